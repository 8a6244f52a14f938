"""Checks of the parameter list against the model it must describe."""

import math
from collections import Counter
from collections.abc import Iterator

from vpa2box.model.assessment import Assessment
from vpa2box.model.limits import MAX_ESTIMATED
from vpa2box.model.options import Method, Terminal
from vpa2box.model.parameters import Block, ParameterSpec, Slot, is_terminal_ratio
from vpa2box.model.validation.finding import Complaint

_WALKS = (Method.RANDOM_WALK, Method.DEVIATION)
_COPIES = (Method.PREVIOUS, Method.LINK)
_NEVER_COPY_FIRST = (Block.VARIANCE, Block.CATCHABILITY, Block.TAG_SURVIVAL)


def check_parameters(assessment: Assessment) -> Iterator[Complaint]:
    specs, slots = assessment.parameters, assessment.slots
    if len(specs) != len(slots):
        counts = Counter(slot.block.value for slot in slots)
        needed = ", ".join(f"{count} {name}" for name, count in counts.items())
        place = ("parameter", len(slots)) if len(specs) > len(slots) else "parameters"
        yield Complaint(place, f"expected {len(slots)} parameters ({needed}), found {len(specs)}")
        return
    if (estimated := sum(spec.estimated for spec in specs)) > MAX_ESTIMATED:
        yield Complaint(
            "parameters", f"{estimated:,} parameters are estimated; the limit is {MAX_ESTIMATED:,}"
        )
    first_estimated = next((n for n, spec in enumerate(specs) if spec.estimated), len(specs))
    for position, (slot, spec) in enumerate(zip(slots, specs, strict=True)):
        previous = slots[position - 1]
        opens_block = position == 0 or previous.block is not slot.block
        opens_block |= slot.block is Block.CATCHABILITY and previous.index != slot.index
        causes = [
            *_values(spec),
            *_link(specs, position, first_estimated),
            *_method(assessment, slot, spec, opens_block),
            *_terminal(assessment, position),
        ]
        for cause in causes:
            yield Complaint(("parameter", position), f"{assessment.describe_parameter(position)} {cause}")
        curve_is_fixed = slot.block is Block.STOCK_RECRUIT and slot.number == 1 and not spec.estimated
        if curve_is_fixed and assessment.control.stock_recruit_penalty:
            yield Complaint(("parameter", position), "the stock-recruit curve is fixed, not estimated", False)


def _values(spec: ParameterSpec) -> Iterator[str]:
    if not all(map(math.isfinite, (spec.lower, spec.start, spec.upper, spec.sigma))):
        yield "has a value that is not finite"
    elif spec.method is Method.FREE and not spec.lower <= spec.start <= spec.upper:
        yield f"starts at {spec.start:g}, outside its bounds {spec.lower:g} to {spec.upper:g}"
    elif spec.estimated and spec.lower > spec.upper:
        yield "has its lower bound above its upper bound"


def _link(specs: tuple[ParameterSpec, ...], position: int, first_estimated: int) -> Iterator[str]:
    spec = specs[position]
    if spec.method is Method.PREVIOUS and position < first_estimated:
        yield "copies the previous estimated parameter, but there is none"
    if spec.method is not Method.LINK:
        return
    if not 1 <= spec.link <= len(specs):
        yield f"is linked to parameter {spec.link}, which does not exist"
    elif specs[spec.link - 1].method in _COPIES:
        yield f"is linked to parameter {spec.link}, which is itself a copy"
    elif specs[spec.link - 1].estimated and spec.link > position:
        yield f"is linked to parameter {spec.link}, which is estimated and comes later"


def _method(assessment: Assessment, slot: Slot, spec: ParameterSpec, opens_block: bool) -> Iterator[str]:
    control = assessment.control
    unrelated = opens_block and slot.block is not Block.TERMINAL
    if spec.method in _WALKS and (opens_block or slot.block in (Block.TERMINAL, Block.STOCK_RECRUIT)):
        yield "cannot be a random walk or a deviation: nothing of its kind comes before it"
    elif spec.method in _COPIES and slot.block is Block.STOCK_RECRUIT:
        yield "cannot be a copy of another parameter"
    elif unrelated and spec.method is Method.PREVIOUS:
        yield "opens its block, so it would copy a parameter of another kind"
    elif unrelated and spec.method is Method.LINK and slot.block in _NEVER_COPY_FIRST:
        target = assessment.slots[spec.link - 1].block if 0 < spec.link <= len(assessment.slots) else None
        if target is not slot.block:
            yield "opens its block, so it cannot be linked to a parameter of another kind"

    if slot.block is Block.STOCK_RECRUIT and spec.estimated:
        if control.stock_recruit_penalty is None:
            yield "is estimated, but the control file has the stock-recruit penalty off"
        elif control.stock_recruit_penalty.concentrated and slot.number == 5:
            yield "is estimated, but the control file's negative option already concentrates it"
    if slot.block is Block.VARIANCE and control.concentrated_variance and spec.method is not Method.FIXED:
        yield "must be fixed when the index weighting is 999"
    if slot.index and spec.estimated and not assessment.modelled_indices[slot.stock - 1][slot.index - 1].used:
        yield "is estimated, but its index is switched off"


def _terminal(assessment: Assessment, position: int) -> Iterator[str]:
    slots, specs = assessment.slots, assessment.parameters
    slot = slots[position]
    if slot.block is not Block.TERMINAL or slot.age is None:
        return
    is_ratio = is_terminal_ratio(slot, specs[position])
    if slot.stock == 2 and assessment.overlap and assessment.control.terminal is Terminal.NUMBERS:
        twin = slot.age - assessment.first_age
        if is_ratio != is_terminal_ratio(slots[twin], specs[twin]):
            yield "must be a ratio in both stocks or in neither: the overlap model solves them together"
    if not is_ratio:
        return
    if specs[position].start <= 0:
        yield "is a ratio to another age's F, so it must be positive"
    age, seen = slot.age, set()
    while age not in seen:
        seen.add(age)
        here = position + age - slot.age
        if age == assessment.plus_group:
            age -= 1
        elif not is_terminal_ratio(slots[here], specs[here]):
            return
        elif specs[here].sigma < 0 or (age := int(specs[here].sigma)) not in assessment.ages:
            if here == position:
                yield f"is a fixed ratio, so its fifth value must be an age, not {specs[here].sigma:g}"
            return
    yield "is a ratio to an age whose F depends on this one"
