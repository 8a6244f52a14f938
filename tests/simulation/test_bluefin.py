"""Walter and Porch's finding on two bluefin set-ups: the table of docs/simulation.md."""

import warnings
from functools import cache

import pytest

import vpa2box
from tests.reference_files import SHARED_CASES, control_of, needs_shared
from vpa2box.simulation import Design
from vpa2box.simulation.hindsight import ratio_summary

pytestmark = needs_shared
EAST, WEST = "bfte2010-run13-retro", "bftw2017-pseudodata"


@cache
def fitted(case):
    with warnings.catch_warnings(action="ignore"):
        assessment = vpa2box.load(control_of(SHARED_CASES / "real" / case / "input"))
    return vpa2box.fit(assessment, search="gradient", uncertainty=False)


@pytest.mark.parametrize(
    ("case", "options", "means", "errors"),
    [
        (EAST, {}, [78, 63, 39], [5, 3, 2]),
        (WEST, {}, [123, 67, 638], [14, 5, 51]),
        (WEST, {"penalty_ages": (3, 15)}, [123, 67, 109], [14, 5, 7]),
        (WEST, {"steps": [0], "replicates": 100}, [561, 68, 32], [25, 5, 2]),
    ],
)
def test_mean_rmse_with_fixed_ratios_no_penalty_and_a_penalty(case, options, means, errors):
    design = Design(**{"replicates": 10, "sigmas": [0.5], "years": [3], **options})
    result = vpa2box.simulate(fitted(case), experiment=True, design=design)
    table = vpa2box.tables(result)["rmse"].query("deviation == 'all'")
    assert (table["mean_rmse"] / 1000).round().tolist() == means
    assert (table["standard_error"] / 1000).round().tolist() == errors
    assert not table["not_converged"].any()
    warned = any("barely fished" in text for text in result.tests["experiment"].warnings())
    assert warned == (case == WEST and "penalty_ages" not in options)


def test_the_west_hardly_catches_age_1():
    assert fitted(WEST).stocks[0].catch[-3:, 0].round().tolist() == [1, 5, 1]


def test_in_hindsight_the_papers_first_two_ratios_are_wrong_for_the_west_as_it_found():
    ratios = vpa2box.simulate(fitted(WEST), methods=True, peels=1).tests["methods"].ratios
    medians = ratio_summary(ratios).set_index("age")["median"]
    assert medians[[1, 3]].tolist() == pytest.approx([0.06, 5.7], rel=0.05)
