"""Tidy tables as CSV that R reads plainly and that a spreadsheet cannot mistake for formulas."""

import csv
import io
import math
import re
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

Cell = str | int | float | bool | None

# Text that a spreadsheet would take for a formula, a number, a date or a truth value.
_NOT_TAKEN_AS_TEXT = re.compile(
    r"[\W\d_]|(true|false|na)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ .]*\d[-/ ,\d]*$",
    re.IGNORECASE,
)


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
