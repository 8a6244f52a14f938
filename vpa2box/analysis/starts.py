"""Where to start a search, given a fit that is already known."""

import numpy as np

from vpa2box.core.objective import evaluate_many
from vpa2box.core.packing.arrays import Model
from vpa2box.model.assessment import Assessment
from vpa2box.model.fit import Array, Fit
from vpa2box.model.options import Terminal
from vpa2box.model.parameters import Block, Slot

_FLAT = 1e-9


def _estimated_slots(assessment: Assessment) -> list[Slot]:
    return [
        slot for slot, spec in zip(assessment.slots, assessment.parameters, strict=True) if spec.estimated
    ]


def without_drift(model: Model, estimates: Array) -> Array:
    """The estimates, with those that the objective does not depend on put back at their starting values.

    Otherwise they would keep whatever the best descent began with: chance, or in a peel, hindsight.
    """
    bounds = model.parameters.bounds
    start = np.clip(bounds["start"], bounds["lower"], bounds["upper"])
    values = evaluate_many(model, np.vstack([estimates, np.where(np.eye(len(start)), start, estimates)]))
    restored = np.where(np.abs(values[1:] - values[0]) < _FLAT, start, estimates)
    return restored if evaluate_many(model, restored[None])[0] < values[0] + len(start) * _FLAT else estimates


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
