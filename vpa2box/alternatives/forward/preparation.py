"""What CAGEAN and CATCHEM both do to their data before a fit."""

from dataclasses import replace

import numpy as np

from vpa2box.alternatives.fleets.data import AbundanceIndex, FleetData
from vpa2box.alternatives.forward.layout import Layout
from vpa2box.alternatives.settings import ForwardSettings
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Mask
from vpa2box.model.wording import spans


def with_settings(data: FleetData, settings: ForwardSettings) -> FleetData:
    fleets = list(data.fleets)
    if not any(fleet.aged.any() for fleet in fleets) or all(fleet.is_survey for fleet in fleets):
        raise InputError("a forward model needs some catch and some age data")
    if settings.flat_from is not None:
        fleets = [replace(fleet, flat_from=settings.flat_from) for fleet in fleets]
    if settings.blocks is not None:
        tuned = {index.fleet for index in data.indices}
        tuned |= {fleets[number].selectivity_of for number in tuned if number is not None}
        chosen = [
            number
            for number, fleet in enumerate(fleets)
            if number not in tuned and fleet.selectivity is None and fleet.selectivity_of is None
        ]
        if not chosen:
            raise InputError(
                "every fleet has an index or a given selectivity; set its blocks in a fleet file"
            )
        for number in chosen:
            fleets[number] = replace(fleets[number], blocks=settings.blocks)
    return replace(data, fleets=tuple(fleets))


def usable_years(data: FleetData, layout: Layout, index: AbundanceIndex, notes: list[str]) -> Mask:
    """The years in which an index and its prediction both have a logarithm. The rest go in `notes`."""
    seen = index.weights * index.selectivity
    if index.fleet is not None:
        seen = seen * layout.factors.selectivity[index.fleet]
    given = np.isfinite(index.values)
    for lost, why in ((index.values <= 0, "is 0"), (given & ~seen.any(axis=1), "selects no age")):
        if lost.any():
            notes.append(f"{index.name} is left out in {spans(data.years_where(lost))}, where it {why}")
    return (index.values > 0) & seen.any(axis=1)
