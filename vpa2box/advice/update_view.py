"""An update as tables, a figure and a page."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from vpa2box.advice.bridge import BridgeStep
from vpa2box.advice.updating import Update
from vpa2box.analysis import frames
from vpa2box.model.errors import InputError
from vpa2box.model.extension.revisions import Revision
from vpa2box.model.fit import TREND_LABELS, TRENDS, shown
from vpa2box.report.page import Block, Chart, Lead, PageTable, Section, sentence
from vpa2box.report.population_figures import trend_figure
from vpa2box.report.runs import in_fish, short
from vpa2box.report.style import GREY, legend, line_style, panels, styled, year_axis
from vpa2box.text.csv_text import Cell, TidyTable

_REVISIONS_SHOWN = 40


class _Run(dict[str, pd.DataFrame]):
    about_limits = ""


def _fitted(update: Update) -> list[BridgeStep]:
    return [step for step in update.steps if step.fit]


def result_tables(update: Update) -> dict[str, pd.DataFrame]:
    rows = [
        (step.name, step.title, stock, year, *(step.value(stock, quantity, year) for quantity in TRENDS))
        for step in update.steps
        if step.fit
        for stock in range(1, len(step.fit.stocks) + 1)
        for year in step.fit.assessment.years
    ]
    revisions = pd.DataFrame(list(update.revisions), columns=list(Revision._fields))
    return {
        "bridge": pd.DataFrame(rows, columns=["step", "title", "stock", "year", *TRENDS]),
        "revisions": revisions.astype({"year": "Int64", "age": "Int64"}),
        "notes": pd.DataFrame({"note": update.notes}),
    }


def main_figure(update: Update) -> Figure:
    if not _fitted(update):
        raise InputError("this update has no fitted bridge to draw")
    return trend_figure(
        {step.label: _Run(in_fish(frames.result_tables(step.fit))) for step in _fitted(update)}
    )


@styled
def _change_figure(update: Update) -> Figure:
    old, *later = _fitted(update)
    stocks, years = range(1, update.old.stock_count + 1), update.old.years
    figure, grid = panels(len(TRENDS) * len(stocks))
    lines = {}
    for axes, (stock, quantity) in zip(grid, ((s, q) for s in stocks for q in TRENDS), strict=True):
        before = pd.Series([old.value(stock, quantity, year) for year in years], years)
        axes.axhline(0, color=GREY, linewidth=0.6)
        for order, step in enumerate(later, 1):
            after = pd.Series([step.value(stock, quantity, year) for year in years], years)
            (lines[step.label],) = axes.plot(after / before - 1, **line_style(order))
        low, high = axes.get_ylim()
        axes.set(ylim=(min(low, -0.01), max(high, 0.01)), ylabel=f"{TREND_LABELS[quantity]}, change")
        axes.yaxis.set_major_formatter(PercentFormatter(1.0))
        axes.set_title(
            short(f"Stock {stock}: {update.old.stocks[stock - 1].title}") if len(stocks) > 1 else ""
        )
        year_axis(axes)
    legend(figure, lines)
    return figure


def _last_years(update: Update) -> TidyTable:
    def cells(values: list[float | None]) -> Iterator[Cell]:
        for before, value in zip([None, *values], values, strict=False):
            change = f" ({value / before - 1:+.1%})" if before and value is not None else ""
            yield None if value is None else shown(value) + change

    count = update.old.stock_count
    rows = [
        (
            f"{TREND_LABELS[quantity]} in {year}" + (f", stock {stock}" if count > 1 else ""),
            *cells([step.value(stock, quantity, year) for step in update.steps]),
        )
        for stock in range(1, count + 1)
        for year in sorted({update.old.last_year, update.assessment.last_year})
        for quantity in TRENDS
    ]
    return TidyTable(("Quantity", *(step.name for step in update.steps)), rows)


def _bridge(update: Update) -> Iterator[Block]:
    if fitted := _fitted(update):
        unit = update.old.stocks[0].catch_unit
        caption = (
            f"Biomass is in t, and recruitment in {'fish' if unit == 1 else f'units of {unit:,g} fish'}. "
            "A percentage is the change from the column before."
        )
        yield PageTable(caption, _last_years(update))
        caption = (
            "Each run's estimates, without limits. All are fitted by the gradient search, so the old run may "
            "differ from an archived one whose search stopped short."
        )
        yield Chart("bridge", caption, main_figure(update))
    if len(fitted) > 1 and update.steps[0].fit:
        caption = "The difference from the old run, in the years that it had."
        yield Chart("change", caption, _change_figure(update))


def _revisions(update: Update) -> Iterator[Block]:
    yield from update.revised_series or ["The old years' data are as they were."]
    if 0 < len(update.revisions) <= _REVISIONS_SHOWN:
        first = 0 if len(update.old.stocks) > 1 else 1
        headings = tuple(name.title() for name in Revision._fields[first:])
        rows = [revision[first:] for revision in update.revisions]
        yield PageTable(
            "Every changed value. A dash under Old or New is no value.", TidyTable(headings, rows), 7
        )
    elif update.revisions:
        yield "The file of revisions, written with the new set, lists every changed value."


def page_of(update: Update) -> tuple[str, list[Section]]:
    cautions = [Lead(sentence(text), caution=True) for text in update.warnings]
    return f"Bridge to {update.assessment.control.title}", [
        Section("What changed", [Lead(update.heading), *update.effects, *cautions]),
        Section("From the old run to the new", list(_bridge(update))),
        Section("Revised data", list(_revisions(update))),
        Section("How the model was extended", update.notes),
        Section("Known defects", [sentence(note.removeprefix("warning: ")) for note in update.defects]),
    ]
