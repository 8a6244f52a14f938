"""Following cohorts forward: the expanded plus group, and spawning biomass."""

from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.machine.vector_math import exp
from vpa2box.core.packing.arrays import Array, Parameters, Population, Real, Record, Slopes


@inlined
def survivors(
    overlap: bool, own: Real, other: Real, leave: Real, arrive: Real, here: Real, there: Real
) -> Real:
    """Next year's numbers of one stock (overlap) or area (diffusion), from this year's `own` and
    `other`. `here` and `there` are the two areas' survival."""
    if overlap:
        return own * ((1.0 - leave) * here + leave * there)
    return (own * (1.0 - leave) + other * arrive) * here


@inner
def _step(
    settings: Record, parameters: Parameters, numbers: Array, survival: Array, stock: int, age: int, year: int
) -> float:
    rate_age, other = min(age, settings.plus), 1 - stock
    return survivors(
        settings.overlap,
        numbers[stock, age, year],
        numbers[other, age, year],
        parameters.values[parameters.stocks[stock].mixing + rate_age],
        parameters.values[parameters.stocks[other].mixing + rate_age],
        survival[stock, rate_age, year],
        survival[other, rate_age, year],
    )


@inner
def expand_plus_group(settings: Record, parameters: Parameters, population: Population) -> None:
    """Spread the first year's plus group over the older ages as if in equilibrium, then project
    every cohort forward with the F that the recursion found."""
    plus, oldest = settings.plus, settings.expanded
    numbers, survival = population.numbers, population.survival
    for age in range(plus, oldest):
        for stock in range(settings.stocks):
            numbers[stock, age + 1, 0] = _step(settings, parameters, numbers, survival, stock, age, 0)
    for stock in range(settings.stocks):
        numbers[stock, oldest, 0] /= 1.0 - survival[stock, plus, 0]
        total = 0.0
        for age in range(plus, oldest + 1):
            total += numbers[stock, age, 0]
        share = numbers[stock, plus, 0] / total
        for age in range(plus, oldest + 1):
            numbers[stock, age, 0] *= share

    for year in range(settings.years):
        for stock in range(settings.stocks):
            for age in range(oldest + 1):
                left = _step(settings, parameters, numbers, survival, stock, age, year)
                if age < oldest:
                    numbers[stock, age + 1, year + 1] = left
                else:
                    numbers[stock, age, year + 1] += left

    if settings.mixed:
        for stock in range(settings.stocks):
            for age in range(oldest + 1):
                leave = parameters.values[parameters.stocks[stock].mixing + min(age, plus)]
                arrive = parameters.values[parameters.stocks[1 - stock].mixing + min(age, plus)]
                for year in range(settings.years):
                    own, other = numbers[stock, age, year], numbers[1 - stock, age, year]
                    population.present[stock, age, year] = own * (1.0 - leave) + other * arrive


@inlined
def expand_plus_group_back(settings: Record, population: Population, slopes: Slopes, stock: int) -> None:
    """Without mixing. Every slope in N goes back along its cohort, to the recruits or the first year."""
    plus, oldest = settings.plus, settings.expanded
    numbers, survival = population.numbers[stock], population.survival[stock]
    by_log_numbers, by_mortality = slopes.by_log_numbers[stock], slopes.by_mortality[stock]
    for year in range(settings.years - 2, -1, -1):
        for age in range(oldest + 1):
            rate_age, next_age = min(age, plus), min(age + 1, oldest)
            handed_back = by_log_numbers[next_age, year + 1]
            if next_age == oldest:
                handed_back *= numbers[age, year] * survival[rate_age, year] / numbers[oldest, year + 1]
            by_log_numbers[age, year] += handed_back
            by_mortality[rate_age, year] -= handed_back
        for age in range(1, oldest + 1):
            by_log_numbers[age, year + 1] = 0.0
    # In the first year, the age that is j past the plus group holds S^j (1 - S) of it, and the oldest S^j.
    by_log_pool, odds = 0.0, survival[plus, 0] / (1.0 - survival[plus, 0])
    for age in range(plus, oldest + 1):
        by_log_pool += by_log_numbers[age, 0]
        by_mortality[plus, 0] += by_log_numbers[age, 0] * ((odds if age < oldest else 0.0) - (age - plus))
    by_log_numbers[plus, 0] = by_log_pool


@inlined
def alive_in(month: int, mortality: Array, mean_survival: Array, buffer: Array) -> Array:
    """The fraction alive after `month` months, or on average over the year if it is negative."""
    if month < 0:
        return mean_survival
    elapsed = month / 12.0
    for year in range(len(mortality)):
        buffer[year] = exp(-elapsed * mortality[year])
    return buffer


@inlined
def alive_in_back(month: int, by_log_alive: Array, by_mortality: Array, by_log_mean_survival: Array) -> None:
    target, factor = (by_log_mean_survival, 1.0) if month < 0 else (by_mortality, -month / 12.0)
    for year in range(len(by_log_alive)):
        target[year] += factor * by_log_alive[year]


@inner
def spawning_biomass(settings: Record, parameters: Parameters, population: Population) -> None:
    """SSB = sum over ages of fecundity x weight x numbers alive at spawning, / 1000."""
    years = settings.years
    spawners = population.numbers if settings.overlap else population.present
    for stock in range(settings.stocks):
        biomass = population.spawning_biomass[stock]
        for year in range(years):
            biomass[year] = 0.0
        for age in range(settings.expanded + 1):
            rate_age = min(age, settings.plus)
            alive = alive_in(
                parameters.stocks[stock].spawning_month,
                population.mortality[stock, rate_age, :years],
                population.mean_survival[stock, rate_age],
                population.scratch[0],
            )
            fecundity = population.fecundity[stock, age] / 1000.0
            numbers, weights = spawners[stock, age], population.spawner_weights[stock, rate_age]
            for year in range(years):
                biomass[year] += fecundity * numbers[year] * weights[year] * alive[year]


@inlined
def spawning_biomass_back(
    settings: Record, month: int, population: Population, slopes: Slopes, stock: int, by_biomass: Array
) -> None:
    years = settings.years
    by_log_part = population.scratch[1, :years]
    for age in range(settings.expanded + 1):
        rate_age = min(age, settings.plus)
        mortality, mean = (
            population.mortality[stock, rate_age, :years],
            population.mean_survival[stock, rate_age],
        )
        alive = alive_in(month, mortality, mean, population.scratch[0])
        fecundity = population.fecundity[stock, age] / 1000.0
        numbers, weights = population.numbers[stock, age], population.spawner_weights[stock, rate_age]
        for year in range(years):
            by_log_part[year] = by_biomass[year] * fecundity * numbers[year] * weights[year] * alive[year]
            slopes.by_log_numbers[stock, age, year] += by_log_part[year]
        alive_in_back(
            month,
            by_log_part,
            slopes.by_mortality[stock, rate_age],
            slopes.by_log_mean_survival[stock, rate_age],
        )
