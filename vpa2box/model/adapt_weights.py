"""Weights on 1 January from mid-year weights, by Rivard's method, as ADAPT's interface computes them."""

import numpy as np

from vpa2box.model.adapt import Array


@np.errstate(all="ignore")
def rivard_weights(catch_weights: Array, years_averaged: int, has_plus_group: bool) -> Array:
    """Year x age, with a row more for the year after the last: the mean of the last `years_averaged`.

    Each is the geometric mean of the cohort's weights in this year and the one before. The first year
    and the first age are extrapolated along the cohort, and a plus group keeps its own weight.
    """
    mid = np.asarray(catch_weights, float)
    start = mid.copy()
    start[1:, 1:] = np.sqrt(mid[1:, 1:] * mid[:-1, :-1])
    start[:-1, 0] = mid[:-1, 0] ** 2 / start[1:, 1]
    start[-1, 0] = mid[-1, 0] ** 2 / start[-1, 1]
    oldest = mid.shape[1] - 1 - has_plus_group
    start[0, 1:oldest] = mid[0, 1:oldest] ** 2 / start[1, 2 : oldest + 1]
    start[0, oldest] = np.sqrt(mid[0, oldest] * mid[0, oldest - 1])
    if has_plus_group:
        start[:, -1] = mid[:, -1]
    start = np.where(np.isfinite(start), start, mid)
    return np.vstack([start, start[-max(years_averaged, 1) :].mean(axis=0)])
