"""Reading and writing the inputs of either program. A file's first line tells which it is for."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from vpa2box.formats.adapt.blocks import is_adapt_file
from vpa2box.formats.vpa2box import input_set
from vpa2box.formats.vpa2box.input_set import FileFinder, InputSet, Inspection, find_control
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError
from vpa2box.model.validation import validate
from vpa2box.text.outputs import encode, write_new_files

# ADAPT's reader and writer need numpy, so they are imported only for its files.
if TYPE_CHECKING:
    from vpa2box.formats.adapt.input_set import AdaptInspection


def inspect(
    control: str | Path, folder: Path = Path(), data_alone_too: bool = False, find: FileFinder | None = None
) -> "Inspection | AdaptInspection":
    """As much as can be read of a VPA-2BOX control file and its set, or of an ADAPT input file."""
    path = find_control(control, folder)
    if not is_adapt_file(path):
        if (found := Inspection(control, folder, data_alone_too, find)).errors:
            from vpa2box.formats.lowestoft.stock_set import refuse_lowestoft

            refuse_lowestoft(path)
        return found
    from vpa2box.formats.adapt.input_set import AdaptInspection

    return AdaptInspection(path)


def load_inputs(control: str | Path, folder: Path = Path(), find: FileFinder | None = None) -> InputSet:
    """Read and validate. File names start from `folder`, the original's current folder."""
    found = inspect(control, folder, find=find)
    if found.errors or found.assessment is None:
        raise InputError(*found.errors)
    return InputSet(found.assessment, tuple(found.sha256), found.places, tuple(found.problems), found.sha256)


def load_beside(control: str | Path) -> InputSet:
    """As `load_inputs`, with file names that start from the control file's own folder."""
    path = find_control(control)
    return load_inputs(path.name, path.parent)


def input_files(assessment: Assessment, control_name: str) -> list[tuple[str, list[str]]]:
    """The name and lines of each input of the program whose rules the assessment follows."""
    if not assessment.control.adapt:
        return input_set.input_files(assessment, control_name)
    from vpa2box.formats.adapt.input_lines import write_adapt

    validate(assessment)
    return [(control_name, write_adapt(assessment))]


def save_inputs(
    assessment: Assessment, control: Path, overwrite: bool = False, newline: str = os.linesep
) -> list[Path]:
    """Write the inputs into the control file's folder, and return their paths."""
    return save_files(control.parent, input_files(assessment, control.name), overwrite, newline)


def save_files(
    folder: Path, files: Iterable[tuple[str, list[str]]], overwrite: bool, newline: str
) -> list[Path]:
    texts = ((name, "".join(line + newline for line in lines)) for name, lines in files)
    return write_new_files(folder, [(name, encode(text)) for name, text in texts], overwrite)
