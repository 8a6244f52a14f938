"""Stock status and advice in a few plain sentences."""

import math
from textwrap import wrap
from typing import NamedTuple

import numpy as np

from vpa2box.projection.cautions import floored_percent, msy_warning, quota_warnings, scorecards
from vpa2box.projection.defects import SLIGHT_DEFECTS
from vpa2box.projection.outcome import Summary
from vpa2box.projection.pool import Projected
from vpa2box.projection.scorecard import Scorecard
from vpa2box.report.page import sentence

# The chance that ICCAT's management plans usually ask for.
USUAL_CHANCE = 0.6
_FEW_REPLICATES = 100
_LAST_F_STANDS_OUT = 1.25
_SCENARIOS_IN_SUMMARY = 8
_WIDTH = 100


class Sentence(NamedTuple):
    """One short paragraph. A `caution` is bad news, or a reason to doubt the rest."""

    text: str
    caution: bool = False


def share_text(share: float) -> str:
    """To a tenth of a percent. Only all of the runs are 100%, and only none of them 0%."""
    return f"{min(max(round(100 * share, 1), 0.1 * (share > 1e-9)), 100 - 0.1 * (share < 1 - 1e-9)):g}%"


def _ratio_text(ratio: float) -> str:
    """With digits enough to show on which side of 1 it lies."""
    if math.isnan(ratio):
        return "undefined"
    return f"{ratio:.3f}" if 0 < abs(ratio - 1) < 0.005 else f"{ratio:.2f}"


def _with_limits(card: Scorecard, summary: Summary, unit: str = "") -> str:
    estimate, lower, upper = (_ratio_text(float(v)) for v in (summary.run_0, summary.lower, summary.upper))
    limits = f" ({card.projection.confidence:g}% limits {lower} to {upper})" if card.replicates else ""
    return f"{estimate}{unit}{limits}"


def current_years(card: Scorecard) -> str:
    """The years whose mean F is the current F."""
    last = card.projection.last_year
    spans = {outcome.projection.selectivity_years or (last, last) for outcome in card.outcomes}
    return " or ".join(f"{a}-{b}" if a < b else str(a) for a, b in sorted(spans))


def _status(card: Scorecard, stock: int, against: str) -> Sentence:
    year, biomass, fishing = card.projection.last_year, card.biomass_now(stock), card.fishing_now(stock)
    start = f"{card.names[stock]}, against {against}:" if len(card.stocks) > 1 else f"Against {against}:"
    times_biomass = _with_limits(card, biomass, f" times the {card.biomass_name}")
    times_fishing = _with_limits(card, fishing, f" times {card.reference}")
    if np.isnan(biomass.run_0):
        text = (
            f"{start} the recruitment assumed does not sustain the stock at that F, so its biomass cannot "
            "be judged."
        )
        known = f" The F of {current_years(card)} is {times_fishing}." * bool(np.isfinite(fishing.run_0))
        return Sentence(text + known, True)
    text = (
        f"{start} the spawning biomass (SSB) of {year} is {times_biomass}, and the F of "
        f"{current_years(card)} is {times_fishing}."
    )
    last, shares = float(card.last_fishing(stock).run_0), card.quadrants(stock)
    if card.replicates:
        text += (
            f" The stock is overfished in {share_text(shares.only_overfished + shares.both)} of the "
            f"replicates, and subject to overfishing in {share_text(shares.only_overfishing + shares.both)}."
        )
        if lacking := card.without_biomass(stock):
            text += (
                f" The first share includes {share_text(lacking)} in which {card.reference} sustains "
                "no stock."
            )
    if last > _LAST_F_STANDS_OUT * fishing.run_0 or (last > 1) != (fishing.run_0 > 1):
        text += (
            f" The F of {year} alone, which is less well known, is {_ratio_text(last)} times "
            f"{card.reference}."
        )
    return Sentence(
        text, bool(shares.neither < USUAL_CHANCE or biomass.run_0 < 1 or max(float(fishing.run_0), last) > 1)
    )


def judges_biomass(card: Scorecard) -> bool:
    """Whether enough runs have a reference biomass for any catch to pass."""
    return max(map(card.without_biomass, card.stocks)) <= 1 - USUAL_CHANCE


