"""The results of a bootstrap. Arrays run over stocks, then years, then ages."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from vpa2box.model.fit import Array, Fit


class Quantities(NamedTuple):
    """What a bootstrap records of one fit. Ages run to the expanded age; indices are all stocks' in turn."""

    numbers: Array  # with the year after the last, whose recruits are 0
    fishing_mortality: Array
    catch: Array
    natural_mortality: Array  # stock x age
    mixing: Array  # stock x age
    terminal_ratios: Array  # stock x age
    f_ratio: Array  # stock x year
    stock_recruit: Array  # stock x 5
    recruitment_residuals: Array  # stock x year
    index_values: Array  # index x year
    catchability: Array  # index x year
    variance_scales: Array  # by index
    estimates: Array


class Fault(Enum):
    """Why a replicate is listed in BAD.OUT. Only a poor fit is left out of the summary."""

    OUT_OF_BOUNDS = "out of bounds"
    NEGATIVE_NUMBERS = "negative numbers"
    POOR_FIT = "poor fit"


@dataclass(frozen=True, eq=False)
class Replicate:
    """`number` counts from 1. `checkpoint` is all that a resumed run needs to skip this search."""

    number: int
    objective: float
    quantities: Quantities
    hit_limit: bool
    fault: Fault | None
    fault_count: int
    checkpoint: Array


@dataclass(frozen=True, eq=False)
class BootstrapSummary:
    """Over the `count` usable replicates. The bias is their mean less a fit to their mean data (Efron)."""

    base: Fit
    count: int
    estimate: Quantities
    mean: Quantities
    variance: Quantities
    bias: Quantities
    covariance: Array
    hit_limit: bool  # in the fit to the mean data
