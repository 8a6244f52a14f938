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
_MOST_IN_LEGEND = 12
_MOST_VECTOR_POINTS = 2000


def trend_labels(card: Scorecard) -> dict[str, str]:
    return {
        "biomass_ratio": f"SSB / {card.biomass_name}",
        "fishing_ratio": f"F / {card.reference}",
        "ssb_t": "Spawning biomass (t)",
        "landings_t": "Landings (t)",
    }


def _scale_for_ratios(axes: Axes, which: str, highest: float) -> str:
    """Set the scale and ticks of the `x` or `y` axis. Returns what its label must add."""
    axis, squeezed = getattr(axes, f"{which}axis"), highest > _LONGEST_LINEAR
    ticks = np.array(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, highest))
    if squeezed:
        getattr(axes, f"set_{which}scale")("symlog", linthresh=_LINEAR_PART, linscale=0.9)
        decades = 10.0 ** np.arange(np.ceil(np.log10(highest)) + 1)
        ticks = np.append(0, np.outer(decades[:: len(decades) // 6 + 1], (1, 2, 5) if highest < 40 else 1))
    axis.set(major_locator=FixedLocator(list(ticks)), minor_locator=NullLocator())
    axis.set_major_formatter(StrMethodFormatter("{x:,.6g}"))
    return f" (logarithmic above {_LINEAR_PART:g})" * squeezed


def _squeeze_high_f(axes: Sequence[Axes], quantity: str) -> str:
    """The F that chases a quota through a collapse would flatten all other lines."""
    highest = max(float(own.dataLim.y1) for own in axes)
    if quantity != "fishing_ratio" or not highest > _LONGEST_LINEAR:
        return ""
    note = _scale_for_ratios(axes[0], "y", highest)
    axes[0].set_ylim(0, 1.2 * highest)
    return note


def _ratio_axis(axes: Axes, which: str, label: str, ratios: Sequence[Array]) -> tuple[float, float]:
    """Make the `x` or `y` axis hold every one of the `ratios`, and return its ends.

    The y axis has an empty strip at each end, so that the quadrants' shares cover no point.
    """
    highest = float(np.nanmax(np.concatenate([[1.8], *ratios])))
    label += _scale_for_ratios(axes, which, highest)
    axis = getattr(axes, f"{which}axis")
    scale, reach = axis.get_transform(), np.array([-0.1, 1.14] if which == "y" else [0, 1.06])
    start, end = scale.inverted().transform(reach * scale.transform(np.array([highest]))).ravel()
    axes.set(**{f"{which}lim": (start, end), f"{which}label": label})
    return start, end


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
    _, right = _ratio_axis(axes, "x", labels["biomass_ratio"], [biomass, *cloud_x])
    bottom, top = _ratio_axis(axes, "y", labels["fishing_ratio"], [fishing, *cloud_y])
    entries: dict[str, Artist] = {}
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for (name, colour, (x, y)), share in zip(_QUADRANTS, card.quadrants(stock), strict=True):
        corner, width, height = (x, y or bottom), right - 1 if x else 1, top - 1 if y else 1 - bottom
        patch = Rectangle(corner, width, height, color=colour, alpha=0.35, linewidth=0)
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
                in_layout=False,
            )
    for number, (x_values, y_values) in enumerate(zip(cloud_x, cloud_y, strict=True)):
        name = f"Replicates of model {number + 1}" if len(card.members) > 1 else "Replicates"
        colour, many = COLOURS[(0, 3, 5, 1, 2, 4)[number % 6]], card.replicates > _MOST_VECTOR_POINTS
        if card.replicates:
            (entries[name],) = axes.plot(
                x_values[1:], y_values[1:], ".", color=colour, alpha=0.45, rasterized=many
            )
    (entries["Each year"],) = axes.plot(biomass, fishing, "o-", color="black", linewidth=0.7, markersize=2.5)
    (entries[f"SSB of {last} with F of {current_years(card)}"],) = axes.plot(
        biomass[-1], card.fishing_now(stock).run_0, "D", color="white", markeredgecolor="black", markersize=7
    )
    for position, marker, size in ((0, "s", 6), (known - 1, "o", 7)):
        (entries[str(card.years[position])],) = axes.plot(
            biomass[position],
            fishing[position],
            marker,
            color="black",
            markeredgecolor="white",
            markersize=size + 1,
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
                line_style(number)
                if count <= _MOST_IN_LEGEND
                else {"color": shades.cmap(number / (count - 1))}
            )
            median = card.trend(quantity, number, stock).median
            (lines[name],) = axes.plot(card.years[shown], median[shown], **look)
        _frame(axes, card, quantity)
        axes.set_title(label + _squeeze_high_f([axes], quantity))
    if count <= _MOST_IN_LEGEND:
        legend(figure, lines)
    else:
        ticks = np.linspace(1, count, 6).round().astype(int).tolist()
        bar = figure.colorbar(shades, ax=grid, shrink=0.7, aspect=30)
        bar.set_ticks(ticks, labels=[card.labels[number - 1] for number in ticks])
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
    figure.supylabel(
        trend_labels(card)[quantity] + _squeeze_high_f(grid, quantity).replace(" ", "\n", 1),
        fontsize="medium",
        multialignment="center",
    )
    legend(figure)
    return figure
