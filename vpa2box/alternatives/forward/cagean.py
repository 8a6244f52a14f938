"""CAGEAN as Collie describes it: the forward model fitted to the catch at age and to effort."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from itertools import pairwise

import numpy as np

from vpa2box.alternatives.estimates import CATCHABILITY, Estimate
from vpa2box.alternatives.fleets.data import FleetData
from vpa2box.alternatives.forward.bootstrap import with_bootstrap
from vpa2box.alternatives.forward.layout import Layout
from vpa2box.alternatives.forward.predictions import (
    CatchAtAge,
    Effort,
    PseudoEffort,
    SummedCatch,
    index_sighting,
    spawner_sighting,
)
from vpa2box.alternatives.forward.preparation import usable_years, with_settings
from vpa2box.alternatives.forward.results import forward_estimate
from vpa2box.alternatives.forward.search import ForwardModel, search
from vpa2box.alternatives.forward.terms import Lognormal, StockRecruit, Term
from vpa2box.alternatives.settings import Cagean
from vpa2box.analysis.executor import Progress
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Array
from vpa2box.model.wording import spans

# The estimates do not depend on it. It gives the sum of squares the scale of a log-likelihood.
_PRECISION = 1 / 0.3**2
_FEWEST_RECRUITMENTS = 4


def _catches(data: FleetData, notes: list[str]) -> Iterator[Lognormal]:
    """The catch at age, or the total in a year without age data."""
    for number, fleet in enumerate(data.fleets):
        catch = fleet.catch_at_age
        yield Lognormal(
            "catch", fleet.name, CatchAtAge(number), catch, np.where(catch > 0, _PRECISION, 0.0), scaled=False
        )
        if zeros := int((catch[fleet.aged][:, catch.any(axis=0)] == 0).sum()):
            notes.append(
                f"{fleet.name}: catches at age of 0 have no logarithm, and are left out ({zeros} in all)"
            )
        if (unaged := (fleet.catch > 0) & ~fleet.aged).any():
            weights = np.zeros((len(data.fleets), *catch.shape))
            weights[number] = fleet.weights
            yield Lognormal(
                "catch",
                fleet.name,
                SummedCatch(weights),
                fleet.catch,
                np.where(unaged, _PRECISION, 0.0),
                scaled=False,
            )


def _by_period(data: FleetData, term: Lognormal, starts: Sequence[int], notes: list[str]) -> list[Lognormal]:
    """A series for each period that has values, so that each gets its own q."""
    years, parts = np.array(data.years), []
    for first, end in pairwise(sorted({data.years.start, *starts, data.years.stop})):
        precision = term.precision * ((first <= years) & (years < end))
        if own := data.years_where(precision > 0):
            name = f"{term.name}, {spans(range(own[0], own[-1] + 1))}"
            parts.append((own, replace(term, name=name, precision=precision)))
    if len(parts) < 2:
        return [term]
    notes += [
        f"{term.name} has one value in the catchability period of {own[0]}, so that value has no effect"
        for own, _ in parts
        if len(own) == 1
    ]
    return [part for _, part in parts]


def _periods(data: FleetData, settings: Cagean, fleet: int | None) -> Sequence[int]:
    if settings.catchability_blocks is not None:
        return settings.catchability_blocks
    return () if fleet is None else data.fleets[fleet].catchability_blocks


def _efforts(data: FleetData, settings: Cagean, notes: list[str]) -> Iterator[Lognormal]:
    for number, fleet in enumerate(data.fleets):
        if fleet.effort is not None and (known := (fleet.effort > 0) & (fleet.catch > 0)).any():
            term = Lognormal("effort", fleet.name, Effort(number), fleet.effort, known.astype(float))
            yield from _by_period(data, term, _periods(data, settings, number), notes)


def _pseudo_efforts(data: FleetData, layout: Layout, settings: Cagean, notes: list[str]) -> list[Lognormal]:
    """Eq. 5: the catch at an index's ages, by its own fleet or else by all, over the index.

    Each index has its own q, so none is needed from CAL. The indices of a year share the weight of
    one value, as they do in Collie's geometric mean.
    """
    catch = np.array([fleet.catch_at_age for fleet in data.fleets])
    unaged = np.array([(fleet.catch > 0) & ~fleet.aged for fleet in data.fleets])
    terms = []
    for index in data.indices:
        if index.fleet is not None and data.fleets[index.fleet].effort is not None:
            notes.append(f"{index.name} is left out, because its fleet's effort is used")
            continue
        counted = np.array([index.fleet in (None, number) for number in range(len(catch))])
        weights = counted[:, None, None] * index.weights * (index.selectivity > 0)
        taken = (catch * weights).sum(axis=(0, 2))
        usable = usable_years(data, layout, index, notes)
        if (lost := usable & (unaged[counted].any(axis=0) | (taken == 0))).any():
            notes.append(
                f"{index.name} is left out in {spans(data.years_where(lost))}: no catch at its ages is known"
            )
        if (usable := usable & ~lost).any():
            effort = taken / np.where(usable, index.values, np.nan)
            prediction = PseudoEffort(SummedCatch(weights), index_sighting(index))
            term = Lognormal("pseudo-effort", index.name, prediction, effort, usable.astype(float))
            terms += _by_period(data, term, _periods(data, settings, index.fleet), notes)
    sharing = np.maximum(sum(term.precision for term in terms), 1.0)
    return [replace(term, precision=term.precision / sharing) for term in terms]


def _stock_recruit(data: FleetData, weight: float) -> StockRecruit:
    lag = data.ages.start
    if len(data.years) - lag < _FEWEST_RECRUITMENTS or not data.spawning_output.any(axis=1).all():
        raise InputError(
            "a stock-recruit term needs spawning biomass in every year, "
            f"and {_FEWEST_RECRUITMENTS} years of recruits from it"
        )
    return StockRecruit(spawner_sighting(data), lag, _PRECISION * weight)


def cagean_model(data: FleetData, settings: Cagean, notes: list[str]) -> ForwardModel:
    data = with_settings(data, settings)
    if surveys := [fleet.name for fleet in data.fleets if fleet.is_survey]:
        raise InputError(
            f"CAGEAN cannot use the age samples of a survey ({surveys[0]}); give its index a selectivity"
        )
    layout = Layout(data, with_curve=bool(settings.stock_recruit_weight))
    terms: list[tuple[str, Term]] = [("catch at age", term) for term in _catches(data, notes)]
    efforts = [*_efforts(data, settings, notes), *_pseudo_efforts(data, layout, settings, notes)]
    if not efforts:
        raise InputError("CAGEAN needs effort, or an index of abundance to make it from")
    weight = _PRECISION * settings.effort_weight
    terms += [("effort", replace(term, precision=weight * term.precision)) for term in efforts]
    if settings.stock_recruit_weight:
        terms.append(("stock and recruitment", _stock_recruit(data, settings.stock_recruit_weight)))
    return ForwardModel(data, layout, terms)


@np.errstate(all="ignore")
def _catchabilities(model: ForwardModel, point: Array) -> dict[str, float]:
    """F over effort, or an index over the stock that it sees, where the fleet's selectivity is highest."""
    population, found = model.population(point), {}
    for _, term in model.terms:
        if isinstance(term, Lognormal) and isinstance(term.prediction, Effort | PseudoEffort):
            fleet = term.prediction.fleet
            highest = 1.0 if fleet is None else population.rates.selectivity[fleet].max()
            found[f"{CATCHABILITY}{term.name}"] = float(np.divide(highest, term.scale(population)))
    return found


def fit_cagean(
    data: FleetData, settings: Cagean, executor: Executor | None = None, progress: Progress | None = None
) -> Estimate:
    notes: list[str] = []
    model = cagean_model(data, settings, notes)
    solutions = search(model)
    estimate = forward_estimate("CAGEAN", model, solutions, notes)
    estimate = replace(estimate, measures={**estimate.measures, **_catchabilities(model, solutions[0].point)})
    if not settings.bootstraps:
        return estimate
    if not estimate.converged:
        return replace(estimate, warnings=(*estimate.warnings, "there is no fit to bootstrap"))
    return with_bootstrap(estimate, model, solutions[0], settings, executor, progress)
