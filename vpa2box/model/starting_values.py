"""What the parameter list says before anything is estimated."""

from vpa2box.model.assessment import Assessment
from vpa2box.model.links import explicit_lines
from vpa2box.model.parameters import Block


def starting_mortality(assessment: Assessment) -> dict[tuple[int, int | None], float]:
    """M by stock and age. A copy has the value of the line that it copies."""
    lines = explicit_lines(assessment.parameters)
    # Two combined areas share the one stock's M.
    areas = range(1, len(assessment.stocks) + 1)
    return {
        (area, slot.age): lines[lines[n].link - 1 if lines[n].link else n].start
        for n, slot in enumerate(assessment.slots)
        for area in areas
        if slot.block is Block.NATURAL_MORTALITY and slot.stock == min(area, assessment.stock_count)
    }
