"""Work done in a copy of the process. A test runner has threads, so each test has a process of its own."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="a process is copied only on Linux")

WORKER = """
import os, sys, threading, time
from vpa2box.cli.aside import aside
HERE = os.getpid()

class Worker:
    kept = None
    def keep(self, value):
        self.kept = value
    def report(self):
        return self.kept, os.getpid() != HERE
    def die_if_a_copy(self):
        if os.getpid() != HERE:
            os.kill(os.getpid(), 9)
    def fail(self):
        raise ValueError("its own message")
    def number(self):
        return os.getpid()
"""


def printed_by(script):
    done = subprocess.run([sys.executable, "-c", WORKER + script], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


@pytest.mark.parametrize(
    ("before", "between", "expected"),
    [
        ("", "pass", "(7, True)"),
        ("threading.Thread(target=time.sleep, args=[60], daemon=True).start()", "pass", "(7, False)"),
        ("", "call(Worker.die_if_a_copy)", "(None, False)"),
    ],
    ids=["alone", "with another thread", "when the copy dies"],
)
def test_calls_run_in_turn_in_a_copy_or_else_here(before, between, expected):
    script = f"""
{before}
with aside(Worker()) as call:
    call(Worker.keep, 7)
    {between}
    print(call(Worker.report).result())
"""
    assert printed_by(script) == expected


def test_an_error_is_raised_here_and_printed_nowhere():
    script = "with aside(Worker()) as call:\n    print(repr(call(Worker.fail).exception()))"
    assert printed_by(script) == "ValueError('its own message')"


def is_running(number):
    try:
        return Path(f"/proc/{number}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def test_the_copy_does_not_outlive_a_process_that_is_killed():
    script = "with aside(Worker()) as call:\n print(call(Worker.number).result(), flush=True); time.sleep(60)"
    with subprocess.Popen([sys.executable, "-c", WORKER + script], stdout=subprocess.PIPE) as process:
        copy = int(process.stdout.readline())
        assert copy != process.pid
        assert is_running(copy)
        os.kill(process.pid, signal.SIGKILL)
    deadline = time.monotonic() + 30
    while is_running(copy) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not is_running(copy)
