"""The page of a crosscheck: how CAL, CAGEAN and CATCHEM differ from the VPA, and how each fits."""

from collections.abc import Iterator

from vpa2box.alternatives import figures
from vpa2box.alternatives.estimates import QUANTITIES, Crosscheck, Estimate
from vpa2box.alternatives.tables import difference, summary
from vpa2box.model.verdict import Finding
from vpa2box.report.page import Block, Chart, PageTable, Section, Verdict, cell_text
from vpa2box.text.csv_text import Cell, TidyTable

_MOST_PANELS = 40
_SERIES = {"index": "Index", "effort": "Effort", "pseudo-effort": "Pseudo-effort", "catch": "Total catch"}
_METHODS = {
    "CAL": "A VPA with a given partial recruitment, tuned by least squares over one terminal F (Collie).",
    "CAGEAN": "A forward model with separable F, fitted to the catch at age and to effort (Collie).",
    "CATCHEM": "A forward model by fleet, fitted to catches, indices and age samples (Porch and Turner).",
}


def _findings(result: Crosscheck) -> Iterator[Finding]:
    yield from (Finding("flag", "No fit", failure) for failure in result.failures)
    for own in result.estimates:
        yield Finding("ok" if own.converged and not own.absurd else "flag", own.model, own.status)
        if result.vpa and own is not result.vpa and (text := difference(own, result.vpa)):
            yield Finding("note", own.model, text)
        yield from (Finding("flag", own.model, warning) for warning in own.warnings)


def _trends(result: Crosscheck) -> Iterator[Block]:
    sources = {"VPA": "the VPA's from its Hessian", "CAGEAN": "CAGEAN's from its bootstrap"}
    bands = " and ".join(sources[own.model] for own in result.estimates if own.intervals)
    caption = "Each model's estimates. Tonnes assume weights in kg." + (
        f" The bands are 95% intervals, {bands}." if bands else ""
    )
    yield Chart("trends", caption, figures.trend_comparison(result))
    if result.vpa and result.alternatives:
        caption = "As ratios to the VPA's, on a log scale that stops at a factor of 10."
        yield Chart("ratios", caption, figures.ratios(result, result.vpa))
    numbers = figures.age_comparison(result, "numbers", "Fish")
    yield Chart("numbers", "Numbers at the start of the year.", numbers)
    yield Chart("f", "F at age.", figures.age_comparison(result, "fishing_mortality", "F (per year)"))


def _screening(own: Estimate) -> PageTable:
    headings = ("Index", "Values", "Terminal F", "r", "P(r > 0)", "Trend p", "Residual variance")
    rows = [(*row[:7], row.fails("1985"), row.fails("1986"), row.weight) for row in own.screening]
    caption = (
        "CAL on each index alone, the working groups' criteria that it fails, and its share of the weight."
    )
    return PageTable(caption, TidyTable((*headings, "Fails 1985", "Fails 1986", "Weight"), rows))


def _model(own: Estimate) -> Iterator[Block]:
    yield _METHODS[own.model]
    if own.notes:
        yield Verdict([Finding("note", own.model, note) for note in own.notes], "Assumed or left out")
    yield PageTable(
        "The objective and its parts." if not own.screening else "The fit.",
        TidyTable(tuple(own.measures), [tuple(own.measures.values())]),
        5,
    )
    if own.screening:
        yield _screening(own)
    stem = f"{own.model.lower()}"
    for kind, label in _SERIES.items():
        if series := [fit for fit in own.series if fit.kind == kind]:
            more = f" The first {_MOST_PANELS} are shown." if series[_MOST_PANELS:] else ""
            chart = figures.series_fits(own, series[:_MOST_PANELS], label)
            yield Chart(f"{stem}-{kind}", f"{own.model}: {label.lower()}, observed and fitted.{more}", chart)
    yield Chart(f"{stem}-selectivity", f"{own.model}: selectivity at age.", figures.selectivities(own))


def _marked(own: Estimate, quantity: str) -> dict[int, Cell]:
    return {
        year: f"{cell_text(value)} (absurd)" if quantity in own.absurd_in(year) else value
        for year, value in zip(own.years, getattr(own, quantity).tolist(), strict=True)
    }


def _yearly(result: Crosscheck) -> Iterator[PageTable]:
    years = sorted({year for own in result.estimates for year in own.years})
    for quantity, words in QUANTITIES.items():
        columns = [_marked(own, quantity) for own in result.estimates]
        rows = [(str(year), *(column.get(year) for column in columns)) for year in years]
        yield PageTable(
            f"Each model's {words}.", TidyTable(("Year", *(own.model for own in result.estimates)), rows)
        )


def crosscheck_sections(result: Crosscheck) -> list[Section]:
    return [
        Section(
            "Second opinions",
            [Verdict(list(_findings(result))), PageTable("The last year.", summary(result))],
        ),
        Section("Over the VPA" if result.vpa else "Estimates", list(_trends(result))),
        *(Section(own.model, list(_model(own))) for own in result.alternatives if own.model in _METHODS),
        Section("By year", list(_yearly(result))),
    ]
