"""What a projection starts from and what it is asked to do.

A *run* is the point estimate (run 0) or a bootstrap replicate. A *group* is a stock or a sex.
Where groups differ in their ages or fleets, arrays are padded with empty ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, IntEnum

import numpy as np
from numpy.typing import NDArray

from vpa2box.model.data import Growth
from vpa2box.model.errors import Problem
from vpa2box.model.options import GrowthCurve

Array = NDArray[np.float64]
Years = tuple[int, int]

# Weights are in kg and biomasses in tonnes, or any other two units a thousand apart.
THOUSAND = 1000.0
# Scenarios x runs x years x groups, or runs x years x groups x fleets x ages.
MAX_CELLS = 60_000_000
DEFAULT_SPR_LEVELS = (0.2, 0.3, 0.4)


class Structure(IntEnum):
    """How two groups are related. One group counts as diffusion."""

    DIFFUSION = 1
    OVERLAP = 2
    SEXES = 3


class WeightSource(IntEnum):
    GROWTH_CURVE = 0
    CURVE_FOR_PLUS_GROUP = 1
    DATA = 2


class Curve(IntEnum):
    """The two-line forms differ only in how they are fitted: by where the hinge is put."""

    BEVERTON_HOLT = 1
    RICKER = 2
    HINGE_AT_HIGHEST = 3
    HINGE_AT_LOWEST = 4
    HINGE_AT_MEAN = 5
    RESAMPLED = 6

    @property
    def smooth(self) -> bool:
        return self <= Curve.RICKER


class Target(Enum):
    """A named fishing mortality. Its value stands for it among a scenario's limits."""

    MSY = -2.0
    MAX = -1.0
    TENTH_SLOPE = -0.1
    LOW_SPR = -11.0
    MIDDLE_SPR = -12.0
    HIGH_SPR = -13.0
    NINE_TENTHS_YIELD = -0.9
    THREE_QUARTERS_MAX = -0.75
    CURRENT = -999.0

    def label(self, spr_levels: tuple[float, ...] = DEFAULT_SPR_LEVELS) -> str:
        if self in SPR_TARGETS:
            return f"F{100 * spr_levels[SPR_TARGETS.index(self)]:g}%"
        return {
            Target.MSY: "Fmsy",
            Target.MAX: "Fmax",
            Target.TENTH_SLOPE: "F0.1",
            Target.NINE_TENTHS_YIELD: "F90%Ymax",
            Target.THREE_QUARTERS_MAX: "75%Fmax",
            Target.CURRENT: "Fcurrent",
        }[self]


SPR_TARGETS = (Target.LOW_SPR, Target.MIDDLE_SPR, Target.HIGH_SPR)


@dataclass(frozen=True)
class TimedGrowth:
    """A growth curve and the month of the year at which fish are weighed."""

    growth: Growth
    month: float

    def _shift(self) -> float:
        return (self.month - self.growth.offset_months) / 12 - self.growth.age_at_zero

    def weight(self, age: Array) -> Array:
        """Weight of fish that start the year at `age` (PRO-2BOX manual, eq. 3.7 and 3.8)."""
        growth = self.growth
        decay = np.exp(-growth.rate * (age + self._shift()))
        if growth.curve is GrowthCurve.GOMPERTZ:
            return growth.asymptote * np.exp(-decay)
        length = growth.asymptote * np.maximum(1 - growth.skew * decay, 0) ** (1 / growth.skew)
        return growth.weight_factor * length**growth.weight_exponent

    def age(self, weight: Array) -> Array:
        """The inverse of `weight` (Punt and Butterworth, A.28). Not finite past the asymptote."""
        growth = self.growth
        with np.errstate(all="ignore"):
            if growth.curve is GrowthCurve.GOMPERTZ:
                decay = np.log(growth.asymptote / weight)
            else:
                length = (weight / growth.weight_factor) ** (1 / growth.weight_exponent)
                decay = (1 - (length / growth.asymptote) ** growth.skew) / growth.skew
            return -np.log(decay) / growth.rate - self._shift()


