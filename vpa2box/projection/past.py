"""The assessed years, as each run sees them."""

from dataclasses import dataclass, replace

import numpy as np

from vpa2box.core.catch_equation import baranov, mean_survival
from vpa2box.projection.dynamics import YearDynamics
from vpa2box.projection.inputs import THOUSAND, Array, WeightSource
from vpa2box.projection.noise import Noise
from vpa2box.projection.outcome import Trajectories

_LEAST_LANDINGS = 0.1


@dataclass(frozen=True, eq=False)
class Past:
    """Arrays are (run, year, group, age). `numbers` and `fishing` belong to this object alone."""

    population: YearDynamics
    numbers: Array
    fishing: Array
    natural: Array
    catch: Array

    def copy(self) -> "Past":
        return replace(self, numbers=self.numbers.copy(), fishing=self.fishing.copy())

    def weights(self) -> Array:
        """(run or 1, year, group, 1 + fleet, age)."""
        population = self.population
        if population.projection.weight_source is not WeightSource.GROWTH_CURVE:
            return population.projection.history.weights[None]
        plus_age = population.equilibrium_plus_age(self.natural + self.fishing)
        return population.with_plus_group_at(population.weights_by_age(), plus_age)

    def spawners(self) -> Array:
        """(run, year, group), in tonnes."""
        return self.population.spawners(self.numbers, self.natural, self.fishing, self.weights())

    def fleet_fishing(self) -> Array:
        """F split among the fleets by their catches (manual, eq. 2.26): (run, year, group, fleet, age)."""
        catch = self.population.projection.history.catch
        return catch * (self.fishing / np.where(self.catch > 0, self.catch, np.inf))[..., None, :]


def _jittered(values: Array, error: Array, normals: Array) -> Array:
    """Manual, eq. 3.9 and 3.10, kept within 90% of the estimate."""
    return np.clip(values + np.maximum(error, 0) * normals, 0.1 * values, 1.9 * values)


def past_of_runs(population: YearDynamics, noise: Noise) -> Past:
    """The history of every run, with the last year's standard errors applied to the replicates."""
    projection = population.projection
    history = projection.history
    shape = (projection.runs, *history.numbers.shape[1:])
    numbers, fishing, natural, catch = (
        np.broadcast_to(values, shape)
        for values in (history.numbers, history.fishing, history.natural, history.catch.sum(axis=3))
    )
    past = Past(population, numbers, fishing, natural, catch).copy()
    if history.numbers_error is not None:
        past.numbers[1:, -1] = _jittered(numbers[1:, -1], history.numbers_error, noise.numbers_normal[1:])
    if history.fishing_error is not None:
        past.fishing[1:, -1] = _jittered(fishing[1:, -1], history.fishing_error, noise.fishing_normal[1:])
    return past


def match_numbers_to_fishing(past: Past) -> None:
    """Where the last year's F was drawn at random, make the numbers fit the catch again (A.2)."""
    error = past.population.projection.history.fishing_error
    if error is not None:
        fishing = past.fishing[1:, -1]
        caught = baranov(np.ones_like(fishing), fishing, past.natural[1:, -1])
        np.divide(past.catch[1:, -1], caught, out=past.numbers[1:, -1], where=(error > 0) & (caught > 0))


def describe_past(
    population: YearDynamics, numbers: Array, fishing: Array, natural: Array, landed: Array, weights: Array
) -> tuple[Trajectories, Array]:
    """The reported quantities of one year or of several, and run 0's spawning biomass by age.

    `landed` is the part of F that each fleet lands, and ends in the axes (group, fleet, age).
    """
    total = natural + fishing
    present = population.in_zone(numbers) * mean_survival(total)
    biomass = present * weights[..., 1, :] / THOUSAND
    landings = np.einsum("...a,...fa->...", present, landed * weights[..., 1:, :])
    apical = fishing.max(axis=-1)
    mature = population.spawner_numbers(numbers, natural, fishing)
    series = Trajectories(
        spawners=population.spawners(numbers, natural, fishing, weights),
        landings=np.where(landings < _LEAST_LANDINGS, 0.0, landings),
        fishable_biomass=(biomass * fishing).sum(axis=-1) / np.where(apical > 0, apical, np.inf),
        biomass=biomass.sum(axis=-1),
        spawner_numbers=mature.sum(axis=-1),
        recruits=numbers[..., 0],
        fishing=apical,
    )
    return series, mature[0] * weights[0, ..., 0, :] / THOUSAND
