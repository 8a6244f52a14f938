"""Likelihood profiles, and Collie's surface over natural mortality and terminal F."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from pandas import DataFrame

from vpa2box.analysis.executor import Progress, run_all
from vpa2box.analysis.refits import Refit, attempt, check_base, source_of
from vpa2box.core.catch_equation import survivors_of_catch
from vpa2box.diagnostics.diagnosis import table_of
from vpa2box.diagnostics.fit_tables import index_label
from vpa2box.model.adapt_rules import PlusGroupRule
from vpa2box.model.assessment import Assessment
from vpa2box.model.edits import find_parameter, fix_parameter
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.model.options import Method, Terminal
from vpa2box.model.parameters import Block

_M_MULTIPLES = (0.5, 0.625, 0.75, 0.875, 1.0, 1.125, 1.25, 1.375, 1.5)
_MULTIPLES = tuple(2 ** (step / 4) for step in range(-4, 5))
_SURFACE_M_MULTIPLES = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75)
_SURFACE_F_MULTIPLES = tuple(2 ** (step / 2) for step in range(-4, 5))


class _Target(NamedTuple):
    """At a profile's value x, each parameter in `factors` (by position) is held at x times its factor."""

    name: str
    factors: Mapping[int, float]
    base_value: float
    values: Sequence[float]


def _held(assessment: Assessment, values: Mapping[int, float]) -> Assessment:
    """An estimated parameter is held by closing its bounds, so that its prior still counts."""
    specs, terminal = list(assessment.parameters), {}
    for position, value in values.items():
        spec = specs[position]
        if spec.estimated:
            start = spec.start if spec.method is Method.PRIOR else value
            specs[position] = replace(spec, lower=value, start=start, upper=value)
        elif assessment.slots[position].block is Block.TERMINAL:
            terminal[position] = value  # its size decides whether it is read as a ratio
        else:
            specs[position] = replace(spec, start=value)
    assessment = replace(assessment, parameters=tuple(specs))
    for position, value in terminal.items():
        assessment = fix_parameter(assessment, position, value)
    return assessment


def _fit_at(base: Fit, values: Mapping[int, float]) -> Refit:
    return attempt(_held(base.assessment, values), base, warm=True)


def _natural_mortality(base: Fit) -> _Target:
    assessment = base.assessment
    positions = (n for n, slot in enumerate(assessment.slots) if slot.block is Block.NATURAL_MORTALITY)
    factors = {source_of(assessment, n): float(base.values[n]) for n in positions}
    return _Target("Natural mortality (multiple of the base run's)", factors, 1.0, _M_MULTIPLES)


def has_f_ratio(assessment: Assessment) -> bool:
    rules = assessment.control.adapt
    return not rules or rules.plus_group in (PlusGroupRule.BACKWARD, PlusGroupRule.COMBINED)


def _f_ratio(base: Fit, stock: int) -> _Target:
    """The last year's ratio, and those of the years just before it that have the same value."""
    assessment = base.assessment
    if not has_f_ratio(assessment):
        raise InputError("cannot profile the F ratio: this plus group's rule does not use the last year's")
    last = find_parameter(assessment, Block.F_RATIO, stock=stock, year=assessment.last_year)
    ratios = base.values[last + 1 - len(assessment.years) : last + 1]
    count = len(list(itertools.takewhile(lambda ratio: ratio == ratios[-1], ratios[::-1])))
    factors = {source_of(assessment, last - back): 1.0 for back in range(count)}
    years = f"{assessment.years[-count]}-{assessment.last_year}" if count > 1 else assessment.last_year
    name = f"F ratio, {years}" + (f", stock {stock}" if len(base.stocks) > 1 else "")
    return _Target(name, factors, ratios[-1], [ratios[-1] * multiple for multiple in _MULTIPLES])


def _parameter(base: Fit, number: int) -> _Target:
    assessment = base.assessment
    if not 0 < number <= len(assessment.parameters):
        raise InputError(f"there is no parameter {number}; they run from 1 to {len(assessment.parameters)}")
    position = source_of(assessment, number - 1)
    spec, value = assessment.parameters[position], float(base.values[position])
    values = np.array(_MULTIPLES) * value if value else np.linspace(spec.lower, spec.upper, 11)[:-2]
    values = np.unique(np.clip(values, spec.lower, spec.upper) if spec.estimated else values)
    name = assessment.describe_parameter(position)
    return _Target(name[0].upper() + name[1:], {position: 1.0}, value, values.tolist())


