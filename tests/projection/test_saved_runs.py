"""`project` on what `assess` saved."""

import pytest

import vpa2box
from tests.projection.test_project_command import ONE_STOCK, rows
from vpa2box.api.projection import project
from vpa2box.cli.main import main

OPTIONS = {"catch": [3000, 5000], "reference": "F0.1", "years": 4, "replicates": 12, "peels": 1, "starts": 1}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Two runs of one title, the second with a higher M."""
    folders = [tmp_path_factory.mktemp(name) for name in ("a", "b")]
    base = vpa2box.load(ONE_STOCK)
    for folder, assessment in zip(folders, (base, vpa2box.set_natural_mortality(base, 0.35)), strict=True):
        vpa2box.save(assessment, folder / "stock.ctl")
        vpa2box.assess(folder / "stock.ctl", out=folder, **OPTIONS)
    return [folder / "stock.vpa" for folder in folders]


@pytest.fixture(autouse=True)
def _no_fits(saved, monkeypatch):
    for name in ("fit", "bootstrap"):
        monkeypatch.setattr(f"vpa2box.projection.vpa_runs.{name}", None)


def test_a_saved_run_is_projected_again_as_it_was(saved, tmp_path):
    assert main(["project", str(saved[0]), "--out", str(tmp_path), "--quiet"]) == 0
    for name in ("kobe_matrix.csv", "projection_fans.csv"):
        assert rows(tmp_path / name) == rows(saved[0].with_name(name))


def test_a_flag_changes_its_own_option_and_keeps_the_rest(saved):
    request = project(saved[0], f="F35%").request
    assert (request.catch, request.f, request.reference, request.years) == ((), ("F35%",), "F0.1", 4)


def test_saved_runs_pool_with_weights(saved, tmp_path, capsys):
    assert main(["project", *map(str, saved), "--weights", "2,1", "--out", str(tmp_path)]) == 0
    first, second, pooled = (
        [float(row["p_both"]) for row in rows(folder / "kobe_matrix.csv")]
        for folder in (saved[0].parent, saved[1].parent, tmp_path)
    )
    assert first != second
    assert pooled == pytest.approx([(2 * a + b) / 3 for a, b in zip(first, second, strict=True)], abs=1e-5)
    assert "(66.7%)" in capsys.readouterr().out


def test_a_flag_that_needs_a_refit_is_refused(saved, tmp_path, capsys):
    assert main(["project", str(saved[0]), "--corrected", "--out", str(tmp_path)]) == 2
    assert "already made" in capsys.readouterr().err
