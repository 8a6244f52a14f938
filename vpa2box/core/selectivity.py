"""Selectivity of an index from its fleet's share of the catch (manual, eq. 3.13 and 3.14)."""

from vpa2box.core.machine.jit import inlined, summing
from vpa2box.core.packing.arrays import Array, Indices, Mask, Population, Slopes


@inlined
def yearly_selectivity(population: Population, indices: Indices, number: int, plus: int) -> None:
    """v = F x share / max over ages, in each year (Powers and Restrepo)."""
    index = indices.definitions[number]
    fishing, fractions = population.fishing[index.area], indices.catch_fractions[number]
    first, out, top = (
        index.first,
        indices.selectivity[number],
        population.scratch[0, index.first : index.stop],
    )
    for year in range(len(top)):
        top[year] = -1.0
    for age in range(index.youngest, min(index.oldest, plus) + 1):
        f, share, selectivity = fishing[age, first:], fractions[age, first:], out[age, first:]
        for year in range(len(top)):
            partial = f[year] * share[year]
            selectivity[year] = partial
            top[year] = partial if partial > top[year] else top[year]
    for age in range(index.youngest, min(index.oldest, plus) + 1):
        selectivity = out[age, first:]
        for year in range(len(top)):
            selectivity[year] /= top[year]


@inlined
def yearly_selectivity_back(
    population: Population, indices: Indices, slopes: Slopes, number: int, plus: int
) -> None:
    """ln v = ln F - ln F of the top age. Of ages that tie for the top, the youngest is taken."""
    index = indices.definitions[number]
    first, by_log_top = index.first, population.scratch[0, index.first : index.stop]
    by_log_selectivity, by_log_fishing = slopes.by_log_selectivity[number], slopes.by_log_fishing[index.area]
    for year in range(len(by_log_top)):
        by_log_top[year] = 0.0
    for age in range(index.youngest, min(index.oldest, plus) + 1):
        by_log_v = by_log_selectivity[age, first:]
        for year in range(len(by_log_top)):
            by_log_top[year] -= by_log_v[year]
    for age in range(index.youngest, min(index.oldest, plus) + 1):
        v, by_log_v = indices.selectivity[number, age, first:], by_log_selectivity[age, first:]
        by_log_f = by_log_fishing[age, first:]
        for year in range(len(by_log_top)):
            as_top = by_log_top[year] if v[year] == 1.0 else 0.0
            by_log_f[year] += by_log_v[year] + as_top
            by_log_top[year] -= as_top


@summing
def _pooled_partial_f(f: Array, share: Array, pooled: Array) -> float:
    total = 0.0
    for year in range(len(pooled)):
        partial = f[year] * share[year]
        total += partial if pooled[year] > 0.0 else 0.0
    return total


@inlined
def constant_selectivity(population: Population, indices: Indices, number: int, plus: int) -> None:
    """v = sum over years of F x share, / its max over ages (Butterworth and Geromont)."""
    index = indices.definitions[number]
    fishing, by_age = population.fishing[index.area], population.scratch[0]
    first, stop = index.first, index.stop
    pooled, frozen = indices.pooled[number, first:stop], indices.frozen[number, first:stop]
    top = -1.0
    for age in range(index.youngest, min(index.oldest, plus) + 1):
        by_age[age] = _pooled_partial_f(
            fishing[age, first:], indices.catch_fractions[number, age, first:], pooled
        )
        top = by_age[age] if by_age[age] > top else top
    for age in range(index.youngest, min(index.oldest, plus) + 1):
        selectivity, value = indices.selectivity[number, age, first:], by_age[age] / top
        for year in range(len(frozen)):
            selectivity[year] = selectivity[year] if frozen[year] else value


@summing
def _sum_unless(skipped: Mask, values: Array) -> float:
    total = 0.0
    for year in range(len(skipped)):
        value = values[year]
        total += 0.0 if skipped[year] else value
    return total


@inlined
def constant_selectivity_back(
    population: Population, indices: Indices, slopes: Slopes, number: int, plus: int
) -> None:
    index = indices.definitions[number]
    fishing, by_log_fishing = population.fishing[index.area], slopes.by_log_fishing[index.area]
    first, stop = index.first, index.stop
    pooled, frozen = indices.pooled[number, first:stop], indices.frozen[number, first:stop]
    sums, by_log_sums = population.scratch[0], population.scratch[1]
    top_age, by_log_top = index.youngest, 0.0
    for age in range(index.youngest, min(index.oldest, plus) + 1):
        sums[age] = _pooled_partial_f(
            fishing[age, first:], indices.catch_fractions[number, age, first:], pooled
        )
        top_age = age if sums[age] > sums[top_age] else top_age
        by_log_sums[age] = _sum_unless(frozen, slopes.by_log_selectivity[number, age, first:])
        by_log_top -= by_log_sums[age]
    by_log_sums[top_age] += by_log_top
    for age in range(index.youngest, min(index.oldest, plus) + 1):
        by_sum = by_log_sums[age] / sums[age] if sums[age] else 0.0
        f, share = fishing[age, first:], indices.catch_fractions[number, age, first:]
        by_log_f = by_log_fishing[age, first:]
        for year in range(len(pooled)):
            by_log_f[year] += by_sum * f[year] * share[year] * pooled[year]
