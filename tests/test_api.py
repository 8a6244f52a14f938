"""The public interface, and the examples of its manual."""

import dataclasses
import inspect
import subprocess
import sys
from importlib import resources

import numpy as np
import pytest

import vpa2box
from tests.formats.input_sets import ROOT, SIMULATED, TINY, changed, simulated, write_set
from vpa2box.archives.output_files import read_output


def test_from_a_file_to_a_projection_and_every_result_shows_itself(run_folder):
    run_folder(ROOT / "legacy_inputs" / "examples" / "one-stock")
    fit = vpa2box.fit(vpa2box.load("stock.ctl"), search="gradient")
    replicates = vpa2box.bootstrap(fit, replicates=20, seed=1)
    outcome = vpa2box.project(replicates, catch=[2000, 3000], years=3)
    others = vpa2box.retrospective(fit, 1), vpa2box.check("stock.ctl"), vpa2box.run("stock.ctl")
    for result in (fit, replicates, outcome, vpa2box.diagnose(fit, ["residuals"]), *others):
        assert 50 < len(repr(result)) < 2000
        assert result._repr_html_().startswith("<table>")
        assert any(len(table) for table in vpa2box.tables(result).values())
        assert vpa2box.plot(result).axes
    assert "Kobe II matrix" in vpa2box.write_report(outcome, "page.html").read_text("utf-8")
    with pytest.raises(vpa2box.InputError, match="not named as a page"):
        vpa2box.write_report(fit, "stock.dat")
    with pytest.raises(vpa2box.InputError, match="expected a result"):
        vpa2box.tables("stock.ctl")


def test_every_public_function_has_an_example():
    functions = [f for name in vpa2box.__all__ if inspect.isfunction(f := getattr(vpa2box, name))]
    assert len(functions) > 20
    assert [f.__name__ for f in functions if ">>>" not in (f.__doc__ or "")] == []


def test_every_public_name_exists_and_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text()
    assert all(getattr(vpa2box, name) for name in vpa2box.__all__)
    assert [name for name in vpa2box.__all__ if name not in manual] == []
    assert not hasattr(vpa2box, "load_beside")
    assert resources.files("vpa2box").joinpath("py.typed").is_file()


def test_reading_and_editing_load_no_heavy_library():
    script = (
        f"import sys, vpa2box; vpa2box.drop_index(vpa2box.load({str(TINY / 'stock.ctl')!r}), 1)\n"
        "print([name for name in ('numpy', 'numba', 'pandas', 'scipy') if name in sys.modules])"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "[]"
    )


def test_fitting_needs_no_files_and_prints_nothing(tmp_path, monkeypatch, capfd):
    assessment = simulated("one-basic")
    monkeypatch.chdir(tmp_path)
    by_year = vpa2box.tables(vpa2box.fit(assessment))["by_year"]
    assert (list(tmp_path.iterdir()), capfd.readouterr()) == ([], ("", ""))
    printed = read_output(SIMULATED / "one-basic" / "expected" / "stock.rep").table(
        "spawners and recruits", 1
    )
    np.testing.assert_allclose(by_year["spawning_biomass"], printed.column("spawning biomass"), atol=0.5)
    assert tuple(by_year["year"]) == printed.labels


def test_cutting_years_gives_the_original_s_peel():
    fit = vpa2box.fit(vpa2box.cut_years(simulated("one-retrospective"), last=2012))
    peel = read_output(SIMULATED / "one-retrospective" / "expected" / "MINUS2.R")
    assert fit.objective.total == pytest.approx(
        peel.table("summary").value("Total objective function"), abs=0.01
    )


def test_an_assessment_is_immutable_and_errors_are_typed(tmp_path):
    assessment = vpa2box.load(TINY / "stock.ctl")
    with pytest.raises(dataclasses.FrozenInstanceError):
        assessment.last_year = 2003
    with pytest.raises(vpa2box.InputError, match="expected 24 parameters"):
        vpa2box.fit(dataclasses.replace(assessment, parameters=()))
    with pytest.raises(vpa2box.InputError, match="not found"):
        vpa2box.load(tmp_path / "absent.ctl")
    (tmp_path / "file").touch()
    with pytest.raises(vpa2box.OutputError):
        vpa2box.save(assessment, tmp_path / "file" / "stock.ctl")


def test_load_warns_of_doubtful_input(tmp_path):
    control = write_set(tmp_path, {"stock.dat": changed("stock.dat", ("6 spawning", "6.5 spawning"))})
    with pytest.warns(vpa2box.InputWarning, match="stock.dat:5: the spawning month"):
        vpa2box.load(control)
