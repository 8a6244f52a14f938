"""Which of the original's defects a run corrects, and which of the rest its numbers depend on."""

from collections.abc import Iterable, Iterator

import numpy as np

from vpa2box.core.catch_equation import HIGHEST_F, LOWEST_F, SMALL_F
from vpa2box.core.packing.arrays import TERMINAL_FIXED, Model
from vpa2box.core.packing.assessment import has_mixing, pack
from vpa2box.core.packing.indices import reference_years
from vpa2box.core.packing.series import PROPORTIONS
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index
from vpa2box.model.defect_ledger import DefectLedger
from vpa2box.model.defects import ALL_CORRECTIONS, NO_CORRECTIONS, Defect
from vpa2box.model.fit import Fit, SearchName
from vpa2box.model.options import Distribution, Mixing, Selectivity
from vpa2box.model.parameters import Block

SPREADSHEET_INDEX_YEARS = 98
# These are accidents of the original's own search, which a pure function of the estimates cannot have.
OF_THE_SIMPLEX = (
    Defect.TRIANGULAR_HESSIAN
    | Defect.CENTRAL_DERIVATIVE
    | Defect.TINY_CATCH
    | Defect.LAGGED_REFERENCE_AGE
    | Defect.FIXED_TERMINAL_NUMBERS
    | Defect.PEEL_LINKS
    | Defect.PEEL_LEFTOVERS
)
_WITH_VARIANCE = (Distribution.LOGNORMAL, Distribution.NORMAL, Distribution.LAPLACE, Distribution.GAMMA)


def corrections_for(assessment: Assessment, search: SearchName, corrected: bool) -> Defect:
    """Where a defect would stop the original or leave it with NaN, it is corrected in every mode."""
    if corrected or assessment.control.adapt:
        return ALL_CORRECTIONS
    corrections = OF_THE_SIMPLEX if search == "gradient" else NO_CORRECTIONS
    if assessment.control.mixing is Mixing.COMBINED:
        methods = [index.selectivity for index in assessment.stocks[1].indices if index.used]
        if Selectivity.PARTIAL_CATCHES_CONSTANT in methods:
            corrections |= Defect.COMBINED_AREAS
    indices = [index for stock in assessment.stocks for index in stock.indices]
    if assessment.control.bootstrap and any(_cannot_be_resampled(assessment, index) for index in indices):
        corrections |= Defect.MISSING_YEARS
    return corrections


def _cannot_be_resampled(assessment: Assessment, index: Index) -> bool:
    if index.likelihood in (Distribution.UNUSED, Distribution.LOGNORMAL, Distribution.STANDARD_NORMAL):
        return False
    gaps = len(index.observations) < len(assessment.years)
    return any(-9 < o.value < 0 for o in index.observations) or (
        gaps and index.likelihood is Distribution.GAMMA
    )


def active_defects(fit: Fit, model: Model) -> tuple[Defect, ...]:
    if fit.assessment.control.adapt:
        return ()
    found = {
        *_of_indices(fit, model),
        *_of_tags(fit),
        *_of_population(fit, model),
        *_of_penalties(fit, model),
        *_of_reports(fit),
    }
    return kept_among(found, fit.corrections)


def kept_among(defects: Iterable[Defect], corrections: Defect) -> tuple[Defect, ...]:
    ledger = DefectLedger[Defect](set(corrections))
    for defect in sorted(defects):
        ledger.corrects(defect)
    return tuple(ledger.defects)


