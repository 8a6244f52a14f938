"""`pro2box CONTROL`: what PRO-2BOX does."""

import argparse
import re
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from vpa2box.cli.console import ProgressBar, warn
from vpa2box.cli.flags import add_quiet_flag
from vpa2box.cli.jobs import prepare_outputs
from vpa2box.cli.project_flags import add_reference_flag
from vpa2box.cli.streams import ask, control_name
from vpa2box.cli.values import year_range
from vpa2box.formats.vpa2box.input_set import find_control
from vpa2box.model.errors import InputError
from vpa2box.projection.inputs import Projection, Years
from vpa2box.projection.pro2box.result_names import ResultNames, every_result_name
from vpa2box.projection.report_names import PAGE, REPORT_FILES
from vpa2box.text.outputs import NEWLINES, Outputs

if TYPE_CHECKING:
    from vpa2box.projection.pool import Projected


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
    add_reference_flag(parser)
    add("--newline", choices=NEWLINES, default="native", help="line ends of the output files")
    add_quiet_flag(parser)


def _asked_cap_years(projection: Projection) -> Years | None:
    if not any(group.recruitment.capped and group.recruitment.fitted for group in projection.groups):
        return None
    answer = ask("First and last year whose mean recruitment caps the curve (-1: the highest):")
    try:
        return None if re.match(r"-\d", answer) else year_range(answer)
    except argparse.ArgumentTypeError:
        raise InputError(
            "curves 11 and 12 need the years whose mean recruitment caps them: give --cap-years, or "
            "answer on standard input with two years, or with -1 for the highest recruitment"
        ) from None


def claim_outputs(outputs: Outputs, names: Iterable[str]) -> None:
    """Check the files to be written. Any other file of a projection that is there will be pointed out."""
    outputs.claim(*names).claim(*REPORT_FILES, *every_result_name(), check=False)


def print_warnings(result: "Projected", outputs: Outputs, left_out: Sequence[str]) -> None:
    warn(outputs.warnings)
    warn(warning for warning in result.warnings if not warning.endswith(tuple(left_out)))
    if result.defects:
        warn(["these results keep defects of PRO-2BOX, which --corrected removes:"])
        warn((defect.value for defect in result.defects), prefix="  - ")


def print_advice(result: "Projected") -> None:
    from vpa2box.projection.sentences import terminal_lines

    print(*terminal_lines(result), sep="\n")


def run(arguments: argparse.Namespace) -> int:
    from vpa2box.projection import project
    from vpa2box.projection.cautions import warnings_about_reference
    from vpa2box.projection.outcome import Outcome
    from vpa2box.projection.pro2box import read_projection, write_results

    if arguments.reference and not arguments.report:
        raise InputError("--reference needs --report: PRO-2BOX's own files hold every reference point")
    inputs = read_projection(find_control(control_name(arguments.control, "pro2box")))
    projection = inputs.projection
    warn(left_out := [str(warning) for warning in inputs.warnings])
    cap_years = arguments.cap_years or _asked_cap_years(projection)
    outputs = prepare_outputs(arguments.out, inputs.paths, newline=NEWLINES[arguments.newline])
    names = ResultNames(
        arguments.release or projection.release, len(projection.groups), projection.spr_levels
    )
    claim_outputs(outputs, [*names.files(), *REPORT_FILES * arguments.report])
    with outputs:
        with closing(ProgressBar(arguments.quiet)) as bar:
            outcome = project(
                inputs,
                reference=arguments.reference,
                cap_years=cap_years,
                corrected=arguments.corrected,
                release=arguments.release,
                progress=bar,
            )
        assert isinstance(outcome, Outcome)
        outcome = write_results(outcome, outputs)
        if arguments.report:
            from vpa2box.projection.view import write_projection_report

            write_projection_report(outcome, outputs, PAGE)
        else:
            left_out += warnings_about_reference(outcome)
    print_warnings(outcome, outputs, left_out)
    if not arguments.quiet:
        print(f"Projected the estimate and {projection.replicates} replicates to {projection.horizon}")
        if arguments.report:
            print_advice(outcome)
        print(f"Wrote {len(outputs.written)} files to {outputs.folder.resolve()}")
    return 0
