"""`vpa2box diagnose`: a working group's usual checks of a fit."""

import argparse
import textwrap
from dataclasses import replace

from vpa2box.cli.console import executor_and_progress, warn
from vpa2box.cli.flags import add_corrected_flag, add_executor_flags, add_output_flags
from vpa2box.cli.jobs import base_fit, check_folder, check_refits, load_and_warn, report_written, write_tables
from vpa2box.cli.values import numbers, positive_integer
from vpa2box.model.errors import InputError
from vpa2box.text.outputs import Outputs

_SWITCHES = {
    "retrospective": "peels and Mohn's rho",
    "hindcast": "one-year-ahead skill (MASE) of each index",
    "jitter": "searches from scattered starting values",
    "leave_one_out": "refits without each index",
    "surface": "the objective over M and terminal F",
    "residuals": "runs test, RMSE, weights, AICc and deviance",
    "selectivity": "angular deviation from year to year",
}
_DEFAULT_PEELS = 5
_LINE_WIDTH = 110


def _profile(text: str) -> tuple[str | int, tuple[float, ...] | None]:
    what, has_values, values = text.partition("=")
    if not what.isdecimal() and what.lower() not in ("m", "f-ratio"):
        raise argparse.ArgumentTypeError(f"expected M, F-ratio or a parameter's number, not {what!r}")
    chosen = numbers(values) if has_values else None
    if chosen and not what.isdecimal() and min(chosen) <= 0:
        raise argparse.ArgumentTypeError(f"the values of {what} must be positive")
    return int(what) if what.isdecimal() else what, chosen


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("control", metavar="CONTROL", help="a VPA-2BOX control file")
    add = parser.add_argument_group("checks (all of them, unless some are chosen)").add_argument
    for name, summary in _SWITCHES.items():
        add(f"--{name.replace('_', '-')}", action="store_true", help=summary)
    add(
        "--profile",
        action="append",
        type=_profile,
        metavar="WHAT[=X,X...]",
        help="M (multiples of it), F-ratio, or a parameter's number from `vpa2box check`; repeatable",
    )
    add = parser.add_argument
    add(
        "--peels",
        type=positive_integer,
        metavar="N",
        help=f"also the years hindcast (default: the control file's, else {_DEFAULT_PEELS})",
    )
    add("--starts", type=positive_integer, default=20, metavar="N", help="jittered starts (default: 20)")
    add_corrected_flag(parser)
    add("--csv", action="store_true", help="also write each table as CSV")
    add_output_flags(parser, with_figures=False)
    add_executor_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    check_folder(arguments.out)
    inputs = load_and_warn(arguments.control)
    assessment, stem = inputs.assessment, f"{inputs.paths[0].stem}-diagnosis"
    checks = [name for name in _SWITCHES if getattr(arguments, name)] + ["profiles"] * bool(arguments.profile)
    checks = checks or [*_SWITCHES, "profiles"]
    peels = (
        arguments.peels or assessment.control.peels or min(_DEFAULT_PEELS, max(len(assessment.years) - 2, 1))
    )
    if set(checks) - {"residuals", "selectivity"}:
        check_refits(inputs, peels if {"retrospective", "hindcast"} & set(checks) else 0)
    profiles = arguments.profile or [("M", None), ("F-ratio", None)]
    for what, _ in profiles:
        if isinstance(what, int) and not 0 < what <= len(assessment.parameters):
            raise InputError(f"--profile {what}: the parameters run from 1 to {len(assessment.parameters)}")

    from vpa2box.diagnostics import diagnose, verdict
    from vpa2box.diagnostics.diagnosis import diagnosis_bytes

    with executor_and_progress(arguments) as (executor, bar):
        base = base_fit(inputs, arguments)
        found = diagnose(
            base,
            checks,
            peels=peels,
            starts=arguments.starts,
            profiles=profiles,
            executor=executor,
            progress=bar,
        )
    files = [{"path": path, "sha256": digest} for path, digest in inputs.sha256.items()]
    found = replace(found, made_from={**found.made_from, "inputs": files})
    with Outputs(arguments.out, inputs.paths, flatten=True) as outputs:
        outputs.write(f"{stem}.json", diagnosis_bytes(found))
        write_tables(outputs, stem, found.tables if arguments.csv else {})
    if arguments.quiet:
        warn(found.warnings)
    else:
        for status, topic, text in verdict(found):
            print(
                textwrap.fill(f"{status.upper():<5} {topic}: {text}", _LINE_WIDTH, subsequent_indent=" " * 6)
            )
    report_written(outputs, arguments.quiet)
    return 0
