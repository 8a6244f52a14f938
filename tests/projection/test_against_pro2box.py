"""`pro2box` against files written by PRO-2BOX itself."""

import io
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.projection.agreement import numbers_and_layout, worst_difference
from vpa2box import project, tables
from vpa2box.cli.main import main, pro2box
from vpa2box.projection.cautions import msy_doubt
from vpa2box.projection.defects import ProjectionDefect
from vpa2box.projection.page import matrix_section
from vpa2box.projection.pro2box.result_names import ResultNames
from vpa2box.projection.scorecard import Scorecard

ROOT = Path(__file__).parents[2]
CASES = sorted(path.parent for path in (ROOT / "legacy_inputs/regression/projection").glob("*/expected"))
ARCHIVES = ROOT.parent / "shared/cases/projection"


def test_the_cases_are_found():
    assert len(CASES) >= 9


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_every_run_agrees_with_the_executable(case, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n-1 -1\n"))
    assert pro2box([str(case / "input/project.ctl"), "--out", str(tmp_path)]) == 0
    for expected in (case / "expected").iterdir():
        difference, line = worst_difference(tmp_path / expected.name, expected)
        assert difference <= 0.002, f"{expected.name}:{line}"


def test_release_2_writes_its_own_names_and_keeps_ours(tmp_path):
    control = ROOT / "legacy_inputs/regression/projection/release-2-sigma-floor/input/project.ctl"
    assert pro2box([str(control), "--out", str(tmp_path)]) == 0
    written = {path.name for path in tmp_path.iterdir()}
    theirs = set((control.parents[2] / "release-2-names.txt").read_text().split())
    assert written > theirs | {"SSmsy-1.STA", "SSspr2-1.STA", "SSfmax-1.STA", "SELECTIVITY.OUT"}
    assert written == set(ResultNames(2, 1).files())
    assert len({name.lower() for name in written}) == len(written)


@pytest.mark.parametrize(
    ("case", "defect"),
    [
        ("residuals", ProjectionDefect.OLDER_RESIDUALS),
        ("hinge-scatter", ProjectionDefect.OLDER_HINGE_SCATTER),
        ("hinge-scatter", ProjectionDefect.OLDER_DISCARDS),
        ("fitted-autocorrelation", ProjectionDefect.OLDER_AUTOCORRELATION),
        ("diffusion", ProjectionDefect.OLDER_DIFFUSION),
        ("steepness", ProjectionDefect.OLDER_STEEPNESS),
        ("sexes", ProjectionDefect.OLDER_SEXES_LOGARITHM),
    ],
)
def test_release_2_announces_each_defect_that_it_keeps(case, defect):
    control = ROOT / f"legacy_inputs/regression/projection/release-2-{case}/input/project.ctl"
    assert defect in project(control).defects
    assert project(control, corrected=True).defects == ()
    assert not any(kept.name.startswith("OLDER") for kept in project(control, release=3).defects)


def test_corrected_release_2_gives_every_run_the_steepness_asked_for():
    control = ROOT / "legacy_inputs/regression/projection/release-2-steepness/input/project.ctl"
    ours, newer = (project(control, corrected=True, release=release) for release in (2, 3))
    np.testing.assert_allclose(ours.points["Fmsy"].landings, newer.points["Fmsy"].landings, rtol=1e-6)


def statistics(rows):
    """Lower limit, median, upper limit, mean, run 0 and deviation of each line."""
    return np.array([row[-6:] for row in rows if len(row) >= 6])


@pytest.mark.skipif(not ARCHIVES.is_dir(), reason="the bluefin archives are not ours to ship")
@pytest.mark.parametrize(
    ("control", "run_0", "medians", "limits"),
    [
        ("bfte2017/input/Prj10.ctl", 0.0005, 0.0034, 0.0005),
        ("bfte2012/input/proj.ctl", 0.0004, 0.0005, 0.0007),
    ],
)
def test_bluefin_archives_agree_as_closely_as_the_docs_say(control, run_0, medians, limits, tmp_path, capsys):
    assert pro2box([str(ARCHIVES / control), "--out", str(tmp_path)]) == 0
    assert ".txt:" not in capsys.readouterr().err
    row = f"| {run_0:.2%} | {medians:.2%} | {limits:.2%} |"
    assert row in (ROOT / "docs/pro2box-files.md").read_text("utf-8")
    for archived in (ARCHIVES / control).parent.with_name("archived").iterdir():
        ours = tmp_path / archived.name
        (found, layout), (expected, their_layout) = (
            numbers_and_layout(p.read_text()) for p in (ours, archived)
        )
        assert layout == their_layout, archived.name
        if archived.suffix == ".STA":
            found, expected = statistics(found), statistics(expected)
            for columns, tolerance in (([4], run_0), ([1, 3], medians), ([0, 2], limits)):
                np.testing.assert_allclose(
                    found[:, columns], expected[:, columns], tolerance, err_msg=archived.name
                )
        elif archived.name.startswith("BENCH"):
            np.testing.assert_allclose(found[1], expected[1], rtol=0.002)
            # A rare replicate's F lands one step of 0.001 away.
            np.testing.assert_allclose(found[1:], expected[1:], rtol=0.02)
        else:
            assert worst_difference(ours, archived)[0] <= 0.002, archived.name


@pytest.mark.skipif(not ARCHIVES.is_dir(), reason="the bluefin archives are not ours to ship")
def test_the_archived_bluefin_matrix_against_f01():
    outcome = project(ARCHIVES / "bfte2017/input/Prj10.ctl", reference="F0.1")
    matrix = tables(outcome)["kobe_matrix"].set_index(["scenario", "year"])
    assert matrix.p_no_overfishing[20, 2022] == pytest.approx(0.444)
    assert Scorecard(outcome, "Fmsy").chances.no_overfishing[19, 2022 - 2016, 0] == pytest.approx(
        0.95, abs=0.01
    )
    assert "only Fmax" in msy_doubt(outcome)
    shown = matrix_section(outcome).blocks[1].table
    assert shown.columns[1:11] == tuple(map(str, range(2016, 2026)))
    assert shown.columns[-1] == "2050"
    assert max(len(row[0]) for row in shown.rows) <= 14


def test_from_a_bootstrap_made_here_and_now(tmp_path, monkeypatch):
    """The executable read such files, written by `vpa2box`, to make this case's expected results."""
    case = ROOT / "legacy_inputs/regression/projection/own-bootstrap"
    for path in [*case.glob("vpa/*"), *case.glob("input/*.txt"), case / "input/project.ctl"]:
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    assert main(["stock.ctl", "--quiet"]) == 0
    assert pro2box(["project.ctl"]) == 0
    assert max(worst_difference(tmp_path / path.name, path)[0] for path in case.glob("expected/*")) <= 0.002
