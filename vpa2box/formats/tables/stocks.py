"""A stock's data from the rows of the CSV tables, laid over what an earlier assessment had."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from vpa2box.formats.tables.rows import TableRows, age_headings
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import AgeRow, Index, Observation, Stock
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.observed import years_with_values
from vpa2box.model.places import Places
from vpa2box.model.validation.data import check_shape
from vpa2box.text.csv_reader import CsvRow

Row = TypeVar("Row", AgeRow, Observation)
_NO_ROW = CsvRow(Location(""), {})


def _merged(old: tuple[Row, ...], given: Mapping[int, Row | None]) -> tuple[Row, ...]:
    """None removes a year. Rows stay in their order, which some of the original's results depend on."""
    rows = {row.year: row for row in old} | dict(given)
    kept = [row for row in rows.values() if row is not None]
    return tuple(sorted(kept) if list(old) == sorted(old) and old else kept)


class StockReader:
    """`whole` says that the catch table has every old year. `places` gains the line of each row read."""

    def __init__(
        self, tables: TableRows, ages: range, whole: bool, places: Places, cv: float | None = None
    ) -> None:
        self._tables, self._ages, self._whole, self._places = tables, ages, whole, places
        self._cv = cv

    def stock(self, number: int, old: Stock, index_count: int) -> Stock:
        """What the tables do not give stays as in `old`."""
        row = self._tables["stocks.csv"].get((number,), _NO_ROW)
        biology = self._tables.within("ages.csv", number)
        self._places["stock", number] = Location("catch.csv")
        self._places["spawning month", number] = row.location
        self._places["fecundities", number] = Location("ages.csv")
        known = dict(enumerate(old.fecundity, self._ages[0]))
        return replace(
            old,
            title=row.text("title", old.title),
            catch=_merged(old.catch, self.by_age("catch.csv", "catches", number)),
            fecundity=tuple(
                biology.get(age, _NO_ROW).real("fecundity", known.get(age)) for age in sorted(known | biology)
            ),
            spawner_weights=_merged(
                old.spawner_weights, self.by_age("weights.csv", "spawner weights", number)
            ),
            indices=tuple(
                self._index(number, n, old.indices[n - 1] if n <= len(old.indices) else None)
                for n in range(1, index_count + 1)
            ),
            spawning_month=row.integer("spawning_month", old.spawning_month),
            catch_distribution=row.code("catch_distribution", old.catch_distribution),
            catch_sigma=row.real("catch_cv", old.catch_sigma),
        )

    def by_age(self, name: str, place: str, *prefix: int) -> dict[int, AgeRow]:
        found = {}
        for year, row in self._tables.within(name, *prefix).items():
            if list(headings := age_headings(row)) != list(self._ages):
                raise row.error(f"expected the ages of the catch, {self._ages[0]} to {self._ages[-1]}")
            found[year] = AgeRow(year, tuple(map(row.real, headings.values())))
            self._places[place, *prefix, year] = row.location
        return found

    def _index(self, stock: int, number: int, old: Index | None) -> Index:
        row = self._tables["index_definitions.csv"].get((stock, number), _NO_ROW)
        if row is not _NO_ROW:
            self._places["index", stock, number] = row.location
        old = old or Index(
            f"Index {number}", first_age=row.integer("first_age"), last_age=row.integer("last_age")
        )
        selectivity = self.by_age("index_selectivity.csv", "selectivities", stock, number)
        weights = self.by_age("index_weights.csv", "index weights", stock, number)
        return replace(
            old,
            title=row.text("title", old.title),
            distribution=row.code("distribution", old.distribution),
            units=row.code("units", old.units),
            selectivity=row.code("selectivity", old.selectivity),
            month=row.integer("month", old.month),
            first_age=row.integer("first_age", old.first_age),
            last_age=row.integer("last_age", old.last_age),
            both_areas=row.switch("both_areas", old.both_areas),
            observations=self._observations(stock, number, old),
            selectivity_rows=_merged(old.selectivity_rows, selectivity),
            weights=_merged(old.weights, weights),
        )

    def _observations(self, stock: int, number: int, old: Index) -> tuple[Observation, ...]:
        given: dict[int, Observation | None] = {}
        for year, row in self._tables.within("indices.csv", stock, number).items():
            self._places["observation", stock, number, year] = row.location
            missing = "value" in row.cells and not row.has("value")
            given[year] = None if missing else Observation(year, row.real("value"), row.real("cv", self._cv))
        # A series given afresh is often on a new scale, so no old value may linger in it.
        known = years_with_values(old)
        if 2 * len(known & given.keys()) > len(known) and (self._whole or min(known) in given):
            given = dict.fromkeys(known) | given
        return _merged(old.observations, given)


def with_rows(
    tables: TableRows, old: Assessment, allowed_ages: range, places: Places, cv: float | None = None
) -> Assessment:
    """The years and stocks of `old` and the tables together. `cv` is for index values that need none."""
    caught = {year for _, year in tables["catch.csv"]}
    years = range(min(caught | {old.first_year}), max(caught | {old.last_year}) + 1)
    counts = {}
    for number, stock in enumerate(old.stocks, 1):
        defined = {*range(1, len(stock.indices) + 1), *tables.within("index_definitions.csv", number)}
        if defined != set(range(1, len(defined) + 1)):
            cause = "number the indices of each stock from 1, with no gap"
            raise InputError(Problem(cause, Location("index_definitions.csv")))
        counts[number] = len(defined)
    tables.check_keys(years, allowed_ages, counts, next_year_too=bool(old.control.adapt))
    reader = StockReader(tables, range(old.first_age, old.last_age + 1), caught >= set(old.years), places, cv)
    stocks = tuple(reader.stock(number, stock, counts[number]) for number, stock in enumerate(old.stocks, 1))
    data = replace(old, first_year=years[0], last_year=years[-1], stocks=stocks)
    if causes := [finding.cause for finding in check_shape(data)]:
        raise InputError(*(Problem(cause, Location("catch.csv")) for cause in causes))
    return data
