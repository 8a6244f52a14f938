"""ADAPT's rules for the F of the oldest true age, and for the plus group."""

import numpy as np

from vpa2box.core.cohort import pooled_survivors_back
from vpa2box.core.machine.jit import inner
from vpa2box.core.machine.pointers import Pointer
from vpa2box.core.machine.roots import EXACT, plus_group_constants, solve_plus_group
from vpa2box.core.rules.cells import (
    given_f,
    given_f_back,
    given_numbers,
    given_numbers_back,
    is_within_limits,
    limited,
    natural_mortality,
    natural_mortality_back,
    survivors_of,
    survivors_of_back,
)


@inner
def _unfished_survivors(pointer: Pointer, age: int, year: int) -> float:
    return pointer[0].population.numbers[0, age, year] * np.exp(-natural_mortality(pointer, age, year))


@inner
def _heincke_sums(pointer: Pointer, year: int) -> tuple[float, float]:
    """What the reference ages would leave if they were not fished, and what they do leave."""
    settings, unfished, left = pointer[0].settings[0], 0.0, 0.0
    for age in range(settings.reference_first, settings.reference_last):
        unfished += _unfished_survivors(pointer, age, year)
        left += pointer[0].population.numbers[0, age + 1, year + 1]
    return unfished, left


@inner
def oldest_f(pointer: Pointer, year: int) -> float:
    """Heincke's estimate from the reference ages, or their mean F. In that mean the oldest itself is 0."""
    settings, total = pointer[0].settings[0], 0.0
    if settings.heincke:
        unfished, left = _heincke_sums(pointer, year)
        return np.log(unfished / left)
    for age in range(settings.reference_first, min(settings.reference_last + 1, settings.oldest_true_age)):
        total += pointer[0].population.fishing[0, age, year]
    return total / (settings.reference_last - settings.reference_first + 1)


@inner
def oldest_f_back(pointer: Pointer, year: int, by_f: float) -> None:
    settings, population, slopes = pointer[0].settings[0], pointer[0].population, pointer[0].slopes
    first, last = settings.reference_first, settings.reference_last
    if settings.heincke:
        unfished, left = _heincke_sums(pointer, year)
        for age in range(first, last):
            by_log_part = by_f * _unfished_survivors(pointer, age, year) / unfished
            slopes.by_log_numbers[0, age, year] += by_log_part
            natural_mortality_back(pointer, age, year, -by_log_part)
            slopes.by_log_numbers[0, age + 1, year + 1] -= (
                by_f * population.numbers[0, age + 1, year + 1] / left
            )
    else:
        for age in range(first, min(last + 1, settings.oldest_true_age)):
            slopes.by_log_fishing[0, age, year] += (
                by_f * population.fishing[0, age, year] / (last - first + 1)
            )


@inner
def _f_ratio(pointer: Pointer, year: int) -> float:
    parameters = pointer[0].parameters
    return parameters.values[parameters.stocks[0].f_ratio + year]


@inner
def _f_ratio_back(pointer: Pointer, year: int, by_log_ratio: float) -> None:
    place = pointer[0].parameters.stocks[0].f_ratio + year
    pointer[0].slopes.by_value[place] += by_log_ratio / _f_ratio(pointer, year)


@inner
def plus_group_by_ratio(pointer: Pointer, year: int) -> None:
    plus = pointer[0].settings[0].plus
    given_f(pointer, plus, year, _f_ratio(pointer, year) * pointer[0].population.fishing[0, plus - 1, year])


@inner
def plus_group_by_ratio_back(pointer: Pointer, year: int) -> None:
    plus = pointer[0].settings[0].plus
    by_log_f = given_f_back(pointer, plus, year)
    pointer[0].slopes.by_log_fishing[0, plus - 1, year] += by_log_f
    _f_ratio_back(pointer, year, by_log_f)


@inner
def combined_f(pointer: Pointer, year: int) -> float:
    """The oldest true age's F at which it and the plus group leave next year's plus group, as in VPA-2BOX."""
    population, plus = pointer[0].population, pointer[0].settings[0].plus
    natural, old_natural = natural_mortality(pointer, plus - 1, year), natural_mortality(pointer, plus, year)
    f = solve_plus_group(
        population.numbers[0, plus, year + 1],
        population.catch[0, plus - 1, year],
        natural,
        population.catch[0, plus, year],
        old_natural,
        _f_ratio(pointer, year),
        plus_group_constants(natural, old_natural),
        EXACT,
    )
    return limited(pointer, f)


@inner
def combined_back(pointer: Pointer, year: int) -> None:
    """The reverse of `combined_f` and of both ages' numbers."""
    population, plus = pointer[0].population, pointer[0].settings[0].plus
    solved = is_within_limits(pointer, population.fishing[0, plus - 1, year])
    by_log_ratio, by_natural, by_old_natural = pooled_survivors_back(
        population, pointer[0].slopes, 0, plus, year, solved
    )
    _f_ratio_back(pointer, year, by_log_ratio)
    natural_mortality_back(pointer, plus - 1, year, by_natural)
    natural_mortality_back(pointer, plus, year, by_old_natural)


@inner
def joint_survivors(pointer: Pointer, year: int) -> float:
    """Of the two oldest groups."""
    plus = pointer[0].settings[0].plus
    return survivors_of(pointer, plus - 1, year) + survivors_of(pointer, plus, year)


@inner
def joint_survivors_back(pointer: Pointer, year: int, by_log_survivors: float) -> None:
    plus, by_survivors = pointer[0].settings[0].plus, by_log_survivors / joint_survivors(pointer, year)
    for age in range(plus - 1, plus + 1):
        survivors_of_back(pointer, age, year, by_survivors * survivors_of(pointer, age, year))


@inner
def plus_group_forward(pointer: Pointer) -> None:
    """After the first year, it is the survivors of the two oldest groups."""
    settings = pointer[0].settings[0]
    for year in range(1, settings.years):
        given_numbers(pointer, settings.plus, year, joint_survivors(pointer, year - 1))


@inner
def plus_group_forward_back(pointer: Pointer) -> None:
    settings = pointer[0].settings[0]
    for year in range(settings.years - 1, 0, -1):
        by_log_numbers = given_numbers_back(pointer, settings.plus, year, joint_survivors(pointer, year - 1))
        joint_survivors_back(pointer, year - 1, by_log_numbers)
