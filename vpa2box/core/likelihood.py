"""The log-likelihood of one observation. These also run as plain Python, for reports.

`sigma` is a CV if positive and a standard error if negative. `scale` multiplies the standard
deviation, or with `additive` its square is added to the variance.
"""

import math

import numpy as np

from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.packing.arrays import single
from vpa2box.model.defects import Defect
from vpa2box.model.options import Distribution

DEFAULT_CV = single(0.1)
_HALF_LOG_TWO_PI = 0.91893853  # to the original's digits; summed over the data, the rest can show
_STIRLING_CONSTANT = single(0.91893853)
_LOG_ROOT_TWO = 0.34657359
# What stands in for the logarithm of a prediction that is not positive.
_LOGNORMAL_FLOOR, _MULTINOMIAL_FLOOR, _POISSON_FLOOR = -14.0, -74.0, math.log(1e-6)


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
        weight = math.sqrt(2.0) if corrections & Defect.LAPLACE_CONSTANT.value else _LOG_ROOT_TWO
        return -weight * abs(residual) / np.sqrt(spread) - 0.5 * np.log(spread)
    if distribution == Distribution.LOGNORMAL:
        residual = np.log(observed) - (np.log(predicted) if predicted > 0.0 else _LOGNORMAL_FLOOR)
    elif (
        distribution == Distribution.NORMAL
        and sigma > 0.0
        and not corrections & Defect.NORMAL_CV_SQUARED.value
    ):
        spread = scaled_variance(_standard_deviation(observed, predicted, sigma) ** 4, scale, additive)
    return -0.5 * (residual * residual / spread + np.log(spread))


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
