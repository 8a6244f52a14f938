"""PRO-2BOX's statistics (.STA) and its text files of runs (.OUT): one table, `projection`."""

import itertools
import re
from collections.abc import Sequence

from vpa2box.formats.printed import Draft, Drafts, Kind, Line, OutputFile, is_integer, printed

HEADING = re.compile(r"\s*(SCENARIO\s|MEASURE\s|RUN ?#|Stock Scenario)")
_STATISTICS = ("lower limit", "median", "upper limit", "average", "run 0", "standard deviation")
_BENCHMARK_WIDTH = 13
_ROW_NAME = re.compile(r"RUN ?#|SR_TYPE|scenario|year|fleet|stock", re.IGNORECASE)


def read_statistics(lines: Sequence[Line]) -> OutputFile:
    drafts = Drafts()
    draft = drafts.start(Draft("projection", ("row",), "column"))
    for line in (line for line in lines if not line.is_rule):
        words = line.words
        if HEADING.match(line.text):
            _read_heading(draft, line)
        elif draft.row_names == ("measure",) and words[0] != "Note:":
            count = len(_STATISTICS)
            draft.add(line, (" ".join(words[:-count]),), words[-count:])
        elif printed(words[0]) is None:
            draft.note(line)
        else:
            labels = tuple(map(int, itertools.takewhile(is_integer, words))) or (line.number,)
            values = words[len(labels) :] if is_integer(words[0]) else words
            if len(values) == len(draft.columns):
                draft.add(line, labels, values)
            else:
                draft.add_numbered(line, labels, values)
    return drafts.finish(Kind.PROJECTION)


def _read_heading(draft: Draft, line: Line) -> None:
    names = [name.lower().rstrip(" #") for name in _ROW_NAME.findall(line.text)]
    if "MEDIAN" in line.words:
        draft.row_names = ("measure",) if line.words[0] == "MEASURE" else tuple(names)
        draft.columns, draft.column_name = _STATISTICS, ""
        return
    draft.row_names = tuple(dict.fromkeys(names))
    # Older builds write a space where newer ones write an underscore.
    if "MSY" in line.words:
        starts = range(len(" RUN # "), len(line.text.rstrip()), _BENCHMARK_WIDTH)
        columns = [line.text[n : n + _BENCHMARK_WIDTH].strip() for n in starts]
    else:
        columns = re.split(r"\s{2,}", _ROW_NAME.sub("", line.text).strip())
    draft.columns = [name.replace("_", " ") for name in columns]
