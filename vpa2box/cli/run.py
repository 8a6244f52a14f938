"""`vpa2box CONTROL`: what VPA-2BOX does, or ADAPT for its input file."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from vpa2box.cli.console import announce_compilation, executor_and_progress, warn
from vpa2box.cli.flags import add_executor_flags, add_legacy_file_flags, add_model_flags, check_scheduler
from vpa2box.cli.streams import control_name
from vpa2box.model.control import Version
from vpa2box.model.errors import Vpa2boxError

if TYPE_CHECKING:
    from vpa2box.analysis.runs.result import RunResult

_OPTIONS = ("out", "search", "corrected", "bootstraps", "peels", "resume", "layout", "newline", "json", "csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "control", nargs="?", help="a control file or an ADAPT input file (default: ask on stdin)"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write every file here (default: the current folder)"
    )
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write all results as JSON")
    parser.add_argument("--csv", type=Path, metavar="DIR", help="also write the results as tidy CSV tables")
    add_legacy_file_flags(parser)
    add_model_flags(parser)
    parser.add_argument(
        "--as-version",
        choices=get_args(Version),
        default="4.01",
        help="the version of VPA-2BOX to replay (default: %(default)s)",
    )
    add_executor_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from vpa2box.analysis.runs import single
    from vpa2box.formats.adapt.blocks import is_adapt_file
    from vpa2box.formats.vpa2box.input_set import find_control

    control = control_name(arguments.control, "vpa2box")
    warnings_printed = bootstraps_done = 0
    is_adapt = is_adapt_file(find_control(control))
    if not is_adapt:
        check_scheduler(arguments)

    def on_start(warnings: tuple[str, ...]) -> None:
        nonlocal warnings_printed
        warn(warnings)
        warnings_printed = len(warnings)
        announce_compilation(arguments.quiet)

    def progress(kind: str, done: int, total: int) -> None:
        nonlocal bootstraps_done
        bootstraps_done = done if kind == "bootstraps" else 0
        bar(kind, done, total)

    options = {name: getattr(arguments, name) for name in (*_OPTIONS, "as_version")}
    try:
        with executor_and_progress(arguments) as (executor, bar):
            result = single.run(control, **options, executor=executor, progress=progress, on_start=on_start)
    except (KeyboardInterrupt, Vpa2boxError):
        if bootstraps_done and not is_adapt:
            warn(["The finished bootstraps are kept. Add --resume to go on."], prefix="")
        raise
    if not arguments.quiet:
        _print_summary(result)
    warn(result.warnings[warnings_printed:])
    warn(result.notes, prefix="")
    warn(result.failures, prefix="error: ")
    return 1 if result.failures else 0


def _print_summary(result: "RunResult") -> None:
    fit = result.base
    search, steps = fit.search, "restarts" if fit.search.name == "simplex" else "starts"
    sizes = f"{fit.objective.parameter_count} parameters, {fit.objective.data_count} data points"
    if fit.assessment.control.adapt:
        from vpa2box.analysis.adapt.results import adapt_results

        print(f"Residual sum of squares {adapt_results(fit).sum_of_squares:.6g}")
    print(f"Objective {fit.objective.total:.4f} ({sizes})")
    if search.restarts:
        verdict = result.status.capitalize().replace("short", "short of the minimum")
        print(f"{verdict} after {len(search.restarts)} {steps} and {search.evaluations:,} evaluations")
    else:
        print("No search: these are the starting values")
    print(f"Parameters on a bound: {', '.join(str(position + 1) for position in fit.on_bound) or 'none'}")
    if result.bootstrap:
        print(f"Usable bootstraps: {result.bootstrap.count}")
    print(f"Wrote {result.files_written}")
