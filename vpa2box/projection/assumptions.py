"""Every choice that moves a projection's result, in words."""

from collections.abc import Iterable, Iterator

import numpy as np

from vpa2box.projection.inputs import Curve, Projection, Structure, WeightSource, Years
from vpa2box.projection.outcome import Outcome
from vpa2box.projection.references import FMSY, TENTH_SLOPE, limit_label, spr_level
from vpa2box.projection.scorecard import Scorecard
from vpa2box.report.page import cell_text

Row = tuple[str, str]
_MEANINGS = {
    FMSY: "the F that gives the highest yield at equilibrium",
    TENTH_SLOPE: "the F at which yield per recruit rises a tenth as fast as in an unfished stock",
    "Fmax": "the F that gives the highest yield per recruit",
    "75%Fmax": "three quarters of the F that gives the highest yield per recruit",
    "F90%Ymax": "the F that gives 90% of the highest yield per recruit",
}
_HINGES = {Curve.HINGE_AT_HIGHEST: "highest", Curve.HINGE_AT_LOWEST: "lowest", Curve.HINGE_AT_MEAN: "mean"}


def meaning(reference: str) -> str:
    return _MEANINGS.get(reference) or (
        f"the F that leaves {100 * (spr_level(reference) or 0):g}% of the unfished spawning biomass "
        "per recruit"
    )


def _span(years: Years) -> str:
    return f"{years[0]}-{years[1]}"


def _listed(values: Iterable[float]) -> str:
    texts = [cell_text(float(value)) for value in values]
    return f"{texts[0]} throughout" if len(set(texts)) == 1 < len(texts) else "; ".join(texts)


def _curve(outcome: Outcome, number: int) -> str:
    projection, relation = outcome.projection, outcome.relations[number]
    given, curve = projection.groups[number].recruitment, relation.curve
    alpha, beta = cell_text(float(relation.alpha[0])), cell_text(float(relation.beta[0]))
    if curve is Curve.RESAMPLED:
        return (
            f"Drawn from the recruitments of {_span(projection.recruit_years)}, whatever the spawning "
            f"biomass. Reference points and the point estimate use {alpha} fish a year."
        )
    source = f"fitted in each run to {_span(projection.recruit_years)}" if given.fitted else "as given"
    if not curve.smooth:
        hinge = f", the {_HINGES[curve]} of {_span(projection.hinge_years)}" if given.fitted else ""
        return (
            f"Two lines, {source}: {alpha} fish a year, falling in proportion below an SSB of {beta} "
            f"t{hinge}."
        )
    names = ("unfished recruitment", "steepness") if given.steepness else ("alpha", "beta")
    text = (
        f"{'Ricker' if curve is Curve.RICKER else 'Beverton-Holt'}, {source}: {names[0]} {alpha}, "
        f"{names[1]} {beta}."
    )
    if given.fitted and given.capped:
        cap = (
            f"mean recruitment of {_span(projection.cap_years)}"
            if projection.cap_years
            else "highest recruitment"
        )
        text += f" A penalty holds its peak near or below the {cap}."
    return text


def _scatter(outcome: Outcome, number: int) -> str:
    projection, relation = outcome.projection, outcome.relations[number]
    floor = projection.groups[number].recruitment.least_scatter
    text = (
        f"{'Lognormal' if projection.lognormal else 'Normal'}, with sigma "
        f"{cell_text(float(relation.sigma[0]))} and "
        f"{'a fitted' if projection.fit_autocorrelation else 'a given'} autocorrelation of "
        f"{relation.rho[0]:.2g}."
    )
    if floor:
        text += f" The standard deviation about the curve is held at {floor:g} or more."
    if projection.lognormal:
        text += (
            " Reference points use the mean recruitment."
            if projection.bias_correction
            else " Reference points use the median recruitment, which is below the mean."
        )
    return text


def _recruitment(outcome: Outcome) -> Iterator[Row]:
    projection = outcome.projection
    for number in range(1 + projection.two_stocks):
        whose = f", stock {number + 1}" * projection.two_stocks
        yield f"Recruitment{whose}", _curve(outcome, number)
        if outcome.relations[number].curve is not Curve.RESAMPLED:
            yield f"Its scatter{whose}", _scatter(outcome, number)
        if projection.recruit_modifiers is not None and (projection.recruit_modifiers[:, number] != 1).any():
            yield f"Its multipliers by year{whose}", _listed(projection.recruit_modifiers[:, number])
    count, last = projection.replaced_recruitments, projection.last_year
    text = (
        "None: the assessed ones are kept"
        + f", with that of {last + 1}" * (projection.history.next_recruits is not None)
        + "."
    )
    if count:
        before, after = outcome.assessed_spawners, outcome.series.spawners[0, 0, projection.known_years - 1]
        text = (
            f"Those of {_span((last - count + 1, last))} are drawn as future ones are, not taken from the "
            "assessment."
        )
        if not np.allclose(before, after, rtol=0.001):
            text += f" That moves the SSB of {last} from {_listed(before)} to {_listed(after)} t."
    yield "Last recruitments replaced", text


