"""One age in one year under ADAPT's rules: the three ways to its F and N, each with its reverse."""

import numpy as np

from vpa2box.core.catch_equation import HIGHEST_F, log_mean_survival_slope, mean_survival
from vpa2box.core.cohort import from_catch, from_catch_back, from_survivors_back, is_root
from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.machine.pointers import Pointer
from vpa2box.core.machine.roots import EXACT, solve_age, solve_from_numbers


@inner
def natural_mortality(pointer: Pointer, age: int, year: int) -> float:
    model = pointer[0]
    place = model.parameters.stocks[0].natural_mortality + age
    return model.parameters.values[place] * model.rules.mortality_factors[age, year]


@inner
def natural_mortality_back(pointer: Pointer, age: int, year: int, by_natural: float) -> None:
    model = pointer[0]
    place = model.parameters.stocks[0].natural_mortality + age
    model.slopes.by_value[place] += by_natural * model.rules.mortality_factors[age, year]


@inlined
def limited(pointer: Pointer, f: float) -> float:
    return min(max(f, pointer[0].settings[0].lowest_f), HIGHEST_F)


@inlined
def is_within_limits(pointer: Pointer, f: float) -> bool:
    return f > pointer[0].settings[0].lowest_f and is_root(f)


@inner
def survivors_of(pointer: Pointer, age: int, year: int) -> float:
    population = pointer[0].population
    return population.numbers[0, age, year] * population.survival[0, age, year]


@inner
def survivors_of_back(pointer: Pointer, age: int, year: int, by_log_survivors: float) -> None:
    slopes = pointer[0].slopes
    slopes.by_log_numbers[0, age, year] += by_log_survivors
    slopes.by_mortality[0, age, year] -= by_log_survivors


@inner
def _set_rates(pointer: Pointer, age: int, year: int, f: float) -> None:
    population, total = pointer[0].population, f + natural_mortality(pointer, age, year)
    population.fishing[0, age, year], population.mortality[0, age, year] = f, total
    population.survival[0, age, year] = np.exp(-total)
    population.mean_survival[0, age, year] = mean_survival(total)


@inner
def _set_rates_back(pointer: Pointer, age: int, year: int) -> tuple[float, float]:
    """d ln(mean survival) / dZ, and the slope in Z with N held."""
    population, slopes, cell = pointer[0].population, pointer[0].slopes, (0, age, year)
    mean_slope = log_mean_survival_slope(
        population.mortality[cell], population.survival[cell], population.mean_survival[cell]
    )
    return mean_slope, slopes.by_mortality[cell] + slopes.by_log_mean_survival[cell] * mean_slope


@inner
def given_f(pointer: Pointer, age: int, year: int, f: float) -> None:
    """N follows from the catch."""
    from_catch(pointer[0].population, 0, age, year, f, natural_mortality(pointer, age, year))


@inner
def given_f_back(pointer: Pointer, age: int, year: int) -> float:
    """Returns the slope in ln F."""
    cell = from_catch_back(pointer[0].population, pointer[0].slopes, 0, age, year)
    natural_mortality_back(pointer, age, year, cell.by_natural)
    return cell.by_log_f


@inner
def given_survivors(pointer: Pointer, age: int, year: int) -> None:
    """F follows from the catch, within its limits, and then N = N' exp(Z)."""
    population, natural = pointer[0].population, natural_mortality(pointer, age, year)
    survivors = population.numbers[0, age + 1, year + 1]
    _set_rates(
        pointer,
        age,
        year,
        limited(pointer, solve_age(population.catch[0, age, year], survivors, natural, EXACT)),
    )
    population.numbers[0, age, year] = survivors / population.survival[0, age, year]


@inner
def given_survivors_back(pointer: Pointer, age: int, year: int) -> None:
    slopes, cell = pointer[0].slopes, (0, age, year)
    f = pointer[0].population.fishing[cell]
    mean_slope, by_total = _set_rates_back(pointer, age, year)
    by_log_survivors, by_natural = from_survivors_back(
        f,
        mean_slope,
        slopes.by_log_numbers[cell],
        slopes.by_log_fishing[cell],
        by_total,
        is_within_limits(pointer, f),
    )
    slopes.by_log_numbers[0, age + 1, year + 1] += by_log_survivors
    natural_mortality_back(pointer, age, year, by_natural)


@inner
def given_numbers(pointer: Pointer, age: int, year: int, numbers: float) -> None:
    """F follows from the catch. If that is more than the numbers, F is at its limit and N = C exp(M)."""
    population, natural = pointer[0].population, natural_mortality(pointer, age, year)
    catch = population.catch[0, age, year]
    too_few = catch > numbers
    _set_rates(
        pointer,
        age,
        year,
        HIGHEST_F if too_few else limited(pointer, solve_from_numbers(catch, numbers, natural)),
    )
    population.numbers[0, age, year] = catch * np.exp(natural) if too_few else numbers


@inner
def given_numbers_back(pointer: Pointer, age: int, year: int, numbers: float) -> float:
    """Returns the slope in ln(numbers). The catch is fixed, so d ln N + d ln F + d ln(mean survival) = 0."""
    population, slopes, cell = pointer[0].population, pointer[0].slopes, (0, age, year)
    f, by_log_numbers = population.fishing[cell], slopes.by_log_numbers[cell]
    mean_slope, by_total = _set_rates_back(pointer, age, year)
    if population.catch[cell] > numbers:
        natural_mortality_back(pointer, age, year, by_total + by_log_numbers)
        return 0.0
    through_f = (
        -(slopes.by_log_fishing[cell] + f * by_total) / (1.0 + f * mean_slope)
        if is_within_limits(pointer, f)
        else 0.0
    )
    natural_mortality_back(pointer, age, year, by_total + mean_slope * through_f)
    return by_log_numbers + through_f
