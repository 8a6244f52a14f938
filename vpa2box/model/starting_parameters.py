"""A first parameter list for new data, for the user to review."""

from vpa2box.model.assessment import Assessment
from vpa2box.model.options import Method
from vpa2box.model.parameters import Block, ParameterSpec, Slot

_FIXED = {
    Block.F_RATIO: ParameterSpec(0.1, 1, 5, sigma=0.2),
    Block.NATURAL_MORTALITY: ParameterSpec(0, 0.2, 3),
    Block.MIXING: ParameterSpec(0, 0, 1),
    Block.VARIANCE: ParameterSpec(0.001, 1, 5),
}
_STOCK_RECRUIT = (
    ParameterSpec(1, 1e6, 1e12),
    ParameterSpec(0, 1e3, 1e12),
    ParameterSpec(0, 0, 1),
    ParameterSpec(0, 0, 0.95),
    ParameterSpec(0, 0.4, 2),
)


def _spec(assessment: Assessment, slot: Slot) -> ParameterSpec:
    if slot.block is not Block.TERMINAL or slot.age is None:
        return fixed_parameter(slot)
    if (assessment.plus_group - slot.age) % 2:
        return ParameterSpec(0.001, 0.2, 3, Method.FREE)
    return ParameterSpec(0, 1, 3, sigma=slot.age + 1)


def fixed_parameter(slot: Slot) -> ParameterSpec:
    """The usual line for any parameter but a terminal one, a catchability or one of the tags."""
    return _STOCK_RECRUIT[slot.number - 1] if slot.block is Block.STOCK_RECRUIT else _FIXED[slot.block]


def starting_parameters(assessment: Assessment) -> tuple[ParameterSpec, ...]:
    """Terminal F is estimated at every second age, down from the one before the plus group; each age
    between has the F of the next. The F ratios are 1, with no mixing and the data's own CVs.

    The assessment must have no tags, and its catchabilities concentrated.
    """
    return tuple(_spec(assessment, slot) for slot in assessment.slots)
