"""The bootstrap's files of replicates, binary or text. Replicate 1 is the fit to the data."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vpa2box.formats.readers.tables import (
    Draft,
    Drafts,
    Kind,
    Label,
    Line,
    OutputFile,
    Row,
    Table,
    is_integer,
)
from vpa2box.model.errors import InputError, Location, Problem

# The table in each file, and what a row stands for after its replicate and stock.
_TABLES = {
    "NAA.OUT": ("abundance", "age"),
    "FAA.OUT": ("fishing mortality", "age"),
    "CAA.OUT": ("catch", "age"),
    "MAA.OUT": ("natural mortality", "age"),
    "TAA.OUT": ("mixing", "age"),
    "IND.OUT": ("indices", "index"),
    "TERM.OUT": ("terminal ratios",),
    "SR.OUT": ("stock-recruit",),
}
RECORD_FILES = (*_TABLES, "OBJ.OUT", "BAD.OUT")
_STOCK_RECRUIT_EXTRA = 5  # the curve's type and four parameters, before the yearly residuals


class RecordShape(NamedTuple):
    """What a binary file does not say about itself. `index_counts` has an entry for each stock."""

    years: tuple[Label, ...]
    ages: tuple[Label, ...]
    index_counts: tuple[int, ...]

    @classmethod
    def of(cls, results: OutputFile) -> "RecordShape":
        stocks = range(1, results.stock_count + 1)
        counts = tuple(max((t.index for t in results.tables if t.stock == n), default=0) for n in stocks)
        return cls(results.table("catch", 1).labels, results.table("abundance by area", 1).columns, counts)


def read_binary(content: bytes, path: str, name: str, shape: RecordShape | None) -> OutputFile:
    """Without a shape that fits, the table is one row of numbered values."""
    if len(content) % 4:
        raise InputError(Problem("the file is neither text nor whole 4-byte numbers", Location(path)))
    with np.errstate(invalid="ignore"):
        values = np.frombuffer(content, "<f4").astype(np.float64)
    table, *inner = _TABLES.get(name, ("values",))
    rows: list[Row] = list(_rows(name, shape)) if shape and name in _TABLES else []
    width = _width(name, shape) if shape else 0
    if rows and width and values.size % (len(rows) * width) == 0 and shape:
        values = values.reshape(-1, width)
        labels = tuple((n + 1, *row) for n in range(len(values) // len(rows)) for row in rows)
        names, column = ("replicate", "stock", *inner), "year" if inner else "value"
        columns = shape.years if inner else tuple(range(1, width + 1))
    else:
        values = values.reshape(1, -1)
        labels, names, column, columns = ((1,),), ("record",), "value", tuple(range(1, values.size + 1))
    found = Table(table, names, column, labels, columns, values, np.zeros_like(values))
    return OutputFile(Kind.BOOTSTRAP_RECORDS, (found,))


def _rows(name: str, shape: RecordShape) -> Iterator[Row]:
    for stock, index_count in enumerate(shape.index_counts, 1):
        inner: dict[str, Sequence[Label]] = {"age": shape.ages, "index": range(1, index_count + 1)}
        yield from itertools.product([stock], *(inner[label] for label in _TABLES[name][1:]))


def _width(name: str, shape: RecordShape) -> int:
    widths = {"TERM.OUT": len(shape.ages), "SR.OUT": len(shape.years) + _STOCK_RECRUIT_EXTRA}
    return widths.get(name, len(shape.years))


def _unwrapped(lines: Sequence[Line]) -> Iterator[Line]:
    """Some compilers break a free-format record over several lines."""
    starts = [n for n, line in enumerate(lines) if line.words and (n == 0 or is_integer(line.words[0]))]
    for start, end in itertools.pairwise([*starts, len(lines)]):
        yield lines[start]._replace(text=" ".join(line.text for line in lines[start:end]))


def read_text(lines: Sequence[Line], name: str, shape: RecordShape | None) -> OutputFile:
    drafts = Drafts()
    if name == "BAD.OUT":
        _read_failures(lines, drafts.start(Draft("failed replicates", ("replicate",))))
        return drafts.finish(Kind.BOOTSTRAP_RECORDS)
    table, *inner = _TABLES.get(name, ("objective",))
    names = ("replicate", "stock", *inner) if name in _TABLES else ("replicate",)
    draft = drafts.start(Draft(table, names, "value"))
    for line in _unwrapped([line for line in lines if line.words]):
        words = line.words
        values = words[len(names) :]
        if not draft.cells:
            by_year = shape and inner and len(shape.years) == len(values)
            draft.columns = shape.years if shape and by_year else range(1, len(values) + 1)
            draft.column_name = "year" if by_year else "value"
        draft.add(line, line.labels(words, len(names)), values)
    return drafts.finish(Kind.BOOTSTRAP_RECORDS)


def _read_failures(lines: Sequence[Line], draft: Draft) -> None:
    for line in lines:
        words = line.words
        if "=" in words and words[0] == "Number":
            draft.add(line, ("good",), words[words.index("=") + 1 :], ("count",))
        elif len(words) > 3 and is_integer(words[0]):
            poor_fit = words[-2] == "was"
            cause = " ".join(words[2:-1] if poor_fit else words[2:])
            values = [words[1], words[-1]] if poor_fit else [words[1]]
            draft.add(line, (int(words[0]),), values, (cause, "objective")[: len(values)])
        else:
            draft.note(line)
