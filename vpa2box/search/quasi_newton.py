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
    begin_from_python,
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


def checked_for(descent: Descent, starts: Array, inverse_hessian: Array | None) -> tuple[Array, Array]:
    """Rows to start from and the curvature, as `begin` takes them. Compiled code does not check sizes."""
    count = len(descent.point)
    inverse = np.empty((0, count)) if inverse_hessian is None else inverse_hessian
    if starts.shape[1] != count or inverse.shape not in ((0, count), (count, count)):
        raise ValueError(f"expected {count} coordinates, found {starts.shape[1]} and {inverse.shape}")
    return np.ascontiguousarray(starts, float), np.ascontiguousarray(inverse, float)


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
    starts, inverse = checked_for(descent, np.array([start]), inverted(hessian))
    begin_from_python(descent, starts[0], inverse, float(tolerance), iterations)
    state = descent.state[0]
    with np.errstate(all="ignore"):
        while state["status"] == SEARCHING:
            value, descent.trial_gradient[:] = function(descent.trial.copy(), float(state["ceiling"]))
            advance_from_python(descent, float(value))
    return end_of(descent)
