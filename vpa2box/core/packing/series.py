"""The data of an assessment as dense tables (age x year), with the oldest ages pooled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vpa2box.core.likelihood import DEFAULT_CV
from vpa2box.core.packing.arrays import Array, Mask, single
from vpa2box.model import adapt
from vpa2box.model.adapt_rules import SMALLEST_CATCH
from vpa2box.model.assessment import Assessment
from vpa2box.model.control import Control
from vpa2box.model.data import AgeRow, Index, Stock
from vpa2box.model.defects import Defect
from vpa2box.model.options import Distribution, Mixing, Selectivity, Units

MISSING = -9.0
# What the original keeps for a year without a row. It is above MISSING, so the year can count as data.
_NO_ROW = -1.0
_SMALLEST_SHARE = 1e-3
_SMALLEST_OVERRIDE = single(1e-5)
PROPORTIONS = (Units.PROPORTION_NUMBERS, Units.PROPORTION_BIOMASS)
RELATIVE_RATES = (Units.RELATIVE_F, Units.RELATIVE_Z)


@dataclass(frozen=True, eq=False)
class IndexSeries:
    """One index. `observed` has been divided by `mean`. `shares` are its rows of selectivities, or
    its fleet's fractions of the catch; `has_shares` marks the years that have a usable row."""

    index: Index
    area: int
    given: Array
    observed: Array
    sigma: Array
    sample_size: Array
    mean: float
    shares: Array
    has_shares: Mask
    weights: Array

    @property
    def active(self) -> Mask:
        """The years that the objective counts as data."""
        return has_data(self.index, self.given)


def has_data(index: Index, values: Array) -> Mask:
    if not index.used:
        return np.zeros(len(values), dtype=bool)
    return values > (0.0 if index.likelihood is Distribution.LOGNORMAL else MISSING)


def table(assessment: Assessment, rows: Sequence[AgeRow], default: float) -> Array:
    values = np.full((assessment.last_age - assessment.first_age + 1, len(assessment.years)), default)
    if rows:
        values[:, [row.year - assessment.first_year for row in rows]] = np.array(
            [row.values for row in rows]
        ).T
    return values


def area_catch(assessment: Assessment, stock: Stock) -> Array:
    """All ages of the data. The recursion needs a positive catch, so none becomes one fish.
    ADAPT has its own smallest catch."""
    if assessment.control.adapt:
        return np.maximum(table(assessment, stock.catch, 0.0), SMALLEST_CATCH)
    catch = table(assessment, stock.catch, 1.0)
    return np.where(catch > 0, catch, 1.0)


def modelled_catch(assessment: Assessment, corrections: Defect) -> list[Array]:
    """For each modelled stock, all ages of the data."""
    catches = [area_catch(assessment, stock) for stock in assessment.stocks]
    if assessment.control.mixing is not Mixing.COMBINED:
        return catches
    # The original adds the second area's catch while it copies that area's first index.
    added = assessment.stocks[1].indices or Defect.COMBINED_AREAS in corrections
    return [catches[0] + catches[1] if added else catches[0]]


def pooled_sum(assessment: Assessment, values: Array) -> Array:
    plus = len(assessment.ages) - 1
    return np.vstack([values[:plus], values[plus:].sum(axis=0)])


def pooled_mean(assessment: Assessment, values: Array, weights: Array, total: Array | None = None) -> Array:
    """The plus group gets the weighted mean of the ages in it."""
    plus = len(assessment.ages) - 1
    if assessment.plus_group == assessment.last_age:
        return values
    total = weights[plus:].sum(axis=0) if total is None else total
    return np.vstack([values[:plus], (values[plus:] * weights[plus:]).sum(axis=0) / total])


