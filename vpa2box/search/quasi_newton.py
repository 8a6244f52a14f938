"""BFGS within bounds, for objectives that have kinks.

SciPy's L-BFGS-B demands the strong Wolfe conditions, which no step across a kink meets, and so stops
there. With full BFGS and only the weak conditions, the search learns the kink as a direction of very
high curvature and slides along it (Lewis and Overton 2013, Mathematical Programming 141: 135-163).
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vpa2box.core.packing.arrays import Array

# The value at a point, and its gradient. That need only be right if the value is at most the second argument.
ValueAndGradient = Callable[[Array, float], tuple[float, Array]]

_SUFFICIENT_DECREASE, _SUFFICIENT_FLATTENING = 1e-4, 0.9
_TRIALS, _LONGEST_STEP, _SHORTEST_STEP = 40, 2.0, 1e-12
_STALL_WINDOW = 8


class Minimum(NamedTuple):
    point: Array
    value: float
    hessian: Array | None  # the method's own approximation
    converged: bool


class _Point(NamedTuple):
    x: Array
    value: float
    gradient: Array


def _direction(here: _Point, hessian: Array | None, lower: Array, upper: Array) -> Array:
    """Newton's step among the variables that are not pressed against a bound."""
    x, _, gradient = here
    outward = (x >= upper) * 1.0 - (x <= lower)
    free = (outward * gradient >= 0) & (lower < upper)
    if hessian is None:
        descent = -gradient * free
        return descent * (0.1 / max(np.abs(descent).max(), 1e-300))
    while True:
        direction = np.zeros(len(x))
        direction[free] = np.linalg.solve(hessian[free][:, free], -gradient[free])
        blocked = outward * direction > 0
        if not blocked.any():
            return direction
        free &= ~blocked


def _line_search(
    function: ValueAndGradient, here: _Point, direction: Array, lower: Array, upper: Array
) -> _Point:
    """A point that meets the weak Wolfe conditions, or at least is lower, or else `here`."""
    size = float(np.abs(direction).max())
    length = min(1.0, _LONGEST_STEP / size)
    short, long, best = 0.0, np.inf, here
    for _ in range(_TRIALS):
        x = np.minimum(np.maximum(here.x + length * direction, lower), upper)
        step = x - here.x
        slope = float(step @ here.gradient)
        ceiling = here.value + _SUFFICIENT_DECREASE * min(slope, 0.0)
        value, gradient = function(x, ceiling)
        end_slope = step @ gradient if value < ceiling else np.nan
        if np.isfinite(end_slope):
            best, short = _Point(x, value, gradient), length
            if end_slope >= _SUFFICIENT_FLATTENING * slope or length * size >= _LONGEST_STEP:
                break
        else:
            long = length
        length = 2 * length if long == np.inf else (short + long) / 2 if short else long / 3
        if length * size < _SHORTEST_STEP or long - short < 1e-3 * short:
            break
    return best


def _update(hessian: Array | None, step: Array, change: Array) -> Array | None:
    curvature = step @ change
    if not curvature > 0:
        return hessian
    if hessian is None:
        hessian = np.eye(len(step)) * (curvature / (step @ step))
    pushed = hessian @ step
    return hessian + change[:, None] * (change / curvature) - pushed[:, None] * (pushed / (step @ pushed))


def minimise(
    function: ValueAndGradient,
    start: Array,
    lower: Array,
    upper: Array,
    hessian: Array | None = None,
    tolerance: float = 1e-9,
    iterations: int = 5000,
) -> Minimum:
    """Variables should be scaled so that a step of 1 is large. `tolerance` is in units of the value.

    When progress stalls the curvature is forgotten, and the search ends only if that gains nothing.
    """
    x = np.clip(start, lower, upper)
    here = _Point(x, *function(x, np.inf))
    if not (np.isfinite(here.value) and np.isfinite(here.gradient).all()):
        return Minimum(x, here.value, None, converged=False)
    recent = deque([here.value], maxlen=_STALL_WINDOW)
    stalled_at, learned = np.inf, hessian
    with np.errstate(all="ignore"):
        for _ in range(iterations):
            try:
                direction = _direction(here, hessian, lower, upper)
            except np.linalg.LinAlgError:
                direction = np.full_like(x, np.nan)
            promised = -(direction @ here.gradient) / 2
            if (
                0 <= promised < tolerance
                and np.abs(here.gradient[direction != 0]).max(initial=0) ** 2 < 1e3 * tolerance
            ):
                return Minimum(here.x, here.value, hessian, converged=True)
            there = _line_search(function, here, direction, lower, upper) if promised > 0 else here
            recent.append(there.value)
            if there is here or (len(recent) == _STALL_WINDOW and recent[0] - there.value < tolerance):
                learned = learned if hessian is None else hessian
                if stalled_at - there.value < 10 * tolerance:
                    return Minimum(there.x, there.value, learned, converged=True)
                stalled_at, hessian = there.value, None
                recent.clear()
            else:
                hessian = _update(hessian, there.x - here.x, there.gradient - here.gradient)
            here = there
    return Minimum(here.x, here.value, hessian, converged=False)
