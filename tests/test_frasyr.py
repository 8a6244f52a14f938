"""Against frasyr, an independent tuned VPA, on its own test data."""

import numpy as np
import pandas as pd

import vpa2box
from tests.reference_files import SHARED_CASES, needs_shared
from vpa2box.formats.programs import load_beside


@needs_shared
def test_the_gradient_search_agrees_with_frasyr():
    case = SHARED_CASES / "frasyr"
    fit = vpa2box.fit(load_beside(case / "input" / "stock.ctl").assessment, search="gradient").stocks[0]
    theirs = pd.read_csv(case / "expected.csv").pivot(index="year", columns="age")
    np.testing.assert_allclose(fit.numbers[:-1] / 1000, theirs["N"], rtol=2e-6)
    np.testing.assert_allclose(fit.fishing_mortality, theirs["F"], rtol=2e-6)
    np.testing.assert_allclose(fit.spawning_biomass, theirs["SSB"].sum(axis=1), rtol=2e-6)
