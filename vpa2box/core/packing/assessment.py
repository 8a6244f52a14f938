"""From an assessment to the arrays of a `Model`."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from vpa2box.core.packing.arrays import SETTINGS, TERMINAL_FIXED, Array, Model, Population, Records, Slopes
from vpa2box.core.packing.indices import pack_indices, reference_years
from vpa2box.core.packing.parameters import PRIOR_TERMS, pack_parameters
from vpa2box.core.packing.rules import pack_rules, rule_settings
from vpa2box.core.packing.series import (
    area_catch,
    index_series,
    modelled_catch,
    pooled_mean,
    pooled_sum,
    table,
)
from vpa2box.core.packing.stage_order import with_stages
from vpa2box.core.packing.tags import pack_tags
from vpa2box.model.assessment import Assessment
from vpa2box.model.defects import Defect
from vpa2box.model.options import Distribution, Method, Terminal
from vpa2box.model.parameters import Block

_SCRATCH_ROWS = 4
_ORIGINAL_YEARS = 200


class Peel(NamedTuple):
    """`whole` is the assessment that was peeled; its means still scale the indices. `previous` is
    the model fitted just before, whose leftovers the original reads."""

    whole: Assessment
    previous: Model | None = None


def pack(assessment: Assessment, corrections: Defect, exact: bool = False, peel: Peel | None = None) -> Model:
    """With `exact`, the catch equation is solved to machine precision, and the gradient can be exact."""
    whole = peel.whole if peel else assessment
    previous = peel.previous if peel and Defect.PEEL_LEFTOVERS not in corrections else None
    series = index_series(assessment, corrections, whole if peel else None)
    indices = pack_indices(assessment, series, reference_years(whole, corrections))
    settings = _settings(assessment, corrections, exact, previous)
    parameters = pack_parameters(assessment, indices, corrections)
    population = _population(assessment, corrections, settings, previous)
    model = Model(
        settings=settings,
        stages=np.zeros(0, np.int64),
        stages_back=np.zeros(0, np.int64),
        terms=np.zeros(max(PRIOR_TERMS.values()) + 1),
        parameters=parameters,
        population=population,
        indices=indices,
        tagging=pack_tags(assessment, whole if previous else None),
        rules=pack_rules(assessment),
        slopes=Slopes(
            by_value=np.zeros_like(parameters.values),
            by_log_numbers=np.zeros_like(population.numbers),
            by_log_fishing=np.zeros_like(population.numbers),
            by_mortality=np.zeros_like(population.numbers),
            by_log_mean_survival=np.zeros_like(population.numbers),
            by_log_selectivity=np.zeros_like(indices.selectivity),
            by_unscaled=np.zeros_like(indices.predicted),
        ),
    )
    if previous:
        model.tagging.rates_after[:] = [by_age(previous, "natural_mortality"), by_age(previous, "mixing")]
    restore_fixed_survivors(model)
    return with_stages(model)


def by_age(model: Model, block: str) -> Array:
    """The current values (stock x age) of the natural mortality or mixing block."""
    ages = np.arange(model.settings[0]["plus"] + 1)
    return model.parameters.values[model.parameters.stocks[block][:, None] + ages]


def restore_fixed_survivors(model: Model) -> None:
    settings, parameters = model.settings[0], model.parameters
    if settings["terminal_numbers"]:
        for stock, age in np.argwhere(parameters.reference_ages == TERMINAL_FIXED):
            value = parameters.values[parameters.stocks[stock]["terminal"] + age]
            model.population.numbers[stock, age + 1, settings["years"]] = value


def has_mixing(assessment: Assessment) -> bool:
    """Whether some mixing rate can be other than zero."""
    pairs = zip(assessment.slots, assessment.parameters, strict=True)
    return any(
        s.block is Block.MIXING and (spec.method is not Method.FIXED or spec.start) for s, spec in pairs
    )


def _shared_month(assessment: Assessment) -> int:
    """The month of the most indices, if at least two have it; else -1."""
    months = Counter(i.month for stock in assessment.stocks for i in stock.indices if i.used and i.month >= 0)
    return next((month for month, count in months.most_common(1) if count > 1), -1)


def _settings(assessment: Assessment, corrections: Defect, exact: bool, previous: Model | None) -> Records:
    control, years, plus = assessment.control, len(assessment.years), len(assessment.ages) - 1
    ignores_mixing = assessment.stock_count == 1 and Defect.SINGLE_STOCK_MIXING in corrections
    distributions = [index.likelihood for stock in assessment.stocks for index in stock.indices]
    distributions += [assessment.tags.distribution] if assessment.tags else []
    fields: dict[str, Any] = {
        "stocks": assessment.stock_count,
        "years": years,
        "first_age": assessment.first_age,
        "plus": plus,
        "expanded": len(assessment.expanded_ages) - 1,
        "corrections": int(corrections),
        "exact": exact,
        "version_3": control.version_3,
        "overlap": assessment.overlap,
        "mixed": assessment.overlap or (has_mixing(assessment) and not ignores_mixing),
        "terminal_numbers": control.terminal is Terminal.NUMBERS,
        "additive": control.additive_variance,
        "concentrated_variance": control.concentrated_variance,
        "catchability_in_search": control.catchability_in_search,
        "tag_distribution": assessment.tags.distribution if assessment.tags else 0,
        "shared_month": _shared_month(assessment),
        "hinge_last": -1,
        "poisson": Distribution.POISSON in distributions,
    }
    if walk := control.vulnerability_penalty:
        fields |= {
            "vulnerability_years": min(walk.years, years),
            "vulnerability_sigma": walk.sigma,
            "vulnerability_first": max(walk.first_age - assessment.first_age, 0),
            "vulnerability_last": min(walk.last_age - assessment.first_age, plus),
        }
    if recruits := control.recruitment_penalty:
        fields |= {"recruitment_years": min(recruits.years, years), "recruitment_sigma": recruits.sigma}
    if (link := control.stock_link) and assessment.stock_count == 2:
        linked = min(link.years, years) if Defect.STOCK_LINK_YEARS in corrections else years
        fields |= {"link_years": linked, "link_sigma": link.sigma, "link_ratio": link.ratio}
    if curve := control.stock_recruit_penalty:
        fields |= {
            "curve": True,
            "curve_lognormal": curve.lognormal,
            "curve_concentrated": curve.concentrated,
            "curve_first": max(curve.first_year - assessment.first_year, assessment.first_age),
            "curve_last": _last_curve_year(assessment, corrections, previous),
        }
        if curve.hinge_years:
            first, last = (min(year - assessment.first_year, years - 1) for year in curve.hinge_years)
            fields |= {"hinge_first": first, "hinge_last": last}
    if control.adapt:
        fields |= rule_settings(assessment)
    settings = np.zeros(1, SETTINGS)
    for name, value in fields.items():
        settings[name] = value
    return settings


def _last_curve_year(assessment: Assessment, corrections: Defect, previous: Model | None) -> int:
    """The original runs the penalty past the last year. That is followed wherever it stays finite."""
    curve, years = assessment.control.stock_recruit_penalty, len(assessment.years)
    assert curve is not None
    last = curve.last_year - assessment.first_year
    if last < years or last >= _ORIGINAL_YEARS or Defect.PEEL_LEFTOVERS in corrections:
        return min(last, years - 1)
    if not curve.lognormal:
        return last
    if previous is None or last - assessment.first_age >= years:
        return years - 1
    leftovers = previous.population.numbers[: assessment.stock_count, 0, years : last + 1]
    return last if leftovers.shape[1] == last + 1 - years and (leftovers > 0).all() else years - 1


def _population(
    assessment: Assessment, corrections: Defect, settings: Records, previous: Model | None
) -> Population:
    years, ages, plus = len(assessment.years), len(assessment.expanded_ages), len(assessment.ages) - 1
    width = max(years, int(settings[0]["curve_last"])) + 1
    width = max(width, previous.population.numbers.shape[2] if previous else 0)

    def planes() -> Array:
        return np.zeros((2, ages, width))

    numbers = planes()
    population = Population(
        catch=planes(),
        numbers=numbers,
        present=planes() if settings[0]["mixed"] else numbers,
        fishing=planes(),
        mortality=planes(),
        survival=planes(),
        mean_survival=planes(),
        shared_survival=planes(),
        spawner_weights=planes(),
        fecundity=np.zeros((2, ages)),
        spawning_biomass=np.zeros((2, width)),
        recruitment_residuals=np.zeros((2, width)),
        scratch=np.ones((_SCRATCH_ROWS, max(width, ages))),
    )
    for number, catch in enumerate(modelled_catch(assessment, corrections)):
        stock = assessment.stocks[number]
        # The ages above the plus group keep their own catches, which only the record files show.
        population.catch[number, :, :years] = 1.0
        population.catch[number, : len(catch), :years] = catch[:ages]
        population.catch[number, : plus + 1, :years] = pooled_sum(assessment, catch)
        weights = table(assessment, stock.spawner_weights, 0.0)
        pooled = pooled_mean(assessment, weights, area_catch(assessment, stock))
        population.spawner_weights[number, : plus + 1, :years] = pooled
        population.fecundity[number] = stock.fecundity
    if previous:
        kept = previous.population.numbers.shape[2]
        population.numbers[:, :, :kept] = previous.population.numbers
        population.fishing[:, :, :kept] = previous.population.fishing
    return population
