"""Simulated stocks under ADAPT's rules, with any of its options."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tests.adapt_reference import caught
from vpa2box.formats.adapt.input_file import NO_CV, blank_assessment
from vpa2box.model import adapt
from vpa2box.model.adapt_rules import THOUSANDS, AdaptRules, PlusGroupRule
from vpa2box.model.adapt_weights import rivard_weights
from vpa2box.model.data import Index, Observation, Stock
from vpa2box.model.options import Distribution, Method, Units
from vpa2box.model.parameters import ParameterSpec


class Options(NamedTuple):
    plus_group: PlusGroupRule = PlusGroupRule.BACKWARD
    heincke: bool = False
    rule_in_last_year: bool = True
    reweight: bool = False
    rivard: bool = False
    factors: bool = False
    recruits: str = "mean"  # or "zero", "estimated"
    yearly: bool = False  # M, maturity and the F ratio
    summed_indices: bool = False  # in weight, over ranges of ages, and as the year's mean
    few_estimates: bool = False
    zero_catches: bool = False
    bounded: bool = False
    peels: int = 0
    years: int = 10
    ages: int = 6
    first_age: int = 1
    noise: float = 0.25


def random_options(seed):
    """Any but the combined plus group, with which the executable's search does not reach the minimum."""
    random = np.random.default_rng([seed, 1])
    flags = [name for name, value in Options._field_defaults.items() if isinstance(value, bool)]
    return Options(
        plus_group=list(PlusGroupRule)[random.integers(3)],
        recruits=str(random.choice(["mean", "zero", "estimated"])),
        peels=int(random.choice([0, 2])),
        years=int(random.integers(12, 35)),
        ages=int(random.integers(6, 13)),
        first_age=int(random.integers(0, 4)),
        **{name: bool(random.random() < 0.4) for name in flags},
    )


class Truth(NamedTuple):
    numbers: np.ndarray
    fishing: np.ndarray
    natural: np.ndarray
    selectivity: np.ndarray


def _population(options, random):
    """Flat-topped selectivity, so that every rule for the oldest ages holds."""
    years, ages = options.years, options.ages
    natural = np.tile(np.round(0.2 + 0.2 / np.arange(1, ages + 1) ** 2, 3), (years, 1))
    if options.yearly:
        natural = np.round(natural * random.lognormal(0, 0.15, natural.shape), 3)
    selectivity = np.minimum(np.arange(1, ages + 1) ** 2 / 9, 1).round(2)
    fishing = 0.35 * np.exp(np.cumsum(random.normal(0, 0.08, years)))[:, None] * selectivity
    numbers = np.zeros((years + 1, ages))
    numbers[0], numbers[:, 0] = 2e4 * np.exp(-0.45 * np.arange(ages)), random.lognormal(10, 0.4, years + 1)
    if options.zero_catches:
        fishing[random.choice(years - 1, 3, replace=False), 0] = 0
    for y in range(years):
        left = numbers[y] * np.exp(-fishing[y] - natural[y])
        numbers[y + 1, 1:] = left[:-1]
        numbers[y + 1, -1] += left[-1] * (options.plus_group is not PlusGroupRule.NONE)
    return Truth(numbers, fishing, natural, selectivity)


def _indices(options, truth, weights, years, random):
    first, total = options.first_age, truth.fishing + truth.natural
    mean = np.vstack([truth.numbers[:-1] * -np.expm1(-total) / total, np.zeros(options.ages)])
    kinds = [("Spring", a, a, adapt.JANUARY, Units.NUMBERS) for a in range(options.ages - 2)]
    if options.summed_indices:
        kinds += [
            ("Summer", 0, 0, adapt.YEAR_MEAN, Units.NUMBERS),
            ("Trawl", 2, options.ages - 1, adapt.YEAR_MEAN, Units.BIOMASS),
            ("Acoustic", 1, 3, adapt.JANUARY, Units.BIOMASS),
        ]
    for number, (name, low, high, month, units) in enumerate(kinds):
        fish = (truth.numbers if month == adapt.JANUARY else mean) * (
            weights[month] if units is Units.BIOMASS else 1
        )
        values = 0.02 * fish[:, low : high + 1].sum(axis=1)
        values *= random.lognormal(0, options.noise * (0.8 + 0.1 * number), len(values))
        values[random.integers(len(values) - 4)] = 0
        values[-1] *= low > 0 or options.recruits == "estimated"
        factors = random.choice([0, 0.1, 0.5, 1, 2], len(values), p=[0.05, 0.1, 0.2, 0.5, 0.15]).tolist()
        factors[-1] = factors[-2] = 1
        yield Index(
            title=name,
            distribution=Distribution.LOGNORMAL,
            units=units,
            month=month,
            first_age=first + low,
            last_age=first + high,
            observations=tuple(
                Observation(y, float(f"{v:.6g}"), NO_CV) for y, v in zip(years, values, strict=True) if v
            ),
            factors=tuple((y, w) for y, w in zip(years, factors, strict=True) if w != 1 and options.factors),
            peels_keep_next_year=number != 1,
        )


