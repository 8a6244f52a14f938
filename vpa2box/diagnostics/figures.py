"""Figures of the checks that refit a run."""

import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator
from scipy.interpolate import RectBivariateSpline

from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.model.fit import Array
from vpa2box.model.verdict import JOINT_LIKELIHOOD_95, LIKELIHOOD_95
from vpa2box.report.fit_figures import index_panels
from vpa2box.report.runs import TREND_LABELS, Runs, from_zero, index_title, short, stacked, stock_titles
from vpa2box.report.style import COLOURS, GREY, SEQUENTIAL, legend, line_style, panels, styled, year_axis

_YEARS_BEFORE_PEELS = 15
_LINEAR_UP_TO = 20
_SMOOTH_UP_TO = 1000
_SURFACE_LEVELS = (0, 0.5, 1, 2, 3, 5, 10, 20)


def _peel_panel(axes: Axes, run: Diagnosis, stock: int, quantity: str) -> None:
    table = run["peels"]
    first = table["year"].max() - table["peel"].max() - _YEARS_BEFORE_PEELS
    own = table[(table["stock"] == stock) & (table["quantity"] == quantity) & (table["year"] >= first)]
    for order, (peel, series) in enumerate(own.groupby("peel")):
        style = line_style(order - 1) if peel else {"color": "black", "linewidth": 2}
        label = f"To {series['year'].max()}"
        axes.plot(series["year"], series["value"], marker="o", markevery=[-1], label=label, **style)
    rho = run["mohn_rho"].query("stock == @stock and quantity == @quantity")["rho"]
    axes.set_title("".join(f"rho = {value:+.2f}" for value in rho), loc="right")
    year_axis(axes)


@styled
def peel_figure(run: Diagnosis) -> Figure:
    titles = stock_titles({"": run})
    figure, grid = panels(len(TREND_LABELS) * len(titles))
    for axes, (stock, quantity) in zip(grid, itertools.product(titles, TREND_LABELS), strict=True):
        _peel_panel(axes, run, stock, quantity)
        from_zero(axes, TREND_LABELS[quantity])
        axes.set_title(f"Stock {stock}" if len(titles) > 1 else "", loc="left")
    legend(figure, columns=6)
    return figure


@styled
def peels_by_age_figure(run: Diagnosis, stock: int, quantities: Sequence[str]) -> Figure:
    figure, grid = panels(len(quantities), columns=4, height=1.8)
    for axes, quantity in zip(grid, quantities, strict=True):
        _peel_panel(axes, run, stock, quantity)
        from_zero(axes, "")
        axes.set(xlabel="")
        axes.locator_params(axis="x", nbins=3)
        axes.set_title(f"Age {quantity.rpartition('_')[2]}", loc="left")
    figure.supylabel("Numbers (fish)", fontsize="medium")
    legend(figure, columns=6)
    return figure


@styled
def hindcast_figure(run: Diagnosis) -> Figure:
    figure, pairs = index_panels(run["hindcasts"], len(run["stocks"]))
    for axes, own in pairs:
        of_index = f"stock == {own['stock'].iloc[0]} and `index` == {own['index'].iloc[0]}"
        seen = run["index_fits"].query(of_index).tail(len(own) + 5)
        axes.plot(seen["year"], seen["observed"], "o-", color="black", linewidth=0.6, label="Observed")
        axes.plot(
            own["year"],
            own["predicted"],
            "D",
            color=COLOURS[1],
            label="Predicted without that year's indices",
        )
        skill = "".join(f"\nMASE = {value:.2f}" for value in run["hindcast_skill"].query(of_index)["mase"])
        axes.set_title(axes.get_title() + skill)
        from_zero(axes, "Index")
    legend(figure)
    return figure


@styled
def jitter_figure(run: Diagnosis) -> Figure:
    titles, table = stock_titles({"": run}), run["jitter"]
    figure, grid = panels(1 + len(titles), height=2.4)
    starts = table.drop_duplicates("start")
    grid[0].plot(starts["start"], starts["change"], "o")
    grid[0].axhline(0, color=GREY, linewidth=0.8)
    if starts["change"].abs().max() > _LINEAR_UP_TO:
        grid[0].set_yscale("symlog", linthresh=1)
        grid[0].yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    low, high = 1.5 * starts["change"].fillna(0).agg(["min", "max"])
    grid[0].set(ylim=(min(low, -0.1), max(high, 1.0)), ylabel="Objective less the base fit's")
    for axes, (stock, title) in zip(grid[1:], titles.items(), strict=True):
        own = table[table["stock"] == stock]
        axes.plot(own["start"], own["spawning_biomass"], "o")
        for base in run["by_year"].query("stock == @stock")["spawning_biomass"].tail(1):
            axes.axhline(base, color=GREY, linewidth=0.8)
        from_zero(axes, "Final spawning biomass (t)")
        axes.set_title(title)
    for axes in grid:
        year_axis(axes, "Start")
    return figure


