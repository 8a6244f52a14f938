"""What a search returns, whichever search it is."""

from typing import NamedTuple

from vpa2box.core.packing.arrays import Array, Model
from vpa2box.model.fit import SearchName, SearchRecord


class SearchResult(NamedTuple):
    """Where a search ended. `history` is the best objective after each restart or start."""

    estimates: Array
    initial: float
    history: tuple[float, ...]
    converged: bool
    hit_limit: bool

    def record(self, name: SearchName, model: Model) -> SearchRecord:
        evaluations = int(model.settings[0]["evaluations"])
        return SearchRecord(name, self.initial, self.history, self.converged, self.hit_limit, evaluations)
