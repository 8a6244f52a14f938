"""Intervals for CAGEAN, from refits to its resampled residuals."""

import math
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from vpa2box.alternatives.estimates import Estimate
from vpa2box.alternatives.forward.results import forward_trends
from vpa2box.alternatives.forward.search import ForwardModel, Solution, refit_forward
from vpa2box.alternatives.forward.terms import Lognormal, Term
from vpa2box.alternatives.settings import Cagean
from vpa2box.analysis.executor import Progress, map_in_order
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Array, Interval, StockIntervals
from vpa2box.search.gradient import generator


def _inflation(model: ForwardModel) -> float:
    """Residuals are smaller than errors, by the share of the data that the parameters use up."""
    terms = [term for _, term in model.terms if isinstance(term, Lognormal)]
    count = sum(int((term.precision > 0).sum()) for term in terms)
    spare = count - model.layout.count - sum(term.scaled for term in terms)
    if spare <= 0:
        raise InputError(f"CAGEAN has {count} data for {count - spare} parameters, too few for a bootstrap")
    return math.sqrt(count / spare)


@np.errstate(all="ignore")
def _replicate(model: ForwardModel, base: Solution, inflation: float, seed: int, number: int) -> Array | None:
    random, population = generator(seed, number), model.population(base.point)

    def redrawn(term: Term) -> Term:
        if not isinstance(term, Lognormal) or not (used := term.precision > 0).any():
            return term
        values = term.expected(population).copy()
        residuals = np.log(term.observed[used] / values[used])
        values[used] *= np.exp(inflation * random.choice(residuals - residuals.mean(), len(residuals)))
        return replace(term, observed=values)

    found = refit_forward(replace(model, terms=[(part, redrawn(term)) for part, term in model.terms]), base)
    return forward_trends(model, found.point) if found.converged else None


def with_bootstrap(
    estimate: Estimate,
    model: ForwardModel,
    base: Solution,
    settings: Cagean,
    executor: Executor | None,
    progress: Progress | None,
) -> Estimate:
    """Add 95% percentile intervals. Each series is redrawn from its own residuals."""
    task, count = partial(_replicate, model, base, _inflation(model), settings.seed), settings.bootstraps
    kept = []
    for done, result in enumerate(map_in_order(task, range(count), executor), 1):
        if result is not None:
            kept.append(result)
        if progress:
            progress("CAGEAN bootstraps", done, count)
    if len(kept) < count:
        warning = f"{count - len(kept)} of {count} bootstraps did not converge and are left out"
        estimate = replace(estimate, warnings=(*estimate.warnings, warning))
    if 2 * len(kept) < count:
        return replace(estimate, warnings=(*estimate.warnings, "too few bootstraps are left for intervals"))
    lower, upper = np.quantile(kept, [0.025, 0.975], axis=0, method="weibull")
    return replace(
        estimate,
        intervals=StockIntervals(*map(Interval, lower, upper)),
        measures={**estimate.measures, "bootstraps": len(kept)},
    )
