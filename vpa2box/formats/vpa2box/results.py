"""The results file: the objective, then Tables 1 to 6 for each stock.

The reader's tables, by name. Those after the first two have a stock, and the index tables an index.

| Name | Rows | Columns |
| --- | --- | --- |
| `summary` | measure, as printed | `value`, `deviance` |
| `search` | `evaluations` | `value` |
| `fishing mortality`, `abundance by area`, `abundance by stock`, `catch` | year | age |
| `spawners and recruits` | year | `spawning biomass`, `recruits`, `curve` |
| `recruitment variation` | measure | `value` |
| `index` (its notes: distribution, timing, ages) | measure | `value` |
| `index fit` | year | `_FIT_COLUMNS`; the first three are logs for a lognormal index |
| `index selectivity` | year | age |
| `tags` | measure | `value` |
| `tag fit` | cohort, area, `obsd` or `pred` | `_TAG_COLUMNS`, then years from the release |
"""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from vpa2box.formats.printed import Draft, Drafts, Kind, Line, OutputFile, is_integer, printed
from vpa2box.formats.vpa2box.layout import (
    TWO_BLANK_LINES,
    Layout,
    banner,
    count_rows,
    date_line,
    rate_rows,
    read_by_age,
    rule,
    title,
    title_and_body,
)
from vpa2box.formats.vpa2box.results_fits import WIDE_RULE, index_table, tag_table
from vpa2box.model.defects import Defect
from vpa2box.model.fit import Array, Fit, StockFit
from vpa2box.model.parameters import Block
from vpa2box.text.numbers import exponent, fixed, free_real, integer, rows, text_field

_TAG_PRIORS = {
    "   initial tag survival": Block.TAG_SURVIVAL,
    "   tag shedding rate": Block.TAG_SHEDDING,
    "   tag reporting rate": Block.TAG_REPORTING,
    "   tag nomixing factor": Block.TAG_NON_MIXING,
}
_OVERFLOW = 1e17
PARAMETER_COUNT, DATA_COUNT = "Number of parameters (P)", "Number of data points (D)"


def results_lines(fit: Fit, layout: Layout, when: datetime, earlier: Fit | None = None) -> Iterator[str]:
    """`earlier` is the fit made just before a peel."""
    yield from banner("SUMMARY STATISTICS AND DIAGNOSTIC OUTPUT")
    yield from (" ", title(fit.assessment.control.title), date_line(when), " ", WIDE_RULE)
    yield from _crowding_lines(fit)
    yield from _objective_lines(fit)
    yield from (WIDE_RULE, *TWO_BLANK_LINES)
    for number, stock in enumerate(fit.stocks, 1):
        label = str(number) if len(fit.stocks) > 1 else ""
        if label:
            yield from (label * 50, text_field(stock.title, 20), label * 50, *TWO_BLANK_LINES)
        yield from _population_tables(fit, stock, label, earlier.stocks[number - 1] if earlier else None)
        yield from _recruitment_table(fit, stock, label)
        yield from index_table(fit, stock, label, layout)
        if fit.assessment.tags:
            yield from tag_table(fit, stock, label)
        yield from TWO_BLANK_LINES
    yield f" TOTAL NUMBER OF FUNCTION EVALUATIONS =  {fit.search.evaluations}"


def _crowding_lines(fit: Fit) -> Iterator[str]:
    parameters, points = fit.objective.parameter_count, fit.objective.data_count
    if parameters > points / 4 if Defect.PARAMETER_COUNT_WARNING in fit.corrections else parameters >= points:
        yield from TWO_BLANK_LINES
        yield f" WARNING: The number of parameters ( {parameters} )"
        yield f"          exceeds 25% of the number of data points ( {points} )"
        yield "          Model performance is likely questionable and bootstrap"
        yield "          estimates of variance will probably be biased low"
        yield from TWO_BLANK_LINES


def _figure(value: float) -> str:
    return fixed(value, 12, 2) if abs(value) < 1e10 else exponent(value, 12, 5)


class SummaryLine(NamedTuple):
    """A line of the summary."""

    name: str
    value: float
    deviance: float | None = None


