"""The result of `check` as tables, a figure and a page."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from vpa2box.analysis.frames import tidy
from vpa2box.formats.inspection import InputCheck
from vpa2box.model.errors import InputError, Location
from vpa2box.model.observed import years_with_values
from vpa2box.model.wording import spans

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from vpa2box.report.page import Section


def _series(found: InputCheck) -> Iterator[tuple[str, set[int]]]:
    stocks = found.assessment.stocks if found.assessment else ()
    for area, stock in enumerate(stocks, 1):
        zone = f"Zone {area}: " if len(stocks) > 1 else ""
        yield f"{zone}Catch", {row.year for row in stock.catch}
        yield f"{zone}Spawner weights", {row.year for row in stock.spawner_weights}
        for number, index in enumerate(stock.indices, 1):
            if index.used:
                yield f"{zone}Index {number}, {index.title}", years_with_values(index)


def result_tables(found: InputCheck) -> dict[str, pd.DataFrame]:
    places = [problem.location or Location("") for problem in found.problems]
    problems = [
        ("error" if problem.fatal else "warning", place.file, place.line or None, problem.cause)
        for problem, place in zip(found.problems, places, strict=True)
    ]
    series = [(name, len(years), spans(years)) for name, years in _series(found)]
    return {
        "problems": pd.DataFrame(problems, columns=["kind", "file", "line", "cause"]).astype(
            {"line": "Int64"}
        ),
        "series": pd.DataFrame(series, columns=["series", "count", "years"]),
    }


def main_figure(found: InputCheck) -> "Figure":
    """The years in which each series has data."""
    from vpa2box.report import style
    from vpa2box.report.runs import short

    if not (series := list(_series(found))):
        raise InputError("the data file could not be read, so there is nothing to draw")

    @style.styled
    def draw() -> "Figure":
        figure, (axes,) = style.panels(height=0.7 + 0.33 * len(series))
        for row, (_, years) in enumerate(series):
            axes.plot(sorted(years), [row] * len(years), "s", color=style.COLOURS[0])
        axes.set_yticks(range(len(series)), [short(name) for name, _ in series])
        axes.invert_yaxis()
        style.year_axis(axes)
        return figure

    return draw()


def page_of(found: InputCheck) -> "tuple[str, list[Section]]":
    from vpa2box.report.page import Block, Chart, PageTable, Section

    problems: list[Block] = [f"{found.tally} in {', '.join(found.files)}."]
    if found.problems:
        table = result_tables(found)["problems"].rename(columns=str.title)
        problems.append(PageTable("An error stops a run; a warning does not.", tidy(table)))
    data = [Chart("years", "The years with data.", main_figure(found))] if found.assessment else []
    title = found.assessment.control.title if found.assessment else "Input files"
    return title, [Section("Problems", problems), Section("Data", data)]