def index_series(
    assessment: Assessment, corrections: Defect, whole: Assessment | None = None
) -> list[IndexSeries]:
    """Every index, used or not, in the order of the output files. A peel keeps the `whole` series' means."""
    if assessment.control.adapt:
        return [_series_by_rules(assessment, index) for index in assessment.stocks[0].indices]
    combined = assessment.control.mixing is Mixing.COMBINED
    catches = [area_catch(assessment, stock) for stock in assessment.stocks]
    by_area = []
    for area, stock in enumerate(assessment.stocks):
        fished = (
            catches[0] + catches[1] if combined and Defect.COMBINED_AREAS in corrections else catches[area]
        )
        by_area.append(
            [
                _series(assessment, index, 0 if combined else area, catches[area], fished, corrections)
                for index in stock.indices
            ]
        )
    # Version 3.01 writes an overriding CV in every place, so it finds that wherever it looks.
    everywhere = assessment.control.version_3 and _overrides_cvs(assessment.control)
    if combined and Defect.COMBINED_AREAS not in corrections and not everywhere:
        # The original looks up the second area's CVs under each index's new number.
        shifted = [series.sigma for series in by_area[1][len(by_area[0]) :]]
        shifted += [np.full(len(assessment.years), DEFAULT_CV)] * len(by_area[0])
        by_area[1] = [
            replace(series, sigma=sigma) for series, sigma in zip(by_area[1], shifted, strict=False)
        ]
    unscaled = [series for area_series in by_area for series in area_series]
    if not assessment.control.scale_indices:
        return unscaled
    source = whole or assessment
    indices = [index for stock in source.stocks for index in stock.indices]
    means = [_mean(index, _observations(source, index, corrections)[1]) for index in indices]
    return [_scaled(assessment, series, mean) for series, mean in zip(unscaled, means, strict=True)]


def _scaled(assessment: Assessment, series: IndexSeries, mean: float) -> IndexSeries:
    observed = np.where(series.observed > 0, series.observed / mean, series.observed)
    if assessment.control.version_3:  # which takes NaN for a missing value
        observed[np.isnan(observed)] = MISSING
    return replace(series, mean=mean, observed=observed)


def _observations(
    assessment: Assessment, index: Index, corrections: Defect
) -> tuple[Array, Array, Array, Array]:
    """By year: the values as given and as fitted, their sigmas, and their sample sizes."""
    years = len(assessment.years)
    given, observed = np.full(years, _NO_ROW), np.full(years, MISSING)
    sigma, sample_size = np.zeros(years), np.zeros(years)
    if index.observations:
        when, values, sigmas = zip(*index.observations, strict=True)
        rows = np.array(when) - assessment.first_year
        if index.units in PROPORTIONS:
            values, sigmas, sample_size[rows] = zip(*map(_composition, values, sigmas), strict=True)
        overridden = _overrides_cvs(assessment.control) and index.units <= Units.BIOMASS
        observed[rows] = given[rows] = values
        sigma[rows] = assessment.control.index_weighting if overridden else sigmas
    if Defect.MISSING_YEARS in corrections:
        standard_scores = index.likelihood is Distribution.STANDARD_NORMAL
        observed = observed if standard_scores else np.where(observed < 0, MISSING, observed)
        given = observed.copy()
    return given, observed, sigma, sample_size


def _series(
    assessment: Assessment, index: Index, area: int, catch: Array, whole_catch: Array, corrections: Defect
) -> IndexSeries:
    control = assessment.control
    given, observed, sigma, sample_size = _observations(assessment, index, corrections)
    has_variance = index.likelihood in (Distribution.LOGNORMAL, Distribution.NORMAL)
    has_variance |= index.likelihood in (Distribution.LAPLACE, Distribution.GAMMA)
    if not (Defect.ZERO_CV in corrections and control.additive_variance and has_variance):
        sigma[sigma == 0] = DEFAULT_CV
    shares, has_shares, weights = _shares_and_weights(assessment, index, catch, whole_catch, corrections)
    return IndexSeries(index, area, given, observed, sigma, sample_size, 1.0, shares, has_shares, weights)


def _series_by_rules(assessment: Assessment, index: Index) -> IndexSeries:
    """Under ADAPT's rules, which add the year after the last and have no use for a CV."""
    fitted, weights = adapt.fitted_years(assessment, index), adapt.index_weights(assessment, index).T
    values = {year: value for year, value, _ in index.observations if year in fitted}
    observed = np.array([values.get(year, MISSING) for year in assessment.index_years], dtype=float)
    sigma, every_year = np.full(len(observed), DEFAULT_CV), np.ones(len(observed), bool)
    return IndexSeries(
        index,
        0,
        observed.copy(),
        observed,
        sigma,
        np.zeros(len(observed)),
        1.0,
        np.ones_like(weights),
        every_year,
        weights,
    )


