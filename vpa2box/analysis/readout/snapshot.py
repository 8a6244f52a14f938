"""Turning an evaluated model into a `Fit`."""

import numpy as np

from vpa2box.analysis.adapt.fitting import as_adapt
from vpa2box.analysis.readout.index_fits import Saturated, constants, index_fits, tag_data_count, tag_fits
from vpa2box.analysis.readout.population import (
    by_year,
    numbers_by_area,
    numbers_by_origin,
    project_last_year,
    quantities,
)
from vpa2box.core.packing.arrays import (
    BOUND_PENALTY,
    INDEX_TERM,
    RECRUITMENT_TERM,
    TAG_TERM,
    VULNERABILITY_TERM,
    Array,
    Model,
)
from vpa2box.core.packing.parameters import PRIOR_TERMS
from vpa2box.core.penalties import expected_recruits
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import TagCohort
from vpa2box.model.defects import Defect
from vpa2box.model.fit import Fit, IndexFit, Objective, SearchRecord, StockFit, TagFit
from vpa2box.model.options import Distribution, Units


def concentrated_catchabilities(assessment: Assessment) -> int:
    if assessment.control.catchability_in_search:
        return 0
    indices = [index for stock in assessment.stocks for index in stock.indices if index.used]
    return sum(
        i.likelihood is not Distribution.STANDARD_NORMAL and i.units < Units.PROPORTION_NUMBERS
        for i in indices
    )


def snapshot(
    assessment: Assessment,
    model: Model,
    estimates: Array,
    search: SearchRecord,
    perfect: Saturated,
    cohorts: list[TagCohort],
) -> Fit:
    """The model must have just been evaluated at `estimates`."""
    corrections = Defect(int(model.settings[0]["corrections"]))
    project_last_year(model)
    indices = index_fits(assessment, model, estimates, perfect.indices)
    stocks = _stocks(assessment, model, estimates, indices, tag_fits(model, cohorts), perfect.tags)
    terms = [float(term) for term in model.terms]
    total = terms[BOUND_PENALTY] - sum(terms[BOUND_PENALTY + 1 :])
    objective = Objective(
        total=total,
        with_constants=total - constants(model, corrections),
        indices=terms[INDEX_TERM],
        tags=terms[TAG_TERM],
        priors={block: terms[place] for block, place in PRIOR_TERMS.items()},
        vulnerability=terms[VULNERABILITY_TERM],
        recruitment=terms[RECRUITMENT_TERM],
        bound_penalty=terms[BOUND_PENALTY],
        index_deviance=sum(index.deviance for index in indices),
        tag_deviance=sum(stock.tag_deviance for stock in stocks),
        discrepancy=sum(float(index.discrepancy.sum()) for index in indices),
        parameter_count=len(estimates) + concentrated_catchabilities(assessment),
        data_count=sum(index.data_count for index in indices) + tag_data_count(model),
    )
    values = model.parameters.values[: len(assessment.parameters)].copy()
    fit = Fit(assessment, corrections, search, objective, values, estimates, np.zeros(len(estimates)), stocks)
    return as_adapt(fit, model) if assessment.control.adapt else fit


def _expected_recruitment(assessment: Assessment, model: Model, curve: Array, spawners: Array) -> Array:
    expected, settings = np.full(len(spawners), np.nan), model.settings[0]
    if settings["curve"]:
        hinge_years = spawners[settings["hinge_first"] : settings["hinge_last"] + 1]
        hinge = hinge_years.mean() if len(hinge_years) else 0.0
        for year in range(assessment.first_age, len(spawners)):
            expected[year] = expected_recruits(
                spawners[year - assessment.first_age], curve[0], curve[1], hinge
            )
    return expected


@np.errstate(all="ignore")
def _stocks(
    assessment: Assessment,
    model: Model,
    estimates: Array,
    indices: list[IndexFit],
    tags: list[TagFit],
    perfect_tags: Array,
) -> tuple[StockFit, ...]:
    state, ages = quantities(model, estimates), len(assessment.ages)
    by_area = numbers_by_area(state) if assessment.overlap else state.numbers
    diffusing = assessment.stock_count == 2 and not assessment.overlap
    by_stock = numbers_by_origin(state, ages - 1) if diffusing else state.numbers
    by_area[:, -1, 0] = by_stock[:, -1, 0] = np.nan
    areas = model.indices.definitions["area"]
    stocks = []
    for s in range(assessment.stock_count):
        spawners = state.spawning_biomass[s]
        tag_log_likelihood = float(model.parameters.stocks[s]["tag_log_likelihood"])
        stocks.append(
            StockFit(
                title=assessment.stocks[s].title,
                catch=state.catch[s, :, :ages],
                fishing_mortality=state.fishing_mortality[s, :, :ages],
                numbers=state.numbers[s],
                numbers_by_area=by_area[s],
                numbers_by_stock=by_stock[s],
                natural_mortality=state.natural_mortality[s, :ages],
                mixing=state.mixing[s, :ages],
                f_ratio=state.f_ratio[s],
                terminal_ratios=state.terminal_ratios[s, :ages],
                spawner_weights=by_year(model, model.population.spawner_weights)[s, :, :ages],
                spawning_biomass=spawners,
                stock_recruit=state.stock_recruit[s],
                expected_recruitment=_expected_recruitment(
                    assessment, model, state.stock_recruit[s], spawners
                ),
                recruitment_residuals=state.recruitment_residuals[s],
                indices=tuple(index for index, area in zip(indices, areas, strict=True) if area == s),
                tags=tuple(fit for fit in tags if fit.cohort.area == s + 1),
                tag_log_likelihood=tag_log_likelihood,
                tag_deviance=float(2 * (perfect_tags[s] - tag_log_likelihood)),
            )
        )
    return tuple(stocks)
