"""`vpa2box batch CONTROL...`: many runs and one table."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from vpa2box.cli.console import announce_compilation, executor_and_progress, warn
from vpa2box.cli.flags import add_executor_flags, add_legacy_file_flags, add_model_flags
from vpa2box.text.columns import table_lines
from vpa2box.text.output_targets import check_output_folder
from vpa2box.text.outputs import NEWLINES

if TYPE_CHECKING:
    from vpa2box.analysis.runs.batch import BatchRow

_HEADINGS = (
    *("control", "status", "objective", "AIC", "on bound", "terminal SSB", "terminal F"),
    *("data set", "dAIC", "files in"),
)
_DIFFERENT_DATA = (
    "these runs were fitted to different data. Objectives and AIC can be compared only within a data set, "
    "so a run that is alone in its set shows no AIC"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "controls", nargs="+", type=Path, metavar="CONTROL", help="control files, or patterns such as *.ctl"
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


def run(arguments: argparse.Namespace) -> int:
    from vpa2box.analysis.runs.batch import run_batch
    from vpa2box.analysis.runs.plan import RunOptions

    if arguments.out:
        check_output_folder(arguments.out, "--out ")
    announce_compilation(arguments.quiet or bool(arguments.scheduler))
    with executor_and_progress(arguments) as (executor, bar):
        rows = run_batch(
            arguments.controls,
            arguments.out,
            RunOptions(arguments.search, arguments.corrected, arguments.layout, arguments.resume),
            NEWLINES[arguments.newline],
            bootstraps=arguments.bootstraps,
            peels=arguments.peels,
            executor=executor,
            progress=bar,
        )
    mixed = any(row.data and row.data > 1 for row in rows)
    cells = [_HEADINGS, *(_cells(row, mixed) for row in rows)]
    print(*table_lines(cells, to_the_left=(0, 1, len(_HEADINGS) - 1)), sep="\n")
    warn([_DIFFERENT_DATA] * mixed, prefix="note: ")
    _print_messages(rows)
    return int(any(row.failed for row in rows))


def _shown(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _cells(row: "BatchRow", mixed: bool) -> tuple[str, ...]:
    if row.objective is None:
        return (_shown(row.control), row.status, *["-"] * (len(_HEADINGS) - 2))
    return (
        _shown(row.control),
        row.status,
        f"{row.objective:.2f}",
        "-" if mixed and row.delta_aic is None else f"{row.aic:.2f}",
        str(row.on_bound),
        " / ".join(f"{value:.0f}" for value in row.spawning_biomass),
        " / ".join(f"{value:.3f}" for value in row.apical_f),
        str(row.data),
        "-" if row.delta_aic is None else f"{row.delta_aic:.2f}",
        _shown(row.folder),
    )


def _print_messages(rows: Sequence["BatchRow"]) -> None:
    """A message that every run has is printed once."""
    common = [
        text for text in rows[0].messages if len(rows) > 1 and all(text in row.messages for row in rows)
    ]
    warn(common, prefix="every run: ")
    for row in rows:
        warn((text for text in row.messages if text not in common), prefix=f"{_shown(row.control)}: ")
