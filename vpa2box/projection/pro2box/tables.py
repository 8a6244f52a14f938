"""Companion files that are tables: labelled text rows, or VPA-2BOX's bootstrap records."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.projection.inputs import Array
from vpa2box.text.freeformat import Reader
from vpa2box.text.sources import read_bytes


def read_row(
    reader: Reader, labels: dict[str, int], count: int, what: str, low: float = 0.0, high: float = np.inf
) -> tuple[float, ...]:
    """`count` values after the expected labels."""
    named = ", ".join(f"{name} {value}" for name, value in labels.items())
    record = reader.record(f"the row for {named}")
    for name, value in labels.items():
        if (found := record.integer(f"the {name}")) != value:
            raise record.error(f"expected the row for {named}, found {name} {found}")
    values = record.reals(count, f"{what} for {named}")
    record.finish(what, more_ages=True, labels=len(labels))
    if not low <= min(values) <= max(values) <= high:
        allowed = f"from {low:g} to {high:g}" if high < np.inf else f"at least {low:g}"
        raise record.error(f"{what} must be {allowed}")
    return values


def text_row(labels: Iterable[int], values: Iterable[float]) -> str:
    return " ".join([*map(str, labels), *(f"{value:.10g}" for value in values)])


def read_records(path: Path, width: int, count: int, warnings: list[Problem]) -> Array:
    """The first `count` direct-access records of `width` single-precision values."""
    content, place = read_bytes(path), Location(str(path))
    if content and all(byte in b"\t\n\r" or 32 <= byte < 127 for byte in content[:200]):
        raise InputError(Problem("this is a text file, but the control file gives it type 1 (binary)", place))
    held, surplus = divmod(len(content), 4 * width)
    if held < count:
        raise InputError(
            Problem(
                f"expected {count} records (the estimate and {count - 1} replicates) of {width} values, "
                f"found {held}; check the replicates, years and ages in the control file",
                place,
            )
        )
    if surplus:
        cause = f"the file is not a whole number of records of {width} values; check the years and ages"
        warnings.append(Problem(cause, place, fatal=False))
    with np.errstate(invalid="ignore"):
        return np.frombuffer(content, "<f4", count * width).reshape(count, width).astype(float)


def read_bootstrap_rows(
    reader: Reader, rows: list[dict[str, int]], width: int, count: int, what: str
) -> Array:
    """The text form of the same records: each row starts with its record's number, from 1."""
    values = [
        read_row(reader, {"record": record + 1} | labels, width, what, -np.inf)
        for record in range(count)
        for labels in rows
    ]
    return np.reshape(values, (count, -1))


def read_bad_runs(reader: Reader, count: int) -> Iterator[int]:
    """The runs that VPA-2BOX listed in BAD.OUT. It counts records from 1, the estimate being the first."""
    for record in reader.records():
        if record.numbers_left:
            number = record.integer("the record to drop")
            if number < 2:
                raise record.error(f"record {number} cannot be dropped: replicates start at record 2")
            if number <= count:
                yield number - 1
