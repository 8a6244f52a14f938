"""Changed copies of an assessment. Each edit keeps the parameter list consistent and raises
`InputError` if the result could not be fitted.

Stocks and indices count from 1, as in the files. A `position` indexes `Assessment.parameters`.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

from vpa2box.model import links
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import AgeRow, Index, Observation, Stock, TagCohort
from vpa2box.model.errors import InputError
from vpa2box.model.options import Distribution, Method
from vpa2box.model.parameters import (
    STOCK_RECRUIT_NAMES,
    TERMINAL_RATIO_LIMIT,
    Block,
    ParameterSpec,
    Slot,
    is_terminal_ratio,
)
from vpa2box.model.validation import validate

Row = TypeVar("Row", AgeRow, Observation)
_SPARE_NUMBER = STOCK_RECRUIT_NAMES.index("unused") + 1
_SIGMA_NUMBER = STOCK_RECRUIT_NAMES.index("sigma") + 1


def _finish(assessment: Assessment, lines: links.Lines, **changes: Any) -> Assessment:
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
    """The position of one parameter, such as `find_parameter(a, Block.F_RATIO, year=1994)`."""
    slot = Slot(block, 0 if block.name.startswith("TAG") else stock, age, year, index, number)
    if slot not in assessment.slots:
        raise InputError(f"there is no parameter for {slot.describe(with_stock=True)}")
    return assessment.slots.index(slot)


def _check_position(assessment: Assessment, position: int) -> None:
    if not 0 <= position < len(assessment.parameters):
        raise InputError(f"position {position} is outside 0 to {len(assessment.parameters) - 1}")


def replace_parameter(assessment: Assessment, position: int, spec: ParameterSpec) -> Assessment:
    """Give one line a new specification. Its copies go on copying it, and no other copy changes."""
    _check_position(assessment, position)
    specs = assessment.parameters
    lines = links.explicit_lines(specs)
    lines[position] = links.explicit_lines((*specs[:position], spec))[position]
    _keep_deviations(assessment, lines, position)
    return _finish(assessment, lines)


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
    return _finish(assessment, lines)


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
    """Fix M (per year) at one value, or at one for each age up to the plus group, in one stock or all."""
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
    return _finish(assessment, lines)


def drop_index(assessment: Assessment, number: int, *, stock: int = 1) -> Assessment:
    """Switch an index off. The others keep their numbers, and a variance that they shared with it
    is still estimated."""
    find_parameter(assessment, Block.VARIANCE, stock=stock, index=number)
    specs, depends_on = assessment.parameters, links.references(assessment.parameters)
    own = [n for n, slot in enumerate(assessment.slots) if (slot.stock, slot.index) == (stock, number)]
    estimated = {n for n in own if specs[n].estimated}
    idle = estimated | {n for n in own if depends_on[n] in estimated}
    lines = links.without(assessment, idle)
    for position in idle:
        source, spec = depends_on[position], specs[position]
        if spec.method in links.WALKS and source is not None and source not in idle:
            # The next index's variance then steps from the one before this.
            lines[position] = links.copy_of(source, spec)
        else:
            lines[position] = links.fixed_at(spec.start, spec)
    return _finish(assessment, lines, stocks=_switched_off(assessment, stock, number))


def _switched_off(assessment: Assessment, stock: int, number: int) -> tuple[Stock, ...]:
    stocks, area = list(assessment.stocks), stock - 1
    if number > len(stocks[area].indices):  # the second of two combined areas
        area, number = area + 1, number - len(stocks[area].indices)
    indices = list(stocks[area].indices)
    indices[number - 1] = replace(indices[number - 1], distribution=Distribution.UNUSED, growth=None)
    stocks[area] = replace(stocks[area], indices=tuple(indices))
    return tuple(stocks)


def cut_years(assessment: Assessment, *, first: int | None = None, last: int | None = None) -> Assessment:
    """Keep the years from `first` to `last`. An index with no value left is switched off, and a tag
    cohort released outside them is left out."""
    old = assessment.years
    years = range(old[0] if first is None else first, (old[-1] if last is None else last) + 1)
    if len(years) < 2 or years[0] not in old or years[-1] not in old:
        raise InputError(f"keep at least two years within {old[0]} to {old[-1]}")
    for stock, indices in enumerate(assessment.modelled_indices, 1):
        for number, index in enumerate(indices, 1):
            if index.used and _has_values(index, old) and not _has_values(index, years):
                assessment = drop_index(assessment, number, stock=stock)
    control = replace(assessment.control, peels=min(assessment.control.peels, len(years) - 2))
    if control.bootstrap:
        noise = control.bootstrap.f_ratio_sigma[years[0] - old[0] :][: len(years)]
        control = replace(control, bootstrap=replace(control.bootstrap, f_ratio_sigma=noise))
    tags = assessment.tags
    cut = {n for n, slot in enumerate(assessment.slots) if slot.year is not None and slot.year not in years}
    return _finish(
        assessment,
        links.without(assessment, cut),
        control=control,
        first_year=years[0],
        last_year=years[-1],
        stocks=tuple(_stock_within(stock, years) for stock in assessment.stocks),
        tags=tags and replace(tags, cohorts=tuple(_cohort_within(c, years) for c in tags.cohorts)),
    )


def _has_values(index: Index, years: range) -> bool:
    lognormal = index.likelihood is Distribution.LOGNORMAL
    return any(o.value > (0 if lognormal else -9) for o in _within(index.observations, years))


def _within(rows: tuple[Row, ...], years: range) -> tuple[Row, ...]:
    return tuple(row for row in rows if row.year in years)


def _stock_within(stock: Stock, years: range) -> Stock:
    indices = tuple(
        replace(
            index,
            observations=_within(index.observations, years),
            selectivity_rows=_within(index.selectivity_rows, years),
            weights=_within(index.weights, years),
        )
        for index in stock.indices
    )
    weights = _within(stock.spawner_weights, years)
    return replace(stock, catch=_within(stock.catch, years), spawner_weights=weights, indices=indices)


def _cohort_within(cohort: TagCohort, years: range) -> TagCohort:
    if cohort.release_year not in years:
        # It stays in the list so that the tag parameters keep their numbers.
        return replace(cohort, released=-abs(cohort.released), returns=())
    span = years[-1] - cohort.release_year + 1
    return replace(cohort, returns=tuple(row._replace(by_year=row.by_year[:span]) for row in cohort.returns))


def change_settings(assessment: Assessment, **settings: Any) -> Assessment:
    """Change fields of `Control`, such as `recruitment_penalty=RecruitmentPenalty(3, 0.5)` or `=None`.

    Parameters that the new settings no longer estimate are fixed at their starting values.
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
    return _finish(assessment, lines, control=control)


def restart_from(assessment: Assessment, values: Iterable[float]) -> Assessment:
    """Start the search from `values`, kept within the bounds: one for each line (`Fit.values`) or for
    each estimated parameter (`Fit.estimates`).

    A parameter with a prior (method 2) does not move: its starting value is the prior's centre.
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
    return _finish(assessment, lines)
