"""What an output file holds once it is read: labelled tables, with each number's printed precision."""

import math
import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vpa2box.model.errors import InputError, Location, Problem

Label = int | str
Row = tuple[Label, ...]

_NUMBER = re.compile(r"([-+]?(?:\d+\.?(\d*)|\.(\d+)))(?:[EeDd]([-+]?\d{1,3})|([-+]\d{3}))?", re.ASCII)
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.ASCII | re.IGNORECASE)
_INTEGER = re.compile(r"-?\d{1,9}", re.ASCII)
_RULE = re.compile(r"[-=*\s]*")
_MAX_CELLS = 100_000_000
ANY_VALUE = 1e300  # as a step: this number is not compared


class Kind(Enum):
    RESULTS = "results"
    ESTIMATES = "estimates"
    SPREADSHEET = "spreadsheet"
    LOG = "log"
    MIXING_DUMP = "mixing dump"
    BOOTSTRAP_SUMMARY = "bootstrap summary"
    BOOTSTRAP_RECORDS = "bootstrap records"
    PROJECTION = "projection"
    ADAPT = "ADAPT"


class Printed(NamedTuple):
    """`step` is the worth of the last printed digit: 0 for an exact value, and infinite for a field
    that overflowed into asterisks, whose value is NaN."""

    value: float
    step: float


def printed(text: str) -> Printed | None:
    if match := _NUMBER.fullmatch(text):
        power = match[4] or match[5]
        value = float(f"{match[1]}e{power or 0}")
        if "." not in text or (power and value == 0) or math.isinf(value):
            return Printed(value, 0.0)
        return Printed(value, float(f"1e{int(power or 0) - len(match[2] or match[3] or '')}"))
    if text and not text.strip("*"):
        return Printed(math.nan, math.inf)
    return Printed(float(text), 0.0) if _NOT_FINITE.fullmatch(text) else None


def is_integer(text: str) -> bool:
    return bool(_INTEGER.fullmatch(text))


class Line(NamedTuple):
    """A line of an output file."""

    file: str
    number: int
    text: str

    @property
    def words(self) -> list[str]:
        return self.text.split()

    @property
    def is_rule(self) -> bool:
        """Blank, or only there to underline."""
        return bool(_RULE.fullmatch(self.text))

    def error(self, cause: str) -> InputError:
        return InputError(Problem(cause, Location(self.file, self.number, self.text)))

    def numbers(self, words: Sequence[str]) -> list[Printed]:
        values = []
        for word in words:
            if (value := printed(word)) is None:
                raise self.error(f"expected a number, found {word[:40]!r}")
            values.append(value)
        return values

    def labels(self, words: Sequence[str], count: int) -> Row:
        if len(words) < count or not all(map(is_integer, words[:count])):
            raise self.error(f"expected the row to start with {count} whole numbers")
        return tuple(map(int, words[:count]))


@dataclass(frozen=True, eq=False)
class Table:
    """`values` and `steps` (see `Printed`) are rows x columns; both are NaN where nothing is printed.

    Each row has one label for each of `row_names`. `stock` and `index` count from 1; 0 is none.
    `notes` are the table's lines of text, with single spaces.
    """

    name: str
    row_names: tuple[str, ...]
    column_name: str
    rows: tuple[Row, ...]
    columns: tuple[Label, ...]
    values: NDArray[np.float64]
    steps: NDArray[np.float64]
    stock: int = 0
    index: int = 0
    title: str = ""
    notes: tuple[str, ...] = ()

    @property
    def key(self) -> tuple[str, int, int]:
        return self.name, self.stock, self.index

    @property
    def labels(self) -> tuple[Label, ...]:
        """The first label of each row: its year, in most tables."""
        return tuple(row[0] for row in self.rows)

    def column(self, label: Label) -> NDArray[np.float64]:
        return self.values[:, self.columns.index(label)]

    def value(self, row: Label | Row, column: Label = "value") -> float:
        return float(self.column(column)[self.rows.index(row if isinstance(row, tuple) else (row,))])

    def only(self, columns: Container[Label] | None = None, rows: Container[Row] | None = None) -> "Table":
        """With those of its columns and rows that are given. None keeps them all."""
        down = [n for n, row in enumerate(self.rows) if rows is None or row in rows]
        across = [n for n, column in enumerate(self.columns) if columns is None or column in columns]
        return replace(
            self,
            rows=tuple(self.rows[n] for n in down),
            columns=tuple(self.columns[n] for n in across),
            values=self.values[down][:, across],
            steps=self.steps[down][:, across],
        )


