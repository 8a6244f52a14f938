"""`vpa2box convert`: upgrade an input set, or move its data to and from CSV tables."""

import argparse
from pathlib import Path

from vpa2box.cli.console import warn
from vpa2box.formats.tables.input_tables import assessment_from_tables, input_tables, read_tables
from vpa2box.formats.vpa2box.input_set import find_control, load_beside, save_inputs
from vpa2box.model.errors import InputError
from vpa2box.model.validation import validate
from vpa2box.text.csv_text import csv_bytes
from vpa2box.text.outputs import NEWLINES, write_new_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, help="a control file of any version, or a folder of CSV tables")
    parser.add_argument("folder", type=Path, help="where to write the 4.01 files, or the tables")
    parser.add_argument("--to-csv", action="store_true", help="write the set's data as CSV tables")
    parser.add_argument(
        "--like",
        type=Path,
        metavar="CONTROL",
        help="with tables: take the settings and parameters of this set",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace files, keeping each as NAME.bak")
    parser.add_argument("--newline", choices=NEWLINES, default="native", help="line ends of the input files")


def run(arguments: argparse.Namespace) -> int:
    from_tables = arguments.source.is_dir()
    if arguments.like and not from_tables:
        raise InputError("--like goes with a folder of CSV tables, not with a control file")
    if from_tables:
        like = load_beside(arguments.like).assessment if arguments.like else None
        assessment = assessment_from_tables(read_tables(arguments.source), like)
        name = arguments.like.name if arguments.like else "stock.ctl"
        warn(validate(assessment))
    else:
        inputs = load_beside(arguments.source)
        assessment, name = inputs.assessment, find_control(arguments.source).name
        warn(inputs.warnings)
    if arguments.to_csv:
        files = [(f"{table}.csv", csv_bytes(rows)) for table, rows in input_tables(assessment).items()]
        written = write_new_files(arguments.folder, files, arguments.overwrite)
    else:
        control = arguments.folder / name
        written = save_inputs(assessment, control, arguments.overwrite, NEWLINES[arguments.newline])
    for path in written:
        print(f"wrote {path}")
    if from_tables and not arguments.like and not arguments.to_csv:
        print(
            "The settings and parameters are a first guess: review them, the terminal-year lines above all."
        )
    return 0
