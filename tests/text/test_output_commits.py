"""Targets are checked before the work, and a commit changes all of them or none."""

import errno
import os
import sys
import threading
from pathlib import Path

import pytest

from tests.text.test_outputs import contents
from vpa2box.model.errors import InputError, OutputError
from vpa2box.text import output_targets
from vpa2box.text.output_leftovers import LEFTOVERS_FILE, leftover_problems
from vpa2box.text.output_lock import locked
from vpa2box.text.outputs import Outputs

EARLIER = {"a.rep": b"old results", "a.spd": b"old spreadsheet"}
NEW = {"a.rep": b"new results", "a.est": b"new estimates", "a.spd": b"new spreadsheet"}


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def commit(folder, files, *claimed, inputs=()):
    with Outputs(folder, inputs).claim(*claimed) as outputs:
        for name, content in files.items():
            outputs.write(name, content)
    return outputs


def hold_open(monkeypatch, name):
    """As Windows treats a file that Excel has open."""
    real_open = Path.open

    def refuse(path, mode="r", *arguments, **options):
        if path.name == name and mode != "rb":
            raise PermissionError(errno.EACCES, "Permission denied")
        return real_open(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", refuse)


def refuse_links(*_, **__):
    raise OSError(errno.EPERM, "Operation not permitted")


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("error", [OSError(errno.EIO, "Input/output error"), KeyboardInterrupt()])
@pytest.mark.parametrize("failing", NEW)
def test_a_failed_rename_leaves_the_folder_as_it_was(tmp_path, monkeypatch, failing, error, has_links):
    commit(tmp_path, EARLIER)
    real_replace = Path.replace

    def replace(source, target):
        if target == tmp_path / failing and source.suffix == ".part":
            raise error
        return real_replace(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    if not has_links:
        monkeypatch.setattr(os, "link", refuse_links)
    with pytest.raises(OutputError if isinstance(error, OSError) else KeyboardInterrupt) as raised:
        commit(tmp_path, NEW, inputs=[tmp_path / "a.rep"])
    assert contents(tmp_path) == EARLIER
    if isinstance(error, OSError):
        (kept,) = tmp_path.glob("unsaved-*")
        assert contents(kept) == NEW
        assert failing in str(raised.value) and str(kept) in str(raised.value)


@pytest.mark.parametrize("claimed", ["a.spd", "a.*"])
def test_an_open_file_is_found_before_the_work(tmp_path, monkeypatch, claimed):
    commit(tmp_path, EARLIER)
    hold_open(monkeypatch, "a.spd")
    with pytest.raises(OutputError, match=r"a\.spd.*open in another program"):
        Outputs(tmp_path).claim(claimed)
    assert names_in(tmp_path) == sorted(EARLIER)


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows keeps an open file from being replaced")
def test_a_file_that_is_really_open_is_found_before_the_work_and_at_the_end(tmp_path):
    commit(tmp_path, EARLIER)
    with (tmp_path / "a.spd").open("rb"):
        with pytest.raises(OutputError, match="open in another program"):
            Outputs(tmp_path).claim("a.spd")
        with pytest.raises(OutputError, match="unsaved-"):
            commit(tmp_path, NEW)
    assert contents(tmp_path) == EARLIER


def test_checking_makes_no_folder_and_refuses_one_under_a_file(tmp_path):
    Outputs(tmp_path / "a" / "b").claim("page.html")
    assert names_in(tmp_path) == []
    (tmp_path / "a").write_text("mine")
    with pytest.raises(InputError, match="is not a folder"):
        Outputs(tmp_path / "a" / "b").claim("page.html")


@pytest.mark.parametrize("name", ["what?.rep", "a*.rep", "a|b", "CON", "aux.txt", "x" * 256], ids=range(6))
def test_a_name_that_windows_forbids_is_refused_there(tmp_path, monkeypatch, name):
    monkeypatch.setattr(output_targets, "ON_WINDOWS", True)
    with pytest.raises(InputError, match="the output name"):
        Outputs(tmp_path).check(name, "")
    with pytest.raises(InputError, match="the name"):
        Outputs(tmp_path / name / "inner").claim()


def test_nul_discards_however_often_it_is_named(tmp_path):
    with Outputs(tmp_path) as outputs:
        for name in ("NUL", "nul", r"C:\runs\NUL", "/dev/null", "a.rep"):
            outputs.check(name, "")
            outputs.write(name, b"text")
    assert (names_in(tmp_path), outputs.written) == (["a.rep"], [tmp_path / "a.rep"])


def test_two_outputs_of_one_name_are_refused(tmp_path):
    with pytest.raises(InputError, match="both be named"):
        commit(tmp_path, {"Bio-1.OUT": b"one", "BIO-1.OUT": b"two"})
    assert names_in(tmp_path) == []


def test_leftovers_are_named_and_noted_until_they_are_replaced(tmp_path):
    tables = {"p-one.csv": b"1", "p-two.csv": b"2"}
    commit(tmp_path, {"p.html": b"first", **tables, "other.csv": b""}, "p.html", "p-*.csv")
    (warning,) = commit(tmp_path, {"p.html": b"second"}, "p.html", "p-*.csv").warnings
    assert warning.startswith("p-one.csv and p-two.csv are left from an earlier run")
    assert tables.items() <= contents(tmp_path).items()
    (problem,) = leftover_problems(tmp_path.iterdir())
    assert "from an earlier run than p.html" in problem.cause and not problem.fatal

    (tmp_path / "p-one.csv").write_bytes(b"put here since")
    assert leftover_problems([tmp_path / "p-one.csv"]) == []
    assert commit(tmp_path, {"p.html": b"third", **tables}, "p.html", "p-*.csv").warnings == []
    assert not (tmp_path / LEFTOVERS_FILE).exists()


def test_an_input_is_no_leftover(tmp_path):
    (tmp_path / "p-data.csv").write_bytes(b"")
    assert commit(tmp_path, {"p.html": b""}, "p-*.csv", inputs=[tmp_path / "p-data.csv"]).warnings == []


def test_a_lock_has_one_holder_and_leaves_no_file(tmp_path):
    with locked(tmp_path / "lock", 0), pytest.raises(BlockingIOError), locked(tmp_path / "lock", 0.05):
        pytest.fail("two holders")
    assert names_in(tmp_path) == []


def test_commits_at_the_same_moment_do_not_mix(tmp_path):
    for _ in range(5):
        start = threading.Barrier(3)

        def write(mark, start=start):
            with Outputs(tmp_path) as outputs:
                for number in range(10):
                    outputs.write(f"{number}.out", mark)
                start.wait()

        threads = [threading.Thread(target=write, args=[mark]) for mark in (b"a", b"b", b"c")]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        assert len(set(contents(tmp_path).values())) == 1
        assert len(names_in(tmp_path)) == 10
