"""What holds for every command: the streams, wildcards and the limits of counts."""

import argparse
import errno
import io
import os
import subprocess
import sys

import pytest

from tests.cli.test_run import BASIC, edit
from tests.reference_files import differences
from tests.text.test_output_commits import hold_open, names_in
from vpa2box.cli.example import EXAMPLES
from vpa2box.cli.main import COMMANDS, command_parser, main
from vpa2box.cli.streams import ask


class Failing(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.number = number

    def write(self, text):
        raise OSError(self.number, os.strerror(self.number))


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL, errno.ENOSPC])
def test_a_failed_stdout_costs_no_file_and_no_warning(run_folder, monkeypatch, capsys, number):
    folder = run_folder(BASIC / "input")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Failing(number))
        assert main(["stock.ctl", "--json", "run.json"]) == 1
    assert differences(BASIC / "expected", folder) == {}
    assert (folder / "run.json").exists()
    errors = capsys.readouterr().err
    assert "as in VPA-2BOX" in errors
    assert ("cannot write to standard output" in errors) == (number == errno.ENOSPC)


def test_a_run_needs_no_streams_at_all(run_folder, monkeypatch):
    folder = run_folder(BASIC / "input")
    with monkeypatch.context() as patch:
        for name in ("stdin", "stdout", "stderr"):
            patch.setattr(sys, name, None)
        statuses = main(["stock.ctl", "--peels", "1"]), main([])
    assert statuses == (0, 2)
    assert (folder / "MINUS1.R").exists()


def test_a_pipe_whose_reader_has_gone_gives_no_traceback():
    reader, writer = os.pipe()
    os.close(reader)
    words = [sys.executable, "-m", "vpa2box", "check", str(BASIC / "input" / "stock.ctl")]
    done = subprocess.run(words, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


@pytest.mark.parametrize("words", ["check stock.ctl", "stock.ctl", "batch stock.ctl", "\x1b[2J.ctl"])
def test_control_codes_never_reach_the_terminal(run_folder, capsys, words):
    folder = run_folder(BASIC / "input")
    codes = "\x1b]0;x\x07\x9b2J\x08\u202e"
    control = (folder / "stock.ctl").read_text().replace("'", f"'{codes}", 1)
    (folder / "stock.ctl").write_text(control, "utf-8")
    edit(folder / "stock.dat", "1991 41758", "1991 \x1b[31m41758")
    assert main(words.split()) in (1, 2)
    assert "".join(capsys.readouterr()).replace("\n", "").isprintable()


@pytest.mark.parametrize("mark_and_encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("expected", ["cp1252", "utf-8", "ascii"])
def test_answers_on_stdin_may_start_with_a_byte_order_mark(monkeypatch, mark_and_encoding, expected):
    content = "atún.ctl\r\n\r\n1990 1995\r\n".encode(mark_and_encoding)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(content)), expected))
    assert [ask("?") for _ in range(3)] == ["atún.ctl", "1990 1995", ""]


def test_every_command_expands_wildcards(run_folder, capsys):
    run_folder(BASIC / "input")
    assert main(["st?ck.c*", "--out", "a"]) == 0
    assert main(["check", "*.ctl"]) == 0
    assert main(["compare", "a/*.rep", str(BASIC / "expected" / "*.rep")]) == 0
    assert main(["check", "stock.*"]) == 2
    assert "matches 3 names" in capsys.readouterr().err


def parsed(action, text):
    try:
        value = action.type(text)
    except (argparse.ArgumentTypeError, ValueError):
        return None
    return value[0] if isinstance(value, tuple) and len(value) == 1 else value


@pytest.mark.parametrize("command", COMMANDS)
def test_every_count_has_a_limit(command):
    typed = [
        action for action in command_parser(command, command)._actions if action.type and not action.choices
    ]
    whole = [action for action in typed if type(parsed(action, "3")) is int and action.option_strings]
    for action in whole:
        if action.dest != "seed":
            assert parsed(action, "999999999") is None, action.option_strings
        if action.dest in ("jobs", "replicates", "bootstraps", "peels", "starts"):
            assert "at most" in action.help, action.option_strings


@pytest.mark.parametrize(
    ("kind", "words", "name"),
    [
        ("one-stock", "assess stock.ctl", "stock.vpa"),
        ("one-stock", "assess stock.ctl", "results_by_year.csv"),
        ("one-stock", "diagnose stock.ctl --csv", "stock-diagnosis-by_year.csv"),
        ("one-stock", "report stock.ctl", "stock-report.html"),
        ("one-stock", "simulate stock.ctl --methods", "stock-simulation-methods.csv"),
        ("one-stock", "crosscheck stock.ctl --model cal", "stock-crosscheck.html"),
        ("one-stock", "project stock.ctl --catch 3000", "projection.html"),
        ("one-stock", "convert stock.ctl . --to-csv --overwrite", "catch.csv"),
        ("one-stock", "compare . . --json c.json", "c.json"),
        ("one-stock", "verify . --json c.json", "c.json"),
        ("projection", "pro2box project.ctl", "SR_PARMS.OUT"),
    ],
)
def test_every_command_finds_an_open_file_before_its_work(run_folder, monkeypatch, capsys, kind, words, name):
    folder = run_folder(EXAMPLES / kind)
    (folder / name).touch()
    before = names_in(folder)
    hold_open(monkeypatch, name)
    assert main(words.split()) == 1
    assert f"{name}: cannot write the file" in capsys.readouterr().err
    assert names_in(folder) == before  # finished work would have been kept in a new folder
