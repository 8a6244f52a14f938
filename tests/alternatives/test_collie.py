"""Collie's experiments, and the figures of docs/collie.md."""

import warnings

import numpy as np
import pytest
from scipy import stats

import vpa2box
from tests.alternatives.fisheries import collies_assessment, like_collies
from tests.reference_files import ROOT, SHARED_CASES, control_of, needs_shared
from tests.simulated import assessment_of, project
from vpa2box.alternatives.collie.experiments import ageing_matrix, confined, misaged

STOCK = project()


def test_the_ageing_matrix_is_normal_about_the_true_age():
    matrix = ageing_matrix(range(1, 31), 3.0, (5, 10))
    np.testing.assert_allclose(matrix.sum(axis=1), 1)
    np.testing.assert_array_equal(matrix[:4], np.eye(30)[:4])
    assert matrix[4, 4] == pytest.approx(0.682689, abs=1e-6)  # within one standard deviation of 0.5
    assert matrix[14, 15] == matrix[14, 13] == pytest.approx(stats.norm.cdf(0.5) - stats.norm.cdf(0.5 / 3))


def test_misageing_moves_fish_from_the_true_age_to_the_estimated_one():
    older = np.eye(6, k=1)
    older[-1, -1] = 1
    catch = np.array([row.values for row in misaged(assessment_of(STOCK).stocks[0], older).catch])
    np.testing.assert_allclose(catch[:, 1:-1], STOCK.catch[0, :, :-2])
    np.testing.assert_allclose(catch.sum(axis=1), STOCK.catch[0].sum(axis=1))


def test_confined_error_moves_no_fish_across_the_edge_of_the_plus_group():
    expected = [[0.75, 0.25, 0, 0], [0.25, 0.75, 0, 0], [0, 0, 0.75, 0.25], [0, 0, 0.25, 0.75]]
    np.testing.assert_allclose(confined(np.full((4, 4), 0.25), 2), expected)


def fitted(assessment):
    return vpa2box.fit(assessment, search="gradient", uncertainty=False)


@pytest.fixture(scope="module")
def example():
    return fitted(vpa2box.load(ROOT / "legacy_inputs" / "examples" / "collie" / "stock.ctl"))


def test_the_example_is_the_made_up_stock(example):
    np.testing.assert_allclose(
        example.stocks[0].fishing_mortality, like_collies().population.fishing[0], rtol=1e-4
    )


def test_ageing_error_raises_terminal_f_as_in_table_2_only_with_his_last_selectivity(example):
    result = vpa2box.simulate(example, ageing_error=[0, 1, 2, 3, 5])
    table = vpa2box.tables(result)["ageing_error"]
    assert table["terminal_f"].round(2).tolist() == [0.46, 0.46, 0.46, 0.47, 0.51]
    assert table.filter(like="q_over_true").iloc[0].tolist() == pytest.approx([1, 1, 1], rel=1e-4)
    assert not result.tests["ageing_error"].warnings()
    steady = vpa2box.simulate(fitted(collies_assessment(size_limit=False)), ageing_error=[5])
    assert steady.tests["ageing_error"].trials["SD 5"].terminal_f == pytest.approx(0.445, abs=5e-4)


@needs_shared
def test_on_bluefin_it_is_the_plus_group_that_doubles_terminal_f():
    with warnings.catch_warnings(action="ignore"):
        base = fitted(vpa2box.load(control_of(SHARED_CASES / "real" / "bfte2010-run13-retro" / "input")))
    (warning,) = vpa2box.simulate(base, ageing_error=[1]).tests["ageing_error"].warnings()
    assert "1.98 times the truth, but 0.94 times if" in warning and "no guide" in warning


def test_a_large_plus_group_gets_a_warning_which_a_realistic_table_does_not(tmp_path):
    base = fitted(assessment_of(STOCK))
    (warning,) = vpa2box.simulate(base, ageing_error=[2], ageing_ages=(4, 6)).tests["ageing_error"].warnings()
    assert "no guide to real ageing error" in warning
    (tmp_path / "ages.csv").write_text("true_age,estimated_age,proportion\n6,5,0.01\n6,6,0.99\n")
    assert not vpa2box.simulate(base, ageing_error=tmp_path / "ages.csv").tests["ageing_error"].warnings()


def index_errors(base, replicates, **options):
    result = vpa2box.simulate(base, index_error=0.4, replicates=replicates, **options)
    return vpa2box.tables(result)["index_error"]


def test_index_error_gives_terminal_f_a_long_upper_tail(example):
    table = index_errors(example, 100)
    assert table["terminal_f"].quantile([0.05, 0.5, 0.95]).round(2).tolist() == [0.31, 0.44, 0.79]
    assert (table.filter(like="correlation") <= 0.8).to_numpy().mean() == pytest.approx(0.81, abs=0.005)


def test_m_and_terminal_f_form_a_ridge(example):
    table = index_errors(example, 30, estimate_m=True)
    assert table["mean_m"].corr(table["terminal_f"]) == pytest.approx(-0.7, abs=0.05)
