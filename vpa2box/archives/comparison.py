"""Whether two output files, or two folders of them, hold the same results."""

import math
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from vpa2box.archives.compare_files import FileComparison, compare_outputs
from vpa2box.archives.compare_tables import Tolerance
from vpa2box.archives.output_files import Kind, RecordShape, kind_of, read_output
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.text.sources import files_in

# Files of these kinds hold different things under different names.
_KNOWN_BY_NAME = (Kind.BOOTSTRAP_RECORDS, Kind.PROJECTION)


@dataclass(frozen=True)
class Comparison:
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
    """Compare two files or two folders, allowing for each side's printed precision.

    Numbers also agree within `atol + rtol * |first|`. With either, the path that the search took
    (the log, and the count of evaluations) is reported but does not decide the verdict.
    """
    first, second, tolerance = Path(first), Path(second), checked_tolerance(rtol, atol)
    for path in (first, second):
        if not path.exists():
            raise InputError(Problem("there is no such file or folder", Location(str(path))))
    if first.is_dir() != second.is_dir():
        raise InputError("give two files or two folders, not one of each")
    if first.is_dir():
        return compare_folders(first, outputs_in(first), second, tolerance)
    shapes = _shapes(first.parent, second.parent, kind_of(first) is Kind.BOOTSTRAP_RECORDS)
    return Comparison(first, second, tolerance, (_compare_files(first, second, shapes, tolerance),))


def compare_folders(first: Path, wanted: list[Found], second: Path, tolerance: Tolerance) -> Comparison:
    """Compare the outputs `wanted`, which belong to the folder `first`, with those of `second`."""
    if not wanted:
        raise InputError(Problem("this folder holds no output of VPA-2BOX or PRO-2BOX", Location(str(first))))
    offered = outputs_in(second)
    pairs = _pairs(wanted, offered)
    records = [file.path.parent for file in wanted if file.kind is Kind.BOOTSTRAP_RECORDS]
    shapes = _shapes(records[0] if records else first, second, bool(records))
    files = tuple(_compare_files(one.path, other.path, shapes, tolerance) for one, other in pairs.items())
    missing = [f"{file.path.name} is missing from the second" for file in wanted if file not in pairs]
    extra = [file.path.name for file in offered if file not in pairs.values()]
    # A file that was cut short or emptied must not pass as one that the first run never wrote.
    present = {path.name.casefold() for path in files_in(first) if not kind_of(path)}
    missing += [
        f"{name} cannot be read as an output in the first" for name in extra if name.casefold() in present
    ]
    remarks = (f"only in the second, so not compared: {', '.join(extra)}",) if extra else ()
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


def _shapes(first: Path, second: Path, needed: bool) -> tuple[RecordShape | None, RecordShape | None]:
    """The layout of each side's binary records, from a results file beside them."""
    one, other = (_shape_in(folder) if needed else None for folder in (first, second))
    return one or other, other or one


def _shape_in(folder: Path) -> RecordShape | None:
    shapes = []
    with suppress(InputError):
        shapes = [RecordShape.of(read_output(f.path)) for f in outputs_in(folder) if f.kind is Kind.RESULTS]
    return max(shapes, key=lambda shape: len(shape.years), default=None)


def _compare_files(
    first: Path, second: Path, shapes: tuple[RecordShape | None, RecordShape | None], tolerance: Tolerance
) -> FileComparison:
    return compare_outputs(
        first, read_output(first, shapes[0]), second, read_output(second, shapes[1]), tolerance
    )


def comparison_record(comparison: Comparison) -> dict[str, Any]:
    """The comparison for JSON, with each verdict spelled out."""
    files = [
        {"equal": file.equal, **vars(file), "tables": [{"equal": t.equal, **asdict(t)} for t in file.tables]}
        for file in comparison.files
    ]
    return {"equal": comparison.equal, **vars(comparison), "files": files}
