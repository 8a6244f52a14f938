"""A forward model's solution as an estimate, with the reasons not to trust it."""

from collections.abc import Iterator, Sequence

import numpy as np

from vpa2box.alternatives.estimates import QUANTITIES, Estimate, SelectivityBlock, SeriesFit
from vpa2box.alternatives.fleets.data import FleetData
from vpa2box.alternatives.forward.dynamics import ForwardPopulation
from vpa2box.alternatives.forward.layout import block_spans
from vpa2box.alternatives.forward.predictions import spawner_sighting
from vpa2box.alternatives.forward.search import STEP, ForwardModel, Solution
from vpa2box.alternatives.forward.terms import Lognormal
from vpa2box.alternatives.production import with_production
from vpa2box.analysis.plausibility import ABSURD_F, LOWEST_USUAL_F
from vpa2box.model.fit import Array
from vpa2box.model.wording import spans

_VAGUE = 1.0  # a standard error on the log scale: the 95% limits are a factor of 50 apart
_OTHER_MINIMUM = 0.01
_CATCH_MISFIT = 0.25
_PLUS_GROUP_FACTOR = 2.0


def forward_trends(model: ForwardModel, point: Array) -> Array:
    """The `QUANTITIES`, by year."""
    population = model.population(point)
    biomass = spawner_sighting(model.data).by_age(population).sum(axis=1)
    return np.array([biomass, population.numbers[:, 0], population.fishing.max(axis=1)])


def _log_errors(model: ForwardModel, solution: Solution) -> Array:
    """Standard errors of the logarithms of the trends, by the delta method."""
    centre = forward_trends(model, solution.point)
    moved = np.array(
        [forward_trends(model, solution.point + step) for step in STEP * np.eye(len(solution.point))]
    )
    slopes = ((moved - centre) / np.where(centre > 0, STEP * centre, np.inf)).reshape(len(moved), -1)
    return np.sqrt((slopes * np.linalg.solve(solution.hessian, slopes)).sum(axis=0)).reshape(centre.shape)


def _fixes_stock_size(errors: Array, apical_f: Array) -> bool:
    """False for a minimum at infinity, where the search stops only because the objective flattens."""
    return bool(
        np.median(errors[:2], axis=1).max() < _VAGUE
        and LOWEST_USUAL_F < np.median(apical_f[apical_f > 0]) < ABSURD_F
    )


def _warnings(model: ForwardModel, solutions: Sequence[Solution], log_errors: Array) -> Iterator[str]:
    data, best = model.data, solutions[0]
    if not best.converged:
        yield "the search did not converge"
    for words, errors in zip(QUANTITIES.values(), log_errors, strict=True):
        if vague := data.years_where(~(errors < _VAGUE)):
            yield f"the data do not determine {words} in {spans(vague)} (log-scale standard error above 1)"
    biomass = forward_trends(model, best.point)[0]
    for other in solutions[1:]:
        change = forward_trends(model, other.point)[0, -1] / biomass[-1] - 1 if biomass[-1] > 0 else 0.0
        if other.converged and abs(change) > _OTHER_MINIMUM:
            yield (
                f"another start ended {other.value - best.value:.3g} higher in the objective, with a last "
                f"spawning biomass that differs by {change:+.0%}"
            )


def _plus_group_warnings(data: FleetData, fishing: Array) -> Iterator[str]:
    """Selectivity there trades off against the number of old fish, which are much of the spawners."""
    young, old = fishing[:, -2:].sum(axis=0)
    if young > 0 and not 1 / _PLUS_GROUP_FACTOR < old / young < _PLUS_GROUP_FACTOR:
        yield (
            f"F on the plus group averages {old / young:.2g} times that on age {data.ages[-2]}, and spawning "
            f"biomass rests on that; compare a fit with selectivity flat from age {data.ages[-2]}"
        )


def _catch_warnings(
    data: FleetData, catches: Sequence[SeriesFit], population: ForwardPopulation
) -> Iterator[str]:
    """Each fleet's misfit is turned into fish, so that catches in weight and in numbers add up."""
    fitted = population.catch.sum(axis=2)[[not fleet.is_survey for fleet in data.fleets]]
    reported = (fitted * np.nan_to_num([fit.observed / fit.predicted for fit in catches])).sum(axis=0)
    misfit = np.nan_to_num(fitted.sum(axis=0) / reported - 1)
    if years := data.years_where(np.abs(misfit) > _CATCH_MISFIT):
        yield (
            f"the fitted total catch is more than {_CATCH_MISFIT:.0%} from the reported in {spans(years)} "
            f"(at worst {misfit[np.abs(misfit).argmax()]:+.0%}); selectivity may need more blocks"
        )


def _selectivities(data: FleetData, population: ForwardPopulation) -> Iterator[SelectivityBlock]:
    for fleet, selectivity in zip(data.fleets, population.rates.selectivity, strict=True):
        for span in block_spans(data, fleet):
            values = selectivity[span.start]
            yield SelectivityBlock(fleet.name, data.years[span], values / values.max())


def _series(model: ForwardModel, population: ForwardPopulation) -> Iterator[SeriesFit]:
    for _, term in model.terms:
        if isinstance(term, Lognormal) and term.scaled:
            observed, expected = np.where(
                [term.precision > 0], [term.observed, term.expected(population)], np.nan
            )
            yield SeriesFit(term.kind, term.name, observed, expected)


@np.errstate(all="ignore")
def forward_estimate(
    name: str, model: ForwardModel, solutions: Sequence[Solution], notes: Sequence[str]
) -> Estimate:
    data, best = model.data, solutions[0]
    population = model.population(best.point)
    measures = {"objective": best.value, "parameters": model.layout.count}
    for part, term in model.terms:
        measures[part] = measures.get(part, 0.0) + term(population)
    measures |= dict(zip(("alpha", "beta"), population.rates.curve.tolist(), strict=False))
    catches = [
        SeriesFit("catch", fleet.name, fleet.catch, (catch * fleet.weights).sum(axis=1))
        for fleet, catch in zip(data.fleets, population.catch, strict=True)
        if not fleet.is_survey
    ]
    errors, (biomass, _, apical_f) = _log_errors(model, best), forward_trends(model, best.point)
    estimate = Estimate(
        name,
        data.years,
        data.ages,
        population.numbers,
        population.fishing,
        biomass,
        best.converged and _fixes_stock_size(errors, apical_f),
        measures,
        series=(*_series(model, population), *catches),
        selectivities=tuple(_selectivities(data, population)),
        notes=(*data.notes, *model.layout.notes, *notes),
        warnings=(
            *data.warnings,
            *_warnings(model, solutions, errors),
            *_plus_group_warnings(data, population.fishing),
            *_catch_warnings(data, catches, population),
        ),
    )
    return with_production(estimate, data.weights, population.catch.sum(axis=0))
