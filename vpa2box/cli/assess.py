"""`vpa2box assess`: from files to advice."""

import argparse
from typing import TYPE_CHECKING

from vpa2box.cli.console import announce_compilation, executor_and_progress, warn
from vpa2box.cli.flags import add_corrected_flag, add_executor_flags, add_output_flags
from vpa2box.cli.jobs import check_folder, load_and_warn
from vpa2box.cli.project_flags import add_projection_flags, number_for, projection_options
from vpa2box.cli.values import count
from vpa2box.diagnostics.checks import DEFAULT_PEELS
from vpa2box.model.limits import MAX_REPLICATES, MAX_STARTS, MAX_YEARS

if TYPE_CHECKING:
    from vpa2box.advice.result import Advice

_SETTINGS = ("replicates", "seed", "peels", "starts", "corrected")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("control", metavar="CONTROL", help="a VPA-2BOX control file or an ADAPT input file")
    add_output_flags(parser, with_figures=False)
    add = parser.add_argument
    add("--replicates", type=count(MAX_REPLICATES), metavar="N", help="of the bootstrap (default: 500)")
    add(
        "--seed",
        type=number_for("seed"),
        metavar="N",
        help="of the bootstrap and of future recruitment (default: the control file's)",
    )
    add(
        "--peels",
        type=count(MAX_YEARS),
        metavar="N",
        help=f"years peeled and hindcast (default: the control file's, else {DEFAULT_PEELS})",
    )
    add("--starts", type=count(MAX_STARTS), metavar="N", help="jittered starts (default: 20)")
    add_corrected_flag(parser)
    add_executor_flags(parser)
    add_projection_flags(parser)


def _print_advice(advice: "Advice") -> None:
    from vpa2box.projection.sentences import terminal_lines

    for label, text in advice.diagnosis.summary_rows():
        if label not in ("Title", "Details"):
            print(f"{label}: {text}")
    if advice.outcome:
        print("", *terminal_lines(advice.outcome), "", sep="\n")
    page, saved, *tables = advice.written
    print(f"Wrote {page}, {saved} and {len(tables)} CSV tables. Read the page before using these numbers.")


def run(arguments: argparse.Namespace) -> int:
    inputs = load_and_warn(arguments.control)
    check_folder(arguments.out)

    from vpa2box.advice.assessing import assess

    given = {name: value for name in _SETTINGS if (value := getattr(arguments, name)) is not None}
    announce_compilation(arguments.quiet)
    with executor_and_progress(arguments) as (executor, bar):
        advice = assess(
            inputs,
            out=arguments.out,
            executor=executor,
            progress=bar,
            **given,
            **projection_options(arguments),
        )
    warn(text for text in (*advice.warnings, *advice.folder_warnings) if text not in advice.input_warnings)
    warn(advice.failures, prefix="error: ")
    if not arguments.quiet:
        _print_advice(advice)
    return 1 if advice.failures else 0
