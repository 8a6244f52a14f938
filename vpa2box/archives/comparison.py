"""Whether two output files, or two folders of them, hold the same results."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vpa2box.analysis.runs.leftovers import stale_file_warnings
from vpa2box.archives.compare_files import FileComparison, compare_outputs
from vpa2box.archives.compare_tables import Tolerance
from vpa2box.archives.output_files import PROGRAMS, Kind, OutputFile, RecordShape, kind_of, read_output
from vpa2box.formats.adapt.readers import invalid_error_remarks
from vpa2box.formats.vpa2box.estimates import CV_COLUMNS
from vpa2box.formats.vpa2box.records import BAD_FILE
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.summary import Summarised
from vpa2box.text.sources import files_in

# Files of these kinds hold different things under different names.
_KNOWN_BY_NAME = (Kind.BOOTSTRAP_RECORDS, Kind.PROJECTION, Kind.ADAPT)
_FILES_NAMED = 10


@dataclass(frozen=True, repr=False)
class Comparison(Summarised):
    """The first side is the reference: a file of its that is `missing` from the second is a
    difference, while one that only the second has is listed in `remarks`."""

    first: Path
    second: Path
    tolerance: Tolerance
    files: tuple[FileComparison, ...]
    missing: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def equal(self) -> bool:
        return not self.missing and all(file.equal for file in self.files)

    def verdict(self, where: str = "") -> str:
        """`where` says at which estimates the second side was computed, if not at its own."""
        tables = [table for file in self.files for table in file.tables if table.decisive]
        if self.equal:
            limit = "within the tolerance" if any(self.tolerance) else "to the printed precision"
            counts = f"files: {len(self.files)}, tables: {len(tables)}"
            limit = f"{where}, {limit}" if where else limit
            return f"EQUAL {limit} ({counts}, values: {sum(table.compared for table in tables):,})"
        missing = f", and files are missing ({len(self.missing)})" if self.missing else ""
        count = sum(not table.equal for table in tables)
        return " ".join(filter(None, ("DIFFERENT", where, f"in {count} of {len(tables)} tables{missing}")))

    def summary_rows(self) -> list[tuple[str, str]]:
        rows = [("Verdict", self.verdict()), ("First", str(self.first)), ("Second", str(self.second))]
        if different := [file.first.name for file in self.files if not file.equal]:
            rows.append(("Different", listed(different)))
        rows += [("Missing", listed(self.missing))] if self.missing else []
        changes = next((file.terminal for file in self.files if file.terminal), ())
        rows += [(change.place[0].upper() + change.place[1:], change.change) for change in changes]
        return rows + [("Note", remark) for remark in self.remarks]


def listed(names: Iterable[str]) -> str:
    names = list(names)
    more = f" and {len(names) - _FILES_NAMED} more" if names[_FILES_NAMED:] else ""
    return ", ".join(names[:_FILES_NAMED]) + more


class Found(NamedTuple):
    path: Path
    kind: Kind


def outputs_in(folder: Path) -> list[Found]:
    found = [Found(path, kind) for path in files_in(folder) if (kind := kind_of(path))]
    return sorted(found, key=lambda file: list(Kind).index(file.kind))


def checked_tolerance(rtol: float, atol: float) -> Tolerance:
    if not (0 <= rtol < math.inf and 0 <= atol < math.inf):
        raise InputError("a tolerance must be 0 or a positive number")
    return Tolerance(rtol, atol)


def compare(first: str | Path, second: str | Path, *, rtol: float = 0.0, atol: float = 0.0) -> Comparison:
    """Compare two output files, or two folders of them, table by table.

    The files may be VPA-2BOX's, PRO-2BOX's or ADAPT's, from any build. Two numbers are equal if one
    value could have been printed as both. docs/compare.md gives the rules.

    Parameters
    ----------
    first
        The reference. An output of this folder that the second lacks is a difference.
    second
        The file or folder to compare with it.
    rtol, atol
        Numbers also agree within `atol + rtol * |first|`, with `atol` in each table's own unit. With
        either, the search's log and its count of evaluations do not decide the verdict.

    Returns
    -------
    Comparison
        `equal` is the verdict. `files` holds each file's `tables`, with their largest differences, and
        the `terminal` year's changes. Read the `remarks`, which name whatever was not compared.

    Raises
    ------
    InputError
        If a side is missing, holds no output, or cannot be read.

    Examples
    --------
    >>> import vpa2box
    >>> _ = vpa2box.run("stock.ctl", out="replayed"), vpa2box.run("stock.ctl", out="new", search="gradient")
    >>> comparison = vpa2box.compare("replayed/stock.rep", "new/stock.rep")
    >>> comparison.equal
    False
    >>> change = comparison.files[0].terminal[0]
    >>> change.place, abs(change.relative) < 0.01
    ('spawning biomass in 2019', True)
    """
    first, second, tolerance = Path(first), Path(second), checked_tolerance(rtol, atol)
    for path in (first, second):
        if not path.exists():
            raise InputError(Problem("there is no such file or folder", Location(str(path))))
    if first.is_dir() != second.is_dir():
        raise InputError("give two files or two folders, not one of each")
    if first.is_dir():
        found = compare_folders(first, outputs_in(first), second, tolerance)
    else:
        file = Sides(_beside(first), _beside(second)).compare(first, second, tolerance)
        found = Comparison(
            first, second, tolerance, (file,), (), _texts(stale_file_warnings([first, second]))
        )
    if not rtol and any(file.kind is Kind.ADAPT and not file.equal for file in found.files):
        hint = "ADAPT's search stops a little short of the minimum: try --rtol 0.001, or 0.002 for peels"
        found = replace(found, remarks=(*found.remarks, hint))
    return found


def _beside(path: Path) -> list[Found]:
    """The outputs that tell how to read this one."""
    with suppress(InputError):
        if kind_of(path) in (Kind.BOOTSTRAP_RECORDS, Kind.ESTIMATES):
            return outputs_in(path.parent)
    return []


def _texts(problems: Iterable[Problem]) -> tuple[str, ...]:
    return tuple(map(str, problems))


def compare_folders(first: Path, wanted: list[Found], second: Path, tolerance: Tolerance) -> Comparison:
    """Compare the outputs `wanted`, which belong to the folder `first`, with those of `second`."""
    if not wanted:
        raise InputError(Problem(f"this folder holds no output of {PROGRAMS}", Location(str(first))))
    offered = outputs_in(second)
    pairs, sides = _pairs(wanted, offered), Sides(wanted, offered)
    files = tuple(sides.compare(one.path, other.path, tolerance) for one, other in pairs.items())
    unpaired = [file.path for file in wanted if file not in pairs]
    # ADAPT's interface writes the .RDAT, which repeats the report, and its executable alone does not.
    spare = [path for path in unpaired if pairs and path.suffix.upper() == ".RDAT"]
    missing = [f"{path.name} is missing from the second" for path in unpaired if path not in spare]
    extra = [file.path.name for file in offered if file not in pairs.values()]
    # A file that was cut short or emptied must not pass as one that the first run never wrote.
    present = {path.name.casefold() for path in files_in(first) if not kind_of(path)}
    missing += [
        f"{name} cannot be read as an output in the first" for name in extra if name.casefold() in present
    ]
    remarks = _texts(stale_file_warnings(file.path for file in (*wanted, *offered)))
    remarks += (f"only in the first, so not compared: {listed(p.name for p in spare)}",) if spare else ()
    remarks += (f"only in the second, so not compared: {listed(extra)}",) if extra else ()
    return Comparison(first, second, tolerance, files, tuple(missing), remarks)


def _pairs(wanted: list[Found], offered: list[Found]) -> dict[Found, Found]:
    """By kind and name; then a kind's only leftover on each side, which is a renamed file."""
    pairs: dict[Found, Found] = {}
    for fold in (str, str.casefold):
        spare = {(f.kind, fold(f.path.name)): f for f in offered if f not in pairs.values()}
        for file in wanted:
            if file not in pairs and (match := spare.pop((file.kind, fold(file.path.name)), None)):
                pairs[file] = match
    for kind in set(Kind) - set(_KNOWN_BY_NAME):
        left = [file for file in wanted if file.kind is kind and file not in pairs]
        right = [file for file in offered if file.kind is kind and file not in pairs.values()]
        if len(left) == len(right) == 1:
            pairs[left[0]] = right[0]
    return {file: pairs[file] for file in wanted if file in pairs}


