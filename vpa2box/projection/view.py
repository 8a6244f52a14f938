"""A projection as tables, a figure and a page."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from vpa2box.projection import page
from vpa2box.projection.cautions import scorecards
from vpa2box.projection.figures import kobe_plot
from vpa2box.projection.pool import Projected
from vpa2box.projection.tables import exact_tables, projection_tables
from vpa2box.report.page import Section, page_html
from vpa2box.text.csv_text import csv_bytes
from vpa2box.text.outputs import Outputs

if TYPE_CHECKING:
    from pandas import DataFrame


def result_tables(result: Projected) -> "dict[str, DataFrame]":
    from pandas import DataFrame

    return {
        name.removesuffix(".csv"): DataFrame(list(table.rows), columns=list(table.columns))
        for name, table in exact_tables(result).items()
    }


def main_figure(result: Projected) -> Figure:
    cards = scorecards(result)
    return kobe_plot([(card, stock) for stock in cards[0].stocks for card in cards])


def page_of(result: Projected) -> tuple[str, list[Section]]:
    return f"Projections: {result.title}", [
        page.status_section(result),
        page.kobe_section(result),
        page.matrix_section(result),
        *page.projection_sections(result),
        page.assumptions_section(result),
    ]


def write_projection_report(result: Projected, outputs: Outputs, name: str) -> None:
    """Stage the page, under `name`, and its CSV tables."""
    for file, table in projection_tables(result).items():
        outputs.write(file, csv_bytes(table))
    outputs.write(name, page_html(*page_of(result)))
