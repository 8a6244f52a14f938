"""The future pattern of fishing: selectivity, discards and current F (A.8.4; manual, eq. 3.2-3.6)."""

from typing import NamedTuple

import numpy as np

from vpa2box.projection.defects import Ledger, ProjectionDefect
from vpa2box.projection.inputs import Array
from vpa2box.projection.past import Past

# What stands for zero in a geometric mean.
_NO_FISHING = np.exp(-10.0)
_NO_LANDINGS = 1e-8


class Fishery(NamedTuple):
    """On the axis of fleets, position 0 is all fleets together."""

    selectivity: Array  # (run, group, 1 + fleet, age)
    landed: Array  # (run, group, 1 + fleet, age), the fraction of the catch that is landed
    current: Array  # (run, group, 1 + fleet), apical F


def _geometric_mean(values: Array, zero: float) -> Array:
    return np.exp(np.log(np.where(values > 0, values, zero)).mean(axis=1))


def _with_total(by_fleet: Array) -> Array:
    return np.concatenate([by_fleet.sum(axis=2, keepdims=True), by_fleet], axis=2)


def _apical(values: Array, sexes: bool) -> Array:
    """The highest value over ages, and over both sexes, which share one F."""
    peak = values.max(axis=-1, keepdims=True)
    return np.broadcast_to(peak.max(axis=1, keepdims=True), peak.shape) if sexes else peak


def _scaled(values: Array, sexes: bool) -> Array:
    peak = _apical(values, sexes)
    return values / np.where(peak > 0, peak, np.inf)


def _landed_fractions(past: Past, ledger: Ledger) -> Array:
    projection = past.population.projection
    history = projection.history
    years = projection.span(projection.selectivity_years or (projection.last_year, projection.last_year))
    catch, discarded = history.catch[:, years], history.discarded[years]
    total = catch.sum(axis=3, keepdims=True)
    pooled = (catch * discarded).sum(axis=3, keepdims=True) / np.where(total > 0, total, np.inf)
    landed = 1 - np.concatenate([pooled, np.broadcast_to(discarded, catch.shape)], axis=3)
    if not projection.selectivity_years:
        return landed[:, 0]
    ignored = projection.release == 2 and not ledger.corrects(
        ProjectionDefect.OLDER_DISCARDS, (landed <= 0).any()
    )
    return _geometric_mean(landed, 1.0 if ignored else _NO_LANDINGS)


def future_fishery(past: Past, ledger: Ledger) -> Fishery:
    population = past.population
    projection = population.projection
    by_fleet = past.fleet_fishing()
    exists = np.zeros(by_fleet.shape[2:], dtype=bool)
    for cells, group, ages in zip(exists, projection.groups, projection.age_counts, strict=True):
        cells[: len(group.fleets), :ages] = True
    given = projection.selectivity_modifiers
    modifiers = exists * (1.0 if given is None else given)
    if projection.selectivity_years:
        recent = by_fleet[:, projection.span(projection.selectivity_years)]
        if not ledger.corrects(ProjectionDefect.CLOSED_AGES, (modifiers[exists] == 0).any()):
            fishing = _with_total(_geometric_mean(recent * modifiers, _NO_FISHING) * exists)
        else:
            fishing = _with_total(_geometric_mean(recent, _NO_FISHING) * modifiers)
        selectivity = _scaled(fishing, projection.sexes)
    else:
        fishing = _with_total(by_fleet[:, -1])
        selectivity = _with_total(modifiers * fishing[:, :, 1:].max(axis=-1, keepdims=True))
        selectivity = _scaled(selectivity, projection.sexes)
        selectivity[:, :, 1:] = modifiers
    landed = np.broadcast_to(_landed_fractions(past, ledger), selectivity.shape)
    return Fishery(selectivity, landed, _apical(fishing, projection.sexes)[..., 0])
