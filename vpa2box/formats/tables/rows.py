"""The CSV input tables: their names and columns, and their rows by key."""

import re
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType

from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.limits import MAX_AGES, MAX_INDICES
from vpa2box.text.csv_reader import CsvRow, csv_rows
from vpa2box.text.sources import child_ignoring_case, files_in, read_bytes

STOCK_COLUMNS = ("stock", "title", "spawning_month", "catch_distribution", "catch_cv")
AGE_COLUMNS = ("stock", "age", "fecundity", "natural_mortality")
VALUE_COLUMNS = ("stock", "index", "year", "value", "cv")
DEFINITION_COLUMNS = (
    *("stock", "index", "title", "distribution", "units", "selectivity"),
    *("month", "first_age", "last_age", "both_areas"),
)
# A table by age has a column for each age after these.
BY_YEAR, BY_INDEX = ("stock", "year"), ("stock", "index", "year")
# Each table's columns, and how many of them name a row.
TABLES = MappingProxyType(
    {
        "stocks.csv": (STOCK_COLUMNS, 1),
        "ages.csv": (AGE_COLUMNS, 2),
        "catch.csv": (BY_YEAR, 2),
        "weights.csv": (BY_YEAR, 2),
        "index_definitions.csv": (DEFINITION_COLUMNS, 2),
        "indices.csv": (VALUE_COLUMNS, 3),
        "index_selectivity.csv": (BY_INDEX, 3),
        "index_weights.csv": (BY_INDEX, 3),
    }
)
_AGE_HEADING = re.compile(r"(?:age|a|x)?_?(\d{1,3})(?:\+|_|_?plus)?", re.ASCII)
_SPREADSHEETS = (".csv", ".tsv", ".xls", ".xlsx", ".ods")
_LAST_YEAR = 9999
_TO_NEXT_YEAR = ("indices.csv", "start_weights.csv")

Layout = Mapping[str, tuple[tuple[str, ...], int]]
Rows = dict[tuple[int, ...], CsvRow]


def read_tables(folder: Path, layout: Layout, warnings: list[Problem]) -> dict[str, bytes]:
    """The contents of each table that the folder has, by name."""
    paths = {name: path for name in layout if (path := child_ignoring_case(folder, name))}
    others = [
        path.name
        for path in files_in(folder)
        if path.suffix.lower() in _SPREADSHEETS and f"{path.stem.lower()}.csv" not in paths
    ]
    names = f"the tables are {', '.join(layout)}"
    if not paths:
        raise InputError(Problem(f"this folder has no table to read; {names}", Location(str(folder))))
    if others:
        warnings.append(
            Problem(f"not read: {', '.join(others)}; {names}", Location(str(folder)), fatal=False)
        )
    return {name: read_bytes(path) for name, path in paths.items()}


def age_headings(row: CsvRow) -> dict[int, str]:
    found = [(int(match[1]), heading) for heading in row.cells if (match := _AGE_HEADING.fullmatch(heading))]
    ages = sorted(age for age, _ in found)
    if len(ages) < 2 or ages != list(range(ages[0], ages[-1] + 1)):
        raise row.error("expected one column for each age, such as age_1, age_2, with no gap")
    return dict(sorted(found))


def _keyed_rows(name: str, content: bytes, layout: Layout, warnings: list[Problem]) -> Rows:
    columns, key_count = layout[name]
    limits = {"stock": range(1, 3), "index": range(1, MAX_INDICES + 1), "year": range(1, _LAST_YEAR + 1)}
    rows: Rows = {}
    for row in csv_rows(content, name, columns, warnings):
        for heading in () if rows else row.cells:
            by_age = columns in (BY_YEAR, BY_INDEX)
            if heading not in columns and not (by_age and _AGE_HEADING.fullmatch(heading)):
                known = ", ".join(columns) + (" and one for each age" if by_age else "")
                raise row.error(f"column {heading[:40]!r} is not known; expected {known}")
        stock = row.integer("stock") if "stock" in row.cells else 1
        key = (stock, *(row.integer(column) for column in columns[1:key_count]))
        for column, number in zip(columns, key, strict=False):
            if number not in (allowed := limits.get(column, range(MAX_AGES))):
                raise row.error(f"the {column} must be {allowed[0]} to {allowed[-1]}, not {number}")
        if key in rows:
            raise row.error(f"this row repeats the one on line {rows[key].location.line}")
        rows[key] = row
    return rows


class TableRows:
    """A row's key is its stock, then its index, year or age where the table has them."""

    def __init__(
        self, contents: Mapping[str, bytes], warnings: list[Problem], layout: Layout = TABLES
    ) -> None:
        self._layout = layout
        self._rows = {name: _keyed_rows(name, contents.get(name, b""), layout, warnings) for name in layout}

    def __getitem__(self, name: str) -> Rows:
        return self._rows.get(name, {})

    def within(self, name: str, *prefix: int) -> dict[int, CsvRow]:
        """The rows whose key starts with `prefix`, by the key's last number."""
        return {key[-1]: row for key, row in self[name].items() if key[:-1] == prefix}

    def check_keys(
        self, years: range, ages: range, index_counts: Mapping[int, int], next_year_too: bool
    ) -> None:
        """No row may lie outside the assessment, where it would be lost. `index_counts` is by stock.

        With `next_year_too`, index values and weights on 1 January may have the year after the last.
        """
        for name, rows in self._rows.items():
            for numbers, row in rows.items():
                key = dict(zip(self._layout[name][0], numbers, strict=False))
                if key["stock"] not in index_counts:
                    raise row.error(f"there are no catches of stock {key['stock']}")
                year, runs_on = key.get("year", years[0]), next_year_too and name in _TO_NEXT_YEAR
                if year not in years and not (runs_on and year == years.stop):
                    raise row.error(f"year {year} is outside the years of the catch, {years[0]}-{years[-1]}")
                if (age := key.get("age", ages[0])) not in ages:
                    raise row.error(f"age {age} is outside {ages[0]} to {ages[-1]}")
                if key.get("index", 0) > index_counts[key["stock"]]:
                    raise row.error(f"index {key['index']} is not in index_definitions.csv")
