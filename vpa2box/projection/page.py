"""The sections of a projection's page: status, the Kobe plot and matrix, fans and reference points."""

import math
from collections.abc import Iterator

import numpy as np

from vpa2box.model.verdict import Finding
from vpa2box.projection.assumptions import assumptions_of, meaning
from vpa2box.projection.cautions import floored_percent, msy_doubt, scorecards
from vpa2box.projection.figures import fans, kobe_plot, medians, trend_labels
from vpa2box.projection.inputs import Array, Target
from vpa2box.projection.outcome import Outcome, summarise
from vpa2box.projection.pool import Projected, members_of
from vpa2box.projection.references import FMSY
from vpa2box.projection.scorecard import TAKEN_FRACTION, USUALLY_TAKEN, Scorecard
from vpa2box.projection.sentences import (
    current_years,
    judges_biomass,
    other_warnings,
    sampling_error,
    share_text,
    status_and_advice,
)
from vpa2box.projection.tables import RATIO_NAMES
from vpa2box.report.page import Block, Chart, Lead, Matrix, PageTable, Section, Verdict, cell_text, sentence
from vpa2box.text.csv_text import Cell, TidyTable

_MOST_COLUMNS, _EARLY_YEARS = 20, 15
_MOST_FANS = 12


def _whose(card: Scorecard, stock: int) -> str:
    return f"{card.names[stock]}. " if len(card.stocks) > 1 else ""


def status_section(result: Projected) -> Section:
    findings = [Finding("flag", "Warning", warning) for warning in other_warnings(result)]
    blocks: list[Block] = [Lead(*said) for said in status_and_advice(result)]
    return Section(
        "Status and advice", [*blocks, Verdict(findings, "Read these too")] if findings else blocks
    )


def _members_table(card: Scorecard, stock: int) -> PageTable:
    rows: list[tuple[Cell, ...]] = []
    for number, (name, weight, outcome) in enumerate(card.members, 1):
        own = Scorecard(outcome, card.reference)
        ratios = (float(summary.run_0) for summary in (own.biomass_now(stock), own.fishing_now(stock)))
        rows.append((number, name, share_text(weight), *ratios, share_text(own.quadrants(stock).neither)))
    labels = trend_labels(card)
    columns = (
        "Model",
        "Name",
        "Weight",
        labels["biomass_ratio"],
        labels["fishing_ratio"],
        "In the green quadrant",
    )
    return PageTable(
        f"{_whose(card, stock)}Each pooled model alone, against {card.reference}.", TidyTable(columns, rows)
    )


def kobe_section(result: Projected) -> Section:
    cards = scorecards(result)
    first = cards[0]
    terms = (
        "A stock is overfished when its spawning biomass (SSB) is below the level at which the reference F "
        "would hold it, and subject to overfishing when F is above the reference. In the green quadrant it "
        "is neither. "
    )
    terms += " ".join(f"{card.reference} is {meaning(card.reference)}." for card in cards)
    blocks: list[Block] = []
    for stock in first.stocks:
        caption = (
            f"{_whose(first, stock)}The line follows the point estimate from {first.years[0]} to "
            f"{first.projection.last_year}"
        )
        caption += ", as the weighted mean of the pooled models." if len(first.members) > 1 else "."
        if first.replicates:
            caption += (
                f" Each dot is a replicate's SSB of {first.projection.last_year} with its mean F of "
                f"{current_years(first)}, and the corners give each quadrant's share of them."
            )
        if any(card.without_biomass(stock) for card in cards):
            caption += " Runs with no reference biomass cannot be drawn, and count as overfished."
        blocks.append(Chart(f"kobe-{stock + 1}", caption, kobe_plot([(card, stock) for card in cards])))
        blocks += [_members_table(card, stock) for card in cards if len(card.members) > 1]
    return Section("Kobe plot", [*blocks, terms])


