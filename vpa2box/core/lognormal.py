"""The usual index, lognormal with given CVs: one logarithm for each value, and no branches."""

import numpy as np

from vpa2box.core.catchability import searched_catchability_back
from vpa2box.core.likelihood import scaled_variance, scaled_variance_by_scale
from vpa2box.core.machine.jit import inlined, summing
from vpa2box.core.machine.vector_math import log
from vpa2box.core.packing.arrays import Array, Indices, Mask, Record, Slopes


@summing
def log_residuals(
    log_observed: Array,
    predicted: Array,
    active: Mask,
    variances: Array,
    added: float,
    out: Array,
    weights: Array,
) -> tuple[float, float]:
    """Store each ln(observed / predicted) and its weight. Returns their weighted mean, which is NaN
    if some prediction has no logarithm, and the sum of ln(variance)."""
    weighted, total = 0.0, 0.0
    for year in range(len(active)):
        value = predicted[year]
        residual = log_observed[year] - log(value) if (value > 1e-300) & (value < 1e300) else np.nan
        weight = 1.0 / (variances[year] + added)
        residual, weight = (residual, weight) if active[year] else (0.0, 0.0)
        out[year], weights[year] = residual, weight
        weighted += weight * residual
        total += weight
    log_variances = 0.0
    if added:
        for year in range(len(active)):
            log_variances += log(variances[year] + added) if active[year] else 0.0
    return weighted / total, log_variances


@summing
def weighted_squares(residuals: Array, weights: Array, centre: float) -> float:
    total = 0.0
    for year in range(len(residuals)):
        total += weights[year] * (residuals[year] - centre) ** 2
    return total


@summing
def _lognormal_slopes(
    log_observed: Array,
    predicted: Array,
    active: Mask,
    variances: Array,
    scale: float,
    additive: bool,
    factor: float,
    out: Array,
) -> float:
    """Store `factor` x each term's slope in its prediction, and return the sum of those in the scale."""
    by_scale = 0.0
    for year in range(len(active)):
        value, precision = predicted[year], 1.0 / scaled_variance(variances[year], scale, additive)
        residual = log_observed[year] - log(value) if (value > 1e-300) & (value < 1e300) else np.nan
        by_variance = 0.5 * (residual * residual * precision - 1.0) * precision
        by_own_scale = by_variance * scaled_variance_by_scale(variances[year], scale, additive)
        by_predicted = factor * residual * precision / value
        out[year] = by_predicted if active[year] else 0.0
        by_scale += by_own_scale if active[year] else 0.0
    return by_scale


@inlined
def plain_lognormal_back(
    settings: Record, values: Array, indices: Indices, slopes: Slopes, number: int
) -> None:
    """A concentrated q is at the likelihood's maximum here, so its own response adds nothing."""
    index = indices.definitions[number]
    first, searched = index.first, settings.catchability_in_search
    slopes.by_value[index.scale] += _lognormal_slopes(
        indices.log_observed[number, first:],
        indices.predicted[number, first:],
        indices.active[number, first : index.stop],
        indices.log_variance[number, first:],
        values[index.scale],
        settings.additive,
        1.0 if searched else indices.catchability[number, first],
        slopes.by_unscaled[number, first:],
    )
    if searched:
        searched_catchability_back(indices, slopes, number)
