"""The minimiser on functions whose minima are known."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear, rosen, rosen_der

from vpa2box.search.quasi_newton import minimise

WIDE = np.full(4, 10.0)


def rosenbrock(x, ceiling):
    return rosen(x), rosen_der(x)


def test_a_curved_valley():
    found = minimise(rosenbrock, np.array([1.5, -1, 0.5, 2]), -WIDE, WIDE)
    assert found.converged
    assert found.point == pytest.approx(np.ones(4), abs=1e-4)


def test_a_minimum_on_a_bound_is_exactly_on_it():
    found = minimise(rosenbrock, np.array([-1.2, 1.0]), np.array([-2.0, -2.0]), np.array([0.5, 2.0]))
    assert found.point[0] == 0.5
    assert found.point[1] == pytest.approx(0.25, abs=1e-6)


def test_a_minimum_on_a_curved_kink():
    def kinked(x, ceiling):
        side = np.sign(x[1] - x[0] ** 2)
        value = 8 * abs(x[1] - x[0] ** 2) + (1 - x[0]) ** 2
        return value, np.array([-16 * side * x[0] - 2 * (1 - x[0]), 8 * side])

    found = minimise(kinked, np.array([-0.7, 1.3]), -WIDE[:2], WIDE[:2])
    assert found.value < 1e-7
    assert found.point == pytest.approx([1, 1], abs=1e-3)


def test_it_steps_back_from_where_the_function_is_not_finite():
    def walled(x, ceiling):
        return (x[0] - np.log(x[0]), 1 - 1 / x) if x[0] > 0 else (np.nan, x * np.nan)

    assert minimise(walled, np.array([6.0]), -WIDE[:1], WIDE[:1]).point == pytest.approx([1], abs=1e-4)
    assert not minimise(walled, np.array([-1.0]), -WIDE[:1], WIDE[:1]).converged


def test_running_out_of_iterations_is_not_convergence():
    assert not minimise(rosenbrock, np.array([-1.2, 1, 0.5, 2]), -WIDE, WIDE, iterations=3).converged


@pytest.mark.parametrize("seed", range(20))
def test_least_squares_with_many_variables_on_their_bounds(seed):
    random = np.random.default_rng(seed)
    design, target = (
        random.standard_normal((30, 12)) + random.standard_normal((30, 1)),
        random.normal(0, 4, 30),
    )
    lower, upper = np.full(12, -0.3), np.full(12, 0.3)

    def squares(x, ceiling):
        residuals = design @ x - target
        return residuals @ residuals / 2, design.T @ residuals

    found = minimise(squares, np.zeros(12), lower, upper, design.T @ design if seed % 2 else None)
    expected = lsq_linear(design, target, (lower, upper), method="bvls")
    assert expected.active_mask.any()
    assert found.point == pytest.approx(expected.x, abs=1e-4)


def test_an_error_in_the_function_reaches_the_caller():
    def interrupted(x, ceiling):
        if x[0] != 2:
            raise KeyboardInterrupt
        return x @ x, 2 * x

    with pytest.raises(KeyboardInterrupt):
        minimise(interrupted, np.array([2.0]), -WIDE[:1], WIDE[:1])
