"""The backward recursion for two stocks that overlap: each year a fraction of each visits the
other's area, so the two areas' F must be solved together, by Newton's method."""

import numpy as np

from vpa2box.core.catch_equation import GUESSED_F, HIGHEST_F, HIGHEST_GUESS, LOWEST_F, TOLERANCE
from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.packing.arrays import Array, Parameters, Population, Record, single
from vpa2box.core.recursion import apply_terminal_ratios, unmix

Pair = tuple[float, float]

_MAX_STEPS, _MAX_EXACT_STEPS = 20, 60
_EXACT_TOLERANCE = 1e-9  # Newton's error is then the square of this
_GUESSED_PLUS_F = single(0.01)
_FLOOR, _FLOOR_AT_EDGES = single(1e-6), single(1e-8)


@inlined
def _clamp(value: float, low: float, high: float) -> float:
    return high if value > high else low if value < low else value


@inlined
def _pair(values: Array, first: int, second: int, offset: int) -> Pair:
    return values[first + offset], values[second + offset]


@inner
def _rates(f: float, natural: float) -> tuple[float, float, float]:
    """Survival, the fraction caught, and that fraction's derivative in F."""
    total = f + natural
    survival = np.exp(-total)
    mean = (1.0 - survival) / total
    return survival, f * mean, mean + f * (survival - mean) / total


@inlined
def _newton_step(first: float, second: float, jacobian: tuple[float, float, float, float]) -> Pair:
    first_x, first_y, second_x, second_y = jacobian
    determinant = first_x * second_y - first_y * second_x
    return (second * first_y - first * second_y) / determinant, (
        first * second_x - second * first_x
    ) / determinant


@inner
def _solve_age(catch: Pair, survivors: Pair, natural: Pair, leave: Pair, exact: bool) -> Pair:
    """F in each area such that the stocks leave `survivors` and the areas yield `catch`."""
    v, u = leave
    factor = (natural[0] + GUESSED_F) / np.expm1(natural[0] + GUESSED_F)
    x = catch[0] * factor / ((1.0 - v) * survivors[0] + u * survivors[1])
    y = catch[1] * factor / ((1.0 - u) * survivors[1] + v * survivors[0])
    highest = HIGHEST_F if exact else HIGHEST_GUESS
    x, y = _clamp(x, LOWEST_F, HIGHEST_GUESS), _clamp(y, LOWEST_F, HIGHEST_GUESS)
    tolerance = _EXACT_TOLERANCE if exact else TOLERANCE
    for _ in range(_MAX_EXACT_STEPS if exact else _MAX_STEPS):
        x, y = _clamp(x, LOWEST_F, highest), _clamp(y, LOWEST_F, highest)
        s1, caught1, caught1_x = _rates(x, natural[0])
        s2, caught2, caught2_y = _rates(y, natural[1])
        survival1, survival2 = (1.0 - v) * s1 + v * s2, (1.0 - u) * s2 + u * s1
        n1, n2 = survivors[0] / survival1, survivors[1] / survival2
        n1_x, n1_y = n1 * (1.0 - v) * s1 / survival1, n1 * v * s2 / survival1
        n2_x, n2_y = n2 * u * s1 / survival2, n2 * (1.0 - u) * s2 / survival2
        present1, present2 = (1.0 - v) * n1 + u * n2, v * n1 + (1.0 - u) * n2
        jacobian = (
            caught1_x * present1 + caught1 * ((1.0 - v) * n1_x + u * n2_x),
            caught1 * ((1.0 - v) * n1_y + u * n2_y),
            caught2 * (v * n1_x + (1.0 - u) * n2_x),
            caught2_y * present2 + caught2 * (v * n1_y + (1.0 - u) * n2_y),
        )
        dx, dy = _newton_step(caught1 * present1 - catch[0], caught2 * present2 - catch[1], jacobian)
        x, y = x + dx, y + dy
        if abs(dx) < tolerance and abs(dy) < tolerance:
            break
    return x, y


@inner
def _survivors(f: Pair, catch: Pair, natural: Pair, leave: Pair) -> tuple[float, ...]:
    """Each stock's survivors from one age's catches, then their derivatives in each area's F."""
    v, u = leave
    s1, caught1, caught1_x = _rates(f[0], natural[0])
    s2, caught2, caught2_y = _rates(f[1], natural[1])
    present1, present2 = catch[0] / caught1, catch[1] / caught2
    n1, n2 = unmix(present1, present2, v, u)
    n1_x, n2_x = unmix(-present1 * caught1_x / caught1, 0.0, v, u)
    n1_y, n2_y = unmix(0.0, -present2 * caught2_y / caught2, v, u)
    survival1, survival2 = (1.0 - v) * s1 + v * s2, (1.0 - u) * s2 + u * s1
    return (
        survival1 * n1,
        survival2 * n2,
        survival1 * n1_x - (1.0 - v) * s1 * n1,
        survival1 * n1_y - v * s2 * n1,
        survival2 * n2_x - u * s1 * n2,
        survival2 * n2_y - (1.0 - u) * s2 * n2,
    )


