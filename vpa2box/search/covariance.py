"""The objective's curvature at the estimates, by finite differences of 1%."""

from collections.abc import Callable

import numpy as np

from vpa2box.core.packing.arrays import Array, Mask
from vpa2box.model.fit import Curvature

Objective = Callable[[Array], Array]  # rows of points to their values

RELATIVE_STEP = 0.01
_SIGNS = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
_MULTIPLES = np.array([1, 2, -1, -2, 0])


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
        up, far_up, down, far_down, centre = values[4 * i :]
        with np.errstate(all="ignore"):
            hessian[i, :i] = values[: 4 * i].reshape(i, 4) @ _SIGNS.prod(axis=1) / (4 * h * steps[:i])
            hessian[i, i] = (up - 2 * centre + down) / h / h
            wide, narrow = far_up - far_down, 8 * (up - down)
            central = (narrow - wide) / 12 if five_point else (narrow + wide) / 20
            slopes[i] = np.array([(centre - far_down) / 2, central, (far_up - centre) / 2]) / h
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


def full_curvature(
    objective: Objective, estimates: Array, free: Mask, step: float = RELATIVE_STEP
) -> Curvature:
    """The covariance is that of the `free` parameters with the rest held; all zero if this is no minimum."""
    slopes, lower = differences(objective, estimates, step * np.abs(estimates), five_point=True)
    hessian = lower + np.tril(lower, -1).T
    kept = free & _informative(hessian)
    return Curvature(
        slopes, hessian, _inverse_among(hessian, kept & _is_positive_definite(hessian[np.ix_(kept, kept)]))
    )