@styled
def leave_one_out_figure(run: Diagnosis) -> Figure:
    titles, table = stock_titles({"": run}), run["leave_one_out"]
    figure, grid = panels(len(TREND_LABELS) * len(titles), height=3.2)
    for axes, (stock, quantity) in zip(grid, itertools.product(titles, TREND_LABELS), strict=True):
        base = run["by_year"][run["by_year"]["stock"] == stock]
        axes.plot(base["year"], base[quantity], color="#bbbbbb", linewidth=3.5, label="All indices")
        groups = table[table["stock"] == stock].groupby(["index_stock", "index", "title"])
        for order, ((home, index, title), own) in enumerate(groups):
            label = f"Without {index_title(home, index, title, len(titles))}"
            axes.plot(own["year"], own[quantity], linewidth=1, label=label, **line_style(order))
        from_zero(axes, TREND_LABELS[quantity])
        year_axis(axes)
        axes.set_title(titles[stock])
    legend(figure)
    return figure


@styled
def profile_figure(run: Diagnosis) -> Figure:
    groups = run["profiles"].groupby("profile", sort=False)
    components = [name for name in run["profiles"]["component"].unique() if name != "Total"]
    figure, grid = panels(2 * groups.ngroups, columns=2, height=3.0)
    entries = {}
    for (name, table), left, right in zip(groups, grid[::2], grid[1::2], strict=True):
        for component, own in table.groupby("component", sort=False):
            is_total = component == "Total"
            style = (
                {"color": GREY, "linewidth": 3, "marker": "o"}
                if is_total
                else line_style(components.index(component))
            )
            (entries[short(str(component))],) = left.plot(
                own["value"], own["change"] - own["change"].min(), **style
            )
            if is_total:
                right.plot(own["value"], own["spawning_biomass"], **style)
        entries["95% limit"] = left.axhline(LIKELIHOOD_95, color=GREY, linewidth=0.8, linestyle=":")
        from_zero(left, "Objective above its least")
        from_zero(right, "Final spawning biomass (t)")
        for axes in (left, right):
            axes.axvline(table["base_value"].iloc[0], color=GREY, linewidth=0.8)
            axes.set_xlabel(str(name))
            axes.locator_params(axis="x", nbins=5)
    legend(figure, entries)
    return figure


def _refined(natural: Array, fishing: Array, change: Array) -> tuple[Array, Array, Array]:
    """Straight lines between the nodes would break a slanting valley into islands. A spline would
    ring beside a failed or infeasible fit, so such a grid is left alone."""
    if min(change.shape) < 4 or not (np.abs(change) < _SMOOTH_UP_TO).all() or not (fishing > 0).all():
        return natural, fishing, change
    coarse = [np.arange(count) for count in change.shape]
    fine = [np.linspace(0, count - 1, 5 * count) for count in change.shape]
    natural, logs, change = (
        RectBivariateSpline(*coarse, z)(*fine) for z in (natural, np.log(fishing), change)
    )
    return natural, np.exp(logs), change


@styled
def surface_figure(run: Diagnosis) -> Figure:
    groups, titles = run["surface"].groupby("stock"), stock_titles({"": run})
    figure, grid = panels(groups.ngroups, columns=2, height=3.6)
    for axes, (_, own) in zip(grid, groups, strict=True):
        stock, age = own["stock"].iloc[0], own["age"].iloc[0]
        nodes = own.groupby(["m_multiple", "target_f"]).first()
        natural, fishing, change = (
            nodes[name].unstack().to_numpy() for name in ("natural_mortality", "terminal_f", "change")
        )
        if min(change.shape) > 1 and np.isfinite(change).any():
            natural, fishing, change = _refined(natural, fishing, change)
            heights = np.ma.masked_invalid(change - np.nanmin(change))
            filled = axes.contourf(
                natural, fishing, heights, _SURFACE_LEVELS, cmap=SEQUENTIAL, extend="max", norm="symlog"
            )
            axes.contour(natural, fishing, heights, [JOINT_LIKELIHOOD_95], colors="white", linewidths=2)
            figure.colorbar(filled, ax=axes, label="Objective above its least", format="%g")
        rates = np.unique(own["target_f"])
        axes.set_yscale("log")
        axes.set_yticks(rates[::2], [f"{rate:.2g}" for rate in rates[::2]])
        axes.yaxis.set_minor_locator(NullLocator())
        base = own[own["m_multiple"] == 1]
        axes.plot(
            base["natural_mortality"].mean(),
            np.median(rates),
            "o",
            color="white",
            markeredgecolor="black",
            markersize=7,
        )
        axes.set(
            xlabel=f"M at age {age} (per year)",
            ylabel=f"Terminal F at age {age} (per year)",
            title=titles[stock],
        )
    return figure


@styled
def angle_figure(runs: Runs) -> Figure:
    titles, table = stock_titles(runs), stacked(runs, "angular_deviation")
    figure, grid = panels(len(titles), columns=2, height=2.2)
    entries = {}
    for axes, (stock, title) in zip(grid, titles.items(), strict=True):
        for order, label in enumerate(runs):
            own = table[(table["stock"] == stock) & (table["order"] == order)]
            (entries[label],) = axes.plot(
                own["year"], own["degrees"], marker="o", markersize=2.5, **line_style(order)
            )
        from_zero(axes, "Angular deviation (degrees)")
        year_axis(axes)
        axes.set_title(title)
    legend(figure, entries if len(runs) > 1 else {})
    return figure
