"""What an index should read if it is a mean, a proportion or a sum of two areas (manual, Tables 3 and 4)."""

import numpy as np

from vpa2box.core.forward import alive_in
from vpa2box.core.indices import accumulate, selectivity_age
from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.packing.arrays import SIZE_STEPS, Array, Indices, Parameters, Population, Record
from vpa2box.model.defects import Defect
from vpa2box.model.options import Units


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
def predict_composite(
    settings: Record, parameters: Parameters, population: Population, indices: Indices, number: int
) -> None:
    """Sum selectivity x numbers alive x a weight over the index's ages, in each of its years.

    The weight is 1, body weight, F, Z or size. For means and proportions a second sum is the base.
    """
    index = indices.definitions[number]
    area, units, plus, first, stop = index.area, index.units, settings.plus, index.first, index.stop
    scratch = population.scratch
    total, base, ones = indices.predicted[number, first:stop], scratch[1, first:stop], scratch[-1]
    for year in range(len(total)):
        total[year], base[year] = 0.0, 0.0
    for age in range(index.youngest, index.oldest + 1):
        rate_age = min(age, plus)
        selectivity = indices.selectivity[number, selectivity_age(settings, index, age), first:]
        mortality = population.mortality[area, rate_age, first:stop]
        alive = alive_in(index.month, mortality, population.mean_survival[area, rate_age, first:], scratch[0])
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
                accumulate(base, selectivity, alive, natives, weights)
            else:
                accumulate(base, selectivity, alive, present, ones)
        accumulate(total, selectivity, alive, present, weights)
        if index.both_areas:
            other = 1 - area
            mortality = population.mortality[other, rate_age, first:stop]
            mean = population.mean_survival[other, rate_age, first:]
            weights = population.spawner_weights[other, rate_age, first:] if units == Units.BIOMASS else ones
            alive = alive_in(index.month, mortality, mean, scratch[0])
            accumulate(total, selectivity, alive, population.present[other, age, first:], weights)
    if units > Units.BIOMASS:
        _finish_ratio(settings, indices, number, scratch[1])
