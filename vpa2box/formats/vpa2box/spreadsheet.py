"""The spreadsheet file: the main tables again, each padded to a fixed number of lines.

It prints no ages, so the reader numbers its columns of ages from 1.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from vpa2box.formats.printed import Draft, Drafts, Kind, Line, OutputFile
from vpa2box.formats.vpa2box.layout import count_rows, joined_rows, rate_rows
from vpa2box.formats.vpa2box.results import printed_area_numbers, prints_stock_numbers
from vpa2box.model.defects import Defect
from vpa2box.model.fit import Fit, IndexFit, StockFit
from vpa2box.model.options import Distribution
from vpa2box.text.numbers import exponent, integer, row

FIRST_LINE = " F"
_YEARS, _INDEX_YEARS = 99, 98
_MISSING, _NO_LOGARITHM = -9.0, -999.0


def spreadsheet_lines(fit: Fit) -> Iterator[str]:
    every_year = Defect.SPREADSHEET_YEARS in fit.corrections
    years = fit.assessment.years if every_year else fit.assessment.years[:_YEARS]
    padding = [" "] * (_YEARS - len(years))
    for stock in fit.stocks:
        yield from (FIRST_LINE, *rate_rows(years, stock.fishing_mortality), *padding)
        tables = {" N by area": printed_area_numbers(fit, stock)}
        if prints_stock_numbers(fit):
            tables[" N by stock"] = stock.numbers_by_stock
        for name, table in (
            tables | {" CATCH": stock.catch, " WEIGHT FOR SSB": stock.spawner_weights}
        ).items():
            yield from (name, *count_rows(years, table), *padding)
        yield from _index_lines(stock, years if every_year else years[:_INDEX_YEARS])


def _index_lines(stock: StockFit, years: range) -> Iterator[str]:
    yield " Indices (paired columns with observed and predicted values)"
    numbers = (integer(number, 6) for number in range(1, len(stock.indices) + 1) for _ in range(2))
    yield "       # " + "     ".join(numbers)
    for y, year in enumerate(years):
        values = (value for index in stock.indices for value in index_pair(index, y))
        yield row(f" {integer(year, 4)}  ", (exponent(value, 10, 3) for value in values))
    yield from [" "] * (_INDEX_YEARS - len(years))


def index_pair(index: IndexFit, y: int) -> tuple[float, float]:
    observed, predicted = index.observed[y], index.predicted[y]
    if index.index.likelihood is not Distribution.LOGNORMAL:
        return (_MISSING, _MISSING) if observed < 0 else (observed, predicted)
    if observed <= 0:
        return _MISSING, _MISSING
    return np.log(observed), math.log(predicted) if predicted > 0 else _NO_LOGARITHM


_NAMES = {
    "F": "fishing mortality",
    "N by area": "abundance by area",
    "N by stock": "abundance by stock",
    "CATCH": "catch",
    "WEIGHT FOR SSB": "spawner weights",
    "Indices (paired columns with observed and predicted values)": "indices",
}


def read_spreadsheet(lines: Sequence[Line]) -> OutputFile:
    drafts = Drafts()
    draft = drafts.start(Draft("heading"))
    for line in joined_rows(lines):
        words = line.words
        if name := _NAMES.get(" ".join(words)):
            stock = draft.stock + (words == ["F"])
            draft = drafts.start(Draft(name, column_name="" if name == "indices" else "column", stock=stock))
        elif words[:1] == ["#"]:
            sides = ("observed", "predicted")
            draft.columns = [f"index {number} {sides[n % 2]}" for n, number in enumerate(words[1:])]
        elif words:
            if not draft.columns and not draft.cells:
                draft.columns = range(1, len(words))
            draft.add(line, line.labels(words, 1), words[1:])
    return drafts.finish(Kind.SPREADSHEET)
