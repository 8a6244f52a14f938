"""Warnings and progress on the terminal."""

import argparse
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any

from vpa2box.cli.interrupts import stop_if_interrupted

if TYPE_CHECKING:
    from concurrent.futures import Executor


def warn(messages: Iterable[object], prefix: str = "warning: ") -> None:
    sys.stdout.flush()  # so that a log of both streams has them in order
    for message in messages:
        print(f"{prefix}{message}", file=sys.stderr)


def announce_compilation(quiet: bool = False) -> None:
    from vpa2box.core.stages import first_compilation

    if not quiet and first_compilation():
        print(
            "Compiling the numerical core. This happens once and takes about half a minute.", file=sys.stderr
        )


class ProgressBar:
    """Call it with the kind of work, how much is done and how much there is.

    On a terminal it draws a bar with the time left. Elsewhere, long work gets a line now and then.
    """

    _SECONDS_BETWEEN_LINES = 10.0

    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        self._bar: Any = None
        self._work = ("", 0)
        self._started, self._started_at, self._last_line = 0.0, 0, 0.0

    def __call__(self, kind: str, done: int, total: int) -> None:
        stop_if_interrupted()
        if self._quiet:
            return
        if (kind, total) != self._work:
            self._start(kind, done, total)
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif (
            now := time.monotonic()
        ) - self._last_line > self._SECONDS_BETWEEN_LINES and done > self._started_at:
            left = (now - self._started) * (total - done) / (done - self._started_at)
            print(f"{kind}: {done} of {total}, about {left:.0f} s left", file=sys.stderr, flush=True)
            self._last_line = now

    def _start(self, kind: str, done: int, total: int) -> None:
        self.close()
        self._work, self._started_at = (kind, total), done
        self._started = self._last_line = time.monotonic()
        if sys.stderr.isatty():
            from tqdm import tqdm

            terminal = getattr(sys.stderr, "unguarded", sys.stderr)  # the bar needs its control codes
            self._bar = tqdm(desc=kind, total=total, initial=done, unit=" fits", leave=False, file=terminal)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar, self._work = None, ("", 0)


@contextmanager
def executor_and_progress(arguments: argparse.Namespace) -> Iterator[tuple["Executor", ProgressBar]]:
    """As `--jobs`, `--scheduler` and `--quiet` ask."""
    from vpa2box.analysis.executor import open_executor

    patience = arguments.wait_for_workers
    with (
        open_executor(arguments.jobs, arguments.scheduler, patience, lambda text: warn([text])) as executor,
        closing(ProgressBar(arguments.quiet)) as bar,
    ):
        yield executor, bar