def _failure(card: Scorecard, scenario: int) -> str:
    """The first of the advice's tests that a catch fails."""
    chances, first = card.chances_with_quota_taken, card.shared_years
    yearly = chances.no_overfishing[scenario, first:].min(axis=1)
    if (missed := np.flatnonzero(yearly < USUAL_CHANCE - 1e-9)).size:
        year, test, share = card.years_ahead[first + missed[0]], "first", yearly[missed[0]]
    else:
        year, test, share = card.years_ahead[-1], "second", chances.both[scenario, -1].min()
    chance = f", with {floored_percent(share)}%" if card.replicates else ""
    return f"fails the {test} of these in {year}{chance}"


def _advice(card: Scorecard) -> Sentence | None:
    """The end of a sentence on the highest catch that passes, of the scenarios with a quota every year."""
    own_years, chances = slice(card.shared_years, None), card.chances_with_quota_taken
    totals = card.quotas[:, -1].sum(axis=1)
    catches = [n for n in np.argsort(totals, kind="stable").tolist() if np.isfinite(card.quotas[n]).all()]
    if not catches:
        return None
    if not judges_biomass(card):
        return Sentence("no catch can be judged; try another recruitment or another reference.", True)
    lowest = np.minimum(
        chances.no_overfishing[:, own_years].min(axis=(1, 2)), chances.both[:, -1].min(axis=1)
    )
    passes = lowest >= USUAL_CHANCE - 1e-9
    first, last = card.years_ahead[card.shared_years], card.years_ahead[-1]
    span = f"in each year of {first}-{last}" if first < last else f"in {last}"
    stock = "each stock" if len(card.stocks) > 1 else "the stock"
    test = (
        f"has at least a {USUAL_CHANCE:.0%} chance, {span}, of being taken without overfishing, and the same "
        f"chance of leaving {stock} in the green quadrant in {last}"
        if card.replicates
        else f"the point estimate takes without overfishing {span}, leaving {stock} in the green "
        f"quadrant in {last}"
    )
    if not (passing := [n for n in catches if passes[n]]):
        return Sentence(f"none of the catches tried is one that {test}.", True)
    best = passing[-1]
    text = f"{_catch_text(card, best)} is the highest catch tried that {test}."
    if failing := [n for n in catches if not passes[n] and totals[n] <= totals[best]]:
        return Sentence(f"{text} Yet {_catch_text(card, failing[0])}, which is no higher, fails.", True)
    following = catches[catches.index(best) + 1 :]
    if following:
        text += f" The next, {_catch_text(card, following[0])}, {_failure(card, following[0])}."
    else:
        text += " None higher was tried."
    lasting = float(card.summary(lambda own, _: own.points[card.reference].landings.sum(axis=1)).run_0)
    if too_high := totals[best] > lasting > 0:
        text += (
            f" The catch that passes is above the {lasting:,.0f} t that {card.reference} yields at "
            "equilibrium, so it may not last."
        )
    return Sentence(text, bool(too_high or totals[best] == 0 or card.falls_short[best, own_years].any()))


def _catch_text(card: Scorecard, scenario: int) -> str:
    quotas = card.quotas[scenario, card.shared_years :]
    tonnes = " + ".join(f"{value:,.10g}" for value in quotas[-1])
    when = "a year" if (quotas == quotas[-1]).all() else f"by {card.years_ahead[-1]}"
    return f"{tonnes} t {when}" + ("" if card.outcomes[0].request else f" (scenario {scenario + 1})")


def sampling_error(card: Scorecard) -> int:
    """Two standard errors of a chance near a half, in percentage points."""
    pairs = zip(card.weights, card.outcomes, strict=True)
    # Members may share their replicates, so their errors are not taken to cancel.
    return math.ceil(100 * sum(weight / math.sqrt(max(o.projection.replicates, 1)) for weight, o in pairs))


def _scope(card: Scorecard) -> Sentence:
    if not card.replicates:
        return Sentence(
            "There are no replicates, so nothing here shows how uncertain these figures are.", True
        )
    if len(card.members) > 1:
        shares = "; ".join(f"{member.name} ({share_text(member.weight)})" for member in card.members)
        text = f"These figures pool {shares}. They hold only if one of those is right."
    else:
        text = (
            "These chances hold only if the model, natural mortality and the recruitment assumed are right."
        )
    fewest = min(outcome.projection.replicates for outcome in card.outcomes)
    if fewest < _FEW_REPLICATES:
        text += (
            f" With only {fewest} replicates, each may be off by {sampling_error(card)} percentage points."
        )
    if serious := {defect for outcome in card.outcomes for defect in outcome.defects} - SLIGHT_DEFECTS:
        text += " They also keep defects of PRO-2BOX that can move them; compare them with --corrected."
    return Sentence(text, fewest < _FEW_REPLICATES or bool(serious))


