"""Estimating the variance of CATCHEM's total catches.

Every catch has an F of its own that can match it, so the joint likelihood is highest at a variance of 0.
The other parameters are therefore integrated out, by Laplace's approximation, as in restricted maximum
likelihood.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from vpa2box.alternatives.forward.search import ForwardModel, Solution, descend
from vpa2box.model.fit import Array

_LOWEST, _HIGHEST, _TRIED = 0.01, 0.64, 10
_HALF_CHI_SQUARE = 1.92  # at 95%, with one degree of freedom
# A log-scale standard deviation of 3 on each parameter, so that those with no data add no noise.
_PRIOR_PRECISION = 1 / 3**2


class CatchCv(NamedTuple):
    """`lower` and `upper` are 95% limits, which stop at the ends of the range that was tried. `point` is
    the fit at the nearest CV that was tried."""

    cv: float
    lower: float
    upper: float
    point: Array
    warnings: tuple[str, ...]

    @property
    def runs_away(self) -> bool:
        """The fit would give up the catches to follow other data."""
        return self.cv >= _HIGHEST

    @property
    def text(self) -> str:
        lower = f"{self.lower:.2g}" + " or less" * (self.lower <= _LOWEST)
        upper = f"{self.upper:.2g}" + " or more" * (self.upper >= _HIGHEST)
        return f"the CV of an average catch is estimated at {self.cv:.2g} (95% limits {lower} to {upper})"


def _marginal(model: ForwardModel, found: Solution, cv: float) -> float:
    """The negative log-likelihood, with the normal's log standard deviation that eq. 5 leaves out."""
    catches = sum(int((fleet.catch > 0).sum()) for fleet in model.data.fleets)
    curvature = found.hessian + _PRIOR_PRECISION * np.eye(len(found.point))
    return float(found.value + catches * np.log(cv) + np.linalg.slogdet(curvature)[1] / 2)


def estimate_catch_cv(model_with: Callable[[float], ForwardModel], start: Solution) -> CatchCv:
    tried, fits, values = np.geomspace(_LOWEST, _HIGHEST, _TRIED), [start], []
    for cv in tried.tolist():
        model = model_with(cv)
        fits.append(descend(model, fits[-1].point, start.lower, start.upper))
        values.append(_marginal(model, fits[-1], cv))
    cvs = np.geomspace(_LOWEST, _HIGHEST, 500)
    curve = CubicSpline(np.log(tried), values)(np.log(cvs))
    best, inside = float(cvs[curve.argmin()]), curve <= curve.min() + _HALF_CHI_SQUARE
    warnings = []
    if inside[0] or inside[-1]:
        warnings.append(
            "the data do not determine the CV of the catches: its 95% limits reach an end of the values "
            f"tried, {_LOWEST:g} to {_HIGHEST:g}; compare fits with given CVs"
        )
    if not all(fit.converged for fit in fits):
        warnings.append("some fits with other CVs of the catches did not converge, so its estimate is unsure")
    nearest = fits[1 + int(np.abs(np.log(tried / best)).argmin())]
    return CatchCv(best, float(cvs[inside][0]), float(cvs[inside][-1]), nearest.point, tuple(warnings))
