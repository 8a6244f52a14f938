"""The log-likelihood of one observation. These also run as plain Python, for reports.

`sigma` is a CV if positive and a standard error if negative. `scale` multiplies the standard
deviation, or with `additive` its square is added to the variance.
"""

import math
from typing import NamedTuple

import numpy as np

from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.packing.arrays import single
from vpa2box.model.defects import Defect
from vpa2box.model.options import Distribution

DEFAULT_CV = single(0.1)
WITH_SLOPES = (
    Distribution.LOGNORMAL,
    Distribution.NORMAL,
    Distribution.POISSON,
    Distribution.CHI_SQUARE,
    Distribution.LAPLACE,
)
_HALF_LOG_TWO_PI = 0.91893853  # to the original's digits; summed over the data, the rest can show
_STIRLING_CONSTANT = single(0.91893853)
_LOG_ROOT_TWO = 0.34657359
# What stands in for the logarithm of a prediction that is not positive.
_LOGNORMAL_FLOOR, _MULTINOMIAL_FLOOR, _POISSON_FLOOR = -14.0, -74.0, math.log(1e-6)


class TermSlopes(NamedTuple):
    """Derivatives in the prediction, in the scale, and in the variance before it is scaled."""

    by_predicted: float
    by_scale: float
    by_unscaled_variance: float


@inner
def log_factorial(x: float, corrections: int) -> float:
    """ln x!. The original rounds x up when its fraction is a half or more, else uses Stirling's series."""
    if corrections & Defect.ROUNDED_FACTORIAL.value:
        return math.lgamma(x + 1.0) if x > -1.0 else math.inf
    nearest = np.floor(x + 0.5) if x >= 0.0 else np.ceil(x - 0.5)
    if x - nearest < 1e-16:
        return math.lgamma(nearest + 1.0) if nearest > 1.0 else 0.0
    a = x + 1.0
    series = (
        1.0 + 1.0 / (12.0 * a) + 1.0 / (288.0 * a * a) - 139.0 / (51840.0 * a**3) - 571.0 / (2488320.0 * a**4)
    )
    return -a + (a - 0.5) * np.log(a) + _STIRLING_CONSTANT + np.log(series)


@inlined
def scaled_variance(unscaled: float, scale: float, additive: bool) -> float:
    if additive:
        return unscaled + scale * scale
    return unscaled * (scale * scale if scale * scale != 0.0 else 1.0)


@inlined
def scaled_variance_by_scale(unscaled: float, scale: float, additive: bool) -> float:
    return 2.0 * scale * (1.0 if additive else unscaled)


@inlined
def _standard_deviation(observed: float, predicted: float, sigma: float) -> float:
    if not sigma > 0.0:
        return sigma
    return sigma * predicted if predicted > 0.0 else sigma * observed if observed > 0.0 else 1.0


@inner
def variance(
    distribution: int,
    observed: float,
    predicted: float,
    sigma: float,
    scale: float,
    additive: bool,
    corrections: int,
) -> float:
    """On the log scale for the lognormal. For distributions that have none, the weight `sigma`."""
    if observed < 0.0 and distribution != Distribution.STANDARD_NORMAL:
        return 0.0
    if distribution == Distribution.LOGNORMAL:
        if sigma < 0.0:
            by_prediction = predicted > 0.0 and not corrections & Defect.LOGNORMAL_STANDARD_ERROR.value
            sigma = sigma / (predicted if by_prediction else observed)
        return scaled_variance(np.log(sigma * sigma + 1.0), scale, additive)
    if distribution == Distribution.POISSON:
        return predicted if predicted > 0.0 else observed
    if distribution == Distribution.STANDARD_NORMAL:
        return sigma * sigma
    if distribution == Distribution.MULTINOMIAL or distribution == Distribution.CHI_SQUARE:
        return sigma
    deviation = _standard_deviation(observed, predicted, sigma)
    return scaled_variance(deviation * deviation, scale, additive)


@inner
def variance_slopes(
    distribution: int,
    observed: float,
    predicted: float,
    sigma: float,
    scale: float,
    additive: bool,
    corrections: int,
    power: int,
) -> tuple[float, TermSlopes]:
    """`variance` and its slopes, for a positive prediction. It is the standard deviation to this `power`."""
    if distribution == Distribution.CHI_SQUARE:
        return sigma, TermSlopes(0.0, 0.0, 0.0)
    if distribution == Distribution.LOGNORMAL:
        by_prediction = sigma < 0.0 and not corrections & Defect.LOGNORMAL_STANDARD_ERROR.value
        cv = sigma / predicted if by_prediction else sigma / observed if sigma < 0.0 else sigma
        unscaled = np.log(cv * cv + 1.0)
        slope = -2.0 * cv * cv / (predicted * (cv * cv + 1.0)) if by_prediction else 0.0
    else:
        unscaled = _standard_deviation(observed, predicted, sigma) ** power
        slope = power * unscaled / predicted if sigma > 0.0 else 0.0
    factor = 1.0 if additive else scaled_variance(1.0, scale, False)
    slopes = TermSlopes(factor * slope, scaled_variance_by_scale(unscaled, scale, additive), factor)
    return scaled_variance(unscaled, scale, additive), slopes