def _components(fit: Fit) -> Iterator[tuple[str, float]]:
    """Negative log-likelihoods. Those after the first add up to it."""
    objective = fit.objective
    yield "Total", objective.total
    for s, stock in enumerate(fit.stocks, 1):
        for number, index in enumerate(stock.indices, 1):
            if index.index.used:
                place = f"{s}.{number}" if len(fit.stocks) > 1 else number
                yield f"{place} {index_label(fit.assessment, index.index)}", -index.log_likelihood
    yield "Tags", -objective.tags
    yield "Priors", -sum(objective.priors.values())
    yield "Vulnerability penalty", -objective.vulnerability
    yield "Recruitment penalties", -objective.recruitment
    yield "Bound penalty", objective.bound_penalty


def _profile_point(base: Fit, target: _Target, value: float) -> list[tuple]:
    fit, problem = _fit_at(base, {position: value * factor for position, factor in target.factors.items()})
    found = dict(_components(fit)) if fit else {}
    spawners = sum(stock.spawning_biomass[-1] for stock in fit.stocks) if fit else np.nan
    point = target.name, target.base_value, value
    return [
        (*point, name, found.get(name, np.nan), found.get(name, np.nan) - at_base, spawners, problem)
        for name, at_base in _components(base)
    ]


def profile(
    base: Fit,
    what: str | int,
    values: Sequence[float] | None = None,
    *,
    stock: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> DataFrame:
    """Each component of the objective, with one thing held at each of `values` and the rest refitted.

    `what` is "M" (the values multiply M at every age in all stocks), "F-ratio" (of `stock` in its
    last years) or a parameter's number, from 1. `change` is from the base fit; `spawning_biomass`
    is all stocks' in the last year.
    """
    check_base(base)
    if isinstance(what, int):
        target = _parameter(base, what)
    elif what.lower() in ("m", "f-ratio"):
        target = _natural_mortality(base) if what.lower() == "m" else _f_ratio(base, stock)
    else:
        raise InputError(f"cannot profile {what!r}: choose M, F-ratio or a parameter's number")
    values = sorted(set(target.values if values is None else values))
    parts = run_all(f"profile of {what}", partial(_profile_point, base, target), values, executor, progress)
    table = table_of("profiles", (row for part in parts for row in part))
    in_model = table["objective"].fillna(0).ne(0).groupby(table["component"]).transform("any")
    return table[in_model | (table["component"] == "Total")].reset_index(drop=True)


def _estimated_cohorts(assessment: Assessment, stock: int) -> dict[int, int]:
    """The position of each estimated terminal value, by the age in the last year, counted from 0.
    ADAPT names a cohort by its age in the year after."""
    first = assessment.first_age + bool(assessment.control.adapt)
    lines = enumerate(zip(assessment.slots, assessment.parameters, strict=True))
    return {
        slot.age - first: position
        for position, (slot, spec) in lines
        if slot.block is Block.TERMINAL and slot.stock == stock and spec.estimated
        if slot.age is not None and slot.age >= first
    }


def _most_fished_age(base: Fit, stock: int) -> int | None:
    rates = base.stocks[stock - 1].fishing_mortality[-1]
    return max(_estimated_cohorts(base.assessment, stock), key=lambda age: rates[age], default=None)


def _surface_point(base: Fit, stock: int, age: int, point: tuple[float, float]) -> tuple:
    assessment, own, (multiple, terminal_f) = base.assessment, base.stocks[stock - 1], point
    natural, value = multiple * own.natural_mortality[age], terminal_f
    if assessment.control.terminal is Terminal.NUMBERS or assessment.control.adapt:
        value = survivors_of_catch(own.catch[-1, age], terminal_f, natural)
    held = {position: multiple * m for position, m in _natural_mortality(base).factors.items()}
    held[_estimated_cohorts(assessment, stock)[age]] = value
    fit, problem = _fit_at(base, held)
    # Overlapping stocks' survivors do not fix one area's F exactly.
    reached = fit.stocks[stock - 1].fishing_mortality[-1, age] if fit else terminal_f
    change = fit.objective.total - base.objective.total if fit else np.nan
    return stock, assessment.ages[age], multiple, natural, terminal_f, reached, change, problem


def mortality_surface(
    base: Fit, *, stock: int = 1, executor: Executor | None = None, progress: Progress | None = None
) -> DataFrame:
    """The objective's `change` from the base fit over a grid of M and terminal F (Collie, Figs. 1 and 2).

    M is multiplied at every age. F is held at the estimated age where it is highest, and the other
    parameters are refitted. Empty if no terminal value of the stock is estimated.
    """
    check_base(base)
    if (age := _most_fished_age(base, stock)) is None:
        return table_of("surface", ())
    rates = [
        base.stocks[stock - 1].fishing_mortality[-1, age] * multiple for multiple in _SURFACE_F_MULTIPLES
    ]
    grid = list(itertools.product(_SURFACE_M_MULTIPLES, rates))
    return table_of(
        "surface", run_all("surface", partial(_surface_point, base, stock, age), grid, executor, progress)
    )
