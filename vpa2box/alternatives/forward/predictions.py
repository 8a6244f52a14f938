"""What the forward model expects each kind of series to read, before any catchability.

A prediction returns its values, and a function that takes an objective's derivatives in their
logarithms and passes them on to the population.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vpa2box.alternatives.fleets.data import AbundanceIndex, FleetData
from vpa2box.alternatives.forward.dynamics import ForwardPopulation
from vpa2box.model.fit import Array

Predicted = tuple[Array, Callable[[Array], None]]
Prediction = Callable[[ForwardPopulation], Predicted]

_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Sighting:
    """The sum over ages of weight x a fleet's selectivity x numbers alive (Porch and Turner, eq. 4)."""

    weights: Array
    month: int
    fleet: int | None = None

    def by_age(self, population: ForwardPopulation) -> Array:
        seen = self.weights * population.alive(self.month)
        return seen if self.fleet is None else seen * population.rates.selectivity[self.fleet]

    def add_by_log(self, population: ForwardPopulation, derivatives: Array) -> None:
        population.add_by_log_alive(self.month, derivatives)
        if self.fleet is not None:
            population.by_log_rates.selectivity[self.fleet] += derivatives

    def __call__(self, population: ForwardPopulation) -> Predicted:
        seen = self.by_age(population)
        total = seen.sum(axis=1) + _TINY
        return total, lambda by_log: self.add_by_log(population, seen * (by_log / total)[:, None])


def index_sighting(index: AbundanceIndex) -> Sighting:
    return Sighting(index.weights * index.selectivity, index.month, index.fleet)


def spawner_sighting(data: FleetData) -> Sighting:
    return Sighting(data.spawning_output, data.spawning_month)


@dataclass(frozen=True, eq=False)
class CatchAtAge:
    fleet: int

    def __call__(self, population: ForwardPopulation) -> Predicted:
        def add_by_log(derivatives: Array) -> None:
            population.by_log_catch[self.fleet] += derivatives

        return population.catch[self.fleet], add_by_log


@dataclass(frozen=True, eq=False)
class SummedCatch:
    """By year. `weights` are by fleet, year and age."""

    weights: Array

    def __call__(self, population: ForwardPopulation) -> Predicted:
        parts = population.catch * self.weights
        total = parts.sum(axis=(0, 2)) + _TINY

        def add_by_log(derivatives: Array) -> None:
            population.by_log_catch += parts * (derivatives / total)[:, None]

        return total, add_by_log


@dataclass(frozen=True, eq=False)
class Effort:
    """A fleet's F at its reference age."""

    fleet: int

    def __call__(self, population: ForwardPopulation) -> Predicted:
        def add_by_log(derivatives: Array) -> None:
            population.by_log_rates.intensity[self.fleet] += derivatives

        return population.rates.intensity[self.fleet], add_by_log


@dataclass(frozen=True, eq=False)
class PseudoEffort:
    """Catch over index (Collie, eq. 5). It is F itself when the index sees what the fishery sees."""

    catch: SummedCatch
    index: Sighting

    @property
    def fleet(self) -> int | None:
        return self.index.fleet

    def __call__(self, population: ForwardPopulation) -> Predicted:
        (catch, to_catch), (index, to_index) = self.catch(population), self.index(population)

        def add_by_log(derivatives: Array) -> None:
            to_catch(derivatives)
            to_index(np.negative(derivatives))

        return catch / index, add_by_log
