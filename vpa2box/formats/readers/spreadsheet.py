"""The spreadsheet file. It prints no ages, so its columns of ages are numbered from 1."""

from collections.abc import Sequence

from vpa2box.formats.readers.layout import unwrapped
from vpa2box.formats.readers.tables import Draft, Drafts, Kind, Line, OutputFile

_NAMES = {
    "F": "fishing mortality",
    "N by area": "abundance by area",
    "N by stock": "abundance by stock",
    "CATCH": "catch",
    "WEIGHT FOR SSB": "spawner weights",
    "Indices (paired columns with observed and predicted values)": "indices",
}


def read_spreadsheet(lines: Sequence[Line]) -> OutputFile:
    drafts = Drafts()
    draft = drafts.start(Draft("heading"))
    for line in unwrapped(lines):
        words = line.words
        if name := _NAMES.get(" ".join(words)):
            stock = draft.stock + (words == ["F"])
            draft = drafts.start(Draft(name, column_name="" if name == "indices" else "column", stock=stock))
        elif words[:1] == ["#"]:
            sides = ("observed", "predicted")
            draft.columns = [f"index {number} {sides[n % 2]}" for n, number in enumerate(words[1:])]
        elif words:
            if not draft.columns and not draft.cells:
                draft.columns = range(1, len(words))
            draft.add(line, line.labels(words, 1), words[1:])
    return drafts.finish(Kind.SPREADSHEET)
