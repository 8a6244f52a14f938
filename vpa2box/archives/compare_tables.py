"""Lining up two tables by their labels, and judging each pair of numbers."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vpa2box.archives.output_files import Kind, Table
from vpa2box.formats.printed import Label, Row
from vpa2box.model.fit import Array, Mask

# What two compilers' builds of one program can differ by.
_ROUNDING = 1e-12
_UNFORMATTED = 1e-5
_SINGLE_PRECISION = 1e-7
_FINITE_DIFFERENCES = 2e-3
_BADLY_SCALED = 1e3
_MATRICES = ("hessian", "covariance", "correlation")

_DECIMAL_LAYOUT_LIMIT = 1e6
_DIGITS_OF_RUNS = 4  # PRO-2BOX takes its statistics from the runs as it has printed them
_LISTED = 3


class Tolerance(NamedTuple):
    """Numbers also agree when `|a - b| <= absolute + relative * |a|`."""

    relative: float = 0.0
    absolute: float = 0.0


class Difference(NamedTuple):
    place: str
    first: float
    second: float

    @property
    def relative(self) -> float:
        """The change as a fraction of the first value."""
        change = self.second - self.first
        return change / abs(self.first) if self.first else math.copysign(math.inf, change) if change else 0.0

    @property
    def change(self) -> str:
        percent = f" ({100 * self.relative:+.3g}%)" if math.isfinite(self.relative) else ""
        return f"{self.first:.10g} -> {self.second:.10g}{percent}"


@dataclass(frozen=True)
class TableComparison:
    """`largest` is the largest absolute difference among the `differing` values or, if there are
    none, among those that agree only by the tolerance. `mismatches` are missing rows and columns
    and changed text. `earliest` is the first value that differs. A table that is not `decisive` does
    not count towards the verdict."""

    name: str
    compared: int = 0
    differing: int = 0
    largest: Difference | None = None
    mismatches: tuple[str, ...] = ()
    not_numbers: int = 0
    last_digit_only: bool = False
    decisive: bool = True
    earliest: Difference | None = None
    remarks: tuple[str, ...] = ()

    @property
    def equal(self) -> bool:
        return not self.differing and not self.mismatches


def full_name(table: Table, stock_count: int) -> str:
    stock = f", stock {table.stock}" if stock_count > 1 and table.stock else ""
    return table.name + stock + (f", index {table.index}" if table.index else "")


def _label_text(name: str, label: Label) -> str:
    if name == "replicate" and isinstance(label, int):  # the files count the base fit as record 1
        return f"replicate {label - 1}" if label != 1 else "base fit"
    return str(label) if name in ("", "measure", "year", "row") else f"{name} {label}".strip()


def _row_text(table: Table, row: Row) -> str:
    return ", ".join(_label_text(*pair) for pair in zip_longest(table.row_names, row, fillvalue=""))


def _column_text(table: Table, column: Label) -> str:
    named = isinstance(column, str) or table.column_name == "year"
    return str(column) if named else f"{table.column_name} {column}"


def _place(table: Table, row: int, column: int) -> str:
    row_text, label = _row_text(table, table.rows[row]), table.columns[column]
    return row_text if label == "value" else f"{row_text}, {_column_text(table, label)}"


def _missing(side: str, places: Sequence[str]) -> list[str]:
    more = f" and {len(places) - _LISTED} more" if len(places) > _LISTED else ""
    return [f"missing from the {side}: {'; '.join(places[:_LISTED])}{more}"] if places else []


def _shared(first: Sequence[Hashable], second: Sequence[Hashable]) -> tuple[NDArray[np.intp], ...]:
    """The positions, on each side, of the labels that both have."""
    positions = {label: n for n, label in enumerate(second)}
    pairs = [(n, positions[label]) for n, label in enumerate(first) if label in positions]
    return tuple(np.array(pairs, dtype=np.intp).reshape(-1, 2).T)


def _lacking(table: Table, other: Table) -> list[str]:
    """The rows and columns of `table` that `other` lacks."""
    rows, columns = set(other.rows), set(other.columns)
    return [_row_text(table, row) for row in table.rows if row not in rows] + [
        _column_text(table, column) for column in table.columns if column not in columns
    ]


def _changed_text(first: Table, second: Table) -> list[str]:
    for one, other in zip_longest(first.notes, second.notes, fillvalue=""):
        if one.replace(" ", "") != other.replace(" ", ""):
            return [f"the text {one!r} became {other!r}"]
    return []


def _noise(kind: Kind, table: Table) -> Array:
    """How far each value may move with the compiler's rounding alone."""
    size = np.nan_to_num(np.abs(table.values), nan=0.0, posinf=0.0)
    if kind in (Kind.BOOTSTRAP_RECORDS, Kind.MIXING_DUMP) or table.name == "recruitment variation":
        return _UNFORMATTED * size + _SINGLE_PRECISION
    if kind is Kind.LOG and table.name.startswith(_MATRICES) and size.shape[0] == size.shape[1]:
        scale = np.sqrt(np.diag(size))
        noise = _FINITE_DIFFERENCES * np.outer(scale, scale)
        if scale.size and scale.max() < _BADLY_SCALED * scale.min():
            np.fill_diagonal(noise, 0)
        return noise
    if kind is Kind.BOOTSTRAP_SUMMARY and "estimate" in table.columns:
        return np.broadcast_to(_SINGLE_PRECISION * size[:, :1], size.shape)
    return np.full(size.shape, _ROUNDING)


