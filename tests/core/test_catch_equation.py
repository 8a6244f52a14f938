"""The root-then-cell shortcut against bisection written out plainly, and exact roots against Baranov."""

import math

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vpa2box.core import catch_equation as equation
from vpa2box.core.machine import roots, vector_math

rates = st.floats(-16, 1.9).map(math.exp)
natural_mortality = st.floats(0.01, 1.5)


@numba.njit
def solve_years(catch, survivors, natural, solver):
    fishing = np.empty(len(catch))
    roots.solve_years(catch, survivors, natural, solver, fishing, np.empty((3, len(catch))))
    return fishing


@numba.njit
def solve_plus_group(survivors, catch, natural, old_catch, old_natural, ratio, solver):
    constants = roots.plus_group_constants(natural, old_natural)
    return roots.solve_plus_group(survivors, catch, natural, old_catch, old_natural, ratio, constants, solver)


def survivors_of(catch, f, natural):
    return catch * (f + natural) / (f * math.expm1(f + natural))


def bisect(function, guess):
    low, high, cut = 1e-7, 5.0, min(3.0, max(guess, 1e-7))
    while True:
        low, high = (cut, high) if (function(cut) < 0) == (function(1e-7) < 0) else (low, cut)
        cut = (low + high) / 2
        if high - low < np.float32(1e-5):
            return cut


@settings(max_examples=150)
@given(
    st.lists(st.tuples(rates, st.sampled_from([1, 1, 1, 1, -1])), min_size=1, max_size=23), natural_mortality
)
def test_each_lane_lands_in_the_cell_that_bisection_does(cells, natural):
    survivors = np.array([sign * survivors_of(500.0, f, natural) for f, sign in cells])
    total = natural + float(np.float32(0.05))
    expected = [
        bisect(
            lambda f, left=left: left - survivors_of(500.0, f, natural),
            500 / left * total / math.expm1(total),
        )
        for left in survivors
    ]
    found = solve_years(np.full(len(cells), 500.0), survivors, natural, roots.BISECTION)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-14)


@settings(max_examples=300)
@given(
    rates,
    natural_mortality,
    natural_mortality,
    st.floats(0.1, 6),
    st.floats(0.05, 20),
    st.sampled_from([1, 1, 1, -1]),
)
def test_the_plus_group_lands_in_the_cell_that_bisection_does(
    f, natural, old_natural, ratio, old_share, sign
):
    old_catch = 500 * old_share

    def joint(rate, ratio):
        return survivors_of(500.0, rate, natural) + survivors_of(old_catch, ratio * rate, old_natural)

    survivors = joint(f, ratio)
    guess = natural * (501 + old_catch) / (survivors * math.expm1(natural + float(np.float32(0.02))))
    expected = bisect(lambda rate: survivors - joint(rate, sign * ratio), guess)
    found = solve_plus_group(survivors, 500.0, natural, old_catch, old_natural, sign * ratio, roots.BISECTION)
    assert found == pytest.approx(expected, rel=0, abs=1e-14)


@given(st.lists(st.floats(-20, 1.5).map(math.exp), min_size=1, max_size=23), natural_mortality)
def test_exact_roots_are_right_to_machine_precision(fishing, natural):
    survivors = np.array([survivors_of(500.0, f, natural) for f in fishing])
    found = solve_years(np.full(len(fishing), 500.0), survivors, natural, roots.EXACT)
    np.testing.assert_allclose(found, fishing, rtol=2e-13)


@pytest.mark.parametrize("f", [2e-7, 3e-6, 1e-4])
def test_the_floor_for_small_rates_is_what_bisection_returns(f):
    found = solve_years(np.array([1.0]), np.array([survivors_of(1.0, f, 0.3)]), 0.3, roots.BISECTION)
    assert equation.as_bisected(f) == pytest.approx(found[0], rel=2e-3)


def test_inlined_exp_and_log_match_the_c_library():
    both = numba.njit(lambda x: (vector_math.exp(x), vector_math.log(math.exp(x))))
    for x in np.random.default_rng(3).uniform(-1, 1, 2000) * np.logspace(-8, 2.8, 2000):
        assert both(x) == pytest.approx((math.exp(x), math.log(math.exp(x))), rel=6e-16, abs=0)
    assert math.isnan(both(math.nan)[0])


def test_the_forms_of_the_equation_agree_on_arrays():
    numbers, fishing, natural = np.array([[900.0], [40.0]]), np.array([1e-9, 0.3, 4.0]), 0.2
    times = (np.arange(20_000) + 0.5) / 20_000
    caught = numbers * fishing * np.exp(-np.outer(times, fishing + natural)).mean(axis=0)
    np.testing.assert_allclose(equation.baranov(numbers, fishing, natural), caught, rtol=1e-8)
    np.testing.assert_allclose(equation.numbers_for_catch(caught, fishing, natural) / numbers, 1, rtol=1e-8)
    left = numbers * np.exp(-fishing - natural)
    np.testing.assert_allclose(equation.survivors_of_catch(caught, fishing, natural), left, rtol=1e-8)


def test_nothing_dies_without_mortality():
    assert equation.mean_survival(np.zeros(2)).tolist() == [1, 1]
    assert equation.baranov(100.0, 0.0, 0.0) == 0
