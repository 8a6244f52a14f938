"""ADAPT's backward recursion. Its parameters are numbers on 1 January of the year after the last."""

from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.machine.pointers import Pointer
from vpa2box.core.packing.arrays import Record
from vpa2box.core.rules.cells import (
    given_f,
    given_f_back,
    given_survivors,
    given_survivors_back,
    survivors_of,
    survivors_of_back,
)
from vpa2box.core.rules.oldest_ages import (
    combined_back,
    combined_f,
    joint_survivors,
    joint_survivors_back,
    oldest_f,
    oldest_f_back,
    plus_group_by_ratio,
    plus_group_by_ratio_back,
    plus_group_forward,
    plus_group_forward_back,
)


@inner
def _full_f(pointer: Pointer) -> float:
    """The last year's mean F over the estimated cohorts whose selectivity is 1."""
    settings, ages, total = pointer[0].settings[0], pointer[0].rules.ages, 0.0
    for age in range(settings.oldest_true_age):
        if ages[age].share_of_full_f:
            total += ages[age].share_of_full_f * pointer[0].population.fishing[0, age, settings.years - 1]
    return total


@inner
def _last_year(pointer: Pointer) -> None:
    """Below the oldest true age: a cohort that is not estimated gets its selectivity x the full F."""
    settings, ages, numbers = pointer[0].settings[0], pointer[0].rules.ages, pointer[0].population.numbers
    last = settings.years - 1
    for age in range(settings.plus + 1):
        estimate = ages[age].estimate
        numbers[0, age, last + 1] = pointer[0].parameters.values[estimate] if estimate >= 0 else 0.0
    for age in range(settings.oldest_true_age):
        if ages[age + 1].estimate >= 0:
            given_survivors(pointer, age, last)
    for age in range(settings.oldest_true_age):
        if ages[age + 1].estimate < 0:
            given_f(pointer, age, last, ages[age].selectivity * _full_f(pointer))
            numbers[0, age + 1, last + 1] = survivors_of(pointer, age, last)


@inner
def _last_year_back(pointer: Pointer, by_log_full_f: float) -> None:
    settings, ages, slopes = pointer[0].settings[0], pointer[0].rules.ages, pointer[0].slopes
    last = settings.years - 1
    for age in range(settings.oldest_true_age):
        if ages[age + 1].estimate < 0:
            survivors_of_back(pointer, age, last, slopes.by_log_numbers[0, age + 1, last + 1])
            by_log_full_f += given_f_back(pointer, age, last)
    by_full_f = by_log_full_f / _full_f(pointer) if by_log_full_f else 0.0
    for age in range(settings.oldest_true_age):
        if ages[age + 1].estimate >= 0:
            f = pointer[0].population.fishing[0, age, last]
            slopes.by_log_fishing[0, age, last] += by_full_f * ages[age].share_of_full_f * f
            given_survivors_back(pointer, age, last)
    for age in range(settings.plus + 1):
        estimate = ages[age].estimate
        if estimate >= 0:
            slopes.by_value[estimate] += (
                slopes.by_log_numbers[0, age, last + 1] / pointer[0].parameters.values[estimate]
            )


@inlined
def _oldest_by_selectivity(settings: Record, year: int) -> bool:
    return year == settings.years - 1 and (settings.combined_plus_group or not settings.rule_in_last_year)


@inlined
def _plus_by_ratio(settings: Record, year: int) -> bool:
    return settings.oldest_true_age < settings.plus and (year == 0 or not settings.forward_plus_group)


@inlined
def _last_plus_group_is_survivors(pointer: Pointer) -> bool:
    settings = pointer[0].settings[0]
    return settings.oldest_true_age < settings.plus and pointer[0].rules.ages[settings.plus].estimate < 0


def solve_by_rules(pointer: Pointer) -> None:
    """The stage that fills in F and N for every age and year, and N in the year after the last."""
    settings = pointer[0].settings[0]
    last, oldest = settings.years - 1, settings.oldest_true_age
    _last_year(pointer)
    for year in range(last, -1, -1):
        for age in range(oldest if year < last else 0):
            given_survivors(pointer, age, year)
        if _oldest_by_selectivity(settings, year):
            f = pointer[0].rules.ages[oldest].selectivity * _full_f(pointer)
        else:
            f = combined_f(pointer, year) if settings.combined_plus_group else oldest_f(pointer, year)
        given_f(pointer, oldest, year, f)
        if _plus_by_ratio(settings, year):
            plus_group_by_ratio(pointer, year)
    if settings.forward_plus_group:
        plus_group_forward(pointer)
    if _last_plus_group_is_survivors(pointer):
        pointer[0].population.numbers[0, settings.plus, last + 1] = joint_survivors(pointer, last)


def solve_by_rules_back(pointer: Pointer) -> None:
    settings, by_log_full_f = pointer[0].settings[0], 0.0
    last, oldest = settings.years - 1, settings.oldest_true_age
    if _last_plus_group_is_survivors(pointer):
        joint_survivors_back(pointer, last, pointer[0].slopes.by_log_numbers[0, settings.plus, last + 1])
    if settings.forward_plus_group:
        plus_group_forward_back(pointer)
    for year in range(last + 1):
        if settings.combined_plus_group and year < last:
            combined_back(pointer, year)
        else:
            if _plus_by_ratio(settings, year):
                plus_group_by_ratio_back(pointer, year)
            by_log_f = given_f_back(pointer, oldest, year)
            if _oldest_by_selectivity(settings, year):
                by_log_full_f = by_log_f
            else:
                oldest_f_back(pointer, year, by_log_f / pointer[0].population.fishing[0, oldest, year])
        for age in range(oldest if year < last else 0):
            given_survivors_back(pointer, age, year)
    _last_year_back(pointer, by_log_full_f)
