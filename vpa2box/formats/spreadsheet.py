"""The spreadsheet file: the main tables again, each padded to a fixed number of lines."""

import math
from collections.abc import Iterator

import numpy as np

from vpa2box.formats.layout import count_rows, rate_rows
from vpa2box.formats.numbers import exponent, integer, row
from vpa2box.formats.results import printed_area_numbers, prints_stock_numbers
from vpa2box.model.defects import Defect
from vpa2box.model.fit import Fit, IndexFit, StockFit
from vpa2box.model.options import Distribution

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
        values = (value for index in stock.indices for value in _pair(index, y))
        yield row(f" {integer(year, 4)}  ", (exponent(value, 10, 3) for value in values))
    yield from [" "] * (_INDEX_YEARS - len(years))


def _pair(index: IndexFit, y: int) -> tuple[float, float]:
    observed, predicted = index.observed[y], index.predicted[y]
    if index.index.likelihood is not Distribution.LOGNORMAL:
        return (_MISSING, _MISSING) if observed < 0 else (observed, predicted)
    if observed <= 0:
        return _MISSING, _MISSING
    return np.log(observed), math.log(predicted) if predicted > 0 else _NO_LOGARITHM
