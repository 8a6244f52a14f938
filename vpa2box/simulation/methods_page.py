"""The section of the report that compares the ways of estimating terminal F on the real data."""

import itertools

from matplotlib.figure import Figure
from pandas import DataFrame

from vpa2box.report.page import Block, Chart, Section
from vpa2box.report.runs import TREND_LABELS, quantity_label, table_block
from vpa2box.report.style import COLOURS, GREY, legend, log_axis, panels, styled, year_axis
from vpa2box.simulation.hindsight import RATIO_KEYS, earlier_years, later_estimates, ratio_summary
from vpa2box.simulation.page import method_labels, panel_title

_INTRODUCTION = (
    "The assessment is fitted with each method, and again with its last years removed one by one (the "
    "peels). Each table summarises (peel - full run) / full run, so values near 0 are best. The fixed ratios "
    "are the assessment's own or, if it has none, those of Walter and Porch's eq. 1."
)


@styled
def methods_figure(table: DataFrame) -> Figure:
    stocks = table["stock"].unique()
    figure, grid = panels(len(TREND_LABELS) * len(stocks), height=2.8)
    for axes, (stock, quantity) in zip(grid, itertools.product(stocks, TREND_LABELS), strict=True):
        own = table[(table["stock"] == stock) & (table["quantity"] == quantity)]
        axes.bar(method_labels(own), own["rho"], color=COLOURS[0])
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.tick_params("x", labelrotation=90)
        axes.set(ylabel="Mohn's rho", title=panel_title(quantity, stock, len(stocks)))
    return figure


@styled
def ratios_figure(ratios: DataFrame) -> Figure:
    pairs = ratios.groupby(RATIO_KEYS[:-1])
    figure, grid = panels(len(pairs), height=2.1)
    for axes, (_, own) in zip(grid, pairs, strict=True):
        first, full, later = next(own.itertuples()), earlier_years(own), later_estimates(own)
        axes.plot(full["year"], full["ratio"], color=COLOURS[0], label="Full run")
        axes.plot(later["year"], later["ratio"], ".", color=COLOURS[1], label="Later estimates")
        axes.axhline(own["assumed"].iloc[0], color=GREY, linestyle="--", label="Assumed")
        stock = f", stock {first.stock}" if ratios["stock"].nunique() > 1 else ""
        axes.set_title(f"F at age {first.age} / age {first.reference_age}{stock}")
        log_axis(axes)
        year_axis(axes)
    legend(figure)
    return figure


def _hindsight(ratios: DataFrame) -> list[Block]:
    headings = {
        "age": "F at age",
        "reference_age": "Over F at age",
        "assumed": "Assumed",
        "median": "Median of earlier years",
        "share_above": "Share above the assumed",
        "later_median": "Median of later estimates",
    }
    caption = (
        "The fixed ratios in hindsight (Walter and Porch, Figs. 1 and 2). Each peel assumes them in its last "
        "year; the later estimates are those of that year by the runs with more data."
    )
    return [
        Chart("fixed-ratios", caption, ratios_figure(ratios)),
        *table_block("The assumed ratios against the estimated ones.", ratio_summary(ratios), headings),
    ]


def methods_section(table: DataFrame, ratios: DataFrame) -> Section:
    """From the tables of `compare_terminal_methods` and `ratios_by_year`."""
    table = table.assign(method=method_labels(table))
    labelled = table.assign(quantity=table["quantity"].map(quantity_label)).round(3)
    blocks: list[Block] = [_INTRODUCTION]
    for measure, caption in {
        "signed_sum": "Sums of the relative differences, over peels and years (Walter and Porch, Table 1).",
        "absolute_sum": "Absolute sums of the same differences.",
        "rho": "Mohn's rho: the mean relative difference in each peel's last year.",
        "rho_absolute": "The mean size of those differences.",
    }.items():
        wide = labelled.pivot_table(measure, ["stock", "quantity"], "method", sort=False, dropna=False)
        headings = {"quantity": "Quantity"} | {name: name.capitalize() for name in wide.columns}
        blocks += table_block(caption, wide.reset_index(), headings)
    problems = table.drop_duplicates("method").query("problem != ''")
    blocks += [
        f"With {method}, {text}."
        for method, text in zip(problems["method"], problems["problem"], strict=True)
    ]
    hindsight = _hindsight(ratios) if len(ratios) else []
    return Section("Ways of estimating terminal F, on the real data", [*blocks, *hindsight])
