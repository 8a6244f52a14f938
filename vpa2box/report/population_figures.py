"""Figures of the estimated population."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from pandas import DataFrame

from vpa2box.report.runs import (
    TREND_LABELS,
    Runs,
    RunTables,
    from_zero,
    name_of_limits,
    stacked,
    stock_titles,
)
from vpa2box.report.style import (
    COLOURS,
    GREY,
    SEQUENTIAL,
    colour_bar,
    legend,
    line_style,
    panels,
    styled,
    year_axis,
)

_HIGHEST_LIMIT = 2.0  # times the highest estimate
_LARGEST_BUBBLE = 300.0  # square points
_RECENT_YEARS = 5


def _limits_entry(table: DataFrame) -> dict[str, Artist]:
    """A figure that is saved on its own must still say which limits it shows."""
    names = [name_of_limits(method) for method in sorted(set(table["limits"].dropna()) - {""})]
    return {f"95% limits: {' or '.join(names)}": Patch(color=GREY, alpha=0.3, linewidth=0)} if names else {}


@styled
def trend_figure(runs: Runs) -> Figure:
    titles, table = stock_titles(runs), stacked(runs, "by_year")
    figure, grid = panels(len(TREND_LABELS) * len(titles), height=2.8)
    lines = {}
    for axes, (stock, quantity) in zip(grid, ((s, q) for s in titles for q in TREND_LABELS), strict=True):
        own = table[table["stock"] == stock]
        # The last recruitments can have limits that would flatten everything else.
        highest = _HIGHEST_LIMIT * own[quantity].max()
        for order, label in enumerate(runs):
            columns = ["year", quantity, f"{quantity}_lower", f"{quantity}_upper"]
            years, values, lower, upper = own.loc[own["order"] == order, columns].to_numpy(float).T
            (lines[label],) = axes.plot(years, values, **line_style(order))
            colour = lines[label].get_color()
            axes.fill_between(years, lower, np.minimum(upper, highest), color=colour, alpha=0.2, linewidth=0)
        from_zero(axes, TREND_LABELS[quantity])
        if axes.get_ylim()[1] > highest > 0:
            axes.set_ylim(top=highest)
        year_axis(axes)
        axes.set_title(titles[stock])
    legend(figure, {**(lines if len(runs) > 1 else {}), **_limits_entry(table)})
    return figure


@styled
def total_catch_figure(runs: Runs, in_tonnes: bool) -> Figure:
    titles = stock_titles(runs)
    source, column = ("by_year", "catch_biomass") if in_tonnes else ("by_age", "catch")
    totals = stacked(runs, source).groupby(["stock", "order", "year"])[column].sum(min_count=1).reset_index()
    figure, grid = panels(len(titles), columns=2, height=2.0, wide=True)
    lines = {}
    for axes, (stock, title) in zip(grid, titles.items(), strict=True):
        for order, label in enumerate(runs):
            own = totals[(totals["stock"] == stock) & (totals["order"] == order)]
            years, catch = own[["year", column]].to_numpy().T
            (lines[label],) = axes.plot(years, catch, marker="o", markersize=2.5, **line_style(order))
            if len(runs) == 1:
                axes.fill_between(years, catch, color=COLOURS[0], alpha=0.15, linewidth=0)
        from_zero(axes, "Catch (t)" if in_tonnes else "Catch (fish)")
        year_axis(axes)
        axes.set_title(title)
    legend(figure, lines if len(runs) > 1 else {})
    return figure


def _age_axis(axes: Axes) -> None:
    axes.yaxis.set_major_locator(MaxNLocator(10, integer=True))
    axes.set_ylabel("Age (years)")
    year_axis(axes)


def _by_year_and_age(table: DataFrame, stock: int, column: str) -> DataFrame:
    return table[table["stock"] == stock].groupby(["year", "age"])[column].first().unstack()


@styled
def fishing_figure(run: RunTables) -> Figure:
    """F by year and age, beside the selectivity of the last years."""
    titles = stock_titles({"": run})
    figure, grid = panels(2 * len(titles), columns=2, height=3.0)
    for (stock, title), left, right in zip(titles.items(), grid[::2], grid[1::2], strict=True):
        rates = _by_year_and_age(run["by_age"], stock, "fishing_mortality")
        cells = left.pcolormesh(rates.index, rates.columns, rates.T, cmap=SEQUENTIAL, vmin=0, rasterized=True)
        colour_bar(left, cells, "F (per year)")
        _age_axis(left)
        selectivity = rates.div(rates.max(axis=1), axis=0)
        for order, (year, values) in enumerate(selectivity.iloc[::-1].head(_RECENT_YEARS).iterrows()):
            right.plot(values, label=str(year), linewidth=1.1 if order else 2.2, **line_style(order))
        right.plot(selectivity.mean(), color=GREY, linestyle="--", label="Mean of all years")
        from_zero(right, "Selectivity (F / apical F)")
        year_axis(right, "Age (years)")
        left.set_title(title)
        right.set_title(title)
    legend(figure, columns=6)
    return figure


@styled
def catch_figure(run: RunTables) -> Figure:
    titles, table = stock_titles({"": run}), run["by_age"]
    figure, grid = panels(len(titles), columns=2, height=3.2, wide=True)
    largest = table["catch"].max()
    area = _LARGEST_BUBBLE / largest if largest > 0 else 0.0
    look = {"color": COLOURS[0], "alpha": 0.5, "linewidths": 0}
    for axes, (stock, title) in zip(grid, titles.items(), strict=True):
        own = table[(table["stock"] == stock) & (table["catch"] > 0)]
        axes.scatter(own["year"], own["age"], own["catch"] * area, **look)  # type: ignore[arg-type]
        _age_axis(axes)
        axes.set_title(title)
    sizes = float(f"{largest:.1g}") / np.array([100, 10, 1]) if area else ()
    legend(figure, {f"{size:,.10g} fish": grid[0].scatter([], [], size * area, **look) for size in sizes})  # type: ignore[arg-type]
    return figure


@styled
def stock_recruit_figure(runs: Runs) -> Figure:
    titles = stock_titles(runs)
    figure, grid = panels(len(titles), columns=2, height=3.0)
    entries = {}
    for axes, (stock, title) in zip(grid, titles.items(), strict=True):
        for order, (label, run) in enumerate(runs.items()):
            own = run["by_year"][run["by_year"]["stock"] == stock].set_index("year")
            parents = own["spawning_biomass"].shift(int(run["by_age"]["age"].min()))
            pairs = own.assign(parents=parents).dropna(subset="parents")
            colour = line_style(order)["color"]
            if len(runs) > 1:
                entries[label] = axes.scatter(pairs["parents"], pairs["recruitment"], 14, color=colour)
            elif len(pairs):
                axes.plot(pairs["parents"], pairs["recruitment"], color=GREY, linewidth=0.4, zorder=0)
                points = axes.scatter(
                    pairs["parents"], pairs["recruitment"], 18, pairs.index, cmap=SEQUENTIAL
                )
                colour_bar(axes, points, "Year of recruitment", ticks=MaxNLocator(integer=True))
            curve = pairs.sort_values("parents")
            axes.plot(curve["parents"], curve["expected_recruitment"], color=colour)
        from_zero(axes, TREND_LABELS["recruitment"])
        axes.set(xlim=(0, None), xlabel=TREND_LABELS["spawning_biomass"], title=title)
        axes.xaxis.set(major_locator=MaxNLocator(4), major_formatter=FuncFormatter(lambda x, _: f"{x:,.10g}"))
    legend(figure, entries)
    return figure


@styled
def mixing_figure(run: RunTables) -> Figure:
    """Numbers by area and by stock, and the mixing rates if they are known."""
    table, titles = run["by_age"], stock_titles({"": run})
    has_rates = bool(table["mixing"].notna().any())
    figure, grid = panels(2 + has_rates)
    entries = {}
    for order, (stock, title) in enumerate(titles.items()):
        own = table[table["stock"] == stock]
        for axes, column in zip(grid, ("numbers_by_area", "numbers_by_stock"), strict=False):
            (entries[title],) = axes.plot(own.groupby("year")[column].sum(min_count=1), **line_style(order))
        if has_rates:
            grid[2].plot(own.groupby("age")["mixing"].first(), marker="o", **line_style(order))
    labels = ("Fish in the home area", "Fish of the stock", "Fraction that leaves")
    for axes, label, along in zip(grid, labels, ("Year", "Year", "Age (years)"), strict=False):
        from_zero(axes, label)
        year_axis(axes, along)
    legend(figure, entries)
    return figure
