"""Baranov's catch equation, C = N F (1 - exp(-Z)) / Z with Z = F + M.

Rates are per year. Each function works in a kernel on floats, and in plain Python on floats or on
arrays that broadcast. `machine/roots.py` solves the equation for F.
"""

import math

import numpy as np

from vpa2box.core.machine.jit import inlined
from vpa2box.core.packing.arrays import Real, single

# The range in which F is solved for, and the F from which the original makes its first guess.
LOWEST_F, HIGHEST_F, GUESSED_F = 1e-7, 5.0, single(0.05)
# A small root lies in the bisection's first cell above the guess, and the guess is 2.5% below the root.
_HALF_FIRST_CELL, _GUESS_OVER_ROOT = HIGHEST_F / 2**20, math.exp(-GUESSED_F / 2)
SMALL_F = _HALF_FIRST_CELL / (1 - _GUESS_OVER_ROOT)
_TINY = 1e-300


@inlined
def mean_survival(total: Real) -> Real:
    """The fraction alive on average over the year, (1 - exp(-Z)) / Z. It is 1 at Z = 0."""
    total = total + _TINY * (total == 0.0)
    return -np.expm1(-total) / total


@inlined
def log_mean_survival_slope(total: Real, survival: Real, mean: Real) -> Real:
    """d ln(mean survival) / dZ, given Z > 0, exp(-Z) and the mean survival."""
    return (survival - mean) / (mean * total)


@inlined
def baranov(numbers: Real, fishing: Real, natural: Real) -> Real:
    """The catch from `numbers` alive at the start of the year."""
    return numbers * fishing * mean_survival(fishing + natural)


@inlined
def numbers_for_catch(catch: Real, fishing: Real, natural: Real) -> Real:
    """The numbers at the start of the year that yield `catch`."""
    return catch / (fishing * mean_survival(fishing + natural))


@inlined
def survivors_of_catch(catch: Real, fishing: Real, natural: Real) -> Real:
    """The numbers left at the end of the year by a cohort that yields `catch`."""
    total = fishing + natural
    return catch * total / (fishing * np.expm1(total))


@inlined
def as_bisected(root: float) -> float:
    """What the original's bisection returns for a root below SMALL_F. A larger root is returned as it is."""
    return _GUESS_OVER_ROOT * root + _HALF_FIRST_CELL if root < SMALL_F else root


@inlined
def as_bisected_slope(root: float) -> float:
    """d ln(as_bisected) / d ln(root)."""
    return _GUESS_OVER_ROOT * root / as_bisected(root) if root < SMALL_F else 1.0
