"""A population projected forward from known rates, and the assessment that its data make.

Nothing here uses the package's numerics, so it is independent truth for the tests.
"""

from dataclasses import dataclass

import numpy as np

from vpa2box.model.assessment import Assessment
from vpa2box.model.control import Control
from vpa2box.model.data import AgeRow, Index, Observation, Stock
from vpa2box.model.options import Method, Mixing
from vpa2box.model.parameters import Block, ParameterSpec

FIRST_YEAR = 1990


@dataclass
class Population:
    """Arrays are stock x year x age, and the last age is a plus group. `numbers` has one more year."""

    first_age: int
    numbers: np.ndarray  # by stock if they overlap, else by area
    present: np.ndarray  # by area, after mixing
    fishing: np.ndarray
    catch: np.ndarray
    natural: np.ndarray  # by age
    mixing: tuple[float, ...]
    overlap: bool

    @property
    def years(self):
        return range(FIRST_YEAR, FIRST_YEAR + self.fishing.shape[1])

    @property
    def ages(self):
        return range(self.first_age, self.first_age + self.fishing.shape[2])

    @property
    def weights(self):
        return 30 * (1 - np.exp(-0.25 * (np.array(self.ages) + 0.5))) ** 3

    @property
    def maturity(self):
        return np.clip(np.arange(len(self.ages)) / 2 - 0.5, 0, 1)

    def alive(self, month):
        """Numbers by area after `month` months, or on average if it is negative."""
        total = self.fishing + self.natural
        return self.present * (np.exp(-total * month / 12) if month >= 0 else (1 - np.exp(-total)) / total)

    def rows(self, table):
        table = np.broadcast_to(table, self.fishing.shape[1:])
        return tuple(
            AgeRow(year, tuple(map(float, row))) for year, row in zip(self.years, table, strict=True)
        )


def step(numbers, fishing, natural, leave=0.0, overlap=False):
    """One year of arrays that end in stock x age: the fish in each area once the shares `leave` have
    moved, the catch there, and the survivors a year older, with no recruits."""
    survival = np.exp(-fishing - natural)
    present = numbers * (1 - leave) + np.flip(numbers * leave, -2)
    left = (
        numbers * ((1 - leave) * survival + leave * np.flip(survival, -2)) if overlap else present * survival
    )
    older = np.zeros_like(left)
    older[..., 1:] = left[..., :-1]
    older[..., -1] += left[..., -1]
    return present, present * fishing * (1 - survival) / (fishing + natural), older


def population_from(initial, recruits, fishing, natural, *, first_age=1, mixing=(0.0,), overlap=False):
    """`initial` is by age, `fishing` stock x year x age, and `recruits` stock x year, with one more year."""
    stocks, years, ages = fishing.shape
    natural, leave = np.broadcast_to(natural, ages).astype(float), np.array(mixing)[:, None]
    numbers, (present, catch) = np.zeros((stocks, years + 1, ages)), np.zeros((2, *fishing.shape))
    numbers[:, 0] = initial
    numbers[:, :, 0] = recruits
    for y in range(years):
        present[:, y], catch[:, y], older = step(numbers[:, y], fishing[:, y], natural, leave, overlap)
        numbers[:, y + 1] += older
    return Population(first_age, numbers, present, fishing, catch, natural, tuple(mixing), overlap)


def project(years=20, ages=6, *, seed=0, first_age=1, natural=0.2, mixing=(0.0,), overlap=False, flat_from=3):
    """One stock for each `mixing` rate. Selectivity is flat from the `flat_from`th age, so F ratios are 1."""
    random, stocks = np.random.default_rng(seed), len(mixing)
    selectivity = np.minimum(np.arange(1, ages + 1) / min(flat_from, ages - 1), 1.0) ** 1.5
    effort = 0.3 * np.exp(0.5 * np.sin(np.arange(years) / 4 + random.uniform(0, 6, (stocks, 1))))
    fishing = effort[:, :, None] * selectivity
    initial = 1e6 * np.exp(-0.4 * np.arange(ages))
    recruits = 1e6 * np.exp(0.4 * random.standard_normal((stocks, years + 1)))
    return population_from(
        initial, recruits, fishing, natural, first_age=first_age, mixing=mixing, overlap=overlap
    )


def observations(population, values, cv=0.0, random=None):
    noise = np.exp(cv * random.standard_normal(len(values))) if cv else 1.0
    return tuple(
        Observation(y, float(v), cv or 0.2) for y, v in zip(population.years, values * noise, strict=True)
    )


def surveys(population, area, cv=0.0, random=None):
    """A mid-year survey of each age below the plus group."""
    alive = population.alive(6)[area]
    return tuple(
        Index(
            f"Age {age}",
            month=6,
            first_age=age,
            last_age=age,
            observations=observations(population, 1e-4 * alive[:, a], cv, random),
        )
        for a, age in enumerate(population.ages[:-1])
    )


def default_parameter(population, slot):
    """Terminal F is estimated from a wrong start. Everything else is fixed at the truth."""
    if slot.block is Block.TERMINAL:
        return ParameterSpec(0.001, 0.25, 3.0, Method.FREE)
    if slot.block is Block.NATURAL_MORTALITY:
        return ParameterSpec(0.0, float(population.natural[slot.age - population.first_age]), 2.0)
    if slot.block is Block.MIXING:
        return ParameterSpec(0.0, population.mixing[slot.stock - 1], 1.0)
    if slot.block is Block.STOCK_RECRUIT:
        return ParameterSpec(0.0, (1e6, 2e3, 0.0, 0.0, 0.4)[slot.number - 1], 1e9)
    return ParameterSpec(0.0, {Block.CATCHABILITY: 1e-4, Block.TAG_SHEDDING: 0.1}.get(slot.block, 1.0), 5.0)


def assessment_of(
    population, *, cv=0.0, seed=0, indices=None, parameter=None, tags=None, expanded_age=None, **settings
):
    """`indices` holds each area's indices; `parameter(slot)` may return a spec to replace the default;
    `settings` are fields of `Control`. With a `cv` of 0 the data have no error."""
    random, ages = np.random.default_rng(seed), population.ages
    expanded_age = expanded_age or ages[-1]
    stocks = tuple(
        Stock(
            title=f"Stock {area + 1}",
            catch=population.rows(population.catch[area]),
            fecundity=(*map(float, population.maturity), *[1.0] * (expanded_age - ages[-1])),
            spawner_weights=population.rows(population.weights),
            indices=tuple(indices[area]) if indices else surveys(population, area, cv, random),
        )
        for area in range(len(population.mixing))
    )
    mixing = Mixing.OVERLAP if population.overlap else Mixing.DIFFUSION
    control = Control(**{"title": "Simulated", "mixing": mixing, "index_weighting": 0.0} | settings)
    frame = (
        control,
        population.years[0],
        population.years[-1],
        ages[0],
        ages[-1],
        ages[-1],
        expanded_age,
        stocks,
    )
    slots = Assessment(*frame, tags=tags).slots
    specs = tuple((parameter and parameter(slot)) or default_parameter(population, slot) for slot in slots)
    return Assessment(*frame, specs, tags)
