"""Parts that several output files lay out alike: the banner, tables by age, and matrices."""

import re
from collections.abc import Sequence

from vpa2box.formats.readers.tables import Draft, Line, is_integer, printed

_DATE = re.compile(r"\s*\d+:\d\d, +\d+ +[A-Za-z]+ +\d{4}\s*")
_MATRIX_ROW = re.compile(r"\s*(\d{1,9}) :(.*)", re.ASCII)
_BANNER_LINES = 4
_HEADING_LINES = 9
_PER_LINE = 50


def title_and_body(lines: Sequence[Line]) -> tuple[str, Sequence[Line]]:
    """The run's title, and the lines after the banner and the date."""
    for n in range(_BANNER_LINES + 1, min(len(lines), _HEADING_LINES)):
        if _DATE.fullmatch(lines[n].text):
            return lines[n - 1].text.strip(), unwrapped(lines[n + 1 :])
    return "", unwrapped(lines[_BANNER_LINES:])


def unwrapped(lines: Sequence[Line]) -> list[Line]:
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
