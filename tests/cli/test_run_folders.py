"""A run's folder never holds two runs' files without saying so."""

import json

import pytest

import vpa2box
from tests.cli.test_run import BASIC, contents, edit
from tests.reference_files import REGRESSION, differences
from tests.text.test_output_commits import hold_open, names_in
from vpa2box.analysis.runs.export import CSV_FILES
from vpa2box.analysis.runs.journal import JOURNAL_FILE
from vpa2box.analysis.runs.leftovers import stale_file_warnings
from vpa2box.cli.main import main
from vpa2box.formats.programs import load_inputs
from vpa2box.text import outputs
from vpa2box.text.output_leftovers import LEFTOVERS_FILE


@pytest.fixture
def folder(run_folder, monkeypatch):
    monkeypatch.setattr(outputs, "_SECONDS_FOR_ANOTHER_COMMIT", 0.05)
    return run_folder(BASIC / "input")


def at_replicate(number, action):
    return lambda kind, done, total: action() if (kind, done) == ("bootstraps", number) else None


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("case", "flag", "line"),
    [("one-retrospective", "--peels", "retrospective"), ("one-bootstrap-text", "--bootstraps", "bootstrap")],
)
def test_a_count_on_the_command_line_is_as_good_as_one_in_the_control_file(run_folder, case, flag, line):
    folder = run_folder(REGRESSION / case / "input")
    control = vpa2box.load("stock.ctl").control
    number = control.peels or control.bootstrap.replicates
    lines = (folder / "stock.ctl").read_text().splitlines()
    place = load_inputs("stock.ctl").places[line]
    lines[place.line - 1] = lines[place.line - 1].replace(str(number), "0", 1)
    (folder / "stock.ctl").write_text("\n".join(lines))
    assert main(["stock.ctl", flag, str(number), "--quiet"]) == 0
    assert differences(REGRESSION / case / "expected", folder) == {}


@pytest.mark.parametrize(
    "options",
    [{"peels": 21}, {"peels": 1.5}, {"bootstraps": -1}, {"search": "x"}, {"newline": "x"}, {"layout": "x"}],
)
def test_a_bad_option_is_refused_from_python_too(folder, options):
    before = contents(folder)
    with pytest.raises(vpa2box.InputError):
        vpa2box.run("stock.ctl", **options)
    assert contents(folder) == before


def test_a_result_prints_short_and_has_tables(folder):
    result = vpa2box.run("stock.ctl", peels=1, csv="tables")
    assert "MINUS1.R" in repr(result) and len(repr(result)) < 2000
    assert set(vpa2box.tables(result)["by_year"]["peel"]) == {0, 1}
    assert names_in(folder / "tables") == sorted(CSV_FILES)


def test_old_peels_and_bootstraps_are_kept_and_named_and_readers_notice(folder):
    vpa2box.run("stock.ctl", bootstraps=3)
    records = (folder / "NAA.OUT").read_bytes()
    assert stale_file_warnings(folder.iterdir()) == []
    assert "NAA.OUT" in vpa2box.run("stock.ctl", peels=2).warnings[-1]
    warning = vpa2box.run("stock.ctl", peels=1).warnings[-1]
    assert "MINUS2.R" in warning and "BOOTSTRP.OUT" in warning and "MINUS1" not in warning
    assert (folder / "NAA.OUT").read_bytes() == records
    (problem,) = stale_file_warnings([folder / name for name in ("stock.rep", "MINUS1.R", "NAA.OUT")])
    assert problem.cause.startswith("NAA.OUT is from an earlier run than stock.rep")
    vpa2box.run("stock.ctl", peels=2, bootstraps=3, search="gradient")
    assert not (folder / LEFTOVERS_FILE).exists()


