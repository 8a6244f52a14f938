"""The options of a run, and what can be checked before any numerics are loaded."""

import hashlib
import json
from contextlib import nullcontext
from dataclasses import dataclass, fields, is_dataclass, replace
from numbers import Integral
from typing import Any, get_args

from vpa2box.analysis.adapt.plan import check_adapt_run
from vpa2box.analysis.runs.journal import JOURNAL_FILE, Journal
from vpa2box.analysis.runs.leftovers import BOOTSTRAP_FILES
from vpa2box.formats.vpa2box import estimates, spreadsheet
from vpa2box.formats.vpa2box.control import MAX_PEELS
from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.formats.vpa2box.layout import BANNER_RULE, Layout
from vpa2box.formats.vpa2box.log import LOG_FILE, MIX_DUMP_FILE
from vpa2box.model.control import Bootstrap, Control, Version
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.fit import SearchName
from vpa2box.model.limits import MAX_REPLICATES
from vpa2box.model.validation import problems
from vpa2box.text import tokens
from vpa2box.text.output_leftovers import LEFTOVERS_FILE
from vpa2box.text.output_targets import check_output_folder, is_discarded
from vpa2box.text.outputs import Outputs, same_file_key


@dataclass(frozen=True)
class RunOptions:
    search: SearchName = "simplex"
    corrected: bool = False
    layout: Layout = "exponent"
    resume: bool = False
    as_version: Version = "4.01"

    def __post_init__(self) -> None:
        for name, given, kind in (
            ("search", self.search, SearchName),
            ("layout", self.layout, Layout),
            ("version", self.as_version, Version),
        ):
            if given not in (choices := get_args(kind)):
                raise InputError(f"the {name} must be {' or '.join(map(repr, choices))}, not {given!r}")
        if self.as_version != "4.01" and (self.corrected or self.search != "simplex"):
            raise InputError(
                f"--as-version {self.as_version} replays that version's own search and defects, "
                "so it cannot go with --corrected or --search gradient"
            )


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


def with_counts(inputs: InputSet, bootstraps: int | None, peels: int | None) -> InputSet:
    """As if these numbers stood in the control file. None leaves its own."""
    control = inputs.assessment.control
    for name, number, most in (("bootstraps", bootstraps, MAX_REPLICATES), ("peels", peels, MAX_PEELS)):
        if number is not None and not (isinstance(number, Integral) and 0 <= number <= most):
            raise InputError(
                f"the number of {name} must be a whole number from 0 to {most:,}, not {number!r}"
            )
    if bootstraps is not None:
        line = None if control.adapt else inputs.places.get("bootstrap")
        settings = control.bootstrap or _idle_bootstrap(line)
        control = replace(
            control, bootstrap=replace(settings, replicates=int(bootstraps)) if bootstraps else None
        )
    if peels is not None:
        control = replace(control, peels=int(peels))
    if control == inputs.assessment.control:
        return inputs
    assessment = replace(inputs.assessment, control=control)
    places = {key: place for key, place in inputs.places.items() if key != "retrospective" or peels is None}
    found = problems(assessment, places)
    if fatal := [problem for problem in found if problem.fatal]:
        raise InputError(*fatal)
    warnings = tuple(dict.fromkeys((*inputs.warnings, *found)))
    return replace(inputs, assessment=assessment, places=places, warnings=warnings)


def _idle_bootstrap(line: Location | None) -> Bootstrap:
    """A line that asks for no replicates may still choose the Stine correction and the type of file."""
    words = tokens.split(line.text) if line else []
    numbers = (tokens.parse_real(word.text) for word in words[1 : min(tokens.leading_numbers(words), 3)])
    switches = (number is not None and number > 0 for number in numbers)
    return Bootstrap(0, **dict(zip(("stine_correction", "binary_files"), switches, strict=False)))  # type: ignore[arg-type]


def _fixed_names(control: Control) -> list[str]:
    """What the run may write besides the three files that the control file names."""
    peels = (name for number in range(1, control.peels + 1) for name in peel_files(number))
    return [LOG_FILE, MIX_DUMP_FILE, *peels, *((*BOOTSTRAP_FILES, JOURNAL_FILE) if control.bootstrap else ())]


def check_run(inputs: InputSet, outputs: Outputs, options: RunOptions) -> set[str]:
    """Raise an error if this run cannot be made, or any of its files cannot be written safely.

    Returns the `same_file_key` of each.
    """
    check_output_folder(outputs.folder)
    outputs.kind = "run"
    with outputs.alone() if outputs.folder.is_dir() else nullcontext():
        if inputs.assessment.control.adapt:
            return check_adapt_run(inputs, outputs, options.resume)
        return _check_vpa2box_run(inputs, outputs, options)


def _check_vpa2box_run(inputs: InputSet, outputs: Outputs, options: RunOptions) -> set[str]:
    control, places = inputs.assessment.control, inputs.places
    if control.peels and control.bootstrap and options.search == "simplex":
        cause = "peels and bootstraps in one run need --search gradient; or add --peels 0 or --bootstraps 0"
        raise InputError(Problem(cause, places.get("retrospective")))
    for name in (fixed_names := _fixed_names(control)):
        outputs.check(name, "")
    taken = {same_file_key(outputs.path(name)) for name in (*fixed_names, LEFTOVERS_FILE)}
    for kind, name, first_line in (
        ("results", control.files.results, BANNER_RULE),
        ("estimates", control.files.estimates, estimates.FIRST_LINE),
        ("spreadsheet", control.files.spreadsheet, spreadsheet.FIRST_LINE),
    ):
        outputs.check(name, first_line, places.get(f"{kind} file"))
        if (key := same_file_key(outputs.path(name))) in taken and not is_discarded(name):
            raise InputError(
                Problem(f"another output of this run is also named {name}", places.get(f"{kind} file"))
            )
        taken.add(key)
    every_peel = (name for number in range(1, MAX_PEELS + 1) for name in peel_files(number))
    outputs.claim(*every_peel, *BOOTSTRAP_FILES, *[JOURNAL_FILE] * (not control.bootstrap), check=False)
    if control.bootstrap and options.resume:
        journal_of(inputs, outputs, options).count_finished()
    return taken
