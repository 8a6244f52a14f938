"""The self-test: whether the estimator recovers its own fit from data simulated about that fit."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np
import pandas as pd

from vpa2box.analysis.diagnostics.refits import (
    TRENDS,
    Progress,
    check_base,
    collapsed_indices,
    run_all,
    trends,
    with_variance_floors,
)
from vpa2box.analysis.fit import gradient_fit
from vpa2box.analysis.simulation.redrawing import pseudo_data
from vpa2box.model.assessment import Assessment
from vpa2box.model.edits import change_settings
from vpa2box.model.errors import FitError
from vpa2box.model.fit import Array, Fit
from vpa2box.search.gradient import generator

Simulator = Callable[[Fit, np.random.Generator], Assessment]

_SELF_TEST_STREAM = 3
_STARTS = 2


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
    estimates = trends(fit)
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
    truth, (estimates, lower, upper) = trends(base), np.moveaxis(np.array(results), 1, 0)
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
