"""The tables of ADAPT's NAME.RDAT, which is all that many of its archives keep.

The file is an R list. Its matrices are read, with the estimates and catchabilities, under the names
that they have in the report. Residuals and sums follow from those, and are left out.
"""

import re
from collections.abc import Iterator, Sequence

from vpa2box.formats.adapt.readers import SURVIVORS
from vpa2box.formats.printed import Draft, Drafts, Kind, Line, OutputFile, Printed

OPENING = re.compile(r"structure\(list\(\s*metadata\s*=\s*structure\(list\(\s*model\s*=\s*'VPA Version")
_BY_AGE = {
    "catchnumbers": "catch",
    "catchwt": "catch weights",
    "natmort": "M",
    "maturity": "maturity",
    "stocknumbers": "N",
    "fcalc": "F",
    "bcpr": "selectivity",
    "jan1biomass": "1 January biomass",
    "meanbiomass": "mean biomass",
    "catchbiomass": "catch biomass",
    "ssb": "spawning biomass",
}
_BY_INDEX = {"surveyobs": "index values", "surveyprd": "predicted indices"}
OF_PEELS = {"retrossb": "peels' spawning biomass", "retroavgf": "peels' mean F", "retrostock": "peels' N"}
_MATRICES = {"age": _BY_AGE, "index": _BY_INDEX, "last year": OF_PEELS}
# The first column of a data frame: the table's name, and what its rows are.
_FRAMES = {"stockest": (SURVIVORS + " estimated", "age"), "catchability": ("catchability", "index")}
_ITEM = re.compile(r"(\w+)\s*=\s*structure\(")
_VECTOR = re.compile(r"\bc\(([^()]*)\)")


def _items(lines: Sequence[Line]) -> Iterator[tuple[str, Line, list[list[str]]]]:
    """Each item's name, its first line, and the words of its vectors."""
    starts = [(n, match[1]) for n, line in enumerate(lines) if (match := _ITEM.match(line.text))]
    for (start, name), (end, _) in zip(starts, [*starts[1:], (len(lines), "")], strict=False):
        text = " ".join(line.text for line in lines[start:end])
        yield name, lines[start], [re.findall(r"[^\s,']+", vector) for vector in _VECTOR.findall(text)]


def _cells(line: Line, words: Sequence[str], count: int) -> Iterator[tuple[int, Printed]]:
    if len(words) != count:
        raise line.error(f"expected {count} values in this table, found {len(words)}")
    for n, word in enumerate(words):
        if word != "NA":
            ((value, step),) = line.numbers([word])
            # Two values within any tolerance can still round to neighbours.
            yield n, Printed(value, 2 * step)


def _read_matrix(draft: Draft, line: Line, vectors: list[list[str]]) -> None:
    if len(vectors) < 4:
        raise line.error("expected this matrix's values, its size, and the names of its rows and columns")
    years, columns = (line.labels(words, len(words)) for words in vectors[2:4])
    draft.cells.update({(year,): {} for year in years})
    for n, cell in _cells(line, vectors[0], len(years) * len(columns)):
        draft.cells[years[n % len(years)],][columns[n // len(years)]] = cell
    if draft.name == "spawning biomass":
        for row in draft.cells.values():
            row["total"] = Printed(sum(c.value for c in row.values()), sum(c.step for c in row.values()))


def read_rdat(lines: Sequence[Line]) -> OutputFile:
    drafts = Drafts()
    for item, line, vectors in _items(lines):
        for column, names in _MATRICES.items():
            if item in names:
                _read_matrix(drafts.start(Draft(names[item], ("year",), column)), line, vectors)
        if item in _FRAMES and vectors:
            name, row = _FRAMES[item]
            labels = line.labels(vectors[-1], len(vectors[-1]))
            cells = _cells(line, vectors[0], len(labels))
            drafts.start(Draft(name, (row,))).cells.update({(labels[n],): {"value": c} for n, c in cells})
    return drafts.finish(Kind.ADAPT)
