"""What each index should read, before its catchability (manual, Tables 3 and 4)."""

import numpy as np

from vpa2box.core.forward import alive_in, alive_in_back
from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.packing.arrays import SIZE_STEPS, Array, Indices, Parameters, Population, Record, Slopes
from vpa2box.core.selectivity import (
    constant_selectivity,
    constant_selectivity_back,
    yearly_selectivity,
    yearly_selectivity_back,
)
from vpa2box.model.defects import Defect
from vpa2box.model.options import Selectivity, Units


@inlined
def _accumulate(total: Array, selectivity: Array, alive: Array, numbers: Array, weights: Array) -> None:
    for year in range(len(total)):
        total[year] += selectivity[year] * alive[year] * numbers[year] * weights[year]


@inlined
def survive_to_shared_month(settings: Record, population: Population) -> None:
    for area in range(settings.stocks if settings.shared_month >= 0 else 0):
        for age in range(settings.plus + 1):
            mortality, buffer = (
                population.mortality[area, age, : settings.years],
                population.shared_survival[area, age],
            )
            alive_in(settings.shared_month, mortality, buffer, buffer)


@inner
def _mean_size_over_year(sizes: Array, mortality: Array, out: Array) -> None:
    """Size averaged over the fish alive at ten points of the year (manual, eq. 2.21)."""
    for year in range(len(mortality)):
        step_survival = np.exp(-mortality[year] / SIZE_STEPS)
        alive, weighted, total = 1.0, 0.0, 0.0
        for step in range(SIZE_STEPS):
            weighted += alive * sizes[step]
            total += alive
            alive *= step_survival
        out[year] = weighted / total


@inner
def _finish_ratio(settings: Record, indices: Indices, number: int, base: Array) -> None:
    """Turn the two sums over ages into a mean, a proportion or a difference of means."""
    index = indices.definitions[number]
    predicted = indices.predicted[number]
    if index.units == Units.PROPORTION_NUMBERS or index.units == Units.PROPORTION_BIOMASS:
        zeros_too = settings.corrections & Defect.ZERO_PROPORTION.value
        for year in range(index.first, index.stop):
            if zeros_too or (indices.given[number, year] > 0.0 and indices.observed[number, year] > 0.0):
                size = indices.sample_size[number, year]
                predicted[year] = base[year] * (size if size > 0.0 else 1.0) / predicted[year]
        return
    for year in range(index.first, index.stop):
        predicted[year] /= base[year]
    if index.units <= Units.RELATIVE_Z:
        reference = predicted[index.reference_year] if index.reference_year >= 0 else 0.0
        for year in range(index.first, index.stop):
            predicted[year] = reference - predicted[year]


