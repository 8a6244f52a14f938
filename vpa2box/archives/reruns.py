"""What the reruns of every program share: a scratch folder, and holding it against the archive."""

import re
import tempfile
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from vpa2box.analysis.runs.leftovers import stale_file_warnings
from vpa2box.archives.compare_tables import Difference, TableComparison, Tolerance
from vpa2box.archives.comparison import Comparison, Found, compare_folders, listed
from vpa2box.archives.output_files import Kind, kind_of
from vpa2box.archives.own_files import check_inside, is_inside
from vpa2box.archives.verdicts import ArchivedRun
from vpa2box.text.outputs import Outputs
from vpa2box.text.sources import files_in


@contextmanager
def scratch_outputs() -> Iterator[Outputs]:
    """Whatever names a control file gives, these outputs go into one temporary folder."""
    with tempfile.TemporaryDirectory(prefix="vpa2box-") as folder:
        yield Outputs(Path(folder), flatten=True)


def archived_outputs(archive: ArchivedRun, kinds: Container[Kind], but: Iterable[Path] = ()) -> list[Found]:
    known = {path.resolve() for path in but}
    paths = (p for p in files_in(archive.folder) if is_inside(p, archive.root) and p.resolve() not in known)
    found = (Found(path, kind) for path in paths if (kind := kind_of(path)) and kind in kinds)
    return sorted(found, key=lambda file: list(Kind).index(file.kind))


def also_written(archive: ArchivedRun, files: Iterable[Found], outputs: Outputs) -> list[Found]:
    """Those of the archive's files that the rerun has too."""
    written = {path.name.casefold() for path in outputs.written}
    for path in files_in(archive.folder):
        if path.name.casefold() in written:
            check_inside(path, archive.root)
    return [file for file in files if file.path.name.casefold() in written]


def compare_with_rerun(
    archive: ArchivedRun,
    wanted: list[Found],
    others: Sequence[Found],
    outputs: Outputs,
    tolerance: Tolerance,
) -> Comparison:
    """Those of the archive's `others` that are not `wanted` are named as not compared."""
    comparison = compare_folders(archive.folder, wanted, outputs.folder, tolerance)
    unmatched = [file.path for file in others if file not in wanted]
    remarks = [*comparison.remarks, *map(str, stale_file_warnings(unmatched))]
    if unmatched:
        names = listed(path.name for path in unmatched)
        remarks.append(f"only in the archive, or of another run, so not compared: {names}")
    return replace(comparison, remarks=tuple(remarks))


def _sides_named(texts: Iterable[str]) -> tuple[str, ...]:
    sides = {"first": "archive", "second": "rerun"}
    return tuple(
        re.sub(r"\b((?:from|in) the )(first|second)\b", lambda m: m[1] + sides[m[2]], t) for t in texts
    )


def with_notes(comparison: Comparison, remarks: Iterable[object], failures: Iterable[str] = ()) -> Comparison:
    """As `verify` gives it: with these notes, and its sides called the archive and the rerun."""
    files = (
        replace(
            file,
            tables=tuple(replace(t, mismatches=_sides_named(t.mismatches)) for t in file.tables),
            remarks=_sides_named(file.remarks),
        )
        for file in comparison.files
    )
    return replace(
        comparison,
        files=tuple(files),
        missing=(*_sides_named(comparison.missing), *failures),
        remarks=tuple(dict.fromkeys((*_sides_named(comparison.remarks), *map(str, remarks)))),
    )


def figure(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.6g}"


def percent(fraction: float) -> str:
    size = abs(fraction)
    return "0%" if not size else f"{fraction:+.1%}" if size >= 0.001 else f"{100 * fraction:+.1g}%"


def effect(changes: Iterable[Difference]) -> tuple[str, ...]:
    """The sentence, if any, on the last year's spawning biomass and F."""
    parts = [
        f"{change.place} goes from {figure(change.first)} to {figure(change.second)} "
        f"({percent(change.relative)})"
        for change in changes
        if not change.place.startswith("recruits")
    ]
    return (f"From the archive to the rerun, {', and '.join(parts)}.",) if parts else ()


def first_of(table: TableComparison, ours: str, largest: bool = False) -> str:
    """Where a table differs. `ours` says what gives the second value, as in `the inputs give`."""
    difference = table.largest if largest else table.earliest
    if table.mismatches or difference is None:
        return f"{table.name}: {_sides_named(table.mismatches)[0]}"
    more = f" ({table.differing} values differ)" if table.differing > 1 else ""
    values = f"the archive has {difference.first:.8g}, and {ours} {difference.second:.8g}"
    return f"{table.name}, {difference.place}: {values}{more}"


def differing_files(comparison: Comparison) -> str:
    names = [file.first.name for file in comparison.files if not file.equal]
    return "; ".join(filter(None, (listed(names), *comparison.missing[:1])))