def _same_as_printed(a: Array, b: Array, step_a: Array, step_b: Array, noise: Array) -> Mask:
    """Whether one number could have been printed as both. Neighbours in one layout could not."""
    gap = np.abs(a - b)
    steps = np.nan_to_num(step_a + step_b, posinf=0.0)
    both_nan = np.isnan(a) & np.isnan(b) & (step_a == step_b)
    return (a == b) | both_nan | (gap <= noise) | (gap < steps / 2 * (1 - 1e-7))


def _too_wide(step: Array, other: Array, other_step: Array) -> Mask:
    """Asterisks in the decimal layout, where the exponent layout has a number that large."""
    return np.isinf(step) & (np.abs(other) >= _DECIMAL_LAYOUT_LIMIT) & (other_step >= 1)


def _spread_of_rounding(first: Table, second: Table) -> Mask:
    """PRO-2BOX's standard deviations that are, on both sides, below the last digit of the runs."""
    found = np.zeros(first.values.shape, bool)
    if {"average", "standard deviation"} <= set(first.columns):
        unit = 10 ** (np.floor(np.log10(np.abs(first.column("average")))) + 1 - _DIGITS_OF_RUNS)
        spread = np.maximum(first.column("standard deviation"), second.column("standard deviation"))
        found[:, first.columns.index("standard deviation")] = spread <= unit
    return found


def _aligned(first: Table, second: Table) -> tuple[Table, Table]:
    """The rows and columns that both have, in the order of the first."""
    rows, columns = _shared(first.rows, second.rows), _shared(first.columns, second.columns)
    labels = tuple(first.rows[n] for n in rows[0]), tuple(first.columns[n] for n in columns[0])
    here, there = np.ix_(rows[0], columns[0]), np.ix_(rows[1], columns[1])
    one, other = (
        replace(table, rows=labels[0], columns=labels[1], values=table.values[at], steps=table.steps[at])
        for table, at in ((first, here), (second, there))
    )
    return one, other


class _Cells(NamedTuple):
    """Of the cells that both print: those that are `unequal` as printed, and the `differing` ones among
    them, which neither the tolerance nor PRO-2BOX's `rounding` excuses."""

    gap: Array
    unequal: Mask
    rounding: Mask
    differing: Mask


@np.errstate(all="ignore")
def _judge(kind: Kind, first: Table, second: Table, tolerance: Tolerance) -> _Cells:
    a, step_a, b, step_b = first.values, first.steps, second.values, second.steps
    same = _same_as_printed(a, b, step_a, step_b, _noise(kind, first))
    if first.name == "index fit":
        same |= _too_wide(step_a, b, step_b) | _too_wide(step_b, a, step_a)
    if kind is Kind.BOOTSTRAP_SUMMARY and first.name == "correlation":
        # The original prints +1 for one that rounding puts below -1. The covariances hold the sign.
        same |= (np.abs(a) == 1) & (np.abs(b) == 1)
    unequal = ~np.isnan(step_a) & ~np.isnan(step_b) & ~same
    gap = np.nan_to_num(np.abs(a - b), nan=np.inf, posinf=np.inf)
    allowed = (tolerance.absolute + tolerance.relative * np.abs(a)) * (1 + 1e-9)
    beyond = unequal & ~(np.isfinite(gap) & (gap <= allowed))
    rounding = beyond & (kind is Kind.PROJECTION and _spread_of_rounding(first, second))
    return _Cells(gap, unequal, rounding, beyond & ~rounding)


def differing_rows(kind: Kind, first: Table, second: Table, tolerance: Tolerance) -> list[Row]:
    """Among those that both have."""
    one, other = _aligned(first, second)
    return [one.rows[n] for n in np.flatnonzero(_judge(kind, one, other, tolerance).differing.any(axis=1))]


def compare_tables(
    name: str, kind: Kind, first: Table, second: Table, tolerance: Tolerance
) -> TableComparison:
    one, other = _aligned(first, second)
    gap, unequal, rounding, differing = _judge(kind, one, other, tolerance)
    in_first, in_second = ~np.isnan(one.steps), ~np.isnan(other.steps)
    both = in_first & in_second

    def highest(scores: Array | Mask) -> Difference:
        row, column = map(int, np.unravel_index(scores.argmax(), gap.shape))
        values = float(one.values[row, column]), float(other.values[row, column])
        return Difference(_place(one, row, column), *values)

    def places(cells: Mask) -> list[str]:
        return [_place(one, *cell) for cell in np.argwhere(cells)]

    notable = differing if differing.any() else unequal & ~rounding
    mismatches = (
        *_missing("second", _lacking(first, second) + places(in_first & ~both)),
        *_missing("first", _lacking(second, first) + places(in_second & ~both)),
        *_changed_text(first, second),
    )
    by_one_unit = (gap <= 1.001 * one.steps) & np.isfinite(gap)
    of_rounding = (
        f"{rounding.sum()} standard deviations are smaller than the last of the four digits to which "
        "PRO-2BOX rounds each run, so they are rounding alone and are not compared"
    )
    return TableComparison(
        name,
        compared=int(both.sum()),
        differing=int(differing.sum()),
        largest=highest(np.where(notable, gap, -1)) if notable.any() else None,
        mismatches=mismatches,
        not_numbers=int((both & np.isnan(one.values) & np.isnan(other.values)).sum()),
        last_digit_only=not mismatches and bool(by_one_unit[differing].all()),
        earliest=highest(differing) if differing.any() else None,
        remarks=(of_rounding,) if rounding.any() else (),
    )
