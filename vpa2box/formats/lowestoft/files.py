"""A Lowestoft table file and a fleet file. Tables run over years, then ages; NaN is missing."""

import math
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vpa2box.model.adapt import Array
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.limits import MAX_AGES, MAX_INDICES, MAX_LINE_LENGTH, MAX_YEARS
from vpa2box.text import tokens
from vpa2box.text.freeformat import Reader, Record
from vpa2box.text.input_text import number
from vpa2box.text.sources import decode, read_bytes, split_lines

BY_YEAR_AND_AGE, BY_AGE, ONE_NUMBER, BY_YEAR = 1, 2, 3, 5
_FLEET_COUNT_BASE = 100
_MISSING = tokens.Token("-1")


class AgeTable(NamedTuple):
    """`location` is the line of its years."""

    title: str
    years: range
    ages: range
    values: Array
    location: Location


class FleetTable(NamedTuple):
    """`values` are catch / effort. `ages` is empty for an index of spawning biomass, which has one column.
    `season` is its start and end, as fractions of the year."""

    name: str
    years: range
    ages: range
    season: tuple[float, float]
    values: Array
    location: Location


class Lines:
    """A title, then one record to a line: no row goes on to the next."""

    def __init__(self, path: Path, warnings: list[Problem]) -> None:
        texts = split_lines(decode(read_bytes(path), str(path)))
        self.title = tokens.trimmed(" ".join(texts[0].split())).strip('"') if texts else ""
        numbered = (Location(str(path), n, text) for n, text in enumerate(texts[1:], 2))
        self._lines = [line for line in numbered if tokens.trimmed(line.text).strip()][::-1]
        self._end = Location(str(path), len(texts))
        self._reader = Reader(str(path), "")
        self._reader.warnings = warnings

    def __bool__(self) -> bool:
        return bool(self._lines)

    def take(self, what: str) -> Location:
        if not self._lines:
            raise InputError(Problem(f"the file ends before {what}", self._end))
        if len(self._lines[-1].text) > MAX_LINE_LENGTH:
            raise InputError(
                Problem(f"the line is longer than {MAX_LINE_LENGTH:,} characters", self._lines[-1])
            )
        return self._lines.pop()

    def record(self, what: str) -> Record:
        """NA, as R writes it, is a missing value."""
        line = self.take(what)
        words = tokens.split(tokens.unwrapped(line.text))
        return Record(self._reader, line, [_MISSING if word.text.upper() == "NA" else word for word in words])

    def span(self, what: str, most: int) -> tuple[range, Location]:
        record = self.record(f"the {what}")
        first, last = record.integer(f"the first of the {what}"), record.integer(f"the last of the {what}")
        record.finish(what)
        if not 0 <= last - first < most:
            raise record.error(
                f"expected the first and last of 1 to {most:,} {what}, found {first} and {last}"
            )
        return range(first, last + 1), record.location

    def row(self, count: int, what: str, of: str, surplus: dict[Record, int] | None = None) -> Array:
        """A row may be longer than `count` if there is a `surplus` to note that in."""
        record = self.record(f"the {what} {of}")
        values = np.array(record.reals(count, f"{what} {of}"))
        if surplus is None:
            record.finish(what)
        else:
            surplus[record] = record.surplus()
        if ((values < 0) & (values != np.round(values))).any():
            record.warn(f"a negative value among the {what} {of} is taken as missing")
        return np.where(values < 0, np.nan, values)