def summary_paragraphs(fit: Fit) -> list[list[SummaryLine]]:
    """The summary's paragraphs."""
    objective, priors, has_tags = fit.objective, fit.objective.priors, fit.assessment.tags is not None
    catchability, terminal = priors[Block.CATCHABILITY], priors[Block.TERMINAL]
    deviance = objective.index_deviance + objective.tag_deviance - 2 * catchability
    return [
        [
            SummaryLine("Total objective function", objective.total),
            SummaryLine("      (with constants)", objective.with_constants),
            SummaryLine(PARAMETER_COUNT, objective.parameter_count),
            SummaryLine(DATA_COUNT, objective.data_count),
            SummaryLine("AIC : 2*objective+2P", objective.aic),
            SummaryLine("AICc: 2*objective+2P(...)", objective.aicc),
            SummaryLine("BIC : 2*objective+Plog(D)", objective.bic),
            SummaryLine("Chi-square discrepancy", objective.discrepancy),
        ],
        [
            SummaryLine(
                "Loglikelihoods (deviance)", objective.indices + objective.tags + catchability, deviance
            ),
            SummaryLine("   effort data", objective.indices, objective.index_deviance),
            *[SummaryLine("   tagging data", objective.tags, objective.tag_deviance)] * has_tags,
        ],
        [
            SummaryLine("Log-posteriors", sum(priors.values()) - catchability - terminal),
            SummaryLine("   catchability", catchability),
            SummaryLine("   f-ratio", priors[Block.F_RATIO]),
            SummaryLine("   natural mortality", priors[Block.NATURAL_MORTALITY]),
            SummaryLine("   mixing coeff.", priors[Block.MIXING]),
            *(SummaryLine(name, priors[block]) for name, block in _TAG_PRIORS.items() if has_tags),
        ],
        [
            SummaryLine("Constraints", terminal + objective.vulnerability + objective.recruitment),
            SummaryLine("   terminal F", terminal + objective.vulnerability),
            SummaryLine("   stock-rec./sex ratio", objective.recruitment),
        ],
        [SummaryLine("Out of bounds penalty", -objective.bound_penalty)],
    ]


def _objective_lines(fit: Fit) -> Iterator[str]:
    for number, measures in enumerate(summary_paragraphs(fit)):
        yield from [" "] if number else []
        for name, value, deviance in measures:
            figure = integer(int(value), 12) if name in (PARAMETER_COUNT, DATA_COUNT) else _figure(value)
            yield f"{name:<25}= {figure}" + ("" if deviance is None else f" ({_figure(deviance)})")


def prints_stock_numbers(fit: Fit) -> bool:
    return len(fit.stocks) == 2 and (fit.assessment.overlap or fit.assessment.control.stock_link is not None)


def printed_area_numbers(fit: Fit, stock: StockFit, earlier: StockFit | None = None) -> Array:
    """For overlapping stocks the original fills in only the VPA's own ages and years."""
    if not fit.assessment.overlap or Defect.AREA_TABLE in fit.corrections:
        return stock.numbers_by_area
    numbers = stock.numbers_by_area.copy()
    numbers[-1] = earlier.numbers_by_area[len(numbers) - 1] if earlier else 0.0
    numbers[:, len(fit.assessment.ages) :] = 0.0
    return numbers


def _count_table(
    years: range, ages: range, table: Array, spacer: bool = False, note: str = ""
) -> Iterator[str]:
    yield from rule("=" * 13, len(ages) + 1)
    yield from [" "] if spacer else []
    yield from rows("   ", (integer(age, 12) for age in ages))
    yield from rule("-" * 13, len(ages) + 1)
    yield from count_rows(years, table)
    if len(table) > len(years):
        yield from rows(
            f" {integer(years.stop, 4)}{' ' * 15}", (fixed(value, 12, 0) for value in table[-1, 1:])
        )
    yield from [note] if note else []
    yield from (*rule("=" * 13, len(ages) + 1), *TWO_BLANK_LINES)


