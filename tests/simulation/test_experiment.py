from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from tests.simulated import assessment_of, observations, project
from vpa2box import Block, InputError, ParameterSpec, fit
from vpa2box.model.data import Index
from vpa2box.simulation import Design, compare_terminal_methods, penalty_experiment, rmse_by_deviation
from vpa2box.simulation.operating_model import perturbed_f, surveyed_ages
from vpa2box.simulation.terminal_methods import FIXED_RATIOS, with_method

TEN_AGES = project(15, 10)


def fitted(population, **options):
    return fit(assessment_of(population, **options), search="gradient", uncertainty=False)


@pytest.fixture(scope="module")
def base():
    return fitted(TEN_AGES)


def test_the_papers_indices_and_fixed_ratios(base):
    assert surveyed_ages(base.assessment) == [1, 3, 5, 7, 9, 10]
    f = (
        fit(with_method(base.assessment, base, FIXED_RATIOS), search="gradient")
        .stocks[0]
        .fishing_mortality[-1]
    )
    assert f[[0, 2, 4, 6, 8]] == pytest.approx([0.318 * f[1], f[1], f[3], f[5], f[7]])


def test_an_assessments_own_fixed_ratios_are_kept():
    own = fitted(
        project(),
        parameter=lambda s: (
            ParameterSpec(0, 0.9, 3, sigma=5) if s.block is Block.TERMINAL and s.age == 4 else None
        ),
    )
    specs = with_method(own.assessment, own, FIXED_RATIOS).parameters[:5]
    assert [spec.estimated for spec in specs] == [True, True, True, False, True] and specs[3].start == 0.9


@pytest.mark.parametrize(("absolute", "width"), [(False, 0.1), (True, 0.2)])
def test_terminal_f_is_drawn_uniformly_and_keeps_the_f_ratio(absolute, width):
    random, old = np.random.default_rng(0), np.array([[0.05, 0.5, 0.4, 0.2]])
    drawn = np.vstack([perturbed_f(old, 0.2, absolute, random) for _ in range(2000)])
    assert drawn[:, :3].min(axis=0) == pytest.approx([0, 0.5 - width, 0.4 - width], abs=2e-3)
    assert drawn[:, :3].max(axis=0) == pytest.approx(old[0, :3] + width, abs=2e-3)
    assert drawn[:, 3] == pytest.approx(drawn[:, 2] / 2)


@pytest.mark.parametrize(
    ("population", "options"),
    [
        (TEN_AGES, {}),
        (project(12, 5), {"expanded_age": 8}),
        (project(12, 5, mixing=(0.1, 0.05)), {}),
        (project(12, 5, mixing=(0.1, 0.05), overlap=True), {}),
    ],
)
def test_without_index_error_free_estimates_recover_the_population(population, options):
    design = Design(replicates=2, steps=[0.3], sigmas=[], index_sigma=1e-5)
    fits = penalty_experiment(fitted(population, **options), design).set_index("method")
    assert fits["degrees"].min() > 3
    assert fits.loc["no penalty", "log_rmse"].max() < 1e-4
    assert fits.loc["fixed ratios", "log_rmse"].min() > 1e-2


def test_the_rmse_of_wrong_fixed_ratios_is_that_of_an_independent_refit():
    population = project(12, 3, flat_from=2)
    start = np.array(population.present[0, :, [0, 2]])
    design = Design(replicates=1, steps=[0.0], sigmas=[], index_sigma=1e-7)
    row = penalty_experiment(fitted(population), design).query("method == 'fixed ratios'")

    indices = [
        Index("", month=0, first_age=age, last_age=age, observations=observations(population, values))
        for age, values in zip((1, 3), start, strict=True)
    ]
    refit = fitted(
        population,
        indices=[indices],
        parameter=lambda s: (
            ParameterSpec(0, 0.318, 3, sigma=2) if s.block is Block.TERMINAL and s.age == 1 else None
        ),
    )
    errors = refit.stocks[0].numbers[:-1] - population.numbers[0, :-1]
    assert row["rmse"].item() == pytest.approx(np.sqrt(np.mean(errors**2)), rel=1e-3)


def test_a_penalty_helps_while_selectivity_is_steady_and_a_strong_one_harms_after_a_change(base):
    fits = penalty_experiment(base, Design(replicates=10, steps=[0.01, 0.8], sigmas=[0.1, 0.6], years=[2]))
    mean = (
        fits.fillna({"sigma": 0})
        .query("method != 'fixed ratios'")
        .groupby(["step", "sigma"])["log_rmse"]
        .mean()
    )
    assert mean[0.01, 0.1] < mean[0.01, 0.6] < mean[0.01, 0]
    assert mean[0.8, 0.6] < mean[0.8, 0.1]


def test_a_data_set_does_not_depend_on_the_others_or_on_the_executor(base):
    design, calls = {"steps": [0.2], "sigmas": [0.5], "years": [2]}, []
    with ThreadPoolExecutor(2) as executor:
        many = penalty_experiment(
            base, Design(11, **design), executor=executor, progress=lambda *c: calls.append(c)
        )
    assert_frame_equal(many.head(6), penalty_experiment(base, Design(2, **design)), check_exact=True)
    assert [done for _, done, _ in calls] == [0, 30, 33]
    assert many["rmse"].nunique() == 33


def test_ages_below_the_youngest_keep_their_f(base):
    turned = penalty_experiment(base, Design(5, steps=[0.2], sigmas=[], youngest=9))["degrees"]
    # Only age 9 and the plus group move, by at most 0.2 each, in a vector longer than sqrt(8).
    assert turned.min() > 0 and turned.max() < np.degrees(np.arcsin(0.2 * np.sqrt(2 / 8)))


def test_rmse_is_averaged_within_classes_of_deviation():
    columns = {"degrees": [12, 4, 1], "rmse": [9.0, 4.0, 2.0], "converged": [True, False, True]}
    fits = pd.DataFrame(columns).assign(method="no penalty", sigma=np.nan, years=0, log_rmse=0.1)
    table = rmse_by_deviation(fits)[["deviation", "fits", "not_converged", "mean_rmse"]]
    assert table.to_numpy().tolist() == [["AD 0-5", 2, 1, 3.0], ["AD 10-15", 1, 0, 9.0], ["all", 3, 1, 5.0]]


def test_only_wrong_fixed_ratios_give_exact_data_a_retrospective_pattern():
    table = compare_terminal_methods(fitted(project()), peels=2)
    worst = table.groupby("method")["absolute_sum"].max()
    assert worst["fixed ratios"] > 0.1 and worst[["no penalty", "penalty"]].max() < 1e-3


@pytest.mark.parametrize("bad", [{"replicates": 0}, {"steps": [-1]}, {"sigmas": [0]}, {"years": [1]}])
def test_a_design_is_checked(bad):
    with pytest.raises(InputError):
        Design(**bad)
