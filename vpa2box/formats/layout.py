"""Pieces of layout that several output files share."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import Literal

import numpy as np

from vpa2box.formats.numbers import exponent, fixed, integer, row, rows, text_field
from vpa2box.model.fit import Array

Layout = Literal["exponent", "decimal"]

TITLE_WIDTH = 50
TWO_BLANK_LINES = ("", "")
BANNER_RULE = " " * 16 + "*" * 40
_BLOCK = 20
_MONTHS = "January February March April May June July August September October November December"
_CORRELATION_FOOTNOTE = (
    "     Values of 9.0 indicate that there were negative variances",
    "     Values of 8.0 indicate that the covariance was nonzero but",
    "       one or both variances were zero",
)


def title(text: str) -> str:
    return text_field(text, TITLE_WIDTH)


def banner(subject: str) -> list[str]:
    return [BANNER_RULE, " " * 16 + "VPA-2BOX".center(40), " " * 16 + subject, BANNER_RULE]


def date_line(when: datetime) -> str:
    return (
        f"{when.hour:2d}:{when.minute:02d}, {when.day:2d} {_MONTHS.split()[when.month - 1]:>9} {when.year:4d}"
    )


def rate_rows(years: Iterable[int], table: Array) -> Iterator[str]:
    for year, values in zip(years, table.tolist(), strict=False):
        yield from rows(f" {integer(year, 4)}  ", (fixed(value, 6, 3) for value in values))


def count_rows(years: Iterable[int], table: Array) -> Iterator[str]:
    for year, values in zip(years, table.tolist(), strict=False):
        yield from rows(f" {integer(year, 4)}  ", (fixed(value, 12, 0) for value in values))


def rule(piece: str, count: int, end: str = "") -> list[str]:
    return rows("", [piece] * count + ([end] if end else []), gap="")


def _triangle(
    count: int,
    heading: Callable[[int], str],
    gap: str,
    cell: Callable[[int, int], str],
    note: Iterable[str] = (),
) -> Iterator[str]:
    """A lower triangle in blocks of 20 rows by 20 columns."""
    for top in range(0, count, _BLOCK):
        bottom = min(top + _BLOCK, count)
        for left in range(0, bottom, _BLOCK):
            yield from rows(" " * 7, map(heading, range(left + 1, bottom + 1)), gap, _BLOCK)
            for i in range(top, bottom):
                yield row(
                    f" {integer(i + 1, 4)} : ", (cell(i, j) for j in range(left, min(left + _BLOCK, i + 1)))
                )
            yield from note if _has_footnote(cell, top, bottom, left) else ()
            yield " "
        yield " "


def _has_footnote(cell: Callable[[int, int], str], top: int, bottom: int, left: int) -> bool:
    return any(cell(i, j) in (" 8.0", " 9.0") for i in range(top, bottom) for j in range(left, i + 1))


def matrix_lines(matrix: Array) -> Iterator[str]:
    yield "=" * 13 * min(len(matrix), _BLOCK) + "=======      "
    cells = [
        [exponent(value, 12, 4, "D") for value in line[: i + 1]] for i, line in enumerate(matrix.tolist())
    ]
    yield from _triangle(len(matrix), lambda j: integer(j, 8), " " * 5, lambda i, j: cells[i][j])


def correlation_lines(covariance: Array, limit: Callable[[Array], Array]) -> Iterator[str]:
    """`limit` says what becomes of the values that rounding or a bad matrix puts beyond 1."""
    variances = np.diag(covariance)
    with np.errstate(all="ignore"):
        values = limit(covariance / np.sqrt(variances)[:, None] / np.sqrt(variances))
    values[(variances == 0)[:, None] | (variances == 0)] = 8.0
    values[covariance == 0] = 0.0
    values[(variances < 0)[:, None] | (variances < 0)] = 9.0
    cells = [[fixed(value, 4, 1) for value in line[: i + 1]] for i, line in enumerate(values.tolist())]
    yield "=" * 5 * (min(len(values), _BLOCK) + 1) + "===  "
    yield from _triangle(
        len(values), lambda j: integer(j, 4), " ", lambda i, j: cells[i][j], _CORRELATION_FOOTNOTE
    )
