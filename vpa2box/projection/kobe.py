"""Stock status against MSY, and its probabilities by scenario and year (the Kobe II matrix)."""

from typing import NamedTuple

import numpy as np

from vpa2box.projection.inputs import Array, Target
from vpa2box.projection.outcome import Outcome

# Fishing at F_MSY is not overfishing, whatever the last bits say.
_ROUNDING = 1e-9


class Status(NamedTuple):
    """Each array is (scenario, run, year, stock). Two sexes are one stock."""

    names: tuple[str, ...]
    spawners: Array  # tonnes
    landings: Array  # kg
    biomass_ratio: Array  # SSB / SSB at MSY; NaN where a run has no MSY
    fishing_ratio: Array  # apical F / F at MSY; NaN likewise
    current_fishing_ratio: Array  # (run, stock): the recent mean F, which has the selectivity of F at MSY


class Probabilities(NamedTuple):
    """Shares of the replicates, each (scenario, year, stock). A run without an MSY counts against."""

    no_overfishing: Array
    not_overfished: Array
    both: Array


def stock_status(outcome: Outcome) -> Status:
    """Each run is measured against its own reference points."""
    projection, series = outcome.projection, outcome.series
    msy = outcome.reference_points[Target.MSY]
    spawners, landings, fishing = series.spawners, series.landings, series.fishing
    level, limit = msy.spawners, msy.fishing
    if projection.sexes:
        limiting = list(projection.limiting_sexes)
        spawners = spawners[..., limiting].sum(axis=-1, keepdims=True)
        landings, fishing = landings.sum(axis=-1, keepdims=True), fishing.max(axis=-1, keepdims=True)
        # From the recruits, because PRO-2BOX's spawners at MSY are sometimes already summed.
        recruits = msy.landings[:, :1] / np.maximum(msy.yield_per_recruit[:, :1], 1e-300)
        level, limit = (
            recruits * msy.spawners_per_recruit[:, limiting].sum(axis=1, keepdims=True),
            limit[:, :1],
        )
    defined = (level > 0) & (limit > 0)
    level, limit = (np.where(defined, values, np.nan)[:, None] for values in (level, limit))
    names = ("Stock 1", "Stock 2") if projection.two_stocks else ("Stock",)
    current = outcome.current_fishing[:, : len(names), 0] / limit[:, 0]
    return Status(names, spawners, landings, spawners / level, fishing / limit, current)


def kobe_probabilities(status: Status) -> Probabilities:
    """Without replicates, run 0 stands alone and each probability is 0 or 1."""
    runs = slice(1, None) if status.spawners.shape[1] > 1 else slice(None)
    gentle = status.fishing_ratio[:, runs] <= 1 + _ROUNDING
    healthy = status.biomass_ratio[:, runs] >= 1 - _ROUNDING
    return Probabilities(gentle.mean(axis=1), healthy.mean(axis=1), (gentle & healthy).mean(axis=1))