def _composition(value: float, sigma: float) -> tuple[float, float, float]:
    """Value, sigma and sample size. A composition with a sample size is a binomial count."""
    if value > 1 and sigma >= value:
        return value, -math.sqrt(value * (1 - value / sigma)), sigma
    if value <= 1 and sigma > 2:
        share = max(value, DEFAULT_CV)
        return value * sigma, -math.sqrt(share * sigma * (1 - share)), sigma
    return value, sigma, 0.0


def _overrides_cvs(control: Control) -> bool:
    return abs(control.index_weighting) > _SMALLEST_OVERRIDE and not control.concentrated_variance


def _mean(index: Index, observed: Array) -> float:
    """What a scaled index is divided by. The original gets NaN for one that is switched off."""
    if index.likelihood is Distribution.STANDARD_NORMAL or index.units > Units.BIOMASS:
        return 1.0
    lognormal = index.likelihood is Distribution.LOGNORMAL
    values = observed[observed > 0 if lognormal else observed >= 0]
    if not index.used or not values.any():
        return 1.0 if index.used else math.nan
    return float(np.exp(np.log(values).mean()) if lognormal else values.mean())


def _shares_and_weights(
    assessment: Assessment, index: Index, catch: Array, whole_catch: Array, corrections: Defect
) -> tuple[Array, Mask, Array]:
    weights = table(assessment, index.weights, 0.0)
    has_row = np.zeros(len(assessment.years), bool)
    has_row[[row.year - assessment.first_year for row in index.selectivity_rows]] = True
    if index.selectivity is Selectivity.GIVEN:
        return (
            table(assessment, index.selectivity_rows, 1.0),
            has_row,
            pooled_mean(assessment, weights, catch),
        )

    plus, youngest = len(assessment.ages) - 1, index.first_age - assessment.first_age
    shares = table(assessment, index.selectivity_rows, _NO_ROW)
    version_3 = assessment.control.version_3
    # Version 3.01 leaves the partial catches of ages above the index's as they are, and pools them so.
    covered = slice(max(youngest, 0), index.last_age - assessment.first_age + 1 if version_3 else None)
    if index.selectivity is Selectivity.CATCH_FRACTIONS:
        shares[covered, has_row] *= (catch / whole_catch)[covered, has_row]
    else:
        shares[covered, has_row] /= whole_catch[covered, has_row]
    mean_share = (shares[covered].sum(axis=0) + min(youngest, 0)) / max(len(shares) - youngest, 1)
    if not version_3:
        shares[plus:] = np.where((shares[plus:] <= 0) & has_row, mean_share * _SMALLEST_SHARE, shares[plus:])
    has_shares = has_row & (mean_share > 0)
    constant = index.selectivity is Selectivity.PARTIAL_CATCHES_CONSTANT
    if constant and version_3:
        has_shares[:] = True  # even a year without a row is pooled
    elif constant and not has_shares.any():
        shares[:], has_shares[:] = 1.0, True
    elif not constant and Defect.MISSING_PARTIAL_CATCHES in corrections:
        shares[:, ~has_row] = 1.0

    if Defect.COLLAPSED_FRACTIONS in corrections:
        fleet = np.where(shares[plus:].sum(axis=0) > 0, shares * whole_catch, catch)
        return (
            pooled_mean(assessment, shares, whole_catch),
            has_shares,
            pooled_mean(assessment, weights, fleet),
        )
    pooled = pooled_sum(assessment, shares)
    if version_3:
        fleet = np.where(pooled[plus] != 0, shares, catch)
        return pooled, has_shares, pooled_mean(assessment, weights, fleet)
    total = np.where(pooled[plus] > 0, pooled[plus], catch[plus:].sum(axis=0))
    return pooled, has_shares, pooled_mean(assessment, weights, np.where(shares > 0, shares, catch), total)
