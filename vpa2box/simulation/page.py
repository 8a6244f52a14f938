"""The sections of the report on the experiment and the self-test."""

import itertools
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from vpa2box.report.page import Block, Chart, Section
from vpa2box.report.runs import TREND_LABELS, quantity_label, table_block
from vpa2box.report.style import COLOURS, GREY, legend, line_style, log_axis, panels, styled, year_axis

HESSIAN_ONLY = (
    "The self-test checks intervals from the Hessian only, not the bootstrap limits that a fit's page shows "
    "by default."
)


def method_labels(table: DataFrame) -> list[str]:
    methods = zip(table["method"], table["sigma"], table["years"], strict=True)
    return [f"penalty {sigma:g} over {years} years" if years else name for name, sigma, years in methods]


def _rmse_panel(axes: Axes, summary: DataFrame, years: int) -> None:
    """Along x: the penalties from strong to weak, then none, and apart from them the fixed ratios."""
    for order, (deviation, own) in enumerate(summary.groupby("deviation", sort=False)):
        penalties = own[own["years"] == years].sort_values("sigma")
        others = own.set_index("method")["mean_rmse"]
        values = [*penalties["mean_rmse"], others["no penalty"], others["fixed ratios"]]
        style = {"color": GREY, "linewidth": 3} if deviation == "all" else line_style(order)
        label = "All" if deviation == "all" else f"{deviation} degrees"
        axes.plot(values[:-1], marker="o", markersize=3, label=label, **style)
        axes.plot(len(values) - 0.5, values[-1], "s", color=style["color"])
    axes.set_xticks(
        [*range(len(values) - 1), len(values) - 0.5],
        [*(f"{sigma:g}" for sigma in penalties["sigma"]), "none", "fixed\nratios"],
    )
    log_axis(axes)
    axes.set(xlabel="Sigma of the penalty", ylabel="RMSE of numbers (fish)")
    axes.set_title(f"Penalty over {years} years" if years else "")


@styled
def rmse_figure(summary: DataFrame) -> Figure:
    spans = sorted(set(summary["years"]) - {0}) or [0]
    figure, grid = panels(len(spans), columns=2, height=3.2)
    for axes, years in zip(grid, spans, strict=True):
        _rmse_panel(axes, summary, years)
    legend(figure, columns=5)
    return figure


def _experiment(summary: DataFrame) -> Iterator[Block]:
    yield (
        "The fit is taken as the truth, and its selectivity in the last year is changed at random. Each way "
        "of estimating terminal F is then fitted to simulated indices, and scored by the root mean square "
        "error (RMSE) of its numbers at age: lower is better."
    )
    yield Chart(
        "rmse-by-deviation",
        "Error in numbers at age, over all ages and years (Walter and Porch, Fig. 5). Each point is a mean "
        "over data sets. They are grouped by angular deviation (AD), the angle between the old and the new "
        "F at age in the last year: the larger it is, the more selectivity changed.",
        rmse_figure(summary),
    )
    labelled = summary.assign(method=method_labels(summary))
    headings = {
        "method": "Method",
        "fits": "Fits",
        "not_converged": "Not converged",
        "mean_rmse": "Mean RMSE (fish)",
        "standard_error": "Its standard error",
        "median_rmse": "Median RMSE (fish)",
        "mean_log_rmse": "Mean RMSE of logs",
    }
    yield from table_block("Over all data sets.", labelled[labelled["deviation"] == "all"], headings)
    by_class = labelled[labelled["deviation"] != "all"]
    counts = by_class.groupby("deviation", sort=False)["fits"].first()
    wide = by_class.pivot_table("mean_rmse", "method", "deviation", sort=False).reset_index()
    headings = {"method": "Method"} | {str(name): f"{name} (n={count})" for name, count in counts.items()}
    yield from table_block("Mean RMSE (fish) by angular deviation in degrees.", wide, headings)


def experiment_section(summary: DataFrame) -> Section:
    """From the table of `rmse_by_deviation`."""
    return Section("Terminal F after a change in selectivity", list(_experiment(summary)))


def panel_title(quantity: str, stock: int, stock_count: int) -> str:
    return quantity_label(quantity) + (f", stock {stock}" if stock_count > 1 else "")


@styled
def self_test_figure(table: DataFrame) -> Figure:
    stocks = table["stock"].unique()
    figure, grid = panels(2 * len(TREND_LABELS) * len(stocks), height=2.2)
    rows = np.reshape(np.array(grid), (len(stocks), 2, len(TREND_LABELS)))
    for (s, stock), (q, quantity) in itertools.product(enumerate(stocks), enumerate(TREND_LABELS)):
        own, (top, bottom) = table[(table["stock"] == stock) & (table["quantity"] == quantity)], rows[s, :, q]
        years = own["year"]
        top.fill_between(
            years, 100 * own["error_5"], 100 * own["error_95"], alpha=0.2, linewidth=0, label="90% of errors"
        )
        top.plot(years, 100 * own["median_error"], color=COLOURS[0], label="Median")
        top.plot(years, 100 * own["mean_error"], color=COLOURS[1], linestyle="--", label="Mean")
        top.axhline(0, color=GREY, linewidth=0.8)
        top.set(ylabel="Error (% of the truth)", title=panel_title(quantity, stock, len(stocks)))
        bottom.plot(years, 100 * own["coverage"], color=COLOURS[0])
        bottom.axhline(95, color=GREY, linewidth=0.8)
        bottom.set(ylabel="Hessian coverage (%)", ylim=(0, 102))
        year_axis(top, "")
        year_axis(bottom)
    legend(figure)
    return figure


def self_test_section(table: DataFrame) -> Section:
    """From the table of `self_test`."""
    last = table[table["year"] == table["year"].max()]
    headings = {
        "quantity": "Quantity",
        "truth": "Truth",
        "mean_error": "Mean error",
        "median_error": "Median error",
        "rmse": "RMSE",
        "coverage": "Coverage of Hessian intervals",
        "intervals": "Fits with intervals",
    }
    caption = (
        "Errors in refits to data simulated about the fit, and how often the 95% intervals from their "
        "Hessians hold the truth."
    )
    blocks: list[Block] = [
        "The fit is taken as the truth, and the assessment is refitted to data simulated about it. "
        f"{table['fits'].iloc[0]} of {table['replicates'].iloc[0]} simulated data sets gave a usable fit.",
        HESSIAN_ONLY,
        Chart("self-test", caption, self_test_figure(table)),
        *table_block(
            "The last year. Errors are fractions of the truth.",
            last.assign(quantity=last["quantity"].map(quantity_label)),
            headings,
        ),
    ]
    return Section("Self-test", blocks)
