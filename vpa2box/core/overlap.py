"""The backward recursion for two stocks that overlap: each year a fraction of each visits the
other's area, so the two areas' F must be solved together, by Newton's method.

Stock 1 sends a fraction v of its numbers N1 to area 2, and stock 2 a fraction u of N2 to area 1.
With F1 and F2 in the two areas, and survival S = exp(-F - M) in each,

    present1 = (1 - v) N1 + u N2             present2 = v N1 + (1 - u) N2
    N1' = N1 ((1 - v) S1 + v S2)             N2' = N2 ((1 - u) S2 + u S1)

and each area's catch is Baranov's, from the numbers present.
"""

from typing import NamedTuple

import numpy as np

from vpa2box.core.catch_equation import GUESSED_F, HIGHEST_F, LOWEST_F
from vpa2box.core.cohort import unmix
from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.machine.roots import HIGHEST_GUESS, TOLERANCE
from vpa2box.core.packing.arrays import Array, Parameters, Population, Record, single
from vpa2box.core.terminal_year import apply_terminal_ratios

Pair = tuple[float, float]  # of the two areas, or of the two stocks

_MAX_STEPS, _MAX_EXACT_STEPS = 20, 60
_EXACT_TOLERANCE = 1e-9  # Newton's error is then the square of this
_GUESSED_PLUS_F = single(0.01)
_FLOOR, _FLOOR_AT_EDGES = single(1e-6), single(1e-8)


class _Cell(NamedTuple):
    """What is known of one age in one year."""

    catch: Pair
    natural: Pair
    leave: Pair


class _Area(NamedTuple):
    """The fractions that survive and are caught in one area."""

    survival: float
    caught: float
    caught_by_f: float


class _Sloped(NamedTuple):
    """A quantity, and its derivatives in each area's F."""

    value: float
    by_f1: float
    by_f2: float


@inner
def _area(f: float, natural: float) -> _Area:
    total = f + natural
    survival = np.exp(-total)
    mean = (1.0 - survival) / total
    return _Area(survival, f * mean, mean + f * (survival - mean) / total)


@inlined
def _mixed(share1: float, n1: _Sloped, share2: float, n2: _Sloped) -> _Sloped:
    return _Sloped(
        share1 * n1.value + share2 * n2.value,
        share1 * n1.by_f1 + share2 * n2.by_f1,
        share1 * n1.by_f2 + share2 * n2.by_f2,
    )


@inlined
def _before(survivors: float, from_area1: float, from_area2: float) -> _Sloped:
    """A stock's numbers N = N' / S, where its survival S is the sum of the parts from each area."""
    survival = from_area1 + from_area2
    numbers = survivors / survival
    return _Sloped(numbers, numbers * from_area1 / survival, numbers * from_area2 / survival)


@inlined
def _after(numbers: _Sloped, from_area1: float, from_area2: float) -> _Sloped:
    """A stock's survivors N' = N S."""
    survival = from_area1 + from_area2
    return _Sloped(
        survival * numbers.value,
        survival * numbers.by_f1 - from_area1 * numbers.value,
        survival * numbers.by_f2 - from_area2 * numbers.value,
    )


@inlined
def _catches(f: Pair, survivors: Pair, cell: _Cell) -> tuple[_Sloped, _Sloped]:
    """Each area's catch, if the stocks leave these survivors."""
    v, u = cell.leave
    area1, area2 = _area(f[0], cell.natural[0]), _area(f[1], cell.natural[1])
    n1 = _before(survivors[0], (1.0 - v) * area1.survival, v * area2.survival)
    n2 = _before(survivors[1], u * area1.survival, (1.0 - u) * area2.survival)
    present1, present2 = _mixed(1.0 - v, n1, u, n2), _mixed(v, n1, 1.0 - u, n2)
    catch1 = _Sloped(
        value=area1.caught * present1.value,
        by_f1=area1.caught_by_f * present1.value + area1.caught * present1.by_f1,
        by_f2=area1.caught * present1.by_f2,
    )
    catch2 = _Sloped(
        value=area2.caught * present2.value,
        by_f1=area2.caught * present2.by_f1,
        by_f2=area2.caught_by_f * present2.value + area2.caught * present2.by_f2,
    )
    return catch1, catch2


