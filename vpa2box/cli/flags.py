"""Flags that several commands share."""

import argparse
from pathlib import Path

from vpa2box.cli.values import count, within
from vpa2box.formats.vpa2box.control import MAX_PEELS
from vpa2box.model.errors import InputError
from vpa2box.model.limits import MAX_JOBS, MAX_REPLICATES
from vpa2box.text.outputs import NEWLINES

_LONGEST_WAIT = 1e6


def add_quiet_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--quiet", action="store_true", help="print only warnings and errors")


def add_corrected_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--corrected", action="store_true", help="correct the original's known defects")


def add_model_flags(parser: argparse.ArgumentParser, default_search: str = "simplex") -> None:
    parser.add_argument(
        "--search",
        choices=("simplex", "gradient"),
        default=default_search,
        help="simplex replays the original's search; gradient finds the minimum (default: %(default)s)",
    )
    add_corrected_flag(parser)


def add_executor_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", type=count(MAX_JOBS), metavar="N", help="fits at once (default: all cores)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="send the fits to a Dask scheduler")
    parser.add_argument(
        "--wait-for-workers",
        type=within(1, _LONGEST_WAIT),
        default=60.0,
        metavar="SECONDS",
        help="give up when the scheduler has had no worker for this long (default: 60)",
    )


def add_legacy_file_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--layout",
        choices=("exponent", "decimal"),
        default="exponent",
        help="Table 5 as the catalogue build writes it (default), or as builds of 2008-2017 did",
    )
    parser.add_argument(
        "--newline", choices=NEWLINES, default="native", help="line ends (default: this system's)"
    )
    parser.add_argument(
        "--bootstraps",
        type=count(MAX_REPLICATES, 0),
        metavar="N",
        help="in place of the control file's number",
    )
    parser.add_argument(
        "--peels", type=count(MAX_PEELS, 0), metavar="N", help="in place of the control file's number"
    )
    parser.add_argument("--resume", action="store_true", help="go on with an interrupted bootstrap")
    add_quiet_flag(parser)


def check_scheduler(arguments: argparse.Namespace) -> None:
    if arguments.scheduler and arguments.search != "gradient":
        raise InputError("--scheduler needs --search gradient: the simplex's fits share one random stream")


def add_output_flags(parser: argparse.ArgumentParser, with_figures: bool) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path(), metavar="DIR", help="where to write (default: here)"
    )
    if with_figures:
        parser.add_argument("--figures", choices=("png", "svg"), help="also write each figure as a file")
    add_quiet_flag(parser)
