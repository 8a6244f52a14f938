"""The settings of the other estimators, and what can be refused before any fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from vpa2box.alternatives.fleets.data import LARGEST_SAMPLE, FleetData
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError
from vpa2box.model.limits import MAX_REPLICATES

Weighting = Literal["variance", "equal", "catch", "1985", "1986"]
WEIGHTINGS = ("variance", "equal", "catch", "1985", "1986")
POSITIVE_RANGE = (1e-6, 1e6)
_FEWEST_REPLICATES, _FEWEST_YEARS = 20, 3


def _require_positive(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not POSITIVE_RANGE[0] <= value <= POSITIVE_RANGE[1]:
            raise InputError(f"the {name.replace('_', ' ')} must be from 1e-6 to 1e6, not {value:g}")


def _check_blocks(starts: Sequence[int] | None, years: range) -> None:
    if outside := [year for year in starts or () if year not in years]:
        raise InputError(f"a block cannot start in {outside[0]}: the years are {years[0]} to {years[-1]}")


@dataclass(frozen=True)
class Cal:
    """Settings of CAL. `partial_recruitment` has a value for each age, and is by default the VPA's
    pattern of F in the last year. An estimated M keeps the VPA's pattern over ages.
    `index_weights` replace the `weighting`: one for each index of the data file, 0 to leave it out."""

    partial_recruitment: tuple[float, ...] | None = None
    weighting: Weighting = "variance"
    estimate_m: bool = False
    estimate_exponent: bool = False
    index_weights: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        if self.weighting not in WEIGHTINGS:
            raise InputError(f"the weighting must be one of {', '.join(WEIGHTINGS)}, not {self.weighting!r}")
        for value in self.partial_recruitment or ():
            _require_positive(partial_recruitment=value)
        if self.index_weights is None:
            return
        if self.weighting != "variance":
            raise InputError("give either the indices' weights or a way of weighting them, not both")
        if not any(self.index_weights) or not all(
            0 <= own <= POSITIVE_RANGE[1] for own in self.index_weights
        ):
            raise InputError("the index weights must be from 0 to 1e6, and not all 0")

    def check_index_count(self, count: int) -> None:
        if self.index_weights is not None and len(self.index_weights) != count:
            raise InputError(
                f"CAL needs a weight for each of the data file's {count} indices, used or not; "
                f"found {len(self.index_weights)}"
            )

    def check(self, years: range, ages: range) -> None:
        if self.partial_recruitment is not None and len(self.partial_recruitment) != len(ages):
            raise InputError(
                f"the partial recruitment needs {len(ages)} values, for ages {ages[0]} to {ages[-1]}; "
                f"found {len(self.partial_recruitment)}"
            )


@dataclass(frozen=True)
class ForwardSettings:
    """What replaces the data's own settings. `blocks` holds the years in which a new selectivity
    starts, for the fleets that have no index. From the age `flat_from` up, each estimated selectivity
    is one value."""

    blocks: tuple[int, ...] | None = None
    flat_from: int | None = None

    def check(self, years: range, ages: range) -> None:
        if len(years) < _FEWEST_YEARS:
            raise InputError(f"a forward model needs at least {_FEWEST_YEARS} years")
        _check_blocks(self.blocks, years)
        if self.flat_from is not None and self.flat_from not in ages:
            raise InputError(
                f"selectivity cannot be flat from age {self.flat_from}: the ages are {ages[0]} to {ages[-1]}"
            )


@dataclass(frozen=True)
class Cagean(ForwardSettings):
    """Settings of CAGEAN. The weights multiply the squared log residuals of effort and of
    recruitment about a Beverton-Holt curve; those of the catch at age have a weight of 1.
    In each year of `catchability_blocks`, every effort series and index starts a new catchability."""

    effort_weight: float = 1.0
    stock_recruit_weight: float | None = None
    bootstraps: int = 0
    seed: int = 1
    catchability_blocks: tuple[int, ...] | None = None

    def check(self, years: range, ages: range) -> None:
        super().check(years, ages)
        _check_blocks(self.catchability_blocks, years)

    def __post_init__(self) -> None:
        _require_positive(effort_weight=self.effort_weight, stock_recruit_weight=self.stock_recruit_weight)
        if self.bootstraps and not _FEWEST_REPLICATES <= self.bootstraps <= MAX_REPLICATES:
            raise InputError(f"the bootstraps must number 0, or {_FEWEST_REPLICATES} to {MAX_REPLICATES:,}")


@dataclass(frozen=True)
class Catchem(ForwardSettings):
    """Settings of CATCHEM. A CV given here replaces that of every fleet or index.
    With `estimate_catch_cv`, one CV for the average catch of every fleet is estimated."""

    catch_cv: float | None = None
    index_cv: float | None = None
    largest_sample: float = LARGEST_SAMPLE
    estimate_catch_cv: bool = False

    def __post_init__(self) -> None:
        _require_positive(catch_CV=self.catch_cv, index_CV=self.index_cv, largest_sample=self.largest_sample)
        if self.estimate_catch_cv and self.catch_cv:
            raise InputError("the CV of the catches can be given or estimated, but not both")


Settings = Cal | Cagean | Catchem


def require_one_stock(assessment: Assessment) -> None:
    if assessment.control.adapt:
        raise InputError(
            "CAL, CAGEAN and CATCHEM cannot use an ADAPT input file, in which M and maturity can change "
            "by year and indices can run past the last catch. Make VPA-2BOX files of it with "
            "`vpa2box convert --to vpa2box`, and use those"
        )
    if assessment.stock_count != 1:
        raise InputError("CAL, CAGEAN and CATCHEM model one stock, and this assessment has two")


def check_crosscheck(
    assessment: Assessment | None, models: Sequence[Settings], fleets: FleetData | None
) -> None:
    """Refuse what can be seen to be impossible before any fit."""
    if not models or len({type(model) for model in models}) < len(models):
        raise InputError("choose one or more of CAL, CAGEAN and CATCHEM, each once")
    if assessment:
        require_one_stock(assessment)
    if fleets and all(isinstance(model, Cal) for model in models):
        raise InputError("CAL does not use a fleet file")
    if (
        assessment
        and fleets
        and (assessment.ages != fleets.ages or not set(assessment.years) & set(fleets.years))
    ):
        raise InputError("the fleet file must have the VPA's ages and some of its years")
    for model in models:
        data = assessment if isinstance(model, Cal) else fleets or assessment
        if data is None:
            raise InputError(f"{type(model).__name__.upper()} needs a VPA's control file")
        model.check(data.years, data.ages)
        if assessment and isinstance(model, Cal):
            model.check_index_count(sum(len(stock.indices) for stock in assessment.stocks))
