from functools import partial

import numpy as np
import pytest

from tests.simulated import assessment_of, project
from vpa2box.core.objective import evaluate_many
from vpa2box.core.packing.assessment import pack
from vpa2box.model.control import VulnerabilityPenalty
from vpa2box.model.defects import ALL_CORRECTIONS
from vpa2box.search.covariance import full_curvature, model_curvature, on_kink, triangular_curvature

HESSIAN = np.array([[4.0, 1.5, -0.5], [1.5, 2.0, 0.3], [-0.5, 0.3, 1.0]])
CENTRE = np.array([1.0, 2.0, 3.0])


def bowl(points, hessian=HESSIAN):
    return 0.5 * (((points - CENTRE) @ hessian) * (points - CENTRE)).sum(axis=1)


def test_the_full_covariance_is_the_inverse_hessian():
    curvature = full_curvature(bowl, CENTRE + 0.5, np.ones(3, bool))
    assert curvature.covariance == pytest.approx(np.linalg.inv(HESSIAN))
    assert curvature.slopes[:, 1] == pytest.approx(HESSIAN @ np.full(3, 0.5))


def test_a_parameter_on_a_bound_is_held():
    covariance = full_curvature(bowl, CENTRE, np.array([True, True, False])).covariance
    assert covariance[:2, :2] == pytest.approx(np.linalg.inv(HESSIAN[:2, :2]))
    assert not covariance[2].any()


def test_a_saddle_has_no_covariance():
    saddle = HESSIAN - np.diag([0, 3.0, 0])
    assert not full_curvature(lambda points: bowl(points, saddle), CENTRE, np.ones(3, bool)).covariance.any()


def test_the_original_variances_ignore_correlation():
    assert np.diag(triangular_curvature(bowl, CENTRE).covariance) == pytest.approx(1 / np.diag(HESSIAN))


def test_the_hessian_from_gradients_is_that_from_values_and_takes_fewer_evaluations():
    population = project(ages=30, flat_from=8)
    model = pack(assessment_of(population, cv=0.2), ALL_CORRECTIONS, exact=True)
    estimates, free = population.fishing[0, -1, :-1], np.ones(29, bool)
    found = model_curvature(model, estimates, free)
    assert model.settings[0]["evaluations"] < 20 * len(estimates)
    expected = full_curvature(partial(evaluate_many, model), estimates, free)
    assert found.slopes == pytest.approx(expected.slopes)
    assert found.hessian == pytest.approx(expected.hessian, rel=1e-3, abs=1e-3)


def test_a_tie_for_the_highest_f_is_a_kink():
    assessment = assessment_of(project(), cv=0.2, vulnerability_penalty=VulnerabilityPenalty(3, 0.1, 1, 5))
    model, free = pack(assessment, ALL_CORRECTIONS, exact=True), np.ones(5, bool)
    tied, apart = np.array([0.05, 0.1, 0.4, 0.4, 0.2]), np.array([0.05, 0.1, 0.4, 0.3, 0.2])
    assert (on_kink(model, tied), on_kink(model, apart)) == (True, False)
    averaged = full_curvature(partial(evaluate_many, model), tied, free)
    assert model_curvature(model, tied, free).hessian == pytest.approx(averaged.hessian)