@dataclass(frozen=True, eq=False)
class Recruitment:
    """A stock-recruit relation as given: each number is one value, or one for each run.

    With `steepness`, `alpha` is unfished recruitment and `beta` the steepness. `sigma` is the
    standard deviation of the AR(1) innovations; if negative, it is also a floor on the fitted one.
    `residuals` is the last known deviation, or (run, year) deviations, or None to take the fit's.
    `capped` penalises a fitted peak above observed recruitment (manual, eq. 2.23).
    """

    curve: Curve = Curve.RESAMPLED
    fitted: bool = True
    alpha: float | Array = 0.0
    beta: float | Array = 0.0
    sigma: float | Array = 0.0
    rho: float | Array = 0.0
    residuals: float | Array | None = 0.0
    steepness: bool = False
    capped: bool = False
    height_by_likelihood: bool = False  # of two lines (A.17); else it is the mean recruitment
    least_scatter: float = 0.0  # a floor on the fitted standard deviation about the curve (A.8.8)


@dataclass(frozen=True)
class Group:
    """A stock or a sex. `fleets` holds each fleet's growth curve; reference points use the first.

    `plus_group_age` is the mean age at the start of the last year; None infers it from the weight.
    `spawning_fractions` are those of M and of F before spawning; None takes both from the month.
    """

    last_age: int
    maturity: tuple[float, ...]
    spawning: TimedGrowth
    fleets: tuple[TimedGrowth, ...]
    plus_group_age: float | None = None
    recruitment: Recruitment = Recruitment()
    spawning_fractions: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class History:
    """The assessment. An axis of runs has length 1 where all runs share the values."""

    numbers: Array  # (run, year, group, age), at the start of the year
    fishing: Array  # (run, year, group, age)
    natural: Array  # (run, year, group, age)
    transfer: Array  # (run, group, age)
    catch: Array  # (run, year, group, fleet, age), in numbers, with dead discards
    discarded: Array  # (year, group, fleet, age), a fraction of the catch
    weights: Array  # (year, group, 1 + fleet, age): the spawners', then each fleet's
    numbers_error: Array | None = None  # (group, age), standard errors in the last year
    fishing_error: Array | None = None
    maturity: Array | None = None  # (year, group, age), where it was not always the groups' own
    next_recruits: Array | None = None  # (run, group), where those of the first projected year are assessed


@dataclass(frozen=True, eq=False)
class Scenario:
    """Each fleet stops at its quota (tonnes landed) or at its limit on apical F, whichever is first.

    Both are (projected year, group, fleet). A negative limit is the `limit_code` of a named F.
    Two sexes share the rows of the first.
    """

    name: str
    quota: Array
    limit: Array


@dataclass(frozen=True, eq=False)
class Projection:
    """A whole task. Years are calendar years, and `Years` are inclusive."""

    first_year: int
    last_year: int
    horizon: int
    first_age: int
    groups: tuple[Group, ...]
    history: History
    scenarios: tuple[Scenario, ...]
    recruit_years: Years
    hinge_years: Years
    selectivity_years: Years | None  # None: the modifiers are the selectivity
    selectivity_modifiers: Array | None = None  # (group, fleet, age)
    recruit_modifiers: Array | None = None  # (projected year, group)
    replicates: int = 0
    seed: int = -911
    confidence: float = 80.0
    replaced_recruitments: int = 0
    structure: Structure = Structure.DIFFUSION
    reference_groups: tuple[int, ...] = (0,)  # whose yield the reference points maximise
    limiting_sexes: tuple[int, ...] = (0,)  # whose spawners produce the recruits
    first_sex_fraction: float = 1.0
    weight_source: WeightSource = WeightSource.DATA
    lognormal: bool = True
    bias_correction: bool = False
    fit_autocorrelation: bool = False
    cap_years: Years | None = None  # their mean recruitment caps a curve; None: the highest fitted
    natural_spread: float = 0.0
    spr_levels: tuple[float, ...] = DEFAULT_SPR_LEVELS
    other_spr_levels: tuple[float, ...] = ()  # beyond the three that PRO-2BOX's files have room for
    effort_ratio: float | None = None  # F of stock 2 over F of stock 1, for reference points
    ratio_is_relative: bool = False  # to the ratio of current Fs
    redraw_small_cohorts: bool = False  # A.8.3; else they are raised until the catch is possible
    run_0_keeps_residual: bool = False  # A.8.7; else run 0 lies on the curve
    has_plus_group: bool = True  # else the survivors of the last age are not followed
    release: int = 3  # of PRO-2BOX: 2 has other random numbers, steps in F and output files

    @property
    def runs(self) -> int:
        return self.replicates + 1

    @property
    def years(self) -> range:
        return range(self.first_year, self.horizon + 1)

    @property
    def known_years(self) -> int:
        return self.last_year - self.first_year + 1

    @property
    def age_counts(self) -> tuple[int, ...]:
        return tuple(group.last_age - self.first_age + 1 for group in self.groups)

    @property
    def sexes(self) -> bool:
        return self.structure is Structure.SEXES

    @property
    def two_stocks(self) -> bool:
        return len(self.groups) == 2 and not self.sexes

    @property
    def recruit_shares(self) -> Array:
        """Each group's part of the recruits that its relation predicts."""
        first = self.first_sex_fraction
        return np.array([first, 1 - first]) if self.sexes else np.ones(len(self.groups))

    def span(self, years: Years) -> slice:
        """The positions of these years on an axis of years."""
        return slice(years[0] - self.first_year, years[1] - self.first_year + 1)


