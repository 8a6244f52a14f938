"""ADAPT's fit to the indices, and its spawning biomass.

ADAPT minimises RSS, the sum of (weight x log residual)^2. With one variance RSS / n for all n
residuals, the log-likelihood -n (ln(RSS / n) + 1) / 2 has its maximum at the same place.
"""

import numpy as np

from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.packing.arrays import Indices, Population, Record, Slopes, YearlyRules

_SMALLEST_SQUARES = 1e-300


@inlined
def _residual(indices: Indices, number: int, year: int) -> float:
    return indices.log_observed[number, year] - np.log(indices.predicted[number, year])


@inlined
def _weighted_count(indices: Indices, number: int) -> int:
    count = 0
    for weight in indices.residual_weights[number]:
        count += weight > 0.0
    return count


@inner
def _apply_catchability(indices: Indices, number: int) -> float:
    """ln q is the plain mean of the log ratios, whatever their weights. Returns the index's RSS."""
    index, log_q, squares = indices.definitions[number], 0.0, 0.0
    for year in range(index.first, index.stop):
        if indices.active[number, year]:
            log_q += _residual(indices, number, year) / index.count
    q = np.exp(log_q)
    for year in range(index.first, index.stop):
        indices.catchability[number, year] = q
        indices.predicted[number, year] *= q
        if indices.active[number, year]:
            squares += (indices.residual_weights[number, year] * _residual(indices, number, year)) ** 2
    return squares


@inlined
def least_squares(settings: Record, indices: Indices) -> float:
    """Apply catchability to the stored predictions, and return the log-likelihood of all the indices."""
    squares, count, total = 0.0, 0, 0.0
    for number in range(len(indices.definitions)):
        index = indices.definitions[number]
        index.log_likelihood = _apply_catchability(indices, number) if index.count else 0.0
        squares, count = squares + index.log_likelihood, count + _weighted_count(indices, number)
    variance = (_SMALLEST_SQUARES if squares < _SMALLEST_SQUARES else squares) / max(count, 1)
    settings.residual_variance = variance
    for number in range(len(indices.definitions)):
        index = indices.definitions[number]
        index.log_likelihood = -0.5 * (
            _weighted_count(indices, number) * np.log(variance) + index.log_likelihood / variance
        )
        total += index.log_likelihood
    return total


@inlined
def least_squares_back(settings: Record, indices: Indices, slopes: Slopes) -> None:
    """q is not the best one where the weights differ, so its response to each prediction counts."""
    for number in range(len(indices.definitions)):
        index, by_unscaled, by_log_q = indices.definitions[number], slopes.by_unscaled[number], 0.0
        for year in range(index.first, index.stop):
            by_unscaled[year] = 0.0
            if indices.active[number, year]:
                precision = indices.residual_weights[number, year] ** 2 / settings.residual_variance
                by_unscaled[year] = precision * _residual(indices, number, year)
                by_log_q += by_unscaled[year]
        for year in range(index.first, index.stop):
            if indices.active[number, year]:
                unscaled = indices.predicted[number, year] / indices.catchability[number, year]
                by_unscaled[year] = (by_unscaled[year] - by_log_q / index.count) / unscaled


@inlined
def yearly_spawning_biomass(settings: Record, population: Population, rules: YearlyRules) -> None:
    """SSB = sum over ages of N x weight x maturity x exp(-pM M - pF F), times the catch unit / 1000."""
    for year in range(settings.years):
        total = 0.0
        for age in range(settings.plus + 1):
            cell = (0, age, year)
            f = population.fishing[cell]
            before = (
                settings.m_before_spawning * (population.mortality[cell] - f) + settings.f_before_spawning * f
            )
            mature = population.numbers[cell] * rules.maturity[age, year]
            total += mature * population.spawner_weights[cell] * np.exp(-before)
        population.spawning_biomass[0, year] = total * settings.catch_unit / 1000.0
