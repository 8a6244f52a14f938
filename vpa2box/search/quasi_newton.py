"""Beginning and ending a descent by the method of `bfgs.py`, and running one on a Python function."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vpa2box.core.machine.pointers import addresses
from vpa2box.core.packing.arrays import Array
from vpa2box.search.bfgs import (
    CONVERGED,
    SEARCHING,
    STALL_WINDOW,
    STATE,
    Descent,
    advance,
    advance_from_python,
)

# The value at a point, and its gradient. That need only be right if the value is at most the second argument.
ValueAndGradient = Callable[[Array, float], tuple[float, Array]]


class Minimum(NamedTuple):
    point: Array
    value: float
    inverse_hessian: Array | None  # the method's own approximation
    converged: bool
    unearned: float = 0.0  # the part of the fall in the value that is due to a collapsed variance

    @property
    def hessian(self) -> Array | None:
        return inverted(self.inverse_hessian)

    @property
    def height(self) -> float:
        """The value for ranking, in which one that is not finite comes last."""
        return self.value + self.unearned if math.isfinite(self.value) else math.inf


def inverted(matrix: Array | None) -> Array | None:
    """None for a matrix that has no inverse."""
    try:
        inverse = None if matrix is None else np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return None
    return None if inverse is None else (inverse + inverse.T) / 2


def begin_descent(
    start: Array, lower: Array, upper: Array, inverse_hessian: Array | None, tolerance: float, iterations: int
) -> Descent:
    state, vectors, matrices = (
        np.zeros(1, STATE),
        np.zeros((10, len(start))),
        np.zeros((3, len(start), len(start))),
    )
    state["tolerance"], state["iterations_left"] = tolerance, iterations
    state["stalled_at"] = state["ceiling"] = np.inf
    descent = Descent(state, *vectors, np.zeros(STALL_WINDOW), *matrices)  # type: ignore[call-arg]
    state["address"] = addresses([advance], descent)
    descent.lower[:], descent.upper[:] = lower, upper
    descent.point[:] = descent.trial[:] = np.minimum(np.maximum(start, lower), upper)
    if inverse_hessian is not None:
        descent.inverse[:], state["curved"] = inverse_hessian, True
    return descent


def end_of(descent: Descent) -> Minimum:
    state = descent.state[0]
    inverse = descent.inverse if state["curved"] else descent.learned if state["has_learned"] else None
    return Minimum(descent.point, float(state["value"]), inverse, bool(state["status"] == CONVERGED))


def minimise(
    function: ValueAndGradient,
    start: Array,
    lower: Array,
    upper: Array,
    hessian: Array | None = None,
    tolerance: float = 1e-9,
    iterations: int = 5000,
) -> Minimum:
    """Variables should be scaled so that a step of 1 is large. `tolerance` is in units of the value."""
    descent = begin_descent(start, lower, upper, inverted(hessian), tolerance, iterations)
    state = descent.state[0]
    with np.errstate(all="ignore"):
        while state["status"] == SEARCHING:
            value, descent.trial_gradient[:] = function(descent.trial.copy(), float(state["ceiling"]))
            advance_from_python(descent, float(value))
    return end_of(descent)
