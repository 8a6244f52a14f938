"""Stock status against a reference, and its probabilities by scenario and year (the Kobe II matrix)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vpa2box.model.errors import InputError
from vpa2box.projection.inputs import Array
from vpa2box.projection.outcome import Outcome
from vpa2box.projection.references import FMSY, named_f

# Fishing at the reference F is not overfishing, whatever the last bits say.
_ROUNDING = 1e-9


class Status(NamedTuple):
    """Each array is (scenario, run, year, stock). Two sexes are one stock."""

    names: tuple[str, ...]
    spawners: Array  # tonnes
    landings: Array  # kg
    biomass_ratio: Array  # SSB over its equilibrium at the reference F; NaN where a run has none
    fishing_ratio: Array  # apical F over the reference F; NaN where a run has no such F
    current_fishing_ratio: Array  # (run, stock): the recent mean F, which has the reference's selectivity


class Probabilities(NamedTuple):
    """Shares of the replicates, each (scenario, year, stock). A run without a ratio fails its test."""

    no_overfishing: Array
    not_overfished: Array
    both: Array


def stock_status(outcome: Outcome, reference: str | None = None) -> Status:
    """Each run is measured against its own value of `reference`, or else of the outcome's reference."""
    projection, series = outcome.projection, outcome.series
    name = outcome.reference if reference is None else named_f(reference)
    if (point := outcome.points.get(name)) is None:
        raise InputError(f"this projection has no {name}; project again with that reference")
    spawners, landings, fishing = series.spawners, series.landings, series.fishing
    level, limit = point.spawners, point.fishing
    if projection.sexes:
        limiting = list(projection.limiting_sexes)
        spawners = spawners[..., limiting].sum(axis=-1, keepdims=True)
        landings, fishing = landings.sum(axis=-1, keepdims=True), fishing.max(axis=-1, keepdims=True)
        # From the recruits, because PRO-2BOX's spawners at MSY are sometimes already summed.
        recruits = point.landings[:, :1] / np.maximum(point.yield_per_recruit[:, :1], 1e-300)
        level, limit = (
            recruits * point.spawners_per_recruit[:, limiting].sum(axis=1, keepdims=True),
            limit[:, :1],
        )
    # An F that the stock cannot bear has no biomass. It is then no Fmsy, but it is still, say, F0.1.
    borne = (level > 0) & (limit > 0)
    limit = np.where(borne if name == FMSY else limit > 0, limit, np.nan)[:, None]
    level = np.where(borne, level, np.nan)[:, None]
    names = ("Stock 1", "Stock 2") if projection.two_stocks else ("Stock",)
    current = outcome.current_fishing[:, : len(names), 0] / limit[:, 0]
    return Status(names, spawners, landings, spawners / level, fishing / limit, current)


def share_of_runs(passes: NDArray[np.bool_]) -> Array:
    """Over the second axis. Run 0 counts only if there are no replicates."""
    return np.asarray((passes[:, 1:] if passes.shape[1] > 1 else passes).mean(axis=1))


def kobe_tests(biomass_ratio: Array, fishing_ratio: Array) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Whether there is no overfishing, and whether the stock is not overfished."""
    return fishing_ratio <= 1 + _ROUNDING, biomass_ratio >= 1 - _ROUNDING


def kobe_probabilities(status: Status) -> Probabilities:
    """Without replicates, run 0 stands alone and each probability is 0 or 1."""
    gentle, healthy = kobe_tests(status.biomass_ratio, status.fishing_ratio)
    return Probabilities(*map(share_of_runs, (gentle, healthy, gentle & healthy)))
