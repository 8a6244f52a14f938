"""Reading CSV tables as spreadsheets save them, with errors that name the file, the line and the cause."""

import csv
import math
import re
from collections.abc import Collection, Iterator, Sequence
from enum import IntEnum
from typing import TypeVar

from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.text import tokens as scan
from vpa2box.text.csv_text import code_name
from vpa2box.text.punctuation import COMMA, POINT, decimal_mark, readings
from vpa2box.text.sources import decode, plain, split_lines

Code = TypeVar("Code", bound=IntEnum)
Choice = TypeVar("Choice")

_LARGEST_INTEGER = 2**31 - 1
_SEPARATORS = ",;\t|"
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")
_TEXT_COLUMNS = ("title", *_REMARKS)
_MOST_TITLE_LINES = 20
_MARK_NAMES = {POINT: "point", COMMA: "comma"}
# Put after the last line: only a quote that never closes takes it into a cell.
_END = "\uffff"


class CsvRow:
    """The cells of one row, by their headings. `decimal` is the table's decimal mark, if known."""

    def __init__(self, location: Location, cells: dict[str, str], decimal: str | None = POINT) -> None:
        self.location, self.cells, self._decimal = location, cells, decimal

    def error(self, cause: str) -> InputError:
        return InputError(Problem(cause, self.location))

    def has(self, column: str) -> bool:
        cell = self.cells.get(column, "")
        return bool(cell) and not scan.is_missing_mark(cell)

    def text(self, column: str, default: str) -> str:
        return self.cells[column].removeprefix("'") if column in self.cells else default

    def real(self, column: str, default: float | None = None) -> float:
        cell = self.cells.get(column, "")
        if not self.has(column):
            if default is not None:
                return default
            if column not in self.cells:
                raise self.error(f"the table needs a column {column}")
            raise self.error(f"column {column} has {cell or 'an empty cell'} where a number is needed")
        found = readings(cell)
        if not found or not all(map(math.isfinite, found.values())):
            raise self.error(f"expected a number in column {column}, found {cell[:40]!r}")
        if self._decimal in found or (self._decimal is None and len(set(found.values())) == 1):
            return found[self._decimal or next(iter(found))]
        if self._decimal:
            raise self.error(
                f"{cell[:40]} in column {column} has a decimal {_MARK_NAMES[next(iter(found))]}, "
                f"but other cells have a decimal {_MARK_NAMES[self._decimal]}"
            )
        small, large = sorted(found.values(), key=abs)
        raise self.error(
            f"{cell[:40]} in column {column} may be {small:g} or {large:.0f}, and no other cell tells which; "
            "save the table without thousands separators, or with a fourth decimal"
        )

    def integer(self, column: str, default: int | None = None) -> int:
        value = self.real(column, default)
        if value != int(value) or abs(value) > _LARGEST_INTEGER:
            raise self.error(f"column {column} must hold a whole number, not {value:g}")
        return int(value)

    def code(self, column: str, default: Code) -> Code:
        return self._choice(
            column, {k: c for c in type(default) for k in (code_name(c), str(c.value))}, default
        )

    def switch(self, column: str, default: bool = False) -> bool:
        words = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
        return self._choice(column, words, default)

    def _choice(self, column: str, choices: dict[str, Choice], default: Choice) -> Choice:
        if not self.has(column):
            return default
        if (word := _heading(self.cells[column])) not in choices:
            raise self.error(f"column {column} has {word[:40]!r}; the choices are {', '.join(choices)}")
        return choices[word]


def _heading(text: str) -> str:
    return re.sub(r"[\s.-]+", "_", text.strip().lower())


def _is_blank_or_comment(line: str) -> bool:
    start = re.sub(r'^[\s,;|"]*', "", line)
    too_narrow = re.match(r'#{3,}"?[,;\t|]"?[\d#]', start)
    broken = too_narrow or scan.SPREADSHEET_ERROR.match(start)
    return not start or (start.startswith(("#", "sep=")) and not broken)


def _fields(line: str) -> list[str]:
    return [field for part in re.split(f"[{_SEPARATORS}]", line) if (field := part.strip().strip('"'))]


def _is_row_of_numbers(line: str) -> bool:
    return sum(bool(readings(field)) for field in _fields(line)) > 1


def _header_line(lines: Sequence[str], name: str, columns: Collection[str]) -> int | None:
    """The line that names most of the columns. Titles and remarks may stand above it."""
    filled = [n for n, line in enumerate(lines) if not _is_blank_or_comment(line)][:_MOST_TITLE_LINES]

    def fitness(n: int) -> tuple[bool, int]:
        fields = _fields(lines[n])
        return len(fields) > 1, len({_heading(field) for field in fields} & set(columns))

    header = max(filled, key=fitness, default=None)
    for n in filled[: filled.index(header)] if header is not None else ():
        if _is_row_of_numbers(lines[n]):
            raise InputError(Problem("this row is above the headings", Location(name, n + 1, lines[n])))
    return header


