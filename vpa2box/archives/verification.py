"""Rerunning an archived assessment in a scratch folder, and comparing the two."""

import re
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

from vpa2box.analysis.runs.plan import RunOptions
from vpa2box.archives.compare_tables import Tolerance
from vpa2box.archives.comparison import Comparison, Found, compare_folders, outputs_in
from vpa2box.archives.output_files import Kind, kind_of, read_output
from vpa2box.formats.vpa2box.control import read_control
from vpa2box.formats.vpa2box.input_set import InputSet, load_beside
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.text.freeformat import Reader
from vpa2box.text.outputs import Outputs
from vpa2box.text.sources import child_ignoring_case, files_in, find_file

_CONTROL_SUFFIX = re.compile(r"\.(ctl|c\d+)", re.IGNORECASE)
_LARGEST_CONTROL = 100_000
_DECIMAL_STEP = 0.001


@dataclass(frozen=True)
class ArchivedRun:
    """A control file, and the folder of its outputs. Where that is `shared` with other runs, the
    files with fixed names (the log, peels and bootstraps) may belong to any of them."""

    control: Path
    folder: Path
    shared: bool = False


def _is_control(path: Path) -> bool:
    if _CONTROL_SUFFIX.fullmatch(path.suffix):
        return True
    if path.stat().st_size > _LARGEST_CONTROL or re.fullmatch(r"\.bak\d*", path.suffix):
        return False
    try:
        read_control(Reader.open(path), {})
    except InputError:
        return False
    return True


def archives_at(path: Path) -> list[ArchivedRun]:
    """The runs of a folder, or the run of one control file. Outputs are beside the inputs, or in
    `expected` or `archived` beside `input`."""
    if path.is_file():
        return [ArchivedRun(path, path.parent)]
    inputs = outputs = path
    if not any(map(_is_control, files_in(path))) and (inner := child_ignoring_case(path, "input")):
        inputs = inner
        outputs = child_ignoring_case(path, "expected") or child_ignoring_case(path, "archived") or inner
    controls = list(filter(_is_control, files_in(inputs)))
    if not controls:
        raise InputError(Problem("this folder holds no control file", Location(str(path))))
    return [ArchivedRun(control, outputs, shared=len(controls) > 1) for control in controls]


def _named_outputs(archive: ArchivedRun, inputs: InputSet) -> list[Found]:
    """The archive's results, estimates and spreadsheet. The results must be there, if under another name."""
    files, named = inputs.assessment.control.files, []
    for name in (files.results, files.estimates, files.spreadsheet):
        if path := find_file(name, [archive.folder]):
            if (kind := kind_of(path)) is None:
                raise InputError(Problem("this archived output cannot be read", Location(str(path))))
            named.append(Found(path, kind))
    if not any(file.kind is Kind.RESULTS for file in named):
        others = [f for f in outputs_in(archive.folder) if f.kind is Kind.RESULTS]
        others = [f for f in others if not re.fullmatch(r"MINUS[1-9]\d?\.R", f.path.name.upper())]
        if len(others) != 1 or archive.shared:
            cause = f"the archive has no results file {PureWindowsPath(files.results).name} to compare with"
            raise InputError(Problem(cause, inputs.places["results file"]))
        named = others + named
    return named


def _has_decimal_layout(results: Path) -> bool:
    fits = [table for table in read_output(results).tables if table.name == "index fit"]
    return bool(fits) and all((table.steps[:, :4] == _DECIMAL_STEP).all() for table in fits)


def verify(archive: ArchivedRun, options: RunOptions, tolerance: Tolerance) -> Comparison:
    """Nothing is written outside a temporary folder, whatever names the control file gives."""
    inputs = load_beside(archive.control)
    named = _named_outputs(archive, inputs)
    if _has_decimal_layout(named[0].path):
        options = replace(options, layout="decimal")

    from vpa2box.analysis.runs.files import run_legacy

    with tempfile.TemporaryDirectory(prefix="vpa2box-") as scratch:
        outputs = Outputs(Path(scratch), flatten=True)
        result = run_legacy(inputs, outputs, options)
        written = {path.name.casefold() for path in outputs.written}
        known = {path.resolve() for path in (*inputs.paths, *(file.path for file in named))}
        others = [file for file in outputs_in(archive.folder) if file.path.resolve() not in known]
        own = [f for f in others if f.path.name.casefold() in written and not archive.shared]
        comparison = compare_folders(archive.folder, named + own, Path(scratch), tolerance)
    remarks = list(comparison.remarks)
    if unmatched := [file.path.name for file in others if file not in own]:
        remarks.append(f"only in the first or of another run, so not compared: {', '.join(unmatched)}")
    remarks += [*map(str, inputs.warnings), *result.warnings]
    return replace(comparison, missing=(*comparison.missing, *result.failures), remarks=tuple(remarks))