def _population_tables(fit: Fit, stock: StockFit, label: str, earlier: StockFit | None) -> Iterator[str]:
    assessment, name = fit.assessment, title(stock.title)
    years, ages, expanded = assessment.years, assessment.ages, assessment.expanded_ages
    yield f"TABLE 1.{label} FISHING MORTALITY RATE FOR {name}"
    yield from rule("=" * 7, len(ages) + 1)
    yield from rows(" " * 5, (integer(age, 6) for age in ages))
    yield from rule("-" * 7, len(ages) + 1)
    yield from rate_rows(years, stock.fishing_mortality)
    yield from (*rule("=" * 7, len(ages) + 1), *TWO_BLANK_LINES)

    yield f"TABLE 2.{label} ABUNDANCE AT THE BEGINNING OF THE YEAR [BY AREA] FOR {name}"
    yield from _count_table(years, expanded, printed_area_numbers(fit, stock, earlier), spacer=True)
    if prints_stock_numbers(fit):
        yield f"TABLE 2a.{label} ABUNDANCE AT THE BEGINNING OF THE YEAR [BY STOCK] FOR {name}"
        note = (
            ""
            if assessment.overlap
            else "      Note: The last age in this table does not represent a plus-group."
        )
        yield from _count_table(years, expanded, stock.numbers_by_stock, note=note)
    yield f"TABLE 3.{label} CATCH OF {name}"
    yield from _count_table(years, ages, stock.catch)


def _recruitment_table(fit: Fit, stock: StockFit, label: str) -> Iterator[str]:
    yield f"TABLE 4.{label} SPAWNING STOCK FECUNDITY AND RECRUITMENT OF {title(stock.title)}"
    yield " " + "=" * 61
    columns = [stock.spawning_biomass, stock.recruitment]
    if fit.assessment.control.stock_recruit_penalty:
        yield "         measure of     recruits     recruits"
        yield " year     fecundity     from VPA    S/R curve"
        yield " " + "-" * 45
        expected = stock.expected_recruitment.copy()
        expected[: fit.assessment.first_age] = _OVERFLOW
        yield from count_rows(fit.assessment.years, np.column_stack([*columns, expected]))
        correlation, sigma = stock.stock_recruit[3:]
        yield f"     std. dev. of random component {free_real(sigma)}"
        yield f"     std. dev. of recruitment      {free_real(sigma / np.sqrt(1 - correlation**2))}"
    else:
        yield "           spawning     recruits"
        yield " year       biomass     from VPA"
        yield " " + "-" * 32
        yield from count_rows(fit.assessment.years, np.column_stack(columns))
    yield from (" " + "=" * 55, *TWO_BLANK_LINES)


_HEADING = re.compile(r"TABLE (\d)(a?)\.(\d?) ")
_TITLE = re.compile(r"(?:RATE FOR|\] FOR|CATCH OF|RECRUITMENT OF|DATA FOR|INDEX DATA|RANGE OF)(.*)")
_INDEX_HEADING = re.compile(r"\s+5\.(?:\d\.)?(\d{1,3}|\*+)(?:\s(.*))?", re.ASCII)
_STOCK_BANNER = re.compile(r"1{50}|2{50}")
_BY_AGE = {"1": "fishing mortality", "2": "abundance by area", "2a": "abundance by stock", "3": "catch"}
_FIT_COLUMNS = ("observed", "predicted", "residual", "standard deviation")
_TAG_COLUMNS = ("release year", "age", "released", "at end")
_MEASURE = ("measure",)


def _read_measure(draft: Draft, line: Line) -> None:
    label, equals, rest = line.text.rpartition("=")
    words = rest.replace("(", " ").replace(")", " ").split()
    if line.is_rule or not equals:
        draft.note(line)
    else:
        draft.add(line, (" ".join(label.split()),), words, ("value", "deviance")[: max(1, len(words))])


def _fit_columns(heading: list[str]) -> tuple[str, ...]:
    if "Size" in heading:
        middle: tuple[str, ...] = ("sample size", "observed proportion", "predicted proportion")
    elif heading.count("Observed") == 2:
        middle = ("catchability", "untransformed observed", "untransformed predicted")
    else:
        middle = ("catchability",)
    return (*_FIT_COLUMNS, *middle, "discrepancy")