def _columns(count: int) -> list[int]:
    """Positions among the projected years: every early one, and then a few that end with the last."""
    if count <= _MOST_COLUMNS:
        return list(range(count))
    step = math.ceil((count - _EARLY_YEARS) / (_MOST_COLUMNS - _EARLY_YEARS))
    return [*range(_EARLY_YEARS), *range(count - 1, _EARLY_YEARS - 1, -step)[::-1]]


def _matrix(card: Scorecard, stock: int, what: str, shares: Array) -> Matrix:
    columns, short = _columns(len(card.years_ahead)), card.falls_short[..., stock]
    rows = [
        (
            (label + "*" * bool(missed.any())).replace(" ", "\N{NO-BREAK SPACE}"),
            *(None if np.isnan(share) else floored_percent(share) for share in own[columns, stock]),
        )
        for label, missed, own in zip(card.labels, short, shares, strict=True)
    ]
    heading = ("Scenario", *(str(card.years_ahead[year]) for year in columns))
    return Matrix(f"{_whose(card, stock)}{what}", TidyTable(heading, rows))


def _matrices(cards: list[Scorecard], stock: int) -> Iterator[Matrix]:
    for card in cards:
        both = (
            f"Against {card.reference}: the chance of neither overfishing nor being overfished (the green "
            "quadrant)."
        )
        lacking = card.without_biomass(stock)
        both += f" {share_text(lacking)} of the runs fail because they have no reference biomass." * bool(
            lacking
        )
        yield _matrix(card, stock, both, card.chances.both)
    first = cards[0]
    if np.isfinite(first.quotas[..., stock]).any() and (first.taken[..., stock] < 1 - 1e-9).any():
        what = f"The chance that the quota is taken (at least {TAKEN_FRACTION:.0%} of it is landed)."
        yield _matrix(
            first,
            stock,
            what + " A dash marks a year with no quota." * bool(np.isnan(first.taken).any()),
            first.taken,
        )
    for card in cards:
        name, chances = card.reference, card.chances
        yield _matrix(
            card, stock, f"The chance of no overfishing (F at most {name}).", chances.no_overfishing
        )
        what = f"The chance of not being overfished (SSB at least the {card.biomass_name})."
        yield _matrix(card, stock, what, chances.not_overfished)


def _matrix_guide(card: Scorecard) -> str:
    text = (
        "Each cell is the percentage of replicates that pass in that year, rounded down. Chance alone can "
        f"move one by {sampling_error(card)} points."
        if card.replicates
        else "There are no replicates, so a cell only says if the point estimate passes (100) or not (0)."
    )
    if shared := card.shared_years:
        text += f" The scenarios start in {card.years_ahead[shared]}; before that, all have the same quota."
    own = card.quotas[:, shared:]
    if (own != own[:, -1:]).any():
        text += f" Some scenarios change over time, and are labelled by their rule in {card.years_ahead[-1]}."
    if card.falls_short.any():
        text += (
            f" A star marks a quota with less than a {USUALLY_TAKEN:.0%} chance of being taken in some "
            "year: its row describes smaller catches than its label."
        )
    elif np.isfinite(card.quotas).any() and not (card.taken < 1 - 1e-9).any():
        text += " Every quota is taken in every run and year."
    if len(card.years_ahead) > _MOST_COLUMNS:
        text += (
            f" After {card.years_ahead[_EARLY_YEARS - 1]} only some years are shown; kobe_matrix.csv has all."
        )
    return text


def matrix_section(result: Projected) -> Section:
    cards = scorecards(result)
    matrices = [matrix for stock in cards[0].stocks for matrix in _matrices(cards, stock)]
    return Section("Kobe II matrix", [_matrix_guide(cards[0]), *matrices])


def _left_out(card: Scorecard, stock: int) -> str:
    lacking = card.without_biomass(stock)
    text = f" The biomass ratio leaves out the {share_text(lacking)} of runs with no reference biomass."
    return text if lacking else ""


