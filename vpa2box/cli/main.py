"""Choosing a command, and turning errors into messages and exit statuses."""

import argparse
import atexit
import gc
import importlib
import os
import sys
from collections.abc import Sequence

from vpa2box.cli.interrupts import remembering_interrupts
from vpa2box.model.errors import InputError, Vpa2boxError
from vpa2box.version import __version__

# Each is a module of this package with `add_arguments(parser)` and `run(arguments) -> int`.
COMMANDS = {
    "run": "fit an assessment and write VPA-2BOX's files (the default)",
    "example": "write a commented example to start from",
    "check": "list every input problem and describe the model, with no fit",
    "compare": "compare two output files or folders, table by table",
    "verify": "rerun archived assessments and compare",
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


def _parser(command: str, program: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=program, description=COMMANDS[command])
    parser.add_argument("--version", action="version", version=f"vpa2box {__version__}")
    if program == "vpa2box":
        parser.formatter_class = argparse.RawDescriptionHelpFormatter
        listing = "\n".join(f"  {name:<11}{summary}" for name, summary in COMMANDS.items())
        parser.epilog = f"commands (see vpa2box COMMAND --help):\n{listing}"
    return parser


def _tune_process() -> None:
    # The matrices are small: extra BLAS threads only cost start-up time and fight the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing numba makes many objects that live to the end; sweeping them takes longer than a small fit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def _dispatch(command: str, program: str, words: Sequence[str]) -> int:
    _tune_process()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        module = importlib.import_module(f"vpa2box.cli.{command}")
        parser = _parser(command, program)
        module.add_arguments(parser)
        with remembering_interrupts():
            return int(module.run(parser.parse_args(words)))
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except Vpa2boxError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as with `| head`; Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if words and words[0] in COMMANDS:
        return _dispatch(words[0], f"vpa2box {words[0]}", words[1:])
    return _dispatch("run", "vpa2box", words)


def pro2box(argv: Sequence[str] | None = None) -> int:
    return _dispatch("pro2box", "pro2box", sys.argv[1:] if argv is None else argv)
