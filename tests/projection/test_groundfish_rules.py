"""Projecting under ADAPT's rules: its units, yearly biology, spawning fractions and last age."""

from dataclasses import replace

import numpy as np
import pytest

import vpa2box
from tests.projection.made_up import AGES, NO_QUOTA, YEARS, made_up, with_scenarios
from tests.projection.test_project_command import ROOT
from vpa2box.model.adapt import dense
from vpa2box.projection.inputs import Target, WeightSource

CASES = ROOT.parent / "shared/cases/adapt"


@pytest.mark.skipif(not CASES.is_dir(), reason="NOAA's assessments are not ours to ship")
@pytest.mark.filterwarnings("ignore::vpa2box.InputWarning")
@pytest.mark.parametrize("name", ["Plaice/input/PLAICE_VPA.dat", "ICEherring/input/RUN1NWWG.DAT"])
def test_a_projection_starts_from_the_fit_s_own_biomass_catch_and_survivors(name):
    fit = vpa2box.fit(vpa2box.load(CASES / name))
    (fitted,), (stock,), years = fit.stocks, fit.assessment.stocks, len(fit.assessment.years)
    outcome = vpa2box.project(fit, f=0, years=1)
    series, natural = outcome.series, fitted.natural_mortality
    np.testing.assert_allclose(series.spawners[0, 0, :years, 0], fitted.spawning_biomass)
    landed = (dense(stock.catch) * dense(stock.catch_weights)).sum(axis=1) * stock.catch_unit
    np.testing.assert_allclose(series.landings[0, 0, :years, 0], landed, rtol=2e-4)
    numbers = np.r_[series.recruits[0, 0, -1], fitted.numbers[-1, 1:] * stock.catch_unit]
    mature = numbers * stock.fecundity * np.exp(-natural * stock.spawning_fractions[0])
    assert series.spawners[0, 0, -1, 0] == pytest.approx(mature @ fitted.spawner_weights[-1] / 1000, rel=1e-4)
    assert not any("catch-weights" in warning for warning in outcome.warnings)


def test_without_a_plus_group_the_last_age_dies_out_and_each_fraction_has_its_own_rate():
    projection = made_up(years_ahead=150, weight_source=WeightSource.DATA, has_plus_group=False)
    group = replace(projection.groups[0], spawning_fractions=(0.5, 0.1))
    projection = with_scenarios(replace(projection, groups=(group,)), (NO_QUOTA, Target.HIGH_SPR.value))
    outcome = vpa2box.project(projection, corrected=True)
    point, history = outcome.points["F40%"], projection.history
    fishing, natural = point.fishing[0, 0] * outcome.selectivity[0, 0, 0], history.natural[0, -1, 0]
    alive = np.exp(-np.r_[0, np.cumsum(fishing + natural)[: AGES - 1]])
    spawning = alive * np.exp(-0.5 * natural - 0.1 * fishing) * group.maturity
    assert point.spawners_per_recruit[0, 0] == pytest.approx(spawning @ history.weights[-1, 0, 0])
    assert outcome.series.spawners[0, 0, -1, 0] == pytest.approx(point.spawners[0, 0], rel=1e-6)


def test_assessed_recruits_of_the_next_year_are_kept():
    projection = made_up(replicates=2)
    known = np.array([[1e5], [2e5], [3e5]])
    outcome = vpa2box.project(replace(projection, history=replace(projection.history, next_recruits=known)))
    np.testing.assert_array_equal(outcome.series.recruits[0, :, YEARS], known)
    assert (outcome.series.recruits[0, :, YEARS + 1] != known).all()
