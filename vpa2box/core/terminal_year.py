"""The last year, where the recursion starts: F is a parameter, comes from survivors, or is a ratio."""

from vpa2box.core.cohort import from_catch, from_catch_back, is_root, solver_for, unmix_years
from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.machine.roots import solve_age
from vpa2box.core.packing.arrays import TERMINAL_FIXED, Array, Parameters, Population, Record, Slopes
from vpa2box.model.defects import Defect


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


@inner
def terminal_year(settings: Record, parameters: Parameters, population: Population) -> None:
    last, values = settings.years - 1, parameters.values
    if settings.terminal_numbers:
        for stock in range(settings.stocks):
            for age in range(settings.plus):
                if parameters.reference_ages[stock, age] < 0:
                    population.fishing[stock, age, last] = solve_age(
                        population.catch[stock, age, last],
                        population.numbers[stock, age + 1, last + 1],
                        values[parameters.stocks[stock].natural_mortality + age],
                        solver_for(settings),
                    )
    apply_terminal_ratios(settings, parameters, population.fishing)
    for age in range(settings.plus + 1):
        for stock in range(settings.stocks):
            natural = values[parameters.stocks[stock].natural_mortality + age]
            from_catch(population, stock, age, last, population.fishing[stock, age, last], natural)
        if settings.mixed:
            unmix_years(parameters, population.present, population.numbers, age, last, last + 1)


@inlined
def terminal_year_back(
    settings: Record, parameters: Parameters, population: Population, slopes: Slopes, stock: int
) -> None:
    """Each ratio hands its slope to the age that it refers to, so the ages go in the reverse order."""
    last, places = settings.years - 1, parameters.stocks[stock]
    for step in range(settings.plus, -1, -1):
        age = parameters.terminal_order[stock, step]
        reference = parameters.reference_ages[stock, age]
        cell = from_catch_back(population, slopes, stock, age, last)
        by_log_value, by_natural = cell.by_log_f, cell.by_natural
        if reference >= 0:
            slopes.by_log_fishing[stock, reference, last] += cell.by_log_f
        elif settings.terminal_numbers:
            solved = is_root(population.fishing[stock, age, last])
            by_log_value = cell.by_log_f / cell.survivors_by_log_f if solved else 0.0
            by_natural -= by_log_value * cell.survivors_by_natural
        place = places.f_ratio + last if age == settings.plus else places.terminal + age
        slopes.by_value[place] += by_log_value / parameters.values[place]
        slopes.by_value[places.natural_mortality + age] += by_natural
