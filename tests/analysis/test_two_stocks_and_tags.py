"""Mixing rates and plus-group mortality, recovered from data that were made without error."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.simulated import assessment_of, observations, project, surveys
from vpa2box.analysis.fit import fit
from vpa2box.model.control import SearchSettings
from vpa2box.model.data import Growth, Index, Observation, TagCohort, TagReturns, Tags
from vpa2box.model.options import Distribution, GrowthCurve, Method, Units
from vpa2box.model.parameters import Block, ParameterSpec

MIXING = (0.09, 0.04)
SHEDDING, RELEASED = 0.1, 1e5


def estimated_mixing(slot):
    return (
        ParameterSpec(0.001, 0.02, 0.3, Method.FREE if slot.age == 1 else Method.PREVIOUS)
        if slot.block is Block.MIXING
        else None
    )


def flat(index):
    """An index that says almost nothing, so that the other data must carry the estimate."""
    return replace(index, observations=tuple(o._replace(sigma=3.0) for o in index.observations))


def tag_cohort(population, number, area, year, age, shares):
    """Follow tags released on 1 January for four years. `shares` are of each stock, or of each area."""
    tagged, leave, seen = RELEASED * np.array(shares), np.array(population.mixing), []
    for step in range(4):
        fishing = population.fishing[:, year + step, min(age + step, len(population.ages) - 1)]
        total = fishing + 0.2 + SHEDDING
        if step == 0 and population.overlap:
            # With a movement factor of 0, every tag stays in the release area for that year.
            present = RELEASED * np.eye(2)[area]
            tagged = tagged * np.exp(-total[area])
        elif population.overlap:
            present = tagged * (1 - leave) + (tagged * leave)[::-1]
            tagged = tagged * ((1 - leave) * np.exp(-total) + leave * np.exp(-total)[::-1])
        else:
            present = tagged * (1 - leave) + (tagged * leave)[::-1]
            tagged = present * np.exp(-total)
        seen.append(present * fishing / total * -np.expm1(-total))
    returns = tuple(TagReturns(k + 1, -1.0, tuple(np.array(seen)[:, k])) for k in range(2))
    origin, first = shares.index(1) + 1 if 1 in shares else 0, population.years[year]
    return TagCohort(
        number,
        area + 1,
        origin,
        first,
        0.0,
        first + 3,
        12.0,
        age + 1,
        RELEASED,
        1.0,
        1,
        1,
        (1, 1, 1),
        (1, 1),
        returns,
    )


def with_tags(population, cohorts, **changes):
    tags = Tags(Distribution.MULTINOMIAL, 1.0, (0.0 if population.overlap else 1.0,) * 12, tuple(cohorts))
    indices = [[flat(index) for index in surveys(population, area)] for area in range(2)]
    return assessment_of(population, indices=indices, tags=tags, **{"parameter": estimated_mixing} | changes)


@pytest.mark.parametrize("overlap", [False, True])
def test_two_stocks_without_mixing_equal_two_single_runs(overlap):
    both = assessment_of(project(mixing=(0.0, 0.0), overlap=overlap), cv=0.2)
    together, half = fit(both, search="gradient"), len(both.parameters) // 2
    alone = [
        fit(
            replace(both, stocks=(stock,), parameters=both.parameters[s * half : (s + 1) * half]),
            search="gradient",
        )
        for s, stock in enumerate(both.stocks)
    ]
    assert together.objective.total == pytest.approx(
        sum(single.objective.total for single in alone), abs=1e-6
    )
    for stock, single in zip(together.stocks, alone, strict=True):
        np.testing.assert_allclose(stock.numbers, single.stocks[0].numbers, rtol=1e-4)


@pytest.mark.parametrize("overlap", [False, True])
def test_tags_return_the_mixing_rates(overlap):
    population = project(mixing=MIXING, overlap=overlap)
    cohorts = [tag_cohort(population, n + 1, n % 2, 4 + 3 * n, 1, [1 - n % 2, n % 2]) for n in range(4)]
    result = fit(with_tags(population, cohorts), search="gradient")
    assert [stock.mixing[0] for stock in result.stocks] == pytest.approx(MIXING, rel=1e-3)


def test_tags_of_unknown_origin_are_split_by_local_abundance():
    population = project(mixing=MIXING, overlap=True)
    natives = population.numbers[0, 8, 1] * (1 - MIXING[0]) / population.present[0, 8, 1]
    cohort = tag_cohort(population, 1, 0, 8, 1, [natives, 1 - natives])
    assert cohort.origin == 0
    tags = fit(with_tags(population, [cohort], parameter=None), search="gradient").stocks[0].tags[0]
    np.testing.assert_allclose(tags.predicted, tags.observed, rtol=1e-4, atol=1e-6)


def test_the_corrected_tag_likelihood_is_multinomial():
    population = project(mixing=MIXING)
    cohort = tag_cohort(population, 1, 0, 8, 1, [1, 0])
    cohort = replace(
        cohort, returns=tuple(r._replace(by_year=tuple(np.round(r.by_year))) for r in cohort.returns)
    )
    assessment = with_tags(population, [cohort], search=SearchSettings(max_restarts=0))
    result, without = (
        fit(assessment, corrected=True),
        fit(replace(assessment, tags=None, parameters=assessment.parameters[:-4]), corrected=True),
    )
    counts, expected = result.stocks[0].tags[0].observed.ravel(), result.stocks[0].tags[0].predicted.ravel()
    truth = stats.multinomial.logpmf(
        [*counts, RELEASED - counts.sum()],
        RELEASED,
        np.append(expected, RELEASED - expected.sum()) / RELEASED,
    )
    assert without.objective.with_constants - result.objective.with_constants == pytest.approx(
        truth, abs=1e-6
    )


def test_stock_composition_returns_the_mixing_rates():
    population = project(mixing=MIXING, overlap=True)
    indices = []
    for area in range(2):
        share = (population.numbers[area, :-1] * (1 - MIXING[area])).sum(axis=1) / population.present[
            area
        ].sum(axis=1)
        values = tuple(
            Observation(year, value, -0.002) for year, value in zip(population.years, share, strict=True)
        )
        natives = Index(
            "Natives",
            Distribution.NORMAL,
            Units.PROPORTION_NUMBERS,
            month=0,
            first_age=1,
            last_age=6,
            observations=values,
        )
        indices.append([*map(flat, surveys(population, area)), natives])
    result = fit(assessment_of(population, indices=indices, parameter=estimated_mixing), search="gradient")
    assert [stock.mixing[0] for stock in result.stocks] == pytest.approx(MIXING, rel=1e-3)


@pytest.mark.parametrize(
    ("units", "curve", "month"),
    [
        (Units.MEAN_WEIGHT, 1, 6),
        (Units.MEAN_WEIGHT, 1, -1),
        (Units.MEAN_LENGTH, 1, 3),
        (Units.MEAN_WEIGHT, 2, -1),
    ],
)
def test_mean_size_returns_the_plus_group_mortality(units, curve, month):
    """The truth has 40 ages and is in equilibrium at first; ages 6 and up have 0.6 of the F of age 5."""
    years, ages, natural = 25, np.arange(1, 41), 0.2
    fishing = np.outer(
        0.3 + 0.15 * np.sin(np.arange(years) / 3), np.where(ages < 6, np.minimum(ages / 3, 1), 0.6)
    )
    total, numbers = fishing + natural, np.zeros((years + 1, 40))
    numbers[:, 0] = 1e6 * np.exp(0.3 * np.random.default_rng(2).standard_normal(years + 1))
    numbers[0] = 1e6 * np.exp(-np.append(0, np.cumsum(total[0, :-1])))
    for y in range(years):
        numbers[y + 1, 1:] = (numbers[y] * np.exp(-total[y]))[:-1]
    times = (np.arange(10) + 0.5) / 10 if month < 0 else np.array([month / 12])
    decay = np.exp(-0.15 * (ages[5:, None] + times - 4 / 12 + 0.8))
    sizes = 250 * np.exp(-decay) if curve == 2 else 250 * (1 - decay)
    sizes = 2e-5 * sizes**3 if curve == 1 and units is Units.MEAN_WEIGHT else sizes
    alive = numbers[:-1, 5:, None] * np.exp(-total[:, 5:, None] * times)
    mean_size = (alive * sizes).sum(axis=(1, 2)) / alive.sum(axis=(1, 2))

    def pooled(table):
        return np.column_stack([table[:, :5], table[:, 5:].sum(axis=1)])[None]

    catch = numbers[:-1] * fishing / total * -np.expm1(-total)
    population = replace(
        project(years),
        numbers=pooled(numbers),
        present=pooled(numbers[:-1]),
        fishing=fishing[None, :, :6],
        catch=pooled(catch),
    )
    values = tuple(o._replace(sigma=0.002) for o in observations(population, mean_size))
    growth = Growth(GrowthCurve(curve), 250, 0.15, -0.8, 1, 2e-5, 3, 4)
    size = Index(
        "Mean size", units=units, month=month, first_age=6, last_age=40, observations=values, growth=growth
    )

    def ratio(slot):
        method = Method.FREE if slot.year == population.years[0] else Method.PREVIOUS
        return ParameterSpec(0.1, 1.2, 4, method) if slot.block is Block.F_RATIO else None

    indices = [[*map(flat, surveys(population, 0)), size]]
    stock = fit(
        assessment_of(population, indices=indices, parameter=ratio, expanded_age=40), search="gradient"
    ).stocks[0]
    assert stock.fishing_mortality[:, -1] == pytest.approx(fishing[:, 5], rel=1e-3)
