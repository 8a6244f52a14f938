"""Descents on a model's objective, in compiled code."""

import numpy as np

from vpa2box.core.machine.jit import inlined, kernel
from vpa2box.core.machine.pointers import pointer_to, run_stage
from vpa2box.core.objective import objective, objective_back
from vpa2box.core.packing.arrays import Array, Model, Record, Records, record_type
from vpa2box.search.bfgs import CONVERGED, SEARCHING, Descent, begin

_STEP = 1e-7  # the objective is exact to about 1e-13, so forward differences keep six digits
_EVALUATIONS_BETWEEN_PAUSES = 2000

# How a parameter maps to its coordinate: ln(value + shift) if `logged`, else value / size.
AXIS = np.dtype([(name, float) for name in ("lowest", "highest", "size", "shift", "logged")])
# `begun` counts the descents.
PLAN = record_type(integers="begun iterations", reals="tolerance goal near")


@inlined
def _estimate(axis: Record, coordinate: float) -> float:
    value = np.exp(coordinate) - axis.shift if axis.logged else coordinate * axis.size
    return min(max(value, axis.lowest), axis.highest)


@inlined
def _distance(point: Array, other: Array) -> float:
    farthest = 0.0
    for k in range(len(point)):
        farthest = max(farthest, abs(point[k] - other[k]))
    return farthest


@kernel(_nrt=False)
def run_descents(
    model: Model,
    axes: Records,
    descent: Descent,
    estimates: Array,
    plan: Records,
    starts: Array,
    inverse: Array,
    known: Array,
) -> bool:
    """Descend from each of the `starts` in turn, until one ends below the plan's `goal`.

    A descent that is above the goal also ends when it is `near` the `known` minimum in every coordinate.
    False if it has only paused, to let Ctrl-C through.
    """
    pointer, own_pointer = pointer_to(model), pointer_to(descent)
    settings, state, task = model.settings[0], descent.state[0], plan[0]
    point, gradient = descent.trial, descent.trial_gradient
    pause_at = settings.evaluations + _EVALUATIONS_BETWEEN_PAUSES
    while settings.evaluations < pause_at:
        if not task.begun or state.status != SEARCHING:
            if task.begun == len(starts) or (task.begun and state.value < task.goal):
                return True
            begin(descent, starts[task.begun], inverse, task.tolerance, task.iterations)
            task.begun += 1
        for k in range(len(point)):
            estimates[k] = _estimate(axes[k], point[k])
        value = objective(pointer, estimates)
        if value <= state.ceiling and objective_back(pointer, gradient):
            for k in range(len(point)):
                gradient[k] *= estimates[k] + axes[k].shift if axes[k].logged else axes[k].size
        elif value <= state.ceiling:
            for k in range(len(point)):
                step = -_STEP if point[k] + _STEP > descent.upper[k] else _STEP
                kept, estimates[k] = estimates[k], _estimate(axes[k], point[k] + step)
                gradient[k] = (objective(pointer, estimates) - value) / step
                estimates[k] = kept
        state.trial_value = value
        run_stage(state.address, own_pointer)
        if state.value > task.goal and _distance(descent.point, known) < task.near:
            state.status = CONVERGED
    return False
