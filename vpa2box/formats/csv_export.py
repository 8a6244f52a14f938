"""The data of an assessment as tables, in the form that `csv_import` reads."""

from vpa2box.formats.csv_text import Cell, TidyTable, code_name
from vpa2box.model.assessment import Assessment
from vpa2box.model.links import explicit_lines
from vpa2box.model.parameters import Block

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
