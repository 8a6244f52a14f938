"""The tables, main figure and page of an assessment's advice."""

from typing import TYPE_CHECKING

from vpa2box.advice import files
from vpa2box.advice.result import Advice
from vpa2box.analysis.frames import frame

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from vpa2box.report.page import Section


def result_tables(result: Advice) -> "dict[str, DataFrame]":
    from vpa2box.projection import view as projected

    tables = {name: frame(table) for name, table in files.result_tables(result).items()}
    # A diagnosis repeats some of the fit's tables, with fewer columns.
    checks = {name: table.copy() for name, table in result.diagnosis.tables.items() if name not in tables}
    return tables | checks | (projected.result_tables(result.outcome) if result.outcome else {})


def main_figure(result: Advice) -> "Figure":
    """The Kobe plot, or the trends if nothing was projected."""
    from vpa2box.diagnostics import view as fitted
    from vpa2box.projection import view as projected

    return projected.main_figure(result.outcome) if result.outcome else fitted.main_figure(result.diagnosis)


def page_of(result: Advice) -> "tuple[str, list[Section]]":
    from vpa2box.advice.page import advice_sections

    return result.title, advice_sections(result)
