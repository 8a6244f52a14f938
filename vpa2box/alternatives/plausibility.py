"""Estimates that no stock could have. A search can converge on them, often with a small standard error."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vpa2box.alternatives.estimates import QUANTITIES, Absurdity, Estimate
from vpa2box.model.fit import Array
from vpa2box.model.validation.finding import spans

LOWEST_USUAL_F = 0.001
HIGHEST_F = 4.99  # the VPA's recursion stops at 5, where under 1% of the fish survive the year
# An outlier must pass both: the year classes of some real stocks do differ a hundredfold.
_OUTLYING_FACTOR, _OUTLYING_DEVIATIONS = 100.0, 5.0
_DEVIATION_OVER_MAD = 1.4826
_DISAGREEING_FACTOR = 10.0


def _years(own: Estimate, chosen: np.ndarray | np.bool_) -> tuple[int, ...]:
    return tuple(np.array(own.years)[chosen].tolist())


def _amount(value: float) -> str:
    return f"{value:,.0f}" if 10 <= value < 1e15 else f"{value:.2g}"


def _impossible(own: Estimate) -> Iterator[Absurdity]:
    for quantity, words, values in (
        ("numbers", "abundance", own.numbers),
        ("apical_f", "F", own.fishing_mortality),
        ("spawning_biomass", "spawning biomass", own.spawning_biomass[:, None]),
    ):
        if years := _years(own, ~(np.isfinite(values) & (values >= 0)).all(axis=1)):
            yield Absurdity(quantity, years, f"{words} is negative or not finite in {spans(years)}")


def _outliers(own: Estimate, quantity: str) -> Iterator[Absurdity]:
    """Judged by the median and the median deviation, which the outliers themselves do not move."""
    values: Array = getattr(own, quantity)
    if not (positive := np.isfinite(values) & (values > 0)).any():
        return
    median = float(np.median(values[positive]))
    distance = np.where(np.isfinite(values), np.abs(np.log(values / median)), np.nan)
    deviation = _DEVIATION_OVER_MAD * np.median(distance[positive])
    outlying = distance > max(math.log(_OUTLYING_FACTOR), _OUTLYING_DEVIATIONS * deviation)
    if years := _years(own, outlying):
        worst = int(np.nanargmax(distance))
        when = f" in {own.years[worst]}" if len(years) > 1 else ""
        yield Absurdity(
            quantity,
            years,
            f"{QUANTITIES[quantity]} is absurd in {spans(years)}: {_amount(values[worst])}{when}, "
            f"against a median of {_amount(median)} over all years",
        )


def _extreme_f(own: Estimate) -> Iterator[Absurdity]:
    """A low F in some years is no sign of a fault, since a fishery can be closed."""
    apical = own.apical_f
    if years := _years(own, np.isfinite(apical) & (apical >= HIGHEST_F)):
        text = f"F is absurd in {spans(years)}: at 5 or more, over 99% of an age's fish die within the year"
        yield Absurdity("apical_f", years, text)
    if (fished := apical > 0).any() and np.median(apical[fished]) <= LOWEST_USUAL_F:
        text = (
            f"the size of the stock is absurd: F is near 0 (under {LOWEST_USUAL_F:g}) in most years, "
            "so the catches set no upper limit to it"
        )
        yield from (Absurdity(quantity, tuple(own.years), text) for quantity in QUANTITIES)


def _disagreement(own: Estimate, vpa: Estimate) -> Iterator[str]:
    """This does not show which of the two is wrong, so it calls neither absurd."""
    ratios = own.ratio_to(vpa, "spawning_biomass")
    if years := _years(own, (ratios > _DISAGREEING_FACTOR) | (ratios < 1 / _DISAGREEING_FACTOR)):
        yield (
            f"spawning biomass differs from the VPA's by more than a factor of {_DISAGREEING_FACTOR:g} in "
            f"{spans(years)}, so at least one of the two is far from the truth"
        )


@np.errstate(all="ignore")
def judged(own: Estimate, vpa: Estimate | None = None) -> Estimate:
    """The estimate with what is absurd in it, which also leads its warnings."""
    absurd = (
        *_impossible(own),
        *_outliers(own, "spawning_biomass"),
        *_outliers(own, "recruitment"),
        *_extreme_f(own),
    )
    texts = dict.fromkeys(found.text for found in absurd)
    return replace(
        own, absurd=absurd, warnings=(*texts, *(_disagreement(own, vpa) if vpa else ()), *own.warnings)
    )
