"""CAL's second step: least squares between the indices and the recursion (Collie, eq. 1 and 2)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from vpa2box.alternatives.cal.recursion import Recursion
from vpa2box.model.errors import FitError
from vpa2box.model.fit import Array

# Wider than either working group's range, so that a minimum outside those can be seen to be.
_LOWEST_F, _HIGHEST_F = 1e-6, 10.0
_M_FACTORS, _EXPONENTS = (0.01, 10.0), (0.05, 10.0)
_GRID_POINTS = 71
_M_GRID = (0.05, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0)
_REFINED = 2
_MOST_STEPS = 300
_TOLERANCE = 1e-12
_AT_LIMIT = 0.01
EXACT = 1e-4  # residuals this small, in an index whose largest value is 1, are rounding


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


def sum_of_squares(observed: Array, abundance: Array, weights: Array, exponent: float) -> float:
    """Eq. 2."""
    return float(
        weights @ ((observed - np.nan_to_num(predicted(observed, abundance, exponent))) ** 2).sum(axis=1)
    )


class Tuner:
    """A coarse grid and then a fine search, as in CAL. The grid's recursions serve every fit."""

    def __init__(self, recursion: Recursion) -> None:
        self.recursion = recursion
        self._fs = np.geomspace(_LOWEST_F, _HIGHEST_F, _GRID_POINTS)
        self._grids: dict[float, Array] = {}
        self._limits = np.log([(_LOWEST_F, _HIGHEST_F), _M_FACTORS, _EXPONENTS])

    def _grid(self, m_factor: float) -> Array:
        """Terminal F x index x year."""
        if m_factor not in self._grids:
            self._grids[m_factor] = np.array([self.recursion.abundance(f, m_factor) for f in self._fs])
        return self._grids[m_factor]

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

        starts, limits = [], self._limits[free].T
        for m_factor in _M_GRID if estimate_m else (1.0,):
            fitted = predicted(observed, self._grid(m_factor)[:, used])
            squares = ((roots * (observed - fitted)) ** 2).sum(axis=(1, 2))
            if np.isfinite(squares).any():
                starts.append((np.nanmin(squares), self._fs[np.nanargmin(squares)], m_factor, 1.0))
        if not starts:
            raise FitError("the recursion gives no finite abundance at any terminal F")
        settings = {"ftol": _TOLERANCE, "xtol": _TOLERANCE, "gtol": 1e-15, "max_nfev": _MOST_STEPS}
        searches = [
            least_squares(residuals, np.clip(np.log(start[1:])[free], *limits), "3-point", limits, **settings)
            for start in sorted(starts)[:_REFINED]
        ]
        best = min(searches, key=lambda found: found.cost)
        logs = np.zeros(len(free))
        logs[free] = best.x
        stuck = free & (np.abs(self._limits - logs[:, None]).min(axis=1) < _AT_LIMIT)
        names = tuple(name for name, at in zip(("terminal F", "M", "the exponent"), stuck, strict=True) if at)
        terminal_f, m_factor, exponent = np.exp(logs).tolist()
        return Tuning(
            terminal_f, m_factor, exponent, float(2 * best.cost * weights.max()), bool(best.success), names
        )
