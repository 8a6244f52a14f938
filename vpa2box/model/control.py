"""The choices made in a control file."""

from dataclasses import dataclass
from typing import Literal

from vpa2box.model.adapt_rules import AdaptRules
from vpa2box.model.options import Mixing, Terminal

CONCENTRATED_VARIANCE = 999
Version = Literal["4.01", "3.01"]


@dataclass(frozen=True)
class FileNames:
    data: str = "stock.dat"
    parameters: str = "stock.par"
    results: str = "stock.rep"
    estimates: str = "stock.est"
    spreadsheet: str = "stock.spd"
    tags: str = "none"


@dataclass(frozen=True)
class SearchSettings:
    """The simplex search. With `max_restarts` at most 0, the starting values are only reported."""

    seed: int = -911
    max_restarts: int = 50
    agreeing_restarts: int = 3
    spread: float = 0.4


@dataclass(frozen=True)
class VulnerabilityPenalty:
    """Selectivity is a random walk over the last `years` years (Walter and Porch, eq. 2)."""

    years: int
    sigma: float
    first_age: int
    last_age: int


@dataclass(frozen=True)
class RecruitmentPenalty:
    """Recruitment is a random walk over the last `years` years."""

    years: int
    sigma: float


@dataclass(frozen=True)
class StockLink:
    """Stock 1 has `ratio` times the recruits of stock 2."""

    years: int
    sigma: float
    ratio: float


@dataclass(frozen=True)
class StockRecruitPenalty:
    """Recruitment from `first_year` to `last_year` scatters about a Beverton-Holt curve.

    With `hinge_years` (first, last) the curve is two lines that meet at the mean spawning biomass
    of those years (Punt and Butterworth, A.17). No control file can ask for that.
    """

    first_year: int
    last_year: int
    lognormal: bool = True
    concentrated: bool = False
    hinge_years: tuple[int, int] | None = None


@dataclass(frozen=True)
class Bootstrap:
    """`f_ratio_sigma` gives, for each year, the log-scale noise put on a fixed F ratio in each
    replicate (Punt and Butterworth, A.13). No control file can ask for that."""

    replicates: int
    parametric: bool = False
    stine_correction: bool = True
    binary_files: bool = True
    f_ratio_sigma: tuple[float, ...] = ()


@dataclass(frozen=True)
class Control:
    """`index_weighting` is 0 for the data's own CVs, a CV or (negative) a standard error for every
    abundance index, or 999 for variances concentrated out of the likelihood.

    `covariance` is 1 for a Hessian, 0 for none, and -1 for no search log either.

    With `adapt`, the recursion and the weighting of the indices are those of NOAA's VPA/ADAPT.
    `as_version` is the VPA-2BOX whose arithmetic is followed. No control file says that.
    """

    title: str = "VPA"
    files: FileNames = FileNames()
    mixing: Mixing = Mixing.DIFFUSION
    search: SearchSettings = SearchSettings()
    scale_indices: bool = False
    index_weighting: float = 1.0
    additive_variance: bool = False
    vulnerability_penalty: VulnerabilityPenalty | None = None
    recruitment_penalty: RecruitmentPenalty | None = None
    stock_link: StockLink | None = None
    stock_recruit_penalty: StockRecruitPenalty | None = None
    terminal: Terminal = Terminal.FISHING_MORTALITY
    catchability_in_search: bool = False
    bootstrap: Bootstrap | None = None
    peels: int = 0
    covariance: int = 1
    adapt: AdaptRules | None = None
    as_version: Version = "4.01"

    @property
    def version_3(self) -> bool:
        return self.as_version == "3.01"

    @property
    def concentrated_variance(self) -> bool:
        return CONCENTRATED_VARIANCE <= self.index_weighting < CONCENTRATED_VARIANCE + 1
