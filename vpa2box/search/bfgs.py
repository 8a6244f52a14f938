"""BFGS within bounds, for objectives that have kinks.

SciPy's L-BFGS-B demands the strong Wolfe conditions, which no step across a kink meets, and so stops
there. With full BFGS and only the weak conditions, the search learns the kink as a direction of very
high curvature and slides along it (Lewis and Overton 2013, Mathematical Programming 141: 135-163).

The method calls no function. Its caller evaluates `trial` and calls `advance`, until the status
changes. So the same compiled steps serve a loop in a kernel and a loop in Python.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vpa2box.core.machine.jit import inlined, inner, kernel, summing
from vpa2box.core.machine.pointers import pointer_to, run_stage
from vpa2box.core.packing.arrays import Array, Records, record_type

SEARCHING, CONVERGED, GAVE_UP = range(3)
_SUFFICIENT_DECREASE, _SUFFICIENT_FLATTENING = 1e-4, 0.9
_TRIALS, _FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 40, 0.1, 2.0, 1e-12
STALL_WINDOW = 8
# The line search has found the step length `short` too short and `long` too long. `size` is the largest
# element of its direction. A trial's gradient is needed only if its value is at most `ceiling`.
# `address` is that of the compiled `advance`.
STATE = record_type(
    integers="address status iterations_left trials steps_since_stall",
    reals="tolerance value trial_value best_value stalled_at ceiling slope size length short long",
    flags="started curved has_learned",
)


class Descent(NamedTuple):
    """All that a descent remembers. `best` is the lowest trial of the present line search."""

    state: Records  # one record
    lower: Array
    upper: Array
    point: Array
    gradient: Array
    trial: Array
    trial_gradient: Array
    best: Array
    best_gradient: Array
    direction: Array
    work: Array
    recent: Array  # the values after the latest steps, as a ring
    inverse: Array  # of the Hessian, if `curved`
    learned: Array  # the inverse that was last forgotten
    columns: Array


@summing
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@inner
def _add(factor: float, source: Array, target: Array) -> None:
    for k in range(len(target)):
        target[k] += factor * source[k]


@inner
def _copy(source: Array, target: Array) -> None:
    for k in range(len(target)):
        target[k] = source[k]


@inlined
def _leaves_bounds(descent: Descent, k: int, change: float) -> bool:
    x, lower, upper = descent.point[k], descent.lower[k], descent.upper[k]
    return (x >= upper and change > 0.0) or (x <= lower and change < 0.0) or lower >= upper


@inlined
def _choose_direction(descent: Descent) -> None:
    """Newton's step among the variables that are not pressed against a bound.

    A variable is held by conditioning the inverse Hessian on it, as one would a covariance matrix.
    """
    direction, downhill, columns = descent.direction, descent.work, descent.columns
    count, steepest = len(direction), 1e-300
    for k in range(count):
        downhill[k] = 0.0 if _leaves_bounds(descent, k, -descent.gradient[k]) else -descent.gradient[k]
        steepest = max(steepest, abs(downhill[k]))
    curved = descent.state[0].curved
    for k in range(count):
        direction[k] = _dot(descent.inverse[k], downhill) if curved else downhill[k] * _FIRST_STEP / steepest
    is_held, held, k = downhill, 0, 0
    for j in range(count):
        is_held[j] = 0.0
    # One pass for those that the gradient presses, then passes for those that the step would take outside.
    while curved and k < 2 * count:
        j = k % count
        k += 1
        if is_held[j] or not _leaves_bounds(descent, j, -descent.gradient[j] if k <= count else direction[j]):
            continue
        column = columns[held]
        _copy(descent.inverse[j], column)
        for earlier in range(held):
            _add(-columns[earlier, j], columns[earlier], column)
        _add(-direction[j] / column[j], column, direction)
        scale = 1.0 / np.sqrt(column[j])
        for other in range(count):
            column[other] *= scale
        is_held[j], held, k = 1.0, held + 1, min(k, count)
    for k in range(count):
        direction[k] = 0.0 if curved and is_held[k] else direction[k]


@inlined
def _place_trial(descent: Descent) -> None:
    state = descent.state[0]
    state.slope = 0.0
    for k in range(len(descent.point)):
        moved = descent.point[k] + state.length * descent.direction[k]
        descent.trial[k] = min(max(moved, descent.lower[k]), descent.upper[k])
        descent.work[k] = descent.trial[k] - descent.point[k]
        state.slope += descent.work[k] * descent.gradient[k]
    state.ceiling = state.value + _SUFFICIENT_DECREASE * min(state.slope, 0.0)


@inlined
def _line_search_goes_on(descent: Descent, value: float) -> bool:
    """It looks for a point that meets the weak Wolfe conditions, and settles for one that is lower."""
    state = descent.state[0]
    end_slope = _dot(descent.work, descent.trial_gradient) if value < state.ceiling else np.nan
    if abs(end_slope) < np.inf:
        state.best_value, state.short = value, state.length
        _copy(descent.trial, descent.best)
        _copy(descent.trial_gradient, descent.best_gradient)
        if end_slope >= _SUFFICIENT_FLATTENING * state.slope or state.length * state.size >= _LONGEST_STEP:
            return False
    else:
        state.long = state.length
    short, long = state.short, state.long
    state.length = 2 * short if long == np.inf else (short + long) / 2 if short else long / 3
    state.trials += 1
    narrow = state.length * state.size < _SHORTEST_STEP or long - short < 1e-3 * short
    return state.trials < _TRIALS and not narrow


@inlined
def _update_inverse(descent: Descent) -> None:
    """BFGS, from the step to `best` and the change in the gradient."""
    state, inverse = descent.state[0], descent.inverse
    step, change, pushed = descent.direction, descent.trial_gradient, descent.work
    for k in range(len(step)):
        step[k], change[k] = (
            descent.best[k] - descent.point[k],
            descent.best_gradient[k] - descent.gradient[k],
        )
    curvature = _dot(step, change)
    if not curvature > 0.0:
        return
    if not state.curved:
        state.curved, diagonal = True, _dot(step, step) / curvature
        for k in range(len(step)):
            for j in range(len(step)):
                inverse[k, j] = diagonal if j == k else 0.0
    for k in range(len(step)):
        pushed[k] = _dot(inverse[k], change) / curvature
    _add(-0.5 * (1.0 + _dot(change, pushed)) / curvature, step, pushed)
    for k in range(len(step)):
        row = inverse[k]
        for j in range(len(step)):
            row[j] -= step[k] * pushed[j] + pushed[k] * step[j]


@inlined
def _take_step(descent: Descent) -> None:
    """When progress stalls the curvature is forgotten, and the search ends only if that gains nothing."""
    state, moved = descent.state[0], descent.state[0].short > 0.0
    value = state.best_value if moved else state.value
    descent.recent[state.steps_since_stall % STALL_WINDOW] = value
    state.steps_since_stall += 1
    earlier = descent.recent[state.steps_since_stall % STALL_WINDOW]
    if not moved or (state.steps_since_stall >= STALL_WINDOW and earlier - value < state.tolerance):
        for k in range(len(descent.point) if state.curved else 0):
            _copy(descent.inverse[k], descent.learned[k])
        if state.stalled_at - value < 10 * state.tolerance:
            state.status = CONVERGED
        state.has_learned |= state.curved
        state.stalled_at, state.curved, state.steps_since_stall = value, False, 0
    else:
        _update_inverse(descent)
    if moved:
        state.value = value
        _copy(descent.best, descent.point)
        _copy(descent.best_gradient, descent.gradient)


@inlined
def _start_line_search(descent: Descent) -> bool:
    """False if there is nothing to gain along the new direction."""
    state = descent.state[0]
    _choose_direction(descent)
    promised, steepest = -0.5 * _dot(descent.direction, descent.gradient), 0.0
    state.size, state.short, state.long, state.trials = 0.0, 0.0, np.inf, 0
    for k in range(len(descent.point)):
        state.size = max(state.size, abs(descent.direction[k]))
        steepest = max(steepest, abs(descent.gradient[k]) if descent.direction[k] else 0.0)
    if 0.0 <= promised < state.tolerance and steepest * steepest < 1e3 * state.tolerance:
        state.status = CONVERGED
    state.length = min(1.0, _LONGEST_STEP / state.size)
    return promised > 0.0


@inlined
def begin(descent: Descent, start: Array, inverse: Array, tolerance: float, iterations: int) -> None:
    """`inverse` is that of the Hessian, or has no rows."""
    state = descent.state[0]
    state.status, state.tolerance, state.iterations_left = SEARCHING, tolerance, iterations
    state.stalled_at = state.ceiling = np.inf
    state.started, state.has_learned, state.curved = False, False, len(inverse) > 0
    for k in range(len(start)):
        descent.point[k] = descent.trial[k] = min(max(start[k], descent.lower[k]), descent.upper[k])
    for k in range(len(inverse)):
        _copy(inverse[k], descent.inverse[k])


def advance(pointer: Sequence[Descent]) -> None:
    """Take `trial_value` and `trial_gradient`. Then place the next trial, or set the status."""
    descent = pointer[0]
    state, value = descent.state[0], descent.state[0].trial_value
    starting, state.started = not state.started, True
    if starting:
        _copy(descent.trial_gradient, descent.gradient)
        state.value, descent.recent[0], state.steps_since_stall = value, value, 1
        if not abs(value + _dot(descent.gradient, descent.gradient)) < np.inf:
            state.status = GAVE_UP
    searching_line = not starting and _line_search_goes_on(descent, value)
    while not searching_line:
        if not starting:
            _take_step(descent)
        if state.status == SEARCHING and state.iterations_left <= 0:
            state.status = GAVE_UP
        if state.status != SEARCHING:
            return
        state.iterations_left -= 1
        starting, searching_line = False, _start_line_search(descent)
    _place_trial(descent)


@kernel(_nrt=False)
def begin_from_python(
    descent: Descent, start: Array, inverse: Array, tolerance: float, iterations: int
) -> None:
    begin(descent, start, inverse, tolerance, iterations)


@kernel(_nrt=False)
def advance_from_python(descent: Descent, value: float) -> None:
    descent.state[0].trial_value = value
    run_stage(descent.state[0].address, pointer_to(descent))
