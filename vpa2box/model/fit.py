"""The result of fitting an assessment. Arrays run over years first, then ages."""

import math
from collections.abc import Iterable, Mapping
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
from vpa2box.model.summary import Summarised

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
SearchName = Literal["simplex", "gradient"]
Rows = list[tuple[str, str]]
# The yearly series that advice rests on: each one's name as an attribute and a column, and in words.
TREND_LABELS = {"spawning_biomass": "Spawning biomass", "recruitment": "Recruitment", "apical_f": "Apical F"}
TRENDS = tuple(TREND_LABELS)


def shown(value: float) -> str:
    """Whole numbers from 1,000 up, and otherwise three significant digits."""
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e15 else f"{value:.3g}"


def warning_rows(warnings: Iterable[str]) -> Rows:
    return [("Warning", text) for text in warnings]


@dataclass(frozen=True, eq=False, repr=False)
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

    def __repr__(self) -> str:
        values = f"{self.fitted.sum()} values, log-likelihood {self.log_likelihood:.2f}"
        return f"<IndexFit {self.index.title!r}: {values if self.index.used else 'not used'}>"


@dataclass(frozen=True, eq=False, repr=False)
class TagFit:
    """One cohort. The arrays are by area, and the recaptures also by year from the release."""

    cohort: TagCohort
    observed_at_end: Array
    predicted_at_end: Array
    observed: Array
    predicted: Array

    def __repr__(self) -> str:
        cohort = self.cohort
        return f"<TagFit of cohort {cohort.number}: {cohort.released:g} released in {cohort.release_year}>"


@dataclass(frozen=True, eq=False, repr=False)
class StockFit:
    """One stock and its home area.

    The numbers run to the expanded age, and have one more row for the start of the year after the
    last, whose recruits are NaN. `numbers` is what the recursion solves for: by stock in the overlap
    model, and by area otherwise. Spawning biomass is numbers x fecundity x weight / 1000.

    Under ADAPT's rules, catch and numbers are in units of `catch_unit` fish, M is the last year's, the
    last row has recruits where an index or their mean gives them, and the indices go on to that year.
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
    catch_weights: Array | None = None
    catch_unit: float = 1.0

    @property
    def recruitment(self) -> Array:
        return self.numbers[:-1, 0]

    @property
    def apical_f(self) -> Array:
        """The highest F at any age, by year."""
        return self.fishing_mortality.max(axis=1)

    @property
    def catch_biomass(self) -> Array:
        """By year, in the units of spawning biomass. NaN in a year without weights."""
        weights = self.spawner_weights if self.catch_weights is None else self.catch_weights
        weighed = (self.catch * weights).sum(axis=1) * self.catch_unit / 1000
        return np.where(weights.any(axis=1), weighed, np.nan)

    def __repr__(self) -> str:
        years, ages = self.catch.shape
        last = f"last spawning biomass {shown(self.spawning_biomass[-1])}"
        return f"<StockFit {self.title!r}: {years} years, {ages} ages, {len(self.indices)} indices, {last}>"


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


@dataclass(frozen=True, eq=False, repr=False)
class Curvature:
    """Derivatives of the objective at the estimates. `slopes` has a row for each estimated
    parameter: backward, central and forward differences."""

    slopes: Array
    hessian: Array
    covariance: Array

    def __repr__(self) -> str:
        return f"<Curvature: slopes, hessian and covariance of {len(self.hessian)} estimates>"


class Interval(NamedTuple):
    """95% limits by year."""

    lower: Array
    upper: Array

    def __repr__(self) -> str:
        last = f"{shown(self.lower[-1])} to {shown(self.upper[-1])}"
        return f"<Interval: {len(self.lower)} years, the last {last}>"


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


class Shortfall(NamedTuple):
    """A lower minimum than the simplex found: how much lower, and its last year's values by stock."""

    gain: float
    spawning_biomass: tuple[float, ...]
    apical_f: tuple[float, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Summarised):
    """`values` has one entry for each line of the parameter file; `estimates` and `variances` have
    one for each estimated parameter, with a variance of 0 where none was computed.

    `defects` are those of the original that these numbers depend on; `notes` puts them in words.
    `warnings` are reasons not to trust the fit. `shortfall` is set if the simplex stopped above the minimum.

    `intervals` are 95% limits for each stock, by `interval_method`. Those of the `warnings` that are
    about these limits alone are also in `interval_warnings`.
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
    shortfall: Shortfall | None = None
    interval_method: str = ""
    interval_warnings: tuple[str, ...] = ()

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

    @property
    def trends(self) -> Array:
        """Stock x `TRENDS` x year."""
        return np.array([[getattr(stock, name) for name in TRENDS] for stock in self.stocks])

    def trend_labels(self, when: object = "") -> list[list[str]]:
        """Stock x `TRENDS`, such as "Apical F in 2019, stock 2"."""
        stocks = [f", stock {n}" for n in (1, 2)] if len(self.stocks) > 1 else [""]
        return [[f"{label}{when}{stock}" for label in TREND_LABELS.values()] for stock in stocks]

    def _ending(self) -> str:
        if not self.search.restarts:
            return "none; these are the starting values"
        if self.shortfall:
            return f"{self.search.name}, stopped short of the minimum"
        return f"{self.search.name}, {'converged' if self.search.converged else 'not converged'}"

    def summary_rows(self) -> Rows:
        assessment, objective = self.assessment, self.objective
        sizes = f"{objective.parameter_count} parameters, {objective.data_count} data points"
        rows = [
            ("Title", assessment.control.title),
            ("Years", f"{assessment.first_year}-{assessment.last_year}"),
            ("Search", self._ending()),
            ("Objective", f"{objective.total:.4f} ({sizes})"),
        ]
        labels = self.trend_labels(f" in {assessment.last_year}")
        for (s, t), value in np.ndenumerate(self.trends[..., -1]):
            text = shown(value)
            if self.intervals:
                lower, upper = (shown(side[-1]) for side in self.intervals[s][t])
                text += f" (95% {self.interval_method} limits {lower} to {upper})"
            rows.append((labels[s][t], text))
        notes = (note.split(": ", 1) for note in self.notes)
        return [*rows, *warning_rows(self.warnings), *((kind.capitalize(), text) for kind, text in notes)]