def read_table(path: Path, what: str, warnings: list[Problem]) -> AgeTable:
    """The quantity code is not read: published files often have the wrong one."""
    lines = Lines(path, warnings)
    lines.take("the sex and quantity codes")
    (years, location), (ages, at) = lines.span("years", MAX_YEARS), lines.span("ages", MAX_AGES)
    if ages[0] < 0:
        raise InputError(Problem("an age cannot be negative", at))
    record = lines.record("the layout code")
    if (layout := record.integer("the layout code")) not in (BY_YEAR_AND_AGE, BY_AGE, ONE_NUMBER, BY_YEAR):
        raise record.error(
            f"the layout code is {layout}; the choices are 1 (a row for each year), 2 (one row for all), "
            "3 (one number) and 5 (one number for each year)"
        )
    record.finish("layout code")
    width = len(ages) if layout in (BY_YEAR_AND_AGE, BY_AGE) else 1
    labels = [f"for {year}" for year in years] if layout in (BY_YEAR_AND_AGE, BY_YEAR) else ["for all years"]
    values = np.array([lines.row(width, what, label) for label in labels])
    if lines:
        cause = f"this line and the rest are not read: the years and the layout call for {len(labels)} rows"
        warnings.append(Problem(cause, lines.take(""), fatal=False))
    return AgeTable(
        lines.title, years, ages, np.broadcast_to(values, (len(years), len(ages))).copy(), location
    )


def _fleet(lines: Lines, heading: Location) -> FleetTable:
    name = tokens.trimmed(" ".join(heading.text.split())).strip('"')
    if tokens.leading_numbers(words := tokens.split(heading.text)) == len(words) > 1:
        raise InputError(
            Problem("expected a fleet's name: has the fleet above more rows than years?", heading)
        )
    years, _ = lines.span(f"years of {name}", MAX_YEARS)
    record = lines.record(f"the season of {name}")
    *_, start, end = record.reals(4, "values: two flags, and the start and end of the season")
    record.finish("season")
    if not 0 <= start <= end <= 1:
        raise record.error("the season's start and end must be fractions of the year, in that order")
    ages, at = lines.span(f"ages of {name}", MAX_AGES)
    if ages[0] < 0 and ages != range(-1, 0):
        raise InputError(Problem("ages cannot be negative, except -1 -1 for an index of biomass", at))
    what = f"values (effort, then catches) of {name}"
    surplus: dict[Record, int] = {}
    rows = np.array([lines.row(1 + len(ages), what, f"for {year}", surplus) for year in years])
    # Rows often go on for ages that are not used, but then all alike.
    usual = statistics.mode(surplus.values())
    if odd := next((record for record, extra in surplus.items() if extra != usual), None):
        odd.warn(f"this row of {name} is not as long as the others: count its values")
    values = np.divide(
        rows[:, 1:], rows[:, :1], out=np.full(rows[:, 1:].shape, np.nan), where=rows[:, :1] > 0
    )
    return FleetTable(
        name,
        years,
        ages if ages[0] >= 0 else range(0),
        (start, end),
        np.where(values > 0, values, np.nan),
        heading,
    )


def read_fleets(path: Path, warnings: list[Problem]) -> list[FleetTable]:
    """To the end of the file, whatever count it gives."""
    lines = Lines(path, warnings)
    fleets: list[FleetTable] = []
    record = lines.record("the count of fleets")
    count = record.integer(f"{_FLEET_COUNT_BASE} + the number of fleets") - _FLEET_COUNT_BASE
    while lines and len(fleets) <= MAX_INDICES:
        fleets.append(_fleet(lines, lines.take("")))
    if not fleets:
        raise record.error("the file holds no fleet")
    if count != len(fleets):
        record.warn(
            f"this should be {_FLEET_COUNT_BASE} + the number of fleets; the {len(fleets)} found are read"
        )
    return fleets


def _numbers(values: Array) -> str:
    return " ".join("-1" if math.isnan(value) else number(value) for value in values)


def table_lines(title: str, code: int, years: range, ages: range, values: Array) -> Iterator[str]:
    """`values` are by year and age, or one for each year."""
    yield from (title, f"1 {code}", f"{years[0]} {years[-1]}", f"{ages[0]} {ages[-1]}")
    yield str(BY_YEAR if values.ndim == 1 else BY_YEAR_AND_AGE)
    yield from map(_numbers, values.reshape(len(years), -1))
