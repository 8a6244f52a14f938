"""Against what version 3.3.0 of NOAA's VPA/ADAPT wrote, for simulated stocks and published ones."""

import shutil
import subprocess

import numpy as np
import pytest

import vpa2box
from tests.adapt_outputs import differences, layout, read, too_large, unlike_tables
from tests.adapt_stocks import REGRESSION_CASES
from tests.reference_files import ROOT, SHARED_CASES, needs_shared
from vpa2box.formats.programs import load_beside

REGRESSION = ROOT / "legacy_inputs" / "adapt-regression"
PUBLISHED = SHARED_CASES / "adapt"


def faults(ours, theirs):
    stems = sorted(path.stem for path in theirs.glob("*.PP2"))
    assert stems
    found = {
        stem: too_large(differences(ours, theirs, stem), stem) or unlike_tables(ours, theirs, stem)
        for stem in stems
    }
    return {stem: gaps for stem, gaps in found.items() if gaps}


@pytest.mark.parametrize("case", [case for case in REGRESSION_CASES if case != "combined"])
def test_each_option_agrees(case, tmp_path):
    vpa2box.run(REGRESSION / case / "STOCK.DAT", out=tmp_path)
    assert faults(tmp_path, REGRESSION / case) == {}
    ours, theirs = (np.sqrt(np.diag(np.loadtxt(f / "STOCK.CV"))) for f in (tmp_path, REGRESSION / case))
    survivors = read(tmp_path / "STOCK.OUT").table("survivors").column("estimate")
    if (theirs / survivors).min() > 0.001:  # else the executable could not compute them
        np.testing.assert_allclose(ours, theirs, rtol=0.01)


def test_the_combined_plus_group_agrees_at_the_executables_estimates():
    stock = load_beside(REGRESSION / "combined" / "STOCK.DAT").assessment
    theirs = np.loadtxt(REGRESSION / "combined" / "STOCK.PP2").T
    assert np.abs(vpa2box.fit(stock).stocks[0].numbers / theirs - 1).max() > 0.1  # it stopped short
    for position, age in enumerate(stock.control.adapt.estimated_ages):
        stock = vpa2box.fix_parameter(stock, position, theirs[-1, age - stock.first_age])
    np.testing.assert_allclose(vpa2box.fit(stock).stocks[0].numbers, theirs, rtol=1e-4)


@pytest.mark.parametrize("case", ["backward", "reweighting"])
def test_every_file_has_the_executables_layout(case, tmp_path):
    vpa2box.run(REGRESSION / case / "STOCK.DAT", out=tmp_path)
    for name in (f"STOCK.{suffix}" for suffix in ("OUT", "PP2", "AUX", "CV", "RSD")):
        assert layout(tmp_path / name) == layout(REGRESSION / case / name), name


@needs_shared
@pytest.mark.parametrize("case", ["GBhaddock", "ICEherring", "Plaice"])
def test_published_assessments_agree(case, tmp_path):
    (source,) = (PUBLISHED / case / "input").iterdir()
    result = vpa2box.run(source, out=tmp_path)
    assert result.status == "converged"
    assert faults(tmp_path, PUBLISHED / case / "expected") == {}
    stem = source.stem.upper()
    assert ("standard errors" in differences(tmp_path, PUBLISHED / case / "expected", stem)) == (
        case == "ICEherring"
    )
    for suffix in ("PP2", "AUX", "CV", "RSD"):
        assert layout(tmp_path / f"{stem}.{suffix}") == layout(
            PUBLISHED / case / "expected" / f"{stem}.{suffix}"
        )


@needs_shared
def test_the_herrings_25_peels_agree(tmp_path):
    archive = PUBLISHED / "ICEherring" / "archived" / "retro"
    assert len(vpa2box.run(archive / "RUN1NWWG.DAT", out=tmp_path).peels) == 25
    assert faults(tmp_path, archive) == {}


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r_reads_the_rdat(tmp_path):
    title = "O'Brien\\'); stop('run') # \u00e9"
    stock = load_beside(REGRESSION / "peels" / "STOCK.DAT").assessment
    (source,) = vpa2box.save(vpa2box.change_settings(stock, title=title), tmp_path / "stock.dat")
    fit = vpa2box.run(source, out=tmp_path).base.stocks[0]
    (tmp_path / "read.R").write_text(
        "x <- dget('STOCK.RDAT')\n"
        "cat(sum(x$ssb['2019', ]), x$fcalc['2018', '3'], dim(x$stocknumbers), dim(x$retrossb),"
        " nrow(x$catchability), nchar(x$metadata$descr))\n"
    )
    done = subprocess.run(["Rscript", "read.R"], cwd=tmp_path, capture_output=True, text=True, check=True)
    expected = [fit.spawning_biomass[-1], fit.fishing_mortality[-2, 2], 11, 6, 10, 3, 4, len(title)]
    assert list(map(float, done.stdout.split())) == pytest.approx(expected, rel=1e-6)


def test_adapts_own_outputs_are_kept_and_ours_replaced(tmp_path):
    folder = shutil.copytree(REGRESSION / "forward", tmp_path / "run")
    theirs = (folder / "STOCK.PP2").read_bytes()
    first, second = (vpa2box.run(folder / "STOCK.DAT", out=folder) for _ in range(2))
    assert [any(".bak" in text for text in run.warnings) for run in (first, second)] == [True, False]
    assert [path.read_bytes() for path in folder.glob("STOCK.PP2.*")] == [theirs]
