"""The three estimators on VPA-2BOX input sets."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from tests.alternatives.fisheries import SEINE_CHANGES, cpue_index, three_fleets
from tests.reference_files import SHARED_CASES, control_of, needs_shared
from tests.simulated import assessment_of, project, surveys
from vpa2box import InputError, fit, load
from vpa2box.alternatives import Cagean, Cal, Catchem, crosscheck
from vpa2box.alternatives.fleets.from_vpa import as_fleets
from vpa2box.alternatives.vpa_data import VpaData
from vpa2box.model.control import SearchSettings
from vpa2box.model.data import Observation
from vpa2box.model.options import Distribution, Mixing, Selectivity, Units

FISHERY = three_fleets(years=24)
NO_SEARCH = SearchSettings(max_restarts=0)


def vpa_with(*indices, population=FISHERY.population):
    """Left at its wrong starting values."""
    return fit(assessment_of(population, indices=[indices], search=NO_SEARCH), search="gradient")


@pytest.mark.parametrize("options", [{}, {"expanded_age": 9}], ids=["plain", "expanded-plus-group"])
@pytest.mark.parametrize("first_age", [0, 1])
def test_every_model_recovers_an_error_free_input_set(options, first_age):
    stock = project(first_age=first_age, natural=[0.5, 0.4, 0.3, 0.2, 0.2, 0.2])
    result = crosscheck(fit(assessment_of(stock, **options), search="gradient"))
    assert [own.model for own in result.estimates] == ["VPA", "CAL", "CAGEAN", "CATCHEM"]
    for own in result.alternatives:
        assert own.converged
        np.testing.assert_allclose(own.numbers, stock.present[0], rtol=1e-3)
        np.testing.assert_allclose(own.fishing_mortality, stock.fishing[0], rtol=1e-3)
        np.testing.assert_allclose(own.ratio_to(result.vpa, "spawning_biomass"), 1, rtol=1e-3)


def test_combined_areas_are_one_stock_and_two_stocks_are_refused():
    stock = project()
    half = assessment_of(replace(stock, catch=stock.catch / 2))
    both = replace(half, control=replace(half.control, mixing=Mixing.COMBINED), stocks=half.stocks * 2)
    defaults = dict(zip(half.slots, half.parameters, strict=True))
    both = replace(
        both, parameters=tuple(defaults[replace(slot, index=min(slot.index, 1))] for slot in both.slots)
    )
    for own in crosscheck(fit(both, search="gradient", corrected=True)).alternatives:
        np.testing.assert_allclose(own.numbers, stock.present[0], rtol=1e-3)
    two = fit(assessment_of(project(mixing=(0.05, 0.1)), search=NO_SEARCH), search="gradient")
    with pytest.raises(InputError, match="model one stock"):
        crosscheck(two)


def test_catchem_finds_the_truth_from_partial_catches_whatever_the_vpa_says():
    fractions = FISHERY.fleet_catch[2] / FISHERY.population.catch[0]
    vpa = vpa_with(cpue_index(FISHERY, 1), cpue_index(FISHERY, 2, fractions, Selectivity.CATCH_FRACTIONS))
    data = as_fleets(VpaData(vpa))
    assert [fleet.name for fleet in data.fleets] == [
        "index 1 (Longline)",
        "index 2 (Rod and reel)",
        "other fleets",
    ]
    np.testing.assert_allclose(
        [f.catch_at_age for f in data.fleets], FISHERY.fleet_catch[[1, 2, 0]], atol=1e-6
    )
    assert data.fleets[-1].blocks == (1999, 2004, 2009)
    result = crosscheck(vpa, [Catchem(blocks=(SEINE_CHANGES,))])
    assert not np.allclose(result.vpa.numbers, FISHERY.population.present[0], rtol=0.1)
    np.testing.assert_allclose(result.alternatives[0].numbers, FISHERY.population.present[0], rtol=1e-3)


def test_repeated_and_oversized_partial_catches_never_add_to_the_catch():
    longline = cpue_index(FISHERY, 1)
    vpa = vpa_with(longline, longline, cpue_index(FISHERY, 2, 1000 * FISHERY.fleet_catch[2]))
    data = as_fleets(VpaData(vpa))
    np.testing.assert_allclose(sum(fleet.catch_at_age for fleet in data.fleets), FISHERY.population.catch[0])
    assert [index.fleet for index in data.indices] == [0, 0, 1]
    assert [fleet.is_survey for fleet in data.fleets] == [False, True, False]
    assert "so they are one fleet" in data.notes[0]
    assert "only age samples" in data.notes[1]


def test_data_that_are_left_out_are_named():
    stock = project()
    first, second, third, fourth, _ = surveys(stock, 0)
    zero = replace(
        second,
        distribution=Distribution.NORMAL,
        observations=(Observation(1990, 0.0, -5.0), *second.observations[1:]),
    )
    lone = replace(fourth, observations=fourth.observations[:1])
    vpa = vpa_with(first, zero, replace(third, units=Units.TOTAL_MORTALITY), lone, population=stock)
    for own in crosscheck(vpa).alternatives:
        notes = "\n".join(own.notes)
        assert "index 3 (Age 3) is left out: it is not proportional" in notes
        assert "index 4 (Age 4) is left out: it has fewer than two" in notes
        assert ("index 2 (Age 2) is left out in 1990, where it is 0" in notes) == (own.model != "CAL")


@pytest.mark.parametrize(
    ("models", "message"),
    [([], "choose one or more"), ([Cal(), Cal()], "each once"), ([Cal((1.0, 1.0))], "needs 8 values")],
)
def test_impossible_requests_are_refused(models, message):
    with pytest.raises(InputError, match=message):
        crosscheck(vpa_with(cpue_index(FISHERY, 1)), models)


@needs_shared
@pytest.mark.parametrize("case", ["bfte2017-hindcast2013", "yft2008-run5"])
def test_all_three_converge_on_real_assessments(case):
    with warnings.catch_warnings(action="ignore"):
        vpa = fit(
            load(control_of(SHARED_CASES / "real" / case / "input")), search="gradient", uncertainty=False
        )
    result = crosscheck(vpa, [Cal(), Cagean(), Catchem()])
    assert [own.converged for own in result.alternatives] == [True] * 3
    # On bluefin, CAGEAN's stock is unbounded until the oldest ages share a selectivity.
    held_flat = [any("held flat" in warning for warning in own.warnings) for own in result.alternatives]
    assert held_flat == [False, case.startswith("bft"), False]
    catchem = "\n".join(result.alternatives[2].warnings)
    assert "they outweigh the indices" in catchem
    young, old = result.alternatives[2].fishing_mortality[:, -2:].mean(axis=0)
    assert f"F on the plus group averages {old / young:.2g} times" in catchem
    if case.startswith("bft"):
        flat = crosscheck(vpa, [Catchem(flat_from=9)]).alternatives[0]
        ratios = [own.ratio_to(result.vpa, "spawning_biomass")[-1] for own in (result.alternatives[2], flat)]
        assert ratios == pytest.approx([0.43, 0.98], abs=0.005)
