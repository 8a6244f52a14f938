"""A first choice of the cohorts to estimate and of their starting values, for the user to review."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from vpa2box.formats.conversion.data import StockData, by_age, rounded
from vpa2box.model.adapt import Array
from vpa2box.model.errors import InputError
from vpa2box.model.extension.account import Account
from vpa2box.model.options import Method
from vpa2box.model.parameters import ParameterSpec
from vpa2box.model.wording import spans

_FULL_F, _RECENT_YEARS, _ROUNDS = 0.4, 5, 8
_NEARLY_FULL, _LOWEST_SELECTIVITY, _SMALLEST_CATCH = 0.7, 1e-3, 1e-3
# The bounds, as multiples of the starting numbers. A held value still needs bounds that differ.
_WIDE, _HELD = 1e4, 1 + 1e-6


class FirstChoice(NamedTuple):
    """Ages are those of the last year. Arrays run over the true ages. The `full` ages are among the
    `estimated`, and have a selectivity of 1. If it is `held`, the F is given and is not to be searched."""

    estimated: tuple[int, ...]
    full: tuple[int, ...]
    selectivity: Array
    survivors: Array
    held: bool = False

    def parameter(self, position: int, unit: float = 1.0) -> ParameterSpec:
        """The survivors of one age, in thousands times `unit`. All ages have the same bounds."""
        value = float(self.survivors[position] * unit)
        if self.held:
            return ParameterSpec(value / _HELD, value, value * _HELD, Method.FREE)
        highest = float(self.survivors.max() * unit)
        lower, upper = rounded(
            np.array([min(self.survivors.min() * unit, highest / _WIDE) / 100, highest * _WIDE]), 1
        )
        return ParameterSpec(float(lower), value, float(upper), Method.FREE)


def reference_ages(ages: range) -> tuple[int, int]:
    """The ages just below the oldest true age: up to three, but from the older half only."""
    last = max(ages[-1] - 2, ages[0])
    return min(max(last - 2, ages[(len(ages) - 1) // 2]), last), last


def _survivors(data: StockData, fishing: Array, year: int = -1) -> Array:
    total = fishing + data.natural_mortality[year, :-1]
    return np.maximum(data.catch[year, :-1], _SMALLEST_CATCH) * total / (fishing * np.expm1(total))


def largest_cohort(data: StockData, start: FirstChoice) -> float:
    """Roughly, in thousands: by Pope's approximation, from the starting survivors."""
    left, largest = start.survivors, 0.0
    for y in reversed(range(len(data.years))):
        half = np.exp(data.natural_mortality[y, :-1] / 2)
        numbers = (left * half + data.catch[y, :-1]) * half
        largest = max(largest, float(numbers.max()))
        left = np.append(numbers[1:], _survivors(data, np.full(len(left), _FULL_F), y - 1)[-1])
    return largest


def _recent_selectivity(data: StockData) -> Array:
    """From a cohort analysis by Pope's approximation, whose last year takes the pattern of those before."""
    first, last = (age - data.ages[0] for age in reference_ages(data.ages))
    catch, natural = np.maximum(data.catch[:, :-1], _SMALLEST_CATCH), data.natural_mortality[:, :-1]
    selectivity, years = np.ones(catch.shape[1]), range(len(catch) - 2, -1, -1)[:_RECENT_YEARS]
    for _ in range(_ROUNDS):
        fishing, recent = _FULL_F * selectivity, []
        numbers = _survivors(data, fishing) * np.exp(fishing + natural[-1])
        for y in years:
            before = numbers[1:] * np.exp(natural[y, :-1]) + catch[y, :-1] * np.exp(natural[y, :-1] / 2)
            fishing = np.clip(np.log(before / numbers[1:]) - natural[y, :-1], 1e-6, 3)
            fishing = np.append(fishing, fishing[first : last + 1].mean())
            numbers = np.append(
                before, _survivors(data, fishing, y)[-1] * np.exp(fishing[-1] + natural[y, -1])
            )
            recent.append(fishing / fishing.max())
        typical = np.median(recent, axis=0)
        selectivity = np.maximum(typical / typical.max(), _LOWEST_SELECTIVITY)
    return selectivity


def _seen(data: StockData, years: range, singly: bool) -> set[int]:
    """The cohorts that an index has seen in these years; with `singly`, an index of one age."""
    return {
        age - (year - data.years[-1])
        for survey in data.surveys
        if survey.used and not (singly and survey.first_age < survey.last_age)
        for age in range(survey.first_age, survey.last_age + 1)
        for year in survey.values
        if year in years
    }


def first_choice(
    data: StockData, last_index_year: int, account: Account, estimated: Iterable[int] | None = None
) -> FirstChoice:
    """`estimated` are the ages that the source estimates, if it says."""
    selectivity, first = _recent_selectivity(data), data.ages[0]
    if estimated is None:
        chosen = _seen(data, range(data.years[-1], last_index_year + 1), singly=True)
    else:
        chosen = _seen(data, range(data.years[0], last_index_year + 1), singly=False).intersection(estimated)
    ages = [age for age in data.ages[:-2] if age in chosen] or [first + int(selectivity[:-1].argmax())]
    highest = max(selectivity[age - first] for age in ages)
    full = [age for age in ages if selectivity[age - first] >= _NEARLY_FULL * highest]
    selectivity = rounded(selectivity / np.mean([selectivity[age - first] for age in full]), 2)
    selectivity[selectivity == 1] = 0.99
    selectivity[np.array(full) - first] = 1.0
    fishing = rounded(_FULL_F * selectivity / selectivity.max())
    # A young cohort with next to no catch yet is no smaller for that.
    survivors = _survivors(data, fishing)
    oldest_full = max(full) - first
    survivors[:oldest_full] = np.maximum(survivors[:oldest_full], survivors[oldest_full])
    others = [age for age in data.ages[:-2] if age not in ages]
    rest = f"; F at age {spans(others)} follows the selectivity of the years before" if others else ""
    account.note(
        f"as a first choice, the cohorts of age {spans(ages)} in {data.years[-1]} are estimated{rest}"
    )
    return FirstChoice(tuple(ages), tuple(full), selectivity, rounded(survivors))


def held_at(data: StockData, last_f: Sequence[float], account: Account) -> FirstChoice:
    """One age's F is held by its bounds, and the others are multiples of it."""
    fishing = by_age(last_f, data.ages[:-1])
    if not fishing.min() > 0:
        raise InputError("the last year's F must be positive at every age")
    age = data.ages[int(fishing[:-1].argmax())]
    account.note(
        f"F in {data.years[-1]} is held at the given values by the bounds on age {age}, so the indices "
        "tune nothing, and a fit will report that parameter as on a bound"
    )
    return FirstChoice((age,), (age,), fishing / fishing[:-1].max(), _survivors(data, fishing), held=True)
