"""Marking what is absurd in an estimate, and where it is far from the VPA's."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vpa2box.alternatives.estimates import Absurdity, Estimate
from vpa2box.analysis.plausibility import implausible_trends, years_where
from vpa2box.model.wording import spans

_DISAGREEING_FACTOR = 10.0


def _impossible(own: Estimate) -> Iterator[Absurdity]:
    for quantity, words, values in (
        ("numbers", "abundance", own.numbers),
        ("apical_f", "F", own.fishing_mortality),
        ("spawning_biomass", "spawning biomass", own.spawning_biomass[:, None]),
    ):
        if years := years_where(own.years, ~(np.isfinite(values) & (values >= 0)).all(axis=1)):
            yield Absurdity(quantity, years, f"{words} is negative or not finite in {spans(years)}")


def _disagreement(own: Estimate, vpa: Estimate) -> Iterator[str]:
    """This does not show which of the two is wrong, so it calls neither absurd."""
    ratios = own.ratio_to(vpa, "spawning_biomass")
    if years := years_where(own.years, (ratios > _DISAGREEING_FACTOR) | (ratios < 1 / _DISAGREEING_FACTOR)):
        yield (
            f"spawning biomass differs from the VPA's by more than a factor of {_DISAGREEING_FACTOR:g} in "
            f"{spans(years)}, so at least one of the two is far from the truth"
        )


@np.errstate(all="ignore")
def judged(own: Estimate, vpa: Estimate | None = None) -> Estimate:
    """The estimate with what is absurd in it, which also leads its warnings."""
    trends = implausible_trends(own.years, (own.spawning_biomass, own.recruitment, own.apical_f))
    absurd = (*_impossible(own), *(Absurdity(*found) for found in trends))
    texts = dict.fromkeys(found.text for found in absurd)
    return replace(
        own, absurd=absurd, warnings=(*texts, *(_disagreement(own, vpa) if vpa else ()), *own.warnings)
    )
