from dataclasses import replace

import numpy as np
import pytest

import vpa2box
from tests.reference_files import REGRESSION
from tests.simulated import assessment_of, project, surveys
from vpa2box.analysis.starts import carried_over
from vpa2box.model.options import Method, Terminal
from vpa2box.model.parameters import Block, ParameterSpec


def test_peels_of_a_simplex_fit_are_the_original_s():
    case = REGRESSION / "one-retrospective"
    fit = vpa2box.fit(vpa2box.load(case / "input" / "stock.ctl"))
    for number, peel in enumerate(vpa2box.retrospective(fit, 2).fits, 1):
        printed = (case / "expected" / f"MINUS{number}.R").read_text("latin-1")
        assert f" {peel.objective.total:.2f}" in printed.partition("Total objective function")[2][:40]
        assert str(peel.search.evaluations) in printed.rstrip().splitlines()[-1].split()


def test_data_without_error_have_no_retrospective_pattern():
    result = vpa2box.retrospective(vpa2box.fit(assessment_of(project()), search="gradient"), 3)
    assert result.errors.shape == (3, 1, 3)
    assert np.abs(result.errors).max() < 1e-3
    assert set(vpa2box.tables(result)["by_year"]["peel"]) == {0, 1, 2, 3}
    assert len(repr(result)) < 600


def test_rho_is_the_mean_error_of_separate_fits_to_shorter_series():
    assessment = assessment_of(project(), cv=0.3)
    fit = vpa2box.fit(assessment, search="gradient")
    errors = []
    for years in (1, 2):
        short = vpa2box.fit(
            vpa2box.cut_years(assessment, last=assessment.last_year - years), search="gradient"
        )
        errors.append(short.stocks[0].spawning_biomass[-1] / fit.stocks[0].spawning_biomass[-1 - years] - 1)
    row = vpa2box.tables(vpa2box.retrospective(fit, 2))["mohn_rho"].iloc[0]
    assert (row.rho, row.rho_absolute) == pytest.approx((np.mean(errors), np.abs(errors).mean()), abs=1e-4)


def test_a_cohort_that_a_peel_cannot_see_is_not_taken_from_the_full_fit():
    population = project()
    older = surveys(population, 0)[1:]
    fit = vpa2box.fit(assessment_of(population, indices=[older]), search="gradient")
    (peel,) = vpa2box.retrospective(fit, 1).fits
    assert fit.stocks[0].fishing_mortality[-2, 0] != pytest.approx(0.25, rel=0.1)
    assert peel.stocks[0].fishing_mortality[-1, 0] == 0.25


@pytest.mark.parametrize("terminal", list(Terminal))
def test_a_peel_s_warm_start_is_the_full_fit_s_population(terminal):
    population = project()
    numbers = ParameterSpec(100, 2e5, 1e8, Method.FREE) if terminal is Terminal.NUMBERS else None
    assessment = assessment_of(
        population,
        terminal=terminal,
        parameter=lambda slot: numbers if slot.block is Block.TERMINAL else None,
    )
    peeled = vpa2box.cut_years(assessment, last=assessment.last_year - 3)
    start = carried_over(peeled, vpa2box.fit(assessment, search="gradient"))
    unsearched = replace(peeled.control.search, max_restarts=0)
    there = vpa2box.fit(vpa2box.change_settings(vpa2box.restart_from(peeled, start), search=unsearched))
    assert there.stocks[0].fishing_mortality == pytest.approx(population.fishing[0, :-3], rel=2e-3)


@pytest.mark.parametrize("peels", [0, 19, 2.5, "3"])
def test_an_impossible_number_of_peels_is_refused(peels):
    with pytest.raises(vpa2box.InputError, match="peels"):
        vpa2box.retrospective(vpa2box.fit(assessment_of(project(), cv=0.2)), peels)
