"""CAL's sum of squares over M and terminal F (Collie, Figs. 1 and 2)."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import fdtri

from vpa2box.alternatives.cal.recursion import Recursion
from vpa2box.alternatives.cal.search import Tuning, sum_of_squares
from vpa2box.alternatives.estimates import Surface
from vpa2box.model.fit import Array

_M_FACTORS, _TERMINAL_FS = (0.01, 3.0), (0.005, 3.0)  # widened to hold the estimate
_M_POINTS, _F_POINTS = 31, 61


def surface_of(recursion: Recursion, observed: Array, weights: Array, found: Tuning, spare: int) -> Surface:
    """Each q is refitted at each point, and the exponent is held. `spare` is the degrees of freedom."""
    factors = np.linspace(_M_FACTORS[0], max(_M_FACTORS[1], found.m_factor), _M_POINTS)
    fs = np.geomspace(
        min(_TERMINAL_FS[0], found.terminal_f), max(_TERMINAL_FS[1], found.terminal_f), _F_POINTS
    )

    def total(terminal_f: float, factor: float) -> float:
        return sum_of_squares(observed, recursion.abundance(terminal_f, factor), weights, found.exponent)

    def valley(row: Array, factor: float) -> tuple[float, float]:
        """The valley can be narrower than the grid."""
        near = fs[np.clip([row.argmin() - 1, row.argmin() + 1], 0, len(fs) - 1)]
        best = minimize_scalar(total, bounds=tuple(near), args=(factor,), method="bounded")
        return best.x, best.fun

    totals = np.array([[total(terminal_f, factor) for terminal_f in fs] for factor in factors])
    best_f, least = np.transpose([valley(row, factor) for row, factor in zip(totals, factors, strict=True)])
    # The F test's region for two parameters of a least-squares fit.
    limit = found.sum_of_squares * (1 + 2 * fdtri(2, spare, 0.95) / spare) if spare > 0 else math.inf
    return Surface(factors * recursion.natural_mortality.mean(), fs, totals, float(limit), best_f, least)


def surface_warnings(surface: Surface) -> Iterator[str]:
    """Of a region that reaches an edge of the grid."""
    inside = surface.least <= surface.limit
    if inside[[0, -1]].any() or (surface.sum_of_squares[:, [0, -1]] <= surface.limit).any():
        natural, fishing = surface.mean_m[inside], surface.best_f[inside]
        span = (
            f": it runs from a mean M of {natural[0]:.2g} with a terminal F of {fishing[0]:.2g}, to "
            f"{natural[-1]:.2g} with {fishing[-1]:.2g}"
            if len(natural) > 1
            else ""
        )
        yield f"the 95% confidence region of M and terminal F does not close within the values tried{span}"
