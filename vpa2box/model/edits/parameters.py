"""Edits of single parameters, and of their starting values."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from vpa2box.model import links
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError
from vpa2box.model.options import Method
from vpa2box.model.parameters import (
    STOCK_RECRUIT_NAMES,
    TERMINAL_RATIO_LIMIT,
    Block,
    ParameterSpec,
    Slot,
    is_terminal_ratio,
)
from vpa2box.model.validation import validate

_SPARE_NUMBER = STOCK_RECRUIT_NAMES.index("unused") + 1


def with_lines(assessment: Assessment, lines: links.Lines, **changes: Any) -> Assessment:
    """The validated copy with these lines and other changed fields."""
    edited = replace(assessment, parameters=links.renumbered(assessment, lines), **changes)
    validate(edited)
    return edited


def find_parameter(
    assessment: Assessment,
    block: Block,
    *,
    stock: int = 1,
    age: int | None = None,
    year: int | None = None,
    index: int = 0,
    number: int = 0,
) -> int:
    """The position of one parameter in `Assessment.parameters` and `Fit.values`, counted from 0.

    Parameters
    ----------
    assessment
        As `load` returns it.
    block
        The part of the parameter file.
    stock, index
        Counted from 1, as in the files. `index` goes with variance scalings and catchabilities.
    age, year
        `age` goes with terminal values, M and mixing; `year` with F ratios and catchabilities.
    number
        From 1, within the stock-recruit block or a block of tag parameters.

    Examples
    --------
    >>> import vpa2box
    >>> vpa2box.find_parameter(vpa2box.load("stock.ctl"), vpa2box.Block.F_RATIO, year=1994)
    13
    """
    slot = Slot(block, 0 if block.name.startswith("TAG") else stock, age, year, index, number)
    if slot not in assessment.slots:
        raise InputError(f"there is no parameter for {slot.describe(with_stock=True)}")
    return assessment.slots.index(slot)


def _check_position(assessment: Assessment, position: int) -> None:
    if not 0 <= position < len(assessment.parameters):
        raise InputError(f"position {position} is outside 0 to {len(assessment.parameters) - 1}")


def replace_parameter(assessment: Assessment, position: int, spec: ParameterSpec) -> Assessment:
    """Give one line a new specification. Its copies go on copying it, and no other copy changes.

    Parameters
    ----------
    assessment
        It is left as it is; the changed copy is returned.
    position
        From `find_parameter`.
    spec
        Bounds, starting value and method, in the parameter's own units.

    Examples
    --------
    Estimate the first F ratio:

    >>> import vpa2box
    >>> stock = vpa2box.load("stock.ctl")
    >>> position = vpa2box.find_parameter(stock, vpa2box.Block.F_RATIO, year=1990)
    >>> free = vpa2box.ParameterSpec(0.1, 1.0, 5.0, vpa2box.Method.FREE)
    >>> vpa2box.replace_parameter(stock, position, free).parameters[position].estimated
    True
    """
    _check_position(assessment, position)
    specs = assessment.parameters
    lines = links.explicit_lines(specs)
    lines[position] = links.explicit_lines((*specs[:position], spec))[position]
    _keep_deviations(assessment, lines, position)
    return with_lines(assessment, lines)


def _keep_deviations(assessment: Assessment, lines: links.Lines, position: int) -> None:
    """Deviations are measured from the last line that is not one, which the changed line may now be."""
    before = links.references(assessment.parameters)
    after = links.references(list(lines.values()))
    for later in range(position + 1, len(lines)):
        anchor = before[later]
        if (
            lines[later].method is not Method.DEVIATION
            or anchor is None
            or anchor in (position, after[later])
        ):
            continue
        if lines[anchor].method is not Method.FIXED:
            raise InputError(
                f"{assessment.describe_parameter(position)} is one of a run of deviations from an "
                "estimate; the later ones would be measured from it instead"
            )
        lines[later] = replace(lines[later], method=Method.PRIOR, start=lines[anchor].start)


def fix_parameter(assessment: Assessment, position: int, value: float) -> Assessment:
    """Hold one parameter, and its copies, at `value`. Its own prior or random-walk step is dropped.

    A terminal ratio stays a ratio. A terminal F is held through a link to the unused stock-recruit
    line, because a fixed terminal value below 10 would be read as a ratio.

    Parameters
    ----------
    assessment
        It is left as it is; the changed copy is returned.
    position
        From `find_parameter`.
    value
        In the parameter's own units: per year for F and M.

    Examples
    --------
    >>> import vpa2box
    >>> stock = vpa2box.load("stock.ctl")
    >>> position = vpa2box.find_parameter(stock, vpa2box.Block.F_RATIO, year=2019)
    >>> vpa2box.fix_parameter(stock, position, 0.8).parameters[position].start
    0.8
    """
    _check_position(assessment, position)
    slot, old = assessment.slots[position], assessment.parameters[position]
    spec = links.fixed_at(float(value), old)
    if is_terminal_ratio(slot, old) and not is_terminal_ratio(slot, spec):
        raise InputError(f"a terminal ratio must be below {TERMINAL_RATIO_LIMIT:g}")
    if is_terminal_ratio(slot, old) or not is_terminal_ratio(slot, spec):
        return replace_parameter(assessment, position, spec)
    lines = links.explicit_lines(assessment.parameters)
    spare = _spare_line(assessment, lines, position)
    lines[spare] = spec
    lines[position] = links.copy_of(spare, spec)
    return with_lines(assessment, lines)


def _spare_line(assessment: Assessment, lines: links.Lines, position: int) -> int:
    spares = [
        n
        for n, slot in enumerate(assessment.slots)
        if slot.block is Block.STOCK_RECRUIT and slot.number == _SPARE_NUMBER
    ]
    if lines[position].link - 1 in spares:
        return lines[position].link - 1
    taken = {spec.link - 1 for spec in lines.values()}
    for spare in spares:
        if spare not in taken:
            return spare
    raise InputError("only one terminal F for each stock can be fixed; give the others as ratios")


def set_natural_mortality(
    assessment: Assessment, mortality: float | Iterable[float], *, stock: int | None = None
) -> Assessment:
    """Fix natural mortality, the same in every year, whether it was fixed or estimated before.

    Parameters
    ----------
    assessment
        It is left as it is; the changed copy is returned.
    mortality
        M per year: one value, or one for each age up to the plus group.
    stock
        1 or 2; by default, every stock.

    Examples
    --------
    >>> import vpa2box
    >>> changed = vpa2box.set_natural_mortality(vpa2box.load("stock.ctl"), 0.3)
    >>> changed.parameters[vpa2box.find_parameter(changed, vpa2box.Block.NATURAL_MORTALITY, age=1)].start
    0.3
    """
    ages = assessment.ages
    values = [float(m) for m in mortality] if isinstance(mortality, Iterable) else [mortality] * len(ages)
    if len(values) != len(ages) or min(values) < 0:
        raise InputError(f"give one M, or {len(ages)} for ages {ages[0]} to {ages[-1]}; none may be negative")
    stocks = range(1, assessment.stock_count + 1) if stock is None else [stock]
    changed = {
        find_parameter(assessment, Block.NATURAL_MORTALITY, stock=number, age=age): float(value)
        for number in stocks
        for age, value in zip(ages, values, strict=True)
    }
    # A stock that copied this one's M keeps the M that it had.
    lines = links.without(assessment, changed)
    lines |= {n: links.fixed_at(value, assessment.parameters[n]) for n, value in changed.items()}
    return with_lines(
        assessment, lines, stocks=tuple(replace(s, natural_mortality=()) for s in assessment.stocks)
    )


def restart_from(assessment: Assessment, values: Iterable[float]) -> Assessment:
    """Start the search from other values, kept within the bounds.

    A parameter with a prior (method 2) does not move: its starting value is the prior's centre.

    Parameters
    ----------
    assessment
        It is left as it is; the changed copy is returned.
    values
        One for each line (`Fit.values`), or for each estimated parameter (`Fit.estimates`).

    Examples
    --------
    >>> import vpa2box
    >>> stock = vpa2box.load("stock.ctl")
    >>> vpa2box.restart_from(stock, [0.4, 0.4, 0.4, 0.4, 1.0]).parameters[1].start
    0.4
    """
    specs, given = assessment.parameters, [float(value) for value in values]
    estimated = [n for n, spec in enumerate(specs) if spec.estimated]
    if len(given) not in (len(specs), len(estimated)):
        raise InputError(f"expected {len(specs)} values or {len(estimated)} estimates, found {len(given)}")
    starts = dict(zip(estimated if len(given) == len(estimated) else range(len(specs)), given, strict=True))
    lines = links.explicit_lines(specs)
    for position, spec in lines.items():
        if spec.estimated and not (spec.method is Method.PRIOR and spec.has_prior):
            lines[position] = replace(spec, start=min(max(starts[position], spec.lower), spec.upper))
        elif spec.method is Method.LINK and specs[spec.link - 1].estimated:
            # The first evaluation takes a copy's value from its own line.
            lines[position] = replace(spec, start=lines[spec.link - 1].start)
    return with_lines(assessment, lines)
