"""Edits of the control settings."""

from dataclasses import replace
from typing import Any

from vpa2box.model import links
from vpa2box.model.assessment import Assessment
from vpa2box.model.edits.parameters import with_lines
from vpa2box.model.errors import InputError
from vpa2box.model.options import Method
from vpa2box.model.parameters import (
    STOCK_RECRUIT_NAMES,
    Block,
)

_SIGMA_NUMBER = STOCK_RECRUIT_NAMES.index("sigma") + 1


def change_settings(assessment: Assessment, **settings: Any) -> Assessment:
    """Change what the control file says. Parameters that the new settings no longer estimate are fixed
    at their starting values.

    Parameters
    ----------
    assessment
        It is left as it is; the changed copy is returned.
    **settings
        Fields of `Assessment.control`, such as `title`, `index_weighting` or a penalty. `None`
        switches a penalty off.

    Examples
    --------
    >>> import vpa2box
    >>> penalty = vpa2box.RecruitmentPenalty(years=3, sigma=0.5)
    >>> changed = vpa2box.change_settings(vpa2box.load("stock.ctl"), recruitment_penalty=penalty)
    >>> changed.control.recruitment_penalty
    RecruitmentPenalty(years=3, sigma=0.5)
    """
    old = assessment.control
    if unknown := settings.keys() - vars(old).keys():
        raise InputError(f"there is no setting {min(unknown)!r}; the settings are {', '.join(vars(old))}")
    control = replace(old, **settings)
    if control.terminal != old.terminal or control.catchability_in_search > old.catchability_in_search:
        raise InputError("this setting needs other parameters; change both with dataclasses.replace")
    dropped = set()
    if not control.catchability_in_search:
        dropped = {n for n, slot in enumerate(assessment.slots) if slot.block is Block.CATCHABILITY}
    lines = links.without(assessment, dropped)
    curve = control.stock_recruit_penalty
    for position, spec in lines.items():
        slot = assessment.slots[position]
        if slot.block is Block.STOCK_RECRUIT:
            idle = curve is None or (curve.concentrated and slot.number == _SIGMA_NUMBER)
        else:
            idle = slot.block is Block.VARIANCE and control.concentrated_variance
        if idle:
            source = lines[spec.link - 1] if spec.method is Method.LINK else spec
            lines[position] = links.fixed_at(source.start, spec)
    return with_lines(assessment, lines, control=control)
