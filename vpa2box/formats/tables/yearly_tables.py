"""The CSV tables of an assessment under ADAPT's rules, written and read. Catches are in its own unit."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType

from vpa2box.formats.adapt.input_file import NO_CV
from vpa2box.formats.tables.rows import BY_YEAR, TableRows
from vpa2box.formats.tables.stocks import StockReader, with_rows
from vpa2box.model import adapt
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index
from vpa2box.model.extension.account import Account
from vpa2box.model.extension.yearly_biology import YEARLY_TABLES, extended_by_year, yearly_rows
from vpa2box.model.places import Places
from vpa2box.model.validation import validate
from vpa2box.model.wording import spans
from vpa2box.text.csv_reader import CsvRow
from vpa2box.text.csv_text import Cell, TidyTable, code_name

_DEFINITION_COLUMNS = ("stock", "index", "title", "distribution", "units", "month", "first_age", "last_age")
_VALUE_COLUMNS = ("stock", "index", "year", "value", "factor")
_NAMES = MappingProxyType({field: field.removeprefix("spawner_") for field in YEARLY_TABLES})
ADAPT_TABLES = MappingProxyType(
    {
        "catch.csv": (BY_YEAR, 2),
        **{f"{name}.csv": (BY_YEAR, 2) for name in _NAMES.values()},
        "index_definitions.csv": (_DEFINITION_COLUMNS, 2),
        "indices.csv": (_VALUE_COLUMNS, 3),
    }
)


def yearly_tables(assessment: Assessment) -> dict[str, TidyTable]:
    (stock,) = assessment.stocks
    columns = ("year", *(f"age_{age}" for age in assessment.ages))
    by_year = {"catch": stock.catch} | {
        _NAMES[field]: rows for field, rows in yearly_rows(assessment).items()
    }
    indices = list(enumerate(stock.indices, 1))
    definitions: list[tuple[Cell, ...]] = [
        (n, x.title, code_name(x.distribution), code_name(x.units), x.month, x.first_age, x.last_age)
        for n, x in indices
    ]
    values = [
        (n, o.year, o.value, dict(x.factors).get(o.year, 1.0)) for n, x in indices for o in x.observations
    ]
    return {
        **{name: TidyTable(columns, [(year, *row) for year, row in rows]) for name, rows in by_year.items()},
        "index_definitions": TidyTable(_DEFINITION_COLUMNS[1:], definitions),
        "indices": TidyTable(_VALUE_COLUMNS[1:], values),
    }


def updated_from_yearly_tables(
    contents: Mapping[str, bytes], old: Assessment, account: Account
) -> Assessment:
    places = Places()
    tables = TableRows(contents, account.warnings, ADAPT_TABLES)
    data = with_rows(tables, old, old.ages, places, cv=NO_CV)
    reader = StockReader(tables, old.ages, False, places)
    given = {
        field: tuple(reader.by_age(f"{_NAMES[field]}.csv", words, 1).values())
        for field, words in YEARLY_TABLES.items()
    }
    before = old.stocks[0].indices
    indices = tuple(
        _with_factors(
            n,
            index,
            before[n - 1] if n <= len(before) else index,
            tables.within("indices.csv", 1, n),
            account,
        )
        for n, index in enumerate(data.stocks[0].indices, 1)
    )
    new = extended_by_year(old, adapt.with_stock(data, indices=indices), given, account)
    used = [n for n, index in enumerate(indices, 1) if index.used]
    order = [n for n in adapt.rules_of(old).index_order if n in used]
    if order:
        new = adapt.with_rules(new, index_order=(*order, *(n for n in used if n not in order)))
    account.warnings += validate(new, places)
    return new


def _with_factors(
    number: int, index: Index, old: Index, rows: Mapping[int, CsvRow], account: Account
) -> Index:
    """ADAPT takes a value of 0 or less as missing. A later value with no factor gets that of the last one."""
    observations = tuple(o for o in index.observations if o.value > 0)
    factors, last = dict(old.factors), max((o.year for o in old.observations), default=0)
    given = {year: row.real("factor") for year, row in rows.items() if row.has("factor")}
    later = [o.year for o in observations if o.year > last and o.year not in given]
    if later and last in factors:
        account.note(
            f"the weight factor of index {number} for {spans(later)} is {factors[last]:g}, as in {last}"
        )
        factors |= dict.fromkeys(later, factors[last])
    kept = tuple((year, factor) for year, factor in sorted((factors | given).items()) if factor != 1)
    return replace(index, observations=observations, factors=kept)
