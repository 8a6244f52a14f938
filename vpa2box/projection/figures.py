"""The Kobe plot and the fans of a projection."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from vpa2box.projection.inputs import Array, Projection
from vpa2box.projection.kobe import Status
from vpa2box.projection.tables import summary_of_defined
from vpa2box.report.style import COLOURS, GREY, SEQUENTIAL, legend, line_style, panels, styled, year_axis

# The quadrants' customary green, yellow and red, in shades that colour-blind readers can tell apart.
_GOOD, _MIXED, _BAD = "#009E73", "#F0E442", "#D55E00"
_PAST_YEARS_SHOWN = 15
LABELS = {
    "ssb_over_ssb_msy": "SSB / SSB at MSY",
    "f_over_f_msy": "F / F at MSY",
    "ssb_t": "Spawning biomass (t)",
    "landings_t": "Landings (t)",
}


def _reach(*ratios: Array) -> float:
    """Far enough for nearly all points, and always past 1."""
    tops = [np.percentile(own[np.isfinite(own)], 99) for own in ratios if np.isfinite(own).any()]
    return 1.1 * float(max([1.8, *tops]))


@styled
def kobe_plot(projection: Projection, status: Status, stock: int) -> Figure:
    figure, (axes,) = panels(height=4.6)
    known = projection.known_years
    biomass, fishing = (ratio[0, :, :known, stock] for ratio in (status.biomass_ratio, status.fishing_ratio))
    current = status.current_fishing_ratio[:, stock]
    right, top = _reach(biomass[0], biomass[:, -1]), _reach(fishing[0], current)
    for corner, width, height, colour in (
        ((0, 0), 1, 1, _MIXED),
        ((1, 0), right, 1, _GOOD),
        ((0, 1), 1, top, _BAD),
        ((1, 1), right, top, _MIXED),
    ):
        axes.add_patch(Rectangle(corner, width, height, color=colour, alpha=0.3, linewidth=0))
    if projection.replicates:
        axes.plot(
            biomass[1:, -1],
            current[1:],
            ".",
            color=COLOURS[0],
            alpha=0.4,
            label="Replicates",
            rasterized=projection.replicates > 2000,
        )
    axes.plot(biomass[0], fishing[0], "o-", color="black", linewidth=0.8, markersize=2.5, label="Each year")
    axes.plot(
        biomass[0, -1], current[0], "D", color="white", markeredgecolor="black", markersize=7, label="Current"
    )
    for year in (0, known - 1):
        if np.isfinite(biomass[0, year]):
            place = biomass[0, year], fishing[0, year]
            axes.annotate(str(projection.years[year]), place, (4, 4), textcoords="offset points")
    axes.set(xlim=(0, right), ylim=(0, top), xlabel=LABELS["ssb_over_ssb_msy"], ylabel=LABELS["f_over_f_msy"])
    legend(figure)
    return figure


def _frame(axes: Axes, projection: Projection, quantity: str) -> None:
    axes.axvline(projection.last_year + 0.5, color=GREY, linewidth=0.6, linestyle=":")
    if "over" in quantity:
        axes.axhline(1, color=GREY, linewidth=0.8)
    axes.update_datalim([(projection.last_year, 0)])
    axes.autoscale_view()
    year_axis(axes, "")


def _shown(projection: Projection) -> slice:
    return slice(max(projection.known_years - _PAST_YEARS_SHOWN, 0), None)


@styled
def medians(projection: Projection, quantities: dict[str, Array], stock: int) -> Figure:
    """Every scenario's median, one panel for each quantity."""
    figure, grid = panels(len(LABELS), columns=2)
    shown, count = _shown(projection), len(projection.scenarios)
    lines = {}
    for axes, (quantity, label) in zip(grid, LABELS.items(), strict=True):
        for number, scenario in enumerate(projection.scenarios):
            look = (
                line_style(number)
                if count <= len(COLOURS)
                else {"color": colormaps[SEQUENTIAL](number / count)}
            )
            summary = summary_of_defined(quantities[quantity][number, :, shown, stock], projection.confidence)
            (lines[f"{number + 1}. {scenario.name}"],) = axes.plot(
                projection.years[shown], summary.median, **look
            )
        axes.set_title(label)
        _frame(axes, projection, quantity)
    if count <= len(COLOURS):
        legend(figure, lines)
    return figure


@styled
def fans(projection: Projection, values: Array, quantity: str, scenarios: range) -> Figure:
    """One panel for each scenario. `values` is one stock's (scenario, run, year)."""
    figure, grid = panels(len(scenarios), height=1.9, sharey=True)
    shown = _shown(projection)
    years = projection.years[shown]
    for axes, number in zip(grid, scenarios, strict=True):
        for confidence in (projection.confidence, min(50.0, projection.confidence)):
            summary = summary_of_defined(values[number, :, shown], confidence)
            axes.fill_between(years, summary.lower, summary.upper, color=COLOURS[0], alpha=0.2, linewidth=0)
        axes.plot(years, summary.median, color=COLOURS[0], label="Median")
        axes.plot(years, summary.run_0, "--", color="black", linewidth=0.9, label="Point estimate")
        axes.set_title(f"{number + 1}. {projection.scenarios[number].name}")
        _frame(axes, projection, quantity)
    figure.supylabel(LABELS[quantity], fontsize="medium")
    legend(figure)
    return figure
