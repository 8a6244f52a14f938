"""The observations of an assessment: catches, indices and tags, as they stand in the files."""

from dataclasses import dataclass
from typing import NamedTuple

from vpa2box.model.options import CatchDistribution, Distribution, GrowthCurve, Selectivity, Units


class AgeRow(NamedTuple):
    """One year's values, from the first age to the last age of the data."""

    year: int
    values: tuple[float, ...]


class Observation(NamedTuple):
    """One index value. `sigma` is a CV if positive and a standard error if negative."""

    year: int
    value: float
    sigma: float


@dataclass(frozen=True)
class Growth:
    """Size at age (manual, eq. 3.18 and 3.19). `asymptote` is a length, or a weight for Gompertz."""

    curve: GrowthCurve
    asymptote: float
    rate: float
    age_at_zero: float
    skew: float = 1.0
    weight_factor: float = 1.0
    weight_exponent: float = 3.0
    offset_months: float = 0.0


@dataclass(frozen=True)
class Index:
    """A series that the model is tuned to. A negative `month` means the average over the year.

    The last three fields go with ADAPT's rules. `factors` are (year, weight of its log residual), where
    that is not 1, and `reweighting` is the further weight that a first fit gave the whole index, or 0.
    Without `peels_keep_next_year`, a peel has no value for the year after its last.
    """

    title: str
    distribution: Distribution = Distribution.LOGNORMAL
    units: Units = Units.NUMBERS
    selectivity: Selectivity = Selectivity.GIVEN
    month: int = -1
    first_age: int = 0
    last_age: int = 0
    observations: tuple[Observation, ...] = ()
    selectivity_rows: tuple[AgeRow, ...] = ()
    weights: tuple[AgeRow, ...] = ()
    both_areas: bool = False
    growth: Growth | None = None
    factors: tuple[tuple[int, float], ...] = ()
    reweighting: float = 0.0
    peels_keep_next_year: bool = True

    @property
    def used(self) -> bool:
        return self.distribution is not Distribution.UNUSED

    @property
    def defined(self) -> bool:
        """False for an index that is counted in the data file but has no definition line."""
        return self.used or (self.title, self.month, self.first_age, self.last_age) != ("", -1, 0, 0)

    @property
    def likelihood(self) -> Distribution:
        """The distribution fitted: a difference of mortality rates cannot be lognormal."""
        relative = self.units in (Units.RELATIVE_F, Units.RELATIVE_Z)
        lognormal = self.distribution is Distribution.LOGNORMAL
        return Distribution.NORMAL if relative and lognormal else self.distribution


@dataclass(frozen=True)
class Stock:
    """One stock or area. `fecundity` runs from the first age to the expanded plus group.

    The fields from `catch_unit` on go with ADAPT's rules. `catch_unit` is the number of fish in one unit
    of the catch, and so of the numbers at age. `start_weights` are for 1 January, up to the year after
    the last. `spawning_fractions` are those of M and of F before spawning, in place of the month.

    `maturity` and `natural_mortality` have rows only if they vary by year. `fecundity` and the M
    parameters then hold the last year's values, and a change to an age's M parameter changes all its
    years in proportion.
    """

    title: str
    catch: tuple[AgeRow, ...]
    fecundity: tuple[float, ...]
    spawner_weights: tuple[AgeRow, ...] = ()
    indices: tuple[Index, ...] = ()
    spawning_month: int = 6
    catch_distribution: CatchDistribution = CatchDistribution.NONE
    catch_sigma: float = 0.1
    catch_unit: float = 1.0
    catch_weights: tuple[AgeRow, ...] = ()
    start_weights: tuple[AgeRow, ...] = ()
    spawning_fractions: tuple[float, float] | None = None
    maturity: tuple[AgeRow, ...] = ()
    natural_mortality: tuple[AgeRow, ...] = ()


class TagReturns(NamedTuple):
    """A cohort's tags seen in one area: at the experiment's end, and by the fishery in each year
    from the release. A negative count is missing."""

    area: int
    at_end: float
    by_year: tuple[float, ...]


@dataclass(frozen=True)
class TagCohort:
    """Fish tagged together. The last seven numbers pick this cohort's tag parameters, from 1.

    `origin` is the stock, or 0 if unknown. A cohort with `released` at most 0 is left out.
    """

    number: int
    area: int
    origin: int
    release_year: int
    release_month: float
    end_year: int
    end_month: float
    age: int
    released: float
    sigma: float
    survival: int
    shedding: int
    reporting: tuple[int, int, int]  # at the end, in area 1, in area 2
    non_mixing: tuple[int, int]  # first and second calendar year
    returns: tuple[TagReturns, ...] = ()


@dataclass(frozen=True)
class Tags:
    """The tagging experiments. `movement_by_month` scales mixing in the year of release."""

    distribution: Distribution
    weight: float
    movement_by_month: tuple[float, ...]
    cohorts: tuple[TagCohort, ...] = ()

    @property
    def parameter_counts(self) -> tuple[int, int, int, int]:
        """How many survival, shedding, reporting and non-mixing parameters the cohorts use."""
        return (
            max((c.survival for c in self.cohorts), default=0),
            max((c.shedding for c in self.cohorts), default=0),
            max((max(c.reporting) for c in self.cohorts), default=0),
            max((max(c.non_mixing) for c in self.cohorts), default=0),
        )
