"""Figures of the fits to indices and tags. Those of many indices come in parts that each fit a page."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from vpa2box.report.runs import Runs, RunTables, from_zero, index_title, stacked, stock_titles
from vpa2box.report.style import COLOURS, GREY, legend, line_style, panels, styled, year_axis

_Z_95 = 1.96
_MOST_PANELS, _MOST_ROWS = 12, 24
_PANEL_HEIGHT, _ROW_HEIGHT = 1.85, 0.42
_PALE = "#e8e8e8"


class TitledIndex(NamedTuple):
    title: str
    rows: DataFrame


def index_parts(table: DataFrame, stock_count: int, most: int = _MOST_PANELS) -> list[list[TitledIndex]]:
    """The table's indices, in even parts. Runs share an index if its number and title agree."""
    indices = [
        TitledIndex(index_title(stock, index, title, stock_count), own)
        for (stock, index, title), own in table.groupby(["stock", "index", "title"])
    ]
    if not indices:
        return []
    size = 3 * math.ceil(len(indices) / math.ceil(len(indices) / most) / 3)  # whole rows of panels
    return [indices[first : first + size] for first in range(0, len(indices), size)]


def index_panels(indices: list[TitledIndex]) -> tuple[Figure, list[tuple[Axes, DataFrame]]]:
    """A titled panel for each index, by year."""
    figure, grid = panels(len(indices), height=_PANEL_HEIGHT if len(indices) > 3 else 2.6)
    for axes, (title, _) in zip(grid, indices, strict=True):
        axes.set_title(title)
        year_axis(axes, "")
    return figure, [(axes, index.rows) for axes, index in zip(grid, indices, strict=True)]


def _index_rows(indices: list[TitledIndex], along: str) -> tuple[Figure, Axes]:
    """One panel with a row for each index. That of index n, from 0, is centred on y = -n."""
    figure, (axes,) = panels(height=_ROW_HEIGHT * len(indices) + 0.6, wide=True)
    axes.set_yticks(-np.arange(len(indices)), [index.title for index in indices])
    axes.set_ylim(0.45 - len(indices), 0.55)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    year_axis(axes, along)
    axes.locator_params(axis="x", nbins=12)
    return figure, axes


def _by_run(table: DataFrame) -> Iterator[tuple[int, str, DataFrame]]:
    for _, own in table.groupby("order"):
        yield own["order"].iloc[0], own["run"].iloc[0], own


def _limits(fits: DataFrame) -> np.ndarray:
    """Lower and upper 95% limits about each observation."""
    lognormal = fits["lognormal"].all()
    reach = _Z_95 * np.outer([-1, 1], np.minimum(fits["standard_deviation"], 5 if lognormal else np.inf))
    observed = fits["observed"].to_numpy()
    return observed * np.exp(reach) if lognormal else observed + reach


def _rescaling(own: DataFrame, first: DataFrame) -> float:
    """What puts a run's index in the first run's units. A results file may have it divided by its mean."""
    both = first.merge(own, on="year")
    ratios = (both["observed_x"] / both["observed_y"]).replace([np.inf, -np.inf], np.nan).dropna()
    return ratios.mean() if len(ratios) > 1 and np.allclose(ratios, ratios.mean(), rtol=0.01) else 1.0


def _fit_figure(indices: list[TitledIndex], run_count: int) -> Figure:
    figure, pairs = index_panels(indices)
    entries = {}
    for axes, table in pairs:
        for place, (order, label, own) in enumerate(_by_run(table)):
            years, observed, predicted = own[["year", "observed", "predicted"]].to_numpy().T
            if place:
                scale = _rescaling(own, table[table["order"] == table["order"].min()])
                observed, predicted = scale * observed, scale * predicted
            else:
                axes.vlines(years, *_limits(own), color="#bbbbbb", linewidth=0.8)
            (entries["Observed"],) = axes.plot(years, observed, "o", color="black", markersize=2.5)
            name, marker = label if run_count > 1 else "Predicted", "_" if len(own) == 1 else ""
            (entries[name],) = axes.plot(years, predicted, marker=marker, **line_style(order))
        from_zero(axes, f"Index ({table['units'].iloc[0]})")
        axes.locator_params(axis="y", nbins=4)
    legend(figure, entries)
    return figure


@styled
def index_fit_figures(runs: Runs) -> list[Figure]:
    parts = index_parts(stacked(runs, "index_fits").sort_values("year"), len(stock_titles(runs)))
    return [_fit_figure(indices, len(runs)) for indices in parts]


def _standardised(fits: DataFrame) -> np.ndarray:
    """Where the likelihood has no standard deviation, the residuals' own stands in."""
    residuals, sigma = fits["residual"].to_numpy(), fits["standard_deviation"].to_numpy()
    with np.errstate(all="ignore"):
        return residuals / np.where(sigma > 0, sigma, np.sqrt(np.mean(residuals**2)))


def _residual_figure(indices: list[TitledIndex], run_count: int) -> Figure:
    figure, axes = _index_rows(indices, "Year")
    per_deviation, furthest = 0.15, 3.2
    entries = {}
    for row, (_, table) in enumerate(indices):
        band = _Z_95 * per_deviation
        axes.axhspan(-row - band, -row + band, color=_PALE, linewidth=0, zorder=0)
        for order, label, own in _by_run(table):
            years = own["year"].to_numpy() + 0.6 * (order - (run_count - 1) / 2) / run_count
            scores, colour = _standardised(own), line_style(order)["color"]
            ends = per_deviation * np.clip(scores, -furthest, furthest) - row
            axes.vlines(years, -row, ends, color=colour, linewidth=1)
            (entries[label],) = axes.plot(years, ends, "o", color=colour, markersize=2.5)
            if (far := np.abs(scores) > furthest).any():
                axes.plot(years[far], ends[far], "x", color="black", markersize=6)
    legend(figure, entries if run_count > 1 else {})
    return figure


@styled
def residual_figures(runs: Runs) -> list[Figure]:
    parts = index_parts(stacked(runs, "index_fits"), len(stock_titles(runs)), _MOST_ROWS)
    return [_residual_figure(indices, len(runs)) for indices in parts]


def _selectivity_figure(indices: list[TitledIndex], run_count: int) -> Figure:
    figure, axes = _index_rows(indices, "Age (years)")
    reach, entries = 0.36, {}
    for row, (_, table) in enumerate(indices):
        axes.axhspan(-row - reach, -row + reach, color=_PALE, linewidth=0, zorder=0)
        highest = table["selectivity"].max() or 1.0
        for order, label, own in _by_run(table):
            by_age = own.groupby("age")["selectivity"].agg(["mean", "min", "max"])
            ages, (mean, low, high) = by_age.index, (2 * by_age.to_numpy().T / highest - 1) * reach - row
            (entries[label],) = axes.plot(ages, mean, marker="o", markersize=2.5, **line_style(order))
            axes.fill_between(ages, low, high, color=entries[label].get_color(), alpha=0.25, linewidth=0)
    legend(figure, entries if run_count > 1 else {})
    return figure


@styled
def index_selectivity_figures(runs: Runs) -> list[Figure]:
    titles = stacked(runs, "index_fits").drop_duplicates(["order", "stock", "index"])
    table = stacked(runs, "selectivity").merge(titles[["order", "stock", "index", "title"]])
    if (indices := table.groupby(["stock", "index", "title"])).ngroups > _MOST_PANELS:
        table = table[indices["age"].transform("nunique") > 1]
    parts = index_parts(table, len(stock_titles(runs)), _MOST_ROWS)
    return [_selectivity_figure(part, len(runs)) for part in parts]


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