class _Results:
    """`_read` takes the lines of the part of the file that has been reached."""

    def __init__(self) -> None:
        self.drafts = Drafts()
        self._stock = self._index = 0
        self._draft = self._statistics = self._start("summary", _MEASURE)
        self._read: Callable[[Line], None] = lambda line: _read_measure(self._draft, line)

    def _start(
        self, name: str, rows: tuple[str, ...] = ("year",), column: str = "", title: str = ""
    ) -> Draft:
        return self.drafts.start(Draft(name, rows, column, (), self._stock, self._index, title))

    def take(self, line: Line) -> None:
        if heading := _HEADING.match(line.text):
            title = _TITLE.search(line.text)
            self._stock, self._index = int(heading[3] or 1), 0
            self._open(heading[1] + heading[2], title[1].strip() if title else "")
        elif line.text.lstrip().startswith("TOTAL NUMBER OF FUNCTION EVALUATIONS"):
            search = self.drafts.start(Draft("search", _MEASURE, columns=("value",)))
            search.add(line, ("evaluations",), line.text.partition("=")[2].split())
        elif not line.is_rule:
            self._read(line)

    def _open(self, number: str, title: str) -> None:
        if number == "4":
            self._draft = self._start("spawners and recruits", title=title)
            self._statistics = self._start("recruitment variation", _MEASURE)
            self._read = self._spawners
        elif number == "5":
            self._draft = self._statistics = self._start("indices", title=title)
            self._read = self._indices
        elif number == "6":
            self._statistics = self._start("tags", _MEASURE, title=title)
            self._draft = self._start("tag fit", ("cohort", "area", "row"), "year from release")
            self._read = self._tags
        else:
            self._draft = self._start(_BY_AGE.get(number, f"table {number}"), column="age", title=title)
            self._read = lambda line: read_by_age(self._draft, line)

    def _spawners(self, line: Line) -> None:
        words = line.words
        if is_integer(words[0]):
            self._draft.add(line, (int(words[0]),), words[1:])
        elif words[0] == "std.":
            self._statistics.add(line, (" ".join(words[:-1]),), words[-1:], ("value",))
        else:
            self._draft.columns = ("spawning biomass", "recruits", "curve")[: 2 + ("curve" in words)]
            self._draft.note(line)

    def _indices(self, line: Line) -> None:
        words = line.words
        if heading := _INDEX_HEADING.fullmatch(line.text):
            self._index = int(heading[1]) if is_integer(heading[1]) else self._index + 1
            self._statistics = self._start("index", _MEASURE, title=(heading[2] or "").strip())
            self._draft = self._statistics
        elif words[0] == "Residuals":
            self._draft = self._start("index fit", title=self._statistics.title)
        elif words[0] == "Selectivities":
            self._draft = self._start("index selectivity", column="age", title=self._statistics.title)
        elif words[0] == "Year":
            by_age = self._draft.column_name == "age"
            self._draft.columns = line.labels(words[1:], len(words) - 1) if by_age else _fit_columns(words)
        elif is_integer(words[0]):
            self._draft.add(line, (int(words[0]),), words[1:])
        else:
            _read_measure(self._statistics, line)

    def _tags(self, line: Line) -> None:
        words = line.words
        if printed(words[0]) is None:
            # The heading numbers every year of the assessment, which says nothing of the tags.
            if words[0] not in ("Cohort", "ID"):
                _read_measure(self._statistics, line)
            return
        if len(words) < 7:
            raise line.error("this row of tag returns is cut short")
        cohort = int(words[0]) if is_integer(words[0]) else words[0]
        row = (cohort, *line.labels(words[4:], 1), words[5])
        self._draft.add(line, row, words[1:4] + words[6:], (*_TAG_COLUMNS, *range(1, len(words) - 6)))


def read_results(lines: Sequence[Line]) -> OutputFile:
    title, body = title_and_body(lines)
    results = _Results()
    in_banner = False
    for line in body:
        if _STOCK_BANNER.fullmatch(line.text.strip()):
            in_banner = not in_banner
        elif not in_banner or _HEADING.match(line.text):
            in_banner = False
            results.take(line)
    return results.drafts.finish(Kind.RESULTS, title)
