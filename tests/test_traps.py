"""Inputs on which the original fails or misleads."""

from dataclasses import replace

import numpy as np
import pytest

from tests.random_assessments import random_assessment
from tests.reference_files import REGRESSION, SHARED_CASES, needs_shared
from tests.simulated import assessment_of, project
from vpa2box.analysis.fit import fit
from vpa2box.cli.main import main
from vpa2box.formats.programs import load_beside, save_inputs
from vpa2box.model.options import Distribution, Method
from vpa2box.model.parameters import Block, ParameterSpec

TRAPS = REGRESSION / "traps"


def fitted(folder):
    return fit(load_beside(folder / "input" / "stock.ctl").assessment)


@pytest.mark.parametrize("trap", sorted(TRAPS.iterdir()), ids=lambda trap: trap.name)
def test_a_simulated_trap_gives_finite_files(trap, run_folder):
    folder = run_folder(trap / "input")
    assert main(["stock.ctl"]) == 0
    for name in ("stock.rep", "stock.est", "stock.spd"):
        assert "NaN" not in (folder / name).read_text()


def test_concentrated_variances_are_each_index_s_mean_square():
    result = fitted(TRAPS / "concentrated-variance")
    assert result.search.converged
    for index in result.stocks[0].indices:
        assert index.variance[index.fitted] == pytest.approx(np.nanmean(index.residuals**2))


def test_catchability_cancels_from_standard_scores():
    indices = fitted(TRAPS / "standard-scores-concentrated-q").stocks[0].indices
    index = next(index for index in indices if index.index.distribution is Distribution.STANDARD_NORMAL)
    scores = index.predicted[index.fitted]
    assert (scores.mean(), scores.std(ddof=1)) == pytest.approx((0, 1), abs=1e-9)
    assert np.corrcoef(scores, index.observed[index.fitted])[0, 1] > 0.5


def test_combined_areas_fit_both_areas_indices():
    result = fitted(TRAPS / "combined-areas-partial-catches")
    assert len(result.stocks[0].indices) == sum(len(stock.indices) for stock in result.assessment.stocks)
    for index in result.stocks[0].indices:
        assert index.selectivity[index.fitted].max(axis=1) == pytest.approx(1)
        assert np.nanstd(index.residuals) < 0.6


def test_tags_of_unknown_origin_fit_about_as_well_as_known_ones():
    unknown, known = fitted(TRAPS / "tags-of-unknown-origin"), fitted(REGRESSION / "two-overlap-tags")
    assert unknown.objective.total == pytest.approx(known.objective.total, rel=0.01)


def test_the_mean_weight_index_is_fitted():
    index = fitted(TRAPS / "mean-weight-index").stocks[0].indices[4]
    assert index.catchability == pytest.approx(1)
    assert np.abs(index.residuals[index.fitted]).max() < 0.2


def test_missing_zone_and_model_lines_are_named_at_once(run_folder, capsys):
    control = run_folder(REGRESSION / "one-basic" / "input") / "stock.ctl"
    lines = control.read_text().splitlines()
    control.write_text("\n".join(lines[:8] + lines[10:]))
    assert main(["stock.ctl"]) == 2
    error = capsys.readouterr().err
    assert error.startswith("stock.ctl:9: ")
    assert "zone and model lines are probably missing" in error


def test_a_collapsed_variance_is_named_with_its_remedy(tmp_path, monkeypatch, capsys):
    own_variance = ParameterSpec(0.0, 1.0, 5.0, Method.FREE)
    assessment = assessment_of(
        project(), cv=0.2, parameter=lambda slot: own_variance if slot.block is Block.VARIANCE else None
    )
    first, *others = assessment.stocks[0].indices
    stock = replace(
        assessment.stocks[0], indices=(replace(first, observations=first.observations[-2:]), *others)
    )
    save_inputs(replace(assessment, stocks=(stock,)), tmp_path / "stock.ctl")
    monkeypatch.chdir(tmp_path)
    assert main(["stock.ctl"]) == 0
    warnings = capsys.readouterr().err
    assert "the variance of index 1 (Age 1) has collapsed" in warnings
    assert "share it with another index" in warnings


@needs_shared
@pytest.mark.parametrize(
    ("trap", "control", "status", "words"),
    [
        ("control-lines-missing", "bfte2010.c1", 2, "bfte2010.c1:30"),
        ("variance-collapses", "bfte2017.c1", 0, "index 9"),
    ],
)
def test_a_published_trap(trap, control, status, words, run_folder, capsys):
    run_folder(SHARED_CASES / "traps" / trap / "input")
    assert main([control]) == status
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(20))
def test_random_combinations_of_options_finish_with_either_search(seed, tmp_path, monkeypatch):
    save_inputs(random_assessment(seed), tmp_path / "stock.ctl")
    monkeypatch.chdir(tmp_path)
    assert main(["stock.ctl", "--corrected", "--search", "gradient" if seed % 2 else "simplex"]) == 0
    assert "NaN" not in (tmp_path / "stock.rep").read_text()