def _records(lines: list[str], start: int, name: str, separator: str) -> Iterator[tuple[Location, list[str]]]:
    ended = [line + "\n" for line in lines[start:]]
    reader = csv.reader([*ended, _END], delimiter=separator, skipinitialspace=True)
    while (number := start + reader.line_num) < len(lines):
        location = Location(name, number + 1, lines[number])
        try:
            cells = next(reader)
        except csv.Error as error:
            raise InputError(
                Problem(f"this is not CSV; is a quote not closed? ({error})", location)
            ) from error
        swallowed = (line for cell in cells for line in cell.split("\n")[1:])
        if any(line == _END or _is_row_of_numbers(line) for line in swallowed):
            raise InputError(Problem("a quote that opens on this line is not closed", location))
        if not _is_blank_or_comment(lines[number]) or (
            cells and not cells[0].strip() and any(map(readings, cells))
        ):
            yield location, [" ".join(cell.splitlines()).strip() for cell in cells]


def _by_heading(headings: list[str], cells: list[str], location: Location) -> dict[str, str]:
    # A first column with no heading holds R's row names.
    unnamed = [cell for n, cell in enumerate(cells) if n and not (n < len(headings) and headings[n])]
    if any(unnamed):
        cause = "a cell has no heading: look for a shifted cell, a decimal comma or a thousands separator"
        raise InputError(Problem(cause, location))
    named = {heading: cell for heading, cell in zip(headings, cells, strict=False) if heading}
    for heading, cell in named.items():
        broken = scan.SPREADSHEET_ERROR.fullmatch(cell) or re.fullmatch("#{3,}", cell)
        if broken and heading not in _REMARKS and cell.upper() not in scan.NOT_AVAILABLE:
            raise InputError(Problem(f"column {heading} has the spreadsheet error {cell[:40]}", location))
    return named


def _doubts(headings: list[str], cells: dict[str, str], width: int) -> Iterator[tuple[str, str]]:
    """A topic and a cause for each sign of an accident that could also be meant."""
    if absent := [h for h in headings if h and h not in cells and h not in _REMARKS]:
        yield "short", f"this row ends before column {absent[0]}: is a cell missing?"
    elif width > len(headings) and headings[-1] not in _REMARKS and cells.get(headings[-1]):
        yield (
            "long",
            f"this row has {width} cells for {len(headings)} headings: is a number split or doubled?",
        )
    for heading, cell in cells.items():
        if heading in _REMARKS and readings(cell):
            yield (
                "remark",
                f"column {heading} holds only the number {cell[:40]}: has a value shifted into it?",
            )
        elif heading not in _REMARKS and cell.upper() in scan.NOT_AVAILABLE:
            yield "lookup", f"column {heading} has {cell}, from a failed look-up or for a missing value"


def _stray_thousands(rows: Sequence[dict[str, str]], decimal: str | None) -> tuple[int, str] | None:
    """The row and column of a `1,234` that is the only number so marked, or stands beside an unmarked one."""
    mark = POINT if decimal == COMMA else COMMA
    cells = [(n, heading, cell) for n, row in enumerate(rows) for heading, cell in row.items()]
    marked = [(n, heading, cell) for n, heading, cell in cells if mark in cell and decimal in readings(cell)]
    unmarked = {heading for _, heading, cell in cells if re.match(r"-?\d{4}", cell)} if marked else set()
    for n, heading, cell in marked:
        if len(readings(cell)) == 2 and (len(marked) == 1 or heading in unmarked):
            return n, heading
    return None


def csv_rows(
    content: bytes, name: str, columns: Collection[str] = (), warnings: list[Problem] | None = None
) -> list[CsvRow]:
    """The rows of a table whose cells are separated by commas, semicolons, tabs or bars.

    Titles, empty rows, comments, R's row names and a column of notes are left out. `columns` are headings
    that the table may have, and tell the header from a title. Signs of an accident that could also be
    meant are added to `warnings`; without that list they are errors.
    """
    lines = split_lines(plain(decode(content, name)))
    if (start := _header_line(lines, name, columns)) is None:
        return []
    separator = max(_SEPARATORS, key=lines[start].count)
    (header, titles), *records = _records(lines, start, name, separator)
    headings = [_heading(title) for title in titles]
    if repeated := {heading for heading in headings if heading and headings.count(heading) > 1}:
        raise InputError(Problem(f"column {min(repeated)[:40]} appears twice", header))
    if len(headings) == 1 or (columns and not set(headings) & set(columns)):
        example = f", such as {', '.join(columns)}" if columns else ""
        raise InputError(Problem(f"expected a row of headings between commas{example}", header))
    rows = [(location, _by_heading(headings, cells, location)) for location, cells in records]
    numbers = [{h: cell for h, cell in cells.items() if h not in _TEXT_COLUMNS} for _, cells in rows]
    decimal = decimal_mark(cell for cells in numbers for cell in cells.values())
    if (
        separator == COMMA
        and not decimal
        and not any(COMMA in c for cells in numbers for c in cells.values())
    ):
        decimal = POINT

    doubts: dict[str, Problem] = {}
    for (location, cells), (_, written) in zip(rows, records, strict=True):
        for topic, cause in _doubts(headings, cells, len(written)):
            doubts.setdefault(topic, Problem(cause, location, fatal=warnings is None))
    if stray := _stray_thousands(numbers, decimal):
        location, cells = rows[stray[0]]
        cause = f"{cells[stray[1]]} in column {stray[1]} has a thousands separator, unlike the other cells"
        doubts["thousands"] = Problem(f"{cause}: is it a decimal mark?", location, fatal=warnings is None)
    if warnings is not None:
        warnings += doubts.values()
    elif doubts:
        raise InputError(*doubts.values())
    kept = [heading for heading in headings if heading and heading not in _REMARKS]
    return [CsvRow(location, {h: cells.get(h, "") for h in kept}, decimal) for location, cells in rows]
