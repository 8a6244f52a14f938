"""`pro2box CONTROL`: what PRO-2BOX does."""

import argparse
import re
import sys
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from vpa2box.cli.console import ProgressBar, warn
from vpa2box.cli.flags import add_quiet_flag
from vpa2box.cli.values import year_range
from vpa2box.formats.vpa2box.input_set import find_control
from vpa2box.model.errors import InputError
from vpa2box.projection.defects import Ledger
from vpa2box.projection.inputs import Projection, Years
from vpa2box.projection.outcome import Outcome
from vpa2box.text.outputs import NEWLINES, Outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("control", nargs="?", metavar="CONTROL", help="a PRO-2BOX control file; asked for if left out")
    add("--out", type=Path, metavar="DIR", help="where to write (default: the current folder)")
    add("--corrected", action="store_true", help="correct PRO-2BOX's defects")
    add(
        "--release",
        type=int,
        choices=(2, 3),
        help="whose outputs to write (default: that of the control file)",
    )
    add(
        "--cap-years",
        type=year_range,
        metavar="FIRST-LAST",
        help="years whose mean recruitment caps curve 11 or 12",
    )
    add("--report", action="store_true", help="also write projection.html and the Kobe tables as CSV")
    add("--newline", choices=NEWLINES, default="native", help="line ends of the output files")
    add_quiet_flag(parser)


def _ask(question: str) -> str:
    """A line of stdin. Blank ones are skipped: batch files answer PRO-2BOX's pauses with them."""
    if sys.stdin is None:
        return ""
    if sys.stdin.isatty():
        print(question, end=" ", file=sys.stderr, flush=True)
    try:
        return next(filter(None, (line.strip("\ufeff \t\r\n") for line in sys.stdin)), "")
    except UnicodeDecodeError:
        return ""


def _control_path(name: str | None) -> Path:
    name = name or _ask("Control file:").strip("'\"")
    if not name:
        raise InputError("no control file is named; see pro2box --help")
    return find_control(name)


def _with_cap(projection: Projection, years: Years | None) -> Projection:
    if not any(group.recruitment.capped and group.recruitment.fitted for group in projection.groups):
        return projection
    if years is None:
        answer = _ask("First and last year whose mean recruitment caps the curve (-1: the highest):")
        if re.match(r"-\d", answer):
            return projection
        try:
            years = year_range(answer)
        except argparse.ArgumentTypeError:
            raise InputError(
                "curves 11 and 12 need the years whose mean recruitment caps them: give --cap-years, or "
                "answer on standard input with two years, or with -1 for the highest recruitment"
            ) from None
    low, high = projection.recruit_years
    first, last = (min(max(year, low), high) for year in years)
    if (first, last) != years:
        warn([f"the cap uses {first}-{last}, within the years that are fitted"])
    return replace(projection, cap_years=(first, last))


def project_with_progress(projection: Projection, ledger: Ledger, quiet: bool) -> Outcome:
    from vpa2box.projection import project

    with closing(ProgressBar(quiet)) as bar:
        return project(projection, ledger, partial(bar, "scenarios", total=len(projection.scenarios)))


def output_folder(given: Path | None) -> Path:
    if given and given.exists() and not given.is_dir():
        raise InputError(f"--out {given} is not a folder")
    return given or Path()


def print_warnings(ledger: Ledger, outputs: Outputs) -> None:
    warn(f"{path} was an input; it is kept as {backup}" for path, backup in outputs.backups)
    warn(ledger.notes)
    if ledger.defects:
        warn(["these results keep defects of PRO-2BOX, which --corrected removes:"])
        warn((defect.value for defect in ledger.defects), prefix="  - ")


def run(arguments: argparse.Namespace) -> int:
    from vpa2box.projection.pro2box import read_projection, write_results

    folder, path = output_folder(arguments.out), _control_path(arguments.control)
    inputs = read_projection(path)
    warn(inputs.warnings)
    projection = _with_cap(inputs.projection, arguments.cap_years)
    projection = replace(projection, release=arguments.release or projection.release)
    ledger = Ledger(arguments.corrected)
    ledger.note(
        "the control file has the older form, so the results are release 2's; --release 3 gives the newer",
        projection.release == 2 and not arguments.release,
    )
    outcome = project_with_progress(projection, ledger, arguments.quiet)
    with Outputs(folder, inputs.paths, NEWLINES[arguments.newline]) as outputs:
        write_results(outcome, outputs, ledger)
        if arguments.report:
            from vpa2box.projection.page import write_projection_report

            write_projection_report(outcome, ledger, path.name, outputs)
    print_warnings(ledger, outputs)
    if not arguments.quiet:
        print(f"Projected the estimate and {projection.replicates} replicates to {projection.horizon}")
        print(f"Wrote {len(outputs.written)} files to {folder.resolve()}")
    return 0
