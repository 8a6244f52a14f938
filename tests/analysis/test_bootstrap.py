import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import vpa2box
from tests.reference_files import REGRESSION
from tests.simulated import assessment_of, project, surveys
from vpa2box.analysis.bootstrap import bootstrap
from vpa2box.analysis.bootstrappers import GradientBootstrap
from vpa2box.analysis.executor import open_executor
from vpa2box.analysis.fit import fit
from vpa2box.analysis.resampling import draw
from vpa2box.model.control import Bootstrap
from vpa2box.model.defects import ALL_CORRECTIONS
from vpa2box.model.errors import InputError
from vpa2box.model.options import CatchDistribution, Distribution, Method
from vpa2box.model.parameters import Block, ParameterSpec

HALF_RANGE = 6**0.5 * 20


@pytest.mark.parametrize(
    ("distribution", "truth"),
    [
        (CatchDistribution.NORMAL, stats.norm(200, 20)),
        (CatchDistribution.LOGNORMAL, stats.lognorm(np.log(1.01) ** 0.5, scale=200 / 1.01**0.5)),
        (CatchDistribution.UNIFORM, stats.uniform(200 - 3**0.5 * 20, 12**0.5 * 20)),
        (CatchDistribution.TRIANGULAR, stats.triang(0.5, 200 - HALF_RANGE, 2 * HALF_RANGE)),
    ],
)
@pytest.mark.parametrize("sigma", [0.1, -20.0])
def test_corrected_catch_draws_have_their_distribution(distribution, truth, sigma):
    values = draw(distribution, np.full(5000, 200.0), sigma, np.random.default_rng(1), ALL_CORRECTIONS)
    assert stats.kstest(values, truth.cdf).pvalue > 0.01


def test_small_poisson_draws_have_their_mean_and_variance():
    values = draw(
        CatchDistribution.POISSON, np.full(4000, 6.0), 1.0, np.random.default_rng(1), ALL_CORRECTIONS
    )
    assert (values.mean(), values.var()) == pytest.approx((6, 6), rel=0.06)


@pytest.mark.parametrize("parametric", [False, True])
def test_the_summary_matches_the_replicates_and_the_hessian(parametric):
    # With each variance estimated, the Hessian rests on the same residuals as the bootstrap.
    own = ParameterSpec(0.1, 1.0, 5.0, Method.FREE)
    assessment = assessment_of(
        project(years=40),
        cv=0.1,
        bootstrap=Bootstrap(300, parametric=parametric),
        parameter=lambda slot: own if slot.block is Block.VARIANCE else None,
    )
    replicates = bootstrap(fit(assessment, search="gradient", corrected=True))
    summary, estimates = replicates.summary, [run.quantities.estimates for run in replicates.runs]
    assert summary.count == 300
    assert summary.mean.estimates == pytest.approx(np.mean(estimates, axis=0))
    assert summary.covariance == pytest.approx(np.cov(np.transpose(estimates), bias=True), rel=1e-6)
    assert summary.variance.estimates == pytest.approx(np.var(estimates, axis=0))
    assert np.sqrt(summary.variance.estimates[:5]) == pytest.approx(
        np.sqrt(replicates.base.variances[:5]), rel=0.2
    )


def test_gradient_replicates_do_not_depend_on_the_number_of_jobs():
    assessment = assessment_of(project(), cv=0.2, bootstrap=Bootstrap(35))
    objectives = []
    for jobs in (1, 3):
        with open_executor(jobs) as executor:
            replicates = bootstrap(fit(assessment, search="gradient"), executor=executor)
            objectives.append([run.objective for run in replicates.runs])
    assert objectives[0] == objectives[1]
    assert len(set(objectives[0])) == 35


def test_noise_on_fixed_f_ratios_has_its_spread():
    noise = (0.4,) * 10 + (0.1,) * 10
    replicates = bootstrap(fit(assessment_of(project(), cv=0.2), search="gradient"), 100, f_ratio_sigma=noise)
    logs = np.log([run.quantities.f_ratio[0] for run in replicates.runs])
    assert (logs[:, :10].std(), logs[:, 10:].std()) == pytest.approx((0.4, 0.1), rel=0.08)


