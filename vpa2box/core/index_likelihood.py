"""Catchability, variance and log-likelihood of an index, given its predictions."""

import numpy as np

from vpa2box.core.likelihood import DEFAULT_CV, log_density, scaled_variance, variance
from vpa2box.core.machine.jit import inlined, inner, summing
from vpa2box.core.machine.vector_math import log
from vpa2box.core.packing.arrays import Array, Indices, Mask, Record
from vpa2box.model.defects import Defect
from vpa2box.model.options import Distribution, Units


@inner
def _best_catchability(settings: Record, indices: Indices, number: int, scale: float) -> float:
    """The maximum-likelihood q (manual, eq. 3.11)."""
    index = indices.definitions[number]
    distribution = index.distribution
    equal_weights = settings.concentrated_variance and distribution <= Distribution.NORMAL
    top, bottom = 0.0, 0.0
    for year in range(index.first, index.stop):
        given, predicted = indices.given[number, year], indices.predicted[number, year]
        if not (indices.active[number, year] and given >= 0.0 and predicted > 0.0):
            continue
        observed, sigma = indices.observed[number, year], indices.sigma[number, year]
        weight = 1.0
        if not equal_weights:
            weight /= variance(
                distribution, given, predicted, sigma, scale, settings.additive, settings.corrections
            )
        if distribution == Distribution.LOGNORMAL:
            top, bottom = top + weight * np.log(observed / predicted), bottom + weight
        elif distribution == Distribution.POISSON:
            top, bottom = top + observed, bottom + predicted
        else:
            top, bottom = top + weight * predicted * observed, bottom + weight * predicted * predicted
    if bottom == 0.0:
        return 0.0
    return np.exp(top / bottom) if distribution == Distribution.LOGNORMAL else top / bottom


@inner
def _searched_catchability(settings: Record, values: Array, indices: Indices, number: int) -> None:
    index = indices.definitions[number]
    # The original marks a year without data by q = -1, and takes any negative value for such a year.
    negatives_count = settings.corrections & Defect.NEGATIVE_CATCHABILITY.value
    for year in range(index.first, index.stop):
        has_value = negatives_count or indices.given[number, year] >= 0.0
        indices.catchability[number, year] = values[index.catchability + year] if has_value else -1.0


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


@summing
def _log_residuals(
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
def _weighted_squares(residuals: Array, weights: Array, centre: float) -> float:
    total = 0.0
    for year in range(len(residuals)):
        total += weights[year] * (residuals[year] - centre) ** 2
    return total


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
        _searched_catchability(settings, values, indices, number)
        for year in range(len(predicted)):
            predicted[year] *= catchability[year]

    if index.plain_lognormal:
        # The usual case, with one logarithm for each value and no branches.
        added, factor = scaled_variance(0.0, scale, additive), scaled_variance(1.0, scale, False)
        factor = 1.0 if additive else factor
        residuals, weights = scratch[0, : stop - first], scratch[1]
        log_observed, variances = indices.log_observed[number, first:], indices.log_variance[number, first:]
        log_q, log_variances = _log_residuals(
            log_observed, predicted, active, variances, added, residuals, weights
        )
        if abs(log_q) < np.inf:
            if concentrated:
                _scale_predictions(predicted, catchability, np.exp(log_q))
            if not added:
                log_variances = index.log_variance_sum + index.count * np.log(factor)
            squares = _weighted_squares(residuals, weights, log_q if concentrated else 0.0)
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
        _scale_predictions(predicted, catchability, _best_catchability(settings, indices, number, scale))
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
