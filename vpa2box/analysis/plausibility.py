"""Estimates that no stock could have. A search can converge on them, often with a small standard error."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vpa2box.model.fit import TREND_LABELS, TRENDS, Array, Mask, shown
from vpa2box.model.wording import spans

LOWEST_USUAL_F = 0.001
ABSURD_F = 4.99  # the VPA's recursion stops at 5, where under 1% of the fish survive the year
# An outlier must pass both: the year classes of some real stocks do differ a hundredfold.
_OUTLYING_FACTOR, _OUTLYING_DEVIATIONS = 100.0, 5.0
_DEVIATION_OVER_MAD = 1.4826


class Implausible(NamedTuple):
    quantity: str
    years: tuple[int, ...]
    text: str


def implausible_trends(years: Sequence[int], trends: Sequence[Array] | Array) -> list[Implausible]:
    """`trends` has one stock's spawning biomass, recruitment and apical F, by year."""
    spawners, recruits, apical = trends
    with np.errstate(all="ignore"):
        return [
            *_outliers("spawning_biomass", years, spawners),
            *_outliers("recruitment", years, recruits),
            *_extreme_f(years, apical),
        ]


def years_where(years: Sequence[int], chosen: Mask | np.bool_) -> tuple[int, ...]:
    return tuple(np.array(years)[chosen].tolist())


def _outliers(quantity: str, years: Sequence[int], values: Array) -> Iterator[Implausible]:
    """Judged by the median and the median deviation, which the outliers themselves do not move."""
    if not (positive := np.isfinite(values) & (values > 0)).any():
        return
    median = float(np.median(values[positive]))
    distance = np.where(np.isfinite(values), np.abs(np.log(values / median)), np.nan)
    deviation = _DEVIATION_OVER_MAD * np.median(distance[positive])
    outlying = distance > max(math.log(_OUTLYING_FACTOR), _OUTLYING_DEVIATIONS * deviation)
    if found := years_where(years, outlying):
        worst = int(np.nanargmax(distance))
        when = f" in {years[worst]}" if len(found) > 1 else ""
        yield Implausible(
            quantity,
            found,
            f"{TREND_LABELS[quantity].lower()} is absurd in {spans(found)}: {shown(values[worst])}{when}, "
            f"against a median of {shown(median)} over all years",
        )


def _extreme_f(years: Sequence[int], apical: Array) -> Iterator[Implausible]:
    """A low F in some years is no sign of a fault, since a fishery can be closed."""
    if found := years_where(years, np.isfinite(apical) & (apical >= ABSURD_F)):
        text = f"F is absurd in {spans(found)}: at 5 or more, over 99% of an age's fish die within the year"
        yield Implausible("apical_f", found, text)
    if (fished := apical > 0).any() and np.median(apical[fished]) <= LOWEST_USUAL_F:
        text = (
            f"the size of the stock is absurd: F is near 0 (under {LOWEST_USUAL_F:g}) in most years, "
            "so the catches set no upper limit to it"
        )
        yield from (Implausible(quantity, tuple(years), text) for quantity in TRENDS)
