"""Whether a simplex fit stopped above the minimum, and what that does to its results."""

from dataclasses import replace
from itertools import islice

import numpy as np

from vpa2box.analysis.corrections import OF_THE_SIMPLEX
from vpa2box.analysis.readout.population import quantities
from vpa2box.core.objective import evaluate
from vpa2box.core.packing.assessment import Peel, pack
from vpa2box.model.assessment import Assessment
from vpa2box.model.fit import Array, Fit, Shortfall, shown
from vpa2box.search.gradient import generator
from vpa2box.search.landscape import Landscape

_WORTH_MENTIONING = 0.1
_LEAPS, _LEAPS_FOR_A_PEEL, _LEAPS_WITH_DIFFERENCES = 12, 4, 2


def with_shortfall(fit: Fit, whole: Assessment | None = None) -> Fit:
    """The fit, with a warning if there is a lower minimum. `whole` is the assessment that it is a peel of.

    The check has a model of its own, so the replay goes on as if it had not been made.
    """
    if not fit.search.restarts or not (shortfall := _lower_minimum(fit, whole)):
        return fit
    pairs = [*zip(fit.trends[:, 0, -1], shortfall.spawning_biomass, strict=True)]
    with np.errstate(all="ignore"):
        changes = " and ".join(f"{after / before - 1:+.1%}" for before, after in pairs)
    sizes = " and ".join(f"from {shown(before)} to {shown(after)}" for before, after in pairs)
    warning = (
        f"the simplex stopped short: the objective can fall by at least {shortfall.gain:.2f}, which changes "
        f"terminal spawning biomass by {changes} ({sizes} in {fit.assessment.last_year}). "
        "Try --search gradient"
    )
    return replace(fit, shortfall=shortfall, warnings=(warning, *fit.warnings))


def _lowest_near(landscape: Landscape, estimates: Array, leaps: int) -> Array:
    count = leaps if landscape.has_exact_gradient else _LEAPS_WITH_DIFFERENCES
    changes = islice(landscape.leaps(generator(0)), count)
    return landscape.lowest_near(landscape.coordinates(estimates), changes, count, landscape.iterations).point


def _lower_minimum(fit: Fit, whole: Assessment | None) -> Shortfall | None:
    model = pack(
        fit.assessment, fit.corrections | OF_THE_SIMPLEX, exact=True, peel=Peel(whole) if whole else None
    )
    # Against the start's exact value too, so that a corrected defect is not taken for progress.
    reached = min(fit.objective.total, evaluate(model, fit.estimates))
    found = _lowest_near(Landscape(model), fit.estimates, _LEAPS_FOR_A_PEEL if whole else _LEAPS)
    gain = reached - evaluate(model, found)
    if not gain > _WORTH_MENTIONING:
        return None
    spawners, _, fishing = quantities(model, found).trends[..., -1].T.tolist()
    return Shortfall(gain, tuple(spawners), tuple(fishing))
