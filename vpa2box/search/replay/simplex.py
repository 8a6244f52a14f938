"""The two stages of the original's search, in compiled code: a random walk, and a Nelder-Mead simplex.

The walk is Belur's (1979) random search. The simplex is that of Nelder and Mead (1965, The Computer
Journal 7: 308-313), with the order of tests that the original takes from Press et al.'s Numerical
Recipes. This code is written to reproduce that behaviour, step for step.

They only compare objective values, so rounding does not change their path. Values may be NaN, and
so the direction of each comparison matters. Version 3.01's compiler did not test for NaN, so some of
its comparisons hold whenever either side is NaN: `unordered` asks for that.
"""

import numpy as np

from vpa2box.core.machine.jit import inlined, inner, kernel
from vpa2box.core.machine.pointers import Pointer, pointer_to
from vpa2box.core.objective import objective
from vpa2box.core.packing.arrays import Array, Model, single
from vpa2box.search.replay.random_stream import Stream, normal, uniform

_WALK_STEP, _WALK_TOLERANCE = single(0.2), single(1e-4)
_WALK_EVALUATIONS, _WALK_FAILURES = 1000, 10
_ITERATIONS, _TOLERANCE = 500, 1e-6
WORK_ROWS = 5


@inlined
def _below(first: float, second: float, unordered: bool) -> bool:
    return not first >= second if unordered else first < second


@inner
def _evaluate_row(model: Pointer, points: Array, values: Array, row: int) -> float:
    values[row] = objective(model, points[row])
    return values[row]


@inner
def _copy(source: Array, target: Array) -> None:
    for j in range(len(target)):
        target[j] = source[j]


@inner
def _blend(first: Array, weight: float, second: Array, target: Array) -> None:
    for j in range(len(target)):
        target[j] = weight * first[j] + (1.0 - weight) * second[j]


@inner
def _random_walk(model: Pointer, stream: Stream, estimates: Array, work: Array, values: Array) -> None:
    """Belur's optimised step-size random search: try a random step both ways, then the minimum of
    the parabola through the three values. Rows 0 to 3 of `work` are those four points."""
    centre, step = work[0], work[4]
    _copy(estimates, centre)
    _evaluate_row(model, work, values, 0)
    evaluations, failures = 1, 0
    while True:
        for j in range(len(centre)):
            step[j] = _WALK_STEP * normal(stream) * estimates[j]
            work[1, j], work[2, j] = centre[j] - step[j], centre[j] + step[j]
        for row in range(1, 3):
            _evaluate_row(model, work, values, row)
        curvature = values[1] - 2.0 * values[0] + values[2]
        tried = 3 if curvature <= 0.0 else 4
        if tried == 4:
            length = -0.5 * (values[2] - values[1]) / curvature
            for j in range(len(centre)):
                work[3, j] = centre[j] + length * step[j]
            _evaluate_row(model, work, values, 3)
        evaluations += tried - 1
        best = 0
        for row in range(1, tried):
            best = row if values[row] < values[best] else best
        gain = abs(values[0] - values[best])
        failures = failures + 1 if gain == 0.0 else 0
        stalled = (
            failures > _WALK_FAILURES
            if failures
            else gain <= _WALK_TOLERANCE or evaluations > _WALK_EVALUATIONS
        )
        _copy(work[best], centre)
        values[0] = values[best]
        if values[0] == 0.0 or stalled:
            break
    _evaluate_row(model, work, values, 0)
    _copy(centre, estimates)


@inner
def _rank(values: Array, unordered: bool) -> tuple[int, int, int]:
    """Best, worst and second worst. The earlier vertex wins a tie."""
    best = 0
    worst, second = (0, 1) if values[0] > values[1] else (1, 0)
    for vertex in range(len(values)):
        if values[vertex] < values[best]:
            best = vertex
        if _below(values[worst], values[vertex], unordered):
            worst, second = vertex, worst
        elif _below(values[second], values[vertex], unordered) and vertex != worst:
            second = vertex
    return best, worst, second


