"""An assessment's catch, indices and weights as CSV tables, written and read."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from vpa2box.formats.tables import input_tables as csv_export
from vpa2box.model.assessment import Assessment
from vpa2box.model.control import Control
from vpa2box.model.data import AgeRow, Index, Observation, Stock
from vpa2box.model.edits import set_natural_mortality
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.limits import MAX_AGES, MAX_INDICES
from vpa2box.model.links import explicit_lines
from vpa2box.model.options import Distribution, Selectivity, Units
from vpa2box.model.parameters import Block
from vpa2box.model.places import Places
from vpa2box.model.starting_parameters import starting_parameters
from vpa2box.model.validation import validate
from vpa2box.model.validation.data import check_shape
from vpa2box.text.csv_text import Cell, CsvRow, TidyTable, code_name, csv_rows
from vpa2box.text.sources import child_ignoring_case, read_bytes

STOCK_COLUMNS = ("stock", "title", "spawning_month", "catch_distribution", "catch_cv")
AGE_COLUMNS = ("stock", "age", "fecundity", "natural_mortality")
VALUE_COLUMNS = ("stock", "index", "year", "value", "cv")
DEFINITION_COLUMNS = (
    *("stock", "index", "title", "distribution", "units", "selectivity"),
    *("month", "first_age", "last_age", "both_areas"),
)


def starting_mortality(assessment: Assessment) -> dict[tuple[int, int | None], float]:
    """M by stock and age. A copy has the value of the line that it copies."""
    lines = explicit_lines(assessment.parameters)
    # Two combined areas share the one stock's M.
    areas = range(1, len(assessment.stocks) + 1)
    return {
        (area, slot.age): lines[lines[n].link - 1 if lines[n].link else n].start
        for n, slot in enumerate(assessment.slots)
        for area in areas
        if slot.block is Block.NATURAL_MORTALITY and slot.stock == min(area, assessment.stock_count)
    }


def input_tables(assessment: Assessment) -> dict[str, TidyTable]:
    ages = tuple(f"age_{age}" for age in range(assessment.first_age, assessment.last_age + 1))
    stocks = list(enumerate(assessment.stocks, 1))
    indices = [(s, n, index) for s, stock in stocks for n, index in enumerate(stock.indices, 1)]
    mortality = starting_mortality(assessment)
    by_year, by_index = ("stock", "year", *ages), ("stock", "index", "year", *ages)
    headings: list[tuple[Cell, ...]] = [
        (s, x.title, x.spawning_month, code_name(x.catch_distribution), x.catch_sigma) for s, x in stocks
    ]
    biology: list[tuple[Cell, ...]] = [
        (s, age, fecundity, mortality.get((s, age)))
        for s, stock in stocks
        for age, fecundity in zip(assessment.expanded_ages, stock.fecundity, strict=True)
    ]
    definitions: list[tuple[Cell, ...]] = [
        (
            *(s, n, x.title, code_name(x.distribution), code_name(x.units), code_name(x.selectivity)),
            *(x.month, x.first_age, x.last_age, x.both_areas),
        )
        for s, n, x in indices
    ]
    return {
        "stocks": TidyTable(STOCK_COLUMNS, headings),
        "ages": TidyTable(AGE_COLUMNS, biology),
        "catch": TidyTable(by_year, [(s, year, *row) for s, x in stocks for year, row in x.catch]),
        "weights": TidyTable(
            by_year, [(s, year, *row) for s, x in stocks for year, row in x.spawner_weights]
        ),
        "index_definitions": TidyTable(DEFINITION_COLUMNS, definitions),
        "indices": TidyTable(VALUE_COLUMNS, [(s, n, *row) for s, n, x in indices for row in x.observations]),
        "index_selectivity": TidyTable(
            by_index, [(s, n, year, *row) for s, n, x in indices for year, row in x.selectivity_rows]
        ),
        "index_weights": TidyTable(
            by_index, [(s, n, year, *row) for s, n, x in indices for year, row in x.weights]
        ),
    }


_BY_YEAR, _BY_INDEX = ("stock", "year"), ("stock", "index", "year")
# Each table's columns (a table by age has those of the ages too), and how many of them name a row.
_TABLES = {
    "stocks.csv": (csv_export.STOCK_COLUMNS, 1),
    "ages.csv": (csv_export.AGE_COLUMNS, 2),
    "catch.csv": (_BY_YEAR, 2),
    "weights.csv": (_BY_YEAR, 2),
    "index_definitions.csv": (csv_export.DEFINITION_COLUMNS, 2),
    "indices.csv": (csv_export.VALUE_COLUMNS, 3),
    "index_selectivity.csv": (_BY_INDEX, 3),
    "index_weights.csv": (_BY_INDEX, 3),
}
_AGE_HEADING = re.compile(r"(?:age|a|x)?_?(\d{1,3})(?:\+|_|_?plus)?", re.ASCII)
_REMARKS = ("note", "notes", "comment", "comments")

Rows = dict[tuple[int, ...], CsvRow]


def read_tables(folder: Path) -> dict[str, bytes]:
    paths = {name: child_ignoring_case(folder, name) for name in _TABLES}
    return {name: read_bytes(path) for name, path in paths.items() if path}


def _keyed_rows(name: str, content: bytes) -> Rows:
    columns, key_count = _TABLES[name]
    rows: Rows = {}
    for row in csv_rows(content, name):
        for heading in () if rows else row.cells:
            is_age = columns in (_BY_YEAR, _BY_INDEX) and _AGE_HEADING.fullmatch(heading)
            if heading not in (*columns, *_REMARKS) and not is_age:
                raise row.error(f"column {heading[:40]!r} is not known; expected {', '.join(columns)}")
        stock = row.integer("stock") if "stock" in row.cells else 1
        key = (stock, *(row.integer(column) for column in columns[1:key_count]))
        if key in rows:
            raise row.error(f"this row repeats the one on line {rows[key].location.line}")
        rows[key] = row
    return rows


def _age_headings(row: CsvRow) -> dict[int, str]:
    found = [(int(match[1]), heading) for heading in row.cells if (match := _AGE_HEADING.fullmatch(heading))]
    ages = sorted(age for age, _ in found)
    if len(ages) < 2 or ages != list(range(ages[0], ages[-1] + 1)):
        raise row.error("expected one column for each age, such as age_1, age_2, with no gap")
    return dict(sorted(found))


class _Tables:
    def __init__(self, contents: Mapping[str, bytes]) -> None:
        self.rows = {name: _keyed_rows(name, contents.get(name, b"")) for name in _TABLES}
        for name in ("catch.csv", "ages.csv"):
            if not self.rows[name]:
                raise InputError(Problem("this table is needed, but is missing or empty", Location(name)))
        catch = self.rows["catch.csv"]
        self.stocks = sorted({stock for stock, _ in catch})
        self.years = range(min(year for _, year in catch), max(year for _, year in catch) + 1)
        self.ages = list(_age_headings(next(iter(catch.values()))))
        self.places: Places = {}
        for name, rows in self.rows.items():
            for key, row in rows.items():
                self._check_key(dict(zip(_TABLES[name][0], key, strict=False)), row)

    def _check_key(self, key: dict[str, int], row: CsvRow) -> None:
        if key["stock"] not in (1, 2) or not {1, key["stock"]} <= set(self.stocks):
            raise row.error("the stock must be 1 or 2, and have catches")
        if (year := key.get("year", self.years[-1])) not in self.years or year < 1:
            raise row.error(f"year {year} must be positive and within the years of the catch")
        if not self.ages[0] <= key.get("age", self.ages[0]) < MAX_AGES:
            raise row.error(f"the age must be {self.ages[0]} to {MAX_AGES - 1}")
        if "index" in key and (key["stock"], key["index"]) not in self.rows["index_definitions.csv"]:
            raise row.error(f"index {key['index']} is not in index_definitions.csv")

    def within(self, name: str, *prefix: int) -> dict[int, CsvRow]:
        """The rows whose key starts with `prefix`, by the key's last number."""
        return {key[-1]: row for key, row in self.rows[name].items() if key[:-1] == prefix}

    def by_age(self, name: str, *prefix: int) -> tuple[AgeRow, ...]:
        found = []
        for year, row in self.within(name, *prefix).items():
            if list(headings := _age_headings(row)) != self.ages:
                raise row.error(f"expected the ages of the catch, {self.ages[0]} to {self.ages[-1]}")
            found.append(AgeRow(year, tuple(map(row.real, headings.values()))))
        return tuple(found)

    def biology(self, stock: int) -> list[CsvRow]:
        rows = self.within("ages.csv", stock)
        if len(rows) < 2 or sorted(rows) != list(range(self.ages[0], self.ages[0] + len(rows))):
            cause = f"expected a row for each age of stock {stock} from {self.ages[0]}, with no gap"
            raise InputError(Problem(cause, Location("ages.csv")))
        return [rows[age] for age in sorted(rows)]

    def mortality(self, stock: int) -> list[float]:
        """M up to the plus group, which is the last age that has one."""
        rows = self.biology(stock)
        count = max((n + 1 for n, row in enumerate(rows) if row.has("natural_mortality")), default=1)
        return [row.real("natural_mortality") for row in rows[:count]]

    def stock(self, number: int, like: Stock) -> Stock:
        row = self.rows["stocks.csv"].get((number,), CsvRow(Location("stocks.csv"), {}))
        definitions = self.within("index_definitions.csv", number)
        if sorted(definitions) != list(range(1, min(len(definitions), MAX_INDICES) + 1)):
            cause = f"number the indices of each stock from 1 with no gap, up to {MAX_INDICES}"
            raise InputError(Problem(cause, Location("index_definitions.csv")))
        curves = {n: index.growth for n, index in enumerate(like.indices, 1)}
        return Stock(
            title=row.text("title", like.title),
            catch=self.by_age("catch.csv", number),
            fecundity=tuple(age.real("fecundity") for age in self.biology(number)),
            spawner_weights=self.by_age("weights.csv", number),
            indices=tuple(
                replace(self._index(number, n, definitions[n]), growth=curves.get(n))
                for n in sorted(definitions)
            ),
            spawning_month=row.integer("spawning_month", like.spawning_month),
            catch_distribution=row.code("catch_distribution", like.catch_distribution),
            catch_sigma=row.real("catch_cv", like.catch_sigma),
        )

    def _index(self, stock: int, number: int, row: CsvRow) -> Index:
        self.places["index", stock, number] = row.location
        values = self.within("indices.csv", stock, number)
        return Index(
            title=row.text("title", f"Index {number}"),
            distribution=row.code("distribution", Distribution.LOGNORMAL),
            units=row.code("units", Units.NUMBERS),
            selectivity=row.code("selectivity", Selectivity.GIVEN),
            month=row.integer("month", -1),
            first_age=row.integer("first_age"),
            last_age=row.integer("last_age"),
            both_areas=row.switch("both_areas"),
            observations=tuple(
                Observation(year, value.real("value"), value.real("cv"))
                for year, value in values.items()
                if value.has("value") or "value" not in value.cells
            ),
            selectivity_rows=self.by_age("index_selectivity.csv", stock, number),
            weights=self.by_age("index_weights.csv", stock, number),
        )


