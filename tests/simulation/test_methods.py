"""The ways of estimating terminal F on the real data, and the fixed ratios in hindsight."""

from dataclasses import replace

import numpy as np
import pytest

import vpa2box
from tests.simulated import assessment_of, project
from vpa2box.model.control import VulnerabilityPenalty
from vpa2box.simulation import Design
from vpa2box.simulation.hindsight import ratio_summary
from vpa2box.simulation.terminal_methods import NO_PENALTY, with_method

STOCK = project()


def fitted(assessment):
    return vpa2box.fit(assessment, search="gradient", uncertainty=False)


def compared(base, peels=1, **design):
    return vpa2box.simulate(base, methods=True, peels=peels, design=Design(**design)).tests["methods"]


@pytest.fixture(scope="module")
def base():
    return fitted(assessment_of(STOCK, cv=0.3))


@pytest.mark.parametrize(
    ("design", "penalties"),
    [({}, [[0.5, 3]]), ({"sigmas": [0.2, 0.9]}, [[0.2, 3], [0.9, 3]]), ({"years": [4]}, [[0.5, 4]])],
)
def test_the_papers_penalty_is_compared_unless_others_are_given(base, design, penalties):
    table = compared(base, **design).rho.query("method == 'penalty'")
    assert table[["sigma", "years"]].drop_duplicates().to_numpy().tolist() == penalties


def test_a_given_penalty_has_the_rho_of_a_run_set_up_with_it(base):
    table = compared(base, sigmas=[0.1], years=[4], penalty_ages=(2, 4)).rho
    rho = table.query("method == 'penalty' and quantity == 'spawning_biomass'")["rho"].item()
    free = with_method(base.assessment, base, NO_PENALTY)
    control = replace(free.control, vulnerability_penalty=VulnerabilityPenalty(4, 0.1, 2, 4))
    full = fitted(replace(free, control=control))
    ((peel, _),) = vpa2box.retrospective(full, 1).peels
    biomass = peel.stocks[0].spawning_biomass[-1], full.stocks[0].spawning_biomass[-2]
    assert rho == pytest.approx(biomass[0] / biomass[1] - 1, abs=1e-4)


def test_a_penalty_outside_the_ages_is_refused(base):
    with pytest.raises(vpa2box.InputError, match="from 1 to 5"):
        compared(base, penalty_ages=(2, 6))


@pytest.mark.parametrize("error", [1.0, 2.5], ids=["right", "wrong"])
def test_hindsight_finds_the_true_ratio_whatever_is_assumed(error):
    ratios = STOCK.fishing[0, :, 0] / STOCK.fishing[0, :, 1]
    assumed = round(error * ratios[-1], 9)

    def parameter(slot):
        if slot.block is vpa2box.Block.TERMINAL and slot.age == 1:
            return vpa2box.ParameterSpec(0, assumed, 3, sigma=2)
        return None

    result = compared(fitted(assessment_of(STOCK, parameter=parameter)), peels=4)
    last = result.ratios.query("year == last_year")
    assert last["peel"].tolist() == [0, 1, 2, 3, 4] and last["ratio"].tolist() == pytest.approx([assumed] * 5)
    (row,) = ratio_summary(result.ratios).to_dict("records")
    assert (row["age"], row["reference_age"]) == (1, 2)
    assert row["median"] == pytest.approx(np.median(ratios[:-1]), rel=0.02)
    assert row["later_median"] == pytest.approx(np.median(ratios[-5:-1]), rel=0.1)
    assert any("Fixed ratios set the last F at age 1" in line for line in result.lines()) == (error > 1)
