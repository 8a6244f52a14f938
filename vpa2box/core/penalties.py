"""Penalties and priors. Bound penalties are costs; the rest are log-likelihoods."""

import numpy as np

from vpa2box.core.catch_equation import as_bisected
from vpa2box.core.machine.jit import inlined, inner, summing
from vpa2box.core.packing.arrays import Array, Parameters, Population, Record, Records
from vpa2box.model.defects import Defect

_HIGHEST_NUMBERS = 1e11
_LOG_RATIO_FLOOR = -20.0


@inner
def bound_penalty(bounds: Records, estimates: Array) -> float:
    """Manual, eq. 3.16."""
    penalty = 0.0
    for k in range(len(bounds)):
        value, bound = estimates[k], bounds[k]
        if value > bound.upper or value < bound.lower:
            nearest = bound.upper if value > bound.upper else bound.lower
            penalty += 10.0 + 1000.0 * ((value - nearest) / bound.start) ** 2
    return penalty


@summing
def _count_infeasible(numbers: Array) -> int:
    count = 0
    for year in range(len(numbers)):
        count += (numbers[year] < 0.0) | (numbers[year] > _HIGHEST_NUMBERS)
    return count


@inner
def numbers_penalty(settings: Record, numbers: Array) -> float:
    """For negative or absurdly large abundance."""
    penalty = 0.0
    for stock in range(settings.stocks):
        for age in range(settings.plus + 1):
            row = numbers[stock, age, : settings.years]
            if _count_infeasible(row):
                for value in row:
                    if value < 0.0:
                        penalty += 10.0 - value * np.sqrt(-value)
                    elif value > _HIGHEST_NUMBERS:
                        penalty += value - _HIGHEST_NUMBERS
    return penalty


@inner
def add_priors(priors: Records, values: Array, terms: Array) -> None:
    for k in range(len(priors)):
        prior = priors[k]
        ratio = values[prior.position] / (values[prior.reference] if prior.reference >= 0 else prior.centre)
        deviation = np.log(ratio) if ratio > 0.0 else _LOG_RATIO_FLOOR
        terms[prior.term] -= 0.5 * (deviation / prior.sigma) ** 2 + prior.log_sigma


@inlined
def _squared_step(ratio: float, sigma: float) -> float:
    return -0.5 * (np.log(ratio) / sigma) ** 2


@inlined
def _penalised_f(settings: Record, fishing: Array, age: int, year: int) -> float:
    """With exact roots a token catch of one fish would rule the penalty, which bisection prevents."""
    bisected = (year < settings.years - 1 or settings.terminal_numbers) and age < settings.plus - 1
    if (
        bisected
        and settings.exact
        and not settings.overlap
        and not settings.corrections & Defect.SMALL_F.value
    ):
        return as_bisected(fishing[age, year])
    return fishing[age, year]


@inner
def vulnerability_walk(settings: Record, fishing: Array) -> float:
    """Walter and Porch, eq. 2, for one area's F (age x year)."""
    with_plus_group = settings.corrections & Defect.VULNERABILITY_MAXIMUM.value
    first_year, sigma = settings.years - settings.vulnerability_years, settings.vulnerability_sigma
    total, steps, previous_top = 0.0, 0, 0.0
    for year in range(first_year, settings.years):
        top = -1.0
        for age in range(settings.plus + (1 if with_plus_group else 0)):
            top = fishing[age, year] if fishing[age, year] > top else top
        if year > first_year:
            for age in range(settings.vulnerability_first, settings.vulnerability_last + 1):
                change = _penalised_f(settings, fishing, age, year) / _penalised_f(
                    settings, fishing, age, year - 1
                )
                total += _squared_step(change * previous_top / top, sigma)
                steps += 1
        previous_top = top
    return total - steps * np.log(sigma)


@inner
def _recruitment_walk(settings: Record, recruits: Array) -> float:
    total, sigma = 0.0, settings.recruitment_sigma
    for year in range(settings.years - settings.recruitment_years + 1, settings.years):
        total += _squared_step(recruits[year] / recruits[year - 1], sigma) - np.log(sigma)
    return total


@inner
def _stock_link(settings: Record, numbers: Array) -> float:
    total, sigma = 0.0, settings.link_sigma
    for year in range(settings.years - settings.link_years, settings.years):
        ratio = settings.link_ratio * numbers[1, 0, year] / numbers[0, 0, year]
        total += _squared_step(ratio, sigma) - np.log(sigma)
    return total


@inlined
def expected_recruits(spawners: float, alpha: float, beta: float, hinge: float) -> float:
    """Beverton and Holt; or, given a positive `hinge`, two lines (Punt and Butterworth, A.17)."""
    if hinge > 0.0:
        return alpha * min(spawners / hinge, 1.0)
    return alpha * spawners / (beta + spawners)


@inner
def _stock_recruit(
    settings: Record, curve: Array, recruits: Array, spawners: Array, residuals: Array
) -> float:
    """First-order autocorrelated residuals about the curve (manual, eq. 3.8 to 3.10)."""
    hinge = 0.0
    for year in range(settings.hinge_first, settings.hinge_last + 1):
        hinge += spawners[year] / (settings.hinge_last - settings.hinge_first + 1)
    correlation, squares = curve[3], 0.0
    for year in range(settings.curve_first, settings.curve_last + 1):
        expected = expected_recruits(spawners[year - settings.first_age], curve[0], curve[1], hinge)
        if settings.curve_lognormal:
            residuals[year] = np.log(recruits[year]) - np.log(expected)
        else:
            residuals[year] = recruits[year] - expected
        if year == settings.curve_first:
            squares += (1.0 - correlation**2) * residuals[year] ** 2
        else:
            squares += (residuals[year] - correlation * residuals[year - 1]) ** 2
    count = settings.curve_last - settings.curve_first + 1
    variance = curve[4] ** 2
    if settings.curve_concentrated:
        variance = squares / count
        curve[4] = np.sqrt(variance) if settings.corrections & Defect.STOCK_RECRUIT_SIGMA.value else variance
    return -0.5 * (count * np.log(variance) - np.log(1.0 - correlation**2) + squares / variance)


@inner
def recruitment_penalties(settings: Record, parameters: Parameters, population: Population) -> float:
    links = _stock_link(settings, population.numbers)
    curves = 0.0
    for stock in range(settings.stocks):
        recruits = population.numbers[stock, 0]
        links += _recruitment_walk(settings, recruits)
        if settings.curve:
            curve = parameters.values[parameters.stocks[stock].stock_recruit :]
            spawners, residuals = population.spawning_biomass[stock], population.recruitment_residuals[stock]
            curves += _stock_recruit(settings, curve, recruits, spawners, residuals)
    if settings.curve and not settings.corrections & Defect.RECRUITMENT_LINKS_DROPPED.value:
        return curves
    return links + curves
