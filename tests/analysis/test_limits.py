from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import vpa2box
from tests.reference_files import SHARED_CASES, control_of, needs_shared
from tests.simulated import assessment_of, project, surveys
from vpa2box.analysis.error_sizes import ErrorSizes
from vpa2box.analysis.limits import (
    bootstrap_limits,
    hessian_limits,
    limits_from,
    replicates_for_limits,
    with_limits,
)
from vpa2box.model.options import Method
from vpa2box.model.parameters import Block, ParameterSpec


def fitted(**arguments):
    return vpa2box.fit(assessment_of(project(), cv=0.2, **arguments), search="gradient")


def with_first_terminal_f(spec):
    return fitted(parameter=lambda slot: spec if (slot.block, slot.age) == (Block.TERMINAL, 1) else None)


def last_width(limits):
    lower, upper = limits.stocks[0].spawning_biomass
    return np.log(upper[-1] / lower[-1])


def test_a_further_replicate_falls_within_the_limits_95_times_in_100():
    lower, upper = limits_from(np.random.default_rng(1).random((79, 4000)))
    assert (upper - lower).mean() == pytest.approx(0.95, abs=0.002)


def test_errors_of_drawn_sizes_follow_student_s_t():
    population = project(years=8, ages=3)
    base = vpa2box.fit(assessment_of(population, cv=0.2), search="gradient")
    indices, random = base.stocks[0].indices, np.random.default_rng(1)
    sizes = ErrorSizes(base, np.array([index.fitted for index in indices]))
    degrees = 16 - 2 - 2  # values, less catchabilities and terminal Fs
    scale = np.sqrt(sum((index.residuals**2 / index.variance).sum() for index in indices) / degrees)
    errors = [sizes.draw(random, parametric=True)[0] * random.standard_normal() for _ in range(20_000)]
    assert stats.kstest(errors, stats.t(degrees, scale=scale).cdf).pvalue > 0.01


def test_on_a_smooth_minimum_they_agree_with_the_hessian_s():
    free = ParameterSpec(0.1, 1.0, 5.0, Method.FREE)
    base = fitted(parameter=lambda slot: free if slot.block is Block.VARIANCE else None)
    drawn, curved = bootstrap_limits(replicates_for_limits(base, 400)), hessian_limits(base)
    assert drawn.warnings == curved.warnings == ()
    assert 1 < last_width(drawn) / last_width(curved) < 1.35


def test_they_follow_the_residuals_when_the_given_cvs_are_far_too_small():
    population = project()
    honest = surveys(population, 0, 0.2, np.random.default_rng(1))
    boastful = [
        replace(i, observations=tuple(o._replace(sigma=0.02) for o in i.observations)) for i in honest
    ]
    widths = [
        last_width(bootstrap_limits(replicates_for_limits(fitted(indices=[own]), 50)))
        for own in (honest, boastful)
    ]
    assert widths[1] == pytest.approx(widths[0], rel=0.02)


def test_a_simplex_fit_gets_the_replicates_of_the_minimum():
    replicates = replicates_for_limits(vpa2box.fit(assessment_of(project(), cv=0.2)), 20, seed=1)
    assert np.array_equal(replicates.trends, vpa2box.bootstrap(fitted(), 20, seed=1).trends)


def test_few_replicates_give_a_warning_or_no_limits():
    base = fitted()
    none, rough = (bootstrap_limits(replicates_for_limits(base, count)) for count in (5, 30))
    assert none.stocks == () and "there are no 95% limits" in none.warnings[0]
    assert "rough" in rough.warnings[0] and "of the time" not in rough.description
    assert vpa2box.tables(with_limits(base, none))["by_year"]["spawning_biomass_lower"].isna().all()


def test_no_replicate_is_lost_because_the_objective_chances_to_be_near_zero():
    fit = vpa2box.fit(assessment_of(project(12, 3), cv=0.75), search="gradient")
    assert abs(fit.objective.total) < 1
    assert len(replicates_for_limits(fit, 60).usable) == 60


def test_another_kind_of_bootstrap_claims_no_coverage():
    limits = bootstrap_limits(vpa2box.bootstrap(fitted(), 100, parametric=False))
    assert "may be too narrow" in limits.warnings[0] and "of the time" not in limits.description


def test_replicates_that_reach_a_bound_are_named():
    estimate = fitted().estimates[0]
    base = with_first_terminal_f(ParameterSpec(0.001, estimate, 1.1 * estimate, Method.FREE))
    (warning,) = bootstrap_limits(replicates_for_limits(base, 100)).warnings
    assert "end on a bound that the fit is not on: parameter 1 (terminal year, age 1) in " in warning


def test_the_hessian_s_warning_goes_when_its_limits_are_replaced():
    base = with_first_terminal_f(ParameterSpec(0.5, 0.6, 3.0, Method.FREE))
    (warning,) = hessian_limits(base).warnings
    assert "on a bound" in warning and warning in base.warnings
    limited = with_limits(base, bootstrap_limits(replicates_for_limits(base, 100)))
    assert limited.warnings == tuple(text for text in base.warnings if text != warning)
    assert set(vpa2box.tables(limited)["by_year"]["limits"]) == {"bootstrap"}


@needs_shared
def test_eastern_bluefin_s_hessian_warns_of_its_kink_and_is_far_too_narrow():
    control = control_of(SHARED_CASES / "real" / "bfte2017-base-retro" / "input")
    base = vpa2box.fit(vpa2box.load(control), search="gradient")
    assert "kink" in hessian_limits(base).warnings[0]
    limits = bootstrap_limits(replicates_for_limits(base, 40))
    assert "limits of recruitment in 2015 are probably too narrow" in limits.warnings[-1]
    assert last_width(limits) > 2.5 * last_width(hessian_limits(base))
