"""What must be said beside a Kobe matrix: an MSY that is none, and quotas that are not taken."""

import math
from collections.abc import Iterator

import numpy as np

from vpa2box.projection.inputs import Curve, Target
from vpa2box.projection.outcome import Outcome
from vpa2box.projection.pool import Projected, members_of
from vpa2box.projection.references import FMSY, TENTH_SLOPE
from vpa2box.projection.scorecard import USUALLY_TAKEN, Scorecard

# F at MSY within this fraction of Fmax owes nothing to the stock-recruit curve.
_SAME_F = 0.02
# An MSY biomass this many times the highest assessed one rests on no data.
_FAR_BEYOND = 10
# A fault of the curve counts if the point estimate has it, or this share of all runs.
_COMMON = 0.25
_SHORTFALLS_SPELLED_OUT = 6
_REPLACEMENT_SHIFT = 0.05
_SKEWED = 1.25


def floored_percent(share: float) -> int:
    """Rounded down, so that 59.6% does not pass for the 60% that a rule may ask for."""
    return math.floor(100 * share + 1e-9)


def _msy_fault(outcome: Outcome, group: int) -> str:
    """Why this group's Fmsy is no real one; empty if it is."""
    msy, peak = (outcome.reference_points[target] for target in (Target.MSY, Target.MAX))
    curve, runs = outcome.relations[group].curve, outcome.projection.runs
    only_fmax = np.abs(msy.fishing - peak.fishing)[:, group] <= _SAME_F * peak.fishing[:, group]
    highest = outcome.series.spawners[0, :, : outcome.projection.known_years].sum(axis=-1).max(axis=1)
    if not curve.smooth and only_fmax.all():
        return "recruits are as many at Fmax as in an unfished stock, so Fmsy is only Fmax"
    if curve is Curve.RESAMPLED:
        return "recruits do not depend on the spawners, so Fmsy is Fmax or an arbitrary F below it"
    if not curve.smooth:
        return (
            f"Fmsy is only Fmax in {only_fmax.sum()} of {runs} runs, and in the others it is the F just "
            "short of collapse, which the choice of hinge decides"
            if only_fmax.any()
            else "Fmsy is the F just short of collapse, which the choice of hinge decides"
        )
    for faulty, fault in (
        (only_fmax, "the curve is flat, so Fmsy is only Fmax"),
        (
            msy.spawners[:, group] > _FAR_BEYOND * highest,
            f"the curve puts SSB at MSY over {_FAR_BEYOND} times above any that was assessed",
        ),
        (msy.spawners[:, group] <= 0, "the stock cannot replace itself at MSY"),
    ):
        if faulty[0] or faulty.mean() >= _COMMON:
            return f"in {faulty.sum()} of {runs} runs {fault}" if runs > 1 else fault
    return ""


def _doubts_of_one(outcome: Outcome) -> list[str]:
    faults = [_msy_fault(outcome, group) for group in range(1 + outcome.projection.two_stocks)]
    if len(set(faults)) == 1:
        return list(filter(None, faults[:1]))
    return [f"for stock {number}, {fault}" for number, fault in enumerate(faults, 1) if fault]


def msy_doubt(result: Projected) -> str:
    """Why Fmsy is no real MSY here; empty if it is one."""
    members = members_of(result)
    doubts = {member.name: "; ".join(_doubts_of_one(member.outcome)) for member in members}
    if len(set(doubts.values())) == 1:
        why = doubts[members[0].name]
    else:
        why = "; ".join(f"under {name}, {doubt}" for name, doubt in doubts.items() if doubt)
    return why and f"the recruitment assumed gives no real MSY: {why}"


def scorecards(result: Projected) -> list[Scorecard]:
    """Against the reference asked for, and against F0.1 too if that is an Fmsy which is no real one."""
    card = Scorecard(result)
    return [card, Scorecard(result, TENTH_SLOPE)] if card.reference == FMSY and msy_doubt(result) else [card]


def msy_warning(result: Projected) -> list[str]:
    doubt = msy_doubt(result) if members_of(result)[0].outcome.reference == FMSY else ""
    return [f"{doubt}. F0.1 is shown beside it; --reference chooses another"] if doubt else []


