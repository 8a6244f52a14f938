"""`verify` and `compare` on the archives of PRO-2BOX and ADAPT, and on a tree of all three programs."""

import json

import pytest

import vpa2box
from tests.archives.archived import copied, edit, notes_of, verified
from tests.reference_files import REGRESSION, ROOT, SHARED_CASES, needs_shared
from vpa2box.archives.verdicts import Standing
from vpa2box.cli.main import main

PROJECTION = REGRESSION / "projection" / "release-2-sigma-floor"
ADAPT = ROOT / "legacy_inputs" / "adapt-regression"


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("waa.txt", r"^(1 0 2003 .* )\S+$", r"\g<1>300", "differs already in 2003, an assessed year"),
        (
            "quotas.txt",
            r"15\*3000",
            "15*3300",
            "The assessed years agree, and the projection of the estimate",
        ),
        ("project.ctl", "^-911", "-912", "(run 0) agrees, and the replicates part"),
    ],
)
def test_a_projection_says_where_it_parts(tmp_path, name, old, new, words):
    assert verified(copied(PROJECTION, tmp_path), rtol=0.01).equal
    edit(tmp_path / name, old, new)
    run = verified(tmp_path, rtol=0.01)
    assert not run.equal
    assert words in run.reasons[0]


@needs_shared
@pytest.mark.parametrize("case", ["bfte2012", "bfte2017"])
def test_published_projections_pass_at_one_percent(case):
    run = verified(SHARED_CASES / "projection" / case, rtol=0.01)
    assert (run.program, run.equal) == ("PRO-2BOX", True)
    assert ("rounding alone" in notes_of(run)) == (case == "bfte2017")


@pytest.mark.parametrize("options", [{}, {"rtol": 0.001}, {"rtol": 0.01}, {"atol": 1e-6}])
def test_adapt_passes_within_its_tolerance(options):
    assert verified(ADAPT / "backward", **options).equal


@pytest.mark.parametrize(
    ("name", "old", "new", "standing", "words"),
    [
        ("STOCK.DAT", "713.49", "720.49", Standing.OTHER_INPUTS, "catch, 2010, age 1: the archive has 713.5"),
        ("STOCK.PP2", r"\d(\.\d+E)", r"9\1", Standing.DIFFERENT, "What differs is: STOCK.PP2"),
    ],
)
def test_adapt_fails_when_a_number_is_changed(tmp_path, name, old, new, standing, words):
    edit(copied(ADAPT / "backward", tmp_path, ["."]) / name, old, new)
    run = verified(tmp_path)
    assert (run.equal, run.standing) == (False, standing)
    assert words in run.reasons[0]


def test_adapt_s_combined_plus_group_is_explained():
    run = verified(ADAPT / "combined")
    assert not run.equal
    assert "combined plus group" in run.reasons[-1]


def test_adapt_s_folders_compare_either_way_round(tmp_path):
    vpa2box.run(ADAPT / "backward" / "STOCK.DAT", out=tmp_path)
    assert vpa2box.compare(ADAPT / "backward", tmp_path, rtol=0.001).equal
    assert vpa2box.compare(tmp_path, ADAPT / "backward", rtol=0.001).equal
    assert "try --rtol 0.001" in vpa2box.compare(ADAPT / "backward", tmp_path).remarks[-1]
    assert not vpa2box.compare(ADAPT / "reweighting", tmp_path, rtol=0.001).equal


def test_an_rdat_alone_is_an_archive(tmp_path):
    vpa2box.run(ADAPT / "peels" / "STOCK.DAT", out=tmp_path / "all")
    archive = tmp_path / "archive"
    archive.mkdir()
    for source in (ADAPT / "peels" / "STOCK.DAT", tmp_path / "all" / "STOCK.RDAT"):
        (archive / source.name).write_bytes(source.read_bytes())
    assert verified(archive).equal
    edit(archive / "STOCK.RDAT", r"^(fcalc = structure\(c\(\s*)0", r"\g<1>1")
    (table,) = [table for table in verified(archive).comparison.files[0].tables if not table.equal]
    assert (table.name, table.differing, table.largest.place) == ("F", 1, "2010, age 1")
    edit(archive / "STOCK.RDAT", r"^(fcalc = structure\(c\(\s*)[^,]*,", r"\1")
    assert "STOCK.RDAT:" in verified(archive).reasons[0]
    assert "expected 60 values in this table, found 59" in verified(archive).reasons[0]


@needs_shared
@pytest.mark.parametrize(
    ("case", "outputs"),
    [
        ("GBhaddock", "expected"),
        ("GBhaddock", "archived"),
        ("Plaice", "expected"),
        ("ICEherring", "expected"),
        ("ICEherring", "archived"),
        ("ICEherring/archived/retro", None),
    ],
)
def test_published_adapt_runs_pass(case, outputs):
    run = verified(SHARED_CASES / "adapt" / case, outputs=outputs)
    assert (run.program, run.equal) == ("ADAPT", True)


def test_a_tree_ends_in_one_table_and_one_page(tmp_path, capsys):
    tree, page, record = tmp_path / "tree", tmp_path / "page.html", tmp_path / "all.json"
    copied(ADAPT / "backward", tree / "a", ["."])
    copied(PROJECTION.with_name("release-2-given-curve-rounded"), tree / "b" / "deep")
    edit(copied(REGRESSION / "one-basic", tree / "c & d") / "stock.dat", "56761", "76761")
    (copied(REGRESSION / "one-basic", tree / "e") / "stock.par").unlink()
    assert main(["verify", str(tree), "--jobs", "2", "--report", str(page), "--json", str(record)]) == 2
    *rows, tally = capsys.readouterr().out.splitlines()[-5:]
    assert tally == "2 of 4 runs match their archives"
    findings = ("ADAPT +yes", "PRO-2BOX +yes", "VPA-2BOX +no +other inputs", "VPA-2BOX +no +not verified")
    assert all(
        " ".join(f.split(" +")) in " ".join(row.split()) for f, row in zip(findings, rows, strict=True)
    )
    assert [run["equal"] for run in json.loads(record.read_text())["runs"]] == [True, True, False, False]
    assert all(words in page.read_text("utf-8") for words in (tally, "c &amp; d", "catch, 1999, age 1"))


def test_results_show_themselves(tmp_path):
    archive = copied(REGRESSION / "one-basic", tmp_path / "archive")
    edit(archive / "stock.rep", r"^ 2014 +20750\.", " 2014 41500.")
    verification = vpa2box.verify(archive)
    comparison = vpa2box.compare(archive, REGRESSION / "one-basic" / "expected")
    for result in (verification, verification.runs[0], comparison):
        assert 50 < len(repr(result)) < 2000
        assert vpa2box.tables(result)["terminal"]["relative_change"].tolist() == [-0.5, 0, 0]
        assert vpa2box.plot(result).axes[0].patches[0].get_width() == -50
        assert "DIFFERENT" in vpa2box.write_report(result, tmp_path / "page.html").read_text("utf-8")