def simulated_stock(options, seed):
    """The assessment, and the population that its data come from."""
    random, first, count = np.random.default_rng(seed), options.first_age, options.ages
    truth, has_plus = _population(options, random), options.plus_group is not PlusGroupRule.NONE
    years, ages = range(2020 - options.years, 2020), range(first, first + count)
    growth = 4 * (1 - np.exp(-0.25 * np.arange(1.5, count + 1))) ** 3
    catch_weights = np.round(growth * random.lognormal(0, 0.05, (len(years), count)), 3)
    start_weights = np.round(rivard_weights(catch_weights, 3, has_plus), 3)
    maturity = np.minimum(
        np.arange(count) ** 2 / 9 * random.lognormal(0, 0.1 * options.yearly, (len(years), 1)), 1
    ).round(2)
    weights = {adapt.JANUARY: start_weights, adapt.YEAR_MEAN: np.vstack([catch_weights, growth])}
    stock = Stock(
        title="Simulated groundfish",
        catch=adapt.age_rows(
            years[0], np.round(truth.numbers[:-1] * caught(truth.fishing, truth.natural), 2)
        ),
        fecundity=tuple(maturity[-1].tolist()),
        spawner_weights=adapt.age_rows(years[0], start_weights[:-1]),
        indices=tuple(_indices(options, truth, weights, range(years[0], years.stop + 1), random)),
        catch_unit=THOUSANDS,
        catch_weights=adapt.age_rows(years[0], catch_weights),
        start_weights=adapt.age_rows(years[0], start_weights),
        spawning_fractions=(0.25, 0.2),
        maturity=adapt.varying_rows(years[0], maturity),
        natural_mortality=adapt.varying_rows(years[0], truth.natural),
    )
    estimated = [1, 3] if options.few_estimates else list(range(1, count - 2))
    estimated = [0, *estimated] if options.recruits == "estimated" else estimated
    oldest = ages[-1 - has_plus]
    rules = AdaptRules(
        estimated_ages=tuple(first + a for a in estimated),
        selectivity=tuple(truth.selectivity[: count - has_plus].tolist()),
        reference_ages=(first + 2, oldest - 1),
        summary_ages=(first + 2, oldest),
        plus_group=options.plus_group,
        heincke=options.heincke,
        rule_in_last_year=options.rule_in_last_year,
        mean_recruits=options.recruits == "mean",
        recruit_years=(years[2], years[-2]) if options.recruits == "mean" else None,
        reweight=options.reweight,
        rivard_start_weights=options.rivard,
        rivard_spawner_weights=options.rivard,
        rivard_years=3 * options.rivard,
    )
    assessment = blank_assessment(stock.title, years, ages, rules, stock)
    assessment = replace(assessment, control=replace(assessment.control, peels=options.peels))
    upper = round(0.5 * truth.numbers[-1, estimated].max()) if options.bounded else 1e7
    starts = np.minimum(np.round(truth.numbers[-1, estimated] * 1.3), 0.9 * upper)
    survivors = (ParameterSpec(1.0, float(round(start)), float(upper), Method.FREE) for start in starts)
    ratios = (
        random.uniform(0.8, 1.2, len(years)).round(2) if options.yearly and has_plus else np.ones(len(years))
    )
    return adapt.with_parameters(assessment, survivors, ratios, truth.natural[-1]), truth


# One small case for each option, kept with the executable's outputs in legacy_inputs/adapt-regression.
REGRESSION_CASES = {
    "backward": Options(),
    "forward": Options(plus_group=PlusGroupRule.FORWARD),
    "combined": Options(plus_group=PlusGroupRule.COMBINED),
    "no-plus-group": Options(plus_group=PlusGroupRule.NONE),
    "heincke": Options(heincke=True, yearly=True),
    "selectivity-in-last-year": Options(rule_in_last_year=False, few_estimates=True),
    "reweighting": Options(reweight=True, factors=True),
    "rivard-weights": Options(rivard=True),
    "survey-weights": Options(factors=True),
    "recruits-estimated": Options(recruits="estimated"),
    "recruits-zero": Options(recruits="zero", first_age=0),
    "summed-indices": Options(summed_indices=True, yearly=True),
    "zero-catches": Options(zero_catches=True),
    "bounds": Options(bounded=True),
    "peels": Options(peels=2, yearly=True),
    "plus-group-copied": Options(first_age=3),
}
