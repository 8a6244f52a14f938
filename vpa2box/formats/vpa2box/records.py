"""The bootstrap's record files, which PRO-2BOX and R scripts read, with BAD.OUT and OBJ.OUT.

Record 1 is the base fit, and record n + 1 is replicate n. Tables that are read keep the records' numbers.
A binary record is little-endian single precision, with years running fastest, then ages or indices,
then stocks. A text line starts with the record, the stock and the age.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vpa2box.formats.printed import Draft, Drafts, Kind, Label, Line, OutputFile, Row, Table, is_integer
from vpa2box.model.assessment import Assessment
from vpa2box.model.bootstrap import Fault, Quantities, Replicate
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.fit import Array
from vpa2box.text.numbers import free_real
from vpa2box.text.outputs import Outputs

BAD_FILE, OBJECTIVE_FILE = "BAD.OUT", "OBJ.OUT"
_SINGLE_DIGITS = 9
_BEVERTON_HOLT = 1.0
_RECORDS_PER_WRITE = 25
_FAULTS = {
    Fault.OUT_OF_BOUNDS: "parameters hit bounds",
    Fault.NEGATIVE_NUMBERS: "negative stock sizes were predicted",
    Fault.POOR_FIT: "very poor fit-- objective function was ",
}


def _tables(assessment: Assessment, state: Quantities, binary: bool) -> dict[str, list[Array]]:
    """For each file, each stock's rows."""
    years = len(assessment.years)
    by_age = {
        "NAA.OUT": state.numbers[:, :years].transpose(0, 2, 1),
        "FAA.OUT": state.fishing_mortality.transpose(0, 2, 1),
        "CAA.OUT": state.catch.transpose(0, 2, 1),
        "MAA.OUT": np.repeat(state.natural_mortality[:, :, None], years, axis=2),
    }
    if assessment.stock_count == 2:
        by_age["TAA.OUT"] = np.repeat(state.mixing[:, :, None], years, axis=2)
    tables = {name: list(table) for name, table in by_age.items()}
    first_stock = len(assessment.modelled_indices[0])
    tables["IND.OUT"] = [state.index_values[:first_stock], state.index_values[first_stock:]]
    tables["TERM.OUT"] = list(state.terminal_ratios[:, : None if binary else len(assessment.ages)])
    if assessment.control.stock_recruit_penalty:
        curves = zip(state.stock_recruit, state.recruitment_residuals, strict=True)
        tables["SR.OUT"] = [
            np.array([_BEVERTON_HOLT, *curve[[0, 1, 4, 3]], *residuals]) for curve, residuals in curves
        ]
    return tables


def _text_lines(record: int, stocks: list[Array], first_label: int) -> Iterator[str]:
    for stock, table in enumerate(stocks, 1):
        for label, values in enumerate(np.atleast_2d(table).astype(np.float32).tolist(), first_label):
            keys = f" {record} {stock} {label} " if table.ndim == 2 else f" {record} {stock} "
            yield keys + " ".join(free_real(value, _SINGLE_DIGITS) for value in values)


class RecordFiles:
    """Stages the records as they come."""

    def __init__(self, outputs: Outputs, assessment: Assessment, binary: bool, base: Quantities) -> None:
        self._outputs, self._assessment, self._binary = outputs, assessment, binary
        self._bytes: defaultdict[str, bytearray] = defaultdict(bytearray)
        self._lines: defaultdict[str, list[str]] = defaultdict(list, {BAD_FILE: [], OBJECTIVE_FILE: []})
        self._usable = 0
        self._add_record(1, base)

    def add(self, replicate: Replicate) -> None:
        record, objective = replicate.number + 1, free_real(replicate.objective)
        self._add_record(record, replicate.quantities)
        if replicate.fault:
            value = f" {objective}" if replicate.fault is Fault.POOR_FIT else ""
            self._lines[BAD_FILE].append(
                f" {record} {replicate.fault_count}  {_FAULTS[replicate.fault]}{value}"
            )
        if replicate.fault is not Fault.POOR_FIT:
            self._usable += 1
            self._lines[OBJECTIVE_FILE].append(f" {record} {objective}")
        if record % _RECORDS_PER_WRITE == 0:
            self._flush()

    def finish(self) -> None:
        self._lines[BAD_FILE].append(
            f" Number of good bootstrap loops (not counting the MLE) =  {self._usable}"
        )
        self._flush()

    @np.errstate(over="ignore")
    def _add_record(self, record: int, state: Quantities) -> None:
        for name, stocks in _tables(self._assessment, state, self._binary).items():
            if self._binary:
                self._bytes[name] += b"".join(table.astype("<f4").tobytes() for table in stocks)
            else:
                self._lines[name] += _text_lines(
                    record, stocks, 1 if name == "IND.OUT" else self._assessment.first_age
                )

    def _flush(self) -> None:
        for name, content in self._bytes.items():
            self._outputs.append(name, bytes(content))
        for name, lines in self._lines.items():
            self._outputs.append(name, lines)
        self._bytes.clear()
        self._lines.clear()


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
    """What a binary file does not say about itself. `index_counts` has an entry for each stock.
    `records` is the number that the run wrote, or 0 if that is not known."""

    years: tuple[Label, ...]
    ages: tuple[Label, ...]
    index_counts: tuple[int, ...]
    records: int = 0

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
    remarks = []
    if shape and 0 < (own := shape.records * len(rows) * width) < values.size:
        # The original writes over an older file without shortening it.
        remarks.append(
            f"the run ends with replicate {shape.records - 1}; the records after it "
            "were left by a longer earlier run, and are not compared"
        )
        values = values[:own]
    if rows and width and values.size % (len(rows) * width) == 0 and shape:
        values = values.reshape(-1, width)
        labels = tuple((n + 1, *row) for n in range(len(values) // len(rows)) for row in rows)
        names, column = ("replicate", "stock", *inner), "year" if inner else "value"
        columns = shape.years if inner else tuple(range(1, width + 1))
    else:
        values = values.reshape(1, -1)
        labels, names, column, columns = ((1,),), ("record",), "value", tuple(range(1, values.size + 1))
    found = Table(table, names, column, labels, columns, values, np.zeros_like(values))
    return OutputFile(Kind.BOOTSTRAP_RECORDS, (found,), remarks=tuple(remarks))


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
