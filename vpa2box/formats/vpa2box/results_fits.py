"""Tables 5 and 6 of the results file: the fits to indices and to tags."""

from collections.abc import Iterator

import numpy as np

from vpa2box.formats.vpa2box.layout import TITLE_WIDTH, TWO_BLANK_LINES, Layout, title
from vpa2box.model.fit import Array, Fit, IndexFit, StockFit
from vpa2box.model.options import Distribution, Units
from vpa2box.text.numbers import exponent, fixed, integer, row, rows, text_field

WIDE_RULE = " " + "=" * 71
_DISTRIBUTIONS = {
    Distribution.UNUSED: "Not used",
    Distribution.LOGNORMAL: "Lognormal dist.",
    Distribution.NORMAL: "Normal dist.",
    Distribution.MULTINOMIAL: "Multinomial dist.",
    Distribution.POISSON: "Poisson dist.",
    Distribution.CHI_SQUARE: "Chi-square stat.",
    Distribution.LAPLACE: "Robust stat.",
    Distribution.GAMMA: "gamma",
    Distribution.STANDARD_NORMAL: "std. nrml dev.",
}
_UNITS = {
    Units.NUMBERS: "numbers",
    Units.BIOMASS: "biomass",
    Units.RELATIVE_F: "MAX(F) - F",
    Units.RELATIVE_Z: "MAX(Z) - Z",
    Units.FISHING_MORTALITY: "fishing mortality rate",
    Units.TOTAL_MORTALITY: "total mortality rate",
    Units.PROPORTION_NUMBERS: "proportion- numbers",
    Units.PROPORTION_BIOMASS: "proportion- weight",
    Units.MEAN_LENGTH: "mean length",
    Units.MEAN_WEIGHT: "mean weight",
}
_BLANK = " " * 11
_OBSERVED, _PREDICTED = "  Observed ", " Predicted "
_CATCHABILITY = ("     Q     ", " Catchabil.")
_CATCHABILITY_COLUMN = 4
_NO_LOGARITHM = -1e18


def index_table(fit: Fit, stock: StockFit, label: str, layout: Layout) -> Iterator[str]:
    subject = "     FITS TO INDEX DATA" if label else " FITS TO INDEX DATA FOR"
    yield f"TABLE 5.{label}{subject} {title(stock.title)}"
    yield WIDE_RULE
    for number, index in enumerate(stock.indices, 1):
        yield from (" ", "    " + "-" * 20)
        # The original never fills in the title of an index that has no definition line.
        name = title(index.index.title) if index.index.defined else "\0" * TITLE_WIDTH
        yield f"    5.{label}{'.' if label else ''}{number} {name}"
        yield from ("    " + "-" * 20, f"    {_DISTRIBUTIONS[index.index.likelihood]:<20}")
        if index.index.used:
            yield from _index_lines(index, fit.assessment.years, layout)
    yield WIDE_RULE


@np.errstate(all="ignore")
def index_columns(fit: IndexFit) -> list[tuple[str, str, Array]]:
    """Each column's two heading lines and its values."""
    observed, predicted, catchability = fit.observed, fit.predicted, fit.catchability * fit.mean
    if fit.index.likelihood is Distribution.LOGNORMAL:
        extra = [
            (*_CATCHABILITY, catchability),
            ("Untransfrmd", _OBSERVED, observed * fit.mean),
            ("Untransfrmd", _PREDICTED, predicted * fit.mean),
        ]
        observed, predicted = np.log(observed), np.where(predicted <= 0, _NO_LOGARITHM, np.log(predicted))
    elif fit.index.units in (Units.PROPORTION_NUMBERS, Units.PROPORTION_BIOMASS):
        size = np.where(fit.sample_size > 0, fit.sample_size, 1.0)
        extra = [
            ("  Sample   ", "   Size    ", fit.sample_size),
            ("Proportion ", _OBSERVED, observed / size),
            ("Proportion ", _PREDICTED, predicted / size),
        ]
    else:
        extra = [(*_CATCHABILITY, catchability)]
    return [
        (_BLANK, _OBSERVED, observed),
        (_BLANK, _PREDICTED, predicted),
        (" Residuals ", " (Obs-pred)", observed - predicted),
        (" Standard  ", " Deviation ", np.sqrt(fit.variance)),
        *extra,
        ("Chi-square ", "Discrepancy", fit.discrepancy),
    ]


