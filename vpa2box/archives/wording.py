"""Comparisons and verifications as lines of text."""

from collections.abc import Iterator

from vpa2box.archives.compare_files import FileComparison
from vpa2box.archives.compare_tables import TableComparison
from vpa2box.archives.comparison import Comparison
from vpa2box.archives.reruns import percent
from vpa2box.archives.verdicts import RunVerification, Verification

_FILES_SHOWN, _LINES_SHOWN = 3, 4


def _table_lines(table: TableComparison) -> Iterator[str]:
    name = table.name if table.decisive else f"{table.name} (not part of the verdict)"
    if table.largest:
        count = f"{table.differing} of {table.compared} differ" if table.differing else "within the tolerance"
        yield f"  {name}: {count}; largest at {table.largest.place}: {table.largest.change}"
    for mismatch in table.mismatches:
        yield f"  {name}: {mismatch}"


def _heading(file: FileComparison) -> str:
    renamed = "" if file.first.name.lower() == file.second.name.lower() else f" and {file.second.name}"
    return f"{file.first.name}{renamed} ({file.kind.value}): {'equal' if file.equal else 'different'}"


def comparison_lines(comparison: Comparison) -> Iterator[str]:
    """Everything but the verdict."""
    yield from comparison.missing
    for file in comparison.files:
        yield _heading(file)
        yield from (line for table in file.tables for line in _table_lines(table))
        yield from (f"  note: {remark}" for remark in file.remarks)
    for file in (file for file in comparison.files if file.terminal):
        yield f"Terminal year of {file.first.name}:"
        yield from (f"  {change.place}: {change.change}" for change in file.terminal)
    yield from (f"note: {remark}" for remark in comparison.remarks)


def shortened_lines(comparison: Comparison) -> Iterator[str]:
    """The first tables that differ, those of the inputs before the rest, and every note once."""
    yield from comparison.missing
    unequal = [[t for t in file.tables if t.decisive and not t.equal] for file in comparison.files]
    different = [(file, tables) for file, tables in zip(comparison.files, unequal, strict=True) if tables]
    left_out = sum(map(len, unequal))
    for file, tables in different[:_FILES_SHOWN]:
        yield _heading(file)
        for table in sorted(tables, key=lambda table: not table.name.startswith("catch"))[:_LINES_SHOWN]:
            yield next(_table_lines(table))
            left_out -= 1
    if left_out:
        more = "1 more table differs" if left_out == 1 else f"{left_out} more tables differ"
        yield f"{more}; --all-tables lists them all."
    yield from (f"note: {note}" for note in grouped_notes(comparison))


def grouped_notes(comparison: Comparison) -> Iterator[str]:
    """A remark that several files share is given once."""
    files_by_remark: dict[str, list[str]] = {}
    for file in comparison.files:
        for remark in file.remarks:
            files_by_remark.setdefault(remark, []).append(file.first.name)
    for remark, (first, *others) in files_by_remark.items():
        yield f"{first}{f' and {len(others)} more' if others else ''}: {remark}"
    yield from comparison.remarks


def run_lines(run: RunVerification, all_tables: bool = False) -> list[str]:
    """The verdict, why, and then the tables."""
    lines = list(run.reasons)
    if run.comparison:
        lines += (comparison_lines if all_tables else shortened_lines)(run.comparison)
    return [f"{run.name}: {run.verdict}", *(f"  {line}" for line in lines)]


def overview(verification: Verification) -> list[tuple[str, ...]]:
    """A row for each run, after the headings."""
    rows: list[tuple[str, ...]] = [("Run", "Program", "Passes", "Finding", "Last SSB", "Last F")]
    for run in verification.runs:
        changes = (run.largest_change(name) for name in ("spawning biomass", "apical F"))
        effects = ("" if change is None else percent(change) for change in changes)
        rows.append((run.name, run.program, "yes" if run.equal else "no", run.finding, *effects))
    return rows
