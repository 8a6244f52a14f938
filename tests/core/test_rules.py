"""ADAPT's stages against those rules in plain numpy, and their gradient against differences."""

from dataclasses import replace

import numpy as np
import pytest

from tests import adapt_reference as reference
from tests.core.test_gradient import check_gradient
from tests.random_assessments import Dice
from tests.simulated import assessment_of, project
from vpa2box.core.objective import evaluate
from vpa2box.core.packing.assessment import pack
from vpa2box.model import adapt
from vpa2box.model.adapt_rules import AdaptRules, PlusGroupRule
from vpa2box.model.data import Index, Observation
from vpa2box.model.defects import ALL_CORRECTIONS
from vpa2box.model.options import Method, Units
from vpa2box.model.parameters import Block, ParameterSpec
from vpa2box.search.gradient import gradient_search


def random_index(dice, ages, years):
    first = dice.between(ages[0], ages[-1])
    return Index(
        "Survey",
        units=dice.pick(Units.NUMBERS, Units.BIOMASS),
        month=dice.pick(adapt.JANUARY, adapt.YEAR_MEAN),
        first_age=first,
        last_age=dice.between(first, ages[-1] - (first < ages[-1])),
        observations=tuple(Observation(y, dice.noise(0.5) * dice.pick(0, 1, 1, 1, 1), 1.0) for y in years),
        factors=tuple((year, dice.pick(0.0, 0.5, 2.0)) for year in years if dice.chance(0.2)),
    )


def random_stock_by_rules(seed):
    """With zero catches, and old fish too few for theirs. M and the F ratios are estimated too."""
    dice, population = Dice(seed), project(12, 7, seed=seed)
    ages, years, first_year = population.ages, population.years, population.years[0]
    plus_group = list(PlusGroupRule)[seed % 4]
    oldest = ages[-1] - (plus_group is not PlusGroupRule.NONE)
    estimated = sorted({5, *(age for age in ages if dice.chance(0.6))})
    heincke = dice.chance(0.5)
    rules = AdaptRules(
        estimated_ages=tuple(estimated),
        selectivity=(0.2, 0.5, dice.pick(0.9, 1.0), 1.0, 1.0, 0.8, 0.9)[:oldest],
        reference_ages=(3, oldest - dice.between(0, 1)),
        summary_ages=(3, 5),
        plus_group=plus_group,
        heincke=heincke,
        rule_in_last_year=dice.chance(0.5),
    )

    def table(centre, extra_years=0):
        return adapt.age_rows(first_year, centre * dice.noise(0.2, (len(years) + extra_years, len(ages))))

    catch = population.catch[0] * dice.noise(0.1, population.catch[0].shape)
    catch[dice.between(0, 10), dice.between(0, 2)] = 0
    catch[dice.between(1, 10), -1] *= dice.pick(1, 4, 40)
    whole = assessment_of(population)
    stock = replace(
        whole.stocks[0],
        catch=adapt.age_rows(first_year, catch),
        indices=tuple(random_index(dice, ages, range(first_year, years[-1] + 2)) for _ in range(5)),
        catch_unit=1000.0,
        catch_weights=table(2.0),
        start_weights=table(1.5, extra_years=1),
        spawning_fractions=(0.3, 0.1),
        maturity=table(0.5),
        natural_mortality=table(0.2),
    )
    assessment = replace(whole, control=replace(whole.control, adapt=rules), stocks=(stock,))
    survivors = [
        ParameterSpec(1.0, population.numbers[0, -1, age - 1], 1e9, Method.FREE) for age in estimated
    ]
    assessment = adapt.with_parameters(
        assessment, survivors, dice.noise(0.1, len(years)), stock.natural_mortality[-1].values
    )
    specs = (
        replace(spec, lower=0.0, upper=9.0, method=dice.pick(Method.FREE, Method.PRIOR), sigma=0.5)
        if slot.block in (Block.F_RATIO, Block.NATURAL_MORTALITY)
        else spec
        for slot, spec in zip(assessment.slots, assessment.parameters, strict=True)
    )
    return replace(assessment, parameters=tuple(specs))


@pytest.mark.parametrize("seed", range(40))
def test_the_stages_follow_the_rules_and_have_their_exact_gradient(seed):
    assessment = random_stock_by_rules(seed)
    model = pack(assessment, ALL_CORRECTIONS, exact=True)
    bounds = model.parameters.bounds
    bounds["lower"], bounds["upper"] = 0.0, np.inf
    estimates = bounds["start"] * Dice(seed).noise(0.2, len(bounds))
    evaluate(model, estimates)
    values, found = model.parameters.values[: len(assessment.parameters)], model.population
    numbers, fishing, natural = reference.population(assessment, values)
    np.testing.assert_allclose(found.numbers[0].T, numbers, rtol=1e-9)
    np.testing.assert_allclose(found.fishing[0].T[:-1], fishing, rtol=1e-9)
    spawners = reference.spawning_biomass(assessment, numbers, fishing, natural)
    np.testing.assert_allclose(found.spawning_biomass[0, :-1], spawners, rtol=1e-9)
    log_likelihood = model.indices.definitions["log_likelihood"].sum()
    assert -log_likelihood == pytest.approx(reference.objective(assessment, values), abs=1e-8)
    check_gradient(model, estimates)


def test_numbers_that_no_index_sees_stay_at_their_start():
    assessment = random_stock_by_rules(1)
    indices = tuple(replace(index, first_age=3, last_age=4) for index in assessment.stocks[0].indices)
    assessment = adapt.with_rules(adapt.with_stock(assessment, indices=indices), estimated_ages=(1, 4, 5))
    free = ParameterSpec(1.0, 2e5, 1e9, Method.FREE)
    assessment = adapt.with_parameters(assessment, [free] * 3, np.ones(12), np.full(7, 0.2))
    found = gradient_search(pack(assessment, ALL_CORRECTIONS, exact=True), np.full(3, 2e5), seed=1)
    assert found.converged
    assert (found.estimates == 2e5).tolist() == [True, False, False]
