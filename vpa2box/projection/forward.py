"""Carrying every run through the years of one scenario (A.8.5-A.8.8)."""

from dataclasses import dataclass

import numpy as np

from vpa2box.model.errors import InputError
from vpa2box.model.projection import THOUSAND, Array, Scenario, Target, WeightSource
from vpa2box.model.projection_defects import Ledger, ProjectionDefect
from vpa2box.model.projection_results import Equilibrium, Series
from vpa2box.projection.effort import effort_for_quota
from vpa2box.projection.fishery import Fishery, future_fishery
from vpa2box.projection.noise import Noise
from vpa2box.projection.past import Past, describe
from vpa2box.projection.population import mean_survival
from vpa2box.projection.recruitment import Recruiter
from vpa2box.projection.replacement import replace_recruitments

_AGE_ZERO_PASSES = 50
_HIGHEST_FIRST_GUESS = 2.0


@dataclass(frozen=True, eq=False)
class Start:
    """The state from which scenarios set out."""

    past: Past
    recruiter: Recruiter
    fishery: Fishery
    residual: Array  # (run, group), of the last year's recruitment
    plus_age: Array  # (run, group), at the start of the last year
    weights: Array  # (run or 1, group, 1 + fleet, age), of the last year
    series: Series
    spawners_by_age: Array


def _plus_ages(past: Past, weights: Array) -> Array:
    population = past.population
    projection = population.projection
    ages = np.tile(population.last_ages, (projection.runs, 1))
    for number, group in enumerate(projection.groups):
        if group.plus_group_age is not None:
            ages[:, number] = group.plus_group_age
        elif projection.weight_source is not WeightSource.DATA:
            ages[:, number] = group.fleets[0].age(weights[:, number, 1, population.plus[number]])
    if not (ages < np.inf).all():
        raise InputError("the plus group is heavier than its growth curve allows, so it has no mean age")
    return np.maximum(ages, population.last_ages)


def starting_state(assessed: Past, recruiter: Recruiter, noise: Noise) -> Start:
    past = assessed.copy()
    residual = replace_recruitments(past, recruiter, noise)
    weights = past.weights()
    landed = past.fleet_fishing() * (1 - recruiter.projection.history.discarded)
    series, by_age = describe(past.population, past.numbers, past.fishing, past.natural, landed, weights)
    fishery = future_fishery(past, recruiter.ledger)
    last = weights[:, -1]
    return Start(past, recruiter, fishery, residual, _plus_ages(past, last), last, series, by_age)