def quota_warnings(card: Scorecard) -> Iterator[str]:
    """For each stock: when each quota starts to be missed, and the worst case."""
    for stock in card.stocks:
        short, years = card.falls_short[..., stock], card.years_ahead
        if not (missed := np.flatnonzero(short.any(axis=1)).tolist()):
            continue
        starts = [f"from {years[short[n].argmax()]} under {card.scenario_name(n)}" for n in missed]
        if len(starts) > _SHORTFALLS_SPELLED_OUT:
            starts[_SHORTFALLS_SPELLED_OUT - 1 :] = [
                f"under {len(starts) - _SHORTFALLS_SPELLED_OUT + 1} more scenarios"
            ]
        landed = np.array([card.trend("landings_t", n, stock).mean[card.ahead] for n in missed])
        share = np.where(short[missed], landed / card.quotas[missed, :, stock].clip(1e-300), np.inf)
        row, year = np.unravel_index(share.argmin(), share.shape)
        worst, chance = card.scenario_name(missed[row]), floored_percent(card.taken[missed[row], year, stock])
        whose = f" in zone {stock + 1}" if len(card.stocks) > 1 else ""
        start = f"the quota is not always taken{whose}, because F reaches its limit."
        yield (
            f"{start} The chance of taking it is below {USUALLY_TAKEN:.0%} {'; '.join(starts)}. At worst, "
            f"{worst} is taken in {chance}% of the replicates in {years[year]}, and their mean catch is "
            f"{landed[row, year]:,.0f} t"
            if card.replicates
            else f"{start} It is missed {'; '.join(starts)}. At worst, {worst} lands "
            f"{landed[row, year]:,.0f} t in {years[year]}"
        )


def _warnings_of_runs(card: Scorecard) -> Iterator[str]:
    runs = sum(outcome.projection.runs for outcome in card.outcomes)
    lacking = sum(np.isnan(s.biomass_ratio[0, :, card.last_known]).any(axis=1).sum() for s in card.statuses)
    if lacking:
        yield (
            f"in {lacking} of {runs} runs the recruitment assumed does not sustain the stock at "
            f"{card.reference}, "
            "so there is no biomass to measure against. Those runs count as overfished, and the Kobe plot "
            "and the "
            "limits of that ratio leave them out"
        )


def _skew_warning(outcome: Outcome) -> Iterator[str]:
    projection, curves = outcome.projection, [r for r in outcome.relations if r.curve is not Curve.RESAMPLED]
    if curves and projection.lognormal and not projection.bias_correction:
        variance = max(float(r.sigma[0] ** 2 / max(1 - r.rho[0] ** 2, 1e-2)) for r in curves)
        if (ratio := np.exp(variance / 2)) > _SKEWED:
            yield (
                f"recruitment varies so much that its mean is {ratio:.2g} times its median. Reference "
                "biomasses "
                "use the median, so they are low and flatter the stock; resampled recruitment uses the mean"
            )


def recruitment_warnings(outcome: Outcome) -> list[str]:
    return [*_skew_warning(outcome), *_replacement_warning(outcome)]


def _replacement_warning(outcome: Outcome) -> Iterator[str]:
    projection = outcome.projection
    before, after = (
        outcome.assessed_spawners.sum(),
        outcome.series.spawners[0, 0, projection.known_years - 1].sum(),
    )
    if abs(after / before - 1) > _REPLACEMENT_SHIFT:
        yield (
            f"replacing the last {projection.replaced_recruitments} recruitments moves the spawning biomass "
            f"of {projection.last_year} from the assessed {before:,.0f} t to {after:,.0f} t, and status is "
            "measured after that"
        )


def warnings_about_reference(result: Projected) -> list[str]:
    return [*msy_warning(result), *(text for card in scorecards(result) for text in _warnings_of_runs(card))]


def advice_warnings(result: Projected) -> list[str]:
    """Those that a pool has as a whole, and not member by member."""
    return [*warnings_about_reference(result), *quota_warnings(Scorecard(result))]
