"""Loading and saving an assessment."""

import os
import warnings
from pathlib import Path

from vpa2box.formats.programs import load_beside, save_inputs
from vpa2box.model.assessment import Assessment


class InputWarning(UserWarning):
    """An input was read, but may not mean what its author intended."""


def load(control: str | os.PathLike[str]) -> Assessment:
    """Read the inputs of an assessment.

    Parameters
    ----------
    control
        A VPA-2BOX control file, whose other files are looked for from its own folder, or an input
        file of NOAA's VPA/ADAPT.

    Returns
    -------
    Assessment
        Immutable; `cut_years`, `drop_index` and the other edits give changed copies. Catches are
        numbers of fish, or thousands in an ADAPT file, and weights are in kg.

    Raises
    ------
    InputError
        With every problem found, each with its file and line.

    Warns
    -----
    InputWarning
        For each input that can be fitted, but may not mean what its author intended.

    Examples
    --------
    >>> import vpa2box
    >>> stock = vpa2box.load("stock.ctl")
    >>> stock.years, stock.ages, len(stock.stocks[0].indices)
    (range(1990, 2020), range(1, 11), 4)
    """
    inputs = load_beside(Path(control))
    for problem in inputs.warnings:
        warnings.warn(str(problem), InputWarning, stacklevel=2)
    return inputs.assessment


def save(assessment: Assessment, control: str | os.PathLike[str], *, overwrite: bool = False) -> list[Path]:
    """Write an assessment's input files, so that `load` gives it back.

    Parameters
    ----------
    assessment
        From `load`, or an edited copy.
    control
        The VPA-2BOX 4.01 control file to write, with the others of its set beside it; or, for an
        assessment under ADAPT's rules, the one ADAPT input file.
    overwrite
        Replace a file that is already there with other contents, and keep it as NAME.bak.

    Returns
    -------
    list of Path
        The files written, `control` first.

    Raises
    ------
    InputError
        If the assessment is invalid, or a file is in the way.

    Warns
    -----
    InputWarning
        For each thing that the files cannot hold.

    Examples
    --------
    >>> import vpa2box
    >>> shorter = vpa2box.cut_years(vpa2box.load("stock.ctl"), last=2015)
    >>> [path.name for path in vpa2box.save(shorter, "to2015/stock.ctl")]
    ['stock.ctl', 'stock.dat', 'stock.par']
    >>> vpa2box.load("to2015/stock.ctl") == shorter
    True
    """
    paths = save_inputs(assessment, Path(control), overwrite)
    if assessment.control.adapt:
        from vpa2box.formats.adapt.input_set import adapt_losses

        for loss in adapt_losses(assessment):
            warnings.warn(loss, InputWarning, stacklevel=2)
    return paths
