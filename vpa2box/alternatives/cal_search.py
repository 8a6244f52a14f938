"""CAL's second step: least squares between the indices and the recursion (Collie, eq. 1 and 2)."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from vpa2box.alternatives.cal_recursion import Recursion
from vpa2box.model.errors import FitError
from vpa2box.model.fit import Array

# Wider than either working group's range, so that a minimum outside those can be seen to be.
LOWEST_F, HIGHEST_F = 1e-6, 10.0
_M_FACTORS, _EXPONENTS = (0.01, 10.0), (0.05, 10.0)
_GRID_POINTS = 71
_M_GRID = (0.25, 0.5, 1.0, 2.0, 4.0)
_TOLERANCE = 1e-12
_AT_LIMIT = 0.01


class Tuning(NamedTuple):
    """`at_limit` names the estimates that ended at the edge of the search."""

    terminal_f: float
    m_factor: float
    exponent: float
    sum_of_squares: float
    converged: bool
    at_limit: tuple[str, ...]


def scaled_to_maximum(values: Array) -> Array:
    """Index x year, with 0 in place of NaN."""
    return np.nan_to_num(values / np.nanmax(values, axis=1, keepdims=True))


@np.errstate(all="ignore")
def predicted(observed: Array, abundance: Array, exponent: float = 1.0) -> Array:
    """q N^b, with each index's least-squares q. The last axis is the year."""
    powers = (abundance / abundance.max(axis=-1, keepdims=True)) ** exponent
    return powers * ((observed * powers).sum(axis=-1) / (powers**2).sum(axis=-1))[..., None]


class Tuner:
    """A coarse grid and then a fine search, as in CAL. The grid's recursions serve every fit."""

    def __init__(self, recursion: Recursion, highest_f: float = HIGHEST_F) -> None:
        self.recursion = recursion
        self._fs = np.geomspace(LOWEST_F, highest_f, _GRID_POINTS)
        self._limits = np.log([(LOWEST_F, highest_f), _M_FACTORS, _EXPONENTS])

    def _along_f(self, m_factor: float) -> Array:
        return np.array([self.recursion.abundance(f, m_factor) for f in self._fs])

    @cached_property
    def _at_given_m(self) -> Array:
        return self._along_f(1.0)

    def tune(
        self, observed: Array, weights: Array, estimate_m: bool = False, estimate_exponent: bool = False
    ) -> Tuning:
        """`observed` is index x year, and `weights` are eq. 2's lambdas."""
        used, free = weights > 0, np.array([True, estimate_m, estimate_exponent])
        observed, roots = observed[used], np.sqrt(weights[used, None] / weights.max())

        def residuals(logs: Array) -> Array:
            values = np.ones(len(free))
            values[free] = np.exp(logs)
            fitted = predicted(observed, self.recursion.abundance(*values[:2])[used], values[2])
            return (roots * (observed - np.nan_to_num(fitted))).ravel()

        searches = []
        for m_factor in _M_GRID if estimate_m else (1.0,):
            grid = self._at_given_m if m_factor == 1 else self._along_f(m_factor)
            squares = ((roots * (observed - predicted(observed, grid[:, used]))) ** 2).sum(axis=(1, 2))
            if np.isfinite(squares).any():
                limits = self._limits[free].T
                start = np.clip(np.log([self._fs[np.nanargmin(squares)], m_factor, 1.0])[free], *limits)
                tolerances = {"ftol": _TOLERANCE, "xtol": _TOLERANCE, "gtol": _TOLERANCE**1.25}
                searches.append(
                    least_squares(residuals, start, "3-point", limits, max_nfev=300, **tolerances)
                )
        if not searches:
            raise FitError("the recursion gives no finite abundance at any terminal F")
        best = min(searches, key=lambda found: found.cost)
        logs = np.zeros(len(free))
        logs[free] = best.x
        stuck = free & (np.abs(self._limits - logs[:, None]).min(axis=1) < _AT_LIMIT)
        names = tuple(name for name, at in zip(("terminal F", "M", "the exponent"), stuck, strict=True) if at)
        terminal_f, m_factor, exponent = np.exp(logs).tolist()
        return Tuning(
            terminal_f, m_factor, exponent, float(2 * best.cost * weights.max()), bool(best.success), names
        )
