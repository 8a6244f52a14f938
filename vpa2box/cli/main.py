"""Choosing a command, and turning errors into messages and exit statuses."""

import argparse
import atexit
import errno
import gc
import glob
import importlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from vpa2box.cli.console import warn
from vpa2box.cli.interrupts import remembering_interrupts
from vpa2box.cli.streams import guarded_streams
from vpa2box.cli.values import limit_of
from vpa2box.model.errors import InputError, Vpa2boxError
from vpa2box.version import __version__

# Each is a module of this package with `add_arguments(parser)` and `run(arguments) -> int`.
COMMANDS = {
    "run": "fit an assessment and write VPA-2BOX's or ADAPT's files (the default)",
    "assess": "fit, bootstrap, diagnose and project: one page and one saved file",
    "update": "add years of data from CSV tables, and bridge from the last assessment",
    "example": "write a commented example to start from",
    "check": "list every input problem and describe the model, with no fit",
    "compare": "compare two output files or folders, table by table",
    "verify": "rerun archived assessments, and say why any differs",
    "convert": "upgrade version 3 files; CSV tables to and from an input set",
    "batch": "run many control files",
    "diagnose": "retrospective, jitter, leave-one-out, profile and residual checks",
    "report": "make one HTML page of a fit, a diagnosis or an archived result",
    "simulate": "test the estimator on simulated data",
    "project": "fit, bootstrap and project under quotas",
    "pro2box": "project from a PRO-2BOX control file",
    "crosscheck": "fit CAL, CAGEAN or CATCHEM to the same data",
}
_INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_SECONDS_BETWEEN_TURNS = 2e-4


def _tune_process() -> None:
    # The matrices are small: extra BLAS threads only cost start-up time and fight the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing numba makes many objects that live to the end; sweeping them takes longer than a small fit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # A refit needs the interpreter between its short compiled steps, and would wait 5 ms each time.
    sys.setswitchinterval(_SECONDS_BETWEEN_TURNS)


def command_parser(command: str, program: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=program, description=COMMANDS[command])
    vars(parser)["color"] = False  # Python 3.14's would be taken for a user's control codes
    parser.add_argument("--version", action="version", version=f"vpa2box {__version__}")
    if program == "vpa2box":
        parser.formatter_class = argparse.RawDescriptionHelpFormatter
        listing = "\n".join(f"  {name:<11}{summary}" for name, summary in COMMANDS.items())
        parser.epilog = f"commands (see vpa2box COMMAND --help):\n{listing}"
    importlib.import_module(f"vpa2box.cli.{command}").add_arguments(parser)
    for action in parser._actions:
        if (limit := limit_of(action.type)) and action.help:
            action.help += f"; at most {limit:,}"
    return parser


def _matches(name: str | Path) -> list[Any]:
    if os.path.lexists(name) or not set("*?[") & set(str(name)):
        return [name]
    return [type(name)(match) for match in sorted(glob.glob(str(name)))] or [name]  # noqa: PTH207


def _expand_wildcards(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> None:
    """Windows shells leave patterns to the program."""
    for action in parser._actions:
        given = getattr(arguments, action.dest, None)
        if action.option_strings or action.choices:
            continue
        if isinstance(given, list):
            setattr(arguments, action.dest, [match for name in given for match in _matches(name)])
        elif isinstance(given, str | Path):
            first, *others = _matches(given)
            if others:
                raise InputError(f"{given} matches {1 + len(others)} names, and only one can be taken here")
            setattr(arguments, action.dest, first)


def _exit_status(command: str, program: str, words: Sequence[str]) -> int:
    try:
        parser = command_parser(command, program)
        arguments = parser.parse_args(words)
        _expand_wildcards(parser, arguments)
        with remembering_interrupts():
            return int(importlib.import_module(f"vpa2box.cli.{command}").run(arguments))
    except InputError as error:
        warn([error], prefix="")
        return 2
    except Vpa2boxError as error:
        warn([error], prefix="error: ")
        return 1
    except OSError as error:
        warn([f"{error.filename}: {error.strerror}" if error.filename else error], prefix="error: ")
        return 1
    except KeyboardInterrupt:
        warn(["interrupted"], prefix="")
        return _INTERRUPTED


def _dispatch(command: str, program: str, words: Sequence[str]) -> int:
    _tune_process()
    with guarded_streams() as (out, err):
        status = _exit_status(command, program, words)
        out.flush()
        # A reader that has gone, as with `| head`, needs no telling. Windows calls that EINVAL.
        if out.failure and getattr(out.failure, "errno", None) not in (errno.EPIPE, errno.EINVAL):
            cause = getattr(out.failure, "strerror", None) or out.failure
            warn([f"cannot write to standard output: {cause}"], prefix="error: ")
    return status or int(bool(out.failure or err.failure))


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if words and words[0] in COMMANDS:
        return _dispatch(words[0], f"vpa2box {words[0]}", words[1:])
    return _dispatch("run", "vpa2box", words)


def pro2box(argv: Sequence[str] | None = None) -> int:
    return _dispatch("pro2box", "pro2box", sys.argv[1:] if argv is None else argv)
