"""Solving the catch equation for F, quickly, and with the answers that the original's bisection gives.

With h(Z) = Z / (exp(Z) - 1), the survivors of a catch are N' = C h(Z) / F. The two oldest ages
survive into one plus group, and the older has F times a ratio r, so in general

    N' F = C h(F + M) + (C_old / r) h(r F + M_old).

The original bisects [1e-7, 5], first cut at a guess, down to a width of 1e-5, and returns the last
cell's midpoint. Here Halley's method finds the root, and the cell that holds it is then computed.
Version 3.01 bisects [0, 5], and has other floors under its guesses.
"""

import math

import numpy as np

from vpa2box.core.catch_equation import (
    GUESSED_F,
    HIGHEST_F,
    LOWEST_F,
    SMALL_F,
    log_mean_survival_slope,
    mean_survival,
    survivors_of_catch,
)
from vpa2box.core.machine.jit import inlined, inner
from vpa2box.core.machine.vector_math import exp, inverse_power_of_two, power_of_two_below
from vpa2box.core.packing.arrays import Array, single

HIGHEST_GUESS, GUESSED_PLUS_F = 3.0, single(0.02)
TOLERANCE = single(1e-5)
# How F is solved for: as the original does, as its version 3.01 does, as the original but exactly
# below SMALL_F, or always exactly.
BISECTION, BISECTION_VERSION_3, BISECTION_CORRECTED, EXACT = range(4)
_VERSION_3_LOWEST_GUESS, _VERSION_3_LOWEST_PLUS_GUESS = 1e-8, 1e-4

_ROUNDING = 1e-15
_MAX_STEPS = 40
_PADE_RANGE = 7.0
# The [13/13] Pade approximant of exp is (even + z odd) / (even - z odd).
_PADE = tuple(math.comb(13, n) / math.perm(26, n) for n in range(14))


@inlined
def _h_and_derivatives(z: float) -> tuple[float, float, float]:
    t = z * z
    t2 = t * t
    t4 = t2 * t2
    p = _PADE
    even = (p[0] + t * p[2]) + t2 * (p[4] + t * p[6]) + t4 * ((p[8] + t * p[10]) + t2 * p[12])
    odd = (p[1] + t * p[3]) + t2 * (p[5] + t * p[7]) + t4 * ((p[9] + t * p[11]) + t2 * p[13])
    inverse = 0.5 / (odd * z)
    h = (even - z * odd) * z * inverse
    over_z = 2.0 * odd * inverse
    growth = (1.0 - h) * over_z - 1.0
    slope = h * growth
    return h, slope, slope * growth - h * (slope + growth + 1.0) * over_z


@inlined
def _halley_step(value: float, slope: float, curvature: float) -> float:
    return -value * slope / (slope * slope - 0.5 * value * curvature)


@inlined
def _bracket_start(solver: int) -> float:
    return 0.0 if solver == BISECTION_VERSION_3 else LOWEST_F


@inlined
def _only_bisects(solver: int) -> bool:
    return solver <= BISECTION_VERSION_3


@inlined
def _clamp_guess(guess: float, solver: int, version_3_lowest: float) -> float:
    lowest = version_3_lowest if solver == BISECTION_VERSION_3 else LOWEST_F
    guess = guess if guess > lowest else lowest
    return guess if guess < HIGHEST_GUESS else HIGHEST_GUESS


@inlined
def _cell(root: float, guess: float, solver: int) -> tuple[float, float]:
    """The midpoint of the bisection's last cell, and the root's distance from that cell's edges."""
    start = guess if root > guess else _bracket_start(solver)
    span = (HIGHEST_F if root > guess else guess) - start
    cells = 2.0 * power_of_two_below(span * (1 / TOLERANCE)) if span >= TOLERANCE else 1.0
    width = span * inverse_power_of_two(cells)
    midpoint = start + (np.floor((root - start) / width) + 0.5) * width
    return midpoint, 0.5 * width - abs(root - midpoint)


