from dataclasses import replace

import numpy as np
import pytest

import vpa2box
from tests.simulated import assessment_of, project, surveys
from vpa2box.model.options import Distribution


def test_a_scaled_normal_index_is_exported_in_the_units_of_its_data():
    population = project()
    indices = [
        replace(i, distribution=Distribution.NORMAL)
        for i in surveys(population, 0, 0.2, np.random.default_rng(1))
    ]
    fit = vpa2box.fit(assessment_of(population, indices=[indices], scale_indices=True), corrected=True)
    table = vpa2box.tables(fit)["index_fits"]
    assert list(table["observed"][:20]) == pytest.approx([o.value for o in indices[0].observations])
    assert list(table["residual"]) == pytest.approx(list(table["observed"] - table["predicted"]))
    assert list(table["standard_deviation"]) == pytest.approx(list(0.2 * table["predicted"]))
