"""The results file.

Its tables, by name. Those after the first two have a stock, and the index tables an index.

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
from collections.abc import Callable, Sequence

from vpa2box.formats.readers.layout import read_by_age, title_and_body
from vpa2box.formats.readers.tables import Draft, Drafts, Kind, Line, OutputFile, is_integer, printed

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
