"""Penalties on recruitment, as log-likelihoods: a random walk, a link between stocks, and a curve."""

import numpy as np

from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.packing.arrays import Array, Parameters, Population, Record, Slopes
from vpa2box.core.penalties import expected_recruits, squared_step, squared_step_slope
from vpa2box.model.defects import Defect

_ALPHA, _BETA, _CORRELATION, _SIGMA = 0, 1, 3, 4  # places in a stock's stock-recruit parameters


@inner
def _recruitment_walk(settings: Record, recruits: Array) -> float:
    total, sigma = 0.0, settings.recruitment_sigma
    for year in range(settings.years - settings.recruitment_years + 1, settings.years):
        total += squared_step(recruits[year] / recruits[year - 1], sigma) - np.log(sigma)
    return total


@inner
def _stock_link(settings: Record, numbers: Array) -> float:
    total, sigma = 0.0, settings.link_sigma
    for year in range(settings.years - settings.link_years, settings.years):
        ratio = settings.link_ratio * numbers[1, 0, year] / numbers[0, 0, year]
        total += squared_step(ratio, sigma) - np.log(sigma)
    return total


@inlined
def recruitment_links(settings: Record, numbers: Array) -> float:
    if _links_dropped(settings):
        return 0.0
    total = _stock_link(settings, numbers)
    for stock in range(settings.stocks):
        total += _recruitment_walk(settings, numbers[stock, 0])
    return total


@inlined
def recruitment_links_back(settings: Record, numbers: Array, by_log_numbers: Array) -> None:
    if _links_dropped(settings):
        return
    for stock in range(settings.stocks):
        for year in range(settings.years - settings.recruitment_years + 1, settings.years):
            ratio = numbers[stock, 0, year] / numbers[stock, 0, year - 1]
            slope = squared_step_slope(ratio, settings.recruitment_sigma)
            by_log_numbers[stock, 0, year] += slope
            by_log_numbers[stock, 0, year - 1] -= slope
    for year in range(settings.years - settings.link_years, settings.years):
        ratio = settings.link_ratio * numbers[1, 0, year] / numbers[0, 0, year]
        slope = squared_step_slope(ratio, settings.link_sigma)
        by_log_numbers[1, 0, year] += slope
        by_log_numbers[0, 0, year] -= slope


@inlined
def _links_dropped(settings: Record) -> bool:
    return settings.curve and not settings.corrections & Defect.RECRUITMENT_LINKS_DROPPED.value


@inlined
def _hinge(settings: Record, spawners: Array) -> float:
    """The mean of the hinge years, or 0 if there are none."""
    hinge = 0.0
    for year in range(settings.hinge_first, settings.hinge_last + 1):
        hinge += spawners[year] / (settings.hinge_last - settings.hinge_first + 1)
    return hinge


@inlined
def _squared_innovations(settings: Record, residuals: Array, correlation: float) -> float:
    squares = 0.0
    for year in range(settings.curve_first, settings.curve_last + 1):
        if year == settings.curve_first:
            squares += (1.0 - correlation**2) * residuals[year] ** 2
        else:
            squares += (residuals[year] - correlation * residuals[year - 1]) ** 2
    return squares


@inlined
def stock_recruit(settings: Record, parameters: Parameters, population: Population, stock: int) -> float:
    """First-order autocorrelated residuals about the curve (manual, eq. 3.8 to 3.10)."""
    curve, recruits = (
        parameters.values[parameters.stocks[stock].stock_recruit :],
        population.numbers[stock, 0],
    )
    spawners, residuals = population.spawning_biomass[stock], population.recruitment_residuals[stock]
    hinge, correlation = _hinge(settings, spawners), curve[_CORRELATION]
    for year in range(settings.curve_first, settings.curve_last + 1):
        expected = expected_recruits(spawners[year - settings.first_age], curve[_ALPHA], curve[_BETA], hinge)
        if settings.curve_lognormal:
            residuals[year] = np.log(recruits[year]) - np.log(expected)
        else:
            residuals[year] = recruits[year] - expected
    squares = _squared_innovations(settings, residuals, correlation)
    count = settings.curve_last - settings.curve_first + 1
    variance = curve[_SIGMA] ** 2
    if settings.curve_concentrated:
        variance = squares / count
        curve[_SIGMA] = (
            np.sqrt(variance) if settings.corrections & Defect.STOCK_RECRUIT_SIGMA.value else variance
        )
    return -0.5 * (count * np.log(variance) - np.log(1.0 - correlation**2) + squares / variance)


@inlined
def stock_recruit_back(
    settings: Record,
    parameters: Parameters,
    population: Population,
    slopes: Slopes,
    stock: int,
    by_spawners: Array,
) -> None:
    place, first, last = parameters.stocks[stock].stock_recruit, settings.curve_first, settings.curve_last
    curve, by_curve = parameters.values[place:], slopes.by_value[place:]
    spawners, residuals = population.spawning_biomass[stock], population.recruitment_residuals[stock]
    alpha, beta, correlation = curve[_ALPHA], curve[_BETA], curve[_CORRELATION]
    squares, count = _squared_innovations(settings, residuals, correlation), last - first + 1
    if settings.curve_concentrated:
        # A prior may have seen the sigma that was stored.
        power = 0.5 if settings.corrections & Defect.STOCK_RECRUIT_SIGMA.value else 1.0
        by_squares = (by_curve[_SIGMA] * curve[_SIGMA] * power - 0.5 * count) / squares
        by_curve[_SIGMA] = 0.0
    else:
        by_squares = -0.5 / curve[_SIGMA] ** 2
        by_curve[_SIGMA] -= (2.0 * by_squares * squares + count) / curve[_SIGMA]
    by_curve[_CORRELATION] -= correlation / (1.0 - correlation**2)

    hinge, by_hinge = _hinge(settings, spawners), 0.0
    for year in range(settings.years):
        by_spawners[year] = 0.0
    for year in range(first, last + 1):
        residual, parents = residuals[year], year - settings.first_age
        before = residuals[year - 1] if year > first else correlation * residual
        innovation = residual - correlation * before
        following = residuals[year + 1] - correlation * residual if year < last else 0.0
        by_residual = 2.0 * by_squares * (innovation - correlation * following)
        by_curve[_CORRELATION] -= 2.0 * by_squares * before * (innovation if year > first else residual)
        by_log_recruits, by_log_expected = by_residual, -by_residual
        if not settings.curve_lognormal:
            by_log_recruits *= population.numbers[stock, 0, year]
            by_log_expected *= expected_recruits(spawners[parents], alpha, beta, hinge)
        slopes.by_log_numbers[stock, 0, year] += by_log_recruits
        by_curve[_ALPHA] += by_log_expected / alpha
        if not hinge > 0.0:
            by_curve[_BETA] -= by_log_expected / (beta + spawners[parents])
            by_spawners[parents] += by_log_expected * beta / (spawners[parents] * (beta + spawners[parents]))
        elif spawners[parents] < hinge:
            by_spawners[parents] += by_log_expected / spawners[parents]
            by_hinge -= by_log_expected / hinge
    for year in range(settings.hinge_first, settings.hinge_last + 1):
        by_spawners[year] += by_hinge / (settings.hinge_last - settings.hinge_first + 1)
