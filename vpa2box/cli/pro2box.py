"""`pro2box CONTROL`: what PRO-2BOX does."""

import argparse
import re
import sys
from dataclasses import replace
from pathlib import Path

from vpa2box.formats.outputs import NEWLINES, Outputs
from vpa2box.formats.sources import find_file
from vpa2box.model.errors import InputError
from vpa2box.model.projection import Projection, Years
from vpa2box.model.projection_defects import Ledger
from vpa2box.model.projection_results import Outcome


def year_range(text: str) -> Years:
    """For argparse: `1990-2004` or `1990,2004`."""
    match = re.fullmatch(r"\s*(\d{1,9})\s*[-,: ]\s*(\d{1,9})\s*", text)
    if not match or int(match[1]) > int(match[2]):
        raise argparse.ArgumentTypeError(f"expected two years in order, such as 1990-2004, not {text!r}")
    return int(match[1]), int(match[2])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("control", nargs="?", metavar="CONTROL", help="a PRO-2BOX control file; asked for if left out")
    add("--out", type=Path, metavar="DIR", help="where to write (default: beside the control file)")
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
    add("--quiet", action="store_true", help="print only warnings and errors")


def _ask(question: str) -> str:
    """A line of stdin. Blank ones are skipped: batch files answer PRO-2BOX's pauses with them."""
    if sys.stdin is None:
        return ""
    if sys.stdin.isatty():
        print(question, end=" ", file=sys.stderr, flush=True)
    return next((line.strip() for line in sys.stdin if line.strip()), "")


def _control_path(name: str | None) -> Path:
    name = name or _ask("Control file:").strip("'\"")
    if not name:
        raise InputError("no control file was named; try pro2box --help")
    path = find_file(name, [Path()])
    if path is None:
        raise InputError(f"cannot find the control file {name}")
    return path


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
        print(f"warning: the cap uses {first}-{last}, within the years that are fitted", file=sys.stderr)
    return replace(projection, cap_years=(first, last))


def project_with_progress(projection: Projection, ledger: Ledger, quiet: bool) -> Outcome:
    from tqdm import tqdm

    from vpa2box.projection import project

    with tqdm(total=len(projection.scenarios), unit="scenario", disable=quiet or None, leave=False) as bar:
        return project(projection, ledger, bar.update)


def print_warnings(ledger: Ledger) -> None:
    for note in ledger.notes:
        print(f"warning: {note}", file=sys.stderr)
    if ledger.defects:
        print("warning: these results keep defects of PRO-2BOX, which --corrected removes:", file=sys.stderr)
        print("".join(f"  - {defect.value}\n" for defect in ledger.defects), end="", file=sys.stderr)


def run(arguments: argparse.Namespace) -> int:
    from vpa2box.formats.pro2box import read_projection, write_results

    path = _control_path(arguments.control)
    inputs = read_projection(path)
    for warning in inputs.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    projection = _with_cap(inputs.projection, arguments.cap_years)
    projection = replace(projection, release=arguments.release or projection.release)
    ledger = Ledger(arguments.corrected)
    outcome = project_with_progress(projection, ledger, arguments.quiet)
    with Outputs(arguments.out or path.parent, inputs.paths, NEWLINES[arguments.newline]) as outputs:
        write_results(outcome, outputs, ledger)
        if arguments.report:
            from vpa2box.report.projection import write_projection_report

            write_projection_report(outcome, ledger, path.name, outputs)
    print_warnings(ledger)
    for replaced, backup in outputs.backups:
        print(f"warning: the input {replaced} has an output's name; it is kept as {backup}", file=sys.stderr)
    if not arguments.quiet:
        print(
            f"Projected the estimate and {projection.replicates} replicates under "
            f"{len(projection.scenarios)} scenarios; wrote {len(outputs.written)} files to {outputs.folder}"
        )
    return 0
