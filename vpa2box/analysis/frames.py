"""Tidy tables as pandas data frames, and back."""

from typing import Any

from pandas import DataFrame

from vpa2box.analysis.tables import fit_tables
from vpa2box.text.csv_text import TidyTable


def tidy(table: DataFrame) -> TidyTable:
    rows = zip(*(column.tolist() for _, column in table.items()), strict=True)
    return TidyTable(tuple(map(str, table.columns)), list(rows))


def result_tables(result: Any) -> dict[str, DataFrame]:
    return {
        name: DataFrame(list(table.rows), columns=list(table.columns))
        for name, table in fit_tables(result).items()
    }
