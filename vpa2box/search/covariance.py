"""The objective's curvature at the estimates, and the covariance that it implies."""

from collections.abc import Callable
from functools import partial

import numpy as np

from vpa2box.core.objective import evaluate_many, exact_gradients, without_bounds
from vpa2box.core.packing.arrays import Array, Mask, Model
from vpa2box.model.fit import Curvature

Objective = Callable[[Array], Array]  # rows of points to their values

RELATIVE_STEP, _FINE_STEP = 0.01, 0.001
_SMOOTH = 0.02  # the most by which the two steps' second differences may differ, as a fraction
_SIGNS = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
_MULTIPLES = np.array([1, 2, -1, -2, 0])


def _slopes(values: Array, step: Array, five_point: bool) -> Array:
    """Backward, central and forward, from the values at `_MULTIPLES` of the step."""
    up, far_up, down, far_down, centre = values
    wide, narrow = far_up - far_down, 8 * (up - down)
    central = (narrow - wide) / 12 if five_point else (narrow + wide) / 20
    return np.array([(centre - far_down) / 2, central, (far_up - centre) / 2]) / step


def differences(
    objective: Objective, estimates: Array, steps: Array, five_point: bool
) -> tuple[Array, Array]:
    """Backward, central and forward slopes (a row for each parameter), and the Hessian's lower triangle."""
    count = len(estimates)
    steps = (estimates + steps) - estimates
    slopes, hessian = np.zeros((count, 3)), np.zeros((count, count))
    for i, h in enumerate(steps):
        points = np.tile(estimates, (4 * i + len(_MULTIPLES), 1))
        corners, others = points[: 4 * i].reshape(i, 4, count), np.arange(i)
        corners[:, :, i] += _SIGNS[:, 0] * h
        corners[others, :, others] += _SIGNS[:, 1] * steps[:i, None]
        points[4 * i :, i] += _MULTIPLES * h
        values = objective(points)
        up, _, down, _, centre = values[4 * i :]
        with np.errstate(all="ignore"):
            hessian[i, :i] = values[: 4 * i].reshape(i, 4) @ _SIGNS.prod(axis=1) / (4 * h * steps[:i])
            hessian[i, i] = (up - 2 * centre + down) / h / h
            slopes[i] = _slopes(values[4 * i :], h, five_point)
    return slopes, hessian


def _inverse_among(matrix: Array, kept: Mask) -> Array:
    """Zero for the parameters that are not kept, and for all if the rest cannot be inverted."""
    inverse, block = np.zeros_like(matrix), np.ix_(kept, kept)
    if np.isfinite(matrix[block]).all():
        try:
            inverse[block] = np.linalg.inv(matrix[block])
        except np.linalg.LinAlgError:
            return inverse
    return inverse


def _informative(hessian: Array) -> Mask:
    diagonal = np.diag(hessian)
    return np.isfinite(diagonal) & (diagonal != 0)


def triangular_curvature(objective: Objective, estimates: Array) -> Curvature:
    """As the original: only the lower triangle is inverted, so each variance is 1 / H[i, i]."""
    slopes, hessian = differences(objective, estimates, RELATIVE_STEP * np.abs(estimates), five_point=False)
    kept = _informative(hessian)
    covariance = np.tril(_inverse_among(hessian, kept))
    covariance[kept, kept] = 1 / hessian[kept, kept]
    return Curvature(slopes, hessian, covariance)


def _is_positive_definite(matrix: Array) -> bool:
    try:
        return bool(np.isfinite(np.linalg.cholesky(matrix)).all())
    except np.linalg.LinAlgError:
        return False


def _curvature(slopes: Array, hessian: Array, free: Mask) -> Curvature:
    kept = free & _informative(hessian)
    covariance = _inverse_among(hessian, kept & _is_positive_definite(hessian[np.ix_(kept, kept)]))
    return Curvature(slopes, hessian, covariance)


def full_curvature(
    objective: Objective, estimates: Array, free: Mask, step: float = RELATIVE_STEP
) -> Curvature:
    """The covariance is that of the `free` parameters with the rest held; all zero if this is no minimum."""
    slopes, lower = differences(objective, estimates, step * np.abs(estimates), five_point=True)
    return _curvature(slopes, lower + np.tril(lower, -1).T, free)


def _along_axes(model: Model, estimates: Array, step: float) -> Array:
    """The objective at each of `_MULTIPLES` (rows) of a relative step in each parameter (columns)."""
    steps = np.diag(step * np.abs(estimates))
    return np.array([evaluate_many(model, estimates + multiple * steps) for multiple in _MULTIPLES])


def on_kink(model: Model, estimates: Array, free: Mask | None = None) -> bool:
    """Whether the slope in a `free` parameter jumps within 1% of the estimates.

    A smooth objective has the same second differences at a step of 1% as at 0.1%.
    """
    second_differences = []
    with without_bounds(model), np.errstate(all="ignore"):
        for step in (RELATIVE_STEP, _FINE_STEP):
            up, _, down, _, centre = _along_axes(model, estimates, step)
            second_differences.append((up - 2 * centre + down) / step**2)
        wide, fine = second_differences
        jumps = np.abs(wide - fine) > _SMOOTH * (np.abs(wide) + 1)
    return bool((jumps if free is None else jumps[free]).any())


def model_curvature(model: Model, estimates: Array, free: Mask, step: float = RELATIVE_STEP) -> Curvature:
    """As `full_curvature`, from differences of the exact gradient. Bounds are ignored.

    On a kink those do not form a symmetric matrix. There, and where the gradient is not exact, the
    Hessian is the average that differences of the objective over `step` give.
    """
    fine, sizes = np.diag(_FINE_STEP * np.abs(estimates)), np.abs(estimates)
    with without_bounds(model), np.errstate(all="ignore"):
        change = exact_gradients(model, estimates + fine)[1] - exact_gradients(model, estimates - fine)[1]
        if np.isnan(change).any() or not sizes.all() or on_kink(model, estimates, free):
            return full_curvature(partial(evaluate_many, model), estimates, free, step)
        slopes = _slopes(_along_axes(model, estimates, step), step * sizes, five_point=True)
    hessian = change / (2 * _FINE_STEP * sizes[:, None])
    return _curvature(slopes.T, (hessian + hessian.T) / 2, free)
