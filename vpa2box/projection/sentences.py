"""Stock status and advice in a few plain sentences."""

import math
from textwrap import wrap
from typing import NamedTuple

import numpy as np

from vpa2box.projection.cautions import floored_percent, msy_warning, quota_warnings, scorecards
from vpa2box.projection.outcome import Summary
from vpa2box.projection.pool import Projected
from vpa2box.projection.scorecard import Scorecard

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


def as_sentence(warning: str) -> str:
    return f"{warning[:1].upper()}{warning[1:].rstrip('.')}."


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


def _status(card: Scorecard, stock: int) -> Sentence:
    year, biomass, fishing = card.projection.last_year, card.biomass_now(stock), card.fishing_now(stock)
    start = f"{card.names[stock]}, against" if len(card.stocks) > 1 else "Against"
    if np.isnan(biomass.run_0):
        return Sentence(
            f"{start} {card.reference}: status is unknown, because no stock is left at that F.", True
        )
    times_biomass = _with_limits(card, biomass, f" times the {card.biomass_name}")
    text = (
        f"{start} {card.reference}: the spawning biomass (SSB) of {year} is "
        f"{times_biomass}, and the F of {current_years(card)} is "
        f"{_with_limits(card, fishing, f' times {card.reference}')}."
    )
    last = float(card.last_fishing(stock).run_0)
    if last > _LAST_F_STANDS_OUT * fishing.run_0 or (last > 1) != (fishing.run_0 > 1):
        text += (
            f" The F of {year} alone, which is less well known, is {_ratio_text(last)} times "
            f"{card.reference}."
        )
    shares = card.quadrants(stock)
    if card.replicates:
        text += (
            f" The stock is overfished in {share_text(shares.only_overfished + shares.both)} of the "
            "replicates, "
            f"and subject to overfishing in {share_text(shares.only_overfishing + shares.both)}."
        )
    return Sentence(
        text, bool(shares.neither < USUAL_CHANCE or biomass.run_0 < 1 or max(fishing.run_0, last) > 1)
    )


def _advice(card: Scorecard) -> Sentence | None:
    """The highest catch tried that passes, among the scenarios that set a catch in every year."""
    own_years, chances = slice(card.shared_years, None), card.chances
    totals = card.quotas[:, -1].sum(axis=1)
    catches = [n for n in np.argsort(totals, kind="stable").tolist() if np.isfinite(card.quotas[n]).all()]
    if not catches:
        return None
    wanted = USUAL_CHANCE - 1e-9
    passes = (
        (chances.no_overfishing[:, own_years] >= wanted).all(axis=(1, 2))
        & (chances.both[:, -1] >= wanted).all(axis=1)
        & ~card.falls_short[:, own_years].any(axis=(1, 2))
    )
    first, last = card.years_ahead[card.shared_years], card.years_ahead[-1]
    each = " for each stock" if len(card.stocks) > 1 else ""
    test = (
        f"gives{each} at least a {USUAL_CHANCE:.0%} chance of no overfishing in every year of "
        f"{first}-{last}, "
        f"and of neither overfishing nor being overfished in {last}"
        if card.replicates
        else f"keeps the point estimate{each} free of overfishing in {first}-{last}, "
        f"and not overfished in {last}"
    )
    start, passing = f"Against {card.reference},", [n for n in catches if passes[n]]
    if not passing:
        return Sentence(f"{start} no catch that was tried can be taken and {test}.", True)
    best = passing[-1]
    text = f"{start} the highest catch tried that can be taken and {test}, is {_catch_text(card, best)}."
    if failing := [n for n in catches if not passes[n] and totals[n] <= totals[best]]:
        return Sentence(
            f"{text} Yet {_catch_text(card, failing[0])}, which is no higher, does not pass.", True
        )
    following = catches[catches.index(best) + 1 :]
    text += (
        f" The next, {_catch_text(card, following[0])}, does not." if following else " None higher was tried."
    )
    return Sentence(text, bool(totals[best] == 0))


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
    return Sentence(text, fewest < _FEW_REPLICATES)


def _findings(cards: list[Scorecard]) -> list[Sentence]:
    return [
        *(_status(card, stock) for card in cards for stock in card.stocks),
        *filter(None, map(_advice, cards)),
    ]


def status_and_advice(result: Projected) -> list[Sentence]:
    """What a committee needs first. `other_warnings` gives the warnings that these do not repeat."""
    cards = scorecards(result)
    sentences = [Sentence(as_sentence(warning), True) for warning in msy_warning(result)]
    sentences += _findings(cards)
    if shortfalls := list(quota_warnings(cards[0])):
        sentences.append(Sentence(" ".join(map(as_sentence, shortfalls)), True))
    return [*sentences, _scope(cards[0])]


def other_warnings(result: Projected) -> list[str]:
    said = {*msy_warning(result), *quota_warnings(Scorecard(result))}
    return [warning for warning in result.warnings if warning not in said]


def scenario_rows(card: Scorecard, stock: int) -> list[tuple[str, str]]:
    """Each scenario's label, and its chance of the green quadrant in the last year."""
    shares, short = card.chances.both[:, -1, stock], card.falls_short[..., stock].any(axis=1)
    return [
        (label, f"{floored_percent(share)}%" + ", but the quota is not always taken" * bool(missed))
        for label, share, missed in zip(card.labels, shares, short, strict=True)
    ]


def terminal_lines(result: Projected) -> list[str]:
    """The sentences that are not also warnings, and then the last year of the Kobe matrix."""
    cards = scorecards(result)
    lines = [
        line for sentence in (*_findings(cards), _scope(cards[0])) for line in wrap(sentence.text, _WIDTH)
    ]
    for card in cards if cards[0].replicates else ():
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