def _of_indices(fit: Fit, model: Model) -> Iterator[Defect]:
    assessment, control, packed = fit.assessment, fit.assessment.control, model.indices
    for number, index_fit in enumerate(index for stock in fit.stocks for index in stock.indices):
        index, active = index_fit.index, packed.active[number]
        if not active.any():
            continue
        kind, given, sigma = index.likelihood, packed.given[number, active], packed.sigma[number, active]
        yearly = index.selectivity in (Selectivity.CATCH_FRACTIONS, Selectivity.PARTIAL_CATCHES)
        years_with_shares = {row.year for row in index.selectivity_rows}
        fitted_years = np.array(assessment.years)[index_fit.fitted]
        zero_cv = any(o.sigma == 0 and o.year in fitted_years for o in index.observations)
        missing = (
            given[~index_fit.fitted[active]] if kind is Distribution.STANDARD_NORMAL else given[given < 0]
        )
        ages = min(index.last_age, assessment.plus_group) - index.first_age + 1
        applies = {
            Defect.NEGATIVE_POISSON_MEAN: kind is Distribution.POISSON and (index_fit.predicted < 0).any(),
            Defect.NORMAL_CV_SQUARED: kind is Distribution.NORMAL and (sigma > 0).any(),
            Defect.LAPLACE_CONSTANT: kind is Distribution.LAPLACE,
            Defect.ROUNDED_FACTORIAL: kind is Distribution.GAMMA,
            Defect.LOGNORMAL_STANDARD_ERROR: kind is Distribution.LOGNORMAL and (sigma < 0).any(),
            Defect.ZERO_CV: zero_cv
            and kind in _WITH_VARIANCE
            and control.additive_variance
            and np.isclose(sigma, 0.1, rtol=1e-7, atol=0).any()
            and (control.index_weighting == 0 or index.units > 2),
            Defect.MISSING_YEARS: len(missing) > 0,
            Defect.MISSING_PARTIAL_CATCHES: yearly
            and ages > 1
            and not years_with_shares.issuperset(fitted_years),
            Defect.ZERO_PROPORTION: index.units in PROPORTIONS and (given == 0).any(),
            Defect.NEGATIVE_CATCHABILITY: control.catchability_in_search
            and kind is Distribution.STANDARD_NORMAL
            and (given < 0).any(),
            Defect.COLLAPSED_FRACTIONS: index.selectivity is not Selectivity.GIVEN
            and assessment.last_age > assessment.plus_group <= index.last_age
            and bool(years_with_shares),
        }
        yield from (defect for defect, applied in applies.items() if applied)
    if (model.parameters.priors["centre"][model.parameters.priors["reference"] < 0] == -1).any():
        yield Defect.NEGATIVE_CATCHABILITY
    used = [index.index.used for stock in fit.stocks for index in stock.indices]
    years = zip(
        reference_years(assessment, NO_CORRECTIONS),
        reference_years(assessment, ALL_CORRECTIONS),
        used,
        strict=True,
    )
    if any(is_used and shared != own for shared, own, is_used in years):
        yield Defect.REFERENCE_YEAR
    if control.mixing is Mixing.COMBINED and _combining_matters(fit, model):
        yield Defect.COMBINED_AREAS


def _combining_matters(fit: Fit, model: Model) -> bool:
    right = pack(fit.assessment, fit.corrections | Defect.COMBINED_AREAS)
    wrong = pack(fit.assessment, fit.corrections)
    active = model.indices.active
    return not (
        np.array_equal(right.indices.sigma[active], wrong.indices.sigma[active])
        and np.array_equal(right.indices.catch_fractions, wrong.indices.catch_fractions)
        and np.array_equal(right.population.catch, wrong.population.catch)
    )


def _of_tags(fit: Fit) -> Iterator[Defect]:
    tags = fit.assessment.tags
    for tag in (tag for stock in fit.stocks for tag in stock.tags):
        seen = np.append(tag.predicted, tag.predicted_at_end[tag.observed_at_end >= 0])
        if (
            tags
            and tags.distribution is Distribution.POISSON
            and (seen.min(initial=0) < 0 or seen.sum() > tag.cohort.released)
        ):
            yield Defect.NEGATIVE_POISSON_MEAN
        if tags and tags.distribution is Distribution.NORMAL and tag.cohort.sigma >= 0:
            yield Defect.NORMAL_CV_SQUARED
        if tags and tags.distribution is Distribution.LAPLACE:
            yield Defect.LAPLACE_CONSTANT
        if tags and tags.distribution is Distribution.GAMMA:
            yield Defect.ROUNDED_FACTORIAL
        if tags and tags.distribution is Distribution.LOGNORMAL and tag.cohort.sigma < 0:
            yield Defect.LOGNORMAL_STANDARD_ERROR


