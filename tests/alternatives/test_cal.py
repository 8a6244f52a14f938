"""CAL, against stocks projected separately."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

from tests.alternatives.fisheries import cpue_index, known_pattern, three_fleets
from tests.simulated import assessment_of, observations, project, surveys
from vpa2box import FitError, fit, set_natural_mortality
from vpa2box.alternatives import Cal, crosscheck
from vpa2box.alternatives.cal.estimator import fit_cal, screen
from vpa2box.alternatives.vpa_data import VpaData
from vpa2box.model.control import SearchSettings
from vpa2box.model.options import Distribution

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


def test_the_default_partial_recruitment_is_the_vpas():
    vpa = fit(assessment_of(STOCK, cv=0.2, parameter=known_pattern(STOCK, 3)), search="gradient")
    pattern = crosscheck(vpa, [Cal()]).alternatives[0].selectivities[0].values
    np.testing.assert_allclose(pattern, STOCK.fishing[0, -1] / TRUE_F)


def squares(index, numbers):
    """Of an index scaled to a maximum of 1, about its least-squares multiple of `numbers`."""
    values = np.array([seen.value for seen in index.observations])
    return np.linalg.lstsq(numbers[:, None], values / values.max())[1][0]


def test_given_weights_are_the_lambdas_of_equation_2():
    indices, weights = list(surveys(STOCK, 0, 0.3, np.random.default_rng(0))), (2.0, 9.0, 0.0, 0.5, 1.0)
    indices[1] = replace(indices[1], distribution=Distribution(0))  # an unused index keeps its place
    estimate = cal(unfitted(indices=[indices]), index_weights=weights)
    midyear = estimate.numbers * np.exp(-(estimate.fishing_mortality + 0.2) / 2)
    total = sum(weights[age] * squares(indices[age], midyear[:, age]) for age in (0, 3, 4))
    assert estimate.measures["objective"] == pytest.approx(total, rel=1e-6)
    assert "index 3 (Age 3) is left out: its weight is 0" in estimate.notes


def test_catch_weights_are_each_fleets_share_of_the_fish_caught_in_its_index_s_years():
    fishery = three_fleets(years=24)
    stock, longline, rods = fishery.population, cpue_index(fishery, 1), cpue_index(fishery, 2)
    late, scaled = replace(rods, observations=rods.observations[12:]), 1e-9 * fishery.fleet_catch[2]
    indices = [longline, longline, late, surveys(stock, 0)[0], cpue_index(fishery, 2, scaled)]
    estimate = fit_cal(VpaData(unfitted(stock, indices=[indices])), Cal(weighting="catch"))
    half = fishery.fleet_catch[1].sum() / stock.catch.sum() / 2
    shares = np.array([half, half, fishery.fleet_catch[2, 12:].sum() / stock.catch[0, 12:].sum(), 0, 0])
    assert [own.weight for own in estimate.screening] == pytest.approx(shares / shares.sum())
    assert "it has no partial catches" in estimate.notes[-2] and "too small" in estimate.notes[-1]


def backward(catch, last_f, natural):
    """Mid-year numbers by a plain VPA, for a plus group whose F is that of the age before it."""

    def caught(numbers, f):
        return numbers * f / (f + natural) * -np.expm1(-f - natural)

    def solve(survivors, *catches):
        return brentq(lambda f: caught(survivors * np.exp(f + natural), f) - sum(catches), 1e-9, 20)

    fishing = np.tile(last_f, (len(catch), 1))
    for year in range(len(catch) - 2, -1, -1):
        after = catch[year + 1] / caught(1.0, fishing[year + 1])
        fishing[year, :-2] = [solve(n, c) for n, c in zip(after[1:-1], catch[year], strict=False)]
        fishing[year, -2:] = solve(after[-1], *catch[year, -2:])
    return catch / caught(1.0, fishing) * np.exp(-(fishing + natural) / 2)


def test_the_surface_is_equation_2_on_a_separate_vpa():
    indices = surveys(STOCK, 0, 0.2, np.random.default_rng(0))
    estimate = cal(unfitted(indices=[indices]), weighting="equal", estimate_m=True)
    surface, least = estimate.surface, estimate.measures["objective"]
    for m, f in ((2, 50), (10, 40), (25, 20)):
        last_f = surface.terminal_f[f] * np.array(PATTERN) / TRUE_F
        midyear = backward(STOCK.catch[0], last_f, surface.mean_m[m])
        total = sum(squares(index, midyear[:, age]) for age, index in enumerate(indices))
        assert surface.sum_of_squares[m, f] == pytest.approx(total, rel=1e-6)
    assert least <= surface.least.min() <= surface.sum_of_squares.min()
    spare = 5 * 20 - 5 - 2
    assert surface.limit == pytest.approx(least * (1 + 2 / spare * stats.f.ppf(0.95, 2, spare)))


@pytest.mark.parametrize(("sigma", "is_open"), [(0.01, False), (0.5, True)])
def test_a_confidence_region_that_does_not_close_is_named(sigma, is_open):
    indices = surveys(STOCK, 0, sigma, np.random.default_rng(0))[2:3]
    estimate = cal(unfitted(indices=[indices]), estimate_m=True)
    assert any("does not close" in warning for warning in estimate.warnings) == is_open
