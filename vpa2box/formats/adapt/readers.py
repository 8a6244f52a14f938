"""ADAPT's outputs read back as labelled tables, to be compared.

ADAPT's search stops a little short of the minimum, so two right runs never agree in every digit. The
tables are made so that one relative tolerance suits them all: a log residual is read as observed /
predicted, figures that are differences of others are left out, and a standard error counts to 1%.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from vpa2box.formats.adapt.matrices import UNWEIGHTED, WEIGHTED
from vpa2box.formats.printed import Draft, Drafts, Kind, Line, OutputFile, Printed, Table, is_integer
from vpa2box.model.errors import InputError
from vpa2box.text.sources import child_ignoring_case, decode, read_bytes, split_lines

SURVIVORS = "survivors"
_NAMES = {
    "Catch At Age - Input Data": "catch",
    "Weight At Age - Input Data": "catch weights",
    "JAN-1 Weights at Age - Input Data": "1 January weights",
    "SSB Weight At Age - Input Data": "spawner weights",
    "Natural Mortality - Input Data": "M",
    "Maturity - Input Data": "maturity",
    "JAN-1 Population Numbers": "N",
    "Fishing Mortality Calculated": "F",
    "F at Age": "F",
    "Back Calculated Partial Recruitment": "selectivity",
    "JAN-1 Biomass": "1 January biomass",
    "Jan-1 Biomass": "1 January biomass",
    "Mean Biomass": "mean biomass",
    "Spawning Stock Biomass": "spawning biomass",
    "Catch Biomass": "catch biomass",
    "Catch Numbers": "catch numbers",
}
INPUT_TABLES = (
    *(name for heading, name in _NAMES.items() if heading.endswith("Input Data")),
    *("options", "sizes", "input selectivity", "F ratio", "index values", "index weight factors"),
)
# What a table's heading starts with; its name, its rows' label, and its columns (None is not read).
_LISTS: dict[str, tuple[str, str, tuple[str | None, ...]]] = {
    "Stock Numbers Predicted in Terminal": (SURVIVORS, "age", ("estimate", "standard error", "CV")),
    "Catchability Values for Each": ("catchability", "index", ("q", "standard error", "CV")),
    "Input Partial Recruitment": ("input selectivity", "age", ("value",)),
    "Input F-Plus Ratio": ("F ratio", "year", ("value",)),
    "Average Fishing Mortality For": ("mean F", "year", ("plain", "by numbers", "by biomass", "by catch")),
    "Surplus Production": ("total biomass", "year", ("1 January", None, "catch", None)),
    "Plus Group Diagnostic": ("plus group", "year", ("backward", "forward", None, "F backward", None)),
    "Survey Index:": ("index fit", "year", ("observed", "predicted", None, None)),
    "Survey Weight Factors - ": ("index weight factors", "year", ("value",)),
}
_NOT_READ = ("Age Input Partial", "Summary of Survey", "Additional Output", "Chi Weights (Re-W")
_SIZES = re.compile(
    r"(Number of (?:Residuals|Parameters|Years|Ages)|First Year|Youngest Age|Proportion of.*) = (\S+)"
)
# ADAPT takes its derivatives by rough differences. Where it fails to invert them it prints absurd errors.
_ERROR_PRECISION, _LOWEST_CV, _HIGHEST_CV, _INVALID_VARIANCE = 0.01, 1e-3, 10.0, 1e-2
_ANYTHING = 1e300
_LABEL_WIDTH = 33  # of a row of residuals


def _loosened(table: Table) -> Table:
    """Two values within any tolerance can still round to neighbours."""
    steps = 2 * table.steps
    for n, column in enumerate(table.columns):
        if column in ("standard error", "CV"):
            invalid = table.name == SURVIVORS and has_invalid_errors(table)
            steps[:, n] = (
                _ANYTHING if invalid else np.fmax(steps[:, n], _ERROR_PRECISION * table.values[:, n])
            )
    return replace(table, steps=steps)


def has_invalid_errors(survivors: Table) -> bool:
    cvs = survivors.column("CV")
    return bool(((cvs > 0) & (cvs < _LOWEST_CV)).any() or not 0 < cvs.max() < _HIGHEST_CV)


def _finished(drafts: Drafts, title: str = "") -> OutputFile:
    file = drafts.finish(Kind.ADAPT, title)
    return replace(file, tables=tuple(map(_loosened, file.tables)))


class _Report:
    def __init__(self) -> None:
        self.drafts, self.title = Drafts(), ""
        self._by_name: dict[tuple[str, int], Draft] = {}
        self._draft: Draft | None = None
        self._listed: Sequence[str | None] = ()  # the columns, unless the table comes in panels
        self._panel: list[int] = []

    def _table(self, name: str, row: str, column: str = "", index: int = 0) -> Draft:
        if (name, index) not in self._by_name:
            self._by_name[name, index] = self.drafts.start(Draft(name, (row,), column, index=index))
        return self._by_name[name, index]

    def _heading(self, line: Line, text: str) -> None:
        start = next((start for start in _LISTS if text.startswith(start)), None)
        if start:
            name, row, self._listed = _LISTS[start]
            number = re.search(r"Index(?::| =) (\d{1,9})", text)
            self._draft = self._table(name, row, index=int(number[1]) if number else 0)
        elif text in _NAMES or text == "SURVEY - INPUT DATA":
            names = (_NAMES[text], "year", "age") if text in _NAMES else ("index values", "year", "index")
            self._draft, self._listed = self._table(*names), ()
        elif text.startswith(("AGE ", "INDEX ")) and self._draft and not self._listed:
            if line.words[0] == ("AGE" if self._draft.column_name == "age" else "INDEX"):
                self._panel = [int(label) for label in line.labels(line.words[1:], len(line.words) - 1)]
        elif text.startswith((*_NOT_READ, "Bootstrap")):
            self._draft = None
        elif size := _SIZES.fullmatch(text):
            self._table("sizes", "measure").add(line, (size[1],), [size[2]], ["value"])
        elif text.startswith("Residual Sum of Squares ="):
            self._table("objective", "measure").add(line, ("sum of squares",), line.words[-1:], ["value"])
        elif text.startswith(("- ", "Uses ", "= ", "Year Range")) and "Rivard" not in text:
            self._table("options", "measure").note(line)
        elif text.startswith("Model ID:"):
            self.title = line.text.partition(":")[2].strip()

    def _row(self, line: Line, draft: Draft) -> None:
        label, words = line.words[0], line.words[1:]
        if self._listed:
            pairs = [(c, w) for c, w in zip(self._listed, words, strict=False) if c and w != "N/A"]
            draft.add(line, (int(label),), [w for _, w in pairs], [c for c, _ in pairs])
            return
        if len(words) != len(self._panel):
            # Large numbers run into each other, and are told apart by their columns.
            first, width = (6, 12) if draft.column_name == "age" else (8, 20)
            words = [line.text[n : n + width].strip() for n in range(first, len(line.text.rstrip()), width)]
        if len(words) != len(self._panel):
            raise line.error(f"expected {len(self._panel)} values in this row of {draft.name}")
        own = int(label) if is_integer(label) else "total"
        for other, value in zip(self._panel, line.numbers(words), strict=True):
            year, column = (other, own) if draft.column_name == "age" else (own, other)
            if draft.name == "index values" and value.value < 0:
                value = value._replace(value=0.0)  # -999 and 0 are the same missing value
            draft.cells.setdefault((year,), {})[column] = value

    def read(self, line: Line) -> None:
        words = line.words
        if words and self._draft and (is_integer(words[0]) or words[0] == "Total"):
            self._row(line, self._draft)
        elif words:
            self._heading(line, " ".join(words))


def _read_report(lines: Sequence[Line]) -> OutputFile:
    report = _Report()
    for line in lines:
        if line.text.strip().startswith("Bootstrap Summary"):
            break
        report.read(line)
    return _finished(report.drafts, report.title)


def _read_matrices(lines: Sequence[Line], name: str) -> OutputFile:
    """These have no labels: ages and years are counted from 1."""
    drafts, draft = Drafts(), None
    for line in (line for line in lines if line.words):
        heading = _NAMES.get(line.text.strip())
        if heading or draft is None:
            draft = drafts.start(Draft(heading or name, ("age number",), "year number"))
        if not heading:
            draft.add_numbered(line, (len(draft.cells) + 1,), line.words)
    return _finished(drafts)


def _report_beside(path: Path) -> OutputFile | None:
    report = child_ignoring_case(path.parent, f"{path.stem}.OUT")
    try:
        texts = split_lines(decode(read_bytes(report), str(report))) if report else []
        return _read_report([Line(str(report), n, text) for n, text in enumerate(texts, 1)])
    except InputError:
        return None


def _read_covariance(lines: Sequence[Line]) -> OutputFile:
    file = _read_matrices(lines, "covariance")
    if not file.tables or len(set(file.tables[0].values.shape)) > 1:
        return file
    table, report = file.tables[0], _report_beside(Path(lines[0].file))
    variances, survivors = np.abs(np.diag(table.values)), report and report.find(SURVIVORS)
    invalid = has_invalid_errors(survivors) if survivors else variances.max() < _INVALID_VARIANCE
    steps = 2 * _ERROR_PRECISION * np.sqrt(np.outer(variances, variances)) + _ANYTHING * invalid
    return replace(
        file, tables=(replace(table, row_names=("estimate",), column_name="estimate", steps=steps),)
    )


def _read_residuals(lines: Sequence[Line]) -> OutputFile:
    drafts = Drafts()
    draft = drafts.start(Draft("observed / predicted", ("index",), "year number"))
    for line in (line for line in lines if line.words and line.text.strip() != UNWEIGHTED):
        if line.text.strip() == WEIGHTED:
            break
        ratios = (math.exp(min(value, 700)) for value, _ in line.numbers(line.text[_LABEL_WIDTH:].split()))
        draft.cells[line.labels(line.words, 1)] = {n: Printed(r, 1e-6 * r) for n, r in enumerate(ratios, 1)}
    return _finished(drafts)


def is_adapt_output(head: str, name: str) -> bool:
    """`head` is the start of the file, without leading blanks."""
    numbers = name.upper().endswith((".PP2", ".CV")) and re.match(r"-?\d\.\d+E[-+]\d", head)
    return bool(numbers) or head.startswith(("VPA Version", "F at Age", UNWEIGHTED))


def read_adapt_output(lines: Sequence[Line]) -> OutputFile:
    first = next(line for line in lines if line.words)
    if first.text.strip().startswith("VPA Version"):
        return _read_report(lines)
    if first.text.strip() == UNWEIGHTED:
        return _read_residuals(lines)
    return _read_covariance(lines) if first.file.upper().endswith(".CV") else _read_matrices(lines, "N")


def invalid_error_remarks(files: Sequence[tuple[str, OutputFile]]) -> Iterator[str]:
    """For named reports: which have standard errors that are not compared."""
    names = [name for name, file in files if (table := file.find(SURVIVORS)) and has_invalid_errors(table)]
    if names:
        yield (
            f"the standard errors in {', '.join(names)} are next to 0 or huge, as ADAPT prints them when it "
            "cannot compute them, so they and the covariance are not compared"
        )
