"""Figures of the fits to indices and tags."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from vpa2box.report.runs import Runs, RunTables, from_zero, index_title, stacked, stock_titles
from vpa2box.report.style import COLOURS, GREY, legend, line_style, panels, styled, year_axis

_Z_95 = 1.96
_PANEL_HEIGHT = 2.0


def index_panels(table: DataFrame, stock_count: int) -> tuple[Figure, list[tuple[Axes, DataFrame]]]:
    """A titled panel for each index of the table. Runs share one if its number and title agree."""
    groups = table.groupby(["stock", "index", "title"])
    figure, grid = panels(groups.ngroups, height=_PANEL_HEIGHT if groups.ngroups > 3 else 2.6)
    pairs = []
    for axes, ((stock, index, title), own) in zip(grid, groups, strict=True):
        axes.set_title(index_title(stock, index, title, stock_count))
        year_axis(axes)
        pairs.append((axes, own))
    return figure, pairs


def _by_run(table: DataFrame) -> Iterator[tuple[int, str, DataFrame]]:
    for _, own in table.groupby("order"):
        yield own["order"].iloc[0], own["run"].iloc[0], own.sort_values("year")


def _limits(fits: DataFrame) -> np.ndarray:
    """Lower and upper 95% limits about each observation."""
    reach = _Z_95 * np.outer(
        [-1, 1], fits["standard_deviation"].clip(upper=5 if fits["lognormal"].all() else None)
    )
    observed = fits["observed"].to_numpy()
    return observed * np.exp(reach) if fits["lognormal"].all() else observed + reach


@styled
def index_fit_figure(runs: Runs) -> Figure:
    figure, pairs = index_panels(stacked(runs, "index_fits"), len(stock_titles(runs)))
    entries = {}
    for axes, table in pairs:
        for place, (order, label, own) in enumerate(_by_run(table)):
            if not place:
                axes.vlines(own["year"], *_limits(own), color="#bbbbbb", linewidth=0.8)
            (entries["Observed"],) = axes.plot(
                own["year"], own["observed"], "o", color="black", markersize=2.5
            )
            name, marker = label if len(runs) > 1 else "Predicted", "_" if len(own) == 1 else ""
            (entries[name],) = axes.plot(own["year"], own["predicted"], marker=marker, **line_style(order))
        from_zero(axes, f"Index ({table['units'].iloc[0]})")
    legend(figure, entries)
    return figure


@styled
def residual_figure(runs: Runs) -> Figure:
    figure, pairs = index_panels(stacked(runs, "index_fits"), len(stock_titles(runs)))
    entries = {}
    for axes, table in pairs:
        axes.axhline(0, color=GREY, linewidth=0.8)
        for order, label, own in _by_run(table):
            years, colour = (
                own["year"] + 0.6 * (order - (len(runs) - 1) / 2) / len(runs),
                line_style(order)["color"],
            )
            axes.vlines(years, 0, own["residual"], color=colour, linewidth=0.8)
            (entries[label],) = axes.plot(years, own["residual"], "o", color=colour, markersize=2.5)
        axes.set_ylabel(
            "Log residual" if table["lognormal"].all() else f"Residual ({table['units'].iloc[0]})"
        )
    legend(figure, entries if len(runs) > 1 else {})
    return figure


@styled
def index_selectivity_figure(runs: Runs) -> Figure:
    titles = stacked(runs, "index_fits").drop_duplicates(["order", "stock", "index"])
    table = stacked(runs, "selectivity").merge(titles[["order", "stock", "index", "title"]])
    figure, pairs = index_panels(table, len(stock_titles(runs)))
    entries = {}
    for axes, index in pairs:
        for order, label, own in _by_run(index):
            by_age = own.groupby("age")["selectivity"].agg(["mean", "min", "max"])
            (entries[label],) = axes.plot(by_age["mean"], marker="o", markersize=2.5, **line_style(order))
            colour = entries[label].get_color()
            axes.fill_between(
                by_age.index, by_age["min"], by_age["max"], color=colour, alpha=0.2, linewidth=0
            )
        from_zero(axes, "Selectivity")
        year_axis(axes, "Age (years)")
    legend(figure, entries if len(runs) > 1 else {})
    return figure


@styled
def tag_figure(run: RunTables) -> Figure:
    """For each release area: returns by time at liberty, and every count against its prediction."""
    groups = run["tag_fits"].dropna().groupby("release_area")
    figure, grid = panels(2 * groups.ngroups, columns=2, height=2.8)
    for (release_area, released), left, right in zip(groups, grid[::2], grid[1::2], strict=True):
        for order, (area, own) in enumerate(released.groupby("area")):
            totals = own[~own["at_end"]].groupby("years_out")[["observed", "predicted"]].sum()
            left.plot(totals["observed"], "os"[order % 2], color=COLOURS[order], label=f"Seen in area {area}")
            left.plot(totals["predicted"], color=COLOURS[order], label=f"Predicted in area {area}")
            right.plot(own["predicted"], own["observed"], "os"[order % 2], color=COLOURS[order], alpha=0.7)
        right.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
        from_zero(left, "Returns by the fishery (tags)")
        from_zero(right, "Observed (tags)")
        year_axis(left, "Calendar year at liberty")
        left.set_title(f"Released in area {release_area}")
        right.set(xlabel="Predicted (tags)", title=left.get_title())
    legend(figure)
    return figure
