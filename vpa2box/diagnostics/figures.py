"""Figures of the checks that refit a run."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.diagnostics.peels import last_year_differences
from vpa2box.model.fit import Array
from vpa2box.model.verdict import JOINT_LIKELIHOOD_95, LIKELIHOOD_95
from vpa2box.report.fit_figures import TitledIndex, index_panels, index_parts
from vpa2box.report.runs import TREND_LABELS, Runs, from_zero, index_title, short, stacked, stock_titles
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

_YEARS_BEFORE_PEELS = 15
_LINEAR_UP_TO = 20
_WIDE_PEEL = 4.0
_SMOOTH_UP_TO = 1000
_DEEPEST_DIP = 0.25  # below the lowest fit; half the first of the levels
_SURFACE_LEVELS = (0, 0.5, 1, 2, 3, 5, 10, 20)


def _peel_panel(axes: Axes, run: Diagnosis, stock: int, quantity: str) -> None:
    table, rho = run["peels"], run["mohn_rho"]
    first = table["year"].max() - table["peel"].max() - _YEARS_BEFORE_PEELS
    own = table[(table["stock"] == stock) & (table["quantity"] == quantity) & (table["year"] >= first)]
    for order, (peel, series) in enumerate(own.groupby("peel")):
        style = line_style(order - 1) if peel else {"color": "black", "linewidth": 2}
        years, values = series["year"].to_numpy(), series["value"].to_numpy()
        axes.plot(years, values, marker="o", markevery=[-1], label=f"To {years.max()}", **style)
    rho = rho[(rho["stock"] == stock) & (rho["quantity"] == quantity)].dropna(subset="rho")
    words = (
        f"rho {mean:+z.2f}, mean size {size:.2f}" for mean, size in rho[["rho", "rho_absolute"]].to_numpy()
    )
    axes.set_title((f"Stock {stock}\n" if len(run["stocks"]) > 1 else "") + "".join(words))
    year_axis(axes)


@styled
def peel_figure(run: Diagnosis) -> Figure:
    titles = stock_titles({"": run})
    figure, grid = panels(len(TREND_LABELS) * len(titles))
    for axes, (stock, quantity) in zip(grid, itertools.product(titles, TREND_LABELS), strict=True):
        _peel_panel(axes, run, stock, quantity)
        from_zero(axes, TREND_LABELS[quantity])
    legend(figure, columns=6)
    return figure


@styled
def peels_by_age_figure(run: Diagnosis, stock: int) -> Figure:
    table = last_year_differences(run["peels"])
    table = table[(table["stock"] == stock) & ~table["quantity"].isin(list(TREND_LABELS))]
    table = table.assign(age=[int(name.rpartition("_")[2]) for name in table["quantity"]])
    figure, (axes,) = panels(height=2.4, wide=True)
    axes.axhline(0, color=GREY, linewidth=0.8)
    for order, (_, own) in enumerate(table.groupby("peel")):
        label = f"To {own['year'].iloc[0]}"
        axes.plot(own["age"], 100 * own["change"], marker="o", linewidth=1, label=label, **line_style(order))
    axes.plot(100 * table.groupby("age")["change"].mean(), color="black", linewidth=2, label="Mean (rho)")
    if table["change"].max() > _WIDE_PEEL:
        axes.set_yscale("symlog", linthresh=100, linscale=2)
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    axes.set_ylabel("Peel less full run (%)")
    year_axis(axes, "Age (years)")
    axes.locator_params(axis="x", nbins=16)
    legend(figure, columns=6)
    return figure


def _hindcast_figure(run: Diagnosis, indices: list[TitledIndex]) -> Figure:
    figure, pairs = index_panels(indices)
    for axes, own in pairs:
        seen, skill = (
            table[(table["stock"] == own["stock"].iloc[0]) & (table["index"] == own["index"].iloc[0])]
            for table in (run["index_fits"], run["hindcast_skill"])
        )
        seen, label = seen.tail(len(own) + 5), "Predicted without that year's indices"
        axes.plot(seen["year"], seen["observed"], "o-", color="black", linewidth=0.6, label="Observed")
        axes.plot(own["year"], own["predicted"], "D", color=COLOURS[1], label=label)
        scores = skill[["mase", "points"]].dropna().to_numpy()
        mase = "".join(f"MASE = {value:.2f} (n = {count:.0f})" for value, count in scores)
        axes.set_title(f"{axes.get_title()}\n{mase or 'no prediction'}")
        from_zero(axes, "Index")
    legend(figure)
    return figure


@styled
def hindcast_figures(run: Diagnosis) -> list[Figure]:
    return [_hindcast_figure(run, part) for part in index_parts(run["hindcasts"], len(run["stocks"]))]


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
    figure, grid = panels(len(TREND_LABELS) * len(titles), height=2.7)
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
    figure, grid = panels(2 * groups.ngroups, columns=2, height=2.6)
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


def _spline_weights(count: int) -> Array:
    """From `count` even nodes to five times as many points, by the not-a-knot cubic spline.
    Importing SciPy's takes 28 MB, and longer than the figure."""

    def basis(x: Array) -> Array:
        return np.hstack([np.vander(x, 4), np.maximum(x[:, None] - np.arange(2, count - 2), 0) ** 3])

    return basis(np.linspace(0, count - 1, 5 * count)) @ np.linalg.inv(basis(np.arange(float(count))))


def _refined(natural: Array, fishing: Array, change: Array) -> tuple[Array, Array, Array]:
    """Straight lines between the nodes would break a slanting valley into islands. A spline would
    ring beside a failed fit or a steep wall, and show a minimum that is not there, so such a grid is
    left alone."""
    if min(change.shape) < 4 or not (np.abs(change) < _SMOOTH_UP_TO).all() or not (fishing > 0).all():
        return natural, fishing, change
    down, across = map(_spline_weights, change.shape)
    rates, logs, smooth = (down @ z @ across.T for z in (natural, np.log(fishing), change))
    if smooth.min() < change.min() - _DEEPEST_DIP:
        return natural, fishing, change
    return rates, np.exp(logs), smooth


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
            colour_bar(axes, filled, "Objective above its least", format="%g")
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
    figure, grid = panels(len(titles), columns=2, height=2.0, wide=True)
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
