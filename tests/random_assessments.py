"""Small assessments that combine options at random, for comparing with the original."""

from dataclasses import replace

import numpy as np

from tests.simulated import assessment_of, default_parameter, project
from vpa2box.model.control import (
    Bootstrap,
    RecruitmentPenalty,
    SearchSettings,
    StockLink,
    StockRecruitPenalty,
    VulnerabilityPenalty,
)
from vpa2box.model.data import Index, Observation, TagCohort, TagReturns, Tags
from vpa2box.model.options import (
    CatchDistribution,
    Distribution,
    Method,
    Mixing,
    Selectivity,
    Terminal,
    Units,
)
from vpa2box.model.parameters import Block, ParameterSpec


class Dice:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)

    def chance(self, probability):
        return bool(self.random.random() < probability)

    def between(self, low, high):
        return int(self.random.integers(low, high + 1))

    def pick(self, *choices):
        return choices[self.between(0, len(choices) - 1)]

    def noise(self, cv, size=None):
        return np.exp(cv * self.random.standard_normal(size))


def rounded(values):
    return np.vectorize(lambda value: float(f"{value:.5g}"))(values)


def random_index(dice, population, area, plus, usual):
    ages = population.ages
    first = dice.between(ages[0], plus)
    last = dice.between(first, plus)
    covered, month = (
        slice(first - ages[0], last - ages[0] + 1 if last < plus else None),
        dice.pick(-1, -1, 0, 3, 9),
    )
    exotic_units = (3, 4, 5, 6, 7, 8) if population.overlap else (3, 4, 5, 6)
    units = Units(dice.pick(1, 2) if usual or dice.chance(0.7) else dice.pick(*exotic_units))
    kind = Distribution(1 if usual or dice.chance(0.5) else dice.pick(0, 2, 2, 4, 5, 6, 7, 12))
    method = Selectivity(dice.between(1, 4) if units <= 2 else 1)
    share = dice.random.uniform(0.2, 0.6, len(ages)) * dice.noise(0.1, population.catch.shape[1:])
    rows = share * population.catch[area] if method >= 3 else share
    alive = (population.alive(month)[area] * (1 if method == 1 else population.fishing[area]) * share)[
        :, covered
    ]
    values = (alive * (population.weights[covered] if units == 2 else 1)).sum(axis=1)
    values = 40 * values / values.mean() * dice.noise(0.2, len(values))
    sigmas = dice.random.uniform(0.15, 0.4, len(values)) * (-values if dice.chance(0.2) else 1)
    if 3 <= units <= 6:
        values = population.fishing[area][:, covered].mean(axis=1) * dice.noise(0.1, len(values))
        values, kind = values.max() - values if units <= 4 else values, Distribution(dice.pick(1, 2))
        sigmas = np.full(len(values), -0.1)
    elif units >= 7:
        values, kind = np.minimum(0.9 * dice.noise(0.05, len(values)), 0.99), Distribution.NORMAL
        values, sigmas = dice.pick(
            (values, values * 0 - 0.05), (values, values * 0 + 80), (values * 60, values * 0 + 60)
        )
    elif kind is Distribution.STANDARD_NORMAL:
        values, sigmas = (values - values.mean()) / values.std(ddof=1), np.abs(sigmas) * 0 + 0.5
    observations = [
        Observation(*row) for row in zip(population.years, *rounded([values, sigmas]).tolist(), strict=True)
    ]
    for position in dice.random.choice(len(values), dice.pick(0, 0, 2, 4), replace=False):
        observations[position] = dice.pick(None, observations[position]._replace(value=-9.0))
    return Index(
        f"Index of ages {first}-{last}",
        kind,
        units,
        method,
        month,
        first,
        last,
        tuple(filter(None, observations)),
        selectivity_rows=population.rows(rounded(rows))[dice.pick(0, 0, 0, 1) :]
        if method > 1 or dice.chance(0.5)
        else (),
        weights=population.rows(rounded(population.weights)) if units in (2, 8) else (),
        both_areas=len(population.mixing) == 2 and units <= 2 and month >= 0 and dice.chance(0.2),
    )


