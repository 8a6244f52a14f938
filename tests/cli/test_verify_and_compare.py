import json
import re
import shutil

import pytest

from tests.formats.input_sets import SIMULATED
from vpa2box.archives.comparison import compare
from vpa2box.cli.main import main

BASIC = SIMULATED / "one-basic"


def snapshot(folder):
    return {
        path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*") if path.is_file()
    }


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture
def archive(tmp_path):
    for part in ("input", "expected"):
        shutil.copytree(BASIC / part, tmp_path / "archive", dirs_exist_ok=True, copy_function=shutil.copyfile)
        (tmp_path / "archive").chmod(0o755)
    return tmp_path / "archive"


def test_compare_prints_a_verdict_then_the_differences(archive, capsys):
    assert main(["compare", str(BASIC / "expected"), str(archive)]) == 0
    assert capsys.readouterr().out.startswith("EQUAL to the printed precision")
    edit(archive / "stock.rep", "56761.", "56762.")
    assert main(["compare", str(BASIC / "expected"), str(archive)]) == 1
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "DIFFERENT in 1 of 30 tables"
    assert lines[2] == "  catch: 1 of 200 differ; largest at 1999, age 1: 56761 -> 56762 (+0.00176%)"
    assert "one unit of the last digit" in lines[3]
    assert re.match(r"  spawning biomass in 2014: (\d+) -> \1 ", lines[-3])
    assert main(["compare", str(BASIC / "expected"), str(archive), "--atol", "1"]) == 0
    assert main(["compare", str(archive), str(archive / "absent")]) == 2


def test_compare_as_json(archive, capsys):
    edit(archive / "stock.rep", "56761.", "   NaN")
    words = ["compare", str(BASIC / "expected"), str(archive), "--json"]
    assert main(words) == 1
    record = json.loads(capsys.readouterr().out)
    assert (record["format"], record["format_version"], record["equal"]) == ("vpa2box-comparison", 1, False)
    (table,) = [table for table in record["files"][0]["tables"] if not table["equal"]]
    assert table["largest"] == {"place": "1999, age 1", "first": 56761, "second": None}
    assert main([*words, str(archive / "report.json")]) == 1
    assert json.loads((archive / "report.json").read_text()) == record
    before = snapshot(archive)
    assert main([*words, str(archive / "stock.rep")]) == 2
    assert snapshot(archive) == before


@pytest.mark.parametrize(
    "case",
    [
        "one-basic",
        "one-bootstrap-text",
        "one-relative-mortality-indices",
        "two-overlap-tags",
        "one-retrospective",
    ],
)
def test_a_rerun_equals_the_original_s_files_to_the_last_digit(case, capsys):
    assert main(["verify", str(SIMULATED / case)]) == 0
    assert "not compared" not in capsys.readouterr().out


def test_a_rerun_in_the_other_layout_is_equal(run_folder):
    folder = run_folder(BASIC / "input")
    assert main(["stock.ctl", "--layout", "decimal", "--quiet"]) == 0
    assert (folder / "stock.rep").read_text().count("E+0") == 0
    assert compare(BASIC / "expected", folder).equal
    assert main(["verify", str(folder)]) == 0


def test_verify_never_touches_the_archive(archive, monkeypatch):
    edit(archive / "stock.ctl", "'stock.rep'", f"'{archive / 'stock.rep'}'")
    edit(archive / "stock.ctl", "'stock.est'", "'../stock.est'")
    (archive / "stock.ctl").rename(archive / "settings.txt")
    monkeypatch.chdir(archive)
    before = snapshot(archive.parent)
    assert main(["verify", "."]) == 0
    assert snapshot(archive.parent) == before


def test_verify_finds_a_changed_input_and_goes_on_after_a_bad_folder(archive, capsys):
    edit(archive / "stock.dat", "56761", "56961")
    assert main(["verify", str(archive)]) == 1
    assert "catch: 1 of 200 differ; largest at 1999, age 1: 56761 -> 56961" in capsys.readouterr().out
    assert main(["verify", str(archive / "absent"), str(archive), str(BASIC), "--json"]) == 2
    assert [run["equal"] for run in json.loads(capsys.readouterr().out)["runs"]] == [False, False, True]


@pytest.mark.parametrize(("damage", "cause"), [("unlink", "no results file"), ("empty", "cannot be read")])
def test_an_archive_without_its_results_is_not_verified(archive, capsys, damage, cause):
    (archive / "stock.rep").unlink() if damage == "unlink" else (archive / "stock.rep").write_text("")
    assert main(["verify", str(archive)]) == 2
    assert cause in capsys.readouterr().err


def test_runs_that_share_a_folder_are_held_to_their_own_files(archive, capsys):
    for suffix in ("ctl", "rep", "est", "spd"):
        shutil.copyfile(archive / f"stock.{suffix}", archive / f"other.{suffix}")
        if suffix != "ctl":
            edit(archive / "other.ctl", f"stock.{suffix}", f"other.{suffix}")
    edit(archive / "other.rep", "56761.", "56000.")
    assert main(["verify", str(archive)]) == 1
    assert capsys.readouterr().out.endswith("1 of 2 runs match their archives\n")
