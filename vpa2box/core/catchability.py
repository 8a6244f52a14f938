"""An index's catchability q: a parameter for each year, or the value that fits best."""

import numpy as np

from vpa2box.core.likelihood import variance, variance_slopes
from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.packing.arrays import Array, Indices, Record, Slopes
from vpa2box.model.defects import Defect
from vpa2box.model.options import Distribution


@inner
def best_catchability(settings: Record, indices: Indices, number: int, scale: float) -> float:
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


@inlined
def best_catchability_back(
    settings: Record, indices: Indices, slopes: Slopes, number: int, scale: float, work: Array
) -> None:
    """From slopes in the predictions to slopes in the predictions before q.

    q makes a sum of scores zero. Only for the plain lognormal is that the likelihood's own slope in
    q, so elsewhere q's response to each prediction counts: the score's slope in it, over that in q.
    """
    index = indices.definitions[number]
    distribution, q = index.distribution, indices.catchability[number, index.first]
    equal_weights = settings.concentrated_variance and distribution <= Distribution.NORMAL
    by_predicted, score_by_unscaled = slopes.by_unscaled[number], work
    by_q, score_by_q, score_by_scale = 0.0, 0.0, 0.0
    for year in range(index.first, index.stop):
        given, unscaled = indices.given[number, year], indices.predicted[number, year] / q
        score_by_unscaled[year] = 0.0
        if not indices.active[number, year]:
            continue
        by_q += by_predicted[year] * unscaled
        if not (given >= 0.0 and unscaled > 0.0):
            continue
        observed, sigma = indices.observed[number, year], indices.sigma[number, year]
        if distribution == Distribution.LOGNORMAL:
            score, own_by_q, own_by_unscaled = np.log(observed / (q * unscaled)), -1.0 / q, -1.0 / unscaled
        elif distribution == Distribution.POISSON:
            score, own_by_q, own_by_unscaled = observed - q * unscaled, -unscaled, -q
        else:
            score, own_by_q = unscaled * (observed - q * unscaled), -unscaled * unscaled
            own_by_unscaled = observed - 2.0 * q * unscaled
        spread = 1.0
        if not equal_weights and distribution != Distribution.POISSON:
            spread, moves = variance_slopes(
                distribution, given, unscaled, sigma, scale, settings.additive, settings.corrections, 2
            )
            own_by_unscaled -= score * moves.by_predicted / spread
            score_by_scale -= score * moves.by_scale / (spread * spread)
        score_by_q += own_by_q / spread
        score_by_unscaled[year] = own_by_unscaled / spread
    by_score = -by_q / score_by_q
    slopes.by_value[index.scale] += by_score * score_by_scale
    for year in range(index.first, index.stop):
        by_predicted[year] = q * by_predicted[year] + by_score * score_by_unscaled[year]


@inner
def searched_catchability(settings: Record, values: Array, indices: Indices, number: int) -> None:
    index = indices.definitions[number]
    # The original marks a year without data by q = -1, and takes any negative value for such a year.
    negatives_count = settings.corrections & Defect.NEGATIVE_CATCHABILITY.value
    for year in range(index.first, index.stop):
        has_value = negatives_count or indices.given[number, year] >= 0.0
        indices.catchability[number, year] = values[index.catchability + year] if has_value else -1.0


@inlined
def searched_catchability_back(indices: Indices, slopes: Slopes, number: int) -> None:
    """From slopes in the predictions to slopes in q, and in the predictions before q."""
    index, by_predicted = indices.definitions[number], slopes.by_unscaled[number]
    for year in range(index.first, index.stop):
        if by_predicted[year] != 0.0:
            q = indices.catchability[number, year]
            slopes.by_value[index.catchability + year] += (
                by_predicted[year] * indices.predicted[number, year] / q
            )
            by_predicted[year] *= q
