"""The backward recursion for one stock, or for two that diffuse between areas.

The plus group is a chain through the years. Once it is solved, each younger age depends only on
the age above it, so all of its years are solved together.
"""

from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.machine.roots import (
    BISECTION,
    BISECTION_CORRECTED,
    EXACT,
    plus_group_constants,
    solve_age,
    solve_plus_group,
    solve_years,
)
from vpa2box.core.machine.vector_math import exp
from vpa2box.core.packing.arrays import TERMINAL_FIXED, Array, Parameters, Population, Record
from vpa2box.model.defects import Defect

_HIGHEST_Z = 20.0


@inlined
def unmix(first: float, second: float, leave_first: float, leave_second: float) -> tuple[float, float]:
    """The two numbers that mixing turns into `first` and `second`."""
    determinant = 1.0 - leave_first - leave_second
    return (
        ((1.0 - leave_second) * first - leave_second * second) / determinant,
        ((1.0 - leave_first) * second - leave_first * first) / determinant,
    )


@inlined
def _solver(settings: Record) -> int:
    if settings.exact:
        return EXACT
    return BISECTION_CORRECTED if settings.corrections & Defect.TINY_CATCH.value else BISECTION


@inner
def set_terminal_values(settings: Record, parameters: Parameters, fishing: Array, numbers: Array) -> None:
    """Copy the terminal parameters that are an F, or survivors, into place."""
    last = settings.years - 1
    # The original sets fixed survivors once, and its reports then overwrite them.
    restore_fixed = settings.corrections & Defect.FIXED_TERMINAL_NUMBERS.value
    for stock in range(settings.stocks):
        for age in range(settings.plus):
            reference = parameters.reference_ages[stock, age]
            value = parameters.values[parameters.stocks[stock].terminal + age]
            if reference >= 0:
                continue
            if not settings.terminal_numbers:
                fishing[stock, age, last] = value
            elif reference != TERMINAL_FIXED or restore_fixed:
                numbers[stock, age + 1, last + 1] = value


@inner
def apply_terminal_ratios(settings: Record, parameters: Parameters, fishing: Array) -> None:
    last = settings.years - 1
    for stock in range(settings.stocks):
        places = parameters.stocks[stock]
        for step in range(settings.plus + 1):
            age = parameters.terminal_order[stock, step]
            reference = parameters.reference_ages[stock, age]
            if reference >= 0:
                place = places.f_ratio + last if age == settings.plus else places.terminal + age
                fishing[stock, age, last] = fishing[stock, reference, last] * parameters.values[place]


@inlined
def _from_catch(population: Population, stock: int, age: int, year: int, f: float, natural: float) -> float:
    """Store the rates for this F, and the numbers present, N = C Z / (F (1 - exp(-Z)))."""
    total = f + natural
    total = _HIGHEST_Z if total > _HIGHEST_Z else total
    survival = exp(-total)
    present = population.catch[stock, age, year] * total / (f * (1.0 - survival))
    population.fishing[stock, age, year] = f
    population.mortality[stock, age, year] = total
    population.survival[stock, age, year] = survival
    population.mean_survival[stock, age, year] = (1.0 - survival) / total
    population.present[stock, age, year] = present
    return present


@inner
def _unmix_years(
    parameters: Parameters, present: Array, numbers: Array, age: int, first: int, stop: int
) -> None:
    leave_first = parameters.values[parameters.stocks[0].mixing + age]
    leave_second = parameters.values[parameters.stocks[1].mixing + age]
    for year in range(first, stop):
        numbers[0, age, year], numbers[1, age, year] = unmix(
            present[0, age, year], present[1, age, year], leave_first, leave_second
        )


@inner
def _terminal_year(settings: Record, parameters: Parameters, population: Population) -> None:
    last, values = settings.years - 1, parameters.values
    if settings.terminal_numbers:
        for stock in range(settings.stocks):
            for age in range(settings.plus):
                if parameters.reference_ages[stock, age] < 0:
                    population.fishing[stock, age, last] = solve_age(
                        population.catch[stock, age, last],
                        population.numbers[stock, age + 1, last + 1],
                        values[parameters.stocks[stock].natural_mortality + age],
                        _solver(settings),
                    )
    apply_terminal_ratios(settings, parameters, population.fishing)
    for age in range(settings.plus + 1):
        for stock in range(settings.stocks):
            natural = values[parameters.stocks[stock].natural_mortality + age]
            _from_catch(population, stock, age, last, population.fishing[stock, age, last], natural)
        if settings.mixed:
            _unmix_years(parameters, population.present, population.numbers, age, last, last + 1)


@inner
def _plus_group(settings: Record, parameters: Parameters, population: Population) -> None:
    plus, values, solver = settings.plus, parameters.values, _solver(settings)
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
            _from_catch(population, stock, plus, year, ratio * f, old_natural)
            _from_catch(population, stock, plus - 1, year, f, natural)
        if settings.mixed:
            _unmix_years(parameters, population.present, population.numbers, plus, year, year + 1)
    if settings.mixed:
        _unmix_years(parameters, population.present, population.numbers, plus - 1, 0, settings.years - 1)


@inner
def _survive_backwards(fishing: Array, natural: float, mortality: Array, survival: Array) -> None:
    for year in range(len(fishing)):
        total = fishing[year] + natural
        mortality[year] = total
        survival[year] = exp(-total)


@inner
def _from_survivors(survivors: Array, mortality: Array, survival: Array, mean: Array, present: Array) -> None:
    for year in range(len(survivors)):
        total, surviving = mortality[year], survival[year]
        inverse = 1.0 / (total * surviving)
        mean[year] = (1.0 - surviving) * surviving * inverse
        present[year] = survivors[year] * total * inverse


@inner
def solve_diffusion(settings: Record, parameters: Parameters, population: Population) -> None:
    """Fill in F and N for every age and year."""
    _terminal_year(settings, parameters, population)
    _plus_group(settings, parameters, population)
    last = settings.years - 1
    for age in range(settings.plus - 2, -1, -1):
        for stock in range(settings.stocks):
            natural = parameters.values[parameters.stocks[stock].natural_mortality + age]
            survivors = population.numbers[stock, age + 1, 1 : last + 1]
            fishing = population.fishing[stock, age, :last]
            mortality, survival = population.mortality[stock, age], population.survival[stock, age]
            catch = population.catch[stock, age]
            solve_years(catch, survivors, natural, _solver(settings), fishing, population.scratch)
            _survive_backwards(fishing, natural, mortality, survival)
            mean, present = population.mean_survival[stock, age], population.present[stock, age]
            _from_survivors(survivors, mortality, survival, mean, present)
        if settings.mixed:
            _unmix_years(parameters, population.present, population.numbers, age, 0, last)
