"""`vpa2box verify`: rerun archived assessments and compare."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from vpa2box.analysis.runs.plan import RunOptions
from vpa2box.archives.comparison import Comparison, checked_tolerance, comparison_record
from vpa2box.archives.verification import archives_at, verify
from vpa2box.cli.compare import (
    STANDARD_OUTPUT,
    add_comparison_options,
    check_json_option,
    describe_comparison,
    emit_json,
)
from vpa2box.cli.flags import add_model_flags
from vpa2box.model.errors import InputError, Vpa2boxError
from vpa2box.text.json_text import heading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders",
        nargs="+",
        type=Path,
        metavar="FOLDER",
        help="a run's inputs and outputs, or its control file",
    )
    add_comparison_options(parser)
    add_model_flags(parser)


def _outcomes(
    arguments: argparse.Namespace, options: RunOptions
) -> Iterator[tuple[Path, Comparison | Vpa2boxError]]:
    """One run's error does not stop the others."""
    tolerance = checked_tolerance(arguments.rtol, arguments.atol)
    for folder in arguments.folders:
        try:
            archives = archives_at(folder)
        except InputError as error:
            yield folder, error
            continue
        for archive in archives:
            try:
                yield archive.control, verify(archive, options, tolerance)
            except Vpa2boxError as error:
                yield archive.control, error


def run(arguments: argparse.Namespace) -> int:
    check_json_option(arguments.json)
    options = RunOptions(arguments.search, arguments.corrected)
    runs: list[dict[str, Any]] = []
    as_text, status = arguments.json != STANDARD_OUTPUT, 0
    for path, outcome in _outcomes(arguments, options):
        if isinstance(outcome, Vpa2boxError):
            print(f"{path}: NOT VERIFIED\n{outcome}", file=sys.stderr)
            runs.append({"control": path, "equal": False, "error": str(outcome)})
            status = max(status, 2 if isinstance(outcome, InputError) else 1)
            continue
        if as_text:
            print(f"{path}: " + "\n  ".join(describe_comparison(outcome)), flush=True)
        runs.append({"control": path, **comparison_record(outcome)})
        status = max(status, 0 if outcome.equal else 1)
    if as_text and len(runs) > 1:
        print(f"{sum(run['equal'] for run in runs)} of {len(runs)} runs match their archives")
    emit_json(
        heading("verification") | {"equal": not status, "options": options, "runs": runs}, arguments.json
    )
    return status