# The median error in a cohort's survival past which N, F and M cannot be of one assessment.
_SURVIVAL_TOLERANCE = 0.02
_WEIGHT_TOLERANCE = 0.25


def check_projection(projection: Projection) -> Iterator[tuple[str, Problem]]:
    """Each problem, with the name of the entry that it concerns."""
    yield from (("recruitment years", problem) for problem in _recruitment_years(projection))
    history = projection.history
    for number, (group, ages) in enumerate(zip(projection.groups, projection.age_counts, strict=True)):
        if projection.weight_source is WeightSource.CURVE_FOR_PLUS_GROUP:
            weights = history.weights[-1, number, :2, ages - 1]
            yield from (
                (f"plus group of group {number + 1}", problem) for problem in _plus_group(group, weights)
            )
        modifiers = projection.selectivity_modifiers
        if modifiers is not None and not modifiers[number].any() and not projection.sexes:
            yield "selectivity", Problem(f"every selectivity of stock {number + 1} is 0")
        if not history.transfer.any():
            survivors = (history.numbers[0] * np.exp(-history.fishing[0] - history.natural[0]))[:-1, number]
            following = history.numbers[0, 1:, number, 1 : ages - 1]
            mismatch = np.abs(survivors[:, : ages - 2] - following) > _SURVIVAL_TOLERANCE * following
            if mismatch.sum() > mismatch.size / 2:
                cause = "the abundances do not follow from F and M; check the years, the ages and the files"
                yield "abundance", Problem(cause, fatal=False)


def _plus_group(group: Group, weights: Array) -> Iterator[Problem]:
    """`weights` are the last year's: of the spawners, and in the catch of fleet 1."""
    age = group.plus_group_age or group.fleets[0].age(weights[1])
    if not age < np.inf:
        yield Problem(f"the plus group weighs {weights[1]:g}, more than its growth curve allows at any age")
        return
    for curve, weight in zip((group.spawning, group.fleets[0]), weights, strict=True):
        grown = curve.weight(np.maximum(age, group.last_age))
        if abs(grown - weight) > _WEIGHT_TOLERANCE * weight:
            cause = f"the plus group's weight jumps from {weight:.4g} to {grown:.4g} on the growth curve"
            yield Problem(f"{cause}; check the curve and its units", fatal=False)
            return


def _recruitment_years(projection: Projection) -> Iterator[Problem]:
    given = [group.recruitment for group in projection.groups]
    fitted = [one.curve for one in given if one.fitted or given[0].fitted]
    resampling = projection.replicates and any(one.curve is Curve.RESAMPLED for one in given)
    hinged = any(not curve.smooth and curve is not Curve.RESAMPLED for curve in fitted)
    known = f"{projection.first_year}-{projection.last_year}"
    for what, (first, last), used in (
        ("recruitment", projection.recruit_years, fitted or resampling),
        ("the hinge", projection.hinge_years, hinged),
    ):
        if used and not projection.first_year <= first <= last <= projection.last_year:
            yield Problem(f"the years for {what} must be in order and within {known}, not {first}-{last}")
            return
    first, last = projection.recruit_years
    count = last - max(first, projection.first_year + projection.first_age) + 1
    smooth = any(curve.smooth for curve in fitted)
    if fitted and (cause := too_few_recruitments(count, smooth, projection.fit_autocorrelation)):
        yield Problem(cause)


def too_few_recruitments(count: int, smooth: bool, fit_autocorrelation: bool) -> str:
    """Why a curve cannot be fitted to `count` recruitments; empty if it can."""
    if count >= (needed := 2 + smooth + fit_autocorrelation):
        return ""
    return (
        f"the stock-recruit fit needs at least {needed} recruitments whose spawners are known, not "
        f"{max(count, 0)}"
    )
