"""`vpa2box batch CONTROL...`: many runs and one table."""

import argparse
import glob
from collections.abc import Sequence
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from vpa2box.cli.console import announce_compilation, executor_and_progress, warn
from vpa2box.cli.flags import add_executor_flags, add_legacy_file_flags, add_model_flags
from vpa2box.text.outputs import NEWLINES

if TYPE_CHECKING:
    from vpa2box.analysis.runs.batch import BatchRow

_HEADINGS = ("control", "status", "objective", "AIC", "on bound", "terminal SSB", "terminal F", "files in")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "controls", nargs="+", metavar="CONTROL", help="control files, or patterns such as *.ctl"
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="where the NAME-out folders go (default: beside each control file)",
    )
    add_legacy_file_flags(parser)
    add_model_flags(parser)
    add_executor_flags(parser)


def _expanded(patterns: Sequence[str]) -> list[Path]:
    """Windows shells leave patterns to the program."""
    paths: list[Path] = []
    for pattern in patterns:
        matches = [] if Path(pattern).exists() else sorted(glob.glob(pattern))  # noqa: PTH207
        paths += map(Path, matches or [pattern])
    return paths


def run(arguments: argparse.Namespace) -> int:
    from vpa2box.analysis.runs.batch import run_batch
    from vpa2box.analysis.runs.plan import RunOptions

    controls = _expanded(arguments.controls)
    options = RunOptions(arguments.search, arguments.corrected, arguments.layout, arguments.resume)
    stop = None if arguments.scheduler else Event()
    announce_compilation(arguments.quiet or bool(arguments.scheduler))
    rows: list[BatchRow] = []
    try:
        with executor_and_progress(arguments) as (executor, bar):
            bar("runs", 0, len(controls))
            for row in run_batch(
                controls, arguments.out, options, NEWLINES[arguments.newline], executor, stop
            ):
                rows.append(row)
                bar("runs", len(rows), len(controls))
    finally:
        if stop:
            stop.set()
    _print_table(rows)
    _print_messages(rows)
    return int(any(row.failed for row in rows))


def _shown(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _cells(row: "BatchRow") -> tuple[str, ...]:
    if row.objective is None:
        return (_shown(row.control), row.status, *["-"] * (len(_HEADINGS) - 2))
    return (
        _shown(row.control),
        row.status,
        f"{row.objective:.2f}",
        f"{row.aic:.2f}",
        str(row.on_bound),
        " / ".join(f"{value:.0f}" for value in row.spawning_biomass),
        " / ".join(f"{value:.3f}" for value in row.apical_f),
        _shown(row.folder),
    )


def _print_table(rows: Sequence["BatchRow"]) -> None:
    lines = [_HEADINGS, *map(_cells, rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, "<<>>>>><", widths, strict=True)
        print("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip(), flush=True)


def _print_messages(rows: Sequence["BatchRow"]) -> None:
    """A message that every run has is printed once."""
    common = [
        text for text in rows[0].messages if len(rows) > 1 and all(text in row.messages for row in rows)
    ]
    warn(common, prefix="every run: ")
    for row in rows:
        warn((text for text in row.messages if text not in common), prefix=f"{_shown(row.control)}: ")
