"""Splitting a VPA's catch into fleets, by the partial catches of its indices."""

from dataclasses import replace

import numpy as np

from vpa2box.alternatives.fleets.data import Fleet, FleetData, fleet_from_catch
from vpa2box.alternatives.vpa_data import VpaData
from vpa2box.model.fit import Array

REMAINDER = "other fleets"
BLOCK_YEARS = 5
LARGEST_EXCESS = 0.05
_ROUNDING = 1e-4
FEW_FISH = 20


def as_one_fleet(vpa: VpaData) -> FleetData:
    """For CAGEAN, which Collie ran on the catch of all gears together."""
    stock = vpa.stock
    borrowed = any(own.partial_catch is not None for own in vpa.indices)
    notes = ["indices with partial catches keep the selectivity that the VPA gives them"] * borrowed
    return replace(stock, notes=(*stock.notes, *notes))


def _remainder(stock: FleetData, whole: Array, left: Array) -> list[Fleet]:
    """Its make-up changes as other fleets come and go, so it has blocks, counted back from the end."""
    left = np.where(left.sum(axis=1, keepdims=True) > _ROUNDING * whole.sum(axis=1, keepdims=True), left, 0.0)
    blocks = tuple(reversed(stock.years[-BLOCK_YEARS : BLOCK_YEARS - 1 : -BLOCK_YEARS]))
    return [replace(fleet_from_catch(REMAINDER, left), blocks=blocks)] if left.any() else []


def as_fleets(vpa: VpaData) -> FleetData:
    """For CATCHEM: a fleet for each distinct partial catch, and one for the rest of the catch.

    A VPA needs only the proportions of a partial catch, so these can overlap or be on any scale.
    One that does not fit into what is left of the catch counts as age samples and removes no fish.
    """
    stock, left = vpa.stock, vpa.catch.copy()
    notes = list(stock.notes)
    fleets: list[Fleet] = []
    partials: list[Array] = []
    indices = []
    for own in vpa.indices:
        partial, name = own.partial_catch, own.index.name
        if partial is None:
            indices.append(own.index)
            continue
        same = next((n for n, earlier in enumerate(partials) if np.array_equal(earlier, partial)), None)
        indices.append(replace(own.by_fleet, fleet=len(fleets) if same is None else same))
        if same is not None:
            notes.append(f"{name} has the partial catches of {fleets[same].name}, so they are one fleet")
            continue
        partials.append(partial)
        if (largest := partial.sum(axis=1).max()) < FEW_FISH:
            notes.append(
                f"the partial catches of {name} are at most {largest:.3g} fish a year, "
                "so its age samples carry little weight"
            )
        taken = np.minimum(partial, left)
        excess = 1 - taken.sum() / partial.sum()
        if excess > LARGEST_EXCESS:
            fleets.append(replace(fleet_from_catch(name, partial), catch=np.zeros(len(left))))
            notes.append(
                f"the partial catches of {name} exceed the catch that is left, so they are only age samples"
            )
            continue
        if excess > _ROUNDING:
            notes.append(
                f"the partial catches of {name} are cut by {excess:.2%} to fit within the total catch"
            )
        fleets.append(fleet_from_catch(name, taken))
        left -= taken
    fleets += _remainder(stock, vpa.catch, left)
    return replace(stock, fleets=tuple(fleets), indices=tuple(indices), notes=tuple(notes))
