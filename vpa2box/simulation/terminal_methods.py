"""The three ways of estimating terminal F that Walter and Porch compare (section 2.3)."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from vpa2box.analysis.executor import Progress
from vpa2box.analysis.refits import check_base, refit
from vpa2box.analysis.retrospective import Retrospective, check_peels, retrospective
from vpa2box.diagnostics.peels import mohn_rho, peel_table
from vpa2box.diagnostics.selectivity import barely_fished_ages
from vpa2box.model import links
from vpa2box.model.assessment import Assessment
from vpa2box.model.control import VulnerabilityPenalty
from vpa2box.model.errors import FitError
from vpa2box.model.fit import Fit
from vpa2box.model.options import Method, Terminal
from vpa2box.model.parameters import Block, ParameterSpec, Slot, is_terminal_ratio
from vpa2box.model.validation import validate
from vpa2box.simulation.choice import penalised_ages

_FIRST_AGE_RATIO = 0.318
_LOWEST_F, _HIGHEST_F = 1e-7, 5.0


class TerminalMethod(NamedTuple):
    """`name` is "fixed ratios", "no penalty", or "penalty" with its `sigma` over the last `years`."""

    name: str
    sigma: float = float("nan")
    years: int = 0


FIXED_RATIOS, NO_PENALTY = TerminalMethod("fixed ratios"), TerminalMethod("no penalty")
PAPERS_SIGMA, PAPERS_YEARS = 0.5, 3


def terminal_methods(sigmas: Sequence[float], years: Sequence[int]) -> list[TerminalMethod]:
    """Fixed ratios, no penalty, and a penalty of each sigma over each number of years."""
    penalties = (
        TerminalMethod("penalty", s, span) for span in sorted(set(years)) for s in sorted(set(sigmas))
    )
    return [FIXED_RATIOS, NO_PENALTY, *penalties]


def _ratios(assessment: Assessment) -> dict[Slot, ParameterSpec]:
    """The assessment's own fixed ratios. If it has none, the paper's eq. 1, carried on to older ages:
    the first age has 0.318 of the second's F, and every second age from the third has the F before it."""
    lines = list(zip(assessment.slots, assessment.parameters, strict=True))
    if own := {slot: spec for slot, spec in lines if is_terminal_ratio(slot, spec)}:
        return own
    ages = assessment.ages[:-1]
    pattern = {age: (1.0, age - 1) for age in ages[2::2]}
    pattern |= {ages[0]: (_FIRST_AGE_RATIO, ages[1])} if len(ages) > 1 else {}
    return {
        Slot(Block.TERMINAL, stock, age=age): ParameterSpec(0, ratio, _HIGHEST_F, sigma=reference)
        for stock in range(1, assessment.stock_count + 1)
        for age, (ratio, reference) in pattern.items()
    }


def with_method(
    assessment: Assessment, base: Fit, method: TerminalMethod, ages: Sequence[int] | None = None
) -> Assessment:
    """`assessment` with new terminal parameters, which start from the terminal F of `base`.

    `ages` are the first and last that a penalty covers.
    """
    ratios = _ratios(base.assessment) if method.name == FIXED_RATIOS.name else {}
    terminal = {}
    for position, slot in enumerate(assessment.slots):
        if slot.block is Block.TERMINAL and slot.age is not None:
            start = float(base.stocks[slot.stock - 1].fishing_mortality[-1, slot.age - assessment.first_age])
            free = ParameterSpec(_LOWEST_F, min(max(start, _LOWEST_F), _HIGHEST_F), _HIGHEST_F, Method.FREE)
            terminal[position] = ratios.get(slot, free)
    ages = penalised_ages(assessment, ages)
    penalty = VulnerabilityPenalty(method.years, method.sigma, *ages) if method.years else None
    changed = replace(
        assessment,
        control=replace(
            assessment.control, terminal=Terminal.FISHING_MORTALITY, vulnerability_penalty=penalty
        ),
        parameters=links.renumbered(assessment, links.without(assessment, terminal) | terminal),
    )
    validate(changed)
    return changed


def penalty_warnings(
    base: Fit, methods: Sequence[TerminalMethod], ages: Sequence[int] | None
) -> tuple[str, ...]:
    """Of barely fished ages under the longest of these penalties."""
    longest = max(methods, key=lambda method: method.years)
    return tuple(
        barely_fished_ages(replace(base, assessment=with_method(base.assessment, base, longest, ages)))
    )


class MethodPeels(NamedTuple):
    """The real data fitted and peeled under one method. `problem` is that of the full fit."""

    method: TerminalMethod
    result: Retrospective
    problem: str


def peel_each(
    base: Fit,
    peels: int,
    methods: Sequence[TerminalMethod],
    ages: Sequence[int] | None = None,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[MethodPeels]:
    check_base(base)
    check_peels(base, peels)
    runs = []
    for method in methods:
        full, problem = refit(with_method(base.assessment, base, method, ages), base)
        if full is None:
            raise FitError(f"with {method.name}, {problem}")
        runs.append(
            MethodPeels(method, retrospective(full, peels, executor=executor, progress=progress), problem)
        )
    return runs


def rho_by_method(runs: Sequence[MethodPeels]) -> pd.DataFrame:
    tables = []
    for method, result, problem in runs:
        problems = [problem, *(peel.problem for peel in result.peels)]
        text = "; ".join(f"peel {number}: {own}" for number, own in enumerate(problems) if own)
        table = mohn_rho(peel_table(result))
        table.insert(0, "method", method.name)
        tables.append(table.assign(problem=text, sigma=method.sigma, years=method.years))
    return pd.concat(tables, ignore_index=True)


def compare_terminal_methods(
    base: Fit,
    peels: int = 5,
    sigma: float = PAPERS_SIGMA,
    years: int = PAPERS_YEARS,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Walter and Porch's Table 1: the columns of `mohn_rho` for the real data under each method.

    `problem` gathers whatever went wrong in that method's fits.
    """
    methods = terminal_methods([sigma], [years])
    return rho_by_method(peel_each(base, peels, methods, executor=executor, progress=progress))
