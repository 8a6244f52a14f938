"""`pro2box` against files written by PRO-2BOX itself."""

import io
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.projection.agreement import numbers_and_layout, worst_difference
from vpa2box.cli.main import main, pro2box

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


def statistics(rows):
    """Lower limit, median, upper limit, mean, run 0 and deviation of each line."""
    return np.array([row[-6:] for row in rows if len(row) >= 6])


@pytest.mark.skipif(not ARCHIVES.is_dir(), reason="the bluefin archives are not ours to ship")
@pytest.mark.parametrize("control", ["bfte2017/input/Prj10.ctl", "bfte2012/input/proj.ctl"])
def test_bluefin_archives(control, tmp_path):
    assert pro2box([str(ARCHIVES / control), "--out", str(tmp_path)]) == 0
    for archived in (ARCHIVES / control).parent.with_name("archived").iterdir():
        ours = tmp_path / archived.name
        (found, layout), (expected, their_layout) = (
            numbers_and_layout(p.read_text()) for p in (ours, archived)
        )
        assert layout == their_layout, archived.name
        if archived.suffix == ".STA":
            found, expected = statistics(found), statistics(expected)
            np.testing.assert_allclose(found[:, 4], expected[:, 4], rtol=0.002, err_msg=archived.name)
            np.testing.assert_allclose(found[:, :4], expected[:, :4], rtol=0.02, err_msg=archived.name)
        elif archived.name.startswith("BENCH"):
            np.testing.assert_allclose(found[1], expected[1], rtol=0.002)
            np.testing.assert_allclose(found[1:], expected[1:], rtol=0.02)
        else:
            assert worst_difference(ours, archived)[0] <= 0.002, archived.name


def test_from_a_bootstrap_made_here_and_now(tmp_path, monkeypatch):
    """The executable read such files, written by `vpa2box`, to make this case's expected results."""
    case = ROOT / "legacy_inputs/regression/projection/own-bootstrap"
    for path in [*case.glob("vpa/*"), *case.glob("input/*.txt"), case / "input/project.ctl"]:
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    assert main(["stock.ctl", "--quiet"]) == 0
    assert pro2box(["project.ctl"]) == 0
    assert max(worst_difference(tmp_path / path.name, path)[0] for path in case.glob("expected/*")) <= 0.002
