"""Comparing two output files of one kind, table by table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from vpa2box.archives.compare_tables import Difference, TableComparison, Tolerance, compare_tables, full_name
from vpa2box.archives.output_files import Kind, OutputFile
from vpa2box.archives.rdat import OF_PEELS
from vpa2box.formats.printed import Label
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Array

_EXACT = Tolerance()


@dataclass(frozen=True)
class FileComparison:
    """`terminal` holds spawning biomass, apical F and recruits in the last year that both have."""

    kind: Kind
    first: Path
    second: Path
    tables: tuple[TableComparison, ...]
    terminal: tuple[Difference, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def equal(self) -> bool:
        return all(table.equal for table in self.tables if table.decisive)


def compare_outputs(
    first: Path, one: OutputFile, second: Path, other: OutputFile, tolerance: Tolerance = _EXACT
) -> FileComparison:
    if one.kind is not other.kind:
        raise InputError(f"{first} is a {one.kind.value} file, but {second} is a {other.kind.value} file")
    tables = tuple(_compare_tables(one, other, tolerance))
    remarks = [*_changed_titles(one, other), *(remark for table in tables for remark in table.remarks)]
    for side, file in (("first", one), ("second", other)):
        remarks += (f"in the {side}, {remark}" for remark in file.remarks)
    if not_numbers := sum(table.not_numbers for table in tables):
        remarks.append(f"values that are NaN or asterisks on both sides: {not_numbers}")
    unequal = [table for table in tables if not table.equal]
    if unequal and all(table.last_digit_only for table in unequal):
        remarks.append("every difference is one unit of the last digit, as when two builds round a tie apart")
    terminal = tuple(terminal_changes(one, other))
    return FileComparison(one.kind, first, second, tables, terminal, tuple(remarks))


def _compare_tables(first: OutputFile, second: OutputFile, tolerance: Tolerance) -> Iterator[TableComparison]:
    stock_count = max(first.stock_count, second.stock_count)
    ones, others = ({table.key: table for table in file.tables} for file in (first, second))
    for key, table in (others | ones).items():
        name = full_name(table, stock_count)
        if key in ones and key in others:
            result = compare_tables(name, first.kind, table, others[key], tolerance)
        else:
            side = "second" if key in ones else "first"
            result = TableComparison(name, mismatches=(f"the table is missing from the {side}",))
        about_the_search = first.kind is Kind.LOG or (
            table.name == "search" and key in ones and key in others
        )
        # ADAPT can be run without the peels that its input file allows.
        optional = table.name in OF_PEELS.values() and key not in ones
        yield replace(result, decisive=not (optional or (about_the_search and any(tolerance))))


def _changed_titles(first: OutputFile, second: OutputFile) -> Iterator[str]:
    others = {table.key: table.title for table in second.tables}
    titles = [(first.title, second.title), *((t.title, others.get(t.key, t.title)) for t in first.tables)]
    for one, other in dict.fromkeys(titles):
        if one != other:
            yield f"the title {one!r} became {other!r}"


def _trends(file: OutputFile, stock: int) -> Iterator[tuple[str, Sequence[Label], Array]]:
    """Each trend's name, years and values. Only a results file or ADAPT's report has any."""
    if (spawners := file.find("spawners and recruits", stock)) and spawners.rows:
        yield "spawning biomass", spawners.labels, spawners.column("spawning biomass")
        if (mortality := file.find("fishing mortality", stock)) and mortality.rows:
            yield "apical F", mortality.labels, mortality.values.max(axis=1)
        yield "recruits", spawners.labels, spawners.column("recruits")
    elif (biomass := file.find("spawning biomass")) and "total" in biomass.columns:
        yield "spawning biomass", biomass.labels, biomass.column("total")
        if (mortality := file.find("F")) and mortality.rows:
            yield "apical F", mortality.labels, mortality.values.max(axis=1)


def _terminal_values(file: OutputFile, stock: int) -> dict[tuple[str, int], float]:
    return {
        (name, year): float(value)
        for name, years, values in _trends(file, stock)
        for year, value in zip(years, values, strict=True)
        if isinstance(year, int)
    }


def terminal_changes(first: OutputFile, second: OutputFile) -> Iterator[Difference]:
    for stock in range(1, max(first.stock_count, 1) + 1):
        ones, others = _terminal_values(first, stock), _terminal_values(second, stock)
        last = max((year for _, year in ones.keys() & others.keys()), default=None)
        of_stock = f" of stock {stock}" if first.stock_count > 1 else ""
        for (name, year), value in ones.items():
            if year == last and (name, year) in others:
                yield Difference(f"{name}{of_stock} in {year}", value, others[name, year])
