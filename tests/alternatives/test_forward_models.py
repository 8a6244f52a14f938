"""CAGEAN and CATCHEM on fleet data, against stocks projected separately."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tests.alternatives.fisheries import fleet_data, lognormal_catches, noisy, three_fleets, uncertain_totals
from vpa2box.alternatives import Cagean, Catchem, crosscheck
from vpa2box.alternatives.fleets.data import AbundanceIndex, Fleet, fleet_from_catch
from vpa2box.alternatives.forward import catch_variance
from vpa2box.alternatives.forward.cagean import cagean_model
from vpa2box.alternatives.forward.catchem import catchem_model
from vpa2box.alternatives.forward.dynamics import Rates
from vpa2box.alternatives.forward.search import starting_point
from vpa2box.analysis.executor import open_executor
from vpa2box.model.errors import InputError

FISHERY = three_fleets(years=24)
STOCK = FISHERY.population
BOTH = pytest.mark.parametrize("settings", [Cagean(), Catchem()], ids=["cagean", "catchem"])


def fitted(data, settings, **options):
    return crosscheck(None, [settings], fleets=data, **options).alternatives[0]


def with_fleet(data, number, **changes):
    fleets = list(data.fleets)
    fleets[number] = replace(fleets[number], **changes)
    return replace(data, fleets=tuple(fleets))


def without_ages(data, number, years=slice(None), **changes):
    composition, sizes = data.fleets[number].composition.copy(), data.fleets[number].sample_size.copy()
    composition[years], sizes[years] = 0, 0
    return with_fleet(data, number, composition=composition, sample_size=sizes, **changes)


def with_survey(data):
    seen = STOCK.alive(9)[0] * [0.2, 1.0, 0.8, 0.5, 0.4, 0.3, 0.2, 0.1]
    survey = replace(fleet_from_catch("Trawl", seen), catch=np.zeros(len(seen)), month=9)
    ones = np.ones_like(seen)
    index = AbundanceIndex("Trawl", seen.sum(axis=1) / 1e4, ones[:, 0] / 5, ones, ones, fleet=3, month=9)
    return replace(data, fleets=(*data.fleets, survey), indices=(*data.indices, index))


def assert_recovers(estimate):
    assert estimate.converged
    assert not estimate.warnings
    np.testing.assert_allclose(estimate.numbers, STOCK.present[0], rtol=1e-3)
    np.testing.assert_allclose(estimate.fishing_mortality, STOCK.fishing[0], rtol=1e-3)
    np.testing.assert_allclose(estimate.spawning_biomass, FISHERY.spawning_biomass, rtol=1e-3)


def true_point(model):
    selectivity = FISHERY.selectivity.copy()
    reference = (model.layout.places.selectivity < 0) & (model.layout.factors.selectivity > 0)
    scale = (selectivity * reference).sum(axis=2)
    numbers = STOCK.present[0]
    rates = Rates(
        numbers[:, 0], numbers[0, 1:], FISHERY.intensity * scale, selectivity / scale[:, :, None], np.ones(0)
    )
    return model.layout.point(rates)


@BOTH
@pytest.mark.parametrize("unaged", [(), (0, 1)], ids=["all-aged", "ten-years-unaged"])
def test_error_free_data_give_the_true_stock(settings, unaged):
    estimate = fitted(fleet_data(FISHERY, unaged=unaged), settings)
    assert_recovers(estimate)
    seine = [block for block in estimate.selectivities if block.fleet == "Purse seine"]
    assert [block.years for block in seine] == [range(1990, 2008), range(2008, 2014)]
    np.testing.assert_allclose(seine[1].values, FISHERY.selectivity[0, -1], rtol=1e-3)


def test_a_survey_gets_its_selectivity_from_its_own_age_samples():
    data = with_survey(fleet_data(FISHERY))
    assert_recovers(fitted(data, Catchem()))
    with pytest.raises(InputError, match=r"age samples of a survey \(Trawl\)"):
        fitted(data, Cagean())


def test_cagean_recovers_the_stock_from_effort_alone():
    effort = 500 * FISHERY.intensity[1]
    effort[3:6] = np.nan
    data = replace(with_fleet(fleet_data(FISHERY), 1, effort=effort), indices=())
    assert_recovers(fitted(data, Cagean()))
    with pytest.raises(InputError, match="CAGEAN needs effort"):
        fitted(with_fleet(data, 1, effort=None), Cagean())


@pytest.mark.parametrize("where", ["settings", "fleet"])
def test_cagean_finds_the_catchability_of_each_period(where):
    catchability = np.where(np.array(STOCK.years) < 2002, 0.002, 0.005)
    data = replace(with_fleet(fleet_data(FISHERY), 1, effort=FISHERY.intensity[1] / catchability), indices=())
    assert not np.allclose(fitted(data, Cagean()).numbers, STOCK.present[0], rtol=0.1)
    if where == "fleet":
        estimate = fitted(with_fleet(data, 1, catchability_blocks=(2002,)), Cagean())
    else:
        estimate = fitted(data, Cagean(catchability_blocks=(2002,)))
    assert_recovers(estimate)
    found = [estimate.measures[f"catchability of Longline, {years}"] for years in ("1990-2001", "2002-2013")]
    assert found == pytest.approx([0.002, 0.005], rel=1e-3)


def test_an_index_gets_a_catchability_for_each_period_too():
    data = fleet_data(FISHERY)
    aerial = data.indices[1]
    doubled = replace(aerial, values=aerial.values * np.where(np.array(STOCK.years) < 2002, 1, 2))
    estimate = fitted(replace(data, indices=(doubled,)), Cagean(catchability_blocks=(2002, 2013)))
    assert_recovers(estimate)
    found = [estimate.measures[f"catchability of Aerial survey, {own}"] for own in ("1990-2001", "2002-2012")]
    assert found == pytest.approx([1e-4, 2e-4], rel=1e-3)
    assert any("one value in the catchability period of 2013" in note for note in estimate.notes)


def with_estimated_cv(cv, sample, seed=0):
    data = uncertain_totals(FISHERY, np.random.default_rng(seed), cv, sample)
    return fitted(data, Catchem(estimate_catch_cv=True, largest_sample=sample))


@pytest.mark.parametrize("cv", [0.1, 0.25])
def test_large_age_samples_give_the_cv_of_the_catches(cv):
    found = [with_estimated_cv(cv, 50_000, seed).measures for seed in range(3)]
    assert np.mean([own["catch CV"] for own in found]) == pytest.approx(cv, rel=0.2)
    assert all(own["catch CV, upper limit"] < 3 * own["catch CV, lower limit"] for own in found)


def test_samples_of_200_do_not_give_the_cv_of_the_catches():
    estimate = with_estimated_cv(0.1, 200)
    assert "95% limits 0.01 or less to" in estimate.notes[-1]
    assert any("do not determine the CV" in warning for warning in estimate.warnings)


def test_a_cv_that_runs_to_the_highest_tried_is_not_used(monkeypatch):
    monkeypatch.setattr(catch_variance, "_HIGHEST", 0.1)
    estimate = with_estimated_cv(0.25, 50_000)
    data = uncertain_totals(FISHERY, np.random.default_rng(0), 0.25, 50_000)
    np.testing.assert_array_equal(estimate.numbers, fitted(data, Catchem(largest_sample=50_000)).numbers)
    assert any("the likelihood still rises at 0.1" in warning for warning in estimate.warnings)


def test_a_fleet_with_no_age_data_takes_a_given_or_borrowed_selectivity():
    data = fleet_data(FISHERY)
    assert_recovers(fitted(without_ages(data, 2, selectivity=FISHERY.selectivity[2, 0]), Catchem()))
    half = replace(data.fleets[0], catch=data.fleets[0].catch / 2)
    unaged = Fleet(
        "Twin", half.catch, half.weights, 0 * half.composition, 0 * half.sample_size, selectivity_of=0
    )
    assert_recovers(fitted(replace(data, fleets=(half, *data.fleets[1:], unaged)), Catchem()))


def test_what_is_assumed_for_want_of_age_data_is_named():
    data = without_ages(without_ages(fleet_data(FISHERY), 2), 0, slice(18, None))
    notes = catchem_model(data, Catchem(), []).layout.notes
    assert notes == [
        "Purse seine has no age data in the block from 2008, which takes the selectivity of the "
        "block from 1990",
        "Rod and reel has no age data, so it is taken to select all ages equally",
    ]


def test_years_that_the_data_do_not_determine_are_named():
    estimate = fitted(fleet_data(FISHERY, unaged=(0, 1, 2)), Cagean())
    assert any("do not determine spawning biomass in 1990-" in warning for warning in estimate.warnings)


@pytest.mark.parametrize("build", [cagean_model, catchem_model])
def test_the_gradient_is_that_of_finite_differences(build):
    random = np.random.default_rng(0)
    data = with_fleet(
        fleet_data(FISHERY, random, unaged=(0,)), 0, effort=noisy(FISHERY.intensity[0], 0.2, random)
    )
    data = with_fleet(with_fleet(data, 1, flat_from=5), 2, selectivity_of=1)
    if build is cagean_model:
        model = build(data, Cagean(stock_recruit_weight=0.5), [])
    else:
        model = build(with_survey(data), Catchem(), [])
    point = starting_point(model.data, model.layout, 0.3) + 0.1 * random.standard_normal(model.layout.count)
    steps = 1e-5 * np.eye(len(point))
    up, down = ([model.value_and_gradient(point + sign * step)[0] for step in steps] for sign in (1, -1))
    np.testing.assert_allclose(
        model.value_and_gradient(point)[1], np.subtract(up, down) / 2e-5, rtol=1e-6, atol=1e-5
    )


def test_catchems_objective_is_equation_5_with_samples_capped_at_200():
    data = fleet_data(FISHERY, np.random.default_rng(1), unaged=(0,), sample=900)
    exact, expected = fleet_data(FISHERY), 0.0
    for seen, true in zip(data.fleets, exact.fleets, strict=True):
        expected += ((seen.catch - true.catch) ** 2 / (2 * 0.05**2 * seen.catch.mean() * true.catch)).sum()
        for p, fitted_p in zip(seen.composition.ravel(), true.composition.ravel(), strict=True):
            expected -= 200 * p * math.log(fitted_p / p) if p else 0
    for seen, true in zip(data.indices, exact.indices, strict=True):
        logs = np.log(seen.values / true.values)
        expected += ((logs - logs.mean()) ** 2).sum() / (2 * math.log(1 + 0.2**2))
    model = catchem_model(data, Catchem(), [])
    assert model.value_and_gradient(true_point(model))[0] == pytest.approx(expected, rel=1e-9)


def test_pseudo_effort_is_the_catch_at_the_index_ages_over_the_index():
    data = fleet_data(FISHERY)
    series = {fit.name: fit for fit in fitted(data, Cagean()).series if fit.kind == "pseudo-effort"}
    np.testing.assert_allclose(series["Longline CPUE"].observed, 1e6 * FISHERY.intensity[1])
    np.testing.assert_allclose(
        series["Aerial survey"].observed, STOCK.catch[0, :, 1:4].sum(axis=1) / data.indices[1].values
    )


def test_a_heavy_stock_recruit_term_puts_recruitment_on_its_curve():
    estimate = fitted(fleet_data(FISHERY), Cagean(stock_recruit_weight=1e4))
    spawners, alpha, beta = (
        estimate.spawning_biomass[:-1],
        estimate.measures["alpha"],
        estimate.measures["beta"],
    )
    np.testing.assert_allclose(estimate.recruitment[1:], alpha * spawners / (beta + spawners), rtol=5e-3)


@BOTH
def test_noise_leaves_little_bias(settings):
    errors = []
    for seed in range(16):
        random = np.random.default_rng(seed)
        data = (
            fleet_data(FISHERY, random, unaged=(0, 1))
            if settings == Catchem()
            else lognormal_catches(FISHERY, random)
        )
        estimate = fitted(data, settings)
        assert estimate.converged
        errors.append(np.log(estimate.spawning_biomass / FISHERY.spawning_biomass)[[0, 12, -1]])
    assert (np.abs(np.mean(errors, axis=0)) < 3 * np.std(errors, axis=0, ddof=1) / 4).all()
    assert np.std(errors) < 0.2


def test_bootstrap_intervals_hold_the_truth_and_do_not_depend_on_the_threads():
    data, settings = lognormal_catches(FISHERY, np.random.default_rng(2)), Cagean(bootstraps=40)
    alone = fitted(data, settings)
    with open_executor(2) as executor:
        threaded = fitted(data, settings, executor=executor)
    np.testing.assert_array_equal(alone.intervals, threaded.intervals)
    lower, upper = alone.intervals.recruitment
    assert ((lower < STOCK.present[0, :, 0]) & (STOCK.present[0, :, 0] < upper)).mean() > 0.8
    assert 1.1 < np.median(upper / lower) < 1.6
    assert alone.measures["bootstraps"] == 40


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (lambda: Catchem(blocks=(1980,)), "cannot start in 1980"),
        (lambda: Catchem(flat_from=9), "flat from age 9"),
        (lambda: Catchem(index_cv=math.nan), "index CV must be"),
        (lambda: Cagean(effort_weight=-1), "effort weight must be"),
        (lambda: Cagean(bootstraps=5), "bootstraps must number"),
    ],
)
def test_impossible_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        fitted(fleet_data(FISHERY), settings())
