"""Biomass and surplus production, as in Collie's Table 3."""

from dataclasses import replace

import numpy as np

from vpa2box.alternatives.estimates import Estimate, Production
from vpa2box.model.fit import Array


def with_production(estimate: Estimate, weights: Array | None, catch: Array) -> Estimate:
    """`weights` (of one fish) and `catch` (in numbers) are by year and age."""
    if weights is None:
        return estimate
    if not (weights > 0).all():
        note = "total biomass and surplus production are not given, because some weights at age are 0"
        return replace(estimate, notes=(*estimate.notes, note))
    with np.errstate(all="ignore"):
        biomass, removed = estimate.numbers * weights / 1000, (catch * weights).sum(axis=1) / 1000
        total = biomass.sum(axis=1)
        exploitable = (biomass * estimate.fishing_mortality).sum(axis=1) / estimate.apical_f
        surplus = np.diff(total, append=np.nan) + removed
    return replace(
        estimate, production=Production(estimate.numbers.sum(axis=1), total, removed, exploitable, surplus)
    )
