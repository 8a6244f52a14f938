"""Flags and messages that several commands share."""

import argparse
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any

from vpa2box.cli.interrupts import stop_if_interrupted
from vpa2box.formats.outputs import NEWLINES

if TYPE_CHECKING:
    from concurrent.futures import Executor


def positive_integer(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")
    return int(text)


def add_quiet_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--quiet", action="store_true", help="print only warnings and errors")


def add_corrected_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--corrected", action="store_true", help="correct the original's known defects")


def add_model_flags(parser: argparse.ArgumentParser, default_search: str = "simplex") -> None:
    parser.add_argument(
        "--search",
        choices=("simplex", "gradient"),
        default=default_search,
        help="simplex replays the original's search; gradient finds the minimum (default: %(default)s)",
    )
    add_corrected_flag(parser)


def add_executor_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", type=positive_integer, metavar="N", help="fits at once (default: all cores)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="send the fits to a Dask scheduler")


def add_legacy_file_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--layout",
        choices=("exponent", "decimal"),
        default="exponent",
        help="Table 5 as the catalogue build writes it (default), or as builds of 2008-2017 did",
    )
    parser.add_argument(
        "--newline", choices=NEWLINES, default="native", help="line ends (default: this system's)"
    )
    parser.add_argument("--resume", action="store_true", help="go on with an interrupted bootstrap")
    add_quiet_flag(parser)


def warn(messages: Iterable[object], prefix: str = "warning: ") -> None:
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
        self._kind = ""
        self._started, self._started_at, self._last_line = 0.0, 0, 0.0

    def __call__(self, kind: str, done: int, total: int) -> None:
        stop_if_interrupted()
        if self._quiet:
            return
        if kind != self._kind:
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
        self._kind, self._started_at = kind, done
        self._started = self._last_line = time.monotonic()
        if sys.stderr.isatty():
            from tqdm import tqdm

            self._bar = tqdm(desc=kind, total=total, initial=done, unit=" fits", leave=False)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar, self._kind = None, ""


@contextmanager
def executor_and_progress(arguments: argparse.Namespace) -> Iterator[tuple["Executor", ProgressBar]]:
    """As `--jobs`, `--scheduler` and `--quiet` ask."""
    from vpa2box.analysis.executor import open_executor

    with (
        open_executor(arguments.jobs, arguments.scheduler) as executor,
        closing(ProgressBar(arguments.quiet)) as bar,
    ):
        yield executor, bar
