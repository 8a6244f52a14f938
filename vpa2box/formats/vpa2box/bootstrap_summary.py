"""BOOTSTRP.OUT: the bias and standard error of each quantity, and the estimates' covariance."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime

import numpy as np

from vpa2box.formats.printed import Draft, Drafts, Kind, Line, OutputFile, is_integer
from vpa2box.formats.vpa2box.layout import (
    TWO_BLANK_LINES,
    banner,
    correlation_lines,
    date_line,
    matrix,
    matrix_lines,
    read_by_age,
    read_matrix,
    rule,
    title,
    title_and_body,
)
from vpa2box.model.bootstrap import BootstrapSummary, Quantities
from vpa2box.model.fit import Array
from vpa2box.text.numbers import exponent, fixed, integer, row, rows

SUMMARY_FILE = "BOOTSTRP.OUT"
_STARS = " " + "*" * 49
_OVERFLOW = 1e18
_COLUMNS = (
    "           Average of               Std.              ",
    "    MLE    bootstraps    Bias       Error   % CV      ",
    "---------- ---------- ---------- ---------- -----     ",
)
_AGE, _YEAR, _INDEX = ("", "  Age", "  ---"), ("", " Year", " ----"), ("", " Index", " -----")


def summary_lines(summary: BootstrapSummary, when: datetime) -> Iterator[str]:
    assessment = summary.base.assessment
    yield from (*banner("BOOTSTRAP ESTIMATES OF BIAS AND VARIANCE"), *TWO_BLANK_LINES)
    yield from (title(assessment.control.title), date_line(when), *TWO_BLANK_LINES)
    yield from (_STARS, " BIAS AND STANDARD ERROR ESTIMATES", _STARS, *TWO_BLANK_LINES)
    for stock in range(assessment.stock_count):
        yield from _age_tables(summary, stock)
        yield from _parameter_table(summary, stock)
    yield from (*TWO_BLANK_LINES, _STARS, " CORRELATION AND COVARIANCE MATRICES OF PARAMETERS", _STARS)
    yield from (*TWO_BLANK_LINES, f"TABLE {assessment.stock_count + 1}A. CORRELATION MATRIX")
    yield from correlation_lines(
        summary.covariance, lambda r: np.where(abs(r) > 1.1, _OVERFLOW, np.where(abs(r) > 1, 1.0, r))
    )
    yield f"TABLE {assessment.stock_count + 1}B. COVARIANCE MATRIX"
    yield from matrix_lines(summary.covariance)


def _wide_table(years: range, ages: range, table: Array) -> Iterator[str]:
    yield from rule("=" * 11, len(ages), "======     ")
    yield from rows("   ", (integer(age, 10) for age in ages))
    yield from rule("-" * 11, len(ages), "------     ")
    for year, values in enumerate(table[:, : len(ages)].tolist(), years.start):
        start, values = (" ", values) if year in years else (" " * 12, values[1:])
        yield from rows(f" {integer(year, 5)}{start}", (exponent(value, 10, 3) for value in values))
    yield from (*rule("=" * 11, len(ages), "======     "), *TWO_BLANK_LINES)


def _age_tables(summary: BootstrapSummary, stock: int) -> Iterator[str]:
    assessment, bias, variance = summary.base.assessment, summary.bias, summary.variance
    years, ages, name = assessment.years, assessment.ages, title(assessment.stocks[stock].title)
    yield f"TABLE {stock + 1}A. BIAS OF FISHING MORTALITY RATE FOR {name}"
    yield from rule("=" * 7, len(ages) + 1)
    yield from rows("   ", (integer(age, 6) for age in ages))
    yield from rule("-" * 7, len(ages) + 1)
    for year, values in zip(years, bias.fishing_mortality[stock, :, : len(ages)], strict=True):
        yield from rows(f" {integer(year, 5)}  ", (fixed(value, 6, 3) for value in values))
    yield from (*rule("=" * 7, len(ages) + 1), *TWO_BLANK_LINES)

    abundance = f"ABUNDANCE (BY {'STOCK' if assessment.overlap else 'AREA'}) OF"
    for heading, table in {
        "B. STANDARD ERROR OF FISHING MORTALITY RATE FOR": np.sqrt(variance.fishing_mortality[stock]),
        f"C. BIAS OF {abundance}": bias.numbers[stock],
        f"D. STANDARD ERROR OF {abundance}": np.sqrt(variance.numbers[stock]),
    }.items():
        yield f"TABLE {stock + 1}{heading} {name}"
        yield from _wide_table(years, ages, table)


def _section(
    summary: BootstrapSummary,
    heading: str,
    key_columns: list[tuple[str, str, str]],
    keys: Iterable[tuple[int, ...]],
    pick: Callable[[Quantities], Array],
) -> Iterator[str]:
    yield heading
    for line, columns in enumerate(_COLUMNS):
        # With two key columns, the last heading has less room.
        yield (
            "".join(f"{key[line]:<7}" for key in key_columns)
            + columns[: None if len(key_columns) == 1 else -3]
        )
    parts = (pick(part).ravel() for part in (summary.estimate, summary.mean, summary.bias, summary.variance))
    for key, estimate, mean, bias, variance in zip(keys, *parts, strict=False):
        error = np.sqrt(variance)
        figures = [exponent(value, 10, 3) for value in (estimate, mean, bias, error)]
        cv = fixed(100 * error / mean if mean else 0.0, 5, 1)
        yield row("".join(f" {integer(part, 4)}  " for part in key), [*figures, cv])
    yield " "


def _parameter_table(summary: BootstrapSummary, s: int) -> Iterator[str]:
    assessment = summary.base.assessment
    ages, years = [(age,) for age in assessment.ages], [(year,) for year in assessment.years]
    first, count = len(assessment.modelled_indices[0]) if s else 0, len(assessment.modelled_indices[s])
    numbers, own = range(1, count + 1), slice(first, first + count)
    yield from (f"TABLE {s + 1}E. PARAMETER ESTIMATES FOR {title(assessment.stocks[s].title)}", "=" * 66, " ")
    yield from _section(
        summary,
        " TERMINAL AGE STRUCTURE OF POPULATION ABUNDANCE",
        [_AGE],
        ages[1:],
        lambda q: q.numbers[s, -1, 1:],
    )
    yield from _section(
        summary,
        " TERMINAL AGE STRUCTURE OF FISHING MORTALITY RATE",
        [_AGE],
        ages,
        lambda q: q.fishing_mortality[s, -1],
    )
    yield from _section(
        summary,
        " RATIO OF FISHING MORTALITY RATE ON LAST TWO AGES (F-RATIO)",
        [_YEAR],
        years,
        lambda q: q.f_ratio[s],
    )
    yield from _section(summary, " NATURAL MORTALITY RATE", [_AGE], ages, lambda q: q.natural_mortality[s])
    yield from _section(summary, " TRANSFER COEFFICIENTS", [_AGE], ages, lambda q: q.mixing[s])
    if assessment.control.stock_recruit_penalty:
        yield " "
        column, keys = (" Param.", "  ID#", " -----"), [(number,) for number in range(1, 6)]
        yield from _section(
            summary, " STOCK-RECRUITMENT COEFFICIENTS", [column], keys, lambda q: q.stock_recruit[s]
        )
    yield " "
    yield from _section(
        summary,
        " VARIANCE SCALING PARAMETERS",
        [_INDEX],
        [(n,) for n in numbers],
        lambda q: q.variance_scales[own],
    )
    cells = [(number, year) for number in numbers for year in assessment.years]
    yield from _section(
        summary, " CATCHABILITY COEFFICIENTS", [_INDEX, _YEAR], cells, lambda q: q.catchability[own]
    )


_HEADING = re.compile(r"TABLE (\d)([A-E])\. (?:(CORRELATION|COVARIANCE) MATRIX)?")
_BY_AGE = {
    "A": "bias of fishing mortality",
    "B": "standard error of fishing mortality",
    "C": "bias of abundance",
    "D": "standard error of abundance",
}
_PARAMETERS = {
    "TERMINAL AGE STRUCTURE OF POPULATION ABUNDANCE": ("terminal abundance", "age"),
    "TERMINAL AGE STRUCTURE OF FISHING MORTALITY RATE": ("terminal fishing mortality", "age"),
    "RATIO OF FISHING MORTALITY RATE ON LAST TWO AGES (F-RATIO)": ("F ratio", "year"),
    "NATURAL MORTALITY RATE": ("natural mortality", "age"),
    "TRANSFER COEFFICIENTS": ("mixing", "age"),
    "STOCK-RECRUITMENT COEFFICIENTS": ("stock-recruit", "number"),
    "VARIANCE SCALING PARAMETERS": ("variance scaling", "index"),
    "CATCHABILITY COEFFICIENTS": ("catchability", "index", "year"),
}
STATISTICS = ("estimate", "average", "bias", "standard error", "CV")


def _read_statistics(draft: Draft, line: Line) -> None:
    words, count = line.words, len(draft.row_names)
    if is_integer(words[0]):
        draft.add(line, line.labels(words, count), words[count:])
    else:
        draft.note(line)


def read_bootstrap_summary(lines: Sequence[Line]) -> OutputFile:
    title, body = title_and_body(lines)
    drafts = Drafts()
    draft, read, stock = drafts.start(Draft("heading")), _read_statistics, 0
    for line in (line for line in body if not line.is_rule):
        heading = _HEADING.match(line.text)
        if heading and heading[3]:
            draft, read = drafts.start(matrix(heading[3].lower())), read_matrix
        elif heading:
            stock = int(heading[1])
            name = _BY_AGE.get(heading[2], "parameters")
            draft, read = drafts.start(Draft(name, column_name="age", stock=stock)), read_by_age
        elif names := _PARAMETERS.get(line.text.strip()):
            draft = drafts.start(Draft(names[0], names[1:], columns=STATISTICS, stock=stock))
            read = _read_statistics
        else:
            read(draft, line)
    return drafts.finish(Kind.BOOTSTRAP_SUMMARY, title)
