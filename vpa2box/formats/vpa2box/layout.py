"""What several output files lay out alike, written and read: the banner, tables by age, and matrices."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from typing import Literal

import numpy as np

from vpa2box.formats.printed import Draft, Line, is_integer, printed
from vpa2box.model.fit import Array
from vpa2box.text.numbers import exponent, fixed, integer, row, rows, text_field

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


_DATE = re.compile(r"\s*\d+:\d\d, +\d+ +[A-Za-z]+ +\d{4}\s*")
_MATRIX_ROW = re.compile(r"\s*(\d{1,9}) :(.*)", re.ASCII)
_BANNER_LINES = 4
_HEADING_LINES = 9
_PER_LINE = 50


def title_and_body(lines: Sequence[Line]) -> tuple[str, Sequence[Line]]:
    """The run's title, and the lines after the banner and the date."""
    for n in range(_BANNER_LINES + 1, min(len(lines), _HEADING_LINES)):
        if _DATE.fullmatch(lines[n].text):
            return lines[n - 1].text.strip(), joined_rows(lines[n + 1 :])
    return "", joined_rows(lines[_BANNER_LINES:])


def joined_rows(lines: Sequence[Line]) -> list[Line]:
    """Rows of more than 50 ages go on over further lines, which have no year."""
    joined: list[Line] = []
    full = False
    for line in lines:
        words = line.words
        heading = full and all(map(is_integer, words)) and is_integer(joined[-1].words[-1])
        if full and words and (heading or (not is_integer(words[0]) and printed(words[0]))):
            joined[-1] = joined[-1]._replace(text=f"{joined[-1].text} {line.text}")
        else:
            joined.append(line)
        full = len(words) in (_PER_LINE, _PER_LINE + 1) and not line.is_rule
    return joined


def read_by_age(draft: Draft, line: Line) -> None:
    """One line of a table with a heading of ages and a row for each year."""
    words = line.words
    if line.is_rule or not is_integer(words[0]):
        draft.note(line)
    elif not draft.columns:
        draft.columns = line.labels(words, len(words))
    else:
        # The year after the last has no recruits.
        late = "abundance" in draft.name and len(words) == len(draft.columns)
        draft.add(line, (int(words[0]),), words[1:], draft.columns[late:])


def read_matrix(draft: Draft, line: Line) -> None:
    """One line of a lower triangle, which is printed in blocks of 20 columns."""
    if match := _MATRIX_ROW.fullmatch(line.text):
        draft.extend(line, (int(match[1]),), match[2].split())
    elif not all(map(is_integer, line.words)):
        draft.note(line)


def matrix(name: str) -> Draft:
    return Draft(name, ("parameter",), "parameter")
