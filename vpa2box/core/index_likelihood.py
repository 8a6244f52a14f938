"""The variance and log-likelihood of an index, given its predictions."""

import numpy as np

from vpa2box.core.catchability import (
    best_catchability,
    best_catchability_back,
    searched_catchability,
    searched_catchability_back,
)
from vpa2box.core.likelihood import (
    DEFAULT_CV,
    log_density,
    log_density_slopes,
    scaled_variance,
)
from vpa2box.core.lognormal import log_residuals, weighted_squares
from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.packing.arrays import Array, Indices, Mask, Record, Slopes
from vpa2box.model.options import Distribution, Units


@inner
def _standardise(predicted: Array, active: Mask) -> None:
    count, total, squares = 0.0, 0.0, 0.0
    for year in range(len(predicted)):
        if active[year]:
            count, total = count + 1.0, total + predicted[year]
    mean = total / count
    for year in range(len(predicted)):
        if active[year]:
            squares += (predicted[year] - mean) ** 2
    deviation = np.sqrt(squares / (count - 1.0))
    for year in range(len(predicted)):
        predicted[year] = (predicted[year] - mean) / deviation


@inner
def _concentrate_variance(indices: Indices, number: int) -> None:
    """Set `sigma` from the residuals' mean square (manual, eq. 3.3 and 3.4)."""
    index = indices.definitions[number]
    lognormal = index.distribution == Distribution.LOGNORMAL
    squares = 0.0
    for year in range(index.first, index.stop):
        if indices.active[number, year]:
            observed, predicted = indices.observed[number, year], indices.predicted[number, year]
            squares += (np.log(observed) - np.log(predicted) if lognormal else observed - predicted) ** 2
    sigma = np.sqrt(np.exp(squares / index.count) - 1.0) if lognormal else -np.sqrt(squares / index.count)
    for year in range(index.first, index.stop):
        indices.sigma[number, year] = sigma if sigma != 0.0 else DEFAULT_CV


@inlined
def _concentrate_variance_back(
    indices: Indices, number: int, by_variance: float, by_predicted: Array
) -> None:
    index = indices.definitions[number]
    lognormal = index.distribution == Distribution.LOGNORMAL
    for year in range(index.first, index.stop):
        if indices.active[number, year]:
            observed, predicted = indices.observed[number, year], indices.predicted[number, year]
            residual = np.log(observed / predicted) / predicted if lognormal else observed - predicted
            by_predicted[year] -= 2.0 * by_variance * residual / index.count


@inlined
def _scale_predictions(predicted: Array, catchability: Array, constant: float) -> None:
    for year in range(len(predicted)):
        catchability[year] = constant
        predicted[year] *= constant


@inlined
def index_log_likelihood(
    settings: Record, values: Array, indices: Indices, number: int, scratch: Array
) -> float:
    """Apply catchability to the stored predictions, and return the index's log-likelihood."""
    index = indices.definitions[number]
    first, stop, distribution, additive = index.first, index.stop, index.distribution, settings.additive
    scale, active = values[index.scale], indices.active[number, first:stop]
    predicted, catchability = indices.predicted[number, first:stop], indices.catchability[number, first:]
    has_catchability = index.units < Units.PROPORTION_NUMBERS
    concentrated = has_catchability and not settings.catchability_in_search
    if has_catchability and settings.catchability_in_search:
        searched_catchability(settings, values, indices, number)
        for year in range(len(predicted)):
            predicted[year] *= catchability[year]

    if index.plain_lognormal:
        added, factor = scaled_variance(0.0, scale, additive), scaled_variance(1.0, scale, False)
        factor = 1.0 if additive else factor
        residuals, weights = scratch[0, : stop - first], scratch[1]
        log_observed, variances = indices.log_observed[number, first:], indices.log_variance[number, first:]
        log_q, log_variances = log_residuals(
            log_observed, predicted, active, variances, added, residuals, weights
        )
        if abs(log_q) < np.inf:
            if concentrated:
                _scale_predictions(predicted, catchability, np.exp(log_q))
            if not added:
                log_variances = index.log_variance_sum + index.count * np.log(factor)
            squares = weighted_squares(residuals, weights, log_q if concentrated else 0.0)
            if settings.poisson:
                residual, weight = (
                    residuals[-1] - (log_q if concentrated else 0.0),
                    weights[len(active) - 1] / factor,
                )
                settings.last_term = -0.5 * (weight * residual * residual - np.log(weight))
            return -0.5 * (squares / factor + log_variances)

    if distribution == Distribution.STANDARD_NORMAL:
        _standardise(predicted, active)
    elif concentrated:
        _scale_predictions(predicted, catchability, best_catchability(settings, indices, number, scale))
    if settings.concentrated_variance and distribution <= Distribution.NORMAL:
        _concentrate_variance(indices, number)
    total, term = 0.0, settings.last_term
    observed, sigma = indices.observed[number, first:], indices.sigma[number, first:]
    for year in range(len(active)):
        if active[year]:
            term = log_density(
                distribution,
                observed[year],
                predicted[year],
                sigma[year],
                scale,
                additive,
                settings.corrections,
                term,
            )
            total += term
    settings.last_term = term
    return total


@inlined
def index_log_likelihood_back(
    settings: Record, values: Array, indices: Indices, slopes: Slopes, number: int, work: Array
) -> None:
    """For an index that is not plain lognormal."""
    index, by_predicted = indices.definitions[number], slopes.by_unscaled[number]
    scale, by_variance = values[index.scale], 0.0
    for year in range(index.first, index.stop):
        by_predicted[year] = 0.0
        if indices.active[number, year]:
            term = log_density_slopes(
                index.distribution,
                indices.observed[number, year],
                indices.predicted[number, year],
                indices.sigma[number, year],
                scale,
                settings.additive,
                settings.corrections,
            )
            by_predicted[year] = term.by_predicted
            slopes.by_value[index.scale] += term.by_scale
            by_variance += term.by_unscaled_variance
    if settings.concentrated_variance and index.distribution <= Distribution.NORMAL:
        _concentrate_variance_back(indices, number, by_variance, by_predicted)
    if settings.catchability_in_search:
        searched_catchability_back(indices, slopes, number)
    else:
        best_catchability_back(settings, indices, slopes, number, scale, work)
