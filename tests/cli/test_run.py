"""`vpa2box CONTROL` as a user meets it."""

import io
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from tests.reference_files import REGRESSION, differences
from tests.simulated import assessment_of, project
from vpa2box.analysis.runs.journal import JOURNAL_FILE, Journal
from vpa2box.cli.example import COMMANDS
from vpa2box.cli.main import main
from vpa2box.formats.programs import load_beside, save_inputs
from vpa2box.model.control import Bootstrap, SearchSettings
from vpa2box.model.options import Method
from vpa2box.model.parameters import Block, ParameterSpec

BASIC = REGRESSION / "one-basic"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def contents(folder):
    return {
        path.name: re.sub(rb"\d+:\d\d, .*", b"", path.read_bytes())
        for path in folder.iterdir()
        if path.is_file()
    }


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda assessment: save_inputs(assessment, tmp_path / "stock.ctl")


def test_the_name_may_come_on_stdin_in_any_letter_case(run_folder, monkeypatch, capsys):
    folder = run_folder(BASIC / "input")
    (folder / "stock.dat").rename(folder / "STOCK.DAT")
    edit(folder / "stock.ctl", "'stock.par'", r"'C:\runs\2010\Stock.par'")
    monkeypatch.setattr(sys, "stdin", io.StringIO("STOCK.CTL\r\n"))
    assert main([]) == 0
    assert differences(BASIC / "expected", folder) == {}
    printed = capsys.readouterr()
    assert [line.split()[0] for line in printed.out.splitlines()] == [
        "Objective",
        "Converged",
        "Parameters",
        "Wrote",
    ]
    assert len(printed.err.splitlines()) == 1


def test_an_empty_stdin_is_an_error_not_a_wait(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.StringIO(""))
    assert main([]) == 2
    assert "no control file" in capsys.readouterr().err


