"""What to project from a VPA. The defaults are those of Punt and Butterworth, A.5 to A.8."""

from dataclasses import dataclass

import numpy as np

from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Growth
from vpa2box.model.fit import Fit
from vpa2box.model.options import GrowthCurve
from vpa2box.projection.inputs import Curve, Target, Years

# A.26: lengths in cm and weights in kg, with ages counted from 1 January.
WESTERN_BLUEFIN = Growth(GrowthCurve.CHAPMAN_RICHARDS, 382.0, 0.079, -0.374, 1.0, 1.520e-5, 3.05305)
DEFAULT_REPLICATES = 500
RECRUIT_SIGMA = 0.4
_HINGE_YEARS = 5


@dataclass(frozen=True)
class Request:
    """A catch is tonnes a year, with one value for each stock. None leaves a choice to its default."""

    catches: tuple[tuple[float, ...], ...] = ()
    fishing: tuple[float | Target, ...] = ()
    interim_catches: tuple[tuple[float, ...], ...] = ()  # of the first years, in every scenario
    years: int = 20
    replicates: int | None = None  # the control file's, else 500
    parametric: bool | None = None  # the control file's choice, else parametric
    f_ratio_noise: float | None = None  # A.13: 0.4 before 1975, then 0.25
    curve: Curve = Curve.HINGE_AT_MEAN
    autocorrelation: float | None = None  # 0.5 for Beverton-Holt, else 0
    fit_autocorrelation: bool = False
    two_line_penalty: bool = False
    recruit_years: Years | None = None
    hinge_years: Years | None = None
    cap_years: Years | None = None
    selectivity_years: Years | None = None
    replaced_recruitments: int = 3
    highest_f: float = 2.0
    growth: Growth | None = None
    catch_weights: tuple[float, ...] | None = None
    limiting_sexes: tuple[int, ...] | None = None  # if given, the two zones are two sexes
    confidence: float = 80.0

    @property
    def rho(self) -> float:
        default = 0.5 if self.curve is Curve.BEVERTON_HOLT else 0.0
        return default if self.autocorrelation is None else self.autocorrelation

    def years_for_recruits(self, assessment: Assessment) -> Years:
        """All with known spawners that are not replaced."""
        first = assessment.first_year + assessment.first_age
        return self.recruit_years or (first, assessment.last_year - self.replaced_recruitments)

    def years_for_hinge(self, fit: Fit) -> Years:
        """The five years in a row with the fewest spawners.

        The paper's 1991-1995 are of a depleted stock. Equally recent years of a rebuilt one would put
        the hinge above most of the data, and the curve's height above any recruitment seen.
        """
        penalty = fit.assessment.control.stock_recruit_penalty
        if chosen := self.hinge_years or (penalty and penalty.hinge_years):
            return chosen
        spawners = np.sum([stock.spawning_biomass for stock in fit.stocks], axis=0)
        width = min(_HINGE_YEARS, len(spawners))
        first = fit.assessment.first_year + int(np.convolve(spawners, np.ones(width), "valid").argmin())
        return first, first + width - 1

    def years_for_selectivity(self, assessment: Assessment) -> Years:
        """A.8.4."""
        first, last = (max(assessment.last_year - back, assessment.first_year) for back in (4, 2))
        return self.selectivity_years or (first, last)

    def f_ratio_sigma(self, year: int) -> float:
        return (0.4 if year < 1975 else 0.25) if self.f_ratio_noise is None else self.f_ratio_noise
