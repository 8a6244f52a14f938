"""Where to start a search, given a fit that is already known."""

import numpy as np

from vpa2box.core.objective import evaluate_many
from vpa2box.core.packing.arrays import Model
from vpa2box.model.assessment import Assessment
from vpa2box.model.fit import Array, Fit, Mask
from vpa2box.model.options import Terminal
from vpa2box.model.parameters import Block, Slot

_FLAT = 1e-9


def _estimated_slots(assessment: Assessment) -> list[Slot]:
    return [
        slot for slot, spec in zip(assessment.slots, assessment.parameters, strict=True) if spec.estimated
    ]


def makes_no_difference(model: Model, estimates: Array, others: Array) -> Mask:
    """For each estimate, whether the objective stays the same when it alone takes its value in `others`."""
    values = evaluate_many(model, np.vstack([estimates, np.where(np.eye(len(others)), others, estimates)]))
    return np.abs(values[1:] - values[0]) < _FLAT


def without_drift(model: Model, estimates: Array) -> Array:
    """The estimates, with those that the objective does not depend on put back at their starting values.

    Otherwise they would keep whatever the best descent began with: chance, or in a peel, hindsight.
    """
    bounds = model.parameters.bounds
    start = np.clip(bounds["start"], bounds["lower"], bounds["upper"])
    restored = np.where(makes_no_difference(model, estimates, start), start, estimates)
    before, after = evaluate_many(model, np.array([estimates, restored]))
    return restored if after < before + len(start) * _FLAT else estimates


def carried_over(assessment: Assessment, base: Fit) -> Array:
    """Estimates for an edited or shortened assessment that give, as nearly as may be, `base`'s population."""
    whole = base.assessment
    known = dict(zip(whole.slots, base.values.tolist(), strict=True))
    last = assessment.last_year - whole.first_year
    if assessment.last_year < whole.last_year:
        for number, stock in enumerate(base.stocks, 1):
            values = stock.fishing_mortality[last]
            if assessment.control.terminal is Terminal.NUMBERS:  # each age's survivors
                values = stock.numbers[last, : len(values)] * np.exp(-values - stock.natural_mortality)
            for age, value in zip(assessment.ages[:-1], values.tolist(), strict=False):
                known[Slot(Block.TERMINAL, number, age=age)] = value
    specs = (spec for spec in assessment.parameters if spec.estimated)
    pairs = zip(_estimated_slots(assessment), specs, strict=True)
    return np.array([min(max(known.get(slot, spec.start), spec.lower), spec.upper) for slot, spec in pairs])