class Sides:
    """Reads a file of each side with what the other outputs of its run say about it."""

    def __init__(self, first: list[Found], second: list[Found]) -> None:
        self._outputs = first, second
        one, other = map(_shape_of, self._outputs)
        self._shapes = [
            shape and shape._replace(records=_record_count(own))
            for shape, own in ((one or other, first), (other or one, second))
        ]

    def read(self, first: Path, second: Path) -> tuple[OutputFile, OutputFile]:
        return read_output(first, self._shapes[0]), read_output(second, self._shapes[1])

    def compare(self, first: Path, second: Path, tolerance: Tolerance) -> FileComparison:
        one, other = self.read(first, second)
        remarks = list(invalid_error_remarks([(first.name, one)]))
        estimates = one.kind is other.kind is Kind.ESTIMATES
        if estimates and _has_cvs(one) != _has_cvs(other) and any(map(_has_nan_covariance, self._outputs)):
            one, other = without_cvs(one), without_cvs(other)
            remarks.append("the log's covariance is NaN, so one side has no CVs, and they are not compared")
        found = compare_outputs(first, one, second, other, tolerance)
        return replace(found, remarks=(*found.remarks, *remarks))


def _readable(files: Iterable[Found], kind: Kind) -> Iterator[OutputFile]:
    for file in files:
        with suppress(InputError):
            if file.kind is kind:
                yield read_output(file.path)


