"""What a projection finds. Biomasses are in tonnes if weights are in kg; see each field."""

from dataclasses import dataclass
from typing import NamedTuple

from vpa2box.model.projection import Array, Curve, Projection, Target


class Equilibrium(NamedTuple):
    """The long-term state at one fishing mortality. Each field is (run, group)."""

    fishing: Array  # apical F
    landings: Array  # tonnes
    yield_per_recruit: Array  # kg
    spawners_per_recruit: Array  # kg
    spawning_ratio: Array  # SPR
    spawners: Array  # tonnes


class Series(NamedTuple):
    """Trajectories. Each field ends in the axes (run, year, group)."""

    spawners: Array  # tonnes at spawning time
    landings: Array  # kg
    fishable_biomass: Array  # tonnes, the mean over the year
    biomass: Array  # tonnes, the mean over the year
    spawner_numbers: Array
    recruits: Array
    fishing: Array  # apical F of all fleets together


class FittedRelation(NamedTuple):
    """A stock-recruit relation as it is reported. Each array is (run,)."""

    curve: Curve
    alpha: Array  # or unfished recruitment
    beta: Array  # or steepness
    sigma: Array
    rho: Array
    last_residual: Array


@dataclass(frozen=True, eq=False)
class Outcome:
    """The reference points of every run, and its trajectories under every scenario."""

    projection: Projection
    series: Series  # (scenario, run, year, group)
    spawners_by_age: Array  # (scenario, year, group, age), of run 0
    reference_points: dict[Target, Equilibrium]
    unfished: Equilibrium
    relations: tuple[FittedRelation, ...]  # one for each group
    selectivity: Array  # (run, group, 1 + fleet, age): all fleets together, then each
    current_fishing: Array  # (run, group, 1 + fleet), apical F over the years for selectivity
    plus_group_natural: Array  # (run, projected year, group)