def test_an_index_too_short_for_the_stine_correction_is_named():
    assessment = assessment_of(project(), cv=0.2, bootstrap=Bootstrap(2))
    first, *others = assessment.stocks[0].indices
    stock = replace(
        assessment.stocks[0], indices=(replace(first, observations=first.observations[-1:]), *others)
    )
    with pytest.raises(InputError, match=r"index 1 \(Age 1\) has 1 values"):
        bootstrap(fit(replace(assessment, stocks=(stock,))))


def test_replicates_of_a_simplex_fit_are_the_original_s():
    case = REGRESSION / "one-bootstrap-text"
    replicates = bootstrap(fit(vpa2box.load(case / "input" / "stock.ctl")))
    printed = np.loadtxt(case / "expected" / "OBJ.OUT")[:, -1]
    assert [run.objective for run in replicates.runs] == pytest.approx(list(printed), rel=1e-3)


@pytest.mark.parametrize("search", ["simplex", "gradient"])
def test_a_seed_decides_the_replicates_of_a_fit_that_asked_for_none(search):
    base = fit(assessment_of(project(), cv=0.2), search=search)
    first, again, other = (bootstrap(base, 3, seed=seed) for seed in (1, 1, 2))
    assert first.base is base
    assert np.array_equal(first.trends, again.trends)
    assert not np.isin(first.trends[:, 0, 0, -1], other.trends[:, 0, 0, -1]).any()


def test_replicates_are_the_same_after_pickling_as_for_another_process():
    source = GradientBootstrap(
        fit(assessment_of(project(), cv=0.2, bootstrap=Bootstrap(3)), search="gradient")
    )
    elsewhere = pickle.loads(pickle.dumps(source))
    assert [run.objective for run in elsewhere.replicates()] == [run.objective for run in source.replicates()]


def test_the_spawning_biomass_of_a_replicate_follows_from_its_numbers():
    population = project()
    replicates = bootstrap(fit(assessment_of(population, cv=0.2), search="gradient"), 5)
    for run in replicates.runs:
        state = run.quantities
        alive = state.numbers[0, :-1] * np.exp(-(state.fishing_mortality[0] + population.natural) / 2)
        spawners = (alive * population.maturity * population.weights).sum(axis=1) / 1000
        assert state.spawning_biomass[0] == pytest.approx(spawners)
    table = vpa2box.tables(replicates)["bootstrap"].query("quantity == 'spawning_biomass'")
    assert list(table["mean"]) == pytest.approx(list(replicates.trends[:, 0, 0].mean(axis=0)))


def test_years_without_a_value_are_taken_out_of_a_fit_before_it_is_resampled():
    population = project()
    first, *others = surveys(population, 0, 0.2, np.random.default_rng(1))
    gappy = tuple(o._replace(value=-1.0) if n == 5 else o for n, o in enumerate(first.observations))
    indices = [replace(first, distribution=Distribution.NORMAL, observations=gappy), *others]
    base = fit(assessment_of(population, indices=[indices]), search="gradient")
    replicates = bootstrap(base, 5)
    assert replicates.base.objective.data_count == base.objective.data_count - 1
    assert "made again without them" in replicates.warnings[0]
    assert len(replicates.usable) == 5


@pytest.mark.parametrize(
    "arguments",
    [
        {"replicates": 0},
        {"replicates": 2.5},
        {"seed": "1"},
        {"f_ratio_sigma": [0.1]},
        {"f_ratio_sigma": [-1] * 20},
    ],
)
def test_impossible_arguments_are_refused(arguments):
    with pytest.raises(InputError):
        bootstrap(fit(assessment_of(project(), cv=0.2)), **arguments)


def test_results_and_their_parts_print_briefly():
    replicates = bootstrap(fit(assessment_of(project(), cv=0.2), search="gradient"), 5)
    base, run = replicates.base, replicates.runs[0]
    parts = [base.stocks, base.stocks[0].indices, base.curvature, base.intervals, run, run.quantities]
    assert max(len(repr(part)) for part in (replicates, replicates.summary, base, *parts)) < 700
    assert f"{base.stocks[0].spawning_biomass[-1]:,.0f}" in repr(base)


def test_a_parameter_that_no_data_touch_stays_put_in_every_replicate():
    population = project()
    older = surveys(population, 0, 0.2, np.random.default_rng(1))[1:]
    replicates = bootstrap(fit(assessment_of(population, indices=[older]), search="gradient"), 10)
    assert {run.quantities.estimates[0] for run in replicates.runs} == {0.25}
