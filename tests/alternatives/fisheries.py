"""Stocks fished by several fleets. Nothing here uses the package's numerics."""

from dataclasses import dataclass, replace

import numpy as np

from tests.simulated import Population, assessment_of, observations, population_from
from vpa2box.alternatives.fleets.data import AbundanceIndex, Fleet, FleetData, fleet_from_catch
from vpa2box.model.data import Index
from vpa2box.model.options import Method, Selectivity, Units
from vpa2box.model.parameters import Block, ParameterSpec

NAMES = ("Purse seine", "Longline", "Rod and reel")
SEINE_CHANGES = 2008


@dataclass
class Fishery:
    """`selectivity` is fleet x year x age, and `intensity` fleet x year."""

    population: Population
    intensity: np.ndarray
    selectivity: np.ndarray

    @property
    def fleet_catch(self):
        return self.intensity[:, :, None] * self.selectivity * self.population.alive(-1)[0]

    @property
    def spawning_biomass(self):
        stock = self.population
        return stock.alive(6)[0] @ (stock.maturity * stock.weights) / 1000


def fish(recruits, initial, intensity, selectivity, natural):
    fishing = (intensity[:, :, None] * selectivity).sum(axis=0)
    stock = population_from(initial, [*recruits, 0.0], fishing[None], natural)
    return Fishery(stock, intensity, selectivity)


def three_fleets(years=30):
    """From 1990, ages 1 to 8+. The purse seine moves to older fish in 2008."""
    random, time = np.random.default_rng(7), np.arange(years)
    selectivity = np.empty((3, years, 8))
    selectivity[0] = [0.6, 1.0, 0.7, 0.3, 0.1, 0.0, 0.0, 0.0]
    selectivity[0, SEINE_CHANGES - 1990 :] = [0.15, 0.6, 1.0, 0.6, 0.2, 0.0, 0.0, 0.0]
    selectivity[1] = [0.02, 0.08, 0.25, 0.55, 0.85, 1.0, 1.0, 1.0]
    selectivity[2] = [0.1, 0.4, 0.8, 1.0, 0.9, 0.7, 0.5, 0.5]
    intensity = np.array(
        [0.22 + 0.12 * np.sin(time / 4), 0.10 + 0.22 * np.sin(np.pi * time / 36) ** 2, 0.04 + 0.002 * time]
    ) * np.exp(0.1 * random.standard_normal((years, 3)).T)
    recruits = 1e6 * np.exp(0.4 * np.random.default_rng(8).standard_normal(years))
    initial = 1e6 * np.exp(-0.42 * np.arange(8)) * [1, 1, 1, 1, 1, 1, 1, 3]
    return fish(recruits, initial, intensity, selectivity, [0.35, 0.28, 0.24, 0.2, 0.2, 0.2, 0.2, 0.2])


def noisy(values, sigma, random):
    return values * np.exp(sigma * random.standard_normal(np.shape(values))) if random else values


def fleet_data(fishery, random=None, unaged=(), sample=200):
    """The longline's catch is in weight. The fleets numbered in `unaged` lose ten years of age data.

    With `random`, totals have a CV of 5%, indices one of 20%, and ages come from a sample.
    """
    stock, fleets = fishery.population, []
    ones = np.ones_like(stock.catch[0])
    for number, catch in enumerate(fishery.fleet_catch):
        weights = ones * stock.weights if number == 1 else ones
        shares, sizes = catch / catch.sum(axis=1, keepdims=True), np.full(len(catch), float(sample))
        if random:
            shares = np.array([random.multinomial(sample, row) for row in shares]) / sample
        if number in unaged:
            shares[:10], sizes[:10] = 0.0, 0.0
        total = noisy((catch * weights).sum(axis=1), 0.05, random)
        fleets.append(
            Fleet(NAMES[number], total, weights, shares, sizes, blocks=(SEINE_CHANGES,) * (number == 0))
        )
    young = ones * [0, 1, 1, 1, 0, 0, 0, 0]
    cpue = 1e-6 * (stock.alive(-1)[0] * fishery.selectivity[1]) @ stock.weights
    aerial = 1e-4 * (stock.alive(7)[0] * young).sum(axis=1)
    cv = np.full(len(ones), 0.2)
    indices = (
        AbundanceIndex("Longline CPUE", noisy(cpue, 0.2, random), cv, ones * stock.weights, ones, fleet=1),
        AbundanceIndex("Aerial survey", noisy(aerial, 0.2, random), cv, young, ones, month=7),
    )
    output = ones * stock.maturity * stock.weights / 1000
    return FleetData(
        "Three fleets", stock.years, stock.ages, stock.natural, output, 6, tuple(fleets), indices
    )


