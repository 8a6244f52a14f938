from dataclasses import replace

import pytest

import vpa2box
from tests.simulated import assessment_of, project


@pytest.mark.parametrize("search", ["simplex", "gradient"])
@pytest.mark.parametrize(("largest", "held_down"), [(8e10, False), (1.1e11, True)])
def test_a_stock_that_the_ceiling_on_numbers_distorts_is_warned_of(search, largest, held_down):
    population = project(8, 4)
    scale, plain = largest / population.numbers[0, :-1].max(), assessment_of(population)
    stock = replace(plain.stocks[0], catch=population.rows(scale * population.catch[0]))
    fit = vpa2box.fit(replace(plain, stocks=(stock,)), search=search)
    right = fit.stocks[0].fishing_mortality[-1] == pytest.approx(population.fishing[0, -1], rel=0.01)
    assert (not right, any("ceiling" in warning for warning in fit.warnings)) == (held_down, held_down)
