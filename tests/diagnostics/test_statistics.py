"""Each statistic against a value worked out by hand or by brute force."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from tests.simulated import assessment_of, project
from vpa2box import Block, Method, ParameterSpec, fit
from vpa2box.diagnostics import (
    angular_deviation,
    goodness_of_fit,
    hindcast_skill,
    mohn_rho,
    residual_statistics,
)
from vpa2box.diagnostics.diagnosis import table_of
from vpa2box.diagnostics.residuals import overall_fit, residuals_by_index, runs_test
from vpa2box.diagnostics.selectivity import angle_between, suggested_penalty


def peel_table(series):
    rows = [
        (peel, 1, "apical_f", 2000 + y, value, "")
        for peel, values in enumerate(series)
        for y, value in enumerate(values)
    ]
    return table_of("peels", rows)


def test_mohn_rho_in_both_forms():
    # Peel 1 differs by -10% in 2001 and +20% in 2002; peel 2 by -50% in 2001. 2000 is too early to count.
    (row,) = mohn_rho(peel_table([[5, 10, 20, 40], [50, 9, 24], [1, 5]])).to_dict("records")
    assert (row["peels"], row["terms"]) == (2, 3)
    assert [row["rho"], row["rho_absolute"]] == pytest.approx([-0.15, 0.35])
    assert [row["signed_sum"], row["absolute_sum"]] == pytest.approx([-0.4, 0.8])


def test_a_failed_peel_is_left_out_of_rho_and_of_its_count():
    (row,) = mohn_rho(peel_table([[5, 10, 20, 40], [50, 9, 24], [np.nan, np.nan]])).to_dict("records")
    assert (row["peels"], row["rho"]) == (1, pytest.approx(0.2))


def test_mase_is_in_logs_only_for_a_lognormal_index():
    values = [(2000, 4, 2, 1), (2001, 8, 16, 4), (2002, 3, np.nan, 8)]
    rows = [(1, number, "x", number == 1, *row, "") for number in (1, 2) for row in values]
    skill = hindcast_skill(table_of("hindcasts", rows))
    assert skill["points"].tolist() == [2, 2]
    assert skill["mase"].tolist() == pytest.approx([(1 + 1) / (2 + 1), (2 + 8) / (3 + 4)])


@pytest.mark.parametrize("signs", ["+++---", "+-+-+-+", "++--+++-", "-++++++++", "+++++--+---"])
def test_runs_test_agrees_with_counting_every_order(signs):
    def runs(order):
        return len(list(itertools.groupby(order)))

    orders = [o for o in itertools.product("+-", repeat=len(signs)) if o.count("+") == signs.count("+")]
    chance = np.mean([runs(order) <= runs(signs) for order in orders])
    assert runs_test([0.0, *(float(sign + "0.3") for sign in signs)]) == (runs(signs), pytest.approx(chance))


def test_runs_test_needs_both_signs():
    runs, chance = runs_test([0.1, 0.2, 0.3])
    assert runs == 1 and math.isnan(chance)


@pytest.fixture
def two_indices():
    return table_of(
        "index_fits",
        [
            (1, 1, "a", "numbers", True, 2000, 3.0, 2.0, 0.3, 0.5),
            (1, 1, "a", "numbers", True, 2001, 1.0, 2.0, -0.4, 0.25),
            (1, 2, "b", "numbers", False, 2000, 16.0, 10.0, 6.0, 2.0),
        ],
    )


def test_rmse_and_normalised_weights(two_indices):
    table = residuals_by_index(two_indices)
    assert table["rmse"].tolist() == pytest.approx([math.sqrt(0.125), 6])
    # Mean precisions are (4 + 16) / 2 and, for a CV of 0.2, 25.
    assert table["weight"].tolist() == pytest.approx([2 * 10 / 35, 2 * 25 / 35])


def test_deviance_and_both_forms_of_aicc(two_indices):
    (row,) = overall_fit(two_indices, 7.0, 1, 12, [(0.5, 4), (2, 8)]).to_dict("records")
    deviance = 1 / (4 * (math.exp(0.25) - 1)) + 1 / (4 * (math.exp(0.0625) - 1)) + 9
    assert (row["deviance"], row["degrees_of_freedom"]) == (pytest.approx(deviance), 2)
    # Only the first index has a value to spare, and its residuals are taken in logs.
    assert (row["chi_square"], row["chi_square_freedom"]) == (pytest.approx(0.6**2 + 1.6**2), 1)
    assert row["p_value"] == pytest.approx(stats.chi2.sf(0.6**2 + 1.6**2, 1))
    assert [row["aicc"], row["aicc_subsets"]] == pytest.approx([16 + 4 / 10, 16 + 1.5 / 2.5 + 12 / 5])


def test_aicc_is_undefined_with_too_few_points(two_indices):
    (row,) = overall_fit(two_indices, 7.0, 3, 3, [(3, 3)]).to_dict("records")
    assert np.isnan([row["aicc"], row["aicc_subsets"]]).all()


def test_the_statistics_of_a_fit_with_two_variances():
    def parameter(slot):
        method = Method.FREE if slot.index in (1, 2) else Method.PREVIOUS
        return ParameterSpec(0.01, 1.0, 5.0, method) if slot.block is Block.VARIANCE else None

    result = fit(assessment_of(project(), cv=0.2, parameter=parameter), search="gradient")
    residuals = np.array([index.residuals for index in result.stocks[0].indices])
    sigmas = np.sqrt([np.mean(residuals[0] ** 2), *[np.mean(residuals[1:] ** 2)] * 4])
    assert residual_statistics(result)["weight"].tolist() == pytest.approx(
        5 * sigmas**-2 / np.sum(sigmas**-2), rel=1e-4
    )
    logs = np.log([index.observed for index in result.stocks[0].indices])
    aic = -2 * (stats.norm.logpdf(residuals, scale=sigmas[:, None]) - logs).sum() + 2 * 12
    # Each subset has a variance, its catchabilities, and a share of the 5 terminal Fs.
    first, rest = 1 + 1 + 1, 1 + 4 + 4
    by_subset = 2 * first * (first + 1) / (20 - first - 1) + 2 * rest * (rest + 1) / (80 - rest - 1)
    (row,) = goodness_of_fit(result).to_dict("records")
    assert [row["aicc"], row["aicc_subsets"]] == pytest.approx([aic + 312 / 87, aic + by_subset], abs=1e-3)
    assert row["degrees_of_freedom"] == 88


def test_angles_do_not_depend_on_the_level_of_f():
    first, second = (
        np.array([[1, 0], [1, 0], [3, 4], [0.2, 0]]),
        np.array([[0, 2], [5, 5], [6, 8], [1, 3**0.5]]),
    )
    assert angle_between(first, second) == pytest.approx([90, 45, 0, 60], abs=1e-5)


def test_the_papers_two_recommendations():
    assert [suggested_penalty(degrees) for degrees in (3, 17.4)] == [0.2, 0.6]


def test_constant_selectivity_has_no_angular_deviation():
    table = angular_deviation(fit(assessment_of(project()), search="gradient"))
    assert table["year"].tolist() == list(range(1991, 2010))
    assert table["degrees"].max() < 0.01 and set(table["suggested_sigma"]) == {0.2}
