from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.simulated import assessment_of, project
from vpa2box.analysis.bootstrap import bootstrap
from vpa2box.analysis.executor import open_executor
from vpa2box.analysis.fit import fit
from vpa2box.analysis.resampling import draw
from vpa2box.model.control import Bootstrap
from vpa2box.model.defects import ALL_CORRECTIONS
from vpa2box.model.errors import InputError
from vpa2box.model.options import CatchDistribution, Method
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
