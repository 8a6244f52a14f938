from dataclasses import replace

import pytest

import vpa2box
from tests.simulated import assessment_of, project
from vpa2box.model.options import Distribution


@pytest.mark.parametrize("search", ["simplex", "gradient"])
@pytest.mark.parametrize(("largest", "held_down"), [(8e10, False), (1.1e11, True)])
def test_a_stock_that_the_ceiling_on_numbers_distorts_is_warned_of(search, largest, held_down):
    population = project(8, 4)
    scale, plain = largest / population.numbers[0, :-1].max(), assessment_of(population)
    stock = replace(plain.stocks[0], catch=population.rows(scale * population.catch[0]))
    fit = vpa2box.fit(replace(plain, stocks=(stock,)), search=search)
    right = fit.stocks[0].fishing_mortality[-1] == pytest.approx(population.fishing[0, -1], rel=0.01)
    assert (not right, any("ceiling" in warning for warning in fit.warnings)) == (held_down, held_down)


@pytest.mark.parametrize("search", ["simplex", "gradient"])
def test_a_variance_that_underflows_to_zero_is_a_clear_error(search):
    plain = assessment_of(project(12, 3, flat_from=2), cv=0.2)
    index, *others = plain.stocks[0].indices
    first, *later = index.observations
    index = replace(
        index, distribution=Distribution.NORMAL, observations=(first._replace(sigma=-1e-200), *later)
    )
    stock = replace(plain.stocks[0], indices=(index, *others))
    with pytest.raises(vpa2box.FitError, match="index 1"):
        vpa2box.fit(replace(plain, stocks=(stock,)), search=search)
