"""No run can destroy a file, or leave one half written."""

import errno
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from vpa2box.model.errors import InputError, OutputError
from vpa2box.text.outputs import Outputs, encode
from vpa2box.text.sources import decode


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_files_appear_together_at_the_end(tmp_path):
    (tmp_path / "a.rep").write_bytes(b"old")
    with Outputs(tmp_path, newline="\r\n") as outputs:
        outputs.write("a.rep", ["one"])
        outputs.append("a.rep", ["two"])
        outputs.append("NAA.OUT", b"\0\1")
        assert (tmp_path / "a.rep").read_bytes() == b"old"
        assert not (tmp_path / "NAA.OUT").exists()
    assert contents(tmp_path) == {"a.rep": b"one\r\ntwo\r\n", "NAA.OUT": b"\0\1"}


def test_an_earlier_output_in_another_letter_case_is_the_same_file(tmp_path):
    (tmp_path / "minus1.r").write_bytes(b"old")
    with Outputs(tmp_path) as outputs:
        outputs.write("MINUS1.R", b"new")
    assert [(name.lower(), text) for name, text in contents(tmp_path).items()] == [("minus1.r", b"new")]


def test_an_input_is_backed_up_and_no_backup_is_replaced(tmp_path):
    parameters = tmp_path / "stock.par"
    parameters.write_bytes(b"first")
    for text in (b"second", b"third"):
        with Outputs(tmp_path, [parameters]) as outputs:
            outputs.write("STOCK.PAR", text)
    found = {name.lower(): text for name, text in contents(tmp_path).items()}
    assert found == {"stock.par": b"third", "stock.par.bak": b"first", "stock.par.bak1": b"second"}


@pytest.mark.parametrize("name", ["../thesis.txt", r"..\THESIS.TXT", "{}/thesis.txt"])
def test_a_file_outside_the_run_folder_is_replaced_only_if_it_is_an_earlier_output(tmp_path, name):
    (tmp_path / "run").mkdir()
    outputs, name = Outputs(tmp_path / "run"), name.format(tmp_path)
    (tmp_path / "thesis.txt").write_text("Chapter 1\n")
    with pytest.raises(InputError, match="outside the run folder"):
        outputs.check(name, "HEADING")
    (tmp_path / "thesis.txt").write_text("  HEADING\r\n")
    outputs.check(name, "HEADING")


def test_a_link_does_not_lead_out_of_the_run_folder(tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "thesis.txt").write_text("Chapter 1")
    with suppress(OSError):
        (tmp_path / "run" / "a.rep").symlink_to(tmp_path / "thesis.txt")
    if not (tmp_path / "run" / "a.rep").is_symlink():
        pytest.skip("this account cannot make links")
    with pytest.raises(InputError, match="outside the run folder"):
        Outputs(tmp_path / "run").check("a.rep", "HEADING")


@pytest.mark.parametrize("name", ["", "..", ".", "folder", "a\0b", "x" * 5000], ids=range(6))
def test_a_name_that_is_no_file_name_is_refused(tmp_path, name):
    (tmp_path / "folder").mkdir()
    with pytest.raises(InputError):
        Outputs(tmp_path).check(name, "HEADING")


def test_a_folder_of_another_machine_is_left_out(tmp_path):
    assert Outputs(tmp_path).path(r"Q:\no such folder\a.rep") == tmp_path / "a.rep"
    assert Outputs(tmp_path, flatten=True).path("../a.rep") == tmp_path / "a.rep"


@pytest.mark.parametrize("failing", ["write", "close"])
def test_a_full_disk_leaves_the_earlier_outputs_whole(tmp_path, monkeypatch, failing):
    earlier = {"a.rep": b"old results", "a.est": b"old estimates"}
    for name, text in earlier.items():
        (tmp_path / name).write_bytes(text)
    real_open = Path.open

    class Full:
        def __init__(self, handle):
            self.handle = handle

        def __getattr__(self, name):
            def call(*arguments):
                getattr(self.handle, name)(*arguments)
                if name == failing:
                    raise OSError(errno.ENOSPC, "No space left on device")

            return call

    with monkeypatch.context() as patch, pytest.raises(OutputError, match=r"a\.est.*No space"):  # noqa: SIM117
        with Outputs(tmp_path) as outputs:
            outputs.write("a.rep", b"new")
            patch.setattr(Path, "open", lambda path, mode: Full(real_open(path, mode)))
            outputs.write("a.est", b"new")
    assert contents(tmp_path) == earlier


def test_a_kill_leaves_the_earlier_outputs_whole(tmp_path):
    (tmp_path / "a.rep").write_bytes(b"old")
    script = (
        "import os, pathlib; from vpa2box.text.outputs import Outputs\n"
        "with Outputs(pathlib.Path()) as outputs: outputs.write('a.rep', bytes(10**6)); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 9
    assert (tmp_path / "a.rep").read_bytes() == b"old"


@pytest.mark.parametrize("title", ["plain", "Atún", "マグロ", "Ã©"])
def test_any_title_reads_back(title):
    assert decode(encode(title), "a") == title


def test_accents_are_written_as_the_archives_have_them():
    assert encode("Atún") == b"At\xfan"
