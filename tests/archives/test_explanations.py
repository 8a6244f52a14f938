"""`verify` says why an archive of VPA-2BOX differs. Each cause is put there by the test."""

import random
import re
from pathlib import Path

import numpy as np
import pytest

import vpa2box
from tests.archives.archived import copied, edit, notes_of, verified
from tests.reference_files import REGRESSION, SHARED_CASES, needs_shared
from vpa2box.archives.verdicts import Standing
from vpa2box.cli.main import main
from vpa2box.formats.programs import load_beside

FAULTS = Path(__file__).parent / "faults"
# The objectives of the archive, by version 3, and of the 4.01 executable.
YELLOWFIN = {
    "yft2008-cont": "The rerun is the better fit: its objective is -75.85, against the archive's -75.77.",
    "yft2008-run3": "The rerun is the better fit: its objective is -15.80, against the archive's -15.07.",
    "yft2008-run5": "The rerun is the better fit: its objective is -25.53, against the archive's -25.06.",
    "yft2008-run10": "The rerun is the better fit: its objective is -26.19, against the archive's -25.19.",
    "yft2011-s1": "The archive is the better fit: its objective is -15.01, against the rerun's -14.96.",
    "yft2011-s2": "The rerun is the better fit: its objective is -14.37, against the archive's -12.22.",
    "yft2011-s11": "The two fits are equally good",
}


@pytest.fixture
def archive(tmp_path):
    return copied(REGRESSION / "one-basic", tmp_path / "archive")


def test_another_seed_is_the_same_model_and_passes_only_at_the_estimates(archive, capsys):
    edit(archive / "stock.ctl", "-911", "-912")
    assert main(["verify", str(archive)]) == 1
    short = capsys.readouterr().out.splitlines()
    assert "The model is the same. The search took another path" in short[1]
    assert "equally good" in short[3]
    assert re.search(r"spawning biomass in 2014 goes from 20,750 to .*apical F in 2014 goes from", short[4])
    assert main(["verify", str(archive), "--all-tables"]) == 1
    assert len(short) < 20 < len(capsys.readouterr().out.splitlines())
    assert main(["verify", str(archive), "--at-estimates"]) == 0


@pytest.mark.parametrize(
    "case",
    ["one-retrospective", "one-q-random-walk", "one-mortality-prior-and-links", "two-overlap-tags"],
)
def test_the_original_s_files_are_reproduced_at_their_estimates(case):
    run = verified(REGRESSION / case, at_estimates=True)
    assert (run.equal, run.standing) == (True, Standing.SAME_FIT)


@pytest.mark.parametrize("at_estimates", [False, True])
@pytest.mark.parametrize(
    ("name", "old", "new", "standing", "words"),
    [
        ("stock.dat", "56761", "56763", Standing.OTHER_INPUTS, r"catch, 1999, age 1: .* 56761, .* 56763"),
        ("stock.dat", "53.121", "53.2", Standing.OTHER_INPUTS, r"value of index 4, 2003: .*stock.dat:\d+"),
        ("stock.dat", r"^4 2003.*\n", "", Standing.OTHER_INPUTS, "index 4: missing from the rerun: 2003"),
        ("stock.dat", "^1 1 1 1 3", "1 1 1 1 4", Standing.OTHER_INPUTS, "definition of index 1"),
        ("stock.par", "0 0.2 1 0", "0 0.21 1 0", Standing.OTHER_INPUTS, r"natural mortality.*stock.par:13"),
        ("stock.dat", "0 0 0 0.5 1", "0 0 0 0.51 1", Standing.OTHER_MODEL, "Look at the fecundities"),
        ("stock.ctl", "^0 +vulner", "3 0.5 1 7 ", Standing.OTHER_MODEL, "Look at the control file's penalt"),
        ("stock.rep", "0.057  0.138", "0.057  0.140", Standing.OTHER_MODEL, "1990, age 2.*probably edited"),
    ],
)
def test_what_was_changed_is_named(archive, at_estimates, name, old, new, standing, words):
    edit(archive / name, old, new)
    run = verified(archive, at_estimates=at_estimates)
    assert (run.equal, run.standing) == (False, standing)
    assert re.search(words, " ".join(run.reasons))


def test_without_estimates_nothing_is_called_the_same_model(archive):
    edit(archive / "stock.ctl", "-911", "-912")
    (archive / "stock.est").unlink()
    assert verified(archive).standing is Standing.DIFFERENT
    assert verified(archive, at_estimates=True).standing is Standing.NOT_VERIFIED


def test_a_changed_peel_fails_at_the_estimates(tmp_path):
    archive = copied(REGRESSION / "one-retrospective", tmp_path)
    edit(archive / "MINUS2.R", r"^( *1995 +)0\.(\d+)", r"\g<1>1.\2")
    run = verified(archive, at_estimates=True)
    assert not run.equal
    assert run.reasons[0].startswith("In peel 2")


