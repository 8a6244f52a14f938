"""The tag attrition model (manual, Table 5)."""

import numpy as np

from vpa2box.core.likelihood import log_density
from vpa2box.core.machine.jit import inner
from vpa2box.core.packing.arrays import Array, Parameters, Population, Record, Tagging
from vpa2box.model.options import Distribution


@inner
def _rates(
    settings: Record, parameters: Parameters, rates_after: Array, area: int, age: int, year: int
) -> tuple[float, float]:
    """Natural mortality, and the fraction that leaves the area or stock."""
    if year >= settings.years:
        return rates_after[0, area, age], rates_after[1, area, age]
    places = parameters.stocks[area]
    return parameters.values[places.natural_mortality + age], parameters.values[places.mixing + age]


@inner
def _predict_returns(
    settings: Record, parameters: Parameters, population: Population, tagging: Tagging, number: int
) -> None:
    """Follow one cohort. `home` and `away` count its tags in the release area and the other one
    (diffusion), or of the release area's stock and the other stock (overlap)."""
    cohort, values, predicted = tagging.cohorts[number], parameters.values, tagging.predicted[number]
    here, there = cohort.area, 1 - cohort.area
    reporting = values[cohort.reporting_1], values[cohort.reporting_2]
    home, away = cohort.released * values[cohort.survival], 0.0
    for step in range(cohort.span):
        year, age = cohort.year + step, min(cohort.age + step, settings.plus)
        duration = (cohort.end if step == cohort.span - 1 else 1.0) - (cohort.start if step == 0 else 0.0)
        natural_here, leave = _rates(settings, parameters, tagging.rates_after, here, age, year)
        natural_there, arrive = _rates(settings, parameters, tagging.rates_after, there, age, year)
        f_here, f_there = population.fishing[here, age, year], population.fishing[there, age, year]
        if step < 2:
            f_here *= values[cohort.non_mixing_2 if step else cohort.non_mixing_1]
        if step == 0:
            if settings.overlap:
                if cohort.origin < 0:
                    natives = population.numbers[here, age, year] * (1.0 - leave)
                    visitors = population.numbers[there, age, year] * arrive
                    away = home * visitors / (natives + visitors)  # manual, eq. 2.27
                elif cohort.origin == there:
                    away = home
                home -= away
                arrive = 1.0 - (1.0 - arrive) * cohort.movement
            leave *= cohort.movement

        total_here = natural_here + f_here + values[cohort.shedding]
        total_there = natural_there + f_there + values[cohort.shedding]
        survival_here, survival_there = np.exp(-total_here * duration), np.exp(-total_there * duration)
        in_here, in_there = home * (1.0 - leave) + away * arrive, home * leave + away * (1.0 - arrive)
        predicted[here, step] = reporting[here] * in_here * f_here * (1.0 - survival_here) / total_here
        predicted[there, step] = reporting[there] * in_there * f_there * (1.0 - survival_there) / total_there
        predicted[here, -1] = values[cohort.reporting_end] * in_here * survival_here
        predicted[there, -1] = values[cohort.reporting_end] * in_there * survival_there
        if settings.overlap:
            home *= (1.0 - leave) * survival_here + leave * survival_there
            away *= (1.0 - arrive) * survival_there + arrive * survival_here
        else:
            home, away = in_here * survival_here, in_there * survival_there


@inner
def cohort_log_likelihood(
    observed: Array,
    predicted: Array,
    span: int,
    released: float,
    returned: float,
    sigma: float,
    distribution: int,
    additive: bool,
    corrections: int,
    term: float,
) -> tuple[float, float]:
    """Over each area and year, the end of the experiment, and the tags never seen again. The term
    before the first is passed in, and the last is returned too."""
    multinomial = distribution == Distribution.MULTINOMIAL
    unit = released if multinomial else 1.0
    total, seen = 0.0, 0.0
    for area in range(len(observed)):
        for step in range(span + (observed[area, -1] >= 0.0)):
            column = step if step < span else -1
            count, expected = observed[area, column], predicted[area, column]
            seen += expected
            term = log_density(distribution, count, expected / unit, sigma, 0.0, additive, corrections, term)
            total += term
    unseen = (released - seen) / unit
    term = log_density(distribution, released - returned, unseen, sigma, 0.0, additive, corrections, term)
    return (total + term) / (sigma * sigma if multinomial else 1.0), term


@inner
def tag_log_likelihood(
    settings: Record, parameters: Parameters, population: Population, tagging: Tagging
) -> float:
    stocks = parameters.stocks
    stocks[0].tag_log_likelihood, stocks[1].tag_log_likelihood = 0.0, 0.0
    for number in range(len(tagging.cohorts)):
        cohort = tagging.cohorts[number]
        _predict_returns(settings, parameters, population, tagging, number)
        total, settings.last_term = cohort_log_likelihood(
            tagging.observed[number, : settings.stocks],
            tagging.predicted[number],
            cohort.span,
            cohort.released,
            cohort.returned,
            cohort.sigma,
            settings.tag_distribution,
            settings.additive,
            settings.corrections,
            settings.last_term,
        )
        stocks[cohort.area].tag_log_likelihood += total
    return stocks[0].tag_log_likelihood + stocks[1].tag_log_likelihood
