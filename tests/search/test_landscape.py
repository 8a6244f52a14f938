"""Refits from a warm start, and the ends of a search that are no estimate."""

from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pytest

from tests.reference_files import SHARED_CASES, control_of, needs_shared
from tests.simulated import assessment_of, project
from vpa2box.analysis.corrections import corrections_for
from vpa2box.core.objective import evaluate
from vpa2box.core.packing.assessment import pack
from vpa2box.core.packing.indices import set_observed
from vpa2box.formats.programs import load_beside
from vpa2box.model.control import VulnerabilityPenalty
from vpa2box.model.edits import cut_years
from vpa2box.search.descent import _EVALUATIONS_BETWEEN_PAUSES
from vpa2box.search.gradient import generator, gradient_search
from vpa2box.search.landscape import Landscape
from vpa2box.search.other_minima import typical_f


def searched(assessment, seed=1):
    model = pack(assessment, corrections_for(assessment, "gradient", corrected=False), exact=True)
    return model, gradient_search(model, model.parameters.bounds["start"].copy(), seed)


def published(name):
    return load_beside(control_of(SHARED_CASES / "real" / name / "input")).assessment


def excesses_of_refits(assessment, count):
    """Over the best of 30 starts, on resampled residuals: of one descent, and of a refit."""
    model, base = searched(assessment)
    evaluate(model, base.estimates)
    landscape, active, excesses = Landscape(model), model.indices.active, []
    observed, predicted = model.indices.observed.copy(), model.indices.predicted[active]
    ratios = observed[active] / predicted
    warm = landscape.warm_start(base.estimates)
    for number in range(count):
        random = generator(2, number)
        observed[active] = predicted * random.choice(ratios, len(ratios))
        set_observed(model.indices, observed)
        lowest = gradient_search(model, base.estimates, number, starts=30).history[-1]
        excesses.append(
            [landscape.descend(base.estimates).value - lowest, landscape.refit(warm, random).value - lowest]
        )
    return np.array(excesses).T


@needs_shared
def test_refits_of_bluefin_reach_minima_that_one_descent_misses():
    once, refitted = excesses_of_refits(published("bfte2010-run13-retro"), 40)
    assert (once > 0.01).sum() >= 8
    assert (refitted > 0.01).sum() <= 2


def test_a_refit_is_as_low_as_many_starts():
    walk = VulnerabilityPenalty(3, 0.3, 1, 7)
    _, refitted = excesses_of_refits(assessment_of(project(ages=8), cv=0.5, vulnerability_penalty=walk), 20)
    assert (refitted > 0.01).sum() <= 1


@needs_shared
@pytest.mark.parametrize("seed", range(3))
def test_a_leap_does_not_end_at_a_stock_without_limit(seed):
    model, found = searched(cut_years(published("bfte2017-base-retro"), last=2012), seed)
    evaluate(model, found.estimates)
    assert typical_f(model) > 0.01


def test_the_base_curvature_shortens_a_descent():
    model, base = searched(assessment_of(project(ages=12), cv=0.2))
    landscape, counts = Landscape(model), []
    warm = landscape.warm_start(base.estimates)
    observed = model.indices.observed
    set_observed(model.indices, observed * np.exp(0.2 * generator(3).standard_normal(observed.shape)))
    for inverse_hessian in (warm.inverse_hessian, None):
        model.settings["evaluations"] = 0
        assert landscape.descend_from(warm.point, inverse_hessian, 1e-7, 500).converged
        counts.append(model.settings[0]["evaluations"])
    assert counts[0] < 0.7 * counts[1]


def leaps_and_origin():
    model, base = searched(assessment_of(project(ages=8), cv=0.3))
    landscape = Landscape(model)
    origin = landscape.descend_from(landscape.coordinates(base.estimates), None, 1e-6, 500)
    return landscape, origin, np.array(list(islice(landscape.leaps(generator(1)), 600)))


def test_leaps_made_together_cost_what_they_do_one_by_one_whatever_the_pauses():
    landscape, origin, changes = leaps_and_origin()
    settings = landscape.model.settings
    settings["evaluations"] = 0
    for change in changes:
        assert landscape.leap(origin, change[None], None, 1e-3)[0].value > origin.value - 0.01
    one_by_one, settings["evaluations"] = settings["evaluations"][0], 0
    assert landscape.leap(origin, changes, None, 1e-3)[1] == len(changes)
    assert settings["evaluations"][0] == one_by_one > _EVALUATIONS_BETWEEN_PAUSES


def test_leaps_stop_at_the_first_end_that_is_lower():
    landscape, origin, changes = leaps_and_origin()
    found, count = landscape.leap(origin._replace(value=origin.value + 1), changes, None, 1e-6)
    assert (count, found.value) == (1, pytest.approx(origin.value, abs=1e-3))


def test_a_start_or_curvature_of_the_wrong_size_is_refused():
    landscape, origin, _ = leaps_and_origin()
    for point, inverse in ((origin.point[1:], None), (origin.point, np.eye(2))):
        with pytest.raises(ValueError, match="coordinates"):
            landscape.descend_from(point, inverse, 1e-3, 10)


def test_searches_in_two_threads_do_not_interfere():
    assessments = [assessment_of(project(seed=seed), cv=0.3) for seed in range(4)]
    with ThreadPoolExecutor(2) as threads:
        together = [found.estimates.tolist() for _, found in threads.map(searched, assessments)]
    assert together == [searched(assessment)[1].estimates.tolist() for assessment in assessments]
