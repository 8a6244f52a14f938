"""The other estimators laid over the VPA."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vpa2box.alternatives.estimates import QUANTITIES, Crosscheck, Estimate, SeriesFit, Surface
from vpa2box.report.style import (
    COLOURS,
    GREY,
    SEQUENTIAL,
    colour_bar,
    legend,
    log_axis,
    panels,
    styled,
    year_axis,
)

_LABELS = ("Spawning biomass (t)", "Recruits (fish)", "Apical F (per year)")
_LINES = {
    "VPA": ("black", "-"),
    "CAL": (COLOURS[0], "--"),
    "CAGEAN": (COLOURS[1], "-."),
    "CATCHEM": (COLOURS[2], "-"),
}
_WIDEST_RATIO = 10.0
_LONGEST_TITLE = 32
_MOST_AGE_PANELS = 12


def _line(own: Estimate) -> dict[str, Any]:
    colour, dashes = _LINES[own.model]
    return {
        "color": colour,
        "linestyle": dashes,
        "label": own.model
        + (" (not converged)" if not own.converged else " (absurd values)" * bool(own.absurd)),
    }


def _from_zero(axes: Axes, result: Crosscheck, values: Sequence[np.ndarray]) -> None:
    """A model that ran away, or a wide interval, must not flatten the others."""
    trusted = [own for own, estimate in zip(values, result.estimates, strict=True) if estimate.converged]
    top = max(float(np.nanmax(own)) for own in trusted or values)
    axes.set_ylim(0, min(axes.get_ylim()[1], 1.3 * top) if 0 < top < np.inf else 1)
    year_axis(axes)


def _believable(own: Estimate, quantity: str) -> np.ndarray:
    return np.where([quantity in own.absurd_in(year) for year in own.years], 0.0, getattr(own, quantity))


@styled
def trend_comparison(result: Crosscheck) -> Figure:
    figure, grid = panels(len(QUANTITIES), height=3.0)
    for number, (axes, quantity) in enumerate(zip(grid, QUANTITIES, strict=True)):
        for own in result.estimates:
            axes.plot(own.years, getattr(own, quantity), **_line(own))
            if own.intervals:
                axes.fill_between(
                    own.years, *own.intervals[number], color=_line(own)["color"], alpha=0.13, linewidth=0
                )
        _from_zero(axes, result, [_believable(own, quantity) for own in result.estimates])
        axes.set_ylabel(_LABELS[number])
    legend(figure)
    return figure


@styled
def ratios(result: Crosscheck, vpa: Estimate) -> Figure:
    figure, grid = panels(len(QUANTITIES))
    for axes, (quantity, words) in zip(grid, QUANTITIES.items(), strict=True):
        axes.axhline(1, color=GREY, linewidth=0.8)
        values = [own.ratio_to(vpa, quantity) for own in result.alternatives]
        for own, ratio in zip(result.alternatives, values, strict=True):
            axes.plot(own.years, ratio, **_line(own))
        reach = max(np.exp(np.abs(np.log(ratio[ratio > 0]))).max(initial=2.0) for ratio in values)
        reach = 1.1 * min(reach, _WIDEST_RATIO)
        axes.set(ylim=(1 / reach, reach), ylabel=f"{words[0].upper()}{words[1:]} / VPA's")
        log_axis(axes)
        year_axis(axes)
    legend(figure)
    return figure


@styled
def age_comparison(result: Crosscheck, quantity: str, label: str) -> Figure:
    """With many ages, an even spread of them that includes the first and the plus group."""
    ages = result.estimates[0].ages
    shown = np.unique(np.linspace(0, len(ages) - 1, _MOST_AGE_PANELS).round().astype(int))
    figure, grid = panels(len(shown), height=1.9)
    for axes, a in zip(grid, shown, strict=True):
        values = [getattr(own, quantity)[:, a] for own in result.estimates]
        for own, column in zip(result.estimates, values, strict=True):
            axes.plot(own.years, column, **_line(own))
        _from_zero(axes, result, values)
        axes.set(title=f"Age {ages[a]}{'+' if ages[a] == ages[-1] else ''}", xlabel="")
    figure.supylabel(label, fontsize="medium")
    legend(figure)
    return figure


@styled
def production(result: Crosscheck) -> Figure:
    labels = {
        "total_biomass": "Total biomass (t)",
        "exploitable_biomass": "Exploitable biomass (t)",
        "surplus_production": "Surplus production (t per year)",
    }
    figure, grid = panels(len(labels), height=3.0)
    for axes, (quantity, label) in zip(grid, labels.items(), strict=True):
        for own in result.estimates:
            if own.production and own.converged:
                axes.plot(own.years, getattr(own.production, quantity), **_line(own))
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set_ylabel(label)
        year_axis(axes)
    legend(figure)
    return figure


@styled
def surface_figure(own: Estimate, surface: Surface) -> Figure:
    figure, (axes,) = panels(1, columns=1, height=4.0)
    grid, totals = (surface.mean_m, surface.terminal_f), np.maximum(surface.sum_of_squares.T, 1e-300)
    shading = axes.contourf(*grid, np.log10(totals), levels=12, cmap=f"{SEQUENTIAL}_r", alpha=0.6)
    colour_bar(axes, shading, "Sum of squares (log10)")
    if totals.min() < surface.limit < totals.max():
        axes.contour(*grid, totals, levels=[surface.limit], colors="black")
        axes.plot([], [], color="black", label="95% confidence region")
    valley = np.clip(surface.best_f, surface.terminal_f[0], surface.terminal_f[-1])
    axes.plot(surface.mean_m, valley, ":", color="black", label="Best terminal F for each M")
    estimate = own.measures["mean M"], own.measures["terminal F"]
    axes.plot(*estimate, "o", color=COLOURS[1], label="Estimate", clip_on=False)
    axes.set(xlabel="Mean M (per year)", ylabel="Terminal F (per year)")
    log_axis(axes)
    legend(figure)
    return figure


def _title(name: str) -> str:
    return name if len(name) <= _LONGEST_TITLE else f"{name[: _LONGEST_TITLE - 1]}\N{HORIZONTAL ELLIPSIS}"


@styled
def series_fits(own: Estimate, series: Sequence[SeriesFit], label: str) -> Figure:
    figure, grid = panels(len(series), height=1.9)
    for axes, fit in zip(grid, series, strict=True):
        mean, predicted = (
            np.nanmean(fit.observed[fit.predicted > 0]),
            np.where(fit.predicted > 0, fit.predicted, np.nan),
        )
        axes.plot(
            own.years,
            np.where(fit.predicted > 0, fit.observed, np.nan) / mean,
            "o",
            color=GREY,
            markersize=2.5,
            label="Observed",
        )
        axes.plot(own.years, predicted / mean, marker=".", markersize=2, **_line(own))
        axes.set(title=_title(fit.name), ylim=(0, 1.05 * axes.get_ylim()[1]))
        year_axis(axes, "")
    figure.supylabel(f"{label} / its mean", fontsize="medium")
    legend(figure)
    return figure


@styled
def selectivities(own: Estimate) -> Figure:
    fleets = [(name, list(blocks)) for name, blocks in groupby(own.selectivities, lambda block: block.fleet)]
    figure, grid = panels(len(fleets), height=2.1)
    for axes, (name, blocks) in zip(grid, fleets, strict=True):
        for shade, block in zip(np.linspace(0, 0.85, len(blocks)), blocks, strict=True):
            axes.plot(own.ages, block.values, color=colormaps[SEQUENTIAL](shade))
        starts = (
            f"\nblocks from {blocks[0].years[0]} (dark) to {blocks[-1].years[0]}" if len(blocks) > 1 else ""
        )
        axes.set(title=_title(name) + starts, ylim=(0, 1.05))
        year_axis(axes, "Age")
    figure.supylabel("Selectivity", fontsize="medium")
    return figure