@dataclass(frozen=True, eq=False)
class OutputFile:
    """`remarks` say what the file holds besides its tables."""

    kind: Kind
    tables: tuple[Table, ...]
    title: str = ""
    remarks: tuple[str, ...] = ()

    @property
    def stock_count(self) -> int:
        return max((table.stock for table in self.tables), default=0)

    def find(self, name: str, stock: int = 0, index: int = 0) -> Table | None:
        return next((table for table in self.tables if table.key == (name, stock, index)), None)

    def table(self, name: str, stock: int = 0, index: int = 0) -> Table:
        if (found := self.find(name, stock, index)) is None:
            raise InputError(f"the {self.kind.value} file has no {name} table")
        return found


@dataclass
class Draft:
    """A table being read. `columns` are those that a full row has."""

    name: str
    row_names: tuple[str, ...] = ("year",)
    column_name: str = ""
    columns: Sequence[Label] = ()
    stock: int = 0
    index: int = 0
    title: str = ""
    notes: list[str] = field(default_factory=list)
    cells: dict[Row, dict[Label, Printed]] = field(default_factory=dict)

    def note(self, line: Line) -> None:
        if not line.is_rule:
            self.notes.append(" ".join(line.words))

    def add(self, line: Line, row: Row, words: Sequence[str], columns: Sequence[Label] | None = None) -> None:
        columns = self.columns if columns is None else columns
        if len(words) != len(columns):
            raise line.error(f"expected {len(columns)} values in this row of {self.name}, found {len(words)}")
        # A label that comes twice is kept apart, so that it shows as a difference.
        label = row
        while label in self.cells:
            label = (*row[:-1], f"{row[-1]} (line {line.number})") if label == row else (*label, "again")
        self.cells[label] = dict(zip(_distinct(columns), line.numbers(words), strict=True))

    def add_numbered(self, line: Line, row: Row, words: Sequence[str]) -> None:
        """A row whose columns are known only by their positions, from 1."""
        self.add(line, row, words, range(1, len(words) + 1))

    def extend(self, line: Line, row: Row, words: Sequence[str]) -> None:
        """More numbered columns for a row that is printed in parts."""
        cells = self.cells.setdefault(row, {})
        cells.update(enumerate(line.numbers(words), len(cells) + 1))

    def finish(self) -> Table:
        used = dict.fromkeys(label for cells in self.cells.values() for label in cells)
        positions = {label: n for n, label in enumerate(used)}
        if len(self.cells) * len(used) > _MAX_CELLS:
            raise InputError(f"the {self.name} table has more than {_MAX_CELLS:,} cells")
        both = np.full((len(self.cells), len(used), 2), np.nan)
        for n, cells in enumerate(self.cells.values()):
            if cells:
                both[n, [positions[label] for label in cells]] = list(cells.values())
        labels = (self.row_names, self.column_name, tuple(self.cells), tuple(used))
        place = (self.stock, self.index, self.title, tuple(self.notes))
        return Table(self.name, *labels, both[..., 0], both[..., 1], *place)


def _distinct(labels: Sequence[Label]) -> Sequence[Label]:
    if len(set(labels)) == len(labels):
        return labels
    return [f"{label} (column {n + 1})" if label in labels[:n] else label for n, label in enumerate(labels)]


class Drafts:
    """The tables of one file, in order."""

    def __init__(self) -> None:
        self._drafts: dict[tuple[str, int, int], Draft] = {}

    def start(self, draft: Draft) -> Draft:
        while (draft.name, draft.stock, draft.index) in self._drafts:
            draft.name += f" (table {len(self._drafts) + 1})"
        self._drafts[draft.name, draft.stock, draft.index] = draft
        return draft

    def finish(self, kind: Kind, title: str = "") -> OutputFile:
        filled = (draft for draft in self._drafts.values() if draft.cells or draft.notes)
        return OutputFile(kind, tuple(draft.finish() for draft in filled), title)
