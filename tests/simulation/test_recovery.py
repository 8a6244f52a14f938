from dataclasses import replace

import numpy as np
import pytest

from tests.reference_files import REGRESSION
from tests.simulated import assessment_of, project
from vpa2box import fit, load
from vpa2box.simulation import pseudo_data, self_test


@pytest.fixture(scope="module")
def base():
    return fit(assessment_of(project(15, 5), cv=0.2), search="gradient")


def test_a_right_model_is_nearly_unbiased_and_its_intervals_cover(base):
    last = self_test(base, 100).query("year == 2004")
    spawners, recruits, apical_f = last["mean_error"] / (last["rmse"] / 10)  # in standard errors
    # The highest of several noisy estimates of one F is too high.
    assert abs(spawners) < 3 and abs(recruits) < 3 and apical_f > 0
    # Three standard errors of a proportion of 0.95 in 100.
    assert (last["coverage"] > 0.95 - 0.066).all() and (last["intervals"] == 100).all()


def doubled_catch(base, _):
    exact = assessment_of(project(15, 5))
    catch = tuple(row._replace(values=tuple(2 * np.array(row.values))) for row in exact.stocks[0].catch)
    return replace(exact, stocks=(replace(exact.stocks[0], catch=catch),))


def test_doubled_catches_double_the_stock_and_leave_f_alone():
    base = fit(assessment_of(project(15, 5)), search="gradient")
    last = self_test(base, 2, simulate=doubled_catch).query("year == 2004").set_index("quantity")
    assert last["mean_error"].tolist() == pytest.approx([1, 1, 0], abs=1e-3)
    assert last["coverage"].tolist() == [0, 0, 1]


def fitted_case(name):
    return fit(load(REGRESSION / name / "input" / "stock.ctl"), search="gradient", uncertainty=False)


@pytest.mark.parametrize(
    "case", ["one-scaled-indices", "one-pdf-normal", "one-pdf-gamma", "one-pdf-laplace", "one-pdf-poisson"]
)
def test_indices_are_drawn_with_the_fitted_mean_and_variance(case):
    base, random = fitted_case(case), np.random.default_rng(0)
    scores = []
    for _ in range(100):
        for own, drawn in zip(
            base.stocks[0].indices, pseudo_data(base, random).stocks[0].indices, strict=True
        ):
            values = np.full(len(own.observed), np.nan)
            for year, value, _ in drawn.observations:
                values[year - base.assessment.first_year] = value / own.mean
            scores += list(
                replace(own, observed=values).residuals[own.fitted] / np.sqrt(own.variance[own.fitted])
            )
    assert [np.mean(scores), np.std(scores)] == pytest.approx([0, 1], abs=0.04)


def test_tag_returns_are_drawn_about_the_predictions():
    base, random = fitted_case("two-overlap-tags"), np.random.default_rng(0)
    first = base.stocks[0].tags[0]
    place = base.assessment.tags.cohorts.index(first.cohort)
    drawn = [pseudo_data(base, random).tags.cohorts[place].returns for _ in range(400)]
    counts = np.array([[(*row.by_year, row.at_end) for row in returns] for returns in drawn])
    expected = np.column_stack([first.predicted, first.predicted_at_end])
    missing = np.column_stack([first.observed, first.observed_at_end]) < 0
    assert missing.any() and (counts[:, missing] == -1).all()
    assert (np.abs(counts.mean(axis=0) - expected) < 4 * np.sqrt(expected / 400))[~missing].all()