@pytest.mark.parametrize(
    ("case", "old", "new", "words"),
    [
        ("one-retrospective", r"^3 +retro", "1 ", "has 3 peels, and the control file asks for 1"),
        ("one-bootstrap-binary", "^12 1 1", "3 1 1", "has 12 replicates, and the control file asks for 3"),
    ],
)
def test_other_counts_are_named(tmp_path, case, old, new, words):
    edit(copied(REGRESSION / case, tmp_path) / "stock.ctl", old, new)
    run = verified(tmp_path)
    assert (run.equal, run.standing) == (False, Standing.OTHER_INPUTS)
    assert words in run.reasons[0]


def test_an_archive_made_with_a_flag_asks_for_it(run_folder):
    folder = run_folder(REGRESSION / "one-pdf-laplace" / "input")
    vpa2box.run("stock.ctl", corrected=True)
    assert "made with --corrected" in verified(folder).reasons[0]
    assert verified(folder, corrected=True).equal


@pytest.mark.parametrize(("factor", "words"), [(1.0, "distributions agree, as far"), (1.3, "do not agree")])
def test_a_bootstrap_that_parts(run_folder, factor, words):
    folder = run_folder(REGRESSION / "one-bootstrap-binary" / "input")
    edit(folder / "stock.ctl", "^12 1 1", "30 1 1")
    vpa2box.run("stock.ctl")
    for name in ("NAA.OUT", "FAA.OUT"):
        records = np.fromfile(folder / name, "<f4").reshape(31, -1)
        records[7:] = factor * np.roll(records[7:], 1, axis=0)
        records.tofile(folder / name)
    run = verified(folder)
    assert (run.equal, run.standing) == (False, Standing.BOOTSTRAP_PARTS)
    assert "agrees up to replicate 6 and parts at 7 (24 of its 30" in run.reasons[0]
    assert words in run.reasons[1]


@pytest.mark.parametrize("older_build", [False, True])
def test_records_left_by_a_longer_run_are_a_note(tmp_path, older_build):
    archive = copied(FAULTS / "stale-bootstrap-records", tmp_path, ["."])
    if older_build:
        (archive / "OBJ.OUT").unlink()
    run = verified(archive)
    assert run.equal
    assert "the run ends with replicate 2; the records after it were left" in notes_of(run)
    records = np.fromfile(archive / "NAA.OUT", "<f4")
    records[2 * 300] *= 1.01
    records.tofile(archive / "NAA.OUT")
    assert "agrees up to replicate 1 and parts at 2" in verified(archive).reasons[0]


def test_the_log_has_the_original_s_nan_covariance_and_we_keep_our_cvs(tmp_path):
    case = FAULTS / "nan-convergence-screen"
    result = vpa2box.run(case / "stock.ctl", out=tmp_path)
    ours, theirs = (
        (folder / "VPA-2BOX.LOG").read_text().partition("CORRELATION")[2]
        for folder in (tmp_path, case / "expected")
    )
    assert ours == theirs
    assert "-NaN" in ours
    assert any("say nothing about parameter 40" in str(warning) for warning in result.warnings)
    assert (result.base.variances > 0).sum() == 5
    vpa2box.run(case / "stock.ctl", out=tmp_path, corrected=True)
    assert "NaN" not in (tmp_path / "VPA-2BOX.LOG").read_text()


@needs_shared
@pytest.mark.parametrize("case", YELLOWFIN)
def test_version_3_yellowfin_passes_at_its_estimates_until_one_input_changes(case, tmp_path):
    archive = copied(SHARED_CASES / "real" / case, tmp_path, ("input", "archived"))
    run = verified(archive, at_estimates=True)
    assert (run.equal, run.standing) == (True, Standing.SAME_MODEL)
    assert run.reasons[1].startswith(YELLOWFIN[case])
    assert float(re.search(r"which allow ([\d.]+)%", run.reasons[0])[1]) < 0.03

    data, chosen, inputs = archive / "yft2008.dat", random.Random(case), load_beside(archive / "yft2008.ctl")
    lines, stock = data.read_bytes().split(b"\n"), inputs.assessment.stocks[0]
    number = chosen.choice([n for n, index in enumerate(stock.indices, 1) if index.used])
    years = [key for key in inputs.places if key[:3] == ("observation", 1, number)]
    observed = [key for key in years if float(lines[inputs.places[key].line - 1].split()[2]) > 0]
    for key in (("catches", 1, chosen.choice(inputs.assessment.years)), chosen.choice(observed)):
        at = inputs.places[key].line
        words = lines[at - 1].split()
        words[2] = str(1.05 * float(words[2])).encode()
        data.write_bytes(b"\n".join([*lines[: at - 1], b" ".join(words), *lines[at:]]))
        run = verified(archive, at_estimates=True)
        assert (run.equal, run.standing) == (False, Standing.OTHER_INPUTS)
        assert run.reasons[0].endswith(f"yft2008.dat:{at}.")