@inlined
def predict(
    settings: Record, parameters: Parameters, population: Population, indices: Indices, number: int
) -> None:
    """Sum selectivity x numbers alive x a weight over the index's ages, in each of its years.

    The weight is 1, body weight, F, Z or size. For means and proportions a second sum is the base.
    """
    index = indices.definitions[number]
    area, units, plus, first, stop = index.area, index.units, settings.plus, index.first, index.stop
    scratch = population.scratch
    selectivities = indices.selectivity[number]
    if index.selectivity == Selectivity.PARTIAL_CATCHES_CONSTANT:
        constant_selectivity(indices, number, plus, population.fishing[area], scratch[0])
    elif index.selectivity != Selectivity.GIVEN:
        fractions = indices.catch_fractions[number]
        yearly_selectivity(index, plus, population.fishing[area], fractions, selectivities, scratch[0])

    total, base, ones = indices.predicted[number, first:stop], scratch[1, first:stop], scratch[-1]
    for year in range(len(total)):
        total[year], base[year] = 0.0, 0.0
    for age in range(index.youngest, index.oldest + 1):
        rate_age = min(age, plus)
        selectivity = selectivities[age if index.selectivity == Selectivity.GIVEN else rate_age, first:]
        mortality = population.mortality[area, rate_age, first:stop]
        if index.month == settings.shared_month >= 0:
            alive = population.shared_survival[area, rate_age, first:]
        else:
            alive = alive_in(
                index.month, mortality, population.mean_survival[area, rate_age, first:], scratch[0]
            )
        present, weights = population.present[area, age, first:], indices.weights[number, age, first:]
        if units > Units.BIOMASS:
            if units == Units.RELATIVE_F or units == Units.FISHING_MORTALITY:
                weights = population.fishing[area, rate_age, first:]
            elif units <= Units.TOTAL_MORTALITY:
                weights = mortality
            elif units >= Units.MEAN_LENGTH and index.month < 0:
                _mean_size_over_year(indices.sizes[number, age], mortality, weights)
            if Units.PROPORTION_NUMBERS <= units <= Units.PROPORTION_BIOMASS:
                stay = 1.0 - parameters.values[parameters.stocks[area].mixing + rate_age]
                natives = scratch[2]
                for year in range(len(base)):
                    natives[year] = stay * population.numbers[area, age, first + year]
                _accumulate(base, selectivity, alive, natives, weights)
            else:
                _accumulate(base, selectivity, alive, present, ones)
        _accumulate(total, selectivity, alive, present, weights)
        if index.both_areas:
            other = 1 - area
            mortality = population.mortality[other, rate_age, first:stop]
            mean = population.mean_survival[other, rate_age, first:]
            weights = population.spawner_weights[other, rate_age, first:] if units == Units.BIOMASS else ones
            alive = alive_in(index.month, mortality, mean, scratch[0])
            _accumulate(total, selectivity, alive, population.present[other, age, first:], weights)
    if units > Units.BIOMASS:
        _finish_ratio(settings, indices, number, scratch[1])


@inlined
def _add(source: Array, target: Array) -> None:
    for year in range(len(source)):
        target[year] += source[year]


@inlined
def predict_back(
    settings: Record, population: Population, indices: Indices, slopes: Slopes, number: int
) -> None:
    """For an index of numbers or biomass in one area. Each age's part is a product, so it has the same
    slope in the logarithm of each of its factors."""
    index = indices.definitions[number]
    area, plus, first, stop, scratch = index.area, settings.plus, index.first, index.stop, population.scratch
    given = index.selectivity == Selectivity.GIVEN
    by_total, by_log_part = slopes.by_unscaled[number, first:stop], scratch[1, first:stop]
    for age in range(index.youngest, index.oldest + 1):
        rate_age = min(age, plus)
        selectivity = indices.selectivity[number, age if given else rate_age, first:]
        if index.month == settings.shared_month >= 0:
            alive = population.shared_survival[area, rate_age, first:]
        else:
            mortality = population.mortality[area, rate_age, first:stop]
            alive = alive_in(
                index.month, mortality, population.mean_survival[area, rate_age, first:], scratch[0]
            )
        numbers, weights = population.numbers[area, age, first:], indices.weights[number, age, first:]
        for year in range(len(by_total)):
            # A year without data may have no selectivity.
            part = selectivity[year] * alive[year] * numbers[year] * weights[year]
            by_log_part[year] = by_total[year] * part if by_total[year] != 0.0 else 0.0
        _add(by_log_part, slopes.by_log_numbers[area, age, first:])
        by_mortality = slopes.by_mortality[area, rate_age, first:]
        alive_in_back(
            index.month, by_log_part, by_mortality, slopes.by_log_mean_survival[area, rate_age, first:]
        )
        if not given:
            by_log_v = slopes.by_log_selectivity[rate_age, first:]
            for year in range(len(by_total)):
                by_log_v[year] = by_log_part[year] + (by_log_v[year] if age > plus else 0.0)

    by_log_selectivity, by_log_fishing = slopes.by_log_selectivity, slopes.by_log_fishing[area]
    if index.selectivity == Selectivity.PARTIAL_CATCHES_CONSTANT:
        fishing = population.fishing[area]
        constant_selectivity_back(indices, number, plus, fishing, by_log_selectivity, by_log_fishing, scratch)
    elif not given:
        selectivities = indices.selectivity[number]
        yearly_selectivity_back(index, plus, selectivities, by_log_selectivity, by_log_fishing, scratch[0])
