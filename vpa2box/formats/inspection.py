"""Checking a set of input files without fitting it."""

import os
from dataclasses import dataclass
from pathlib import Path

from vpa2box.formats.adapt.description import describe_adapt
from vpa2box.formats.description import describe_blocks, describe_data, describe_lines
from vpa2box.formats.programs import inspect
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import Problem
from vpa2box.model.summary import Summarised
from vpa2box.model.wording import counted

_PROBLEMS_SHOWN = 5


@dataclass(frozen=True, repr=False)
class InputCheck(Summarised):
    """What `check` found. `description` is the lines that say what the model is.

    `assessment` is as much as could be read: where there are errors, it holds stand-ins or is None.
    """

    files: tuple[str, ...]
    problems: tuple[Problem, ...]
    description: tuple[str, ...]
    assessment: Assessment | None

    @property
    def errors(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if problem.fatal)

    @property
    def warnings(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if not problem.fatal)

    @property
    def tally(self) -> str:
        return f"{counted(len(self.errors), 'error')}, {counted(len(self.warnings), 'warning')}"

    def summary_rows(self) -> list[tuple[str, str]]:
        first = (*self.errors, *self.warnings)[:_PROBLEMS_SHOWN]
        return [
            ("Files", ", ".join(self.files)),
            ("Found", self.tally),
            *(("Error" if p.fatal else "Warning", str(p).splitlines()[0]) for p in first),
        ]


def check(control: str | os.PathLike[str]) -> InputCheck:
    """List every problem of a set of input files, and say what model they describe. Nothing is fitted.

    Parameters
    ----------
    control
        A control file, a data file on its own, or an ADAPT input file. As in a run, the files that
        it names are looked for from the current folder, then beside it.

    Returns
    -------
    InputCheck
        Its `errors` would stop a run, and its `warnings` would not; each has a `cause` and a `location`.
        Only a control file that is not there raises `InputError`.

    Examples
    --------
    >>> import vpa2box
    >>> found = vpa2box.check("stock.ctl")
    >>> found.errors, found.warnings
    ((), ())
    >>> found.description[2]
    'Years 1990-2019; ages 1-10, plus group 10'
    """
    found = inspect(Path(control), data_alone_too=True)
    files, lines = tuple(map(str, found.sha256)), []
    if assessment := found.assessment:
        lines = [assessment.control.title, f"Read {', '.join(files)}", *describe_data(assessment)]
        if assessment.control.adapt:
            lines[2:] = describe_adapt(assessment) if found.is_whole else []
        elif found.is_whole:
            lines += [*describe_blocks(assessment), *describe_lines(assessment, found.places)]
    printable = tuple("".join(c if c.isprintable() else " " for c in line) for line in lines)
    return InputCheck(files, tuple(found.problems), printable, assessment)
