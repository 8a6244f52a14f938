"""The gradient search against the original's objectives, and its errors against simulation."""

import re

import numpy as np
import pytest

from tests.reference_files import REGRESSION, SHARED_CASES, control_of, needs_shared
from tests.simulated import assessment_of, project
from vpa2box.analysis.fit import fit, gradient_fit
from vpa2box.formats.programs import load_beside
from vpa2box.model.defects import ALL_CORRECTIONS
from vpa2box.model.options import Method
from vpa2box.model.parameters import Block, ParameterSpec

# The minima of release 1.0.0's gradient search, where they are below the original's.
LOWEST_SEEN = {
    "bftw2017-pseudodata": 15.3222,
    "yft2008-run3": -15.9053,
    "yft2008-run5": -25.7032,
    "yft2008-run10": -26.3560,
    "yft2011-s1": -15.0391,
}


def excess_over_the_original(case):
    assessment = load_beside(control_of(case / "input")).assessment
    name = assessment.control.files.results.lower()
    results = next(path for path in (case / "expected").iterdir() if path.name.lower() == name)
    original = float(re.search(rb"function = +(\S+)", results.read_bytes())[1])
    return fit(assessment, search="gradient", uncertainty=False).objective.total - LOWEST_SEEN.get(
        case.name, original
    )


def named(cases):
    return pytest.mark.parametrize("case", sorted(cases) or [None], ids=lambda case: case and case.name)


@named([*REGRESSION.glob("one-*"), *REGRESSION.glob("two-*")])
def test_no_higher_than_the_original_on_simulated_cases(case):
    assert excess_over_the_original(case) <= 0.03


@needs_shared
@named(SHARED_CASES.glob("real/*"))
def test_no_higher_than_the_lowest_seen_on_published_cases(case):
    assert excess_over_the_original(case) <= (0.01 if case.name in LOWEST_SEEN else 0.03)


def test_a_bound_is_real():
    capped = ParameterSpec(0.001, 0.02, 0.03, Method.FREE)
    assessment = assessment_of(
        project(), parameter=lambda slot: capped if slot.block is Block.TERMINAL and slot.age == 4 else None
    )
    result = fit(assessment, search="gradient")
    assert (result.estimates[3], result.variances[3], result.objective.bound_penalty) == (0.03, 0, 0)
    assert result.on_bound == (3,)


def test_standard_errors_and_intervals_match_the_spread_over_simulated_data():
    population = project(years=25)
    fits = [
        gradient_fit(assessment_of(population, cv=0.1, seed=seed), ALL_CORRECTIONS, starts=1)
        for seed in range(200)
    ]
    errors = np.sqrt(np.mean([result.variances for result in fits], axis=0))
    assert errors == pytest.approx(np.std([result.estimates for result in fits], axis=0), rel=0.15)
    truths = (
        (population.alive(6)[0, -1] * population.weights * population.maturity).sum() / 1000,
        population.numbers[0, -2, 0],
    )
    for quantity, truth in enumerate(truths):
        limits = [result.intervals[0][quantity] for result in fits]
        assert 0.91 <= np.mean([lower[-1] < truth < upper[-1] for lower, upper in limits]) <= 0.99


@pytest.mark.parametrize(("lower", "value", "near"), [(-1, -0.995, True), (0, 1e-8, True), (0, 1e-3, False)])
def test_a_negative_or_zero_bound_is_noticed(lower, value, near):
    assert ParameterSpec(lower, 0.5, 3, Method.FREE).is_near_bound(value) is near
