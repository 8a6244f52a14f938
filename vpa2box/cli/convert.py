"""`vpa2box convert`: upgrade an input set, or move its data to and from CSV tables and other programs."""

import argparse
from pathlib import Path

from vpa2box.cli import adapt_convert
from vpa2box.cli.console import warn
from vpa2box.formats.programs import load_beside, save_inputs
from vpa2box.formats.tables.convert import load_tables, save_tables
from vpa2box.model.errors import InputError
from vpa2box.model.extension.account import Account
from vpa2box.text.outputs import NEWLINES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        type=Path,
        help="a control file of any version, an ADAPT input file, a folder of CSV tables, or a Lowestoft set",
    )
    parser.add_argument("folder", type=Path, help="where to write the new files")
    parser.add_argument("--to-csv", action="store_true", help="write the set's data as CSV tables")
    parser.add_argument(
        "--like",
        type=Path,
        metavar="CONTROL",
        help="with tables: take the settings and parameters of this set",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace files, keeping each as NAME.bak")
    parser.add_argument("--newline", choices=NEWLINES, default="native", help="line ends of the input files")
    adapt_convert.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    if adapt_convert.is_asked_for(arguments):
        return adapt_convert.run(arguments)
    account = Account()
    if arguments.source.is_dir():
        like = load_beside(arguments.like).assessment if arguments.like else None
        assessment = load_tables(arguments.source, like, account)
        name = arguments.like.name if arguments.like else "stock.ctl"
    elif arguments.like:
        raise InputError("--like goes with a folder of CSV tables, not with a control file")
    else:
        inputs = load_beside(arguments.source)
        assessment, name = inputs.assessment, inputs.paths[0].name
        account.warnings += inputs.warnings
    warn(account.warnings)
    if arguments.to_csv:
        written = save_tables(assessment, arguments.folder, arguments.overwrite)
    else:
        control = arguments.folder / name
        written = save_inputs(assessment, control, arguments.overwrite, NEWLINES[arguments.newline])
    print(*(f"wrote {path}" for path in written), *account.notes, sep="\n")
    return 0
