"""One age in one year: its numbers from its catch or from its survivors, and the mixing undone."""

from typing import NamedTuple

from vpa2box.core.catch_equation import HIGHEST_F, log_mean_survival_slope
from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.machine.roots import BISECTION, BISECTION_CORRECTED, BISECTION_VERSION_3, EXACT
from vpa2box.core.machine.vector_math import exp
from vpa2box.core.packing.arrays import Array, Parameters, Population, Record, Slopes
from vpa2box.model.defects import Defect

_HIGHEST_Z = 20.0
_NO_ROOT = HIGHEST_F - 1e-9


class CellSlopes(NamedTuple):
    """How the log-posterior, and the logarithm of the survivors of the catch, move with ln F and M."""

    by_log_f: float
    by_natural: float
    survivors_by_log_f: float
    survivors_by_natural: float


@inlined
def solver_for(settings: Record) -> int:
    if settings.exact:
        return EXACT
    if settings.version_3:
        return BISECTION_VERSION_3
    return BISECTION_CORRECTED if settings.corrections & Defect.TINY_CATCH.value else BISECTION


@inlined
def is_root(f: float) -> bool:
    """Where the catch equation has no root, F stays at its limit whatever the parameters do."""
    return f < _NO_ROOT


@inlined
def from_catch(population: Population, stock: int, age: int, year: int, f: float, natural: float) -> float:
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


@inlined
def from_catch_back(population: Population, slopes: Slopes, stock: int, age: int, year: int) -> CellSlopes:
    """ln N = ln C - ln F - ln(mean survival), and its survivors are ln N - Z."""
    cell = (stock, age, year)
    f, total = population.fishing[cell], population.mortality[cell]
    mean_slope = log_mean_survival_slope(total, population.survival[cell], population.mean_survival[cell])
    by_log_numbers = slopes.by_log_numbers[cell]
    by_total = slopes.by_mortality[cell] + (slopes.by_log_mean_survival[cell] - by_log_numbers) * mean_slope
    by_total = by_total if total < _HIGHEST_Z else 0.0
    return CellSlopes(
        by_log_f=slopes.by_log_fishing[cell] - by_log_numbers + f * by_total,
        by_natural=by_total,
        survivors_by_log_f=-1.0 - f * (1.0 + mean_slope),
        survivors_by_natural=-1.0 - mean_slope,
    )


@inlined
def _survivors(population: Population, cell: tuple[int, int, int]) -> float:
    """From the catch, since an expanded plus group overwrites the numbers."""
    caught = population.fishing[cell] * population.mean_survival[cell]
    return population.catch[cell] * population.survival[cell] / caught


@inlined
def pooled_survivors_back(
    population: Population, slopes: Slopes, stock: int, plus: int, year: int, solved: bool
) -> tuple[float, float, float]:
    """For the two oldest ages, whose F is `solved` so that their survivors are next year's plus group.

    Hands their slopes on to that. Returns those in ln(F ratio), the younger's M and the older's M.
    """
    young = from_catch_back(population, slopes, stock, plus - 1, year)
    old = from_catch_back(population, slopes, stock, plus, year)
    young_left, old_left = (
        _survivors(population, (stock, plus - 1, year)),
        _survivors(population, (stock, plus, year)),
    )
    log_f_by_survivors = 1.0 / (young_left * young.survivors_by_log_f + old_left * old.survivors_by_log_f)
    by_survivors = (young.by_log_f + old.by_log_f) * log_f_by_survivors if solved else 0.0
    slopes.by_log_numbers[stock, plus, year + 1] += by_survivors * (young_left + old_left)
    return (
        old.by_log_f - by_survivors * old_left * old.survivors_by_log_f,
        young.by_natural - by_survivors * young_left * young.survivors_by_natural,
        old.by_natural - by_survivors * old_left * old.survivors_by_natural,
    )


@inner
def survival_at(fishing: Array, natural: float, mortality: Array, survival: Array) -> None:
    for year in range(len(fishing)):
        total = fishing[year] + natural
        mortality[year] = total
        survival[year] = exp(-total)


@inner
def from_survivors(survivors: Array, mortality: Array, survival: Array, mean: Array, present: Array) -> None:
    """N = N' exp(Z), for one age in many years."""
    for year in range(len(survivors)):
        total, surviving = mortality[year], survival[year]
        inverse = 1.0 / (total * surviving)
        mean[year] = (1.0 - surviving) * surviving * inverse
        present[year] = survivors[year] * total * inverse


@inlined
def from_survivors_back(
    f: float, mean_slope: float, by_log_numbers: float, by_log_f: float, by_total: float, solved: bool
) -> tuple[float, float]:
    """The slopes in ln N' and in M, when N = N' exp(Z) and F is `solved` from the catch and N'.

    The catch is fixed, so d ln N' + (1 + k F) d ln F + k dM = 0, where k = 1 + `mean_slope`.
    """
    k, by_total = 1.0 + mean_slope, by_total + by_log_numbers
    through_f = -(by_log_f + f * by_total) / (1.0 + k * f) if solved else 0.0
    return by_log_numbers + through_f, by_total + k * through_f


@inlined
def unmix(first: float, second: float, leave_first: float, leave_second: float) -> tuple[float, float]:
    """The two numbers that mixing turns into `first` and `second`."""
    determinant = 1.0 - leave_first - leave_second
    return (
        ((1.0 - leave_second) * first - leave_second * second) / determinant,
        ((1.0 - leave_first) * second - leave_first * first) / determinant,
    )


@inner
def unmix_years(
    parameters: Parameters, present: Array, numbers: Array, age: int, first: int, stop: int
) -> None:
    leave_first = parameters.values[parameters.stocks[0].mixing + age]
    leave_second = parameters.values[parameters.stocks[1].mixing + age]
    for year in range(first, stop):
        numbers[0, age, year], numbers[1, age, year] = unmix(
            present[0, age, year], present[1, age, year], leave_first, leave_second
        )