@inlined
def _rough_root(scaled_catch: float) -> float:
    """Pope's approximation, ln(1 + x), with Borchardt's formula for the logarithm."""
    return 6.0 * scaled_catch / (scaled_catch + 2.0 + 4.0 * np.sqrt(1.0 + scaled_catch))


@inner
def _shortfall(
    f: float,
    survivors: float,
    catch: float,
    natural: float,
    old_catch: float,
    old_natural: float,
    ratio: float,
) -> float:
    """N' less the survivors implied by this F."""
    value = survivors - survivors_of_catch(catch, f, natural)
    if old_catch != 0.0:
        value -= survivors_of_catch(old_catch, ratio * f, old_natural)
    return value


@inner
def _bisect(
    guess: float,
    survivors: float,
    catch: float,
    natural: float,
    old_catch: float,
    old_natural: float,
    ratio: float,
    solver: int,
) -> float:
    """Plain bisection, for infeasible points. With no root in the bracket it drifts up to 5."""
    equation = (survivors, catch, natural, old_catch, old_natural, ratio)
    low, high, cut = _bracket_start(solver), HIGHEST_F, guess
    at_low = _shortfall(low, *equation)
    # At F = 0 it is NaN for a negative ratio or no catch, which version 3.01 treats as negative.
    negative_at_low = not at_low >= 0.0 if solver == BISECTION_VERSION_3 else at_low < 0.0
    tolerance = 4 * _ROUNDING if solver == EXACT else TOLERANCE
    while True:
        if (_shortfall(cut, *equation) < 0.0) == negative_at_low:
            low = cut
        else:
            high = cut
        cut = (low + high) / 2.0
        if high - low < tolerance:
            return cut


@inlined
def refine(
    root: float,
    guess: float,
    survivors: float,
    catch: float,
    natural: float,
    old_catch: float,
    old_natural: float,
    ratio: float,
    solver: int,
) -> float:
    """F from a rough `root`. A lone age has an `old_catch` of 0."""
    if survivors > 0.0 and catch > 0.0 and old_catch >= 0.0 and ratio > 0.0:
        old_share = old_catch / ratio
        stiffness = ratio * ratio if ratio > 1.0 else 1.0
        for _ in range(_MAX_STEPS):
            if not (abs(root + natural) < _PADE_RANGE and abs(ratio * root + old_natural) < _PADE_RANGE):
                break
            h, slope, curvature = _h_and_derivatives(root + natural)
            old_h, old_slope, old_curvature = _h_and_derivatives(ratio * root + old_natural)
            step = _halley_step(
                survivors * root - catch * h - old_share * old_h,
                survivors - catch * slope - old_catch * old_slope,
                -catch * curvature - old_catch * ratio * old_curvature,
            )
            root += step
            error = stiffness * abs(step * step * step)
            inside = (LOWEST_F if _only_bisects(solver) else SMALL_F) < root < HIGHEST_F
            if inside and solver != EXACT:
                midpoint, margin = _cell(root, guess, solver)
                if margin > error or error < _ROUNDING:
                    return midpoint
            elif error < _ROUNDING * root:
                if root < HIGHEST_F and not _only_bisects(solver):
                    return root
                break
    return _bisect(guess, survivors, catch, natural, old_catch, old_natural, ratio, solver)


@inner
def solve_age(catch: float, survivors: float, natural: float, solver: int) -> float:
    """The F at which a cohort yields `catch` and leaves `survivors`."""
    guessed_total = natural + GUESSED_F
    guess = _clamp_guess(
        catch / survivors * guessed_total / np.expm1(guessed_total), solver, _VERSION_3_LOWEST_GUESS
    )
    root = _rough_root(catch / survivors * np.exp(-0.5 * natural))
    return refine(root, guess, survivors, catch, natural, 0.0, natural, 1.0, solver)


@inner
def solve_from_numbers(catch: float, numbers: float, natural: float) -> float:
    """The F at which `numbers` yield `catch`. The catch is concave in F, so Newton's steps climb to it."""
    f = catch / numbers
    for _ in range(_MAX_STEPS):
        total, mean = f + natural, mean_survival(f + natural)
        slope = mean * (1.0 + f * log_mean_survival_slope(total, np.exp(-total), mean))
        step = (catch / numbers - f * mean) / slope
        f += step
        if not (step > _ROUNDING * f and f < HIGHEST_F):
            break
    return f


