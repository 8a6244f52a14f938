import numpy as np
import pytest

from vpa2box.search.covariance import full_curvature, triangular_curvature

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