@inner
def _survivors(f: Pair, cell: _Cell) -> tuple[_Sloped, _Sloped]:
    """Each stock's survivors, if the areas yield this cell's catches."""
    v, u = cell.leave
    area1, area2 = _area(f[0], cell.natural[0]), _area(f[1], cell.natural[1])
    present1, present2 = cell.catch[0] / area1.caught, cell.catch[1] / area2.caught
    n1, n2 = unmix(present1, present2, v, u)
    n1_by_f1, n2_by_f1 = unmix(-present1 * area1.caught_by_f / area1.caught, 0.0, v, u)
    n1_by_f2, n2_by_f2 = unmix(0.0, -present2 * area2.caught_by_f / area2.caught, v, u)
    return (
        _after(_Sloped(n1, n1_by_f1, n1_by_f2), (1.0 - v) * area1.survival, v * area2.survival),
        _after(_Sloped(n2, n2_by_f1, n2_by_f2), u * area1.survival, (1.0 - u) * area2.survival),
    )


@inlined
def _pooled(young: _Sloped, old: _Sloped, ratio: Pair) -> _Sloped:
    """The survivors of the two oldest ages together. The older has `ratio` times the younger's F."""
    return _Sloped(
        young.value + old.value, young.by_f1 + ratio[0] * old.by_f1, young.by_f2 + ratio[1] * old.by_f2
    )


@inlined
def _newton_step(first: _Sloped, second: _Sloped, wanted: Pair) -> Pair:
    """The changes in F1 and F2 that would bring two quantities to what is `wanted`."""
    excess1, excess2 = first.value - wanted[0], second.value - wanted[1]
    determinant = first.by_f1 * second.by_f2 - first.by_f2 * second.by_f1
    return (
        (excess2 * first.by_f2 - excess1 * second.by_f2) / determinant,
        (excess1 * second.by_f1 - excess2 * first.by_f1) / determinant,
    )


@inlined
def _clamp(f: float, highest: float) -> float:
    return highest if f > highest else LOWEST_F if f < LOWEST_F else f


@inlined
def _first_guess(catch1: float, catch2: float, survivors: Pair, leave: Pair) -> Pair:
    v, u = leave
    return (
        _clamp(catch1 / ((1.0 - v) * survivors[0] + u * survivors[1]), HIGHEST_GUESS),
        _clamp(catch2 / ((1.0 - u) * survivors[1] + v * survivors[0]), HIGHEST_GUESS),
    )


@inner
def _solve_age(survivors: Pair, cell: _Cell, exact: bool) -> Pair:
    """F in each area such that the stocks leave `survivors` and the areas yield their catches."""
    factor = (cell.natural[0] + GUESSED_F) / np.expm1(cell.natural[0] + GUESSED_F)
    f1, f2 = _first_guess(cell.catch[0] * factor, cell.catch[1] * factor, survivors, cell.leave)
    highest = HIGHEST_F if exact else HIGHEST_GUESS
    tolerance = _EXACT_TOLERANCE if exact else TOLERANCE
    for _ in range(_MAX_EXACT_STEPS if exact else _MAX_STEPS):
        f1, f2 = _clamp(f1, highest), _clamp(f2, highest)
        catch1, catch2 = _catches((f1, f2), survivors, cell)
        step1, step2 = _newton_step(catch1, catch2, cell.catch)
        f1, f2 = f1 + step1, f2 + step2
        if abs(step1) < tolerance and abs(step2) < tolerance:
            break
    return f1, f2


@inner
def _solve_plus_group(survivors: Pair, young: _Cell, old: _Cell, ratio: Pair, exact: bool) -> Pair:
    """F of the age below the plus group, such that the two ages together leave `survivors`."""
    total1, total2 = young.natural[0] + _GUESSED_PLUS_F, young.natural[1] + _GUESSED_PLUS_F
    f1, f2 = _first_guess(
        young.catch[0] * total1 / -np.expm1(-total1),
        young.catch[1] * total2 / -np.expm1(-total2),
        survivors,
        young.leave,
    )
    tolerance = _EXACT_TOLERANCE if exact else TOLERANCE
    for _ in range(_MAX_EXACT_STEPS if exact else _MAX_STEPS):
        young1, young2 = _survivors((f1, f2), young)
        old1, old2 = _survivors((ratio[0] * f1, ratio[1] * f2), old)
        step1, step2 = _newton_step(_pooled(young1, old1, ratio), _pooled(young2, old2, ratio), survivors)
        if exact:
            # Survivors go as 1/F, so a full step from above can overshoot past zero.
            step1, step2 = max(step1, -0.9 * f1), max(step2, -0.9 * f2)
        f1, f2 = f1 + step1, f2 + step2
        scale1, scale2 = (f1, f2) if exact else (1.0, 1.0)
        if abs(step1) < tolerance * scale1 and abs(step2) < tolerance * scale2:
            break
    return f1, f2


