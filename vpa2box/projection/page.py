"""The page of a projection: status, the Kobe II matrix, fans and reference points."""

import math
from collections.abc import Iterator

from vpa2box.projection.defects import Ledger
from vpa2box.projection.figures import LABELS, fans, kobe_plot, medians
from vpa2box.projection.inputs import Array, Curve, Target, WeightSource, Years
from vpa2box.projection.kobe import Status, kobe_probabilities, stock_status
from vpa2box.projection.outcome import Outcome, summarise
from vpa2box.projection.tables import projection_tables, summary_of_defined, trajectories
from vpa2box.report.page import Block, Chart, Finding, PageTable, Section, Verdict, cell_text, page_html
from vpa2box.text.csv_text import Cell, TidyTable, csv_bytes
from vpa2box.text.outputs import Outputs

PAGE = "projection.html"
_MOST_COLUMNS = 15
_MOST_FANS = 30
_CHANCES = (
    "no overfishing (F at most F at MSY)",
    "not being overfished (SSB at least SSB at MSY)",
    "both",
)


def _percent(share: float) -> int:
    """Rounded down, so that 59.6% does not pass for the 60% that a rule may ask for."""
    return math.floor(100 * share + 1e-9)


def _span(years: Years) -> str:
    return f"{years[0]}-{years[1]}"


def _status_line(outcome: Outcome, status: Status, stock: int) -> str:
    projection = outcome.projection

    def described(values: Array) -> str:
        summary = summary_of_defined(values, projection.confidence)
        estimate, lower, upper = (cell_text(float(v)) for v in (summary.run_0, summary.lower, summary.upper))
        return (
            f"{estimate} ({projection.confidence:g}%: {lower} to {upper})"
            if projection.replicates
            else estimate
        )

    landings = outcome.reference_points[Target.MSY].landings
    msy = landings.sum(axis=1) if projection.sexes else landings[:, stock]
    biomass = status.biomass_ratio[0, :, projection.known_years - 1, stock]
    return (
        f"{status.names[stock]}: MSY in tonnes {described(msy)}; "
        f"SSB / SSB at MSY in {projection.last_year} {described(biomass)}; "
        f"current F / F at MSY {described(status.current_fishing_ratio[:, stock])}"
    )


def headline(outcome: Outcome) -> Iterator[str]:
    """A few lines for a terminal."""
    projection, status = outcome.projection, stock_status(outcome)
    both = kobe_probabilities(status).both
    for stock in range(len(status.names)):
        yield from _status_line(outcome, status, stock).split("; ")
        if projection.replicates:
            yield f"Chance of neither overfishing nor being overfished in {projection.horizon}:"
            for scenario, share in zip(projection.scenarios, both[:, -1, stock], strict=True):
                yield f"  {_percent(share):>3}%  {scenario.name}"


def _assumptions(outcome: Outcome) -> Iterator[tuple[str, str]]:
    projection = outcome.projection
    yield "Runs", f"the point estimate and {projection.replicates} replicates, to {projection.horizon}"
    for number, relation in enumerate(outcome.relations[: 1 + projection.two_stocks]):
        given, curve = projection.groups[number].recruitment, relation.curve
        text = f"those of {_span(projection.recruit_years)}, resampled"
        if curve is not Curve.RESAMPLED:
            form = {Curve.BEVERTON_HOLT: "Beverton-Holt", Curve.RICKER: "Ricker"}.get(curve, "two lines")
            source = f"fitted to {_span(projection.recruit_years)}" if given.fitted else "as given"
            if given.fitted and not curve.smooth:
                source += f", with the hinge from {_span(projection.hinge_years)}"
            names = ("unfished recruitment", "steepness") if given.steepness else ("alpha", "beta")
            pairs = zip((*names, "sigma", "rho"), relation[1:5], strict=True)
            text = f"{form}, {source}: " + ", ".join(f"{name} {cell_text(float(v[0]))}" for name, v in pairs)
        yield f"Recruitment{f' of stock {number + 1}' if projection.two_stocks else ''}", text
    yield "Last recruitments replaced", str(projection.replaced_recruitments)
    years = projection.selectivity_years
    yield (
        "Selectivity and current F",
        f"the geometric mean of {_span(years)}" if years else "as given; the last year's F",
    )
    fixed = projection.weight_source is WeightSource.DATA
    yield (
        "Plus group's weight",
        "that of the last year" if fixed else "from its mean age and the growth curve",
    )