def _cell(value: float, column: int, layout: Layout) -> str:
    if layout == "exponent":
        return exponent(value, 11, 5)
    return exponent(value, 11, 3) if column == _CATCHABILITY_COLUMN else fixed(value, 11, 3)


def _index_lines(fit: IndexFit, years: range, layout: Layout) -> Iterator[str]:
    index, units = fit.index, _UNITS[fit.index.units]
    if index.month < 0:
        yield f"    average {text_field(units, 21)}"
    else:
        yield f"    month {integer(index.month, 2)} {text_field(units, 7)}"
    yield f"    Ages {integer(index.first_age, 2)} - {integer(index.last_age, 2)}"
    yield f"    log-likelihood     = {fixed(fit.log_likelihood, 12, 2)}"
    yield f"    deviance           = {fixed(fit.deviance, 12, 2)}"
    yield f"    Chi-sq. discrepancy= {fixed(fit.discrepancy.sum(), 12, 2)}"
    yield " "
    upper, lower, values = zip(*index_columns(fit), strict=True)
    yield from (row(" " * 10, upper, "  "), row("    Year  ", lower, "  "))
    yield row("    ----  ", ["-" * 11] * len(values), "  ")
    fitted, table = np.flatnonzero(fit.fitted), np.column_stack(values).tolist()
    for y in fitted:
        yield row(
            f"    {integer(years[y], 4)}  ", (_cell(v, n, layout) for n, v in enumerate(table[y])), "  "
        )

    ages = range(index.first_age, index.last_age + 1)
    yield from (" ", f"    {'Selectivities by age':<34}")
    yield from rows("    Year   ", (integer(age, 4) for age in ages), "   ")
    yield from rows("    ----   ", [" -----"] * len(ages))
    for y in fitted:
        yield from rows(
            f"    {integer(years[y], 4)}   ", (fixed(v, 6, 3) for v in fit.selectivity[y].tolist())
        )
    yield " "


def tag_table(fit: Fit, stock: StockFit, label: str) -> Iterator[str]:
    assert fit.assessment.tags is not None
    yield from TWO_BLANK_LINES
    yield f"TABLE 6.{label} FITS TO TAGS RELEASED IN HOME RANGE OF {title(stock.title)}"
    yield f"    {_DISTRIBUTIONS[fit.assessment.tags.distribution]:<20}"
    yield f"    log-likelihood = {fixed(stock.tag_log_likelihood, 12, 2)}"
    yield f"    deviance       = {fixed(stock.tag_deviance, 12, 2)}"
    yield " "
    yield (
        "   Cohort   Release    Number   Recovery       Recoveries   "
        "Recoveries from fishery (by year following release)"
    )
    steps = (integer(step, 4) for step in range(1, len(fit.assessment.years) + 1))
    yield row("   ID No.  Year  Age  released    Area         at end exp.", steps, "    ")
    yield WIDE_RULE
    for tag in stock.tags:
        cohort = tag.cohort
        release = (
            f"    {integer(cohort.number, 4)}   {integer(cohort.release_year, 4)} {integer(cohort.age, 4)}  "
            f"{fixed(cohort.released, 6, 0)}"
        )
        counts = {"obsd": (tag.observed_at_end, tag.observed), "pred": (tag.predicted_at_end, tag.predicted)}
        for area in range(len(fit.stocks)):
            for kind, (at_end, by_year) in counts.items():
                start = f"{release}    {integer(area + 1, 4)}      {kind}  {fixed(at_end[area], 7, 2)}  "
                yield row(start, (fixed(count, 7, 2) for count in by_year[area]))
    yield WIDE_RULE
