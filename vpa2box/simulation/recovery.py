"""The self-test: whether the estimator recovers its own fit from data simulated about that fit."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from vpa2box.analysis.executor import Progress, run_all
from vpa2box.analysis.fit import gradient_fit
from vpa2box.analysis.refits import check_base, collapsed_indices, with_variance_floors
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index, Observation, TagCohort, TagReturns
from vpa2box.model.edits import change_settings
from vpa2box.model.errors import FitError
from vpa2box.model.fit import TRENDS, Array, Fit, IndexFit, TagFit
from vpa2box.model.options import Distribution, Units
from vpa2box.search.gradient import generator

Simulator = Callable[[Fit, np.random.Generator], Assessment]

_SELF_TEST_STREAM = 3
_STARTS = 2
_COUNTS = (Distribution.POISSON, Distribution.MULTINOMIAL, Distribution.CHI_SQUARE)


def _value(fit: IndexFit, y: int, random: np.random.Generator) -> float:
    """In the data's own units."""
    kind, mean, variance = fit.index.likelihood, fit.predicted[y], fit.variance[y]
    if size := round(fit.sample_size[y]):
        return random.binomial(size, np.clip(mean / fit.sample_size[y], 0, 1)) / size
    if kind is Distribution.LOGNORMAL:
        value = mean * np.exp(np.sqrt(variance) * random.standard_normal())
    elif kind in _COUNTS:
        value = random.poisson(max(mean, 0))
    elif kind is Distribution.GAMMA and mean > 0 and variance > 0:
        value = random.gamma(mean**2 / variance, variance / mean)
    elif kind is Distribution.LAPLACE:
        value = random.laplace(mean, np.sqrt(variance / 2))
    else:
        value = random.normal(mean, np.sqrt(variance))
    return float(value * fit.mean)


def _index(fit: IndexFit, first_year: int, random: np.random.Generator) -> Index:
    relative = fit.index.units in (Units.RELATIVE_F, Units.RELATIVE_Z)

    def redrawn(seen: Observation) -> Observation:
        is_reference = relative and seen.value == 0
        if is_reference or not fit.fitted[y := seen.year - first_year]:
            return seen
        return seen._replace(value=_value(fit, y, random))

    return replace(fit.index, observations=tuple(map(redrawn, fit.index.observations)))


def _cohort(fit: TagFit, random: np.random.Generator) -> TagCohort:
    """Each tag is seen at most once, so the returns are multinomial. Missing counts stay missing."""
    seen = np.column_stack([fit.observed, fit.observed_at_end])
    expected = np.column_stack([fit.predicted, fit.predicted_at_end])
    chances = np.where(seen >= 0, np.maximum(expected, 0), 0).ravel() / fit.cohort.released
    drawn = random.multinomial(round(fit.cohort.released), [*chances / max(chances.sum(), 1), 0])[:-1]
    counts = np.where(seen >= 0, drawn.reshape(seen.shape), seen).tolist()
    returns = tuple(TagReturns(area, row[-1], tuple(row[:-1])) for area, row in enumerate(counts, 1))
    return replace(fit.cohort, returns=returns)


def pseudo_data(base: Fit, random: np.random.Generator) -> Assessment:
    """The assessment with new indices and tag returns. The catches stay exact, as a VPA assumes."""
    assessment = base.assessment
    fits = (index for stock in base.stocks for index in stock.indices)
    stocks = tuple(
        replace(
            stock, indices=tuple(_index(next(fits), assessment.first_year, random) for _ in stock.indices)
        )
        for stock in assessment.stocks
    )
    if tags := assessment.tags:
        by_cohort = {fit.cohort: fit for stock in base.stocks for fit in stock.tags}
        cohorts = (_cohort(by_cohort[c], random) if c in by_cohort else c for c in tags.cohorts)
        tags = replace(tags, cohorts=tuple(cohorts))
    return replace(assessment, stocks=stocks, tags=tags)


def _replicate(base: Fit, simulate: Simulator, seed: int, number: int) -> Array | None:
    """(Estimate, lower limit, upper limit) x stock x trend x year; None if the fit is unusable."""
    assessment = simulate(base, generator(seed, _SELF_TEST_STREAM, number))
    try:
        assessment = with_variance_floors(change_settings(assessment, covariance=1), base)
        fit = gradient_fit(assessment, base.corrections, start=base.estimates, starts=_STARTS)
    except FitError:
        return None
    if not fit.search.converged or any(collapsed_indices(fit, base)):
        return None
    estimates = fit.trends
    limits = np.moveaxis(np.array(fit.intervals), 2, 0) if fit.intervals else [estimates * np.nan] * 2
    return np.array([estimates, *limits])


def self_test(
    base: Fit,
    replicates: int = 200,
    *,
    seed: int = 1,
    simulate: Simulator = pseudo_data,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Errors, as fractions of the truth, of spawning biomass, recruitment and apical F in each year.

    The truth is `base`, and `simulate` makes each replicate's data from it. `fits` counts the replicates
    that converged without a collapsed variance. `coverage` is the share of their 95% intervals that
    hold the truth, among the `intervals` that could be computed.
    """
    check_base(base)
    task = partial(_replicate, base, simulate, seed)
    results = [r for r in run_all("self-test", task, range(replicates), executor, progress) if r is not None]
    if not results:
        raise FitError(f"none of the {replicates} simulated data sets gave a usable fit")
    truth, (estimates, lower, upper) = base.trends, np.moveaxis(np.array(results), 1, 0)
    with np.errstate(all="ignore"):
        errors = estimates / truth - 1
        intervals = (~np.isnan(lower + upper)).sum(axis=0)
        columns = {
            "truth": truth,
            "mean_error": errors.mean(axis=0),
            "median_error": np.median(errors, axis=0),
            "error_5": np.quantile(errors, 0.05, axis=0),
            "error_95": np.quantile(errors, 0.95, axis=0),
            "rmse": np.sqrt((errors**2).mean(axis=0)),
            "coverage": ((lower <= truth) & (truth <= upper)).sum(axis=0) / intervals,
            "intervals": intervals,
        }
    levels: list[list] = [list(range(1, len(base.stocks) + 1)), list(TRENDS), list(base.assessment.years)]
    labels = pd.MultiIndex.from_product(levels, names=["stock", "quantity", "year"])
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, labels).reset_index()
    return table.assign(fits=len(results), replicates=replicates)
