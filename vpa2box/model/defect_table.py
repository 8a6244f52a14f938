"""What each defect of the original does, in the words of its warning and of the docs."""

from collections.abc import Iterable

from vpa2box.model.defect_ledger import DefectTable, Description
from vpa2box.model.defects import Defect

DESCRIPTIONS = {
    Defect.TRIANGULAR_HESSIAN: Description(
        "printed CVs ignore correlation",
        "The whole Hessian is inverted, without parameters on a bound. Peels get no CVs; the original "
        "reuses the full run's variances.",
        side_figure=True,
    ),
    Defect.NORMAL_CV_SQUARED: Description(
        "a normal likelihood with a CV squares its standard deviation once too often, so the fit uses "
        "another variance than Table 5 shows",
        "The variance is (CV x prediction)^2.",
    ),
    Defect.LAPLACE_CONSTANT: Description(
        "the Laplace likelihood weighs residuals by ln(sqrt 2), not sqrt 2",
        "The weight is sqrt 2.",
    ),
    Defect.ZERO_CV: Description(
        "an input CV of 0 is replaced by 0.1",
        "With additive variance it stays 0. With multiplicative variance, 0.1 is kept.",
    ),
    Defect.VULNERABILITY_MAXIMUM: Description(
        "the vulnerability penalty leaves the plus group out of each year's highest F",
        "The maximum is over all ages (Walter and Porch, eq. 2).",
    ),
    Defect.RECRUITMENT_LINKS_DROPPED: Description(
        "the stock-recruit penalty switches off the recruitment and stock links",
        "The penalties add up.",
    ),
    Defect.STOCK_RECRUIT_SIGMA: Description(
        "the printed stock-recruit standard deviation is a variance",
        "Its square root is printed and stored.",
        side_figure=True,
    ),
    Defect.STOCK_LINK_YEARS: Description(
        "the link between the two stocks' recruits covers all years, not the last n",
        "It covers the last n years.",
    ),
    Defect.SINGLE_STOCK_MIXING: Description(
        "mixing rates remove fish from a single stock",
        "They are ignored.",
    ),
    Defect.COLLAPSED_FRACTIONS: Description(
        "ages collapsed into the plus group add their catch fractions, not their catches, which inflates "
        "its selectivity",
        "The partial catches are added, and weigh the plus group's mean weight.",
    ),
    Defect.COMBINED_AREAS: Description(
        "combined areas read the second area's CVs from the wrong index, take partial catches as shares of "
        "one area's catch, and drop the second area's catch if it has no index",
        "Each index keeps its CVs, shares are of the combined catch, and both catches are added.",
    ),
    Defect.PEEL_LINKS: Description(
        "peels do not renumber -n links, nor recount the parameters when tags are used",
        "Links keep their target and the parameters are recounted.",
    ),
    Defect.PARAMETRIC_BOOTSTRAP: Description(
        "the parametric bootstrap takes each standard deviation for a CV, and always writes text files",
        "Draws follow the manual's eq. 2.28, and the file type is obeyed.",
    ),
    Defect.TRIANGULAR_CATCH: Description(
        "triangular catch draws are mis-scaled",
        "They are triangular about the catch, with the stated CV.",
    ),
    Defect.CENTRAL_DERIVATIVE: Description(
        "the log's central derivatives have wrong weights",
        "They use the five-point formula.",
        side_figure=True,
    ),
    Defect.PARAMETER_COUNT_WARNING: Description(
        "the results file lacks its warning on too many parameters",
        "It appears above 25% of the data points, not at 100%.",
        side_figure=True,
    ),
    Defect.SPREADSHEET_YEARS: Description(
        "the spreadsheet file stops after 99 years (98 for indices)",
        "It holds every year.",
    ),
    Defect.TINY_CATCH: Description(
        "a catch below a ten-millionth of the survivors gets F = 5, which inflates its cohort 148-fold",
        "The true, tiny F is used.",
    ),
    Defect.SMALL_F: Description(
        "the vulnerability penalty is misled by barely fished ages, whose F (below 0.0002) is overstated, "
        "at worst many times over; this can move the biomass a long way",
        "Such an F is exact. The original adds up to 0.000005 to it, and the penalty compares logarithms.",
    ),
    Defect.MISSING_YEARS: Description(
        "an index that is not lognormal counts years without a value as data",
        "They are left out of the data count, concentrated variances, standard scores and bootstraps.",
    ),
    Defect.MISSING_PARTIAL_CATCHES: Description(
        "a year with an index value but no partial catches gets F over the lowest F as its selectivity",
        "It gets F over the highest F: the selectivity of the whole fishery.",
    ),
    Defect.LOGNORMAL_STANDARD_ERROR: Description(
        "a lognormal index's standard error becomes a CV through the prediction, not the observation",
        "The CV is the standard error over the observation (manual, notes on line 47).",
    ),
    Defect.ROUNDED_FACTORIAL: Description(
        "log-factorials round their argument up from a half, which makes the gamma likelihood jump",
        "The log-gamma function is used, and the multinomial constant is ln N!, not ln (N-1)!.",
    ),
    Defect.NEGATIVE_CATCHABILITY: Description(
        "a searched q becomes -1 in years with a negative or missing value, which flips standard scores "
        "and breaks random walks that start there",
        "q keeps its value.",
    ),
    Defect.NEGATIVE_POISSON_MEAN: Description(
        "a negative Poisson mean repeats the previous observation's likelihood, which the search exploits",
        "It scores as a mean of 0 does, less its own size.",
    ),
    Defect.ZERO_PROPORTION: Description(
        "a stock composition of 0 is compared with the area's abundance, not with a proportion",
        "It is compared with the predicted proportion.",
    ),
    Defect.REFERENCE_YEAR: Description(
        "all relative mortality indices share the reference year of the last one",
        "Each uses the year of its own 0.",
    ),
    Defect.LAGGED_REFERENCE_AGE: Description(
        "a terminal ratio to an older ratio, or to the plus group, uses the previous evaluation's F",
        "Ratios are applied in the order in which they depend on each other.",
    ),
    Defect.FIXED_TERMINAL_NUMBERS: Description(
        "fixed terminal numbers are overwritten during the run; those below the plus group grow each time",
        "They stay as given.",
    ),
    Defect.STOCK_RECRUIT_PRIORS: Description(
        "priors on the stock-recruit parameters are ignored",
        "They are applied.",
    ),
    Defect.PEEL_LEFTOVERS: Description(
        "tags or the stock-recruit penalty run past the last year, on numbers left from the previous fit",
        "They stop at the last year, and a peel's total of returned tags is complete.",
    ),
    Defect.DEVIANCE: Description(
        "the printed deviance is off",
        "It covers the second stock's indices, leaves out missing tag counts, and uses the estimated "
        "variances, not the search's last trial.",
        side_figure=True,
    ),
    Defect.STINE_COUNT: Description(
        "the Stine correction miscounts each index's own parameters",
        "It counts the index's catchabilities and its own variance (manual, eq. 2.31).",
    ),
    Defect.BOOTSTRAP_BIAS: Description(
        "BOOTSTRP.OUT has a wrong bias for the stock-recruit parameters or the expanded plus group",
        "Each is the replicates' mean less the fit to the mean data.",
        side_figure=True,
    ),
    Defect.AREA_TABLE: Description(
        "Table 2 by area has no true figures for the year after the last, or for expanded ages",
        "They are computed.",
        side_figure=True,
    ),
}
VPA_DEFECTS = DefectTable("VPA-2BOX", DESCRIPTIONS)


def defect_messages(defects: Iterable[Defect]) -> tuple[str, ...]:
    return VPA_DEFECTS.messages(defects)
