"""`vpa2box CONTROL`: what VPA-2BOX does."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from vpa2box.cli.console import announce_compilation, executor_and_progress, warn
from vpa2box.cli.flags import add_executor_flags, add_legacy_file_flags, add_model_flags
from vpa2box.formats.vpa2box.input_set import InputSet, load_inputs
from vpa2box.model.errors import InputError
from vpa2box.text.outputs import NEWLINES, Outputs

if TYPE_CHECKING:
    from vpa2box.analysis.runs.files import RunResult
    from vpa2box.analysis.runs.plan import RunOptions
    from vpa2box.model.fit import Fit

_WORTH_MENTIONING = 0.1
_FILES_NAMED = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "control", nargs="?", help="the control file (default: ask, or read its name from stdin)"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write every file here (default: the current folder)"
    )
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write all results as JSON")
    parser.add_argument("--csv", type=Path, metavar="DIR", help="also write the results as tidy CSV tables")
    add_legacy_file_flags(parser)
    add_model_flags(parser)
    add_executor_flags(parser)


def _ask_for_control() -> str:
    if sys.stdin and sys.stdin.isatty():
        print("Control file: ", end="", file=sys.stderr, flush=True)
    try:
        name = next(filter(None, (line.strip("\ufeff \t\r\n") for line in sys.stdin or ())), "")
    except UnicodeDecodeError:
        name = ""
    if not name:
        raise InputError("no control file is named; see vpa2box --help")
    return name.strip("'\"")


def run(arguments: argparse.Namespace) -> int:
    inputs = load_inputs(arguments.control or _ask_for_control())
    warn(inputs.warnings)
    if arguments.out and arguments.out.exists() and not arguments.out.is_dir():
        raise InputError(f"--out {arguments.out} is not a folder")
    outputs = Outputs(
        arguments.out or Path(), inputs.paths, NEWLINES[arguments.newline], flatten=bool(arguments.out)
    )

    from vpa2box.analysis.runs.export import check_exports, export_run, provenance
    from vpa2box.analysis.runs.plan import RunOptions

    options = RunOptions(arguments.search, arguments.corrected, arguments.layout, arguments.resume)
    check_exports(inputs, outputs, arguments.json, arguments.csv)
    result = _fit_and_write(inputs, outputs, options, arguments)
    if not arguments.quiet:
        _print_summary(result, outputs)
    warn(f"{path} was an input; it is kept as {backup}" for path, backup in outputs.backups)
    warn(result.warnings)
    warn(advice := _polish_advice(result.base))
    warn(result.notes, prefix="")
    warn(result.failures, prefix="error: ")
    if arguments.json or arguments.csv:
        export_run(provenance(inputs, options, result, advice), result, arguments.json, arguments.csv)
    return 1 if result.failures else 0


def _fit_and_write(
    inputs: InputSet, outputs: Outputs, options: "RunOptions", arguments: argparse.Namespace
) -> "RunResult":
    from vpa2box.analysis.runs.plan import check_run, journal_of

    check_run(inputs, outputs, options)
    if arguments.scheduler and options.search != "gradient":
        raise InputError("--scheduler needs --search gradient: the simplex's fits share one random stream")

    from vpa2box.analysis.runs.files import run_legacy

    announce_compilation(arguments.quiet)
    try:
        with executor_and_progress(arguments) as (executor, bar):
            return run_legacy(inputs, outputs, options, executor, bar)
    except KeyboardInterrupt:
        if inputs.assessment.control.bootstrap and journal_of(inputs, outputs, options).path.exists():
            print("The finished bootstraps are kept. Add --resume to go on.", file=sys.stderr)
        raise


def _polish_advice(fit: "Fit") -> list[str]:
    from vpa2box.analysis.fit import polish

    if fit.search.name != "simplex" or not fit.search.restarts:
        return []
    gain, ratios = polish(fit)
    if not gain > _WORTH_MENTIONING:
        return []
    changes = " and ".join(f"{ratio - 1:+.1%}" for ratio in ratios)
    return [
        f"the simplex stopped short: the objective can fall by at least {gain:.2f}, which changes terminal "
        f"spawning biomass by {changes}. Try --search gradient"
    ]


def _print_summary(result: "RunResult", outputs: Outputs) -> None:
    fit = result.base
    search, steps = fit.search, "restarts" if fit.search.name == "simplex" else "starts"
    sizes = f"{fit.objective.parameter_count} parameters, {fit.objective.data_count} data points"
    print(f"Objective {fit.objective.total:.4f} ({sizes})")
    if search.restarts:
        verdict = "Converged" if search.converged else "Not converged"
        print(f"{verdict} after {len(search.restarts)} {steps} and {search.evaluations:,} evaluations")
    else:
        print("No search: these are the starting values")
    print(f"Parameters on a bound: {', '.join(str(position + 1) for position in fit.on_bound) or 'none'}")
    if result.bootstrap:
        print(f"Usable bootstraps: {result.bootstrap.count}")
    names = [str(path) for path in outputs.written]
    more = f" and {len(names) - _FILES_NAMED} more" if names[_FILES_NAMED:] else ""
    print(f"Wrote {', '.join(names[:_FILES_NAMED])}{more}", flush=True)
