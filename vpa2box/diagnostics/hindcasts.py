"""Hindcasts: how well the model predicts index values that it has not seen."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
from pandas import DataFrame
from scipy.special import stdtr

from vpa2box.analysis.executor import Progress, run_all
from vpa2box.analysis.fit import gradient_fit
from vpa2box.analysis.refits import refit
from vpa2box.core.objective import evaluate_many
from vpa2box.core.packing.assessment import Peel, pack
from vpa2box.core.packing.series import MISSING
from vpa2box.diagnostics.diagnosis import table_of
from vpa2box.diagnostics.fit_tables import index_label
from vpa2box.diagnostics.peels import check_peels
from vpa2box.model import links
from vpa2box.model.assessment import Assessment
from vpa2box.model.control import SearchSettings
from vpa2box.model.data import Index
from vpa2box.model.edits import cut_years, drop_index, find_parameter, replace_parameter
from vpa2box.model.errors import FitError, InputError
from vpa2box.model.fit import Array, Fit, IndexFit
from vpa2box.model.options import Distribution, Method
from vpa2box.model.parameters import Block

FEWEST_PREDICTIONS = 3
_FLAT, _MOVE, _SAME_PREDICTION = 1e-6, 1.5, 0.01
_UNDETERMINED = "no data or penalty determines a cohort that is needed, so there is no prediction"


def _sizes(index: IndexFit) -> Array:
    """What turns a composition's proportions into the counts that are fitted; 1 for other indices."""
    return np.where(index.sample_size > 0, index.sample_size, 1.0)


def _without_values_from(index: Index, year: int) -> Index:
    kept = tuple(o._replace(value=MISSING) if o.year >= year else o for o in index.observations)
    return replace(index, observations=kept)


def _with_last_catchability(assessment: Assessment, stock: int, number: int, seen: int) -> Assessment:
    """A catchability estimated from the hidden year alone would stay at its starting value."""
    hidden, known = (
        find_parameter(assessment, Block.CATCHABILITY, stock=stock, index=number, year=year)
        for year in (assessment.last_year, seen)
    )
    spec = assessment.parameters[hidden]
    if spec.method is Method.FIXED:
        return assessment
    return replace_parameter(assessment, hidden, links.copy_of(known, spec))


def _hidden(base: Fit, year: int) -> Assessment:
    """The assessment up to `year`, with that year's catches but none of its index values."""
    assessment = cut_years(base.assessment, last=year)
    before = year - assessment.first_year
    for stock, fit in enumerate(base.stocks, 1):
        for number, index in enumerate(fit.indices, 1):
            seen = np.flatnonzero(index.fitted[:before])
            if index.index.used and not len(seen):
                assessment = drop_index(assessment, number, stock=stock)
            elif index.fitted[before] and assessment.control.catchability_in_search:
                assessment = _with_last_catchability(assessment, stock, number, assessment.years[seen[-1]])
    stocks = tuple(
        replace(stock, indices=tuple(_without_values_from(index, year) for index in stock.indices))
        for stock in assessment.stocks
    )
    return replace(assessment, stocks=stocks)


def _equally_good(fit: Fit, whole: Assessment) -> Fit:
    """The fit with every parameter moved that the objective does not depend on."""
    model = pack(fit.assessment, fit.corrections, exact=True, peel=Peel(whole))
    estimates, bounds = fit.estimates, model.parameters.bounds
    moved = np.where(estimates * _MOVE > bounds["upper"], estimates / _MOVE, estimates * _MOVE)
    values = evaluate_many(model, estimates + np.diag(moved - estimates))
    start = np.where(np.abs(values - fit.objective.total) < _FLAT, moved, estimates)
    # ADAPT's rules hold a cohort that no index sees at its starting value, so that has to move instead.
    held = iter((bounds["lower"] == bounds["upper"]).tolist())
    specs = tuple(
        replace(spec, start=min(spec.start * _MOVE, (spec.start + spec.upper) / 2))
        if spec.estimated and next(held)
        else spec
        for spec in fit.assessment.parameters
    )
    control = replace(fit.assessment.control, search=SearchSettings(max_restarts=0))
    assessment = replace(fit.assessment, control=control, parameters=specs)
    starts = np.array([spec.start for spec in specs if spec.estimated])
    start = np.where(bounds["lower"] == bounds["upper"], starts, start)
    return gradient_fit(assessment, fit.corrections, start=start, whole=whole)


def _hindcast(base: Fit, year: int) -> list[tuple]:
    try:
        fit, problem = refit(_hidden(base, year), base, base.assessment)
        fits = (fit, _equally_good(fit, base.assessment)) if fit else ()
    except (InputError, FitError) as error:
        fits, problem = (), str(error)
    rows, y = [], year - base.assessment.first_year
    for s, stock in enumerate(base.stocks):
        for n, index in enumerate(stock.indices):
            observed = index.observed / _sizes(index)
            if not index.fitted[y] or not len(earlier := observed[:y][index.fitted[:y]]):
                continue
            blind = [own.stocks[s].indices[n] for own in fits]
            predicted, other = [own.expected[y] / _sizes(own)[y] for own in blind] or (np.nan, np.nan)
            arbitrary = abs(other - predicted) > _SAME_PREDICTION * abs(predicted)
            values = np.array([observed[y], np.nan if arbitrary else predicted, earlier[-1]])
            labels = (
                s + 1,
                n + 1,
                index_label(base.assessment, index.index),
                index.index.likelihood is Distribution.LOGNORMAL,
                year,
            )
            rows.append(
                (
                    *labels,
                    *values * _sizes(index)[y] * index.mean,
                    _UNDETERMINED if arbitrary else problem,
                )
            )
    return rows


def hindcast(
    base: Fit, years: int = 5, *, executor: Executor | None = None, progress: Progress | None = None
) -> DataFrame:
    """One-year-ahead predictions of each index in each of the last `years` years.

    The model is refitted to the catches up to that year and the indices up to the year before.
    The `naive` prediction is the index's latest earlier value.
    """
    check_peels(base, years)
    parts = run_all("hindcasts", partial(_hindcast, base), base.assessment.years[-years:], executor, progress)
    return table_of("hindcasts", (row for part in parts for row in part))


def chance_of_excess(excess: Array) -> float:
    """The chance of so high a mean if the true one is 0, by a one-sided t-test."""
    if (count := len(excess)) < FEWEST_PREDICTIONS:
        return np.nan
    return float(stdtr(count - 1, -excess.mean() * np.sqrt(count) / excess.std(ddof=1)))


def hindcast_skill(hindcasts: DataFrame) -> DataFrame:
    """MASE, from `hindcast`'s table: the model's mean absolute error over the naive prediction's.

    Errors are in logs for a lognormal index. Below 1, the model predicts better than "no change".
    `p_value` is the chance of doing so much worse if the two are equally good: a one-sided paired t-test
    of the absolute errors, from three predictions up.
    """

    def rows() -> Iterator[tuple]:
        for key, own in hindcasts.groupby(["stock", "index", "title"]):
            values = own[["observed", "predicted", "naive"]].dropna().to_numpy()
            with np.errstate(all="ignore"):
                values = np.log(values) if own["lognormal"].all() else values
                errors = np.abs(values[:, 1:] - values[:, :1])
                model, naive = errors.sum(axis=0) / len(values)
                skill, chance = model / naive, chance_of_excess(errors[:, 0] - errors[:, 1])
            yield *key, len(values), model, naive, skill, chance

    return table_of("hindcast_skill", rows())
