"""What an index of numbers or biomass should read, before its catchability (manual, Table 3)."""

from vpa2box.core.forward import alive_in, alive_in_back
from vpa2box.core.machine.jit import inlined
from vpa2box.core.packing.arrays import Array, Indices, Population, Record, Slopes
from vpa2box.model.options import Selectivity


@inlined
def survive_to_shared_month(settings: Record, population: Population) -> None:
    for area in range(settings.stocks if settings.shared_month >= 0 else 0):
        for age in range(settings.plus + 1):
            mortality, buffer = (
                population.mortality[area, age, : settings.years],
                population.shared_survival[area, age],
            )
            alive_in(settings.shared_month, mortality, buffer, buffer)


@inlined
def selectivity_age(settings: Record, index: Record, age: int) -> int:
    """Only a given selectivity can differ between the ages of an expanded plus group."""
    return age if index.selectivity == Selectivity.GIVEN else min(age, settings.plus)


@inlined
def accumulate(total: Array, selectivity: Array, alive: Array, numbers: Array, weights: Array) -> None:
    for year in range(len(total)):
        total[year] += selectivity[year] * alive[year] * numbers[year] * weights[year]


@inlined
def predict(settings: Record, population: Population, indices: Indices, number: int) -> None:
    """Sum selectivity x fraction alive x numbers x weight over the index's ages, in each of its years."""
    index = indices.definitions[number]
    area, first, stop = index.area, index.first, index.stop
    total = indices.predicted[number, first:stop]
    for year in range(len(total)):
        total[year] = 0.0
    for age in range(index.youngest, index.oldest + 1):
        rate_age = min(age, settings.plus)
        selectivity = indices.selectivity[number, selectivity_age(settings, index, age), first:]
        if index.month == settings.shared_month >= 0:
            alive = population.shared_survival[area, rate_age, first:]
        else:
            mortality = population.mortality[area, rate_age, first:stop]
            alive = alive_in(
                index.month,
                mortality,
                population.mean_survival[area, rate_age, first:],
                population.scratch[0],
            )
        present, weights = population.present[area, age, first:], indices.weights[number, age, first:]
        accumulate(total, selectivity, alive, present, weights)


@inlined
def predict_back(
    settings: Record, population: Population, indices: Indices, slopes: Slopes, number: int
) -> None:
    """Each age's part is a product, so it has the same slope in the logarithm of each of its factors."""
    index = indices.definitions[number]
    area, first, stop = index.area, index.first, index.stop
    by_total, by_log_part = slopes.by_unscaled[number, first:stop], population.scratch[1, first:stop]
    for age in range(index.youngest, index.oldest + 1):
        rate_age = min(age, settings.plus)
        selectivity = indices.selectivity[number, selectivity_age(settings, index, age), first:]
        if index.month == settings.shared_month >= 0:
            alive = population.shared_survival[area, rate_age, first:]
        else:
            mortality = population.mortality[area, rate_age, first:stop]
            alive = alive_in(
                index.month,
                mortality,
                population.mean_survival[area, rate_age, first:],
                population.scratch[0],
            )
        numbers, weights = population.numbers[area, age, first:], indices.weights[number, age, first:]
        for year in range(len(by_total)):
            # A year without data may have no selectivity.
            part = selectivity[year] * alive[year] * numbers[year] * weights[year]
            by_log_part[year] = by_total[year] * part if by_total[year] != 0.0 else 0.0
        by_log_numbers = slopes.by_log_numbers[area, age, first:]
        by_log_selectivity = slopes.by_log_selectivity[number, rate_age, first:]
        for year in range(len(by_total)):
            by_log_numbers[year] += by_log_part[year]
            by_log_selectivity[year] = by_log_part[year] + (
                by_log_selectivity[year] if age > rate_age else 0.0
            )
        by_mortality = slopes.by_mortality[area, rate_age, first:]
        alive_in_back(
            index.month, by_log_part, by_mortality, slopes.by_log_mean_survival[area, rate_age, first:]
        )
