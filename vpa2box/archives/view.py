"""A comparison or a verification as tables, a figure and a page."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pandas import DataFrame

from vpa2box.archives.compare_tables import Difference
from vpa2box.archives.comparison import Comparison
from vpa2box.archives.reruns import figure, percent
from vpa2box.archives.verdicts import RunVerification, Verification
from vpa2box.archives.wording import grouped_notes, overview
from vpa2box.model.errors import InputError
from vpa2box.report.page import Block, Chart, Lead, PageTable, Section, sentence
from vpa2box.text.csv_text import TidyTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Result = Comparison | RunVerification | Verification
_TABLE_COLUMNS = ["file", "table", "equal", "decisive", "compared", "differing", "place", "first", "second"]
_TERMINAL_COLUMNS = ["quantity", "first", "second", "relative_change"]
_TABLES_SHOWN, _BARS_SHOWN, _LABEL_WIDTH = 6, 30, 50


def _runs(result: RunVerification | Verification) -> tuple[RunVerification, ...]:
    return result.runs if isinstance(result, Verification) else (result,)


def _table_rows(comparison: Comparison) -> Iterator[tuple[object, ...]]:
    for file in comparison.files:
        for t in file.tables:
            counts = (t.equal, t.decisive, t.compared, t.differing)
            yield file.first.name, t.name, *counts, *(t.largest or ("", None, None)), "; ".join(t.mismatches)


def result_tables(result: Result) -> dict[str, DataFrame]:
    """`tables` has each table's largest difference, and `terminal` the last year's changes."""
    columns = [*_TABLE_COLUMNS, "mismatches"]
    if isinstance(result, Comparison):
        changes = [(file.first.name, *c, c.relative) for file in result.files for c in file.terminal]
        return {
            "tables": DataFrame(list(_table_rows(result)), columns=columns),
            "terminal": DataFrame(changes, columns=["file", *_TERMINAL_COLUMNS]),
        }
    runs = _runs(result)
    verdicts = [(r.name, r.program, r.equal, r.finding, " ".join(r.reasons)) for r in runs]
    tables = [(run.name, *row) for run in runs if run.comparison for row in _table_rows(run.comparison)]
    changes = [(run.name, *change, change.relative) for run in runs for change in run.terminal]
    return {
        "runs": DataFrame(verdicts, columns=["run", "program", "equal", "finding", "reasons"]),
        "tables": DataFrame(tables, columns=["run", *columns]),
        "terminal": DataFrame(changes, columns=["run", *_TERMINAL_COLUMNS]),
    }


def _changes(result: Result) -> dict[str, tuple[Difference, ...]]:
    if isinstance(result, Comparison):
        return {file.first.name: file.terminal for file in result.files if file.terminal}
    return {run.name: run.terminal for run in _runs(result) if run.terminal}


def main_figure(result: Result) -> "Figure":
    """The change in the last year's spawning biomass and F, for the runs or files where it is largest."""
    from vpa2box.report import style

    def largest(changes: tuple[Difference, ...], name: str) -> float:
        return 100 * max((c.relative for c in changes if c.place.startswith(name)), key=abs, default=0.0)

    names = ("spawning biomass", "apical F")
    bars = {label: [largest(changes, name) for name in names] for label, changes in _changes(result).items()}
    if not bars:
        raise InputError("no file here has a last year's spawning biomass, so there is nothing to draw")
    kept = set(sorted(bars, key=lambda label: -abs(bars[label][0]))[:_BARS_SHOWN])
    labels = [label for label in bars if label in kept]

    @style.styled
    def draw() -> "Figure":
        drawn, (axes,) = style.panels(1, 1, height=1.0 + 0.3 * len(labels), wide=True)
        for n, name in enumerate(names):
            places = [row + 0.4 * n - 0.2 for row in range(len(labels))]
            axes.barh(places, [bars[label][n] for label in labels], 0.4, color=style.COLOURS[n], label=name)
        axes.axvline(0, color=style.GREY, linewidth=0.8)
        axes.set_xlabel("Change in the last year (%)")
        style.legend(drawn)
        ends = [label if len(label) <= _LABEL_WIDTH else f"...{label[-_LABEL_WIDTH:]}" for label in labels]
        axes.set_yticks(range(len(labels)), ends)
        axes.invert_yaxis()
        return drawn

    return draw()


def _details(comparison: Comparison, sides: tuple[str, str]) -> Iterator[Block]:
    rows = [
        (f"{file.first.name}, {t.name}", t.differing, t.mismatches[0], "", "", "")
        if t.mismatches or not t.largest
        else (
            *(f"{file.first.name}, {t.name}", t.differing, t.largest.place),
            *(figure(t.largest.first), figure(t.largest.second), percent(t.largest.relative)),
        )
        for file in comparison.files
        for t in file.tables
        if t.decisive and not t.equal
    ]
    if rows:
        shown = f" These are the first {_TABLES_SHOWN} of {len(rows)}." if rows[_TABLES_SHOWN:] else ""
        columns = ("Table", "Differences", "Largest difference", *sides, "Change")
        yield PageTable(f"The tables that differ.{shown}", TidyTable(columns, rows[:_TABLES_SHOWN]))
    yield from map(sentence, comparison.missing)
    yield from (f"Note: {note}." for note in grouped_notes(comparison))


def page_of(result: Result) -> tuple[str, list[Section]]:
    moved = any(change.relative for changes in _changes(result).values() for change in changes)
    sides = "the first to the second" if isinstance(result, Comparison) else "the archive to the rerun"
    charts = [Chart("last-year", f"The last year, from {sides}.", main_figure(result))] if moved else []
    if isinstance(result, Comparison):
        opening: list[Block] = [
            Lead(result.verdict(), not result.equal),
            f"First: {result.first}. Second: {result.second}.",
        ]
        details = list(_details(result, ("First", "Second")))
        return "Comparison of outputs", [Section("Verdict", [*opening, *charts]), Section("Details", details)]
    blocks: list[Block] = list(charts)
    if isinstance(result, Verification):
        headings, *rows = overview(result)
        caption = "Last SSB and last F are the changes from the archive to the rerun in the last year."
        blocks = [
            Lead(f"{result.tally}.", not result.equal),
            PageTable(caption, TidyTable(headings, rows)),
            *charts,
        ]
    sections = [Section("All runs", blocks)]
    for run in _runs(result):
        sides_named = ("Archive", "At its estimates" if run.at_estimates else "Rerun")
        details = list(_details(run.comparison, sides_named)) if run.comparison else []
        sections.append(Section(run.name, [Lead(run.verdict, not run.equal), *run.reasons, *details]))
    return "Verification of archived runs", sections
