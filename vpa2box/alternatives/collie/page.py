"""Collie's two experiments as tables and sections of the simulation page."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from vpa2box.alternatives.collie.experiments import Trial, TrueValues
from vpa2box.report.page import Block, Chart, PageTable, Section
from vpa2box.report.style import COLOURS, GREY, legend, panels, styled
from vpa2box.text.csv_text import Cell, TidyTable

_PERCENTILES = (5, 25, 50, 75, 95)
_ACCEPTED_CORRELATION = 0.8
AGEING_KEY = (
    "Confined: the same error, except that no fish is misaged into or out of the plus group. SSB is the last "
    "year's spawning biomass, and each q is the catchability of the index with that number."
)


def ageing_summary(
    truth: TrueValues, trials: Mapping[str, Trial], confined: Mapping[str, Trial]
) -> TidyTable:
    rows: list[tuple[Cell, ...]] = [
        (
            label,
            own.terminal_f,
            own.terminal_f / truth.terminal_f,
            confined[label].terminal_f / truth.terminal_f,
            own.spawning_biomass,
            *own.catchability.tolist(),
        )
        for label, own in trials.items()
    ]
    catchabilities = (f"q{number} / true" for number in truth.index_numbers)
    return TidyTable(
        ("Ageing error", "Terminal F", "F / true", "F / true, confined", "SSB / true", *catchabilities), rows
    )


def index_error_summary(truth: TrueValues, trials: Sequence[Trial], with_m: bool) -> TidyTable:
    def row(name: str, truth: float, values: list[float]) -> tuple[Cell, ...]:
        return name, truth, float(np.mean(values)), *np.percentile(values, _PERCENTILES).tolist()

    rows = [
        row("Terminal F", truth.terminal_f, [own.terminal_f for own in trials]),
        row("SSB / true", 1.0, [own.spawning_biomass for own in trials]),
        *[row("Mean M", truth.mean_m, [own.mean_m for own in trials])] * with_m,
    ]
    return TidyTable(("Estimate", "True", "Mean", *(f"{percent}%" for percent in _PERCENTILES)), rows)


def index_error_remarks(trials: Sequence[Trial], with_m: bool) -> Iterator[str]:
    count, correlations = len(trials), np.array([own.correlation for own in trials])
    yield (
        f"Of {count} fits, {sum(own.at_limit for own in trials)} ended at a limit of the search and "
        f"{sum(not own.converged for own in trials)} did not converge; all are counted."
    )
    rejected = 1 - (correlations > _ACCEPTED_CORRELATION).mean()
    yield (
        f"Though every index is unbiased, {rejected:.0%} of them fail ICCAT's 1986 rule that the correlation "
        "with the fit must be above 0.8."
    )
    pairs = np.array([(own.mean_m, own.terminal_f) for own in trials]).T
    if with_m and count > 2 and np.ptp(pairs, axis=1).all():
        yield f"The correlation between the estimates of M and terminal F is {np.corrcoef(pairs)[0, 1]:.2f}."


@styled
def index_error_figure(truth: TrueValues, trials: Sequence[Trial], with_m: bool) -> Figure:
    figure, (counts, scatter) = panels(2, height=3.2)
    estimates, label = [own.terminal_f for own in trials], "Terminal F (per year)"
    counts.hist(estimates, bins=30, color=COLOURS[0])
    counts.set(xlabel=label, ylabel="Fits")
    second = [own.mean_m if with_m else own.correlation.mean() for own in trials]
    scatter.plot(estimates, second, ".", color=COLOURS[0], alpha=0.5)
    scatter.set(xlabel=label, ylabel="Mean M (per year)" if with_m else "Mean correlation of index and fit")
    if with_m:
        scatter.axhline(truth.mean_m, color=GREY, linestyle="--")
    for axes in (counts, scatter):
        axes.axvline(truth.terminal_f, color=GREY, linestyle="--", label="True")
    legend(figure)
    return figure


def _left_out(truth: TrueValues) -> list[Block]:
    return [f"In these fits, {'; '.join(truth.notes)}."] if truth.notes else []


@styled
def ageing_figure(truth: TrueValues, trials: Mapping[str, Trial]) -> Figure:
    figure, (fishing, biomass) = panels(2, height=3.0)
    for axes, label, ratios in (
        (fishing, "Terminal F / true", [own.terminal_f / truth.terminal_f for own in trials.values()]),
        (biomass, "Last spawning biomass / true", [own.spawning_biomass for own in trials.values()]),
    ):
        axes.axhline(1, color=GREY, linestyle="--")
        axes.plot(list(trials), ratios, "o", color=COLOURS[0])
        axes.set(xlabel="Ageing error", ylabel=label)
    return figure


def ageing_section(truth: TrueValues, trials: Mapping[str, Trial], confined: Mapping[str, Trial]) -> Section:
    text = (
        "Collie's test: CAL is fitted to correct indices and to catches whose ages have been blurred. "
        f"The truth is this assessment's fit, with a terminal F of {truth.terminal_f:.3g}."
    )
    table = PageTable(f"CAL's estimates. {AGEING_KEY}", ageing_summary(truth, trials, confined))
    return Section("Ageing error", [text, table, *_left_out(truth)])


def index_error_section(truth: TrueValues, trials: Sequence[Trial], sigma: float, with_m: bool) -> Section:
    text = (
        f"Collie's test: CAL is fitted to correct catches and to indices with lognormal error of {sigma:g}."
    )
    return Section(
        "Index error",
        [
            " ".join([text, *index_error_remarks(trials, with_m)]),
            PageTable("CAL's estimates, and their percentiles.", index_error_summary(truth, trials, with_m)),
            Chart("index-error", "The estimates of every fit.", index_error_figure(truth, trials, with_m)),
            *_left_out(truth),
        ],
    )