@inlined
def _laplace_weight(corrections: int) -> float:
    return math.sqrt(2.0) if corrections & Defect.LAPLACE_CONSTANT.value else _LOG_ROOT_TWO


@inlined
def _squares_twice(distribution: int, sigma: float, corrections: int) -> bool:
    return (
        distribution == Distribution.NORMAL
        and sigma > 0.0
        and not corrections & Defect.NORMAL_CV_SQUARED.value
    )


@inner
def log_density(
    distribution: int,
    observed: float,
    predicted: float,
    sigma: float,
    scale: float,
    additive: bool,
    corrections: int,
    previous: float,
) -> float:
    """Without the terms that `log_constant` gives. A negative observation is missing.

    For a negative Poisson mean the original repeats the `previous` observation's term.
    """
    if observed < 0.0 and distribution != Distribution.STANDARD_NORMAL:
        return 0.0
    residual = observed - predicted
    if distribution == Distribution.MULTINOMIAL:
        return observed * (np.log(predicted) if 0.0 < predicted <= 1.0 else _MULTINOMIAL_FLOOR)
    if distribution == Distribution.POISSON:
        if predicted > 0.0:
            return observed * np.log(predicted) - predicted
        if predicted == 0.0 or corrections & Defect.NEGATIVE_POISSON_MEAN.value:
            return observed * _POISSON_FLOOR + predicted
        return previous
    if distribution == Distribution.CHI_SQUARE:
        return -((residual / sigma) ** 2) / (predicted + 1.0) if predicted >= 0.0 else -2.0 * residual**2

    spread = variance(distribution, observed, predicted, sigma, scale, additive, corrections)
    if distribution == Distribution.GAMMA:
        shape, size = predicted * predicted / spread, spread / predicted
        log_kernel = (shape - 1.0) * np.log(observed) - observed / size
        return log_kernel - shape * np.log(size) - log_factorial(shape - 1.0, corrections)
    if distribution == Distribution.LAPLACE:
        return -_laplace_weight(corrections) * abs(residual) / np.sqrt(spread) - 0.5 * np.log(spread)
    if distribution == Distribution.LOGNORMAL:
        residual = np.log(observed) - (np.log(predicted) if predicted > 0.0 else _LOGNORMAL_FLOOR)
    elif _squares_twice(distribution, sigma, corrections):
        spread = scaled_variance(_standard_deviation(observed, predicted, sigma) ** 4, scale, additive)
    return -0.5 * (residual * residual / spread + np.log(spread))


@inner
def log_density_slopes(
    distribution: int,
    observed: float,
    predicted: float,
    sigma: float,
    scale: float,
    additive: bool,
    corrections: int,
) -> TermSlopes:
    """For the distributions in `WITH_SLOPES`. They are NaN where a floor stands in for the prediction."""
    if observed < 0.0:
        return TermSlopes(0.0, 0.0, 0.0)
    if not predicted > 0.0:
        return TermSlopes(np.nan, np.nan, np.nan)
    residual = observed - predicted
    if distribution == Distribution.POISSON:
        return TermSlopes(residual / predicted, 0.0, 0.0)
    if distribution == Distribution.CHI_SQUARE:
        relative = residual / (predicted + 1.0)
        return TermSlopes(relative * (2.0 + relative) / (sigma * sigma), 0.0, 0.0)

    power = 4 if _squares_twice(distribution, sigma, corrections) else 2
    spread, moves = variance_slopes(
        distribution, observed, predicted, sigma, scale, additive, corrections, power
    )
    if distribution == Distribution.LAPLACE:
        by_predicted = _laplace_weight(corrections) * np.sign(residual) / np.sqrt(spread)
        misfit = by_predicted * residual
    elif distribution == Distribution.LOGNORMAL:
        residual = np.log(observed / predicted)
        by_predicted, misfit = residual / (spread * predicted), residual * residual / spread
    else:
        by_predicted, misfit = residual / spread, residual * residual / spread
    by_spread = 0.5 * (misfit - 1.0) / spread
    return TermSlopes(
        by_predicted + by_spread * moves.by_predicted,
        by_spread * moves.by_scale,
        by_spread * moves.by_unscaled_variance,
    )


def log_constant(distribution: int, observed: float, corrections: int) -> float:
    """The part of the log-likelihood that no parameter changes."""
    if observed < 0.0 and distribution != Distribution.STANDARD_NORMAL:
        return 0.0
    if distribution == Distribution.LOGNORMAL:
        return -_HALF_LOG_TWO_PI - np.log(observed)
    if distribution in (Distribution.NORMAL, Distribution.STANDARD_NORMAL):
        return -_HALF_LOG_TWO_PI
    if distribution in (Distribution.MULTINOMIAL, Distribution.POISSON):
        return -log_factorial(observed, corrections)
    return -_LOG_ROOT_TWO if distribution == Distribution.LAPLACE else 0.0
