"""The backward recursion for one stock, or for two that diffuse between areas.

The plus group is a chain through the years. Once it is solved, each younger age depends only on
the age above it, so all of its years are solved together.
"""

from vpa2box.core.catch_equation import log_mean_survival_slope
from vpa2box.core.cohort import (
    from_catch,
    from_survivors,
    from_survivors_back,
    is_root,
    pooled_survivors_back,
    solver_for,
    survival_at,
    unmix_years,
)
from vpa2box.core.machine.jit import inlined, inner, summing
from vpa2box.core.machine.roots import plus_group_constants, solve_plus_group, solve_years
from vpa2box.core.packing.arrays import Parameters, Population, Record, Slopes
from vpa2box.core.terminal_year import terminal_year, terminal_year_back


@inner
def _plus_group(settings: Record, parameters: Parameters, population: Population) -> None:
    plus, values, solver = settings.plus, parameters.values, solver_for(settings)
    first, second = (
        parameters.stocks[0].natural_mortality + plus,
        parameters.stocks[1].natural_mortality + plus,
    )
    constants = (
        plus_group_constants(values[first - 1], values[first]),
        plus_group_constants(values[second - 1], values[second]),
    )
    for year in range(settings.years - 2, -1, -1):
        for stock in range(settings.stocks):
            places = parameters.stocks[stock]
            natural = values[places.natural_mortality + plus - 1]
            old_natural = values[places.natural_mortality + plus]
            ratio = values[places.f_ratio + year]
            f = solve_plus_group(
                population.numbers[stock, plus, year + 1],
                population.catch[stock, plus - 1, year],
                natural,
                population.catch[stock, plus, year],
                old_natural,
                ratio,
                constants[1] if stock else constants[0],
                solver,
            )
            from_catch(population, stock, plus, year, ratio * f, old_natural)
            from_catch(population, stock, plus - 1, year, f, natural)
        if settings.mixed:
            unmix_years(parameters, population.present, population.numbers, plus, year, year + 1)
    if settings.mixed:
        unmix_years(parameters, population.present, population.numbers, plus - 1, 0, settings.years - 1)


@inlined
def _plus_group_back(
    settings: Record, parameters: Parameters, population: Population, slopes: Slopes, stock: int
) -> None:
    plus, places = settings.plus, parameters.stocks[stock]
    for year in range(settings.years - 1):
        solved = is_root(population.fishing[stock, plus - 1, year])
        by_log_ratio, by_natural, by_old_natural = pooled_survivors_back(
            population, slopes, stock, plus, year, solved
        )
        slopes.by_value[places.f_ratio + year] += by_log_ratio / parameters.values[places.f_ratio + year]
        slopes.by_value[places.natural_mortality + plus - 1] += by_natural
        slopes.by_value[places.natural_mortality + plus] += by_old_natural


@inner
def solve_diffusion(settings: Record, parameters: Parameters, population: Population) -> None:
    """Fill in F and N for every age and year."""
    terminal_year(settings, parameters, population)
    _plus_group(settings, parameters, population)
    last = settings.years - 1
    for age in range(settings.plus - 2, -1, -1):
        for stock in range(settings.stocks):
            natural = parameters.values[parameters.stocks[stock].natural_mortality + age]
            survivors = population.numbers[stock, age + 1, 1 : last + 1]
            fishing = population.fishing[stock, age, :last]
            mortality, survival = population.mortality[stock, age], population.survival[stock, age]
            catch = population.catch[stock, age]
            solve_years(catch, survivors, natural, solver_for(settings), fishing, population.scratch)
            survival_at(fishing, natural, mortality, survival)
            mean, present = population.mean_survival[stock, age], population.present[stock, age]
            from_survivors(survivors, mortality, survival, mean, present)
        if settings.mixed:
            unmix_years(parameters, population.present, population.numbers, age, 0, last)


@summing
def _age_back(population: Population, slopes: Slopes, stock: int, age: int, years: int) -> float:
    """Hand one age's slopes on to its survivors. Returns the slope in its M."""
    fishing, total = population.fishing[stock, age], population.mortality[stock, age]
    survival, mean = population.survival[stock, age], population.mean_survival[stock, age]
    by_log_numbers, by_log_fishing = slopes.by_log_numbers[stock, age], slopes.by_log_fishing[stock, age]
    by_mortality, by_log_mean = slopes.by_mortality[stock, age], slopes.by_log_mean_survival[stock, age]
    by_log_survivors, by_natural = slopes.by_log_numbers[stock, age + 1, 1:], 0.0
    for year in range(years):
        f, mean_slope = fishing[year], log_mean_survival_slope(total[year], survival[year], mean[year])
        by_total = by_mortality[year] + by_log_mean[year] * mean_slope
        handed_on, by_own_natural = from_survivors_back(
            f, mean_slope, by_log_numbers[year], by_log_fishing[year], by_total, is_root(f)
        )
        by_log_survivors[year] += handed_on
        by_natural += by_own_natural
    return by_natural


@inlined
def recursion_back(settings: Record, parameters: Parameters, population: Population, slopes: Slopes) -> None:
    """The reverse of `solve_diffusion`, for stocks that do not mix."""
    for stock in range(settings.stocks):
        for age in range(settings.plus - 1):
            place = parameters.stocks[stock].natural_mortality + age
            slopes.by_value[place] += _age_back(population, slopes, stock, age, settings.years - 1)
        _plus_group_back(settings, parameters, population, slopes, stock)
        terminal_year_back(settings, parameters, population, slopes, stock)
