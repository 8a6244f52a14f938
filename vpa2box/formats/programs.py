"""Reading and writing the inputs of either program. A file's first line tells which it is for."""

import os
from pathlib import Path

from vpa2box.formats.adapt.blocks import is_adapt_file
from vpa2box.formats.adapt.input_set import AdaptInspection, save_adapt
from vpa2box.formats.vpa2box import input_set
from vpa2box.formats.vpa2box.input_set import InputSet, Inspection, find_control
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError


def inspect(
    control: str | Path, folder: Path = Path(), data_alone_too: bool = False
) -> Inspection | AdaptInspection:
    """As much as can be read of a VPA-2BOX control file and its set, or of an ADAPT input file."""
    path = find_control(control, folder)
    return AdaptInspection(path) if is_adapt_file(path) else Inspection(control, folder, data_alone_too)


def load_inputs(control: str | Path, folder: Path = Path()) -> InputSet:
    """Read and validate. File names start from `folder`, the original's current folder."""
    found = inspect(control, folder)
    if found.errors or found.assessment is None:
        raise InputError(*found.errors)
    return InputSet(found.assessment, tuple(found.sha256), found.places, tuple(found.problems), found.sha256)


def load_beside(control: str | Path) -> InputSet:
    """As `load_inputs`, with file names that start from the control file's own folder."""
    path = find_control(control)
    return load_inputs(path.name, path.parent)


def save_inputs(
    assessment: Assessment, control: Path, overwrite: bool = False, newline: str = os.linesep
) -> list[Path]:
    """Write the inputs of the program whose rules the assessment follows, and return their paths."""
    save = save_adapt if assessment.control.adapt else input_set.save_inputs
    return save(assessment, control, overwrite, newline)
