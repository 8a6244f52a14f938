"""The checks that refit, on populations whose truth is known."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from tests.simulated import assessment_of, observations, project, surveys
from vpa2box import Block, InputError, Method, ParameterSpec, find_parameter, fit, set_natural_mortality
from vpa2box.diagnostics import (
    diagnose,
    hindcast,
    hindcast_skill,
    jitter,
    leave_one_out,
    mohn_rho,
    mortality_surface,
    profile,
    retrospective,
    verdict,
)
from vpa2box.model.options import Distribution, Terminal

POPULATION = project()


def fitted(population=POPULATION, **options):
    return fit(assessment_of(population, **options), search="gradient", uncertainty=False)


@pytest.fixture(scope="module")
def exact():
    return fitted()


@pytest.fixture(scope="module")
def noisy():
    return fitted(cv=0.2)


def flags(base, check, **options):
    return [text for status, _, text in verdict(diagnose(base, [check], **options)) if status == "flag"]


def test_peels_of_exact_data_recover_the_truth(exact):
    peels = retrospective(exact, 2)
    numbers = peels.query("peel == 2 and quantity == 'numbers_age_3'")
    assert numbers["value"].tolist() == pytest.approx(POPULATION.numbers[0, :18, 2], rel=1e-4)
    assert mohn_rho(peels)["absolute_sum"].max() < 1e-3


@pytest.mark.parametrize("seed", [0, 1])
def test_under_reported_recent_catch_raises_the_retrospective_flag(seed):
    population = project(25, seed=seed)
    assert flags(fitted(population, cv=0.1, seed=seed), "retrospective") == []
    catch = population.catch.copy()
    catch[:, -7:] *= 0.3
    raised = flags(fitted(replace(population, catch=catch), cv=0.1, seed=seed), "retrospective")
    assert any("Mohn's rho for spawning biomass" in text for text in raised)


def estimated_variances(slot):
    return ParameterSpec(0.0, 1.0, 10.0, Method.FREE) if slot.block is Block.VARIANCE else None


def test_a_variance_that_a_peel_cannot_estimate_is_held_and_reported():
    indices = surveys(POPULATION, 0, 0.2, np.random.default_rng(1))
    recent = tuple(
        o._replace(value=o.value * k)
        for o, k in zip(indices[3].observations[-4:], (1, 2, 0.5, 3), strict=True)
    )
    base = fitted(
        indices=[(*indices, replace(indices[3], observations=recent))], parameter=estimated_variances
    )
    last = retrospective(base, 3).query("peel == 3 and quantity == 'apical_f'")
    assert set(last["problem"]) == {"the variance of index 6 is held at its full-data value"}
    # An index of one value says nothing, so the peel must equal the one without it.
    without = retrospective(fitted(indices=[indices], parameter=estimated_variances), 3)
    assert last["value"].tolist() == pytest.approx(
        without.query("peel == 3 and quantity == 'apical_f'")["value"], rel=1e-3
    )


@pytest.mark.parametrize("settings", [{}, {"scale_indices": True}])
def test_hindcasts_of_exact_data_are_exact_for_cohorts_already_seen(settings):
    every = hindcast(fitted(**settings), 2)
    recruits, table = every.query("index == 1"), every.query("index == 3")
    assert recruits["predicted"].isna().all() and recruits["problem"].str.contains("no prediction").all()
    truth = 1e-4 * POPULATION.alive(6)[0, :, 2]
    assert table["predicted"].tolist() == pytest.approx(truth[-2:], rel=1e-4)
    assert table["naive"].tolist() == pytest.approx(truth[-3:-1])
    assert hindcast_skill(table)["mase"].item() < 1e-3


@pytest.mark.parametrize("distribution", [Distribution.LOGNORMAL, Distribution.NORMAL])
def test_a_hindcast_does_not_see_the_values_that_it_predicts(distribution):
    def predictions(factor):
        indices = [
            replace(
                i, distribution=distribution, observations=(*early, last._replace(value=last.value * factor))
            )
            for i in surveys(POPULATION, 0, 0.2, np.random.default_rng(0))
            for *early, last in [i.observations]
        ]
        return hindcast(fitted(indices=[indices]), 1).query("index > 1")["predicted"].tolist()

    assert predictions(3.0) == pytest.approx(predictions(1.0), rel=1e-6)


def test_a_hindcast_carries_a_wandering_catchability_forward():
    def parameter(slot):
        if slot.block is Block.CATCHABILITY:
            later = Method.RANDOM_WALK if slot.index == 3 and slot.year > 2006 else Method.PREVIOUS
            return ParameterSpec(1e-7, 3e-4, 1.0, Method.FREE if slot.year == 1990 else later, 0.1)

    table = hindcast(fitted(parameter=parameter, catchability_in_search=True), 1).query("index == 3")
    assert table["predicted"].item() == pytest.approx(table["observed"].item(), rel=1e-3)


def test_jitter_finds_the_same_minimum_and_exposes_a_poor_one(noisy):
    table = jitter(noisy, 4)
    assert table["change"].abs().max() < 1e-6
    assert table["spawning_biomass"].tolist() == pytest.approx(
        [noisy.stocks[0].spawning_biomass[-1]] * 4, rel=1e-3
    )
    poor = replace(noisy, objective=replace(noisy.objective, total=noisy.objective.total + 1))
    assert flags(poor, "jitter", starts=2) == [
        "0 of 2 starts reached the same minimum; 2 found a lower one, by up to 1.00"
    ]


def test_a_profile_exposes_a_base_fit_that_is_not_the_minimum(noisy):
    poor = replace(noisy, objective=replace(noisy.objective, total=noisy.objective.total + 1))
    assert flags(noisy, "profiles", profiles=[("M", [1.0])]) == []
    assert flags(poor, "profiles", profiles=[("M", [1.0])]) == [
        "a profile's refit is 1.00 below the base fit's objective"
    ]


def test_leaving_out_the_one_misleading_index_recovers_the_truth():
    good = surveys(POPULATION, 0)
    drifting = observations(POPULATION, POPULATION.alive(6)[0, :, 3] * 1.2 ** np.arange(20))
    base = fitted(indices=[(*good, replace(good[3], title="Drifting", observations=drifting))])
    table = leave_one_out(base).query("year == 2009").set_index("title")
    errors = (table["apical_f"] / POPULATION.fishing[0, -1].max() - 1).abs()
    assert errors.pop("Drifting") < 1e-4 and errors.min() > 0.05


def test_a_profile_of_m_is_the_fit_at_each_m_and_its_components_add_up(noisy):
    table = profile(noisy, "M", [0.5, 1.0])
    totals = table.query("component == 'Total'")
    halved = fit(set_natural_mortality(noisy.assessment, 0.1), search="gradient")
    assert totals["objective"].tolist() == pytest.approx([halved.objective.total, noisy.objective.total])
    parts = table.query("component != 'Total'").groupby("value")["objective"].sum()
    assert parts.tolist() == pytest.approx(totals["objective"].tolist())


@pytest.mark.parametrize(("what", "truth"), [("M", 1.0), ("F-ratio", 1.0), (3, POPULATION.fishing[0, -1, 2])])
def test_profiles_of_exact_data_are_lowest_at_the_truth(exact, what, truth):
    changes = profile(exact, what, [0.8 * truth, truth, 1.2 * truth]).query("component == 'Total'")["change"]
    assert abs(changes.iloc[1]) < 1e-6 and changes.iloc[[0, 2]].min() > 1e-3


def test_a_wrong_fixed_terminal_ratio_is_flagged_by_its_profile():
    def parameter(slot):
        return ParameterSpec(0, 2.0, 3, sigma=5) if slot.block is Block.TERMINAL and slot.age == 4 else None

    (text,) = flags(fitted(parameter=parameter), "profiles", profiles=[4])
    assert "(terminal year, age 4) is 2; the best of 1 to 4 is 1," in text


def test_a_profiled_parameter_keeps_its_prior():
    def parameter(slot):
        if slot.block is Block.NATURAL_MORTALITY:
            return ParameterSpec(0.01, 0.2, 1.0, Method.PRIOR if slot.age == 1 else Method.PREVIOUS, 0.25)

    base = fitted(parameter=parameter)
    copy = find_parameter(base.assessment, Block.NATURAL_MORTALITY, age=4) + 1
    prior = profile(base, copy, [0.3]).query("component == 'Priors'")["objective"].item()
    assert prior == pytest.approx(0.5 * (np.log(1.5) / 0.25) ** 2 + np.log(0.25))


@pytest.mark.parametrize("terminal", list(Terminal))
def test_the_surface_is_lowest_at_the_true_m_and_f(terminal):
    def parameter(slot):
        if slot.block is Block.TERMINAL and terminal is Terminal.NUMBERS:
            return ParameterSpec(1e2, 2e5, 1e8, Method.FREE)

    table = mortality_surface(fitted(parameter=parameter, terminal=terminal))
    best = table.loc[table["change"].idxmin()]
    assert [best["natural_mortality"], best["terminal_f"]] == pytest.approx(
        [0.2, POPULATION.fishing[0, -1].max()], rel=1e-3
    )
    assert table["terminal_f"].tolist() == pytest.approx(table["target_f"].tolist())


class PicklingExecutor(ThreadPoolExecutor):
    """Sends tasks as a cluster would."""

    def submit(self, function, item):
        return super().submit(*pickle.loads(pickle.dumps((function, item))))


def test_results_do_not_depend_on_the_executor(noisy):
    options = {"peels": 1, "starts": 2, "profiles": [("M", [0.9])]}
    checks, calls = ["retrospective", "hindcast", "jitter", "profiles"], []
    with PicklingExecutor(2) as executor:
        parallel = diagnose(
            noisy, checks, executor=executor, progress=lambda *call: calls.append(call), **options
        )
    for name, table in diagnose(noisy, checks, **options).tables.items():
        assert_frame_equal(table, parallel[name], check_exact=True)
    assert ("jitter", 2, 2) in calls


def test_requests_that_cannot_be_met(exact):
    with pytest.raises(InputError, match="1 to 18 peels"):
        retrospective(exact, 19)
    with pytest.raises(InputError, match="no parameter 999"):
        profile(exact, 999)
    with pytest.raises(InputError, match="no check 'retro'"):
        diagnose(exact, ["retro"])
    with pytest.raises(InputError, match="gradient"):
        retrospective(fit(exact.assessment))
