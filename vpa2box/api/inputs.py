"""Loading and saving an assessment."""

import os
import warnings
from pathlib import Path

from vpa2box.formats.vpa2box.input_set import load_beside, save_inputs
from vpa2box.model.assessment import Assessment


class InputWarning(UserWarning):
    """An input was read, but may not mean what its author intended."""


def load(control: str | os.PathLike[str]) -> Assessment:
    """Read a control file and the files that it names, which are looked for from its own folder.

    Raises `InputError` with every problem found, and warns with `InputWarning`.
    """
    inputs = load_beside(Path(control))
    for problem in inputs.warnings:
        warnings.warn(str(problem), InputWarning, stacklevel=2)
    return inputs.assessment


def save(assessment: Assessment, control: str | os.PathLike[str], *, overwrite: bool = False) -> list[Path]:
    """Write VPA-2BOX 4.01 input files into the folder of `control`, and return their paths.

    A file that is already there with other contents raises `InputError`; with `overwrite` it is
    replaced, and kept as NAME.bak.
    """
    return save_inputs(assessment, Path(control), overwrite)
