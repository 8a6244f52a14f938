"""Statistics of the fits to the indices. They need no refit, so an archived result has them too."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike
from pandas import DataFrame
from scipy.special import chdtrc, fdtrc

from vpa2box.diagnostics.diagnosis import GIVEN, NOT_NORMAL, OWN_RESIDUALS, table_of
from vpa2box.diagnostics.fit_tables import tables_of_fit, variance_parameters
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


def _lowest_runs_chance(residuals: ArrayLike) -> float:
    """What `runs_test` gives for the worst order of these signs. Above a level, the test cannot fail."""
    return runs_test(np.sort(residuals))[1]


def _sums_of_squares(index_fits: DataFrame) -> DataFrame:
    """Of the standardised residuals, by index, where they should be normal. Each index gives up one
    degree of freedom to its catchability."""
    source = index_fits["variance_source"]
    normal = (source != NOT_NORMAL) & (index_fits["lognormal"] | (source != ""))
    fits = index_fits[normal & (index_fits["standard_deviation"] > 0)]
    squares = (fits["residual"] / fits["standard_deviation"]) ** 2
    sums = squares.groupby([fits["stock"], fits["index"], fits["variance_source"]]).agg(["sum", "count"])
    sums = sums.assign(freedom=sums["count"] - 1).reset_index("variance_source")
    return sums[sums["freedom"] > 0]


def _scatter_chances(sums: DataFrame) -> dict[object, float]:
    """The chance of so much scatter: against a given variance (chi-square), or against the other
    indices that share an estimated one (F). An index with a variance of its own has none."""
    others = sums.groupby("variance_source")[["sum", "freedom"]].transform("sum") - sums[["sum", "freedom"]]
    with np.errstate(all="ignore"):
        ratio = sums["sum"] / sums["freedom"] / (others["sum"] / others["freedom"])
        shared = np.where(others["freedom"] > 0, fdtrc(sums["freedom"], others["freedom"], ratio), np.nan)
    chances = np.where(sums["variance_source"] == GIVEN, chdtrc(sums["freedom"], sums["sum"]), shared)
    return dict(zip(sums.index, chances, strict=True))


def chi_square_test(index_fits: DataFrame) -> tuple[float, float, float]:
    """The sum of squared standardised residuals, its degrees of freedom, and the chance of one so large.

    An estimated variance makes that sum equal the number of values whatever the fit, so its indices
    are left out. All is NaN if none remain.
    """
    sums = _sums_of_squares(index_fits)
    sums = sums[sums["variance_source"].isin([GIVEN, ""])]
    if sums.empty:
        return math.nan, math.nan, math.nan
    total, freedom = float(sums["sum"].sum()), float(sums["freedom"].sum())
    return total, freedom, float(chdtrc(freedom, total))


def _mean_precision(fits: DataFrame) -> float:
    """Of one index, on the log scale; a CV stands in where the index is not lognormal."""
    if fits["variance_source"].iloc[0].startswith(OWN_RESIDUALS):
        return math.nan  # ADAPT does not weigh an index by its standard deviation
    sigma = fits["standard_deviation"]
    if not fits["lognormal"].all():
        sigma = sigma / fits["predicted"] if (fits["predicted"] > 0).all() else sigma * np.nan
    return float((1 / sigma**2).mean(skipna=False))


def residuals_by_index(index_fits: DataFrame) -> DataFrame:
    chances = _scatter_chances(_sums_of_squares(index_fits))

    def rows() -> Iterator[tuple]:
        for key, own in index_fits.sort_values("year").groupby(["stock", "index", "title", "lognormal"]):
            residuals, sigma = own["residual"].to_numpy(), own["standard_deviation"].to_numpy()
            with np.errstate(all="ignore"):
                rmse, scatter = (math.sqrt(np.mean(x**2)) for x in (residuals, residuals / sigma))
            tests = _lowest_runs_chance(residuals), scatter, chances.get(key[:2], math.nan)
            yield *key, len(own), rmse, *runs_test(residuals), _mean_precision(own), *tests

    table = table_of("residuals", rows())
    return table.assign(weight=table["weight"] / table["weight"].mean())


def residual_statistics(fit: Fit) -> DataFrame:
    """For each index: the RMSE of its residuals (in logs if it is lognormal), the runs test, its
    normalised weight (Punt and Butterworth, eq. 1), and its `scatter`: the RMSE in standard deviations."""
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
    *test, chance = chi_square_test(index_fits)
    row = parameters, points, aic, *corrected, deviance, freedom, chance, *test
    return table_of("goodness_of_fit", [row])


def _subsets(fit: Fit) -> list[tuple[float, float]]:
    """(Parameters, points) of each group of indices that shares an estimated variance, and of the
    remaining data. A group has its own variance and catchabilities, and a share of the other
    parameters in proportion to its points."""
    if fit.assessment.control.adapt:  # one variance serves all its indices
        return [(_parameter_count(fit), fit.objective.data_count)]
    assessment, groups = fit.assessment, variance_parameters(fit)
    own: Counter[int | None] = Counter()
    points: Counter[int | None] = Counter()
    for (stock, number), group in groups.items():
        index = fit.stocks[stock - 1].indices[number - 1]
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
    if fit.assessment.control.adapt:
        return fit.objective.parameter_count
    variances = sum(index.data_count > 0 for stock in fit.stocks for index in stock.indices)
    return fit.objective.parameter_count + variances * fit.assessment.control.concentrated_variance


def overall_fit_of(fit: Fit, index_fits: DataFrame) -> DataFrame:
    objective = fit.objective
    return overall_fit(
        index_fits, objective.with_constants, _parameter_count(fit), objective.data_count, _subsets(fit)
    )


def goodness_of_fit(fit: Fit) -> DataFrame:
    """One row: AICc in Punt and Butterworth's two forms (A.20a and A.20b; NaN with too few points), and
    their deviance of the indices with its n - p degrees of freedom (A.21).

    That deviance is far from chi-square for noisy lognormal indices. `p_value` is therefore that of
    `chi_square`, which takes their residuals in logs. It is NaN if every variance is estimated.
    """
    return overall_fit_of(fit, tables_of_fit(fit)["index_fits"])