def _of_population(fit: Fit, model: Model) -> Iterator[Defect]:
    assessment, settings = fit.assessment, model.settings[0]
    references = model.parameters.reference_ages[: assessment.stock_count]
    if assessment.stock_count == 1 and has_mixing(assessment):
        yield Defect.SINGLE_STOCK_MIXING
    if any(older > age and row[older] >= 0 for row in references for age, older in enumerate(row)):
        yield Defect.LAGGED_REFERENCE_AGE
    if settings["terminal_numbers"] and (references == TERMINAL_FIXED).any():
        yield Defect.FIXED_TERMINAL_NUMBERS
    for stock in fit.stocks:
        catch, survivors = stock.catch[:, :-1], stock.numbers[1:, 1 : len(assessment.ages)]
        drifted = np.isclose(stock.fishing_mortality[:, :-1], HIGHEST_F, atol=1e-4)
        if (drifted & (catch < 10 * LOWEST_F * survivors)).any():
            yield Defect.TINY_CATCH


def _of_penalties(fit: Fit, model: Model) -> Iterator[Defect]:
    assessment, control, settings = fit.assessment, fit.assessment.control, model.settings[0]
    for stock in fit.stocks if control.vulnerability_penalty else ():
        recent = stock.fishing_mortality[-settings["vulnerability_years"] :]
        excess = np.maximum(recent[:, -1] / recent[:, :-1].max(axis=1), 1)
        # Only a change in that excess from year to year reaches the penalty.
        if not np.allclose(excess, excess[0], rtol=1e-9):
            yield Defect.VULNERABILITY_MAXIMUM
        solved = recent if settings["terminal_numbers"] else recent[:-1]
        penalised = solved[:, settings["vulnerability_first"] : settings["vulnerability_last"] + 1]
        if (penalised < SMALL_F).any() and not assessment.overlap:
            yield Defect.SMALL_F
    linked = control.stock_link if assessment.stock_count == 2 else None
    curve = control.stock_recruit_penalty
    if curve and (linked or settings["recruitment_years"] > 1):
        yield Defect.RECRUITMENT_LINKS_DROPPED
    if linked and linked.years < len(assessment.years) and not curve:
        yield Defect.STOCK_LINK_YEARS
    if curve and curve.concentrated:
        yield Defect.STOCK_RECRUIT_SIGMA
    pairs = zip(assessment.slots, assessment.parameters, strict=True)
    if any(slot.block is Block.STOCK_RECRUIT and spec.has_prior for slot, spec in pairs):
        yield Defect.STOCK_RECRUIT_PRIORS
    if curve and settings["curve_last"] >= settings["years"]:
        yield Defect.PEEL_LEFTOVERS


def _of_reports(fit: Fit) -> Iterator[Defect]:
    assessment, objective = fit.assessment, fit.objective
    if fit.variances.any() and len(fit.variances) > 1:
        yield Defect.TRIANGULAR_HESSIAN
    if fit.curvature:
        yield Defect.CENTRAL_DERIVATIVE
    if objective.data_count / 4 < objective.parameter_count < objective.data_count:
        yield Defect.PARAMETER_COUNT_WARNING
    if len(assessment.years) > SPREADSHEET_INDEX_YEARS:
        yield Defect.SPREADSHEET_YEARS
    if assessment.overlap:
        yield Defect.AREA_TABLE
    second_stock = len(fit.stocks) == 2 and any(index.data_count for index in fit.stocks[1].indices)
    if second_stock or any((tag.observed < 0).any() for stock in fit.stocks for tag in stock.tags):
        yield Defect.DEVIANCE
