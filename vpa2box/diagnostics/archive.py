"""A diagnosis from an archived results file: its tables, and the checks that need no refit."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pandas import DataFrame

from vpa2box.archives.output_files import Kind, OutputFile, Table, read_output
from vpa2box.diagnostics.diagnosis import Diagnosis, table_of
from vpa2box.diagnostics.residuals import overall_fit, residuals_by_index
from vpa2box.diagnostics.selectivity import deviations_by_year
from vpa2box.formats.printed import Label
from vpa2box.model.errors import InputError, Location, Problem

Cells = dict[tuple[Label, Label], float]


def _cells(table: Table | None) -> Cells:
    """By (year, column)."""
    if table is None:
        return {}
    return {
        (table.labels[row], table.columns[column]): x for (row, column), x in np.ndenumerate(table.values)
    }


def _pooled(table: Table | None, plus_group: Label) -> Cells:
    cells = _cells(table)
    if table is not None and plus_group in table.columns:
        older = table.values[:, table.columns.index(plus_group) :].sum(axis=1)
        cells |= {(year, plus_group): total for year, total in zip(table.labels, older, strict=True)}
    return cells


def _by_year(results: OutputFile, stock: int) -> Iterator[tuple]:
    rates, spawners = (
        results.table("fishing mortality", stock),
        _cells(results.table("spawners and recruits", stock)),
    )
    for year, at_age in zip(rates.labels, rates.values, strict=True):
        biomass, recruits, curve = (
            spawners.get((year, name), np.nan) for name in ("spawning biomass", "recruits", "curve")
        )
        yield stock, year, biomass, recruits, at_age.max(), curve if curve > 0 else np.nan, *[np.nan] * 6


def _by_age(results: OutputFile, stock: int) -> Iterator[tuple]:
    rates = results.table("fishing mortality", stock)
    by_area = results.table("abundance by area", stock)
    by_stock = results.find("abundance by stock", stock) or by_area
    others = [_pooled(table, rates.columns[-1]) for table in (by_area, by_stock)]
    others.append(_cells(results.find("catch", stock)))
    for cell, rate in _cells(rates).items():
        yield stock, *cell, rate, *(table.get(cell, np.nan) for table in others), np.nan


def _index_fits(results: OutputFile, fits: Table) -> Iterator[tuple]:
    notes = results.table("index", fits.stock, fits.index).notes
    lognormal = any(note.lower().startswith("lognormal") for note in notes)
    timing = next((note.split() for note in notes if note.startswith(("month", "average"))), [""])
    units = " ".join(timing[2 if timing[0] == "month" else 1 :])
    if not fits.rows:
        return
    observed, predicted = fits.column("observed"), fits.column("predicted")
    if "untransformed observed" in fits.columns:
        # Logarithms keep their precision; an index printed with three decimals may not.
        printed = fits.column("untransformed observed")
        mean = printed.sum() / np.exp(observed).sum() or 1.0
        observed, predicted = mean * np.exp(observed), mean * np.exp(predicted)
    elif lognormal:
        observed, predicted = np.exp(observed), np.exp(predicted)
    weighted = any(note.startswith(("Multinomial", "Chi-square stat")) for note in notes)
    sigma = np.where(weighted, np.nan, fits.column("standard deviation"))
    columns = observed, predicted, fits.column("residual"), sigma
    for row in zip(fits.labels, *columns, strict=True):
        yield fits.stock, fits.index, fits.title, units, lognormal, *row


def _tags(table: Table) -> Iterator[tuple]:
    years = [column for column in table.columns if isinstance(column, int)]
    for cohort, area, kind in table.rows:
        if kind == "obsd" and (cohort, area, "pred") in table.rows:
            own = [year for year in years if not np.isnan(table.value((cohort, area, "pred"), year))]
            columns: list[Label] = [*own, "at end"]
            for column in columns:
                seen, expected = (table.value((cohort, area, row), column) for row in ("obsd", "pred"))
                when = (len(own), True) if column == "at end" else (column, False)
                yield cohort, table.stock, area, *when, seen if seen >= 0 else np.nan, expected


@np.errstate(all="ignore")
def _tables(results: OutputFile) -> dict[str, DataFrame]:
    stocks = range(1, max(results.stock_count, 1) + 1)

    def named(name: str) -> list[Table]:
        return [table for table in results.tables if table.name == name]

    rows = {
        "stocks": [(stock, results.table("fishing mortality", stock).title) for stock in stocks],
        "by_year": [row for stock in stocks for row in _by_year(results, stock)],
        "by_age": [row for stock in stocks for row in _by_age(results, stock)],
        "index_fits": [row for table in named("index fit") for row in _index_fits(results, table)],
        "selectivity": [
            (table.stock, table.index, *cell, value)
            for table in named("index selectivity")
            for cell, value in _cells(table).items()
        ],
        "tag_fits": [row for table in named("tag fit") for row in _tags(table)],
    }
    return {name: table_of(name, own) for name, own in rows.items()}


class ArchivedResults(NamedTuple):
    """`run` has no checks yet. The numbers are from the head of the file."""

    run: Diagnosis
    with_constants: float
    parameter_count: float
    data_count: float


def _measure(results: OutputFile, opening: str) -> float:
    summary = results.table("summary")
    label = next((label for label in summary.labels if str(label).startswith(opening)), None)
    return np.nan if label is None else summary.value(label)


def _archive(results: OutputFile) -> ArchivedResults:
    if results.kind is Kind.ADAPT:
        raise InputError("this is an output of ADAPT; a report needs its input file, NAME.DAT")
    if results.kind is not Kind.RESULTS:
        raise InputError(f"a report needs the results file, not the {results.kind.value} file")
    tables = _tables(results)
    if tables["by_age"].empty:
        raise InputError("the table of fishing mortality is empty")
    objective, penalty = _measure(results, "Total objective"), _measure(results, "Out of bounds")
    warnings = {
        "the objective is not finite": not np.isfinite(objective),
        f"a parameter is out of bounds, with a penalty of {penalty:g}": penalty > 0,
        "the file's last line is missing, so tables may be cut short": results.find("search") is None,
    }
    run = Diagnosis(
        results.title, objective, None, tables, tuple(text for text, met in warnings.items() if met)
    )
    return ArchivedResults(
        run, *(_measure(results, name) for name in ("(with", "Number of parameters", "Number of data"))
    )


def read_archive(path: str | Path) -> ArchivedResults:
    """A results file has no intervals and no mixing rates, and does not say whether the search converged."""
    results = read_output(path)
    try:
        return _archive(results)
    except (InputError, ValueError) as error:
        cause = str(error) if isinstance(error, InputError) else f"a table is damaged: {error}"
        raise InputError(Problem(cause, Location(str(path)))) from error


def with_checks(archive: ArchivedResults) -> Diagnosis:
    run, objective, parameters, points = archive
    checks = {
        "residuals": residuals_by_index(run["index_fits"]),
        "goodness_of_fit": overall_fit(run["index_fits"], objective, parameters, points, ()),
        "angular_deviation": deviations_by_year(run["by_age"]),
    }
    return replace(run, tables={**run.tables, **checks})


def diagnose_archive(path: str | Path) -> Diagnosis:
    """The numbers have the precision with which the results file prints them."""
    return with_checks(read_archive(path))
