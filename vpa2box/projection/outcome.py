"""What a projection finds. Biomasses are in tonnes if weights are in kg; see each field."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vpa2box.model.summary import Summarised
from vpa2box.projection.defects import ProjectionDefect
from vpa2box.projection.inputs import Array, Curve, Projection, Target
from vpa2box.projection.references import FMSY
from vpa2box.projection.request import Request


class Equilibrium(NamedTuple):
    """The long-term state at one fishing mortality. Each field is (run, group)."""

    fishing: Array  # apical F
    landings: Array  # tonnes
    yield_per_recruit: Array  # kg
    spawners_per_recruit: Array  # kg
    spawning_ratio: Array  # SPR
    spawners: Array  # tonnes


class Trajectories(NamedTuple):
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


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(Summarised):
    """The reference points of every run, and its trajectories under every scenario.

    `reference` names the F that status is measured against. `defects` are those of PRO-2BOX that the
    numbers depend on. `origin` says, as labels and values, how a VPA's replicates were made.
    """

    projection: Projection
    series: Trajectories  # (scenario, run, year, group)
    spawners_by_age: Array  # (scenario, year, group, age), of run 0
    reference_points: dict[Target, Equilibrium]
    unfished: Equilibrium
    relations: tuple[FittedRelation, ...]  # one for each group
    selectivity: Array  # (run, group, 1 + fleet, age): all fleets together, then each
    current_fishing: Array  # (run, group, 1 + fleet), apical F over the years for selectivity
    plus_group_natural: Array  # (run, projected year, group)
    assessed_spawners: Array  # (group,), run 0's in the last year, before any recruitment is replaced
    other_points: dict[str, Equilibrium] = field(default_factory=dict)  # at the other SPR levels, by name
    title: str = "Projection"
    reference: str = FMSY
    warnings: tuple[str, ...] = ()
    defects: tuple[ProjectionDefect, ...] = ()
    corrected: bool = False
    request: Request | None = None
    origin: tuple[tuple[str, str], ...] = ()

    @property
    def points(self) -> dict[str, Equilibrium]:
        """Every reference point by its name, such as `F0.1`."""
        levels = self.projection.spr_levels
        return {t.label(levels): state for t, state in self.reference_points.items()} | self.other_points

    def summary_rows(self) -> list[tuple[str, str]]:
        from vpa2box.projection.sentences import summary_rows

        return summary_rows(self)


class Summary(NamedTuple):
    """Run 0 takes no part in the other statistics, unless it is the only run."""

    lower: Array
    median: Array
    upper: Array
    mean: Array
    run_0: Array
    deviation: Array


def tail_probability(replicates: int, confidence: float) -> float:
    """The share of replicates in each tail: as asked, but never less than one of them."""
    return max((1 - confidence / 100) / 2, 1 / max(replicates, 1))


def summarise(values: Array, confidence: float) -> Summary:
    """The first axis of `values` is the run. Of 100 replicates, 80% limits are the 10th and the 91st."""
    ranked = np.sort(values[1:] if len(values) > 1 else values, axis=0)
    count = len(ranked)
    tail = tail_probability(count, confidence)
    lower, upper = int(count * tail + 0.51), int(count * (1 - tail) + 1.51)
    median = (ranked[(count - 1) // 2] + ranked[count // 2]) / 2
    # Measured from the median, equal values have a deviation of exactly 0.
    deviation = (ranked - median).std(axis=0, ddof=min(count - 1, 1))
    return Summary(ranked[lower - 1], median, ranked[upper - 1], ranked.mean(axis=0), values[0], deviation)
