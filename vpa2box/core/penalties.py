"""Penalties on bounds, which are costs. Priors and the vulnerability penalty, which are log-likelihoods."""

import numpy as np

from vpa2box.core.catch_equation import as_bisected, as_bisected_slope
from vpa2box.core.machine.jit import inlined, inner, summing
from vpa2box.core.packing.arrays import Array, Record, Records
from vpa2box.model.defects import Defect

HIGHEST_NUMBERS = 1e11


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
        count += (numbers[year] < 0.0) | (numbers[year] > HIGHEST_NUMBERS)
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
                    elif value > HIGHEST_NUMBERS:
                        penalty += value - HIGHEST_NUMBERS
    return penalty


@inner
def add_priors(priors: Records, values: Array, terms: Array) -> None:
    for k in range(len(priors)):
        prior = priors[k]
        ratio = values[prior.position] / (values[prior.reference] if prior.reference >= 0 else prior.centre)
        deviation = np.log(ratio) if ratio > 0.0 else prior.floor
        terms[prior.term] -= 0.5 * (deviation / prior.sigma) ** 2 + prior.log_sigma


@inlined
def add_priors_back(priors: Records, values: Array, by_value: Array) -> None:
    for k in range(len(priors)):
        prior = priors[k]
        ratio = values[prior.position] / (values[prior.reference] if prior.reference >= 0 else prior.centre)
        if ratio > 0.0:
            by_log_ratio = squared_step_slope(ratio, prior.sigma)
            by_value[prior.position] += by_log_ratio / values[prior.position]
            if prior.reference >= 0:
                by_value[prior.reference] -= by_log_ratio / values[prior.reference]


@inlined
def squared_step(ratio: float, sigma: float) -> float:
    return -0.5 * (np.log(ratio) / sigma) ** 2


@inlined
def squared_step_slope(ratio: float, sigma: float) -> float:
    """In ln(ratio)."""
    return -np.log(ratio) / (sigma * sigma)


@inlined
def _as_if_bisected(settings: Record, age: int, year: int) -> bool:
    """With exact roots a token catch of one fish would rule the penalty, which bisection prevents."""
    bisected = (year < settings.years - 1 or settings.terminal_numbers) and age < settings.plus - 1
    return (
        bisected
        and settings.exact
        and not settings.overlap
        and not settings.corrections & Defect.SMALL_F.value
    )


@inlined
def _penalised_f(settings: Record, fishing: Array, age: int, year: int) -> float:
    return as_bisected(fishing[age, year]) if _as_if_bisected(settings, age, year) else fishing[age, year]


@inlined
def _penalised_f_slope(settings: Record, fishing: Array, age: int, year: int) -> float:
    return as_bisected_slope(fishing[age, year]) if _as_if_bisected(settings, age, year) else 1.0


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
                total += squared_step(change * previous_top / top, sigma)
                steps += 1
        previous_top = top
    return total - steps * np.log(sigma)


@inlined
def vulnerability_walk_back(settings: Record, fishing: Array, by_log_fishing: Array) -> None:
    """The slope jumps where two ages tie for the highest F. There the younger is taken."""
    with_plus_group = settings.corrections & Defect.VULNERABILITY_MAXIMUM.value
    first_year, previous_top = settings.years - settings.vulnerability_years, 0
    for year in range(first_year, settings.years):
        top = 0
        for age in range(settings.plus + (1 if with_plus_group else 0)):
            top = age if fishing[age, year] > fishing[top, year] else top
        if year > first_year:
            top_change = fishing[top, year] / fishing[previous_top, year - 1]
            for age in range(settings.vulnerability_first, settings.vulnerability_last + 1):
                change = _penalised_f(settings, fishing, age, year) / _penalised_f(
                    settings, fishing, age, year - 1
                )
                slope = squared_step_slope(change / top_change, settings.vulnerability_sigma)
                by_log_fishing[age, year] += slope * _penalised_f_slope(settings, fishing, age, year)
                by_log_fishing[age, year - 1] -= slope * _penalised_f_slope(settings, fishing, age, year - 1)
                by_log_fishing[top, year] -= slope
                by_log_fishing[previous_top, year - 1] += slope
        previous_top = top


@inlined
def expected_recruits(spawners: float, alpha: float, beta: float, hinge: float) -> float:
    """Beverton and Holt; or, given a positive `hinge`, two lines (Punt and Butterworth, A.17)."""
    if hinge > 0.0:
        return alpha * min(spawners / hinge, 1.0)
    return alpha * spawners / (beta + spawners)