def _fan(card: Scorecard, stock: int, quantity: str) -> Chart:
    count, bands = len(card.labels), f"50% and {card.projection.confidence:g}% bands"
    shown = np.linspace(0, count - 1, min(count, _MOST_FANS)).round().astype(int).tolist()
    caption = f"{_whose(card, stock)}{trend_labels(card)[quantity]}, with {bands}."
    caption += _left_out(card, stock) if quantity == "biomass_ratio" else ""
    if count > len(shown):
        caption += f" These are {len(shown)} of the {count} scenarios."
    name = RATIO_NAMES[quantity].format("msy" if card.reference == FMSY else "ref")
    return Chart(f"{name}-{stock + 1}", caption, fans(card, stock, quantity, shown))


def _fans(cards: list[Scorecard], stock: int) -> Iterator[Block]:
    """Where Fmsy is no real one, F0.1 leads, and only the biomass is also drawn against MSY."""
    *doubted, card = cards
    if not judges_biomass(card):
        doubted, card = [], cards[0]
    caption = f"{_whose(card, stock)}The median of each scenario. The dotted line ends the assessed years."
    caption += _left_out(card, stock)
    yield Chart(f"medians-{stock + 1}", caption, medians(card, stock))
    if card.replicates:
        yield from (_fan(card, stock, quantity) for quantity in RATIO_NAMES)
        yield from (_fan(other, stock, "biomass_ratio") for other in doubted)


def _reference_points(outcome: Outcome, whose: str) -> Iterator[Block]:
    projection, points = outcome.projection, outcome.points
    order = [t.label(projection.spr_levels) for t in Target if t is not Target.CURRENT] + list(
        outcome.other_points
    )
    limits = [f"{projection.confidence:g}% limits"] * bool(projection.replicates)
    for group in range(len(projection.groups)):
        rows = []
        for name, state in ({name: points[name] for name in order} | {"Unfished": outcome.unfished}).items():
            cells: list[str | float] = [name]
            for values in (state.fishing, state.landings, state.spawners):
                summary = summarise(values[:, group], projection.confidence)
                span = " to ".join(cell_text(float(v)) for v in (summary.lower, summary.upper))
                cells += [float(summary.run_0), span] if limits else [float(summary.run_0)]
            rows.append((*cells, float(state.spawning_ratio[0, group])))
        own = f"{'Sex' if projection.sexes else 'Stock'} {group + 1}. " * (len(projection.groups) > 1)
        heading = ("", "Apical F", *limits, "Yield (t)", *limits, "SSB (t)", *limits, "SPR")
        caption = (
            f"{whose}{own}Point estimates at equilibrium. SPR is the share of the unfished SSB per recruit."
        )
        if any((points[name].spawners[:, group] <= 0).any() for name in order):
            caption += " An SSB of 0 means that the stock cannot replace itself at that F."
        yield PageTable(caption, TidyTable(heading, rows))
    if doubt := msy_doubt(outcome):
        yield sentence(doubt)


def projection_sections(result: Projected) -> list[Section]:
    """The fans and the reference points."""
    cards = scorecards(result)
    card = cards[0]
    pooled = len(card.members) > 1
    points = [
        block for name, _, own in card.members for block in _reference_points(own, f"{name}. " * pooled)
    ]
    return [
        Section("Projections", [block for stock in card.stocks for block in _fans(cards, stock)]),
        Section("Reference points", points),
    ]


def assumptions_section(result: Projected) -> Section:
    members, columns = members_of(result), ("Setting", "Choice")
    each = [list(assumptions_of(member.outcome)) for member in members]
    common = [row for row in each[0] if all(row in own for own in each)]
    caption = "What all pooled models assume." if len(members) > 1 else "What the projections assume."
    blocks: list[Block] = [
        PageTable(f"{caption} Values are those of the point estimate.", TidyTable(columns, common))
    ]
    for member, own in zip(members, each, strict=True):
        if rows := [row for row in own if row not in common]:
            blocks.append(
                PageTable(
                    f"{member.name}, with a weight of {share_text(member.weight)}.", TidyTable(columns, rows)
                )
            )
    if result.defects:
        findings = [Finding("note", "As in PRO-2BOX", defect.value) for defect in result.defects]
        blocks.append(Verdict(findings, "Defects that these results keep; --corrected removes them"))
    return Section("Assumptions", blocks)