@inner
def _centroid(vertices: Array, left_out: int, centroid: Array) -> None:
    for j in range(len(centroid)):
        centroid[j] = 0.0
    for vertex in range(len(vertices)):
        if vertex != left_out:
            row = vertices[vertex]
            for j in range(len(centroid)):
                centroid[j] += row[j]
    for j in range(len(centroid)):
        centroid[j] /= len(centroid)


@inner
def _nelder_mead(
    model: Pointer, vertices: Array, values: Array, work: Array, trials: Array, unordered: bool
) -> None:
    reflection, further, centroid = work[0], work[1], work[2]
    for _ in range(_ITERATIONS):
        best, worst, second = _rank(values, unordered)
        size = abs(values[worst]) + abs(values[best])
        if size == 0.0 or _below(2.0 * abs(values[worst] - values[best]) / size, _TOLERANCE, unordered):
            return
        _centroid(vertices, worst, centroid)
        _blend(centroid, 2.0, vertices[worst], reflection)
        reflected, kept = _evaluate_row(model, work, trials, 0), 0
        if not _below(values[best], reflected, not unordered):
            _blend(reflection, 2.0, centroid, further)
            kept = 1 if _below(_evaluate_row(model, work, trials, 1), values[best], unordered) else 0
        elif reflected >= values[second]:
            if reflected < values[worst]:
                _copy(reflection, vertices[worst])
                values[worst] = reflected
            _blend(vertices[worst], 0.5, centroid, further)
            if not _below(_evaluate_row(model, work, trials, 1), values[worst], unordered):
                for vertex in range(len(vertices)):
                    if vertex != best:
                        _blend(vertices[vertex], 0.5, vertices[best], vertices[vertex])
                        _evaluate_row(model, vertices, values, vertex)
                continue
            kept = 1
        _copy(work[kept], vertices[worst])
        values[worst] = trials[kept]


@inner
def _scatter(stream: Stream, estimates: Array, limits: Array, spread: float, vertices: Array) -> None:
    """Each vertex but the first moves one parameter by a lognormal factor, or within its limits."""
    for vertex in range(len(vertices)):
        _copy(estimates, vertices[vertex])
    for j in range(len(estimates)):
        moved, lower, upper = estimates[j] * np.exp(spread * normal(stream)), limits[0, j], limits[1, j]
        vertices[j + 1, j] = (
            lower + (upper - lower) * uniform(stream) if moved > upper or moved < lower else moved
        )


@kernel(_nrt=False)
def restart(
    model: Model,
    stream: Stream,
    estimates: Array,
    limits: Array,
    spread: float,
    walk_first: bool,
    unordered: bool,
    vertices: Array,
    values: Array,
) -> tuple[float, bool]:
    """One simplex around `estimates`, which it updates. Returns the best value, and whether it is new.

    `vertices` and `values` are work space, with a row for each vertex and `WORK_ROWS` more.
    """
    pointer, count = pointer_to(model), len(estimates) + 1
    work, trials = vertices[count:], values[count:]
    vertices, values = vertices[:count], values[:count]
    if walk_first:
        _random_walk(pointer, stream, estimates, work, trials)
    _scatter(stream, estimates, limits, spread, vertices)
    for vertex in range(count):
        _evaluate_row(pointer, vertices, values, vertex)
    lowest, improved = values[0], False
    _nelder_mead(pointer, vertices, values, work, trials, unordered)
    for vertex in range(count):
        _evaluate_row(pointer, vertices, values, vertex)
        # The original never leaves a start whose value is NaN.
        if values[vertex] < lowest or (np.isnan(lowest) and np.isfinite(values[vertex])):
            lowest, improved = values[vertex], True
            _copy(vertices[vertex], estimates)
    return lowest, improved