def _shape_of(outputs: list[Found]) -> RecordShape | None:
    """The layout of a run's binary records, from its results file."""
    shapes = []
    with suppress(InputError):
        if any(file.kind is Kind.BOOTSTRAP_RECORDS for file in outputs):
            shapes = [RecordShape.of(file) for file in _readable(outputs, Kind.RESULTS)]
    return max(shapes, key=lambda shape: len(shape.years), default=None)


def _record_count(outputs: list[Found]) -> int:
    """BAD.OUT is written anew. It lists the failed replicates and counts the rest. 0 without it."""
    lists = [file for file in outputs if file.path.name.upper() == BAD_FILE]
    for table in (table for file in _readable(lists, Kind.BOOTSTRAP_RECORDS) for table in file.tables):
        if "good" in table.labels and 0 <= (good := table.value("good", "count")) < math.inf:
            return 1 + int(good) + sum(isinstance(label, int) for label in table.labels)
    return 0


def _has_cvs(estimates: OutputFile) -> bool:
    return any("CV" in t.columns and np.isfinite(t.column("CV")).any() for t in estimates.tables)


def without_cvs(estimates: OutputFile) -> OutputFile:
    return replace(
        estimates, tables=tuple(t.only(set(t.columns) - set(CV_COLUMNS)) for t in estimates.tables)
    )


def _has_nan_covariance(outputs: list[Found]) -> bool:
    tables = (log.find("covariance") for log in _readable(outputs, Kind.LOG))
    return any(
        table and not np.isfinite(table.values[0, :1]).all() for table in tables if table and table.rows
    )


def comparison_record(comparison: Comparison) -> dict[str, Any]:
    """The comparison for JSON, with each verdict spelled out."""
    files = [
        {"equal": file.equal, **vars(file), "tables": [{"equal": t.equal, **asdict(t)} for t in file.tables]}
        for file in comparison.files
    ]
    return {"equal": comparison.equal, **vars(comparison), "files": files}
