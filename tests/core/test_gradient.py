"""The reverse sweep against central differences of the objective, over random models and options."""

from dataclasses import replace

import numpy as np
import pytest

from tests.random_assessments import Dice, random_assessment
from tests.simulated import assessment_of, project
from vpa2box.analysis.corrections import corrections_for
from vpa2box.core.objective import evaluate_many, exact_gradients, gradients
from vpa2box.core.packing.assessment import pack
from vpa2box.model.control import StockLink, VulnerabilityPenalty
from vpa2box.model.defects import ALL_CORRECTIONS, NO_CORRECTIONS
from vpa2box.model.options import Distribution, Method, Mixing, Terminal, Units
from vpa2box.model.parameters import Block, ParameterSpec

UNSWEPT = (Distribution.GAMMA, Distribution.STANDARD_NORMAL)


def swept_assessment(seed):
    """A random assessment less what has no exact gradient, with nearly every parameter estimated."""
    assessment, dice = random_assessment(seed), Dice(seed)

    def usual(index):
        swept = index.units <= Units.BIOMASS and index.distribution not in UNSWEPT
        return replace(
            index, both_areas=False, distribution=index.distribution if swept else Distribution.UNUSED
        )

    def freed(slot, spec):
        if slot.block is Block.MIXING:
            return ParameterSpec(0.0, 0.0, 1.0)
        if slot.block is Block.TERMINAL or spec.method is not Method.FIXED or not spec.start:
            return spec
        return ParameterSpec(0.0, spec.start, 1e9, dice.pick(Method.FIXED, Method.FREE, Method.PRIOR), 0.4)

    control, years = assessment.control, assessment.years
    if control.mixing is Mixing.OVERLAP:
        control = replace(control, mixing=Mixing.DIFFUSION)
    if (curve := control.stock_recruit_penalty) and dice.chance(0.4):
        control = replace(control, stock_recruit_penalty=replace(curve, hinge_years=(years[2], years[6])))
    stocks = tuple(replace(stock, indices=tuple(map(usual, stock.indices))) for stock in assessment.stocks)
    assessment = replace(assessment, control=control, stocks=stocks, tags=None)
    return replace(assessment, parameters=tuple(map(freed, assessment.slots, assessment.parameters)))


def check_gradient(model, estimates):
    """Slopes in ln(estimate). Rounding asks for a long step of the differences, and a kink a short one."""
    (value,), (gradient,) = exact_gradients(model, estimates[None])
    slopes, errors = gradient * estimates, []
    for step in (1e-3, 1e-4, 1e-6):
        far_down, down, up, far_up = (
            evaluate_many(model, estimates * (1 + multiple * step * np.eye(len(estimates))))
            for multiple in (-2, -1, 1, 2)
        )
        errors.append(np.abs(slopes - (8 * (up - down) - (far_up - far_down)) / (12 * step)))
    np.testing.assert_array_less(np.min(errors, axis=0), 1e-6 * np.abs(slopes) + 1e-8 * (1 + abs(value)))


def near_start(model, seed):
    bounds = model.parameters.bounds
    return np.clip(
        bounds["start"] * Dice(seed).noise(0.15, len(bounds)), 1.01 * bounds["lower"], 0.99 * bounds["upper"]
    )


@pytest.mark.parametrize("first_seed", range(0, 300, 50))
def test_the_gradient_is_that_of_the_objective(first_seed):
    for seed in range(first_seed, first_seed + 50):
        assessment = swept_assessment(seed)
        model = pack(assessment, corrections_for(assessment, "gradient", corrected=seed % 3 == 0), exact=True)
        if not assessment.control.catchability_in_search:
            # A q near 1. Far from it, the original's ln(1 + (standard error / N)^2) is mostly rounding.
            model.indices.weights[:] *= 1e-5
        check_gradient(model, near_start(model, seed))


def test_an_f_at_its_limit_does_not_move():
    few = ParameterSpec(1.0, 30.0, 1e8, Method.FREE)
    assessment = assessment_of(
        project(),
        cv=0.2,
        terminal=Terminal.NUMBERS,
        parameter=lambda slot: few if slot.block is Block.TERMINAL else None,
    )
    model = pack(assessment, ALL_CORRECTIONS, exact=True)
    check_gradient(model, near_start(model, 1))
    assert model.population.fishing.max() == pytest.approx(5)


def test_a_token_catch_under_the_vulnerability_penalty():
    population = project()
    population.catch[0, -2, 0] = 1.0
    assessment = assessment_of(population, cv=0.2, vulnerability_penalty=VulnerabilityPenalty(4, 0.5, 1, 5))
    model = pack(assessment, corrections_for(assessment, "gradient", corrected=False), exact=True)
    check_gradient(model, near_start(model, 2))


def test_two_sexes():
    assessment = assessment_of(project(mixing=(0.0, 0.0)), cv=0.2, stock_link=StockLink(5, 0.3, 1.1))
    model = pack(assessment, NO_CORRECTIONS, exact=True)
    check_gradient(model, near_start(model, 3))


def test_differences_stand_in_where_there_is_no_reverse_sweep():
    model = pack(assessment_of(project(mixing=(0.08, 0.03)), cv=0.2), ALL_CORRECTIONS, exact=True)
    estimates, direction = near_start(model, 4), 1e-6 * Dice(5).noise(1.0, 10)
    assert np.isnan(exact_gradients(model, estimates[None])[1]).all()
    up, down = evaluate_many(model, np.array([estimates + direction, estimates - direction]))
    assert gradients(model, estimates[None])[0] @ direction == pytest.approx((up - down) / 2, rel=1e-5)