@inlined
def plus_group_constants(natural: float, old_natural: float) -> tuple[float, ...]:
    """What `solve_plus_group` needs that is the same in every year."""
    # h is smooth at 0, but its formula is 0/0 there.
    young = _h_and_derivatives(natural if abs(natural) > 1e-4 else 1e-4)
    old = _h_and_derivatives(old_natural if abs(old_natural) > 1e-4 else 1e-4)
    return (natural / np.expm1(natural + GUESSED_PLUS_F), *young, *old)


@inlined
def solve_plus_group(
    survivors: float,
    catch: float,
    natural: float,
    old_catch: float,
    old_natural: float,
    ratio: float,
    constants: tuple[float, ...],
    solver: int,
) -> float:
    """The F of the age below the plus group, given the two ages' joint survivors."""
    guess_factor, h, slope, curvature, old_h, old_slope, old_curvature = constants
    guess = _clamp_guess(
        guess_factor * (catch + old_catch + 1.0) / survivors, solver, _VERSION_3_LOWEST_PLUS_GUESS
    )
    root = _halley_step(
        -catch * h - old_catch / ratio * old_h,
        survivors - catch * slope - old_catch * old_slope,
        -catch * curvature - old_catch * ratio * old_curvature,
    )
    root = root if 0.0 < root < HIGHEST_GUESS else guess
    return refine(root, guess, survivors, catch, natural, old_catch, old_natural, ratio, solver)


@inner
def _improve(shares: Array, natural: float, roots: Array, errors: Array) -> None:
    """One Halley step on F = share x h(F + M) in every lane. Its error is below the step cubed."""
    for y in range(len(roots)):
        h, slope, curvature = _h_and_derivatives(roots[y] + natural)
        step = _halley_step(roots[y] - shares[y] * h, 1.0 - shares[y] * slope, -shares[y] * curvature)
        roots[y] += step
        errors[y] = abs(step * step * step)


@inner
def solve_years(
    catch: Array, survivors: Array, natural: float, solver: int, fishing: Array, scratch: Array
) -> None:
    """`solve_age` for one age in many years at once."""
    count = len(fishing)
    shares, roots, errors = scratch[0, :count], scratch[1, :count], scratch[2, :count]
    guessed_total = natural + GUESSED_F
    guess_factor = guessed_total / (exp(guessed_total) - 1.0)
    midyear_survival = _h_and_derivatives(natural + 1e-3)[0]
    for y in range(count):
        shares[y] = catch[y] / survivors[y]
        roots[y] = _rough_root(shares[y] * midyear_survival)
    _improve(shares, natural, roots, errors)
    highest = min(HIGHEST_F, _PADE_RANGE - 1.0 - natural) if natural > -1.0 else 0.0
    unsure = 0
    if solver == EXACT:
        _improve(shares, natural, roots, errors)
        for y in range(count):
            sure = (errors[y] < _ROUNDING * roots[y]) & (roots[y] < highest)
            fishing[y] = roots[y] if sure else -1.0
            unsure += not sure
    else:
        lowest = LOWEST_F if _only_bisects(solver) else SMALL_F
        for y in range(count):
            guess = _clamp_guess(shares[y] * guess_factor, solver, _VERSION_3_LOWEST_GUESS)
            midpoint, margin = _cell(roots[y], guess, solver)
            sure = (margin > errors[y]) & (roots[y] > lowest) & (roots[y] < highest)
            fishing[y] = midpoint if sure else -1.0
            unsure += not sure
    if unsure:
        for y in range(count):
            if fishing[y] < 0.0:
                guess = _clamp_guess(shares[y] * guess_factor, solver, _VERSION_3_LOWEST_GUESS)
                root = roots[y] if roots[y] > 0.0 else guess
                fishing[y] = refine(root, guess, survivors[y], catch[y], natural, 0.0, natural, 1.0, solver)
