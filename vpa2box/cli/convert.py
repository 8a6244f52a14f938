"""`vpa2box convert`: upgrade an input set, or move its data to and from CSV tables and other programs."""

import argparse
from dataclasses import fields
from pathlib import Path

from vpa2box.api.conversion import convert
from vpa2box.cli import values
from vpa2box.cli.console import announce_compilation, warn
from vpa2box.formats.conversion.between import INPUT_NAMES
from vpa2box.formats.conversion.data import Choices
from vpa2box.model.limits import MAX_AGES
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
    parser.add_argument(
        "--to",
        choices=(*INPUT_NAMES, "lowestoft"),
        help="write that program's inputs; for lowestoft, fit and write a set with N and F tables for FLR",
    )
    group = parser.add_argument_group("from a Lowestoft set (a list by age repeats its last value)")
    rates = values.several(values.within(0, 5))
    group.add_argument(
        "--natural-mortality", type=rates, default=(), metavar="M,...", help="in place of the set's"
    )
    group.add_argument(
        "--last-f", type=rates, default=(), metavar="F,...", help="hold the last year's F at these"
    )
    group.add_argument(
        "--plus-group",
        type=values.count(MAX_AGES),
        metavar="AGE",
        help="default: the oldest that leaves a catch at the last true age in every year",
    )
    group.add_argument(
        "--catch-unit",
        type=values.within(1e-3, 1e12),
        metavar="FISH",
        help="fish in one unit of the catch (default: from the landed weights, or 1000)",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.to:
        announce_compilation(quiet=False)
    done = convert(
        arguments.source,
        arguments.folder,
        to=arguments.to,
        to_csv=arguments.to_csv,
        like=arguments.like,
        choices=Choices(**{field.name: getattr(arguments, field.name) for field in fields(Choices)}),
        overwrite=arguments.overwrite,
        newline=arguments.newline,
    )
    warn(done.warnings)
    print(*(f"wrote {path}" for path in done.written), *done.notes, sep="\n")
    return 0