@inner
def _solve_plus_group(
    survivors: Pair, young: tuple[Pair, Pair, Pair], old: tuple[Pair, Pair, Pair], ratio: Pair, exact: bool
) -> Pair:
    """F of the age below the plus group. `young` and `old` are (catch, natural, leave)."""
    catch, natural, (v, u) = young
    total1, total2 = natural[0] + _GUESSED_PLUS_F, natural[1] + _GUESSED_PLUS_F
    x = catch[0] * total1 / -np.expm1(-total1) / ((1.0 - v) * survivors[0] + u * survivors[1])
    y = catch[1] * total2 / -np.expm1(-total2) / ((1.0 - u) * survivors[1] + v * survivors[0])
    x, y = _clamp(x, LOWEST_F, HIGHEST_GUESS), _clamp(y, LOWEST_F, HIGHEST_GUESS)
    tolerance = _EXACT_TOLERANCE if exact else TOLERANCE
    for _ in range(_MAX_EXACT_STEPS if exact else _MAX_STEPS):
        a = _survivors((x, y), *young)
        b = _survivors((ratio[0] * x, ratio[1] * y), *old)
        jacobian = (
            a[2] + ratio[0] * b[2],
            a[3] + ratio[1] * b[3],
            a[4] + ratio[0] * b[4],
            a[5] + ratio[1] * b[5],
        )
        dx, dy = _newton_step(a[0] + b[0] - survivors[0], a[1] + b[1] - survivors[1], jacobian)
        if exact:
            # Survivors go as 1/F, so a full step from above can overshoot past zero.
            dx, dy = max(dx, -0.9 * x), max(dy, -0.9 * y)
        x, y = x + dx, y + dy
        if abs(dx) < tolerance * (x if exact else 1.0) and abs(dy) < tolerance * (y if exact else 1.0):
            break
    return x, y


@inner
def _cell_data(parameters: Parameters, catch: Array, age: int, year: int) -> tuple[Pair, Pair, Pair]:
    first, second = parameters.stocks[0], parameters.stocks[1]
    return (
        (catch[0, age, year], catch[1, age, year]),
        _pair(parameters.values, first.natural_mortality, second.natural_mortality, age),
        _pair(parameters.values, first.mixing, second.mixing, age),
    )


@inner
def _store(population: Population, age: int, year: int, f: Pair, data: tuple[Pair, Pair, Pair]) -> None:
    catch, natural, leave = data
    for area in range(2):
        total = f[area] + natural[area]
        survival = np.exp(-total)
        mean = (1.0 - survival) / total
        population.fishing[area, age, year] = f[area]
        population.mortality[area, age, year] = total
        population.survival[area, age, year] = survival
        population.mean_survival[area, age, year] = mean
        population.present[area, age, year] = catch[area] / (f[area] * mean)
    v, u = leave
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
            data = _cell_data(parameters, catch, age, last)
            survivors = numbers[0, age + 1, last + 1], numbers[1, age + 1, last + 1]
            f = _solve_age(data[0], survivors, data[1], data[2], exact)
            fishing[0, age, last], fishing[1, age, last] = _limited(f, _FLOOR_AT_EDGES)
    apply_terminal_ratios(settings, parameters, fishing)
    for age in range(plus + 1):
        f = fishing[0, age, last], fishing[1, age, last]
        _store(population, age, last, f, _cell_data(parameters, catch, age, last))

    for year in range(last - 1, -1, -1):
        young, old = _cell_data(parameters, catch, plus - 1, year), _cell_data(parameters, catch, plus, year)
        ratio = _pair(parameters.values, parameters.stocks[0].f_ratio, parameters.stocks[1].f_ratio, year)
        survivors = numbers[0, plus, year + 1], numbers[1, plus, year + 1]
        f = _limited(_solve_plus_group(survivors, young, old, ratio, exact), _FLOOR_AT_EDGES)
        _store(population, plus - 1, year, f, young)
        _store(population, plus, year, (ratio[0] * f[0], ratio[1] * f[1]), old)
        for age in range(plus - 1):
            data = _cell_data(parameters, catch, age, year)
            survivors = numbers[0, age + 1, year + 1], numbers[1, age + 1, year + 1]
            f = _limited(_solve_age(data[0], survivors, data[1], data[2], exact), _FLOOR)
            _store(population, age, year, f, data)
