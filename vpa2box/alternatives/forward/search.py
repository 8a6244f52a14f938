"""Minimising a forward model's objective, with exact gradients."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vpa2box.alternatives.fleets.data import FleetData
from vpa2box.alternatives.forward.dynamics import ForwardPopulation
from vpa2box.alternatives.forward.layout import Layout
from vpa2box.alternatives.forward.start import bounds, starting_point
from vpa2box.alternatives.forward.terms import Term
from vpa2box.model.errors import FitError, InputError
from vpa2box.model.fit import Array
from vpa2box.search.quasi_newton import minimise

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
