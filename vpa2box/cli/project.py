"""`vpa2box project`: from a VPA or a saved assessment to the Kobe matrix."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from vpa2box.cli.console import announce_compilation, executor_and_progress, warn
from vpa2box.cli.flags import add_corrected_flag, add_executor_flags, add_quiet_flag, check_scheduler
from vpa2box.cli.jobs import STYLE, loading, prepare_outputs
from vpa2box.cli.pro2box import claim_outputs, print_advice, print_warnings
from vpa2box.cli.project_flags import add_projection_flags, number_for, projection_options
from vpa2box.model.errors import InputError
from vpa2box.projection.pro2box.result_names import ResultNames
from vpa2box.projection.report_names import PAGE, REPORT_FILES

if TYPE_CHECKING:
    from vpa2box.projection.sources import Source

_FITTING = ("replicates", "seed", "bootstrap", "f_ratio_noise", "two_line_penalty", "search", "corrected")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "control",
        nargs="+",
        metavar="FILE",
        help="a control file, or a NAME.vpa from assess; several are pooled",
    )
    add("--out", type=Path, metavar="DIR", help="where to write (default: the current folder)")
    add("--pro2box-files", action="store_true", help="also write PRO-2BOX's .OUT and .STA files")
    add_quiet_flag(parser)
    add_projection_flags(parser)

    add = parser.add_argument_group("fit and bootstrap").add_argument
    add(
        "--replicates",
        type=number_for("replicates"),
        metavar="N",
        help="(default: the control file's, else 500)",
    )
    add(
        "--seed",
        type=number_for("seed"),
        metavar="N",
        help="of the random numbers (default: the control file's)",
    )
    add(
        "--bootstrap",
        choices=("parametric", "residuals"),
        help="(default: the control file's, else parametric)",
    )
    add(
        "--f-ratio-noise",
        type=number_for("f_ratio_noise"),
        metavar="SD",
        help="on fixed F ratios (default: 0.4 before 1975, then 0.25)",
    )
    add("--two-line-penalty", action="store_true", help="fit the VPA with a two-line stock-recruit penalty")
    add(
        "--search",
        choices=("simplex", "gradient"),
        help="simplex replays the original's search; gradient, the default, finds the minimum",
    )
    add_corrected_flag(parser)
    add_executor_flags(parser)


def _open(name: str) -> "Source":
    from vpa2box.api.projection import open_any_source

    source = open_any_source(name)
    warn(source.warnings)
    return source


def run(arguments: argparse.Namespace) -> int:
    from vpa2box.projection import project
    from vpa2box.projection.outcome import Outcome
    from vpa2box.projection.pro2box.results import write_results

    sources = [_open(name) for name in arguments.control]
    first = sources[0]
    if first.assessment and not (arguments.catch or arguments.f or first.request.catch or first.request.f):
        raise InputError("there is nothing to project: give --catch, --f or both")
    if arguments.search:
        check_scheduler(arguments)
    if arguments.pro2box_files and len(sources) * len(arguments.recruitment or first.request.recruitment) > 1:
        raise InputError("--pro2box-files cannot hold a pool: project one run under one recruitment")
    options = projection_options(arguments) | {name: getattr(arguments, name) for name in _FITTING}
    outputs = prepare_outputs(arguments.out, [path for source in sources for path in source.paths])
    names = ResultNames(3, first.assessment.stock_count if first.assessment else 1).files()
    claim_outputs(outputs, [*REPORT_FILES, *names * arguments.pro2box_files])
    with outputs:
        announce_compilation(arguments.quiet)
        with executor_and_progress(arguments) as (executor, bar), loading(STYLE, "jinja2"):
            result = project(sources, **options, executor=executor, progress=bar)

        from vpa2box.projection.view import write_projection_report

        if arguments.pro2box_files and isinstance(result, Outcome):
            result = write_results(result, outputs)
        write_projection_report(result, outputs, PAGE)
    print_warnings(result, outputs, [warning for source in sources for warning in source.warnings])
    if not arguments.quiet:
        print_advice(result)
        print(f"Wrote {outputs.path(PAGE)} and its tables")
    return 0