def assessment_from_tables(contents: Mapping[str, bytes], like: Assessment | None = None) -> Assessment:
    """`contents` holds each CSV file by name. The settings, parameters, tags and growth curves are
    those of `like`; without it they are a plain first guess."""
    tables = _Tables(contents)
    plain = [Stock(f"Stock {n}", (), ()) for n in tables.stocks]
    models = dict(enumerate(plain, 1)) | dict(enumerate(like.stocks if like else (), 1))
    stocks = tuple(tables.stock(number, models[number]) for number in tables.stocks)
    first_age = tables.ages[0]
    assessment = Assessment(
        control=like.control if like else Control(title=stocks[0].title, index_weighting=0.0),
        first_year=tables.years[0],
        last_year=tables.years[-1],
        first_age=first_age,
        last_age=tables.ages[-1],
        plus_group=first_age + len(tables.mortality(1)) - 1,
        expanded_age=first_age + len(stocks[0].fecundity) - 1,
        stocks=stocks,
        tags=like.tags if like else None,
    )
    if causes := [finding.cause for finding in check_shape(assessment)]:
        raise InputError(*causes)
    if like and like.slots != assessment.slots:
        raise InputError("the tables must have the same years, ages and indices as the set that they update")
    assessment = replace(assessment, parameters=like.parameters if like else starting_parameters(assessment))
    validate(assessment, tables.places)
    before = csv_export.starting_mortality(assessment)
    for number in range(1, assessment.stock_count + 1):
        if (mortality := tables.mortality(number)) != [before[number, age] for age in assessment.ages]:
            assessment = set_natural_mortality(assessment, mortality, stock=number)
    return assessment
