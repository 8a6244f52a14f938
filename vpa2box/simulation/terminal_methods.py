"""The three ways of estimating terminal F that Walter and Porch compare (section 2.3)."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from vpa2box.analysis.executor import Progress
from vpa2box.analysis.refits import check_base, refit
from vpa2box.analysis.retrospective import check_peels
from vpa2box.diagnostics.peels import mohn_rho, retrospective
from vpa2box.model import links
from vpa2box.model.assessment import Assessment
from vpa2box.model.control import VulnerabilityPenalty
from vpa2box.model.errors import FitError
from vpa2box.model.fit import Fit
from vpa2box.model.options import Method, Terminal
from vpa2box.model.parameters import Block, ParameterSpec, Slot, is_terminal_ratio
from vpa2box.model.validation import validate

_FIRST_AGE_RATIO = 0.318
_LOWEST_F, _HIGHEST_F = 1e-7, 5.0


class TerminalMethod(NamedTuple):
    """`name` is "fixed ratios", "no penalty", or "penalty" with its `sigma` over the last `years`."""

    name: str
    sigma: float = float("nan")
    years: int = 0


FIXED_RATIOS, NO_PENALTY = TerminalMethod("fixed ratios"), TerminalMethod("no penalty")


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


def with_method(assessment: Assessment, base: Fit, method: TerminalMethod) -> Assessment:
    """`assessment` with new terminal parameters, which start from the terminal F of `base`."""
    ratios = _ratios(base.assessment) if method.name == FIXED_RATIOS.name else {}
    terminal = {}
    for position, slot in enumerate(assessment.slots):
        if slot.block is Block.TERMINAL and slot.age is not None:
            start = float(base.stocks[slot.stock - 1].fishing_mortality[-1, slot.age - assessment.first_age])
            free = ParameterSpec(_LOWEST_F, min(max(start, _LOWEST_F), _HIGHEST_F), _HIGHEST_F, Method.FREE)
            terminal[position] = ratios.get(slot, free)
    ages = assessment.first_age, assessment.plus_group - 1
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


def compare_terminal_methods(
    base: Fit,
    peels: int = 5,
    sigma: float = 0.5,
    years: int = 3,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Walter and Porch's Table 1: the columns of `mohn_rho` for the real data under each method.

    `problem` gathers whatever went wrong in that method's fits.
    """
    check_base(base)
    check_peels(base, peels)
    tables = []
    for method in (FIXED_RATIOS, NO_PENALTY, TerminalMethod("penalty", sigma, years)):
        full, problem = refit(with_method(base.assessment, base, method), base)
        if full is None:
            raise FitError(f"with {method.name}, {problem}")
        series = retrospective(full, peels, executor=executor, progress=progress)
        problems = {0: problem} | dict(series.groupby("peel")["problem"].first().iloc[1:].items())
        table = mohn_rho(series)
        table.insert(0, "method", method.name)
        tables.append(
            table.assign(problem="; ".join(f"peel {n}: {text}" for n, text in problems.items() if text))
        )
    return pd.concat(tables, ignore_index=True)