def _biology(outcome: Outcome) -> Iterator[Row]:
    projection = outcome.projection
    history, last = projection.history, projection.last_year
    for number, (group, count) in enumerate(zip(projection.groups, projection.age_counts, strict=True)):
        whose = f", {'sex' if projection.sexes else 'stock'} {number + 1}" * (len(projection.groups) > 1)
        ages = f"Ages {projection.first_age} to {group.last_age}{'+' * projection.has_plus_group}:"
        yield f"Selectivity{whose}", f"{ages} {_listed(outcome.selectivity[0, number, 0, :count].round(2))}."
        yield f"Natural mortality{whose}", f"{ages} {_listed(history.natural[0, -1, number, :count])}."
        natural, fishing = group.spawning_fractions or (group.spawning.month / 12,) * 2
        before = f"Spawning comes after {natural:.0%} of the year's M and {fishing:.0%} of its F."
        yield f"Maturity{whose}", f"{ages} {_listed(group.maturity)}. {before}"
        if projection.weight_source is not WeightSource.GROWTH_CURVE:
            for column, what in enumerate(("Spawners' weights", "Catch weights")):
                weights = history.weights[-1, number, column, :count]
                fleet = " Those of the first fleet." * (column and len(group.fleets) > 1)
                yield f"{what}{whose}", f"{ages} {_listed(weights)} kg.{fleet}"
        if history.transfer[0, number].any():
            yield f"Mixing{whose}", f"{ages} {_listed(history.transfer[0, number, :count])}."
    if not projection.has_plus_group:
        yield "Plus group", "None: fish that outlive the last age are not counted."
    elif projection.weight_source is WeightSource.DATA:
        yield "Plus group's weight", f"That of {last}, at any F."
    else:
        others = ", which gives all other weights too" * (
            projection.weight_source is WeightSource.GROWTH_CURVE
        )
        yield "Plus group's weight", f"From its mean age and the growth curve{others}."
    yield "Future biology", f"M, maturity and weights stay as in {last}."
    if projection.natural_spread > 0:
        yield (
            "Future natural mortality",
            f"Varies from year to year by up to {projection.natural_spread:.0%}.",
        )


def _fishery(card: Scorecard, projection: Projection) -> Iterator[Row]:
    years, modifiers = projection.selectivity_years, projection.selectivity_modifiers
    text = (
        f"The geometric mean F at each age in {_span(years)}" if years else "As given, with the last year's F"
    )
    if (
        years
        and modifiers is not None
        and (modifiers[modifiers > 0] != 1).any() | (modifiers[:, 0] == 0).any()
    ):
        text += ", times the modifiers given"
    yield (
        "Selectivity and current F",
        f"{text}. F is that of the most fished age, and the pattern never changes.",
    )
    for ahead in range(card.shared_years):
        tonnes = " + ".join(f"{value:,.10g}" for value in card.quotas[0, ahead])
        yield f"Quota of {card.years_ahead[ahead]}", f"{tonnes} t in every scenario."
    limits = {
        limit_label(limit, projection.spr_levels)
        for scenario, quotas in zip(projection.scenarios, card.quotas, strict=True)
        for limit in scenario.limit[-1, : len(card.stocks)][np.isfinite(quotas[-1])].ravel().tolist()
        if limit
    }
    if limits:
        yield (
            "Quotas",
            "Each is landed exactly, with no overrun, unless that needs more than "
            f"{' or '.join(sorted(limits))}.",
        )
    if projection.history.discarded.any():
        yield (
            "Discards",
            "The share of the catch that is discarded dead stays as in the years for selectivity.",
        )


def _structure(projection: Projection) -> Iterator[Row]:
    def which(groups: tuple[int, ...], kind: str, both: str) -> str:
        return f"{kind} {groups[0] + 1}" if len(groups) == 1 else both

    if projection.sexes:
        yield (
            "Two sexes",
            "One F and one quota. Recruits depend on "
            f"{which(projection.limiting_sexes, 'sex', 'both sexes')}, and "
            f"{projection.first_sex_fraction:.0%} of them are of sex 1.",
        )
    elif projection.two_stocks:
        ratio = (
            f" The zones' Fs keep a ratio of {projection.effort_ratio:g}." if projection.effort_ratio else ""
        )
        yield (
            "Two stocks",
            f"They mix by {'overlap' if projection.structure is Structure.OVERLAP else 'diffusion'}. Catch "
            "and F are by zone. Reference points are set for "
            f"{which(projection.reference_groups, 'stock', 'both together')}, which may fish one stock "
            f"harder than it would bear alone.{ratio}",
        )


def assumptions_of(outcome: Outcome) -> Iterator[Row]:
    projection, card = outcome.projection, Scorecard(outcome)
    yield (
        "Reference",
        f"{card.reference}, {meaning(card.reference)}, and the SSB at which that F would hold the stock. "
        "Each run is measured against its own.",
    )
    yield (
        "Runs",
        f"The point estimate and {projection.replicates} replicates, to {projection.horizon}, with seed "
        f"{projection.seed}.",
    )
    yield from outcome.origin
    if projection.history.numbers_error is not None or projection.history.fishing_error is not None:
        yield (
            "Last year's errors",
            "Replicates draw the last year's numbers or F with the standard errors given.",
        )
    elif projection.replicates and len(projection.history.numbers) == 1:
        yield (
            "Assessed numbers",
            "The same in every replicate, so the assessment's own uncertainty is left out.",
        )
    if outcome.request is None:
        kept = "with its defects corrected" if outcome.corrected else "with its defects kept"
        yield "Method", f"That of PRO-2BOX release {projection.release}, {kept}."
    yield from _recruitment(outcome)
    yield from _fishery(card, projection)
    yield from _structure(projection)
    yield from _biology(outcome)
    yield "Units", "Tonnes, if the inputs have weights in kg and catches in fish (ADAPT: in thousands)."
