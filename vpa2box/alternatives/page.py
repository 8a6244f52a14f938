"""The page of a crosscheck: how CAL, CAGEAN and CATCHEM differ from the VPA, and how each fits."""

from collections.abc import Iterator

from vpa2box.alternatives import figures
from vpa2box.alternatives.estimates import CATCHABILITY, QUANTITIES, Crosscheck, Estimate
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
    sources = {
        "VPA": "the VPA's from its Hessian (which can be too narrow)",
        "CAGEAN": "CAGEAN's from its bootstrap",
    }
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
    if any(own.production and own.converged for own in result.estimates):
        caption = (
            "For the models that converged (Collie, Table 3). Exploitable biomass counts each age by its F "
            "over apical F. Surplus production is the year's change in total biomass, plus its catch."
        )
        yield Chart("production", caption, figures.production(result))


def _screening(own: Estimate) -> PageTable:
    headings = ("Index", "Values", "Terminal F", "r", "P(r > 0)", "Trend p", "Residual variance")
    rows = [(*row[:7], row.fails("1985"), row.fails("1986"), row.weight) for row in own.screening]
    caption = (
        "CAL fitted to each index alone: its correlation r with the fit, the p-value of a trend in its "
        "residuals, ICCAT's criteria of 1985 and 1986 that it fails, and its share of the weight."
    )
    return PageTable(caption, TidyTable((*headings, "Fails 1985", "Fails 1986", "Weight"), rows))


def _model(own: Estimate) -> Iterator[Block]:
    yield _METHODS[own.model]
    if own.notes:
        yield Verdict([Finding("note", own.model, note) for note in own.notes], "Assumed or left out")
    fit = {name: value for name, value in own.measures.items() if not name.startswith(CATCHABILITY)}
    yield PageTable(
        "The objective, its parts, and other estimates." if not own.screening else "The fit.",
        TidyTable(tuple(fit), [tuple(fit.values())]),
        5,
    )
    if own.screening:
        yield _screening(own)
    rows: list[tuple[Cell, ...]] = [
        (name.removeprefix(CATCHABILITY), value) for name, value in own.measures.items() if name not in fit
    ]
    if rows:
        yield PageTable(
            "Catchability at the most selected age: F per unit of effort, or the index per unit of stock.",
            TidyTable(("Series", "Catchability"), rows),
        )
    if own.surface:
        caption = "CAL's sum of squares over M and terminal F (Collie, Figs. 1 and 2)."
        yield Chart("cal-surface", caption, figures.surface_figure(own, own.surface))
    stem = f"{own.model.lower()}"
    for kind, label in _SERIES.items():
        if series := [one for one in own.series if one.kind == kind]:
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
        Section("Compared with the VPA" if result.vpa else "Estimates", list(_trends(result))),
        *(Section(own.model, list(_model(own))) for own in result.alternatives if own.model in _METHODS),
        Section("By year", list(_yearly(result))),
    ]
