"""The Kobe plot and the fans of a projection."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FixedLocator, MaxNLocator, NullLocator, StrMethodFormatter

from vpa2box.projection.inputs import Array
from vpa2box.projection.scorecard import Scorecard
from vpa2box.projection.sentences import current_years, share_text
from vpa2box.report.style import COLOURS, GREY, SEQUENTIAL, legend, line_style, panels, styled, year_axis

# In the order of `Quadrants`: the customary colours, in shades that colour-blind readers can tell apart.
_QUADRANTS = (
    ("Neither", "#009E73", (1, 0)),
    ("Overfishing only", "#E69F00", (1, 1)),
    ("Overfished only", "#F0E442", (0, 0)),
    ("Overfished and overfishing", "#CC3311", (0, 1)),
)
# An axis that must reach past the first is logarithmic above the second, so that 1 stays in view.
_LONGEST_LINEAR, _LINEAR_PART = 6.0, 2.0
_PAST_YEARS_SHOWN = 15
_MOST_VECTOR_POINTS = 2000


def trend_labels(card: Scorecard) -> dict[str, str]:
    return {
        "biomass_ratio": f"SSB / {card.biomass_name}",
        "fishing_ratio": f"F / {card.reference}",
        "ssb_t": "Spawning biomass (t)",
        "landings_t": "Landings (t)",
    }


def _ratio_axis(axes: Axes, which: str, label: str, ratios: Sequence[Array]) -> float:
    """Make the `x` or `y` axis hold every one of the `ratios`. Returns where it ends."""
    highest = float(np.nanmax(np.concatenate([[1.8], *ratios])))
    end = 1.12 * highest
    if highest > _LONGEST_LINEAR:
        end, label = highest * max(highest**0.15, 1.4), f"{label} (logarithmic above {_LINEAR_PART:g})"
        getattr(axes, f"set_{which}scale")("symlog", linthresh=_LINEAR_PART, linscale=0.9)
        steps = (1, 2, 5) if end < 200 else (1,)
        decades = np.logspace(0, np.ceil(np.log10(end)), int(np.ceil(np.log10(end))) + 1)
        ticks = [0, *np.outer(decades[:: len(decades) // 6 + 1], steps).ravel()]
        axis = getattr(axes, f"{which}axis")
        axis.set(major_locator=FixedLocator(ticks), minor_locator=NullLocator())
        axis.set_major_formatter(StrMethodFormatter("{x:,.6g}"))
    axes.set(**{f"{which}lim": (0, end), f"{which}label": label})
    return end


def _draw_kobe(axes: Axes, card: Scorecard, stock: int) -> dict[str, Artist]:
    known, labels, last = (
        len(card.years) - len(card.years_ahead),
        trend_labels(card),
        card.projection.last_year,
    )
    biomass, fishing = (
        card.trend(name, 0, stock).run_0[:known] for name in ("biomass_ratio", "fishing_ratio")
    )
    cloud_x = [status.biomass_ratio[0, :, card.last_known, stock] for status in card.statuses]
    cloud_y = [status.current_fishing_ratio[:, stock] for status in card.statuses]
    right = _ratio_axis(axes, "x", labels["biomass_ratio"], [biomass, *cloud_x])
    top = _ratio_axis(axes, "y", labels["fishing_ratio"], [fishing, *cloud_y])
    entries: dict[str, Artist] = {}
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for (name, colour, (x, y)), share in zip(_QUADRANTS, card.quadrants(stock), strict=True):
        patch = Rectangle(
            (x, y), right - 1 if x else 1, top - 1 if y else 1, color=colour, alpha=0.35, linewidth=0
        )
        entries[name] = axes.add_patch(patch)
        if card.replicates:
            axes.annotate(
                share_text(share),
                (x, y),
                (4 - 8 * x, 4 - 8 * y),
                xycoords="axes fraction",
                textcoords="offset points",
                ha="right" if x else "left",
                va="top" if y else "bottom",
                fontsize="large",
                fontweight="bold",
                path_effects=halo,
            )
    for number, (x_values, y_values) in enumerate(zip(cloud_x, cloud_y, strict=True)):
        name = f"Replicates of run {number + 1}" if len(card.members) > 1 else "Replicates"
        colour, many = COLOURS[(0, 3, 5, 1, 2, 4)[number % 6]], card.replicates > _MOST_VECTOR_POINTS
        if card.replicates:
            (entries[name],) = axes.plot(
                x_values[1:], y_values[1:], ".", color=colour, alpha=0.45, rasterized=many
            )
    (entries["Each year"],) = axes.plot(biomass, fishing, "o-", color="black", linewidth=0.7, markersize=2.5)
    (entries[f"SSB of {last} with F of {current_years(card)}"],) = axes.plot(
        biomass[-1], card.fishing_now(stock).run_0, "D", color="white", markeredgecolor="black", markersize=7
    )
    for position, side in ((0, 1), (known - 1, -1)):
        if np.isfinite(biomass[position]):
            place = biomass[position], fishing[position]
            axes.plot(*place, "o", color="black", markersize=5)
            axes.annotate(
                str(card.years[position]),
                place,
                (5 * side, 5),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                path_effects=halo,
            )
    return entries


@styled
def kobe_plot(views: Sequence[tuple[Scorecard, int]]) -> Figure:
    """One panel for each scorecard and stock."""
    figure, grid = panels(len(views), columns=2, height=4.4)
    for axes, (card, stock) in zip(grid, views, strict=True):
        entries = _draw_kobe(axes, card, stock)
        axes.set_title(
            f"{f'{card.names[stock]}, against' if len(card.stocks) > 1 else 'Against'} {card.reference}"
        )
    legend(figure, entries)
    return figure


def _frame(axes: Axes, card: Scorecard, quantity: str) -> None:
    last = card.projection.last_year
    axes.axvline(last + 0.5, color=GREY, linewidth=0.6, linestyle=":")
    if quantity.endswith("ratio"):
        axes.axhline(1, color=GREY, linewidth=0.8)
    axes.update_datalim([(last, 0)])
    axes.autoscale_view()
    year_axis(axes, "")


def _shown(card: Scorecard) -> slice:
    return slice(-len(card.years_ahead) - _PAST_YEARS_SHOWN, None)


@styled
def medians(card: Scorecard, stock: int) -> Figure:
    """Every scenario's median, one panel for each quantity."""
    labels, shown, count = trend_labels(card), _shown(card), len(card.labels)
    figure, grid = panels(len(labels), columns=2)
    shades = ScalarMappable(Normalize(1, count), colormaps[SEQUENTIAL])
    lines = {}
    for axes, (quantity, label) in zip(grid, labels.items(), strict=True):
        for number, name in enumerate(card.labels):
            look = (
                line_style(number) if count <= len(COLOURS) else {"color": shades.cmap(number / (count - 1))}
            )
            median = card.trend(quantity, number, stock).median
            (lines[name],) = axes.plot(card.years[shown], median[shown], **look)
        axes.set_title(label)
        _frame(axes, card, quantity)
    if count <= len(COLOURS):
        legend(figure, lines)
    else:
        ticks = [int(n) for n in MaxNLocator(6, integer=True).tick_values(1, count) if 1 < n < count - 1]
        bar = figure.colorbar(shades, ax=grid, shrink=0.7, aspect=30)
        bar.set_ticks([1, *ticks, count], labels=[card.labels[n - 1] for n in (1, *ticks, count)])
    return figure


@styled
def fans(card: Scorecard, stock: int, quantity: str, scenarios: Sequence[int]) -> Figure:
    """One panel for each scenario."""
    figure, grid = panels(len(scenarios), columns=2 if len(scenarios) == 4 else 3, height=1.9, sharey=True)
    shown, widest = _shown(card), card.projection.confidence
    years = card.years[shown]
    for axes, number in zip(grid, scenarios, strict=True):
        for confidence in (widest, min(50.0, widest)):
            summary = card.trend(quantity, number, stock, confidence)
            axes.fill_between(
                years, summary.lower[shown], summary.upper[shown], color=COLOURS[0], alpha=0.2, linewidth=0
            )
        axes.plot(years, summary.median[shown], color=COLOURS[0], label="Median")
        axes.plot(years, summary.run_0[shown], "--", color="black", linewidth=0.9, label="Point estimate")
        axes.set_title(card.labels[number])
        _frame(axes, card, quantity)
    figure.supylabel(trend_labels(card)[quantity], fontsize="medium")
    legend(figure)
    return figure
