"""How large the indices' errors may really be, given the residuals that a fit leaves.

Residuals are smaller than the errors, since the fit has been drawn towards them, and a short index says
little about its own variance. A bootstrap that takes the fitted variances as known gives limits that are
too narrow. So each replicate draws them: for indices that share a variance, with a sum S of squared
standardised residuals on d degrees of freedom, it is multiplied by S / chi-square(d), as in Student's t.
"""

import numpy as np

from vpa2box.analysis.refits import source_of
from vpa2box.model.fit import Array, Fit, Mask
from vpa2box.model.parameters import Block

_FEWEST_DEGREES = 1.0
_LARGEST_FACTOR = 5.0  # times the residuals' size; one or two degrees of freedom would allow any


def _variance_groups(fit: Fit) -> np.ndarray:
    """For each index, a number that it shares with those of the same variance. Fixed ones form one group."""
    assessment, control = fit.assessment, fit.assessment.control
    if control.concentrated_variance or control.adapt:
        return np.arange(sum(len(stock.indices) for stock in fit.stocks))
    sources = [
        source_of(assessment, n) for n, slot in enumerate(assessment.slots) if slot.block is Block.VARIANCE
    ]
    return np.unique([n if assessment.parameters[n].estimated else -1 for n in sources], return_inverse=True)[
        1
    ]


def _shared_parameters(fit: Fit) -> int:
    """Those that all the indices pay for. One with a prior brings its own information."""
    lines = zip(fit.assessment.slots, fit.assessment.parameters, strict=True)
    own = (Block.VARIANCE, Block.CATCHABILITY)
    return sum(spec.estimated and not spec.has_prior and slot.block not in own for slot, spec in lines)


class ErrorSizes:
    """`counted` (index x year) marks the values that the fit heeds."""

    def __init__(self, fit: Fit, counted: Mask) -> None:
        indices = [index for stock in fit.stocks for index in stock.indices]
        with np.errstate(all="ignore"):
            squares = np.array([index.residuals**2 / np.abs(index.variance) for index in indices])
        counted = counted & np.isfinite(squares.reshape(counted.shape))
        counts, self._groups = counted.sum(axis=1), _variance_groups(fit)
        self._counts = np.bincount(self._groups, counts)
        self._squares = np.bincount(self._groups, np.where(counted, squares, 0.0).sum(axis=1))
        spare = np.bincount(self._groups, np.maximum(counts - 1, 0))  # each index has a catchability
        self._degrees = np.maximum(
            spare * (1 - _shared_parameters(fit) / max(spare.sum(), 1)), _FEWEST_DEGREES
        )

    def draw(self, random: np.random.Generator, parametric: bool) -> Array:
        """For each index, what to multiply its errors by: normal ones if `parametric`, else its residuals."""
        factors = np.minimum(np.sqrt(self._counts / random.chisquare(self._degrees)), _LARGEST_FACTOR)
        if parametric:
            factors *= np.sqrt(self._squares / np.maximum(self._counts, 1))
        return factors[self._groups]
