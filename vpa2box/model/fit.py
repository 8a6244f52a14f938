"""The result of fitting an assessment. Arrays run over years first, then ages."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index, TagCohort
from vpa2box.model.defect_table import defect_messages
from vpa2box.model.defects import ALL_CORRECTIONS, Defect
from vpa2box.model.options import Distribution
from vpa2box.model.parameters import Block

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
SearchName = Literal["simplex", "gradient"]


@dataclass(frozen=True, eq=False)
class IndexFit:
    """One index. Every array has a row for each year; `fitted` marks the years that have data.

    `observed`, `predicted` and `catchability` are divided by `mean` (1 unless indices are scaled).
    `variance` is on the log scale for a lognormal index. `expected` is the prediction for every
    year, with or without data, where the index's selectivity and weights allow one; else NaN.
    """

    index: Index
    fitted: Mask
    observed: Array
    predicted: Array
    expected: Array
    variance: Array
    discrepancy: Array
    catchability: Array
    sample_size: Array
    selectivity: Array  # years x the index's own ages
    mean: float
    variance_scale: float
    data_count: int
    log_likelihood: float
    deviance: float

    @property
    def residuals(self) -> Array:
        """Observed minus predicted, in logs for a lognormal index; NaN in years without data."""
        with np.errstate(all="ignore"):
            lognormal = self.index.likelihood is Distribution.LOGNORMAL
            residuals = (
                np.log(self.observed / self.predicted) if lognormal else self.observed - self.predicted
            )
        return np.where(self.fitted, residuals, np.nan)


@dataclass(frozen=True, eq=False)
class TagFit:
    """One cohort. The arrays are by area, and the recaptures also by year from the release."""

    cohort: TagCohort
    observed_at_end: Array
    predicted_at_end: Array
    observed: Array
    predicted: Array


@dataclass(frozen=True, eq=False)
class StockFit:
    """One stock and its home area.

    The numbers run to the expanded age, and have one more row for the start of the year after the
    last, whose recruits are NaN. `numbers` is what the recursion solves for: by stock in the overlap
    model, and by area otherwise. Spawning biomass is numbers x fecundity x weight / 1000.
    """

    title: str
    catch: Array
    fishing_mortality: Array
    numbers: Array
    numbers_by_area: Array
    numbers_by_stock: Array
    natural_mortality: Array  # by age
    mixing: Array  # by age
    f_ratio: Array  # by year
    terminal_ratios: Array  # by age; 0 where the terminal F is not a fixed ratio
    spawner_weights: Array
    spawning_biomass: Array
    stock_recruit: Array  # the five parameters
    expected_recruitment: Array  # by year, from the curve; NaN where the spawners are unknown
    recruitment_residuals: Array  # by year; 0 outside the penalty
    indices: tuple[IndexFit, ...]
    tags: tuple[TagFit, ...]
    tag_log_likelihood: float
    tag_deviance: float

    @property
    def recruitment(self) -> Array:
        return self.numbers[:-1, 0]

    @property
    def apical_f(self) -> Array:
        """The highest F at any age, by year."""
        return self.fishing_mortality.max(axis=1)


@dataclass(frozen=True)
class Objective:
    """The objective function and its parts. The parts are log-likelihoods, so
    `total = bound_penalty - indices - tags - sum(priors) - vulnerability - recruitment`.

    `priors` holds every block that can have one; the terminal-year priors are among them.
    """

    total: float
    with_constants: float
    indices: float
    tags: float
    priors: Mapping[Block, float]
    vulnerability: float
    recruitment: float
    bound_penalty: float
    index_deviance: float
    tag_deviance: float
    discrepancy: float
    parameter_count: int  # with the concentrated catchabilities
    data_count: int

    @property
    def aic(self) -> float:
        return 2 * (self.with_constants + self.parameter_count)

    @property
    def aicc(self) -> float:
        count, spare = self.parameter_count, self.data_count - self.parameter_count - 1
        return self.aic + 2 * count * (count + 1) / spare if spare else math.inf

    @property
    def bic(self) -> float:
        log_count = math.log(self.data_count) if self.data_count else -math.inf
        return 2 * self.with_constants + self.parameter_count * log_count


@dataclass(frozen=True, eq=False)
class Curvature:
    """Derivatives of the objective at the estimates. `slopes` has a row for each estimated
    parameter: backward, central and forward differences."""

    slopes: Array
    hessian: Array
    covariance: Array


class Interval(NamedTuple):
    """95% limits by year, symmetric on the log scale."""

    lower: Array
    upper: Array


class StockIntervals(NamedTuple):
    spawning_biomass: Interval
    recruitment: Interval
    apical_f: Interval


@dataclass(frozen=True)
class SearchRecord:
    """`restarts` holds the best objective after each simplex restart, or each gradient start."""

    name: SearchName
    initial: float
    restarts: tuple[float, ...]
    converged: bool
    hit_limit: bool
    evaluations: int


@dataclass(frozen=True, eq=False)
class Fit:
    """`values` has one entry for each line of the parameter file; `estimates` and `variances` have
    one for each estimated parameter, with a variance of 0 where none was computed.

    `defects` are those of the original that these numbers depend on; `notes` puts them in words.
    `warnings` are reasons not to trust the fit.
    """

    assessment: Assessment
    corrections: Defect
    search: SearchRecord
    objective: Objective
    values: Array
    estimates: Array
    variances: Array
    stocks: tuple[StockFit, ...]
    curvature: Curvature | None = None
    intervals: tuple[StockIntervals, ...] = ()
    defects: tuple[Defect, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def corrected(self) -> bool:
        return self.corrections == ALL_CORRECTIONS

    @property
    def notes(self) -> tuple[str, ...]:
        return defect_messages(self.defects)

    @property
    def on_bound(self) -> tuple[int, ...]:
        """Positions, from 0, of the estimated parameters within 1% of a bound."""
        pairs = enumerate(zip(self.assessment.parameters, self.values, strict=True))
        return tuple(n for n, (spec, value) in pairs if spec.estimated and spec.is_near_bound(value))
