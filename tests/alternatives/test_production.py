"""Collie's Table 3."""

import numpy as np
import pytest

import vpa2box
from tests.simulated import assessment_of, project
from vpa2box.alternatives.estimates import Estimate
from vpa2box.alternatives.production import with_production


def one_age(biomass):
    numbers = np.array(biomass, dtype=float)[:, None]
    years = range(1970, 1970 + len(biomass))
    return Estimate("CAGEAN", years, range(1, 2), numbers, np.ones_like(numbers), numbers[:, 0], True, {})


def test_his_biomass_and_catch_give_his_surplus_production():
    catch = np.array([[5148], [5996], [4516], [4858]])
    found = with_production(one_age([39670, 40459, 40646, 41927]), np.full((4, 1), 1000), catch).production
    np.testing.assert_allclose(found.surplus_production, [5937, 6184, 5796, np.nan], atol=1)  # he rounds


def test_unknown_weights_give_a_note_and_no_biomass():
    estimate = with_production(one_age([1, 2]), np.array([[1.0], [0.0]]), np.ones((2, 1)))
    assert estimate.production is None and "some weights at age are 0" in estimate.notes[0]


def test_every_model_gives_the_true_stocks_biomass_and_production():
    stock = project()
    table = vpa2box.tables(vpa2box.crosscheck(assessment_of(stock)))["production"]
    tonnes, fishing = stock.weights / 1000, stock.fishing[0]
    total, catch = stock.present[0] @ tonnes, stock.catch[0] @ tonnes
    exploitable = (stock.present[0] * fishing / fishing.max(axis=1, keepdims=True)) @ tonnes
    assert table["model"].unique().tolist() == ["VPA", "CAL", "CAGEAN", "CATCHEM"]
    for _, own in table.groupby("model"):
        assert own["exploitable_biomass"].tolist() == pytest.approx(exploitable, rel=1e-3)
        assert own["surplus_production"].tolist()[:-1] == pytest.approx(np.diff(total) + catch[:-1], rel=1e-3)
