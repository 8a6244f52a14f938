"""The one objective function, the negative log-posterior of a set of estimates, and its gradient.

The gradient comes from one sweep through the steps in reverse. Beside each equation `f` stands
`f_back`, which takes the log-posterior's slopes in what `f` gave and adds to its slopes in what `f`
was given. `by_x` is the slope in x.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from vpa2box.core.machine.jit import inlined, inner, kernel
from vpa2box.core.machine.pointers import Pointer, pointer_to, run_stage
from vpa2box.core.packing.arrays import BOUND_PENALTY, Array, Model
from vpa2box.core.penalties import bound_penalty

_DIFFERENCE_STEP = 1e-5


@inner
def objective(pointer: Pointer, estimates: Array) -> float:
    model = pointer[0]
    parameters, terms = model.parameters, model.terms
    model.settings[0].evaluations += 1
    for k in range(len(parameters.targets)):
        parameters.values[parameters.targets[k, 0]] = estimates[parameters.targets[k, 1]]
    for k in range(len(terms)):
        terms[k] = 0.0
    terms[BOUND_PENALTY] = bound_penalty(parameters.bounds, estimates)
    for k in range(len(model.stages)):
        run_stage(model.stages[k], pointer)
    log_posterior = 0.0
    for k in range(BOUND_PENALTY + 1, len(terms)):
        log_posterior += terms[k]
    return terms[BOUND_PENALTY] - log_posterior


@inlined
def _clear(values: Array) -> None:
    for k in range(values.size):
        values.flat[k] = 0.0


@inner
def objective_back(pointer: Pointer, gradient: Array) -> bool:
    """The exact gradient at the estimates last evaluated. False if this model or this point has none."""
    model = pointer[0]
    slopes, targets = model.slopes, model.parameters.targets
    if not len(model.stages_back) or model.terms[BOUND_PENALTY] != 0.0:
        return False
    _clear(slopes.by_value)
    _clear(gradient)
    for stock in range(model.settings[0].stocks):
        _clear(slopes.by_log_numbers[stock])
        _clear(slopes.by_log_fishing[stock])
        _clear(slopes.by_mortality[stock])
        _clear(slopes.by_log_mean_survival[stock])
    for k in range(len(model.stages_back)):
        run_stage(model.stages_back[k], pointer)
    total = 0.0
    for k in range(len(targets)):
        gradient[targets[k, 1]] -= slopes.by_value[targets[k, 0]]
        total += slopes.by_value[targets[k, 0]]
    return abs(total) < np.inf


@kernel(_nrt=False)
def _evaluate_rows(model: Model, points: Array, results: Array, gradients: Array) -> None:
    pointer = pointer_to(model)
    for row in range(len(points)):
        results[row] = objective(pointer, points[row])
        if row < len(gradients) and not objective_back(pointer, gradients[row]):
            for k in range(gradients.shape[1]):
                gradients[row, k] = np.nan


def _evaluated(model: Model, points: Array, gradients: Array) -> Array:
    if points.shape[1] < len(model.parameters.bounds):
        raise ValueError(f"expected {len(model.parameters.bounds)} estimates, found {points.shape[1]}")
    results = np.empty(len(points))
    _evaluate_rows(model, np.ascontiguousarray(points, dtype=np.float64), results, gradients)
    return results


def evaluate_many(model: Model, points: Array) -> Array:
    """The objective at each row of `points`, in order."""
    return _evaluated(model, points, np.empty((0, 0)))


def evaluate(model: Model, estimates: Array) -> float:
    """The objective at one point. The model is left holding that point's population and fits."""
    model.settings["with_spawners"] = True
    value = evaluate_many(model, np.array(estimates, ndmin=2))[0]
    model.settings["with_spawners"] = False
    return float(value)


def exact_gradients(model: Model, points: Array) -> tuple[Array, Array]:
    """The objective and its gradient at each row of `points`; NaN where it has no exact gradient."""
    found = np.empty(points.shape)
    return _evaluated(model, points, found), found


def gradients(model: Model, points: Array) -> Array:
    """At each row of `points`: exact where the reverse sweep covers it, else by central differences."""
    found = exact_gradients(model, points)[1]
    for row in np.flatnonzero(np.isnan(found).any(axis=1)):
        steps = _DIFFERENCE_STEP * np.where(points[row] != 0, np.abs(points[row]), 1.0)
        with without_bounds(model):
            above, below = (evaluate_many(model, points[row] + sign * np.diag(steps)) for sign in (1, -1))
        found[row] = (above - below) / (2 * steps)
    return found


@contextmanager
def without_bounds(model: Model) -> Iterator[None]:
    """So that a difference that crosses a bound sees the likelihood and not the bound's penalty."""
    bounds = model.parameters.bounds
    kept = bounds.copy()
    bounds["lower"], bounds["upper"] = -np.inf, np.inf
    try:
        yield
    finally:
        bounds[:] = kept