def random_tags(dice, population, stocks):
    cohorts, years = [], population.years
    for number in range(1, dice.between(2, 4) + 1):
        area, year, span = dice.between(1, stocks), dice.between(years[2], years[-1]), dice.between(1, 4)
        seen = min(span, years[-1] - year + 1)
        returns = tuple(
            TagReturns(
                a,
                dice.pick(-1.0, 12.0),
                tuple(float(dice.between(1, 40 if a == area else 4)) for _ in range(seen)),
            )
            for a in range(1, stocks + 1)
        )
        timing = (year, dice.pick(0.0, 2.5, 6.0), year + span - 1, dice.pick(9.0, 12.0))
        age, origin, sigma = (
            dice.between(population.ages[0], population.ages[-1]),
            dice.between(1, stocks),
            dice.pick(1.0, 0.5),
        )
        cohorts.append(
            TagCohort(number, area, origin, *timing, age, 600.0, sigma, 1, 1, (1, 2, 2), (1, 2), returns)
        )
    return Tags(
        Distribution(dice.pick(3, 3, 4, 5, 1, 2)),
        dice.pick(1.0, 0.2),
        tuple(np.arange(12, 0, -1) / 16),
        tuple(cohorts),
    )


def random_settings(dice, population, plus):
    years, first_age = population.years, population.first_age
    curve = StockRecruitPenalty(years[1], years[-dice.between(2, 4)], dice.chance(0.8), dice.chance(0.4))
    bootstrap = Bootstrap(3, dice.chance(0.3), dice.chance(0.7), dice.chance(0.5))
    repeats = dice.pick({}, {"peels": 2}, {"bootstrap": bootstrap})
    return repeats | {
        "search": SearchSettings(
            dice.pick(-1, 1) * dice.between(1, 9999), dice.pick(1, 2, 2, 6), dice.between(1, 3), 0.4
        ),
        "scale_indices": dice.chance(0.4),
        "index_weighting": dice.pick(0.0, 0.0, 0.0, 1.0, 1.0, 0.3, -5.0, 999.0),
        "additive_variance": dice.chance(0.25),
        "vulnerability_penalty": VulnerabilityPenalty(3, 0.5, first_age, plus - dice.between(0, 1))
        if dice.chance(0.5)
        else None,
        "recruitment_penalty": RecruitmentPenalty(3, 0.5) if dice.chance(0.3) else None,
        "stock_link": StockLink(4, 0.6, 1.1) if dice.chance(0.3) else None,
        "stock_recruit_penalty": curve if dice.chance(0.25) else None,
        "terminal": Terminal(dice.pick(1, 1, 2)),
        "catchability_in_search": dice.chance(0.2),
        "covariance": dice.pick(1, 1, 1, 0, -1),
    }


def random_parameters(dice, assessment, population):
    control, ages, specs = assessment.control, assessment.ages, []
    free_ages = {ages[-2], dice.pick(*ages[1:-1])}
    styles = {block: dice.pick(0, 0, 1, 2) for block in Block}
    for slot, spec in zip(assessment.slots, assessment.parameters, strict=True):
        style, block = styles[slot.block], slot.block
        opens = not specs or assessment.slots[len(specs) - 1].block is not block
        used = slot.index and assessment.modelled_indices[slot.stock - 1][slot.index - 1].used
        if block is Block.TERMINAL and slot.age not in free_ages:
            # Not a ratio to an older ratio: builds of the original then differ among themselves.
            reference = dice.pick(*free_ages)
            spec = ParameterSpec(0.0, dice.pick(0.5, 0.8, 1.0), 3.0, sigma=float(reference))
        elif block is Block.TERMINAL:
            survivors = float(round(population.numbers[slot.stock - 1, -1, slot.age + 1 - ages[0]]))
            spec = (
                ParameterSpec(100.0, survivors, 1e8, Method.FREE)
                if control.terminal is Terminal.NUMBERS
                else spec
            )
            if style == 2 and slot.age != ages[-2]:
                fixed = control.terminal is Terminal.NUMBERS and dice.chance(0.5)
                spec = replace(spec, method=Method.FIXED if fixed else Method.PRIOR, sigma=0.5)
        elif block is Block.F_RATIO and style and slot.year > assessment.last_year - 3:
            first = slot.year == assessment.last_year - 2
            later = dice.pick(Method.RANDOM_WALK, Method.DEVIATION) if style == 2 else Method.PREVIOUS
            spec = ParameterSpec(0.2, 1.0, 4.0, Method.PRIOR if first else later, 0.2)
        elif block is Block.NATURAL_MORTALITY and style == 2 and not control.peels:
            source = len(specs) - (slot.age - ages[0]) + 1
            spec = (
                ParameterSpec(0.05, 0.2, 0.6, Method.PRIOR, 0.2)
                if opens
                else replace(spec, method=Method.LINK, link=source)
            )
        elif block is Block.MIXING and style and assessment.stock_count == 2:
            spec = ParameterSpec(0.001, 0.04, 0.2, Method.PRIOR if opens else Method.PREVIOUS, 0.5)
        elif block is Block.STOCK_RECRUIT and (curve := control.stock_recruit_penalty):
            start = (1e6, 500.0, 0.0, 0.3, 0.4 if curve.lognormal else 4e5)[slot.number - 1]
            spec = ParameterSpec(0.0, start, 1e8, Method.FREE if slot.number <= 2 else Method.FIXED)
        elif block is Block.VARIANCE and style and not control.concentrated_variance:
            spec = ParameterSpec(
                0.05, 0.8, 9.0, Method.FREE if opens or (style == 2 and used) else Method.PREVIOUS
            )
        elif block is Block.CATCHABILITY and used:
            start = 1e-4 if assessment.modelled_indices[slot.stock - 1][slot.index - 1].units <= 2 else 1.0
            later = (
                Method.RANDOM_WALK
                if style == 2 and slot.year == assessment.last_year - 1
                else Method.PREVIOUS
            )
            spec = ParameterSpec(
                1e-9, start, 10.0, Method.FREE if slot.year == assessment.first_year else later, 0.3
            )
        elif block is Block.TAG_REPORTING:
            spec = ParameterSpec(0.05, 0.5, 1.0, Method.PRIOR if style and not opens else Method.FIXED, 0.3)
        specs.append(spec)
    return tuple(specs)


