"""A simplex that stops above the minimum says so, and by how much."""

import pytest

import vpa2box
from tests.reference_files import ROOT, SHARED_CASES, control_of, needs_shared
from tests.simulated import assessment_of, project
from vpa2box.model.control import SearchSettings


def test_it_measures_what_one_restart_left():
    assessment = assessment_of(project(ages=30, flat_from=8), cv=0.2, search=SearchSettings(max_restarts=1))
    short, best = vpa2box.fit(assessment), vpa2box.fit(assessment, search="gradient")
    assert short.shortfall.gain == pytest.approx(short.objective.total - best.objective.total, abs=0.01)
    assert short.shortfall.spawning_biomass[0] == pytest.approx(
        best.stocks[0].spawning_biomass[-1], rel=0.005
    )
    assert short.shortfall.apical_f[0] == pytest.approx(best.stocks[0].apical_f[-1], rel=0.02)


def test_it_finds_a_distant_minimum_when_the_restarts_agree():
    fit = vpa2box.fit(vpa2box.load(ROOT / "tests" / "analysis" / "stops-short" / "stock.ctl"))
    assert fit.search.converged
    assert fit.shortfall.gain == pytest.approx(0.48, abs=0.01)
    assert fit.shortfall.spawning_biomass[0] == pytest.approx(30_568, rel=0.01)
    assert "terminal spawning biomass by +19" in fit.warnings[0]
    assert "(from 10,289 to 30," in fit.warnings[0]
    assert "stopped short of the minimum" in repr(fit)


@needs_shared
def test_it_catches_western_bluefin():
    control = control_of(SHARED_CASES / "real" / "bftw2017-pseudodata" / "input")
    fit = vpa2box.fit(vpa2box.load(control), uncertainty=False)
    assert fit.shortfall.gain == pytest.approx(6.19, abs=0.02)
    assert fit.shortfall.spawning_biomass[0] == pytest.approx(70_532, rel=0.01)


def test_a_fit_at_the_minimum_has_none():
    fit = vpa2box.fit(assessment_of(project(), cv=0.2))
    assert (fit.shortfall, fit.warnings) == (None, ())
