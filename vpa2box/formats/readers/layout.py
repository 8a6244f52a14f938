"""Parts that several output files lay out alike: the banner, tables by age, and matrices."""

import re
from collections.abc import Sequence

from vpa2box.formats.readers.tables import Draft, Line, is_integer

_DATE = re.compile(r"\s*\d+:\d\d, +\d+ +[A-Za-z]+ +\d{4}\s*")
_MATRIX_ROW = re.compile(r"\s*(\d{1,9}) :(.*)", re.ASCII)
_BANNER_LINES = 4
_HEADING_LINES = 9


def title_and_body(lines: Sequence[Line]) -> tuple[str, Sequence[Line]]:
    """The run's title, and the lines after the banner and the date."""
    for n in range(_BANNER_LINES + 1, min(len(lines), _HEADING_LINES)):
        if _DATE.fullmatch(lines[n].text):
            return lines[n - 1].text.strip(), lines[n + 1 :]
    return "", lines[_BANNER_LINES:]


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