def within_the_original(index, settings):
    """Steers clear of what the original is known to refuse or to end in NaN."""
    bootstrap, kind = settings.get("bootstrap"), index.distribution
    undrawable = bootstrap and (kind is Distribution.GAMMA or (bootstrap.parametric and kind in (5, 6)))
    if undrawable or (kind is Distribution.STANDARD_NORMAL and not settings["catchability_in_search"]):
        index = replace(index, distribution=Distribution.LOGNORMAL)
    if "mixing" in settings and index.selectivity is Selectivity.PARTIAL_CATCHES_CONSTANT:
        index = replace(index, selectivity=Selectivity.PARTIAL_CATCHES)
    return index


def random_assessment(seed):
    dice = Dice(seed)
    structure = dice.pick("one", "one", "one", "diffusion", "overlap", "overlap", "combined")
    mixing = {"one": (dice.pick(0.0, 0.0, 0.0, 0.03),), "combined": (0.0, 0.0)}.get(structure, (0.05, 0.03))
    ages, collapsed = dice.between(5, 7), dice.pick(0, 0, 1)
    population = project(
        dice.between(10, 16), ages, seed=seed, first_age=dice.pick(0, 1, 1, 2), mixing=mixing,
        natural=rounded(np.linspace(dice.pick(0.2, 0.7), 0.15, ages)), overlap=structure == "overlap",
    )  # fmt: skip
    population.catch = np.round(population.catch * dice.noise(0.05, population.catch.shape))
    population.catch[0, dice.between(0, 5), 0] *= dice.pick(0, 1, 1)
    plus = population.ages[-1] - collapsed
    indices = [
        [random_index(dice, population, area, plus, usual=n == 0) for n in range(dice.between(2, 4))]
        for area in range(len(mixing))
    ]
    tags = (
        random_tags(dice, population, 1 if structure == "combined" else len(mixing))
        if dice.chance(0.25)
        else None
    )
    settings = random_settings(dice, population, plus) | (
        {"mixing": Mixing.COMBINED} if structure == "combined" else {}
    )
    indices = [[within_the_original(index, settings) for index in area] for area in indices]
    whole = assessment_of(population, indices=indices, tags=tags, **settings)
    expanded = plus + dice.pick(0, 0, 3)
    stocks = tuple(
        replace(
            stock,
            fecundity=(*stock.fecundity, 1.0, 1.0, 1.0)[: expanded - whole.first_age + 1],
            spawner_weights=population.rows(rounded(population.weights)),
            spawning_month=dice.pick(-1, 0, 6),
            catch_distribution=CatchDistribution(dice.pick(0, 0, 1, 2, 4, 7)),
            catch_sigma=0.05,
        )
        for stock in whole.stocks
    )
    assessment = replace(whole, plus_group=plus, expanded_age=expanded, stocks=stocks)
    defaults = tuple(default_parameter(population, slot) for slot in assessment.slots)
    return replace(
        assessment, parameters=random_parameters(dice, replace(assessment, parameters=defaults), population)
    )
