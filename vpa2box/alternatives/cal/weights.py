"""The weights of CAL's indices: the lambdas of Collie's eq. 2."""

from collections.abc import Sequence

import numpy as np

from vpa2box.alternatives.cal.search import EXACT
from vpa2box.alternatives.estimates import Screening
from vpa2box.alternatives.fleets.from_vpa import FEW_FISH, LARGEST_EXCESS
from vpa2box.alternatives.settings import Cal
from vpa2box.alternatives.vpa_data import VpaData, VpaIndex
from vpa2box.model.errors import FitError
from vpa2box.model.fit import Array


def _catch_share(vpa: VpaData, own: VpaIndex) -> tuple[float, str]:
    """Its fleet's share of the fish caught in the index's years, split among that fleet's indices."""
    if (partial := own.partial_catch) is None:
        return 0.0, "it has no partial catches to give its fleet's share of the catch"
    years = np.isfinite(own.index.values)
    share = partial[years].sum() / vpa.catch[years].sum()
    if partial.sum(axis=1).max() < FEW_FISH or not 0 < share <= 1 + LARGEST_EXCESS:
        return 0.0, "its partial catches are too small or too large to be its fleet's catch in numbers"
    others = [other.partial_catch for other in vpa.indices if other.partial_catch is not None]
    return share / sum(np.array_equal(other, partial) for other in others), ""


def _weight(vpa: VpaData, own: VpaIndex, alone: Screening, settings: Cal) -> tuple[float, str]:
    """And the reason, should it be 0."""
    if settings.index_weights is not None:
        return settings.index_weights[own.number], "its weight is 0"
    if settings.weighting == "equal":
        return 1.0, ""
    if settings.weighting == "catch":
        return _catch_share(vpa, own)
    if settings.weighting == "variance":
        weight = np.nan_to_num(1 / np.maximum(alone.residual_variance, EXACT**2))
        return weight, "two values give no residual variance"
    reason = f"it fails the {settings.weighting} criteria ({alone.fails(settings.weighting)})"
    return float(not alone.failed[settings.weighting]), reason


def index_weights(vpa: VpaData, screenings: Sequence[Screening], settings: Cal) -> tuple[Array, list[str]]:
    """The weights, and a note on each index that has none."""
    found = [_weight(vpa, own, alone, settings) for own, alone in zip(vpa.indices, screenings, strict=True)]
    left_out = [
        f"{alone.name} is left out: {reason}"
        for alone, (weight, reason) in zip(screenings, found, strict=True)
        if not weight
    ]
    if len(left_out) == len(found):
        raise FitError(f"the weighting accepts no index ({'; '.join(left_out)})")
    return np.array([weight for weight, _ in found], dtype=float), left_out