def _findings(cards: list[Scorecard]) -> list[Sentence]:
    """With two cards, the first is against an Fmsy that is no real one: nothing it says may reassure."""
    names = (
        [f"{cards[0].reference} (no real MSY)", cards[1].reference]
        if len(cards) > 1
        else [cards[0].reference]
    )
    doubts = [True, False][-len(cards) :]
    found = [
        (_status(card, stock, name), doubt)
        for card, name, doubt in zip(cards, names, doubts, strict=True)
        for stock in card.stocks
    ]
    advice = [_advice(card) for card in cards]
    if len(cards) > 1 and advice[0] == advice[1]:
        names, doubts, advice = (
            [" and ".join(card.reference for card in cards) + " alike"],
            [False],
            advice[:1],
        )
    for name, doubt, own in zip(names, doubts, advice, strict=True):
        found += [(own._replace(text=f"Against {name}, {own.text}"), doubt)] if own else []
    return [Sentence(text, caution or doubt) for (text, caution), doubt in found]


def status_and_advice(result: Projected) -> list[Sentence]:
    """What a committee needs first. `other_warnings` gives the warnings that these do not repeat."""
    cards = scorecards(result)
    sentences, after_status = _findings(cards), len(cards) * len(cards[0].stocks)
    sentences[after_status:after_status] = [Sentence(sentence(text), True) for text in msy_warning(result)]
    if shortfalls := list(quota_warnings(cards[0])):
        sentences.append(Sentence(" ".join(map(sentence, shortfalls)), True))
    return [*sentences, _scope(cards[0])]


def other_warnings(result: Projected) -> list[str]:
    said = {*msy_warning(result), *quota_warnings(Scorecard(result))}
    return [warning for warning in result.warnings if warning not in said]


def scenario_rows(card: Scorecard, stock: int) -> list[tuple[str, str]]:
    """Each scenario's label, and its chance of the green quadrant in the last year."""
    shares, short = card.chances.both[:, -1, stock], card.falls_short[..., stock]
    return [
        (label, f"{floored_percent(share)}%" + ", but the quota is not always taken" * bool(missed.any()))
        for label, share, missed in zip(card.labels, shares, short, strict=True)
    ]


def terminal_lines(result: Projected) -> list[str]:
    """The sentences that are not also warnings, and then the last year of the Kobe matrix."""
    cards = scorecards(result)
    lines = [line for said in (*_findings(cards), _scope(cards[0])) for line in wrap(said.text, _WIDTH)]
    for card in filter(judges_biomass, cards) if cards[0].replicates else ():
        for stock in card.stocks:
            whose = f"{card.names[stock]}: chance" if len(card.stocks) > 1 else "Chance"
            lines.append(
                f"{whose} of neither overfishing nor being overfished in {card.projection.horizon}, "
                f"against {card.reference}:"
            )
            width = max(map(len, card.labels))
            lines += [f"  {label:<{width}}  {chance}" for label, chance in scenario_rows(card, stock)]
    return lines


def summary_rows(result: Projected) -> list[tuple[str, str]]:
    card = Scorecard(result)
    projection, pooled = card.projection, f" in {len(card.members)} pooled runs" * (len(card.members) > 1)
    rows = [
        ("title", result.title),
        ("projected", f"{card.replicates} replicates{pooled}, to {projection.horizon}"),
        ("reference", card.reference + " (no real MSY; see .warnings)" * bool(msy_warning(result))),
    ]
    for stock in card.stocks:
        whose = f"stock {stock + 1}: " * (len(card.stocks) > 1)
        rows += [
            (
                f"{whose}SSB of {projection.last_year} / {card.biomass_name}",
                _with_limits(card, card.biomass_now(stock)),
            ),
            (
                f"{whose}F of {current_years(card)} / {card.reference}",
                _with_limits(card, card.fishing_now(stock)),
            ),
        ]
        if card.replicates and len(card.labels) * len(card.stocks) <= _SCENARIOS_IN_SUMMARY:
            rows += [
                (f"{whose}green in {projection.horizon} under {label}", chance)
                for label, chance in scenario_rows(card, stock)
            ]
    return [*rows, ("scenarios", str(len(card.labels))), ("warnings", str(len(result.warnings)))]
