"""The one objective function: the negative log-posterior of a set of estimates."""

import numpy as np

from vpa2box.core.machine.jit import inner, kernel
from vpa2box.core.packing.arrays import BOUND_PENALTY, Array, Model
from vpa2box.core.penalties import bound_penalty
from vpa2box.core.stages import Pointer, pointer_to, run_stage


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


@kernel(_nrt=False)
def _evaluate_rows(model: Model, points: Array, results: Array) -> None:
    pointer = pointer_to(model)
    for row in range(len(points)):
        results[row] = objective(pointer, points[row])


def evaluate_many(model: Model, points: Array) -> Array:
    """The objective at each row of `points`, in order."""
    if points.shape[1] < len(model.parameters.bounds):
        raise ValueError(f"expected {len(model.parameters.bounds)} estimates, found {points.shape[1]}")
    results = np.empty(len(points))
    _evaluate_rows(model, np.ascontiguousarray(points, dtype=np.float64), results)
    return results


def evaluate(model: Model, estimates: Array) -> float:
    """The objective at one point. The model is left holding that point's population and fits."""
    model.settings["with_spawners"] = True
    value = evaluate_many(model, np.array(estimates, ndmin=2))[0]
    model.settings["with_spawners"] = False
    return float(value)