@inlined
def _pair(values: Array, first: int, second: int, offset: int) -> Pair:
    return values[first + offset], values[second + offset]


@inner
def _cell(parameters: Parameters, catch: Array, age: int, year: int) -> _Cell:
    first, second = parameters.stocks[0], parameters.stocks[1]
    return _Cell(
        (catch[0, age, year], catch[1, age, year]),
        _pair(parameters.values, first.natural_mortality, second.natural_mortality, age),
        _pair(parameters.values, first.mixing, second.mixing, age),
    )


@inner
def _store(population: Population, age: int, year: int, f: Pair, cell: _Cell) -> None:
    for area in range(2):
        total = f[area] + cell.natural[area]
        survival = np.exp(-total)
        mean = (1.0 - survival) / total
        population.fishing[area, age, year] = f[area]
        population.mortality[area, age, year] = total
        population.survival[area, age, year] = survival
        population.mean_survival[area, age, year] = mean
        population.present[area, age, year] = cell.catch[area] / (f[area] * mean)
    v, u = cell.leave
    first, second = unmix(population.present[0, age, year], population.present[1, age, year], v, u)
    population.numbers[0, age, year], population.numbers[1, age, year] = first, second
    # Mixed again, as in the original, so that an F of 0 gives NaN here and not infinity.
    population.present[0, age, year] = (1.0 - v) * first + u * second
    population.present[1, age, year] = v * first + (1.0 - u) * second


@inlined
def _limited(f: Pair, floor: float) -> Pair:
    """Where Newton's method has ended in NaN, the original goes on with the floor."""
    first, second = f[0] if f[0] > floor else floor, f[1] if f[1] > floor else floor
    return min(first, HIGHEST_F), min(second, HIGHEST_F)


@inner
def solve_overlap(settings: Record, parameters: Parameters, population: Population) -> None:
    """Fill in F by area and N by stock for every age and year."""
    plus, last, exact = settings.plus, settings.years - 1, settings.exact
    numbers, fishing, catch = population.numbers, population.fishing, population.catch
    for age in range(plus):
        if settings.terminal_numbers and parameters.reference_ages[0, age] < 0:
            cell = _cell(parameters, catch, age, last)
            survivors = numbers[0, age + 1, last + 1], numbers[1, age + 1, last + 1]
            f = _solve_age(survivors, cell, exact)
            fishing[0, age, last], fishing[1, age, last] = _limited(f, _FLOOR_AT_EDGES)
    apply_terminal_ratios(settings, parameters, fishing)
    for age in range(plus + 1):
        f = fishing[0, age, last], fishing[1, age, last]
        _store(population, age, last, f, _cell(parameters, catch, age, last))

    for year in range(last - 1, -1, -1):
        young, old = _cell(parameters, catch, plus - 1, year), _cell(parameters, catch, plus, year)
        ratio = _pair(parameters.values, parameters.stocks[0].f_ratio, parameters.stocks[1].f_ratio, year)
        survivors = numbers[0, plus, year + 1], numbers[1, plus, year + 1]
        f = _limited(_solve_plus_group(survivors, young, old, ratio, exact), _FLOOR_AT_EDGES)
        _store(population, plus - 1, year, f, young)
        _store(population, plus, year, (ratio[0] * f[0], ratio[1] * f[1]), old)
        for age in range(plus - 1):
            cell = _cell(parameters, catch, age, year)
            survivors = numbers[0, age + 1, year + 1], numbers[1, age + 1, year + 1]
            f = _limited(_solve_age(survivors, cell, exact), _FLOOR)
            _store(population, age, year, f, cell)