def test_inputs_are_found_beside_the_control_file_and_outputs_go_to_out(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([str(BASIC / "input" / "stock.ctl"), "--out", "a/b", "--newline", "crlf", "--quiet"]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["a"]
    for name in ("stock.est", "stock.spd"):
        assert (tmp_path / "a/b" / name).read_bytes() == (BASIC / "expected" / name).read_bytes()
    assert capsys.readouterr().out == ""


def test_the_estimates_file_is_the_next_parameter_file(run_folder):
    folder = run_folder(REGRESSION / "one-mortality-prior-and-links" / "input")
    assert main(["stock.ctl", "--quiet"]) == 0
    first, estimates = load_beside(folder / "stock.ctl").assessment, (folder / "stock.est").read_text()
    edit(folder / "stock.ctl", "'stock.par'", "'stock.est'")
    second = load_beside(folder / "stock.ctl").assessment
    assert [(s.method, s.link) for s in second.parameters] == [(s.method, s.link) for s in first.parameters]
    assert main(["stock.ctl", "--quiet"]) == 0
    assert (folder / "stock.est.bak").read_text() == estimates
    start, *_, end = (
        float(line.split("=")[1])
        for line in (folder / "VPA-2BOX.LOG").read_text().splitlines()
        if "unction =" in line
    )
    assert 0 <= start - end < 0.5


def test_bad_input_exits_2_and_touches_nothing(run_folder, capsys):
    folder = run_folder(BASIC / "input")
    (folder / "stock.rep").write_text("an earlier result")
    edit(folder / "stock.dat", "1991 41758 ", "1991 ")
    before = contents(folder)
    assert main(["stock.ctl"]) == 2
    assert capsys.readouterr().err.startswith("stock.dat:11: expected 8 catches for 1991, found 7")
    assert contents(folder) == before


@pytest.mark.parametrize(
    "words", [["--help"], ["--version"], ["absent.ctl"], ["batch", "--help"], ["example", "--help"]]
)
def test_help_and_input_errors_do_not_import_numba(words, tmp_path):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "vpa2box", *words], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == (2 if words == ["absent.ctl"] else 0)
    assert b"vpa2box.cli.main" in done.stderr
    assert b"numba" not in done.stderr


def test_a_fit_that_is_not_finite_exits_1_and_says_why(saved, tmp_path, capsys):
    saved(
        assessment_of(
            project(), parameter=lambda slot: ParameterSpec(0, 0, 5) if slot.block is Block.F_RATIO else None
        )
    )
    assert main(["stock.ctl"]) == 1
    assert "not finite: there is no finite abundance at age 6" in capsys.readouterr().err
    assert not (tmp_path / "stock.rep").exists()


def test_reasons_for_distrust_are_warnings(saved, capsys):
    capped = ParameterSpec(0.001, 0.01, 0.02, Method.FREE)
    saved(
        assessment_of(
            project(6),
            cv=0.2,
            search=SearchSettings(max_restarts=2),
            parameter=lambda slot: capped if slot.block is Block.TERMINAL and slot.age == 3 else None,
        )
    )
    assert main(["stock.ctl"]) == 0
    warnings = capsys.readouterr().err
    assert "on a bound: parameter 3 (terminal year, age 3)" in warnings
    assert "the restart limit of 2 was reached" in warnings
    assert "10 for 30 points" in warnings


def test_a_short_simplex_points_to_the_gradient_search_whose_log_names_it(saved, tmp_path, capsys):
    saved(assessment_of(project(ages=30, flat_from=8), cv=0.2, search=SearchSettings(max_restarts=1)))
    assert main(["stock.ctl"]) == 0
    assert re.search(
        r"fall by at least .* spawning biomass by [-+].*--search gradient", capsys.readouterr().err
    )
    assert main(["stock.ctl", "--search", "gradient"]) == 0
    assert capsys.readouterr().err == ""
    assert (tmp_path / "VPA-2BOX.LOG").read_text().startswith(" GRADIENT SEARCH")


def test_peels_and_bootstraps_together_need_the_gradient_search(saved, tmp_path, capsys):
    saved(assessment_of(project(), cv=0.2, peels=2, bootstrap=Bootstrap(12)))
    assert main(["stock.ctl"]) == 2
    assert "need --search gradient" in capsys.readouterr().err
    for jobs in ("1", "3"):
        assert main(["stock.ctl", "--search", "gradient", "--jobs", jobs, "--out", jobs]) == 0
    assert contents(tmp_path / "1") == contents(tmp_path / "3")
    assert {"MINUS2.R", "BOOTSTRP.OUT"} <= set(contents(tmp_path / "1"))
    assert np.fromfile(tmp_path / "1" / "NAA.OUT", "<f4").size == 13 * 20 * 6


@pytest.mark.skipif(sys.platform == "win32", reason="signals cannot be sent to one process on Windows")
@pytest.mark.parametrize(
    ("search", "stop"), [("simplex", "SIGINT"), ("simplex", "SIGKILL"), ("gradient", "SIGINT")]
)
def test_a_stopped_bootstrap_resumes_to_the_same_files(search, stop, saved, tmp_path, capsys):
    assessment = assessment_of(project(), cv=0.2, bootstrap=Bootstrap(300))
    saved(assessment)
    words, journal = ["stock.ctl", "--search", search, "--quiet", "--out"], tmp_path / "broken" / JOURNAL_FILE
    assert main([*words, "unbroken"]) == 0
    process = subprocess.Popen(
        [sys.executable, "-m", "vpa2box", *words, "broken"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while process.poll() is None and not (journal.exists() and journal.stat().st_size > 1500):
        time.sleep(0.002)
    process.send_signal(getattr(signal, stop))
    message = process.communicate(timeout=60)[1]
    assert process.returncode == (130 if stop == "SIGINT" else -9)
    assert stop == "SIGKILL" or (b"--resume" in message and b"Traceback" not in message)
    assert not (tmp_path / "broken" / "BOOTSTRP.OUT").exists()
    with journal.open("ab") as file:
        file.write(b"a row cut short")

    save_inputs(
        replace(assessment, control=replace(assessment.control, index_weighting=0.3)),
        tmp_path / "other" / "stock.ctl",
    )
    assert main(["other/stock.ctl", *words[1:], "broken", "--resume"]) == 2
    assert "have changed since" in capsys.readouterr().err
    assert main([*words, "broken", "--resume"]) == 0
    assert contents(tmp_path / "broken") == contents(tmp_path / "unbroken")


def test_an_interrupt_that_a_library_swallows_still_stops_the_run(saved, tmp_path, monkeypatch, request):
    saved(assessment_of(project(), cv=0.2, bootstrap=Bootstrap(20)))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    append = Journal.append

    def append_and_swallow(journal, checkpoint):
        append(journal, checkpoint)
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "append", append_and_swallow)
        assert main(["stock.ctl", "--quiet"]) == 130
    assert (tmp_path / JOURNAL_FILE).exists()
    assert main(["stock.ctl", "--quiet", "--resume"]) == 0


@pytest.mark.parametrize("kind", COMMANDS)
def test_each_example_runs_by_its_own_command(kind, tmp_path, monkeypatch):
    assert main(["example", str(tmp_path / "new"), "--kind", kind]) == 0
    monkeypatch.chdir(tmp_path / "new")
    assert main(COMMANDS[kind].removeprefix("vpa2box ").split()) == 0


def test_an_example_never_replaces_an_edited_file(tmp_path):
    (tmp_path / "stock.dat").write_text("mine")
    assert main(["example", str(tmp_path)]) == 2
    assert contents(tmp_path) == {"stock.dat": b"mine"}
