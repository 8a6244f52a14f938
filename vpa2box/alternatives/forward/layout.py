"""Which rates of the forward model are estimated, and their places in the vector of logarithms."""

from itertools import pairwise

import numpy as np

from vpa2box.alternatives.fleets.data import Fleet, FleetData
from vpa2box.alternatives.forward.dynamics import Rates
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Array

_FIXED = -1


def block_spans(data: FleetData, fleet: Fleet) -> list[slice]:
    """The rows of each block of years."""
    owner = fleet if fleet.selectivity_of is None else data.fleets[fleet.selectivity_of]
    starts = sorted({0, *(year - data.years.start for year in owner.blocks)})
    return [slice(*pair) for pair in pairwise([*starts, len(data.years)])]


class Layout:
    """Each rate is its `factor` times the exponential of the parameter at its place, if it has one.

    A fleet has no F in a year without catch, and no selectivity at an age that no sample of the
    block holds. Its selectivity is 1 at one reference age.
    """

    def __init__(self, data: FleetData, with_curve: bool = False) -> None:
        self._data, self.count = data, 0
        self.notes: list[str] = []
        years, ages = len(data.years), len(data.ages)
        fished = np.array([fleet.catch > 0 for fleet in data.fleets])
        self.places = Rates(
            self._new(years),
            self._new(ages - 1),
            np.full(fished.shape, _FIXED),
            np.full((*fished.shape, ages), _FIXED),
            self._new(2 * with_curve),
        )
        self.factors = Rates(*(np.ones(places.shape) for places in self.places))
        self.places.intensity[fished] = self._new(int(fished.sum()))
        self.factors.intensity[:] = fished
        for number, fleet in enumerate(data.fleets):
            if fleet.selectivity is not None:
                self.factors.selectivity[number] = fleet.selectivity
            elif fleet.selectivity_of is None:
                self._estimate_selectivity(number)
        for number, fleet in enumerate(data.fleets):
            if fleet.selectivity_of is not None:
                for table in (self.places.selectivity, self.factors.selectivity):
                    table[number] = table[fleet.selectivity_of]
        self._flat_places = np.concatenate([places.ravel() for places in self.places]).astype(int) + 1

    def _new(self, count: int) -> np.ndarray:
        self.count += count
        return np.arange(self.count - count, self.count)

    def _estimate_selectivity(self, number: int) -> None:
        data, fleet = self._data, self._data.fleets[number]
        flat_from = data.ages[-1] if fleet.flat_from is None else fleet.flat_from
        groups = np.minimum(data.ages, flat_from) - data.ages.start
        sharing = [f for n, f in enumerate(data.fleets) if number in (n, f.selectivity_of)]
        samples = sum((f.composition for f in sharing), np.zeros_like(fleet.composition))
        spans = block_spans(data, fleet)
        seen = np.array([np.bincount(groups, samples[span].sum(axis=0)) for span in spans], dtype=float)
        aged = np.flatnonzero(seen.any(axis=1)).tolist()
        if not aged:
            self.notes.append(f"{fleet.name} has no age data, so it is taken to select all ages equally")
            return
        reference = self._reference(number, groups, seen[aged])
        places = {}
        for block in aged:
            free = seen[block] > 0
            free[seen[block].argmax() if reference is None else reference] = False
            places[block] = np.full(len(free), _FIXED)
            places[block][free] = self._new(int(free.sum()))
        for block, span in enumerate(spans):
            source = aged[np.abs(np.subtract(aged, block)).argmin()]
            self.places.selectivity[number, span] = places[source][groups]
            self.factors.selectivity[number, span] = seen[source, groups] > 0
            if source != block and fleet.catch[span].any():
                self.notes.append(
                    f"{fleet.name} has no age data in the block from {data.years[span][0]}, which takes "
                    f"the selectivity of the block from {data.years[spans[source]][0]}"
                )

    def _reference(self, number: int, groups: np.ndarray, seen: Array) -> int | None:
        """An index or an effort series keeps its q across blocks, so they need one reference age."""
        data, fleet = self._data, self._data.fleets[number]
        always = seen.min(axis=0) > 0
        if fleet.reference_age is not None:
            group = int(groups[fleet.reference_age - data.ages.start])
            if not always[group]:
                raise InputError(f"{fleet.name} has a block with no fish of its reference age")
            return group
        if always.any():
            return int((seen.sum(axis=0) * always).argmax())
        if fleet.effort is not None or any(index.fleet == number for index in data.indices):
            raise InputError(f"{fleet.name} has an index or effort, but no age that is caught in every block")
        return None

    def rates(self, point: Array) -> Rates:
        values = np.append(np.exp(point), 1.0)
        pairs = zip(self.places, self.factors, strict=True)
        return Rates(*(values[np.asarray(places, int)] * factors for places, factors in pairs))

    def gather(self, by_rate: Rates) -> Array:
        """For each parameter, the sum over the rates that it sets."""
        flat = np.concatenate([values.ravel() for values in by_rate])
        return np.bincount(self._flat_places, flat, self.count + 1)[1:].astype(float)

    def point(self, rates: Rates) -> Array:
        """The parameters whose rates are closest to these on the log scale."""
        logs = Rates(*(np.log(np.maximum(rate, 1e-300)) for rate in rates))
        return self.gather(logs) / self.gather(Rates(*map(np.ones_like, rates)))
