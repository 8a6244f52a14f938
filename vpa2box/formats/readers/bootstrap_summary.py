"""BOOTSTRP.OUT: the bias and standard error of each estimate."""

import re
from collections.abc import Sequence

from vpa2box.formats.readers.layout import matrix, read_by_age, read_matrix, title_and_body
from vpa2box.formats.readers.tables import Draft, Drafts, Kind, Line, OutputFile, is_integer

_HEADING = re.compile(r"TABLE (\d)([A-E])\. (?:(CORRELATION|COVARIANCE) MATRIX)?")
_BY_AGE = {
    "A": "bias of fishing mortality",
    "B": "standard error of fishing mortality",
    "C": "bias of abundance",
    "D": "standard error of abundance",
}
_PARAMETERS = {
    "TERMINAL AGE STRUCTURE OF POPULATION ABUNDANCE": ("terminal abundance", "age"),
    "TERMINAL AGE STRUCTURE OF FISHING MORTALITY RATE": ("terminal fishing mortality", "age"),
    "RATIO OF FISHING MORTALITY RATE ON LAST TWO AGES (F-RATIO)": ("F ratio", "year"),
    "NATURAL MORTALITY RATE": ("natural mortality", "age"),
    "TRANSFER COEFFICIENTS": ("mixing", "age"),
    "STOCK-RECRUITMENT COEFFICIENTS": ("stock-recruit", "number"),
    "VARIANCE SCALING PARAMETERS": ("variance scaling", "index"),
    "CATCHABILITY COEFFICIENTS": ("catchability", "index", "year"),
}
STATISTICS = ("estimate", "average", "bias", "standard error", "CV")


def _read_statistics(draft: Draft, line: Line) -> None:
    words, count = line.words, len(draft.row_names)
    if is_integer(words[0]):
        draft.add(line, line.labels(words, count), words[count:])
    else:
        draft.note(line)


def read_bootstrap_summary(lines: Sequence[Line]) -> OutputFile:
    title, body = title_and_body(lines)
    drafts = Drafts()
    draft, read, stock = drafts.start(Draft("heading")), _read_statistics, 0
    for line in (line for line in body if not line.is_rule):
        heading = _HEADING.match(line.text)
        if heading and heading[3]:
            draft, read = drafts.start(matrix(heading[3].lower())), read_matrix
        elif heading:
            stock = int(heading[1])
            name = _BY_AGE.get(heading[2], "parameters")
            draft, read = drafts.start(Draft(name, column_name="age", stock=stock)), read_by_age
        elif names := _PARAMETERS.get(line.text.strip()):
            draft = drafts.start(Draft(names[0], names[1:], columns=STATISTICS, stock=stock))
            read = _read_statistics
        else:
            read(draft, line)
    return drafts.finish(Kind.BOOTSTRAP_SUMMARY, title)