def lognormal_catches(fishery, random):
    """As `fleet_data`, with the error that CAGEAN assumes: 0.2 in the logarithm of each catch at age."""
    data = fleet_data(fishery, random)
    fleets = tuple(
        replace(fleet_from_catch(fleet.name, noisy(catch, 0.2, random)), blocks=fleet.blocks)
        for fleet, catch in zip(data.fleets, fishery.fleet_catch, strict=True)
    )
    return replace(data, fleets=fleets)


def uncertain_totals(fishery, random, cv, sample):
    """As `fleet_data`, with the error that CATCHEM assumes in total catches: normal, with a variance
    proportional to the catch and this `cv` at the fleet's average catch."""
    data, exact = fleet_data(fishery, random, sample=sample), fleet_data(fishery)
    fleets = tuple(
        replace(fleet, catch=np.abs(random.normal(true.catch, cv * np.sqrt(true.catch.mean() * true.catch))))
        for fleet, true in zip(data.fleets, exact.fleets, strict=True)
    )
    return replace(data, fleets=fleets)


def cpue_index(fishery, number, partial_catch=None, method=Selectivity.PARTIAL_CATCHES_CONSTANT):
    """A fleet's catch in weight per unit of F, with its partial catches."""
    stock = fishery.population
    values = 1e-6 * (stock.alive(-1)[0] * fishery.selectivity[number]) @ stock.weights
    return Index(
        NAMES[number],
        units=Units.BIOMASS,
        selectivity=method,
        first_age=1,
        last_age=stock.ages[-1],
        observations=observations(stock, values),
        selectivity_rows=stock.rows(fishery.fleet_catch[number] if partial_catch is None else partial_catch),
        weights=stock.rows(stock.weights),
    )


def known_pattern(population, reference_age):
    """For `assessment_of`: one terminal F is estimated, and the other ages keep their true ratios to it."""
    last = population.fishing[0, -1]

    def parameter(slot):
        if slot.block is not Block.TERMINAL:
            return None
        if slot.age == reference_age:
            return ParameterSpec(0.001, 0.2, 3.0, Method.FREE)
        return ParameterSpec(
            0.0, round(last[slot.age - 1] / last[reference_age - 1], 12), 3.0, sigma=reference_age
        )

    return parameter


def like_collies(size_limit=True):
    """Ages 1 to 30+ over 16 years, M of 0.1 and a last F of 0.46. The stock declines, catches are cut
    in the 13th year, and most fish are caught by age 7. In the last year, as in his 1985, a `size_limit`
    moves the fishery from ages 2 and 3 to ages 5 and 6."""
    pattern = [0.3, 1.0, 1.0, 0.8, 0.6, 0.4, *[0.2] * 6, 0.3, 0.4, 0.5, *[0.6] * 15]
    intensity = np.array([[*np.linspace(0.2, 0.55, 12), 0.2, 0.35, 0.38, 0.46]])
    recruits = 2.5e5 * np.exp(-0.07 * np.arange(16) + 0.35 * np.random.default_rng(1).standard_normal(16))
    initial = 2.5e5 * np.exp(-np.cumsum([0, *(0.1 + 0.2 * np.array(pattern[:-1]))]))
    selectivity = np.tile(pattern, (1, 16, 1))
    if size_limit:
        selectivity[0, -1, :7] = 0.1, 0.4, 0.5, 0.7, 1.0, 1.0, 0.5
    return fish(recruits, initial, intensity, selectivity, 0.1)


def collies_assessment(size_limit=True):
    """With his three correct indices: numbers at ages 1-5, 6-9 and 10-30."""
    stock = like_collies(size_limit).population
    indices = [
        Index(f"Ages {a}-{b}", month=0, first_age=a, last_age=b, observations=observations(stock, values))
        for a, b in ((1, 5), (6, 9), (10, 30))
        for values in [stock.alive(0)[0, :, a - 1 : b].sum(axis=1)]
    ]
    return assessment_of(stock, indices=[indices], parameter=known_pattern(stock, 5))
