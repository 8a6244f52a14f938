"""95% limits of spawning biomass, recruitment and apical F. docs/limits.md gives their measured coverage."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vpa2box.analysis.bootstrap import can_be_drawn, run_bootstrap, whole_number
from vpa2box.analysis.executor import Progress
from vpa2box.analysis.fit import at_minimum
from vpa2box.analysis.uncertainty import HESSIAN
from vpa2box.model.bootstrap import Replicates
from vpa2box.model.control import Bootstrap
from vpa2box.model.defects import Defect
from vpa2box.model.fit import Array, Fit, Interval, StockIntervals

LIMIT_REPLICATES = 200
BOOTSTRAP = "bootstrap"
_FEWEST, _ENOUGH = 20, 100


class Limits(NamedTuple):
    """`stocks` is empty if there are none, and the `warnings` then say why. `method` is one word, and
    `description` a sentence or two for a caption."""

    stocks: tuple[StockIntervals, ...]
    method: str
    description: str
    warnings: tuple[str, ...]


def replicates_for_limits(
    fit: Fit,
    replicates: int | None = None,
    *,
    seed: int | None = None,
    f_ratio_sigma: Sequence[float] = (),
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Replicates:
    """The bootstrap whose limits have been measured, whichever kind the control file asks for.

    Its `base` is the gradient search's fit: `fit` itself, unless that is a simplex fit.
    """
    count = LIMIT_REPLICATES if replicates is None else whole_number(replicates, "number of replicates")
    settings = Bootstrap(count, parametric=can_be_drawn(fit.assessment), f_ratio_sigma=tuple(f_ratio_sigma))
    corrections = Defect.PARAMETRIC_BOOTSTRAP | Defect.STINE_COUNT | Defect.TRIANGULAR_CATCH
    return run_bootstrap(at_minimum(fit), settings, seed, corrections, executor, progress)


def limits_from(estimate: Array, draws: Array) -> Array:
    """The lower and the upper limits. `draws` has a row for each replicate."""
    return np.quantile(draws, [0.025, 0.975], axis=0)


def bootstrap_limits(replicates: Replicates) -> Limits:
    draws = replicates.trends
    warnings = (*replicates.warnings, *_doubts(replicates, len(draws)))
    if len(draws) < _FEWEST or not replicates.base.search.restarts:
        return Limits((), BOOTSTRAP, "There are no limits.", warnings)
    lower, upper = limits_from(replicates.estimate.trends, draws)
    stocks = tuple(StockIntervals(*map(Interval, low, high)) for low, high in zip(lower, upper, strict=True))
    description = f"The 95% limits are from {len(draws)} replicates of a {replicates.kind} bootstrap."
    return Limits(stocks, BOOTSTRAP, description, warnings)


def _doubts(replicates: Replicates, usable: int) -> Iterator[str]:
    if usable < _FEWEST:
        yield f"there are no 95% limits: they need {_FEWEST} usable replicates, and there are {usable}"
    elif usable < _ENOUGH:
        yield f"the 95% limits are rough, as they rest on {usable} usable replicates; use {_ENOUGH} or more"


def hessian_limits(fit: Fit) -> Limits:
    """Those that a gradient fit comes with."""
    if fit.interval_method != HESSIAN:
        return Limits((), HESSIAN, "There are no limits.", ("this fit has no limits from the Hessian",))
    description = "The 95% limits are from the Hessian, by the delta method on the log scale."
    return Limits(fit.intervals, HESSIAN, description, fit.interval_warnings)


def with_limits(fit: Fit, limits: Limits) -> Fit:
    """The fit with these limits and their warnings in place of its own."""
    others = tuple(text for text in fit.warnings if text not in fit.interval_warnings)
    return replace(
        fit,
        intervals=limits.stocks,
        interval_method=limits.method if limits.stocks else "",
        interval_warnings=limits.warnings,
        warnings=(*others, *limits.warnings),
    )
