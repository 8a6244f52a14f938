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


def new_descent(lower: Array, upper: Array) -> Descent:
    """Room for one descent after another within these bounds."""
    vectors, matrices = np.zeros((10, len(lower))), np.zeros((3, len(lower), len(lower)))
    descent = Descent._make([np.zeros(1, STATE), *vectors, np.zeros(STALL_WINDOW), *matrices])
    descent.lower[:], descent.upper[:] = lower, upper
    descent.state["address"] = addresses([advance], descent)
    return descent


def begin(
    descent: Descent, start: Array, inverse_hessian: Array | None, tolerance: float, iterations: int
) -> None:
    state = descent.state[0]
    state["status"], state["tolerance"], state["iterations_left"] = SEARCHING, tolerance, iterations
    state["stalled_at"] = state["ceiling"] = np.inf
    state["started"], state["has_learned"], state["curved"] = False, False, inverse_hessian is not None
    descent.point[:] = descent.trial[:] = np.minimum(np.maximum(start, descent.lower), descent.upper)
    if inverse_hessian is not None:
        descent.inverse[:] = inverse_hessian


def end_of(descent: Descent) -> Minimum:
    state = descent.state[0]
    known = state["curved"] or state["has_learned"]
    inverse = (descent.inverse if state["curved"] else descent.learned).copy() if known else None
    return Minimum(descent.point.copy(), float(state["value"]), inverse, int(state["status"]) == CONVERGED)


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
    descent = new_descent(lower, upper)
    begin(descent, start, inverted(hessian), tolerance, iterations)
    state = descent.state[0]
    with np.errstate(all="ignore"):
        while state["status"] == SEARCHING:
            value, descent.trial_gradient[:] = function(descent.trial.copy(), float(state["ceiling"]))
            advance_from_python(descent, float(value))
    return end_of(descent)
