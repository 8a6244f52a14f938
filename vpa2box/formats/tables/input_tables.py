"""An assessment's catch, indices and weights as CSV tables, written and read."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from vpa2box.formats.tables.rows import (
    AGE_COLUMNS,
    BY_INDEX,
    BY_YEAR,
    DEFINITION_COLUMNS,
    STOCK_COLUMNS,
    TABLES,
    VALUE_COLUMNS,
    TableRows,
    age_headings,
    read_tables,
)
from vpa2box.formats.tables.stocks import with_rows
from vpa2box.formats.tables.yearly_tables import ADAPT_TABLES, updated_from_yearly_tables, yearly_tables
from vpa2box.model.assessment import Assessment
from vpa2box.model.control import Control
from vpa2box.model.data import Stock
from vpa2box.model.edits import set_natural_mortality
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.extension import extended
from vpa2box.model.extension.account import Account, of_stock
from vpa2box.model.limits import MAX_AGES
from vpa2box.model.parameters import Block
from vpa2box.model.places import Places
from vpa2box.model.starting_parameters import starting_parameters
from vpa2box.model.starting_values import starting_mortality
from vpa2box.model.validation import validate
from vpa2box.text.csv_text import Cell, TidyTable, code_name


def read_tables_for(assessment: Assessment | None, folder: Path, account: Account) -> dict[str, bytes]:
    """Those of the folder's tables that such an assessment has, by name."""
    return read_tables(
        folder, ADAPT_TABLES if assessment and assessment.control.adapt else TABLES, account.warnings
    )


def input_tables(assessment: Assessment) -> dict[str, TidyTable]:
    if assessment.control.adapt:
        return yearly_tables(assessment)
    ages = tuple(f"age_{age}" for age in range(assessment.first_age, assessment.last_age + 1))
    stocks = list(enumerate(assessment.stocks, 1))
    indices = [(s, n, index) for s, stock in stocks for n, index in enumerate(stock.indices, 1)]
    mortality = starting_mortality(assessment)
    by_year, by_index = (*BY_YEAR, *ages), (*BY_INDEX, *ages)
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


def assessment_from_tables(
    contents: Mapping[str, bytes], like: Assessment | None = None, account: Account | None = None
) -> Assessment:
    """`contents` holds each CSV file by name, and they are all of the data. The settings, parameters, tags
    and growth curves are those of `like`; without it they are a plain first guess."""
    account, places = account or Account(), Places()
    if like and like.control.adapt:
        return updated_from_yearly_tables(contents, like, account)
    tables = TableRows(contents, account.warnings)
    frame = _frame_of(tables, like)
    data = with_rows(tables, frame, range(frame.first_age, MAX_AGES), places)
    if like is None:
        data = replace(data, control=replace(data.control, title=data.stocks[0].title))
        return _finished(tables, replace(data, parameters=starting_parameters(data)), places, account)
    stocks = (_with_curves(stock, model) for stock, model in zip(data.stocks, like.stocks * 2, strict=False))
    return _finished(tables, extended(like, replace(data, stocks=tuple(stocks)), account), places, account)


def updated_from_tables(contents: Mapping[str, bytes], old: Assessment, account: Account) -> Assessment:
    """`old` with the tables' rows added to its data, or in their place."""
    if old.control.adapt:
        return updated_from_yearly_tables(contents, old, account)
    places = Places()
    tables = TableRows(contents, account.warnings)
    data = with_rows(tables, old, old.expanded_ages, places)
    return _finished(tables, extended(old, data, account), places, account)


def _frame_of(tables: TableRows, like: Assessment | None) -> Assessment:
    """An assessment with the tables' stocks, ages and years, and no data yet."""
    for name in ("catch.csv", "ages.csv"):
        if not tables[name]:
            raise InputError(Problem("this table is needed, but is missing or empty", Location(name)))
    catch = tables["catch.csv"]
    ages, years = list(age_headings(next(iter(catch.values())))), [year for _, year in catch]
    stocks, shapes = [], set()
    for number in range(1, max(stock for stock, _ in catch) + 1):
        if not tables.within("catch.csv", number):
            raise InputError(
                Problem("there are catches of stock 2, but none of stock 1", Location("catch.csv"))
            )
        rows = tables.within("ages.csv", number)
        with_m = [age for age, row in rows.items() if row.has("natural_mortality")]
        shapes.add((max(with_m, default=0), max(rows, default=0)))
        if len(with_m) < 2 or sorted(rows) != list(range(ages[0], ages[0] + len(rows))) or len(shapes) > 1:
            cause = (
                f"expected a row for each age of stock {number} from {ages[0]}, with no gap, "
                "and a natural_mortality up to the plus group; two stocks need the same ages"
            )
            raise InputError(Problem(cause, Location("ages.csv")))
        model = (
            like.stocks[number - 1]
            if like and number <= len(like.stocks)
            else Stock(f"Stock {number}", (), ())
        )
        stocks.append(replace(model, catch=(), fecundity=(), spawner_weights=(), indices=()))
    plus_group, expanded_age = shapes.pop()
    if plus_group > ages[-1]:
        cause = f"M is given to age {plus_group}, past the catch's ages; leave it empty above the plus group"
        raise InputError(Problem(cause, Location("ages.csv")))
    control = like.control if like else Control(index_weighting=0.0)
    return Assessment(
        control, min(years), max(years), ages[0], ages[-1], plus_group, expanded_age, tuple(stocks)
    )


def _with_curves(stock: Stock, model: Stock) -> Stock:
    curves = dict(enumerate(index.growth for index in model.indices))
    return replace(
        stock, indices=tuple(replace(x, growth=curves.get(n)) for n, x in enumerate(stock.indices))
    )


def _finished(tables: TableRows, assessment: Assessment, places: Places, account: Account) -> Assessment:
    """With the tables' M, and validated."""
    validate(assessment, places)
    before = starting_mortality(assessment)
    for number in range(1, len(assessment.stocks) + 1):
        rows = tables.within("ages.csv", number)
        given = {age: row for age, row in rows.items() if row.has("natural_mortality")}
        for age, row in rows.items():
            if age in given and (age > assessment.plus_group or row.real("natural_mortality") < 0):
                raise row.error(
                    f"M cannot be negative, nor given above the plus group, {assessment.plus_group}"
                )
            if age not in given and age < max(given, default=0):
                raise row.error("column natural_mortality is empty below the plus group")
        mortality = [
            given[age].real("natural_mortality") if age in given else before[number, age]
            for age in assessment.ages
        ]
        if mortality == [before[number, age] for age in assessment.ages]:
            continue
        if number > assessment.stock_count:
            if mortality != [starting_mortality(assessment)[1, age] for age in assessment.ages]:
                account.warn("two combined areas have one M, so that of stock 2 in ages.csv is not used")
            continue
        slots = [
            n
            for n, s in enumerate(assessment.slots)
            if (s.block, s.stock) == (Block.NATURAL_MORTALITY, number)
        ]
        if any(assessment.parameters[n].estimated for n in slots):
            name = of_stock("M", number, assessment.stock_count)
            account.warn(f"{name} was estimated; ages.csv gives other values, so it is now fixed at those")
        assessment = set_natural_mortality(assessment, mortality, stock=number)
        for position, age in zip(slots, assessment.ages, strict=True):
            if age in given:
                places["parameter", position] = given[age].location
    account.warnings += validate(assessment, places)
    return assessment
