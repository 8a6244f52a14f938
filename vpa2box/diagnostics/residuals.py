"""Statistics of the fits to the indices. They need no refit, so an archived result has them too."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike
from pandas import DataFrame
from scipy.special import chdtrc

from vpa2box.analysis.refits import source_of
from vpa2box.diagnostics.diagnosis import table_of
from vpa2box.diagnostics.fit_tables import tables_of_fit
from vpa2box.model.fit import Fit
from vpa2box.model.options import Distribution, Units
from vpa2box.model.parameters import Block


def runs_test(residuals: ArrayLike) -> tuple[int, float]:
    """The number of runs of one sign, and the exact chance of so few in a random order of these
    signs (Wald and Wolfowitz). Zeros are left out. The chance is NaN unless both signs occur."""
    signs = np.sign(np.asarray(residuals, dtype=float))
    signs = signs[np.abs(signs) == 1]
    runs = int(np.count_nonzero(np.diff(signs))) + bool(len(signs))
    above, below = int((signs > 0).sum()), int((signs < 0).sum())
    if not above or not below:
        return runs, math.nan

    def orders(first: int, second: int, count: int) -> int:
        return math.comb(first - 1, (count - 1) // 2) * math.comb(second - 1, count // 2 - 1)

    as_few = sum(orders(above, below, count) + orders(below, above, count) for count in range(2, runs + 1))
    return runs, as_few / math.comb(above + below, above)


def _mean_precision(fits: DataFrame) -> float:
    """Of one index, on the log scale; a CV stands in where the index is not lognormal."""
    sigma = fits["standard_deviation"]
    if not fits["lognormal"].all():
        sigma = sigma / fits["predicted"] if (fits["predicted"] > 0).all() else sigma * np.nan
    return float((1 / sigma**2).mean(skipna=False))


def residuals_by_index(index_fits: DataFrame) -> DataFrame:
    def rows() -> Iterator[tuple]:
        for key, own in index_fits.sort_values("year").groupby(["stock", "index", "title", "lognormal"]):
            rmse = math.sqrt((own["residual"] ** 2).mean(skipna=False))
            yield *key, len(own), rmse, *runs_test(own["residual"]), _mean_precision(own)

    table = table_of("residuals", rows())
    return table.assign(weight=table["weight"] / table["weight"].mean())


def residual_statistics(fit: Fit) -> DataFrame:
    """For each index: the RMSE of its residuals (in logs if it is lognormal), the runs test, and its
    normalised weight (Punt and Butterworth, eq. 1)."""
    return residuals_by_index(tables_of_fit(fit)["index_fits"])


def _small_sample_term(parameters: float, points: float) -> float:
    spare = points - parameters - 1
    return 2 * parameters * (parameters + 1) / spare if spare > 0 else math.nan


def overall_fit(
    index_fits: DataFrame,
    objective: float,
    parameters: float,
    points: float,
    subsets: Iterable[tuple[float, float]],
) -> DataFrame:
    """`objective` has its constants. `subsets` holds (parameters, points) for A.20b, if they are known."""
    observed, predicted, sigma = (
        index_fits[name] for name in ("observed", "predicted", "standard_deviation")
    )
    with np.errstate(all="ignore"):
        variances = (np.expm1(sigma**2) * predicted**2).where(index_fits["lognormal"], sigma**2)
        deviance = float(((observed - predicted) ** 2 / variances).sum(skipna=False))
    freedom = len(index_fits) - parameters
    aic, terms = 2 * (objective + parameters), [_small_sample_term(*subset) for subset in subsets]
    corrected = aic + _small_sample_term(parameters, points), aic + sum(terms) if terms else math.nan
    chance = float(chdtrc(freedom, deviance)) if freedom > 0 else math.nan
    return table_of("goodness_of_fit", [(parameters, points, aic, *corrected, deviance, freedom, chance)])


def _subsets(fit: Fit) -> list[tuple[float, float]]:
    """(Parameters, points) of each group of indices that shares an estimated variance, and of the
    remaining data. A group has its own variance and catchabilities, and a share of the other
    parameters in proportion to its points."""
    assessment, concentrated = fit.assessment, fit.assessment.control.concentrated_variance
    groups: dict[tuple[int, int], int | None] = {}
    own: Counter[int | None] = Counter()
    points: Counter[int | None] = Counter()
    for position, slot in enumerate(assessment.slots):
        if (
            slot.block is Block.VARIANCE
            and (index := fit.stocks[slot.stock - 1].indices[slot.index - 1]).data_count
        ):
            source = position if concentrated else source_of(assessment, position)
            group = source if concentrated or assessment.parameters[source].estimated else None
            groups[slot.stock, slot.index] = group
            has_q = index.index.units < Units.PROPORTION_NUMBERS
            has_q &= index.index.likelihood is not Distribution.STANDARD_NORMAL
            own[group] += group is not None and group not in points
            own[group] += has_q and not assessment.control.catchability_in_search
            points[group] += index.data_count
    for slot, spec in zip(assessment.slots, assessment.parameters, strict=True):
        if slot.block is Block.CATCHABILITY and spec.estimated and (slot.stock, slot.index) in groups:
            own[groups[slot.stock, slot.index]] += 1
    points[None] += fit.objective.data_count - points.total()
    shared = _parameter_count(fit) - own.total()
    return [(own[group] + shared * count / points.total(), count) for group, count in points.items() if count]


def _parameter_count(fit: Fit) -> int:
    variances = sum(index.data_count > 0 for stock in fit.stocks for index in stock.indices)
    return fit.objective.parameter_count + variances * fit.assessment.control.concentrated_variance


def goodness_of_fit(fit: Fit) -> DataFrame:
    """One row: AICc in Punt and Butterworth's two forms (A.20a and A.20b), and their deviance of the
    indices with its p-value on n - p degrees of freedom (A.21). A form with too few points is NaN."""
    objective, index_fits = fit.objective, tables_of_fit(fit)["index_fits"]
    return overall_fit(
        index_fits, objective.with_constants, _parameter_count(fit), objective.data_count, _subsets(fit)
    )
