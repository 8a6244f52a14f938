"""The log, and the one line of `mix-dump.txt`.

The log's `search` table has the objective at each restart of each fit; restart 0 is the start.
The matrices of a fit after the first (a peel) are named as in `hessian, fit 2`.
"""

import re
from collections.abc import Sequence

from vpa2box.formats.readers.layout import matrix, read_matrix
from vpa2box.formats.readers.tables import Draft, Drafts, Kind, Line, OutputFile, is_integer

_RESTART = re.compile(r"\s*Amoeba restart #\s*(\d{1,9}),", re.ASCII)
_MATRICES = {
    "FIRST DERIVATIVE TEST": "first derivatives",
    "HESSIAN MATRIX": "hessian",
    "CORRELATION MATRIX OF PARAMETERS": "correlation",
    "COVARIANCE MATRIX OF PARAMETERS": "covariance",
}


def read_log(lines: Sequence[Line]) -> OutputFile:
    drafts = Drafts()
    search = drafts.start(Draft("search", ("fit", "restart"), columns=("objective",)))
    current: Draft | None = None
    fit = 0
    for line in (line for line in lines if not line.is_rule):
        words, restart = line.words, _RESTART.match(line.text)
        if restart or words[:2] == ["Initial", "value"]:
            fit += not restart
            search.add(line, (fit, int(restart[1]) if restart else 0), line.text.partition("=")[2].split())
        elif name := _MATRICES.get(" ".join(words)):
            current = drafts.start(matrix(name if fit <= 1 else f"{name}, fit {fit}"))
            if name == "first derivatives":
                current.column_name = "column"
        elif current and (is_integer(words[0]) or words[0] == "-h"):
            read_matrix(current, line)
        else:
            search.note(line)
    return drafts.finish(Kind.LOG)


def read_mixing_dump(lines: Sequence[Line]) -> OutputFile:
    drafts = Drafts()
    draft = drafts.start(Draft("mixing and objective", ("line",), "value"))
    for line in lines:
        draft.extend(line, (1,), line.words)
    return drafts.finish(Kind.MIXING_DUMP)
