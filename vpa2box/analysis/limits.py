"""95% limits of spawning biomass, recruitment and apical F. docs/limits.md gives their measured coverage."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vpa2box.analysis.bootstrap import measured_scheme, run_bootstrap, whole_number
from vpa2box.analysis.executor import Progress
from vpa2box.analysis.fit import at_minimum
from vpa2box.analysis.trust import has_collapsed
from vpa2box.analysis.uncertainty import HESSIAN
from vpa2box.model.bootstrap import Replicates
from vpa2box.model.fit import Array, Fit, Interval, StockIntervals, shown
from vpa2box.model.parameters import Block

LIMIT_REPLICATES = 200
BOOTSTRAP = "bootstrap"
MEASURED_COVERAGE = "90-98%"  # by tools/coverage.py, as docs/limits.md reports
_FEWEST, _ENOUGH = 20, 100
_FAR_NARROWER = 0.5
_TAIL = 0.025
_NONE = "There are no limits."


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
    base = at_minimum(fit)
    return run_bootstrap(base, measured_scheme(base, count), seed, f_ratio_sigma, executor, progress)


def limits_from(draws: Array) -> Array:
    """The lower and the upper limits, from a row for each replicate.

    With these ranks, a further replicate would fall between the limits 95% of the time.
    """
    return np.quantile(draws, [_TAIL, 1 - _TAIL], axis=0, method="weibull")


def bootstrap_limits(replicates: Replicates) -> Limits:
    """The replicates' percentiles, by year."""
    draws = replicates.trends
    if len(draws) < _FEWEST or not replicates.base.search.restarts:
        few = f"there are no 95% limits: they need {_FEWEST} usable replicates, and there are {len(draws)}"
        return Limits((), BOOTSTRAP, _NONE, (*replicates.warnings, *[few] * (len(draws) < _FEWEST)))
    lower, upper = limits_from(draws)
    stocks = tuple(StockIntervals(*map(Interval, low, high)) for low, high in zip(lower, upper, strict=True))
    warnings = (
        *replicates.warnings,
        *_doubts_of_method(replicates),
        *_doubts_of_replicates(replicates),
        *_set_by_penalties(replicates.base, stocks),
    )
    return Limits(stocks, BOOTSTRAP, _description(replicates), warnings)


def _description(replicates: Replicates) -> str:
    noisy = any(replicates.settings.f_ratio_sigma)
    count = len(replicates.usable)
    text = f"The 95% limits are percentiles of {count} replicates of a {replicates.kind} bootstrap"
    if replicates.variances_drawn:
        text += " that allows for the error in the indices' variances"
    text += ", with noise on the fixed F ratios." if noisy else "."
    as_measured = replicates.settings.parametric and not noisy and not any(_doubts_of_method(replicates))
    if as_measured and count >= _ENOUGH:
        text += (
            " On data simulated from six assessments of one stock each, such limits held the true last "
            f"spawning biomass {MEASURED_COVERAGE} of the time."
        )
    return text


def _doubts_of_method(replicates: Replicates) -> Iterator[str]:
    base = replicates.base
    rules, tags = base.assessment.control.adapt, any(stock.tags for stock in base.stocks)
    reasons = {
        "this kind of bootstrap takes the fitted variances as known": not replicates.variances_drawn,
        "the tag returns are not resampled": tags,
        "the replicates keep the base fit's reweighting": rules and rules.reweight,
        "an index that is matched exactly is resampled with no error": any(
            has_collapsed(index) for stock in base.stocks for index in stock.indices
        ),
    }
    if found := [reason for reason, applies in reasons.items() if applies]:
        yield f"the 95% limits may be too narrow, because {' and '.join(found)}"


def _doubts_of_replicates(replicates: Replicates) -> Iterator[str]:
    base, usable = replicates.base, replicates.usable
    if len(usable) < _ENOUGH:
        yield f"the 95% limits are rough: they rest on {len(usable)} usable replicates; use {_ENOUGH} or more"
    if len(usable) < (1 - 2 * _TAIL) * len(replicates.runs):
        yield (
            "the 95% limits cannot be trusted: over 5% of the replicates are left out, and those may be "
            "the extreme ones"
        )
    specs, slots, on_bound = base.assessment.parameters, base.assessment.slots, base.on_bound
    positions = [n for n, spec in enumerate(specs) if spec.estimated]
    columns = np.transpose([run.quantities.estimates for run in usable]).tolist()
    shares = {
        position: sum(map(specs[position].is_near_bound, column)) / len(usable)
        for position, column in zip(positions, columns, strict=True)
        if position not in on_bound and slots[position].block is not Block.VARIANCE
    }
    if names := [
        f"{base.assessment.describe_parameter(n)} in {share:.0%}"
        for n, share in shares.items()
        if share > _TAIL
    ]:
        yield (
            f"replicates end on a bound that the fit is not on: {'; '.join(names)}. The data do not "
            "determine such a parameter, and a limit that depends on it only shows where its bound is. "
            "Tie it to another age, or add a penalty"
        )


def _set_by_penalties(base: Fit, stocks: tuple[StockIntervals, ...]) -> Iterator[str]:
    """A penalty or prior is the same in every replicate, but the Hessian counts its spread."""
    if base.interval_method != HESSIAN:
        return
    curved, drawn = (np.array(own)[..., -1] for own in (base.intervals, stocks))  # stock x trend x side
    with np.errstate(all="ignore"):
        narrow = np.diff(np.log(drawn))[..., 0] < _FAR_NARROWER * np.diff(np.log(curved))[..., 0]
    objective, labels = base.objective, base.trend_labels(f" in {base.assessment.last_year}")
    if objective.vulnerability or objective.recruitment or any(objective.priors.values()):
        for s, t in np.argwhere(narrow).tolist():
            label, (lower, upper) = labels[s][t], map(shown, curved[s, t])
            yield (
                f"the limits of {label[0].lower()}{label[1:]} are probably too narrow: the Hessian gives "
                f"{lower} to {upper}. That is the sign of an estimate that a penalty or prior sets, since "
                "the replicates vary only the data"
            )


def hessian_limits(fit: Fit) -> Limits:
    """Those that a gradient fit comes with."""
    if fit.interval_method != HESSIAN:
        return Limits((), HESSIAN, _NONE, ("this fit has no limits from the Hessian",))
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
