"""Searches that advance all runs together, so that one call of the objective serves every run."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from vpa2box.projection.inputs import Array

_ITERATIONS = 600
_TOLERANCE = 1e-8


def minimise_each(objective: Callable[[Array], Array], start: Array, step: float) -> Array:
    """Nelder-Mead, restarted once. `start` is (run, parameter); the objective gives (run,)."""

    def finite(points: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.nan_to_num(objective(points), nan=np.inf, posinf=np.inf)

    return _simplex(finite, _simplex(finite, start, step), step / 10)


def _simplex(objective: Callable[[Array], Array], start: Array, step: float) -> Array:
    size = start.shape[1]
    points = start + np.vstack([np.zeros(size), step * np.eye(size)])[:, None, :]
    values = np.array([objective(vertex) for vertex in points])
    for _ in range(_ITERATIONS):
        order = values.argsort(axis=0, kind="stable")
        values = np.take_along_axis(values, order, 0)
        points = np.take_along_axis(points, order[..., None], 0)
        # A finished run stays put, so that its answer does not depend on the other runs.
        moving = np.abs(points - points[0]).max(axis=(0, 2)) > _TOLERANCE
        if not moving.any():
            break
        centre = points[:-1].mean(axis=0)
        direction = centre - points[-1]
        reflected = objective(centre + direction)
        reach = np.select([reflected < values[0], reflected < values[-1]], [2.0, 0.5], -0.5)
        other = objective(centre + reach[:, None] * direction)
        reach = np.where(other < reflected, reach, 1.0)
        best = np.minimum(other, reflected)
        accept = moving & (best < values[-1])
        points[-1] = np.where(accept[:, None], centre + reach[:, None] * direction, points[-1])
        values[-1] = np.where(accept, best, values[-1])
        shrink = moving & ~accept
        if shrink.any():
            points[1:] = np.where(shrink[:, None], (points[1:] + points[0]) / 2, points[1:])
            values[1:] = [objective(vertex) for vertex in points[1:]]
    return points[values.argmin(axis=0), np.arange(len(start))]


def first_reached(
    condition: Callable[[Array], NDArray[np.bool_]], end: Array, whole: bool, stride: float = np.inf
) -> Array:
    """For each run, the least distance in (0, end] at which `condition` holds; `end` if there is none.

    With `whole`, only whole distances count. A condition that may hold and then fail again is first
    sampled every `stride`.
    """
    low, high = np.zeros_like(end), np.minimum(stride, end)
    while (onward := (high < end) & ~condition(high)).any():
        low, high = np.where(onward, high, low), np.where(onward, np.minimum(high + stride, end), high)
    while (wide := high - low > (1 if whole else _TOLERANCE)).any():
        middle = np.ceil((low + high) / 2) if whole else (low + high) / 2
        reached = condition(middle)
        low, high = np.where(wide & ~reached, middle, low), np.where(wide & reached, middle, high)
    return high
