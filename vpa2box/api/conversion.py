"""Converting an input set: to a newer version, to and from CSV tables, or to another program's files."""

from pathlib import Path
from typing import Literal, NamedTuple

from vpa2box.formats.conversion.between import INPUT_NAMES, Program, for_program, from_lowestoft
from vpa2box.formats.conversion.data import Choices
from vpa2box.formats.lowestoft.results import result_files
from vpa2box.formats.lowestoft.stock_set import is_lowestoft
from vpa2box.formats.programs import input_files, load_beside, save_files, save_inputs
from vpa2box.formats.tables.convert import load_tables, save_tables
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError, Problem
from vpa2box.model.extension.account import Account
from vpa2box.text.output_targets import check_output_folder
from vpa2box.text.outputs import NEWLINES

ACCOUNT_FILE = "conversion.txt"
_NO_CHOICES = Choices()


class Conversion(NamedTuple):
    """`notes` list the approximations and first choices."""

    written: list[Path]
    notes: list[str]
    warnings: list[Problem]


def _load(source: Path, like: Path | None, account: Account) -> tuple[Assessment, str]:
    """The assessment in a program's files or in tables, and the name of its main file."""
    if source.is_dir():
        assessment = load_tables(source, load_beside(like).assessment if like else None, account)
        return assessment, like.name if like else INPUT_NAMES["vpa2box"]
    if like:
        raise InputError("--like goes with a folder of CSV tables, not with a control file")
    inputs = load_beside(source)
    account.warnings += inputs.warnings
    return inputs.assessment, inputs.paths[0].name


def _result_files(assessment: Assessment, account: Account) -> list[tuple[str, list[str]]]:
    from vpa2box.analysis.fit import fit

    result = fit(assessment, search="gradient", uncertainty=False)
    account.note("N and F are those of the gradient search's fit, with numbers in thousands")
    for text in result.warnings:
        account.warn(text)
    return list(result_files(result))


def _tried_files(
    converted: Assessment, source: Assessment | None, to: Program, account: Account
) -> list[tuple[str, list[str]]]:
    from vpa2box.analysis.adapt.trial import after_trial

    tried = converted if converted is source else after_trial(converted, source, account)
    return input_files(tried, INPUT_NAMES[to])


def _files_for(
    to: Program | Literal["lowestoft"], source: Path, like: Path | None, account: Account
) -> list[tuple[str, list[str]]]:
    if source.is_dir() and not any(path.suffix.lower() == ".csv" for path in source.iterdir()):
        raise InputError(f"{source} holds no CSV tables, no Lowestoft index file, and no cn.dat")
    assessment, _ = _load(source, like, account)
    if to == "lowestoft":
        return _result_files(assessment, account)
    return _tried_files(for_program(assessment, to, account), assessment, to, account)


def convert(
    source: Path,
    folder: Path,
    *,
    to: Program | Literal["lowestoft"] | None = None,
    to_csv: bool = False,
    like: Path | None = None,
    choices: Choices = _NO_CHOICES,
    overwrite: bool = False,
    newline: str = "native",
) -> Conversion:
    """Write `source` into `folder`: as the files of the program `to`, as CSV tables, or else in its own
    format. `like` gives tables their settings, and `choices` give a Lowestoft set what it does not say."""
    account, lowestoft = Account(), is_lowestoft(source)
    if to_csv and (to or lowestoft):
        raise InputError("--to-csv goes with a VPA-2BOX or ADAPT file, and without --to")
    if choices != _NO_CHOICES and not lowestoft:
        raise InputError(f"{source} is not a Lowestoft set, which --natural-mortality and its like are for")
    if to or lowestoft:
        check_output_folder(folder)
    if lowestoft:
        if to is None or to == "lowestoft" or like:
            raise InputError(f"{source} is a Lowestoft set: give --to adapt or --to vpa2box, and no --like")
        files = _tried_files(from_lowestoft(source, to, choices, account), None, to, account)
    elif to:
        files = _files_for(to, source, like, account)
    else:
        assessment, name = _load(source, like, account)
        if to_csv:
            written = save_tables(assessment, folder, overwrite)
        else:
            written = save_inputs(assessment, folder / name, overwrite, NEWLINES[newline])
        return Conversion(written, account.notes, account.warnings)
    lines = [f"Converted from {source.name}", *(f"Warning: {p}" for p in account.warnings), *account.notes]
    written = save_files(folder, [*files, (ACCOUNT_FILE, lines)], overwrite, NEWLINES[newline])
    return Conversion(written, account.notes, account.warnings)
