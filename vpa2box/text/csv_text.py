"""Tidy tables as CSV that R reads plainly and that a spreadsheet cannot mistake for formulas."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple, TypeVar

from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.text import tokens as scan
from vpa2box.text.sources import decode, split_lines

Cell = str | int | float | bool | None
Code = TypeVar("Code", bound=IntEnum)
Choice = TypeVar("Choice")

# Text that a spreadsheet would take for a formula, a number, a date or a truth value.
_NOT_TAKEN_AS_TEXT = re.compile(
    r"[\W\d_]|(true|false|na)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ .]*\d[-/ ,\d]*$",
    re.IGNORECASE,
)
_LARGEST_INTEGER = 2**31 - 1


class TidyTable(NamedTuple):
    """None is a missing value."""

    columns: tuple[str, ...]
    rows: Sequence[tuple[Cell, ...]]


def code_name(code: IntEnum) -> str:
    return code.name.lower()


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        return "'" + value if _NOT_TAKEN_AS_TEXT.match(value) else value
    if isinstance(value, bool):
        return str(value).upper()
    if value is None or math.isnan(value):
        return "NA"
    return str(value).removesuffix(".0").replace("inf", "Inf")


def csv_bytes(table: TidyTable) -> bytes:
    """UTF-8, with a byte-order mark only where Excel needs one to show the accents."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(table.columns)
    writer.writerows(map(_cell, row) for row in table.rows)
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig", errors="replace")


class CsvRow:
    """The cells of one row, by the heading of their column."""

    def __init__(self, location: Location, cells: dict[str, str]) -> None:
        self.location, self.cells = location, cells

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
            if default is None:
                raise self.error(f"column {column} has {cell or 'an empty cell'} where a number is needed")
            return default
        # Fortran's `1-2` for 0.01 would be a range or a date here.
        value = None if re.search(r"\d[-+]\d", cell) else scan.parse_real(cell)
        if value is None and (scan.is_punctuated_number(cell) or re.fullmatch(r"[\d.\s]+", cell)):
            raise self.error(f"{cell[:40]} in column {column} has a decimal comma or a thousands separator")
        if value is None or not math.isfinite(value):
            raise self.error(f"expected a number in column {column}, found {cell[:40]!r}")
        return value

    def integer(self, column: str, default: int | None = None) -> int:
        value = self.real(column, default)
        if value != int(value) or abs(value) > _LARGEST_INTEGER:
            raise self.error(f"column {column} must hold a whole number, not {value:g}")
        return int(value)

    def code(self, column: str, default: Code) -> Code:
        return self._choice(
            column, {k: c for c in type(default) for k in (code_name(c), str(c.value))}, default
        )

    def switch(self, column: str) -> bool:
        words = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
        return self._choice(column, words, False)

    def _choice(self, column: str, choices: dict[str, Choice], default: Choice) -> Choice:
        if not self.has(column):
            return default
        if (word := _heading(self.cells[column])) not in choices:
            raise self.error(f"column {column} has {word[:40]!r}; the choices are {', '.join(choices)}")
        return choices[word]


def _heading(text: str) -> str:
    return re.sub(r"[\s.-]+", "_", text.strip().lower())


def csv_rows(content: bytes, name: str) -> Iterator[CsvRow]:
    """Rows separated by commas, semicolons or tabs. Empty rows, comments and R's row names are left out."""
    lines = split_lines(decode(content, name))
    start = next((n for n, line in enumerate(lines) if not re.match(r'[\s,;"]*(#|sep=|$)', line)), len(lines))
    if start == len(lines):
        return
    reader = csv.reader(lines[start:], delimiter=max(",;\t", key=lines[start].count), skipinitialspace=True)
    try:
        headings = [_heading(cell) for cell in next(reader)]
        if repeated := {heading for heading in headings if heading and headings.count(heading) > 1}:
            raise InputError(Problem(f"column {min(repeated)} appears twice", Location(name, start + 1)))
        named = max((n + 1 for n, heading in enumerate(headings) if heading), default=0)
        for row in reader:
            number, cells = start + reader.line_num, [cell.strip() for cell in row]
            location = Location(name, number, lines[number - 1])
            if any(cells[named:]) or not all(
                h or not c for h, c in zip(headings[1:], cells[1:], strict=False)
            ):
                cause = "a cell has no heading: look for a decimal comma or a thousands separator"
                raise InputError(Problem(cause, location))
            if any(cells) and not (cells[0].startswith("#") and not scan.is_missing_mark(cells[0])):
                cells += [""] * (len(headings) - len(cells))
                yield CsvRow(location, {h: cell for h, cell in zip(headings, cells, strict=False) if h})
    except csv.Error as error:
        raise InputError(
            Problem(f"this is not CSV: {error}", Location(name, start + reader.line_num))
        ) from error
