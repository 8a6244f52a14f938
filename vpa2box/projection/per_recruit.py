"""Yield and spawning biomass per recruit (A.31-A.34; manual, eq. 2.3-2.13)."""

import numpy as np

from vpa2box.core.catch_equation import mean_survival
from vpa2box.core.machine.jit import kernel
from vpa2box.projection.defects import Ledger, ProjectionDefect
from vpa2box.projection.fishery import Fishery
from vpa2box.projection.inputs import Array, Structure, WeightSource
from vpa2box.projection.past import Past

# Two mixing stocks have no closed form for the plus group, so it is followed to this age.
_OLDEST_BY_RELEASE = {2: 40, 3: 100}


@kernel(_nrt=False)
def _follow_mixing(
    rates: Array, transfer: Array, weights: Array, overlap: bool, lagging: bool, totals: Array
) -> None:
    """Add to `totals` (yield or spawners, run, stock) what one recruit of each stock produces.

    `rates` is (survival, fraction landed or fraction alive at spawning; run, zone, age).
    `weights` is (in the catch or spawning; zone, age), and runs on past the plus group.
    """
    _, runs, _, ages = rates.shape
    for run in range(runs):
        for home in range(2):
            away = 1 - home
            owner = home if overlap else away
            here, there = 1.0, 0.0
            for step in range(weights.shape[2]):
                age = min(step, ages - 1)
                leaving, returning = transfer[run, home, age], transfer[run, away, age]
                if overlap:
                    here, there = (here + there) * (1 - leaving), (here + there) * leaving
                elif step == 0 or not lagging:
                    net = here * leaving - there * returning
                    here, there = here - net, there + net
                for kind in range(2):
                    totals[kind, run, home] += (
                        here * rates[kind + 1, run, home, age] * weights[kind, home, step]
                        + there * rates[kind + 1, run, away, age] * weights[kind, owner, step]
                    )
                here *= rates[0, run, home, age]
                there *= rates[0, run, away, age]
                if lagging:
                    here = here * (1 - leaving) + there * returning
                    there = here * rates[0, run, home, age] * leaving + there * (1 - returning)


@kernel(_nrt=False)
def _follow_zones(rates: Array, transfer: Array, weights: Array, totals: Array) -> None:
    """Release 2's diffusion: what each zone produces when both get one recruit. Arguments as above."""
    _, runs, _, ages = rates.shape
    for run in range(runs):
        first, second = 1.0, 1.0
        for step in range(weights.shape[2]):
            age = min(step, ages - 1)
            leaving, returning = transfer[run, 0, age], transfer[run, 1, age]
            net = first * leaving - second * returning
            for kind in range(2):
                totals[kind, run, 0] += (first - net) * rates[kind + 1, run, 0, age] * weights[kind, 0, step]
                totals[kind, run, 1] += (second + net) * rates[kind + 1, run, 1, age] * weights[kind, 1, step]
            first = (first - net) * rates[0, run, 0, age]
            second = (second * (1 - returning) + first * leaving) * rates[0, run, 1, age]


class PerRecruit:
    """Call it with apical Fs (run, group) for the yield and the spawners per recruit, in kg."""

    def __init__(self, past: Past, fishery: Fishery, ledger: Ledger) -> None:
        self.population = population = past.population
        self.projection = projection = population.projection
        self.selectivity, self.landed = fishery.selectivity[:, :, 0], fishery.landed[:, :, 0]
        self.natural = past.natural[:, -1]
        from_curve = projection.weight_source is WeightSource.GROWTH_CURVE
        self.weights = population.weights_by_age() if from_curve else projection.history.weights[-1]
        self.counted = population.ages <= population.last_ages[:, None]
        shorter_first = population.plus[0] < population.plus[-1]
        if not ledger.corrects(ProjectionDefect.SEXES_AGES, shorter_first):
            self.counted &= population.ages <= population.last_ages[0]
        self.maturity = population.maturity
        if ledger.corrects(
            ProjectionDefect.AGE_ZERO, projection.first_age == 0 and self.maturity[:, 0].any()
        ):
            self.maturity = self.maturity * (population.ages > 0)
        diffusing = projection.structure is Structure.DIFFUSION and population.transfer.any()
        older = projection.release == 2
        self.by_zone = bool(diffusing) and older and not ledger.corrects(ProjectionDefect.OLDER_DIFFUSION)
        self.lagging = (
            bool(diffusing) and not older and not ledger.corrects(ProjectionDefect.DIFFUSION_PER_RECRUIT)
        )
        ledger.note(
            "under diffusion, reference points count fish by their zone of birth and trajectories by the "
            "zone they are in, so each stock's ratios to them are approximate",
            diffusing and not self.by_zone,
        )
        if projection.two_stocks:
            self.lifetime_weights = self._lifetime_weights()

    def _lifetime_weights(self) -> Array:
        population = self.population
        ages = np.arange(
            population.ages[0], max(_OLDEST_BY_RELEASE[self.projection.release], population.ages[-1]) + 1
        )
        capped = np.minimum(np.arange(len(ages)), population.plus[0])
        weights = self.weights[..., capped]
        if self.projection.weight_source is not WeightSource.DATA:
            grown = population.curve_weights(np.array([ages, ages]))
            weights = np.where(capped == population.plus[0], grown, weights)
        return np.array([weights[:, 1], weights[:, 0] * self.maturity[:, capped]], order="C")

    def __call__(self, effort: Array) -> tuple[Array, Array]:
        population = self.population
        fishing = np.maximum(effort, 0)[..., None] * self.selectivity
        total = self.natural + fishing
        survival = np.exp(-total)
        landed = fishing * self.landed * mean_survival(total)
        spawning = population.survival_to_spawning(self.natural, fishing)
        if self.projection.two_stocks:
            totals = np.zeros((2, *effort.shape))
            overlap = self.projection.structure is Structure.OVERLAP
            rates = np.array([survival, landed, spawning], order="C")
            transfer = np.array(population.transfer, order="C")
            if self.by_zone:
                _follow_zones(rates, transfer, self.lifetime_weights, totals)
            else:
                _follow_mixing(rates, transfer, self.lifetime_weights, overlap, self.lagging, totals)
            return totals[0], totals[1]
        numbers = np.ones_like(total)
        numbers[..., 1:] = survival[..., :-1].cumprod(axis=-1)
        numbers *= self.counted * self.projection.recruit_shares[:, None]
        plus = (slice(None), population.groups, population.plus)
        numbers[plus] /= 1 - survival[plus] * self.projection.has_plus_group
        weights = self.weights
        if self.projection.weight_source is not WeightSource.DATA:
            weights = population.with_plus_group_at(weights, population.equilibrium_plus_age(total))
        return (
            (numbers * landed * weights[..., 1, :]).sum(axis=-1),
            (numbers * spawning * self.maturity * weights[..., 0, :]).sum(axis=-1),
        )
