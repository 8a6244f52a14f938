"""The options of a run, and what can be checked before any numerics are loaded."""

import hashlib
import json
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

from vpa2box.analysis.runs.journal import JOURNAL_FILE, Journal
from vpa2box.formats.vpa2box import estimates, spreadsheet
from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.formats.vpa2box.layout import BANNER_RULE, Layout
from vpa2box.formats.vpa2box.log import LOG_FILE, MIX_DUMP_FILE
from vpa2box.model.errors import InputError, Problem
from vpa2box.model.fit import SearchName
from vpa2box.text.outputs import Outputs


@dataclass(frozen=True)
class RunOptions:
    search: SearchName = "simplex"
    corrected: bool = False
    layout: Layout = "exponent"
    resume: bool = False


def peel_files(number: int) -> tuple[str, str, str]:
    return f"MINUS{number}.R", f"MINUS{number}.EST", f"MINUS{number}.SPD"


def _plain(value: Any) -> Any:
    """Leaves out fields at their defaults, so that one added later changes no fingerprint."""
    if is_dataclass(value):
        pairs = ((field, getattr(value, field.name)) for field in fields(value))
        return {field.name: item for field, item in pairs if item != field.default}
    return value.value


def journal_of(inputs: InputSet, outputs: Outputs, options: RunOptions) -> Journal:
    identity = json.dumps([inputs.assessment, options.search, options.corrected], default=_plain)
    return Journal(outputs.path(JOURNAL_FILE), hashlib.sha256(identity.encode()).hexdigest())


def check_run(inputs: InputSet, outputs: Outputs, options: RunOptions) -> None:
    """Raise `InputError` if this run cannot be made, or its files cannot be written safely."""
    control, places = inputs.assessment.control, inputs.places
    if control.peels and control.bootstrap and options.search == "simplex":
        cause = "peels and bootstraps in one run need --search gradient; or set one of the two to 0"
        raise InputError(Problem(cause, places.get("retrospective")))
    fixed_names = [
        LOG_FILE,
        MIX_DUMP_FILE,
        *(name for n in range(control.peels) for name in peel_files(n + 1)),
    ]
    for name in fixed_names:
        outputs.check(name, "")
    taken = {str(outputs.path(name)).casefold() for name in fixed_names}
    for kind, name, first_line in (
        ("results", control.files.results, BANNER_RULE),
        ("estimates", control.files.estimates, estimates.FIRST_LINE),
        ("spreadsheet", control.files.spreadsheet, spreadsheet.FIRST_LINE),
    ):
        outputs.check(name, first_line, places.get(f"{kind} file"))
        if (path := str(outputs.path(name)).casefold()) in taken:
            raise InputError(
                Problem(f"another output of this run is also named {name}", places.get(f"{kind} file"))
            )
        taken.add(path)
    if control.bootstrap and options.resume:
        journal_of(inputs, outputs, options).count_finished()
