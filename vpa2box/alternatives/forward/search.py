"""Minimising a forward model's objective, with exact gradients. No start comes from the VPA."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vpa2box.alternatives.fleets.data import Fleet, FleetData
from vpa2box.alternatives.forward.dynamics import ForwardPopulation, Rates
from vpa2box.alternatives.forward.layout import Layout, block_spans
from vpa2box.alternatives.forward.terms import Term
from vpa2box.core.catch_equation import baranov
from vpa2box.model.errors import FitError, InputError
from vpa2box.model.fit import Array
from vpa2box.search.quasi_newton import minimise

_SMALL_SHARE = 1e-4
_TYPICAL_Z = 0.4
# Factors either side of the start: wide enough that an estimate on a bound is no estimate.
_RANGES = (1e6, 1e6, 1e8, 1e7, 1e4)


def _filled_composition(data: FleetData, fleet: Fleet, selectivity: Array) -> Array:
    """Years without age data get the fleet's average, or that of a steady population."""
    usual = fleet.composition.sum(axis=0)
    if not usual.any():
        usual = selectivity.mean(axis=0) * np.exp(-_TYPICAL_Z * np.arange(len(data.ages)))
    usual = usual / usual.sum()
    return np.where(fleet.aged[:, None], fleet.composition, usual) + _SMALL_SHARE * (usual + _SMALL_SHARE)


def _cohort_analysis(catch: Array, natural: Array, terminal_f: float) -> Array:
    """Pope's approximation, with one F at every age of the last year."""
    catch = catch + _SMALL_SHARE * catch.mean()
    numbers = np.empty_like(catch)
    numbers[-1] = catch[-3:].mean(axis=0) / baranov(np.ones(1), np.full(1, terminal_f), natural)
    for year in reversed(range(len(catch) - 1)):
        oldest = catch[year, -2:]
        survivors = np.append(numbers[year + 1, 1:-1], numbers[year + 1, -1] * oldest / oldest.sum())
        numbers[year] = survivors * np.exp(natural) + catch[year] * np.exp(natural / 2)
    return numbers


def starting_point(data: FleetData, layout: Layout, terminal_f: float) -> Array:
    pairs = zip(data.fleets, layout.factors.selectivity, strict=True)
    shares = np.array([_filled_composition(data, fleet, allowed) for fleet, allowed in pairs])
    totals = np.array([fleet.catch for fleet in data.fleets])
    weights = np.array([fleet.weights for fleet in data.fleets])
    catch = shares * (totals / np.maximum((shares * weights).sum(axis=2), 1e-300))[:, :, None]
    numbers = _cohort_analysis(catch.sum(axis=0), data.natural_mortality, terminal_f)
    present = np.maximum(numbers * np.exp(-data.natural_mortality / 2) - catch.sum(axis=0) / 2, 0.1 * numbers)

    selectivity = np.ones_like(shares)
    for number, fleet in enumerate(data.fleets):
        for span in block_spans(data, fleet):
            pattern = shares[number, span].sum(axis=0) / present[span].sum(axis=0)
            fixed = (layout.places.selectivity[number, span.start] < 0) & (
                layout.factors.selectivity[number, span.start] > 0
            )
            selectivity[number, span] = pattern / pattern[fixed].mean()
    curve = np.ones(len(layout.places.curve))
    rates = Rates(numbers[:, 0], numbers[0, 1:], np.ones_like(totals), selectivity, curve)
    rates = layout.rates(layout.point(rates))
    exploitable = (rates.selectivity * weights * present).sum(axis=2)
    rates = rates._replace(intensity=totals / np.maximum(exploitable, 1e-300))
    if len(curve):
        spawners = ForwardPopulation(rates, data.natural_mortality).numbers * data.spawning_output
        curve[:] = 1.3 * rates.recruits.mean(), 0.3 * spawners.sum(axis=1).mean()
    return layout.point(rates._replace(curve=curve))


def bounds(layout: Layout, start: Array) -> tuple[Array, Array]:
    widths = layout.point(Rates(*map(np.full, (places.shape for places in layout.places), _RANGES)))
    return start - widths, start + widths


MOST_PARAMETERS = 2000  # the search keeps a dense Hessian
STEP = 1e-6
_TERMINAL_FS = (0.5, 0.1)
_ROUNDS, _ITERATIONS = 12, 120
_TOLERANCE, _SETTLED = 1e-10, 1e-5
_LEAST_CURVATURE = 1e-4


@dataclass(frozen=True, eq=False)
class ForwardModel:
    """`terms` pairs each term with the name of the part of the objective that it belongs to."""

    data: FleetData
    layout: Layout
    terms: Sequence[tuple[str, Term]]

    def population(self, point: Array) -> ForwardPopulation:
        return ForwardPopulation(self.layout.rates(point), self.data.natural_mortality)

    def value_and_gradient(self, point: Array, ceiling: float = np.inf) -> tuple[float, Array]:
        with np.errstate(all="ignore"):
            population = self.population(point)
            value = sum(term(population) for _, term in self.terms)
            return value, self.layout.gather(population.gradient()) if value <= ceiling else point

    def curvature(self, point: Array) -> Array:
        """The Hessian from differences of the gradient, made positive definite."""
        centre = self.value_and_gradient(point)[1]
        rows = np.array([self.value_and_gradient(point + step)[1] for step in STEP * np.eye(len(point))])
        rows = np.nan_to_num((rows - centre) / STEP, posinf=0.0, neginf=0.0)
        values, vectors = np.linalg.eigh((rows + rows.T) / 2)
        return (vectors * np.maximum(np.abs(values), _LEAST_CURVATURE)) @ vectors.T


class Solution(NamedTuple):
    point: Array
    value: float
    hessian: Array
    converged: bool
    lower: Array
    upper: Array


def descend(model: ForwardModel, start: Array, lower: Array, upper: Array) -> Solution:
    """Quasi-Newton steps in rounds, each from the true curvature, until a round gains nothing."""
    point, value, converged = start, model.value_and_gradient(start)[0], False
    if not np.isfinite(value):
        raise FitError("the objective is not finite at the starting values")
    for _ in range(_ROUNDS):
        hessian = model.curvature(point)
        found = minimise(model.value_and_gradient, point, lower, upper, hessian, _TOLERANCE, _ITERATIONS)
        converged, point, value = value - found.value < _SETTLED, found.point, found.value
        if converged:
            break
    return Solution(point, value, hessian, converged, lower, upper)


def search(model: ForwardModel) -> list[Solution]:
    """The minima found from a small stock and from a large one, the lower first."""
    if model.layout.count > MOST_PARAMETERS:
        raise InputError(
            f"the model has {model.layout.count:,} parameters, above the limit of {MOST_PARAMETERS:,}; "
            "use fewer fleets or blocks"
        )
    starts = [starting_point(model.data, model.layout, terminal_f) for terminal_f in _TERMINAL_FS]
    lower, upper = bounds(model.layout, starts[0])
    return sorted((descend(model, start, lower, upper) for start in starts), key=lambda found: found.value)


def refit_forward(model: ForwardModel, base: Solution) -> Solution:
    """Fit other data of the same shape, starting from `base` and its curvature."""
    found = minimise(
        model.value_and_gradient,
        base.point,
        base.lower,
        base.upper,
        base.hessian,
        _SETTLED / 100,
        10 * _ITERATIONS,
    )
    return base._replace(point=found.point, value=found.value, converged=found.converged)
