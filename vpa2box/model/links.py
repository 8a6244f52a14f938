"""How lines of the parameter file depend on each other, and keeping that true as lines change.

Positions count from 0. In a `Lines` mapping every copy is a `Method.LINK` to its source's position
in the assessment being edited, so that it means the same whatever happens to the lines between.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError
from vpa2box.model.options import Method
from vpa2box.model.parameters import Block, ParameterSpec, Slot, is_terminal_ratio

Lines = dict[int, ParameterSpec]
COPIES = (Method.PREVIOUS, Method.LINK)
WALKS = (Method.RANDOM_WALK, Method.DEVIATION)


def references(specs: Sequence[ParameterSpec]) -> list[int | None]:
    """For each line, the line that it copies, steps from or deviates from."""
    found: list[int | None] = []
    last_estimated = last_anchor = None
    for position, spec in enumerate(specs):
        by_method = {
            Method.PREVIOUS: last_estimated,
            Method.LINK: spec.link - 1,
            Method.RANDOM_WALK: position - 1,
            Method.DEVIATION: last_anchor,
        }
        found.append(by_method.get(spec.method))
        if spec.estimated:
            last_estimated = position
        if spec.method is not Method.DEVIATION:
            last_anchor = position
    return found


def copy_of(source: int, spec: ParameterSpec) -> ParameterSpec:
    return replace(spec, method=Method.LINK, link=source + 1)


def fixed_at(value: float, spec: ParameterSpec) -> ParameterSpec:
    return replace(spec, start=value, method=Method.FIXED, link=0)


def explicit_lines(specs: Sequence[ParameterSpec]) -> Lines:
    return {
        position: copy_of(source, spec) if spec.method in COPIES and source is not None else spec
        for position, (spec, source) in enumerate(zip(specs, references(specs), strict=True))
    }


def series_of(slot: Slot) -> tuple[Block, int, int]:
    """The run of lines along which a random walk can go."""
    return slot.block, slot.stock, slot.index if slot.block is Block.CATCHABILITY else 0


def without(assessment: Assessment, removed: Collection[int]) -> Lines:
    """The lines that stay. The first one that depended on a removed line takes that line's place."""
    slots, specs = assessment.slots, explicit_lines(assessment.parameters)
    depends_on = references(assessment.parameters)
    heirs: dict[int, int] = {}
    kept: Lines = {}
    for position in (n for n in specs if n not in removed):
        slot = slots[position]
        switched_off = slot.index and not assessment.modelled_indices[slot.stock - 1][slot.index - 1].used
        if (
            switched_off
            and specs[position].link
            and (depends_on[position] in removed or position - 1 in removed)
        ):
            kept[position] = fixed_at(specs[position].start, specs[position])
            continue
        origin = position
        while (source := depends_on[origin]) is not None and source in removed and source not in heirs:
            heirs[source], origin = position, source
        spec = specs[origin]
        if spec.method is Method.LINK and source is not None and source in heirs:
            spec = copy_of(heirs[source], spec)
        elif spec.method in WALKS and series_of(slots[origin]) != series_of(slot):
            spec = replace(spec, method=Method.FREE, start=min(max(spec.start, spec.lower), spec.upper))
        if origin != position and is_terminal_ratio(slot, spec):
            raise InputError(f"{assessment.describe_parameter(position)} copies a line that would be removed")
        kept[position] = spec
    return kept


def _final_source(lines: Lines, position: int) -> int:
    seen = set()
    while lines[position].method is Method.LINK:
        seen.add(position)
        source = lines[position].link - 1
        if source in seen or source not in lines:
            raise InputError(f"parameter {position + 1} is linked to itself or to one that does not exist")
        position = source
    return position


def renumbered(assessment: Assessment, lines: Lines) -> tuple[ParameterSpec, ...]:
    """The lines as a parameter list. A -0.1 copy stays one wherever that still names its source."""
    numbers = {position: number for number, position in enumerate(sorted(lines))}
    specs: list[ParameterSpec] = []
    last_estimated = series = None
    for position in numbers:
        spec = lines[position]
        opens_series = series != (series := series_of(assessment.slots[position]))
        if spec.method is Method.LINK:
            source = _final_source(lines, position)
            was_relative = assessment.parameters[position].method is Method.PREVIOUS
            if was_relative and source == last_estimated and not opens_series:
                spec = replace(spec, method=Method.PREVIOUS, link=0)
            else:
                spec = copy_of(numbers[source], spec)
        if spec.estimated:
            last_estimated = position
        specs.append(spec)
    return tuple(specs)
