"""`vpa2box convert SOURCE NEW --to ...`: from one program's files to another's."""

import argparse
from dataclasses import fields

from vpa2box.cli import values
from vpa2box.cli.console import announce_compilation, warn
from vpa2box.formats.conversion import INPUT_NAMES, for_program, from_lowestoft
from vpa2box.formats.conversion_data import Choices
from vpa2box.formats.lowestoft.results import result_files
from vpa2box.formats.lowestoft.stock_set import is_lowestoft
from vpa2box.formats.programs import input_files, load_beside, save_files
from vpa2box.formats.tables.convert import load_tables
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError
from vpa2box.model.extension.account import Account
from vpa2box.model.limits import MAX_AGES
from vpa2box.text.output_targets import check_output_folder
from vpa2box.text.outputs import NEWLINES

ACCOUNT_FILE = "conversion.txt"


def add_arguments(parser: argparse.ArgumentParser) -> None:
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


def _choices(arguments: argparse.Namespace) -> Choices:
    return Choices(**{field.name: getattr(arguments, field.name) for field in fields(Choices)})


def is_asked_for(arguments: argparse.Namespace) -> bool:
    return bool(arguments.to) or _choices(arguments) != Choices() or is_lowestoft(arguments.source)


def _converted(arguments: argparse.Namespace, account: Account) -> tuple[Assessment, Assessment | None]:
    """The new assessment, and the source's if it is one."""
    source, to, choices = arguments.source, arguments.to, _choices(arguments)
    if is_lowestoft(source):
        if to not in INPUT_NAMES or arguments.like:
            raise InputError(f"{source} is a Lowestoft set: give --to adapt or --to vpa2box, and no --like")
        return from_lowestoft(source, to, choices, account), None
    if choices != Choices():
        raise InputError(f"{source} is not a Lowestoft set, which --natural-mortality and its like are for")
    if source.is_dir():
        if not any(source.glob("*.csv")):
            raise InputError(f"{source} holds no CSV tables, no Lowestoft index file, and no cn.dat")
        assessment = load_tables(
            source, load_beside(arguments.like).assessment if arguments.like else None, account
        )
    elif arguments.like:
        raise InputError("--like goes with a folder of CSV tables, not with a control file")
    else:
        inputs = load_beside(source)
        assessment = inputs.assessment
        account.warnings += inputs.warnings
    return assessment if to == "lowestoft" else for_program(assessment, to, account), assessment


def run(arguments: argparse.Namespace) -> int:
    if arguments.to_csv:
        raise InputError("--to-csv goes with a VPA-2BOX or ADAPT file, and without --to")
    check_output_folder(arguments.folder)
    assessment, source = _converted(arguments, account := Account())

    from vpa2box.analysis.adapt_trial import after_trial
    from vpa2box.analysis.fit import fit

    announce_compilation(quiet=False)
    if arguments.to == "lowestoft":
        result = fit(assessment, search="gradient", uncertainty=False)
        files = list(result_files(result))
        account.note("N and F are those of the gradient search's fit, with numbers in thousands")
        for text in result.warnings:
            account.warn(text)
    else:
        if assessment is not source:
            assessment = after_trial(assessment, source, account)
        files = input_files(assessment, INPUT_NAMES[arguments.to])
    lines = [
        f"Converted from {arguments.source.name}",
        *(f"Warning: {p}" for p in account.warnings),
        *account.notes,
    ]
    files.append((ACCOUNT_FILE, lines))
    written = save_files(arguments.folder, files, arguments.overwrite, NEWLINES[arguments.newline])
    warn(account.warnings)
    print(*(f"wrote {path}" for path in written), *account.notes, sep="\n")
    return 0
