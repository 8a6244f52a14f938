"""Each corrected likelihood against scipy.stats."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.simulated import assessment_of, project, surveys
from vpa2box.analysis.fit import fit
from vpa2box.model.control import SearchSettings
from vpa2box.model.data import Observation
from vpa2box.model.options import Distribution
from vpa2box.model.parameters import Block, ParameterSpec

SCALE = 1.3


def log_densities(distribution, observed, predicted, sigma, additive):
    def spread(unscaled):
        return np.sqrt(unscaled**2 + SCALE**2) if additive else unscaled * SCALE

    deviation = spread(sigma * predicted if sigma > 0 else -sigma)
    if distribution is Distribution.LOGNORMAL:
        cv = sigma if sigma > 0 else -sigma / observed
        return stats.lognorm.logpdf(observed, spread(np.sqrt(np.log1p(cv**2))), scale=predicted)
    return {
        Distribution.NORMAL: lambda: stats.norm.logpdf(observed, predicted, deviation),
        Distribution.POISSON: lambda: stats.poisson.logpmf(observed, predicted),
        Distribution.LAPLACE: lambda: stats.laplace.logpdf(observed, predicted, deviation / math.sqrt(2)),
        Distribution.GAMMA: lambda: stats.gamma.logpdf(
            observed, (predicted / deviation) ** 2, scale=deviation**2 / predicted
        ),
        Distribution.STANDARD_NORMAL: lambda: stats.norm.logpdf(observed, predicted, abs(sigma)),
    }[distribution]()


@pytest.mark.parametrize("additive", [False, True])
@pytest.mark.parametrize("sigma", [0.3, -6.0])
@pytest.mark.parametrize(
    "distribution", [Distribution(code) for code in (1, 2, 4, 6, 7, 12)], ids=lambda d: d.name
)
def test_the_corrected_objective_is_the_log_density(distribution, sigma, additive):
    population = project()
    index = surveys(population, 0, cv=0.3, random=np.random.default_rng(5))[1]
    values = np.round([o.value for o in index.observations])
    values = stats.zscore(values, ddof=1) if distribution is Distribution.STANDARD_NORMAL else values
    rows = tuple(
        Observation(year, value, sigma) for year, value in zip(population.years[2:], values[2:], strict=True)
    )
    assessment = assessment_of(
        population,
        indices=[[replace(index, distribution=distribution, observations=rows)]],
        parameter=lambda slot: ParameterSpec(0, SCALE, 5) if slot.block is Block.VARIANCE else None,
        search=SearchSettings(max_restarts=0),
        additive_variance=additive,
    )
    result = fit(assessment, corrected=True)
    predicted = result.stocks[0].indices[0].predicted[2:]
    expected = log_densities(distribution, values[2:], predicted, sigma, additive).sum()
    assert result.objective.data_count == len(rows)
    # The constants have the original's eight digits.
    assert -result.objective.with_constants == pytest.approx(expected, rel=0, abs=len(rows) * 5e-9)


def test_concentrated_catchability_is_the_geometric_mean_ratio():
    population = project()
    result = fit(assessment_of(population, cv=0.3, search=SearchSettings(max_restarts=0)))
    stock, index = result.stocks[0], result.stocks[0].indices[2]
    alive = stock.numbers[:-1, 2] * np.exp(-(stock.fishing_mortality[:, 2] + 0.2) / 2)
    assert index.catchability == pytest.approx(stats.gmean(index.observed / alive), rel=1e-12)