def _matrices(outcome: Outcome, status: Status, stock: int) -> Iterator[Block]:
    projection = outcome.projection
    ahead = range(projection.known_years, len(projection.years))
    spaced = ahead[:: math.ceil(len(ahead) / (_MOST_COLUMNS - 1))]
    columns = sorted({*spaced, ahead[-1]})
    heading = ("Scenario", *(str(projection.years[year]) for year in columns))
    for what, shares in zip(_CHANCES, kobe_probabilities(status), strict=True):
        rows: list[tuple[Cell, ...]] = [
            (f"{number + 1}. {scenario.name}", *map(_percent, shares[number, columns, stock]))
            for number, scenario in enumerate(projection.scenarios)
        ]
        yield PageTable(
            f"{status.names[stock]}: the chance of {what}, in percent, rounded down.",
            TidyTable(heading, rows),
        )


def _fans(outcome: Outcome, status: Status, stock: int) -> Iterator[Block]:
    projection, name = outcome.projection, status.names[stock]
    quantities, count = trajectories(outcome, status), len(projection.scenarios)
    caption = f"{name}: the median of each scenario, darker for the first ones if there are many."
    yield Chart(f"medians-{stock + 1}", caption, medians(projection, quantities, stock))
    shown = range(min(count, _MOST_FANS))
    for quantity in ("ssb_over_ssb_msy", "f_over_f_msy"):
        caption = f"{name}: {LABELS[quantity]}, with 50% and {projection.confidence:g}% bands."
        if count > len(shown):
            caption += f" The other {count - len(shown)} scenarios are in projection_fans.csv."
        yield Chart(
            f"{quantity}-{stock + 1}",
            caption,
            fans(projection, quantities[quantity][..., stock], quantity, shown),
        )


def _reference_points(outcome: Outcome) -> Iterator[Block]:
    projection = outcome.projection
    points = {
        t.label(projection.spr_levels): outcome.reference_points[t] for t in Target if t is not Target.CURRENT
    }
    limits = f"{projection.confidence:g}% limits"
    for group in range(len(projection.groups)):
        rows = []
        for name, state in (points | {"Unfished": outcome.unfished}).items():
            cells: list[str | float] = [name]
            for values in (state.fishing, state.landings, state.spawners):
                summary = summarise(values[:, group], projection.confidence)
                cells += [
                    float(summary.run_0),
                    " to ".join(cell_text(float(v)) for v in (summary.lower, summary.upper)),
                ]
            rows.append((*cells, float(state.spawning_ratio[0, group])))
        whose = (
            f"{'Sex' if projection.sexes else 'Stock'} {group + 1}: point"
            if len(projection.groups) > 1
            else "Point"
        )
        heading = ("", "Apical F", limits, "Yield (t)", limits, "SSB (t)", limits, "SPR")
        yield PageTable(f"{whose} estimates at equilibrium.", TidyTable(heading, rows))


def projection_sections(outcome: Outcome, ledger: Ledger) -> list[Section]:
    projection, status = outcome.projection, stock_status(outcome)
    stocks = range(len(status.names))
    findings = [Finding("flag", "Warning", note) for note in ledger.notes]
    findings += [Finding("note", "As in PRO-2BOX", defect.value) for defect in ledger.defects]
    state: list[Block] = [Verdict(findings, "Read these first")] if findings else []
    for stock in stocks:
        caption = (
            f"{status.names[stock]}: the Kobe plot. Current means the SSB of {projection.last_year} "
            "with the F of the years for selectivity."
        )
        state += [
            f"{_status_line(outcome, status, stock)}.",
            Chart(f"kobe-{stock + 1}", caption, kobe_plot(projection, status, stock)),
        ]
    assumptions = TidyTable(("Setting", "Choice"), list(_assumptions(outcome)))
    matrices = [block for stock in stocks for block in _matrices(outcome, status, stock)]
    alone = ["There are no replicates, so these only say whether the point estimate passes."]
    return [
        Section("Stock status", state),
        Section("Kobe II matrix", matrices if projection.replicates else [*alone, *matrices]),
        Section("Projections", [block for stock in stocks for block in _fans(outcome, status, stock)]),
        Section("Reference points", list(_reference_points(outcome))),
        Section("Assumptions", [PageTable("Tonnes assume weights in kg.", assumptions)]),
    ]


def write_projection_report(outcome: Outcome, ledger: Ledger, title: str, outputs: Outputs) -> None:
    """Stage the page and its CSV tables."""
    status = stock_status(outcome)
    undefined = sum(math.isnan(run.sum()) for run in status.current_fishing_ratio)
    ledger.note(
        f"{undefined} runs have no MSY; they fail every Kobe test, and limits of ratios leave them out",
        undefined,
    )
    for name, table in projection_tables(outcome, status).items():
        outputs.write(name, csv_bytes(table))
    outputs.write(PAGE, page_html(f"Projections: {title}", projection_sections(outcome, ledger)))
