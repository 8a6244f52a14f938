"""Whether the result depends on where the search starts, or on any one index."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
from pandas import DataFrame

from vpa2box.analysis.executor import Progress, run_all
from vpa2box.analysis.refits import Refit, attempt, check_base, refit
from vpa2box.core.packing.assessment import pack
from vpa2box.diagnostics.diagnosis import table_of
from vpa2box.model.edits import drop_index
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.search.gradient import Landscape, generator

_JITTER_STREAM = 1


def _jittered(base: Fit, spread: float, number: int) -> list[tuple]:
    assessment = base.assessment
    random = generator(assessment.control.search.seed, _JITTER_STREAM, number)
    start = Landscape(pack(assessment, base.corrections, exact=True)).jitter(base.estimates, random, spread)
    fit, problem = attempt(assessment, base, start=start, starts=1)
    objective = fit.objective.total if fit else np.nan
    last = (fit.trends if fit else np.nan * base.trends)[..., -1]
    return [
        (number, stock, objective, objective - base.objective.total, *values, problem)
        for stock, values in enumerate(last, 1)
    ]


def jitter(
    base: Fit,
    starts: int = 20,
    spread: float = 0.5,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> DataFrame:
    """One descent from each of `starts` points, scattered about the estimates with log-scale standard
    deviation `spread`. Gives the objective, its `change` from the base fit's, and last-year values."""
    check_base(base)
    parts = run_all("jitter", partial(_jittered, base, spread), range(1, starts + 1), executor, progress)
    return table_of("jitter", (row for part in parts for row in part))


class _LeftOut(NamedTuple):
    stock: int
    title: str
    numbers: list[int]


def _series_used(base: Fit) -> list[_LeftOut]:
    """ADAPT's indices of one name are the ages of one survey, and go out together."""
    found: dict[tuple[int, str | int], _LeftOut] = {}
    for s, stock in enumerate(base.stocks, 1):
        for number, index in enumerate(stock.indices, 1):
            if index.fitted.any():
                key = s, index.index.title if base.assessment.control.adapt else number
                found.setdefault(key, _LeftOut(s, index.index.title, [])).numbers.append(number)
    return list(found.values())


def _without(base: Fit, left_out: _LeftOut) -> Refit:
    assessment = base.assessment
    try:
        for number in left_out.numbers:
            assessment = drop_index(assessment, number, stock=left_out.stock)
        return refit(assessment, base)
    except InputError as error:
        return Refit(None, str(error))


def leave_one_out(
    base: Fit, *, executor: Executor | None = None, progress: Progress | None = None
) -> DataFrame:
    """The trends of every stock, refitted without each index in turn. Empty if there is only one.

    Under ADAPT's rules, all the ages of a survey are left out together.
    """
    check_base(base)
    used = _series_used(base)
    used = used if len(used) > 1 else []
    results = run_all("leaving out indices", partial(_without, base), used, executor, progress)

    def rows() -> Iterator[tuple]:
        for left_out, (fit, problem) in zip(used, results, strict=True):
            for stock, series in enumerate(fit.trends if fit else np.nan * base.trends, 1):
                for year, values in zip(base.assessment.years, series.T, strict=True):
                    yield left_out.stock, left_out.numbers[0], left_out.title, stock, year, *values, problem

    return table_of("leave_one_out", rows())
