"""`vpa2box diagnose`: a working group's usual checks of a fit."""

import argparse
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from vpa2box.advice.saved import is_saved, read_saved
from vpa2box.cli.console import executor_and_progress, warn
from vpa2box.cli.flags import add_corrected_flag, add_executor_flags, add_output_flags
from vpa2box.cli.jobs import (
    base_fit,
    load_and_warn,
    prepare_outputs,
    report_written,
    write_tables,
)
from vpa2box.cli.values import count, several, within
from vpa2box.diagnostics.checks import (
    BY_NAME,
    CHECKS,
    DEFAULT_PEELS,
    DEFAULT_STARTS,
    WITHOUT_REFITS,
    check_refits,
    default_peels,
)
from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.limits import MAX_REPLICATES, MAX_SEED, MAX_STARTS, MAX_YEARS
from vpa2box.text.outputs import Outputs

if TYPE_CHECKING:
    from vpa2box.advice.result import Advice
    from vpa2box.diagnostics.diagnosis import Diagnosis

_LINE_WIDTH = 110
_LARGEST_VALUE = 1e15


def _profile(text: str) -> tuple[str | int, tuple[float, ...] | None]:
    what, has_values, values = text.partition("=")
    if not what.isdecimal() and what.lower() not in ("m", "f-ratio"):
        raise argparse.ArgumentTypeError(f"expected M, F-ratio or a parameter's number, not {what!r}")
    chosen = several(within(-_LARGEST_VALUE, _LARGEST_VALUE))(values) if has_values else None
    if chosen and not what.isdecimal() and min(chosen) <= 0:
        raise argparse.ArgumentTypeError(f"the values of {what} must be positive")
    return int(what) if what.isdecimal() else what, chosen


def add_limit_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--replicates",
        type=count(MAX_REPLICATES, 0),
        metavar="N",
        help="of the bootstrap that gives the 95%% limits (default: 200; 0 takes the Hessian's narrow ones)",
    )
    parser.add_argument(
        "--seed",
        type=within(-MAX_SEED, MAX_SEED, int),
        metavar="N",
        help="of that bootstrap (default: the control file's)",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "control",
        metavar="CONTROL",
        help="a VPA-2BOX control file, an ADAPT input file, or the NAME.vpa of `assess`",
    )
    add = parser.add_argument_group("checks (all of them, unless some are chosen)").add_argument
    for name, check in BY_NAME.items():
        if name != "profiles":
            add(f"--{name.replace('_', '-')}", action="store_true", help=check.summary)
    add(
        "--profile",
        action="append",
        dest="profiles",
        type=_profile,
        metavar="WHAT[=X,X...]",
        help="M (multiples of it), F-ratio, or a parameter's number from `vpa2box check`; repeatable",
    )
    add = parser.add_argument
    add(
        "--peels",
        type=count(MAX_YEARS),
        metavar="N",
        help=f"years peeled and hindcast (default: the control file's, else {DEFAULT_PEELS})",
    )
    add("--starts", type=count(MAX_STARTS), metavar="N", help=f"jittered starts (default: {DEFAULT_STARTS})")
    add_limit_flags(parser)
    add_corrected_flag(parser)
    add("--csv", action="store_true", help="also write each table as CSV")
    add_output_flags(parser, with_figures=False)
    add_executor_flags(parser)


def _print_verdict(found: "Diagnosis") -> None:
    from vpa2box.diagnostics import verdict
    from vpa2box.diagnostics.summary import estimate_rows

    lines = [f"{status.upper():<5} {topic}: {text}" for status, topic, text in verdict(found)]
    for line in lines + [f"{label}: {value}" for label, value in estimate_rows(found)]:
        print(textwrap.fill(line, _LINE_WIDTH, subsequent_indent=" " * 6, break_on_hyphens=False))


def refuse_refits(arguments: argparse.Namespace, path: Path, advice: "Advice") -> None:
    """A saved assessment is shown as it is, so a flag may only repeat what it was made with."""
    made_with = advice.settings._asdict() | {"profiles": None, "search": "gradient"}
    for name, value in made_with.items():
        if (asked := getattr(arguments, name, None)) is not None and asked is not False and asked != value:
            flag = f"--{name.replace('profiles', 'profile')}"
            cause = f"{flag} would need new fits, and a saved assessment is not refitted; use the input files"
            raise InputError(Problem(cause, Location(str(path))))


def _outputs(arguments: argparse.Namespace, paths: Sequence[Path]) -> tuple[Outputs, str]:
    stem = f"{paths[0].stem}-diagnosis"
    return prepare_outputs(arguments.out, paths, f"{stem}.json", f"{stem}-*.csv"), stem


def _check_request(inputs: InputSet, checks: Sequence[str], arguments: argparse.Namespace) -> None:
    assessment = inputs.assessment
    peels = arguments.peels or default_peels(assessment)
    if set(checks) - set(WITHOUT_REFITS):
        check_refits(inputs, peels if {"retrospective", "hindcast"} & set(checks) else 0)
    for what, _ in arguments.profiles or ():
        if isinstance(what, int) and not 0 < what <= len(assessment.parameters):
            raise InputError(f"--profile {what}: the parameters run from 1 to {len(assessment.parameters)}")


def _diagnosed(inputs: InputSet, checks: Sequence[str], arguments: argparse.Namespace) -> "Diagnosis":
    from vpa2box.analysis.limits import LIMIT_REPLICATES
    from vpa2box.diagnostics import diagnose

    with executor_and_progress(arguments) as (executor, bar):
        return diagnose(
            base_fit(inputs, arguments),
            checks,
            peels=arguments.peels,
            starts=arguments.starts or DEFAULT_STARTS,
            profiles=arguments.profiles,
            replicates=LIMIT_REPLICATES if arguments.replicates is None else arguments.replicates,
            seed=arguments.seed,
            inputs=inputs.sha256,
            executor=executor,
            progress=bar,
        )


def run(arguments: argparse.Namespace) -> int:
    checks, path = [name for name in CHECKS if getattr(arguments, name)] or CHECKS, Path(arguments.control)
    if is_saved(path):
        from vpa2box.diagnostics.diagnosis import only

        advice = read_saved(path)
        refuse_refits(arguments, path, advice)
        warn(advice.input_warnings)
        (outputs, stem), found = _outputs(arguments, [path]), only(advice.diagnosis, checks)
    else:
        inputs = load_and_warn(arguments.control)
        _check_request(inputs, checks, arguments)
        outputs, stem = _outputs(arguments, inputs.paths)
        found = _diagnosed(inputs, checks, arguments)

    from vpa2box.diagnostics.json_file import diagnosis_bytes, version_of

    with outputs:
        outputs.write(f"{stem}.json", diagnosis_bytes(found))
        write_tables(outputs, stem, found.tables if arguments.csv else {}, version_of(found))
    if arguments.quiet:
        warn(found.warnings)
    else:
        _print_verdict(found)
    report_written(outputs, arguments.quiet)
    return 0
