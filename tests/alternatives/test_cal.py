"""CAL, and Collie's experiments with it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.alternatives.fisheries import collies_assessment, known_pattern, like_collies
from tests.simulated import assessment_of, observations, project, surveys
from vpa2box import FitError, fit, set_natural_mortality
from vpa2box.alternatives import Cal, crosscheck
from vpa2box.alternatives.cal.estimator import fit_cal, screen
from vpa2box.alternatives.collie.experiments import KnownStock, ageing_matrix, misaged
from vpa2box.alternatives.vpa_data import VpaData
from vpa2box.model.control import SearchSettings

STOCK = project()
PATTERN = tuple(STOCK.fishing[0, -1])
TRUE_F = STOCK.fishing[0, -1].max()


def unfitted(population=STOCK, **options):
    """A VPA left at its wrong starting values, so that CAL can take nothing from it."""
    assessment = assessment_of(population, search=SearchSettings(max_restarts=0), **options)
    return fit(assessment, search="gradient")


def cal(vpa, **settings):
    return fit_cal(VpaData(vpa), Cal(PATTERN, **settings))


def with_values(index, change):
    values = np.array([seen.value for seen in index.observations])
    return replace(index, observations=observations(STOCK, change(values)))


@pytest.mark.parametrize("weighting", ["variance", "equal", "1985", "1986"])
def test_error_free_data_give_the_true_stock(weighting):
    estimate = cal(unfitted(), weighting=weighting)
    assert estimate.converged
    assert not estimate.warnings
    np.testing.assert_allclose(estimate.numbers, STOCK.present[0], rtol=1e-3)
    np.testing.assert_allclose(estimate.fishing_mortality, STOCK.fishing[0], rtol=1e-3)
    spawners = STOCK.alive(6)[0] @ (STOCK.maturity * STOCK.weights) / 1000
    np.testing.assert_allclose(estimate.spawning_biomass, spawners, rtol=1e-3)


def test_m_and_the_exponent_are_recovered_from_error_free_data():
    indices = [with_values(index, lambda values: values**0.7) for index in surveys(STOCK, 0)]
    wrong_m = set_natural_mortality(unfitted(indices=[indices]).assessment, 0.33)
    estimate = cal(fit(wrong_m, search="gradient"), estimate_m=True, estimate_exponent=True)
    found = [estimate.measures[name] for name in ("terminal F", "mean M", "exponent")]
    assert found == pytest.approx([TRUE_F, 0.2, 0.7], rel=1e-3)


def test_the_partial_recruitment_sets_the_plus_groups_last_f_too():
    estimate = fit_cal(VpaData(unfitted()), Cal((1, 2, 4, 4, 3, 1)))
    last = estimate.fishing_mortality[-1]
    np.testing.assert_allclose(last / estimate.measures["terminal F"], [0.25, 0.5, 1, 1, 0.75, 0.25])


def test_the_objective_is_equation_2_on_indices_scaled_to_their_maximum():
    indices = surveys(STOCK, 0, 0.3, np.random.default_rng(0))
    rescaled = [with_values(indices[0], lambda values: 1e6 * values), *indices[1:]]
    estimate = cal(unfitted(indices=[rescaled]))
    midyear = estimate.numbers * np.exp(-(estimate.fishing_mortality + 0.2) / 2)
    total = 0.0
    for age, (index, alone) in enumerate(zip(indices, estimate.screening, strict=True)):
        values = np.array([seen.value for seen in index.observations])
        total += np.linalg.lstsq(midyear[:, [age]], values / values.max())[1][0] / alone.residual_variance
    assert estimate.measures["objective"] == pytest.approx(total, rel=1e-6)
    alone = cal(unfitted(indices=[indices[:1]]), weighting="equal")
    assert estimate.screening[0].residual_variance == pytest.approx(alone.measures["objective"] / (20 - 2))


def test_noise_leaves_little_bias():
    errors = [np.log(cal(unfitted(cv=0.2, seed=seed)).measures["terminal F"] / TRUE_F) for seed in range(25)]
    assert abs(np.mean(errors)) < 3 * np.std(errors, ddof=1) / 5 < 0.1


def test_the_criteria_agree_with_scipys_statistics():
    random, years = np.random.default_rng(3), np.arange(12.0)
    fitted = random.uniform(0.3, 0.8, 12)
    observed = fitted + random.normal(0, 0.2, 12)
    found = screen("", years, observed, fitted, terminal_f=2.0)
    r, p_value = stats.pearsonr(observed, fitted, alternative="greater")
    assert (found.correlation, found.probability) == pytest.approx((r, 1 - p_value))
    assert found.trend_p_value == pytest.approx(stats.linregress(years, observed - fitted).pvalue)
    assert r < 0.8 < 1 - p_value
    assert found.failed == {"1985": (), "1986": ("correlation", "terminal F")}
    drifting = screen("", years, fitted + 0.01 * years, fitted, terminal_f=5e-5)
    assert drifting.failed == {"1985": ("trend", "terminal F"), "1986": ("trend",)}


def test_a_rejected_index_is_named_and_has_no_say():
    good = surveys(STOCK, 0)[2]
    bad = with_values(replace(good, title="Upside down"), lambda values: 1 / values)
    estimate = cal(unfitted(indices=[[good, bad]]), weighting="1986")
    assert estimate.measures["terminal F"] == pytest.approx(TRUE_F, rel=1e-3)
    assert any("(Upside down) is left out: it fails the 1986 criteria" in note for note in estimate.notes)
    with pytest.raises(FitError, match="accepts no index"):
        cal(unfitted(indices=[[bad]]), weighting="1986")
    assert "CAL has no fit" in crosscheck(unfitted(indices=[[bad]]), [Cal(weighting="1985")]).failures[0]


def test_an_index_that_says_nothing_of_the_last_year_is_not_trusted():
    index = surveys(STOCK, 0, 0.2, np.random.default_rng(1))[0]
    estimate = cal(unfitted(indices=[[replace(index, observations=index.observations[:6])]]))
    assert any("do not determine" in warning for warning in estimate.warnings)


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


@pytest.fixture(scope="module")
def collies():
    stock = KnownStock(fit(collies_assessment(), search="gradient", uncertainty=False))
    assert stock.terminal_f == pytest.approx(like_collies().population.fishing[0, -1].max(), rel=1e-4)
    return stock


def test_symmetric_ageing_error_barely_biases_terminal_f(collies):
    trials = collies.with_ageing_error({sd: ageing_matrix(range(1, 31), sd, (5, 10)) for sd in (0, 2, 5)})
    assert trials[0].terminal_f == pytest.approx(0.46, rel=1e-4)
    assert trials[0].catchability == pytest.approx([1, 1, 1], rel=1e-4)
    assert all(0.005 < abs(trials[sd].terminal_f / 0.46 - 1) < 0.05 for sd in (2, 5))


def test_index_error_skews_terminal_f_upward(collies):
    estimates = np.array([trial.terminal_f for trial in collies.with_index_error(0.4, 100, seed=1)])
    low, median, high = np.quantile(estimates, [0.05, 0.5, 0.95])
    assert median == pytest.approx(0.46, rel=0.1)
    assert high - median > 1.5 * (median - low)


def test_m_and_terminal_f_form_a_ridge(collies):
    trials = collies.with_index_error(0.4, 25, seed=1, estimate_m=True)
    assert stats.spearmanr([t.mean_m for t in trials], [t.terminal_f for t in trials]).statistic < -0.5


def test_the_default_partial_recruitment_is_the_vpas():
    vpa = fit(assessment_of(STOCK, cv=0.2, parameter=known_pattern(STOCK, 3)), search="gradient")
    pattern = crosscheck(vpa, [Cal()]).alternatives[0].selectivities[0].values
    np.testing.assert_allclose(pattern, STOCK.fishing[0, -1] / TRUE_F)