def test_records_beside_an_unfinished_bootstrap_are_noticed_and_its_journal_is_never_lost(folder):
    vpa2box.run("stock.ctl", bootstraps=3)
    with pytest.raises(KeyboardInterrupt):
        vpa2box.run("stock.ctl", bootstraps=5, progress=at_replicate(2, interrupt))
    (problem,) = stale_file_warnings([folder / "NAA.OUT"])
    assert "unfinished" in problem.cause
    journal = (folder / JOURNAL_FILE).read_bytes()
    assert f"{JOURNAL_FILE}.bak" in vpa2box.run("stock.ctl", bootstraps=3).warnings[-1]
    assert (folder / f"{JOURNAL_FILE}.bak").read_bytes() == journal
    assert stale_file_warnings(folder.iterdir()) == []


@pytest.mark.parametrize("flags", [[], ["--bootstraps", "2", "--corrected"]])
def test_a_second_run_is_refused_while_a_bootstrap_has_the_folder(folder, flags, capsys):
    statuses = []

    def second_run():
        statuses.extend([main(["stock.ctl", *flags]), main(["stock.ctl", *flags, "--out", "own"])])

    first = vpa2box.run("stock.ctl", bootstraps=3, progress=at_replicate(1, second_run))
    assert (statuses, first.bootstrap.count) == ([1, 0], 3)
    assert "another run of vpa2box is writing to this folder" in capsys.readouterr().err
    assert [name for name in names_in(folder) if name.startswith(".")] == []


@pytest.mark.parametrize("name", ["stock.spd", "NAA.OUT", "VPA-2BOX.LOG", "run.json", "results_by_age.csv"])
def test_an_open_file_stops_the_run_before_the_fit(folder, monkeypatch, name):
    (folder / name).write_text("earlier")
    before = contents(folder)
    hold_open(monkeypatch, name)
    with pytest.raises(vpa2box.OutputError, match=name):
        vpa2box.run("stock.ctl", bootstraps=2, json="run.json", csv=".", on_start=pytest.fail)
    assert contents(folder) == before


def test_a_file_opened_during_a_bootstrap_costs_no_work(folder, monkeypatch):
    vpa2box.run("stock.ctl", bootstraps=4, out="unbroken")
    vpa2box.run("stock.ctl", bootstraps=2)
    earlier = (folder / "NAA.OUT").read_bytes()
    with monkeypatch.context() as patch, pytest.raises(vpa2box.OutputError, match="unsaved-"):
        vpa2box.run("stock.ctl", bootstraps=4, progress=at_replicate(1, lambda: hold_open(patch, "FAA.OUT")))
    assert (folder / "NAA.OUT").read_bytes() == earlier
    assert contents(next(folder.glob("unsaved-*"))).items() <= contents(folder / "unbroken").items()
    done = []
    vpa2box.run("stock.ctl", bootstraps=4, resume=True, progress=lambda *call: done.append(call[1]))
    assert done == [4]
    assert contents(folder / "unbroken").items() <= contents(folder).items()


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("STOCK.REP", ""),
        ("naa.out", "--bootstraps 2"),
        ("MINUS1.SPD", "--peels 1"),
        ("results_run.csv", "--csv ."),
        ("stock.spd", "--json VPA-2BOX.LOG"),
        ("stock.spd", "--json t/results_run.csv --csv t"),
        ("stock.spd", "--json t --csv t"),
    ],
)
def test_two_outputs_of_one_name_are_refused_before_the_fit(folder, name, flags):
    edit(folder / "stock.ctl", "stock.spd", name)
    before = names_in(folder)
    assert main(["stock.ctl", *flags.split()]) == 2
    assert names_in(folder) == before


def test_outputs_named_nul_are_discarded(folder):
    edit(folder / "stock.ctl", "stock.spd", "NUL")
    edit(folder / "stock.ctl", "stock.est", "nul")
    written = vpa2box.run("stock.ctl", json="run.json").written
    assert [path.name for path in written] == ["stock.rep", "mix-dump.txt", "VPA-2BOX.LOG", "run.json"]
    assert json.loads((folder / "run.json").read_text())["fit"]["search"]["converged"]