class ScenarioRun:
    """One scenario. It fills `series` (run, year, group) and `by_age` (year, group, age)."""

    def __init__(self, start: Start, noise: Noise, ledger: Ledger, series: Series, by_age: Array) -> None:
        self.start, self.noise, self.ledger, self.series, self.by_age = start, noise, ledger, series, by_age
        self.population = start.past.population
        self.projection = self.population.projection
        self.selectivity = start.fishery.selectivity[:, :, 1:]
        self.landed = start.fishery.landed[:, :, 1:]

    def run(self, scenario: Scenario, points: dict[Target, Equilibrium]) -> None:
        start, population, projection, noise = self.start, self.population, self.projection, self.noise
        past, recruiter, known = start.past, start.recruiter, projection.known_years
        for whole, assessed in zip(self.series, start.series, strict=True):
            whole[:, :known] = assessed
        self.by_age[:known] = start.spawners_by_age
        numbers, total = past.numbers[:, -1], past.natural[:, -1] + past.fishing[:, -1]
        plus_age, residual = start.plus_age, start.residual.copy()
        for number, relation in enumerate(recruiter.relations):
            if relation.restart is not None:
                residual[:, number] = relation.restart
        for ahead, year in enumerate(range(known, len(projection.years))):
            numbers, plus_age = population.advance(numbers, total, plus_age)
            natural = past.natural[:, -1] * noise.natural_factor[:, year, :, None]
            weights = start.weights
            if projection.weight_source is not WeightSource.DATA:
                weights = population.with_plus_group_at(weights, plus_age)
            residual = recruiter.next_residual(residual, noise.recruit_normal[:, year])
            limit = self._limits(scenario.limit[ahead], points)
            quota = np.broadcast_to(scenario.quota[ahead] * THOUSAND, limit.shape)
            by_fleet = self._recruit_and_fish(year, numbers, natural, weights, residual, quota, limit)
            fishing = by_fleet.sum(axis=2)
            total = natural + fishing
            values, self.by_age[year] = describe(
                population, numbers, fishing, natural, by_fleet * self.landed, weights
            )
            for whole, value in zip(self.series, values, strict=True):
                whole[:, year] = value

    def _limits(self, given: Array, points: dict[Target, Equilibrium]) -> Array:
        """Limits on apical F, (run, group, fleet), with each named target's value for that run."""
        limit = np.tile(given, (self.projection.runs, 1, 1))
        for code in np.unique(given[given < 0]):
            target = Target(code)
            current = self.start.fishery.current[:, :, 1:]
            named = current if target is Target.CURRENT else points[target].fishing[..., None]
            limit = np.where(given == code, np.maximum(named, 0), limit)
        return limit

    def _recruit_and_fish(
        self,
        year: int,
        numbers: Array,
        natural: Array,
        weights: Array,
        residual: Array,
        quota: Array,
        limit: Array,
    ) -> Array:
        """Put the recruits into `numbers`. Returns F as (run, group, fleet, age)."""
        projection, recruiter = self.projection, self.start.recruiter
        ahead = year - projection.known_years
        repeats = recruiter.resampled.any() and projection.replicates and projection.replaced_recruitments
        uniforms = self.noise.recruit_uniform[
            :, year - self.ledger.keeps(ProjectionDefect.REPEATED_DRAW, repeats)
        ]
        modifiers = 1.0 if projection.recruit_modifiers is None else projection.recruit_modifiers[ahead]
        same_year = projection.first_age == 0
        feedback = same_year and self.population.spawning_time.any() and not recruiter.resampled.all()
        # Fishing before spawning changes age-0 recruitment, which changes the F that takes the quota.
        passes = _AGE_ZERO_PASSES if feedback and not self.ledger.keeps(ProjectionDefect.AGE_ZERO) else 1
        by_fleet = np.zeros_like(self.selectivity)
        for _ in range(passes):
            if same_year:
                spawners = self.population.spawners(numbers, natural + by_fleet.sum(axis=2), weights)
            else:
                spawners = self.series.spawners[:, year - projection.first_age]
            recruits = modifiers * recruiter.recruits(
                spawners, residual, uniforms, self.start.series.recruits
            )
            settled = passes > 1 and np.allclose(recruits, numbers[..., 0], rtol=1e-10, atol=0)
            numbers[..., 0] = recruits
            by_fleet = (
                self._efforts(year, numbers, natural, weights, quota, limit)[..., None] * self.selectivity
            )
            if settled:
                break
        return by_fleet

    def _pooled(self, values: Array) -> Array:
        """From (run, group, fleet, age) to (fishery, fleet, age). Two sexes are the ages of one fishery."""
        if self.projection.sexes:
            return np.concatenate([values[:, 0], values[:, 1]], axis=-1)
        return values.reshape(-1, *values.shape[2:])

    def _efforts(
        self, year: int, numbers: Array, natural: Array, weights: Array, quota: Array, limit: Array
    ) -> Array:
        """Apical F, as (run, group or 1, fleet)."""
        value = self._pooled(self.population.in_zone(numbers)[:, :, None] * self.landed * weights[:, :, 1:])
        selectivity, natural = self._pooled(self.selectivity), self._pooled(natural[:, :, None])[:, 0]
        fisheries = 1 if self.projection.sexes else len(self.projection.groups)
        quota, limit = (given[:, :fisheries].reshape(len(value), -1) for given in (quota, limit))

        def landings(effort: Array) -> Array:
            fishing = effort[..., None] * selectivity
            return (value * fishing * mean_survival(natural + fishing.sum(axis=1))[:, None]).sum(axis=-1)

        if quota.shape[1] == 1 or self.ledger.corrected:
            effort = effort_for_quota(value, selectivity, natural, quota, limit)
        else:
            binding = quota < landings(limit)
            effort = effort_for_quota(value, selectivity, natural, np.where(binding, quota, np.inf), limit)
            stuck = binding & (binding & (quota == 0)).any(axis=1, keepdims=True)
            self.ledger.keeps(ProjectionDefect.CLOSED_FLEET, quota[stuck].any())
            fishable, biomass = (
                s[:, year - 1, :fisheries].reshape(-1, 1)
                for s in (self.series.fishable_biomass, self.series.biomass)
            )
            guess = quota / THOUSAND / np.maximum(np.where(fishable > 1, fishable, biomass), 1e-300)
            effort = np.where(stuck, np.minimum(guess, _HIGHEST_FIRST_GUESS), effort)
            self.ledger.keeps(ProjectionDefect.QUOTA_OVERRUN, (~binding & (landings(effort) > quota)).any())
        return effort.reshape(self.projection.runs, fisheries, -1)
