"""Carrying every run through the years of one scenario (A.8.5-A.8.8)."""

from dataclasses import dataclass

import numpy as np

from vpa2box.model.errors import InputError
from vpa2box.projection.defects import ProjectionDefect
from vpa2box.projection.fishery import Fishery, future_fishery
from vpa2box.projection.inputs import Array, WeightSource
from vpa2box.projection.noise import Noise
from vpa2box.projection.outcome import Trajectories
from vpa2box.projection.past import Past, describe_past
from vpa2box.projection.quota import Fleets
from vpa2box.projection.recruitment import Recruiter
from vpa2box.projection.replacement import replace_recruitments

_AGE_ZERO_PASSES = 50


@dataclass(frozen=True, eq=False)
class StartingState:
    """The state from which scenarios set out."""

    past: Past
    recruiter: Recruiter
    fishery: Fishery
    residual: Array  # (run, group), of the last year's recruitment
    plus_age: Array  # (run, group), at the start of the last year
    weights: Array  # (run or 1, group, 1 + fleet, age), of the last year
    series: Trajectories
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


def starting_state(assessed: Past, recruiter: Recruiter, noise: Noise) -> StartingState:
    past = assessed.copy()
    residual = replace_recruitments(past, recruiter, noise)
    weights = past.weights()
    landed = past.fleet_fishing() * (1 - recruiter.projection.history.discarded)
    series, by_age = describe_past(past.population, past.numbers, past.fishing, past.natural, landed, weights)
    fishery = future_fishery(past, recruiter.ledger)
    last = weights[:, -1]
    return StartingState(past, recruiter, fishery, residual, _plus_ages(past, last), last, series, by_age)


class ScenarioRun:
    """One scenario. It fills `series` (run, year, group) and `by_age` (year, group, age)."""

    def __init__(
        self, start: StartingState, fleets: Fleets, noise: Noise, series: Trajectories, by_age: Array
    ) -> None:
        self.start, self.fleets, self.noise, self.series, self.by_age = start, fleets, noise, series, by_age
        self.population = start.past.population

    def run(self) -> None:
        start, population, noise = self.start, self.population, self.noise
        past, projection, known = start.past, population.projection, population.projection.known_years
        for whole, assessed in zip(self.series, start.series, strict=True):
            whole[:, :known] = assessed
        self.by_age[:known] = start.spawners_by_age
        numbers, total = past.numbers[:, -1], past.natural[:, -1] + past.fishing[:, -1]
        plus_age, residual, weights = start.plus_age, start.residual.copy(), start.weights
        for number, relation in enumerate(start.recruiter.relations):
            if relation.restart is not None:
                residual[:, number] = relation.restart
        for year in range(known, len(projection.years)):
            numbers, plus_age = population.advance(numbers, total, plus_age)
            natural = past.natural[:, -1] * noise.natural_factor[:, year, :, None]
            if projection.weight_source is not WeightSource.DATA:
                weights = population.with_plus_group_at(weights, plus_age)
            residual = start.recruiter.next_residual(residual, noise.recruit_normal[:, year])
            by_fleet = self._recruit_and_fish(year, numbers, natural, weights, residual)
            fishing, landed = by_fleet.sum(axis=2), by_fleet * self.fleets.landed
            total = natural + fishing
            values, self.by_age[year] = describe_past(population, numbers, fishing, natural, landed, weights)
            for whole, value in zip(self.series, values, strict=True):
                whole[:, year] = value

    def _recruit_and_fish(
        self, year: int, numbers: Array, natural: Array, weights: Array, residual: Array
    ) -> Array:
        """Put the recruits into `numbers`. Returns F as (run, group, fleet, age)."""
        population, recruiter, series = self.population, self.start.recruiter, self.series
        projection, ledger = population.projection, recruiter.ledger
        ahead = year - projection.known_years
        repeats = recruiter.resampled.any() and projection.replicates and projection.replaced_recruitments
        drawn_in = year if ledger.corrects(ProjectionDefect.REPEATED_DRAW, repeats) else year - 1
        uniforms, observed = self.noise.recruit_uniform[:, drawn_in], self.start.series.recruits
        modifiers = 1.0 if projection.recruit_modifiers is None else projection.recruit_modifiers[ahead]
        fishable = series.fishable_biomass[:, year - 1]
        exposed = np.where(fishable > 1, fishable, series.biomass[:, year - 1])
        same_year = projection.first_age == 0
        feedback = same_year and population.fishing_before_spawning.any() and not recruiter.resampled.all()
        # Fishing before spawning changes age-0 recruitment, which changes the F that takes the quota.
        passes = _AGE_ZERO_PASSES if feedback and ledger.corrects(ProjectionDefect.AGE_ZERO) else 1
        by_fleet = np.zeros_like(self.fleets.selectivity)
        for _ in range(passes):
            if same_year:
                spawners = population.spawners(numbers, natural, by_fleet.sum(axis=2), weights)
            else:
                spawners = series.spawners[:, year - projection.first_age]
            recruits = recruiter.recruits(spawners, residual, uniforms, observed)
            if projection.release == 2 and not recruiter.resampled.any():
                recruits = recruiter.as_logarithms(recruits, ProjectionDefect.OLDER_SEXES_LOGARITHM)
            assessed = projection.history.next_recruits
            recruits = modifiers * recruits if ahead or assessed is None else assessed
            settled = passes > 1 and np.allclose(recruits, numbers[..., 0], rtol=1e-10, atol=0)
            numbers[..., 0] = recruits
            by_fleet = self.fleets.fishing(ahead, population.in_zone(numbers), natural, weights, exposed)
            if settled:
                break
        return by_fleet
