"""Judging an index by CAL's fit to it alone: the working groups' criteria, and Collie's eq. 4."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtr

from vpa2box.model.crosscheck import Screening, Weighting
from vpa2box.model.fit import Array

_THRESHOLD = 0.8
_F_RANGES = (("1985", 1e-4, 6.0), ("1986", 1e-5, 1.5))
_TREND_LEVEL = 0.05  # the paper names no test
_EXACT = 1e-4  # residuals this small, in an index whose largest value is 1, are rounding


def _correlation(first: Array, second: Array) -> tuple[float, float]:
    """Pearson's r, and the probability by Student's t that the correlation is positive."""
    if not (np.ptp(first) > 0 and np.ptp(second) > 0):
        return 0.0, 0.5
    r, spare = float(np.corrcoef(first, second)[0, 1]), len(first) - 2
    return r, float(stdtr(spare, r * math.sqrt(spare / max(1 - r * r, 1e-300))))


def screen(name: str, years: Array, observed: Array, fitted: Array, terminal_f: float) -> Screening:
    """The arrays hold only the years with a value."""
    count, residuals = len(years), observed - fitted
    if count <= 2:
        lacking = {group: ("too few values",) for group, _, _ in _F_RANGES}
        return Screening(name, count, math.nan, math.nan, math.nan, math.nan, math.nan, lacking)
    correlation, probability = _correlation(observed, fitted)
    rising = _correlation(years, residuals)[1] if np.abs(residuals).max() > _EXACT else 0.5
    trend = 2 * min(rising, 1 - rising)
    failed = {}
    for (group, lowest, highest), evidence in zip(_F_RANGES, (probability, correlation), strict=True):
        passed = {
            "correlation": evidence > _THRESHOLD,
            "trend": trend >= _TREND_LEVEL,
            "terminal F": lowest < terminal_f < highest,
        }
        failed[group] = tuple(criterion for criterion, met in passed.items() if not met)
    variance = float(residuals @ residuals) / (count - 2)
    return Screening(name, count, terminal_f, correlation, probability, trend, variance, failed)


def index_weights(screenings: Sequence[Screening], weighting: Weighting) -> Array:
    """Eq. 2's lambdas."""
    if weighting == "equal":
        return np.ones(len(screenings))
    if weighting == "variance":
        return np.nan_to_num(1 / np.maximum([own.residual_variance for own in screenings], _EXACT**2))
    return np.array([not own.failed[weighting] for own in screenings], dtype=float)
