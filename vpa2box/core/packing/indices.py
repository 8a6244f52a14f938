"""Laying the indices out for the kernels."""

from collections.abc import Sequence

import numpy as np

from vpa2box.core.packing.arrays import INDEX, SIZE_STEPS, Array, Indices, Record
from vpa2box.core.packing.series import MISSING, RELATIVE_RATES, IndexSeries
from vpa2box.model.adapt import residual_weights
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Growth, Index
from vpa2box.model.defects import Defect
from vpa2box.model.options import Distribution, GrowthCurve, Selectivity, Units
from vpa2box.model.parameters import Block


def size_at(growth: Growth, age: Array, units: Units) -> Array:
    """Length or weight at an age of the model, in years (manual, eq. 3.18 and 3.19)."""
    decay = np.exp(-growth.rate * (age - growth.offset_months / 12 - growth.age_at_zero))
    if growth.curve is GrowthCurve.GOMPERTZ:
        return growth.asymptote * np.exp(-decay)
    length = growth.asymptote * np.maximum(1 - growth.skew * decay, 0) ** (1 / growth.skew)
    return length if units is Units.MEAN_LENGTH else growth.weight_factor * length**growth.weight_exponent


def reference_years(assessment: Assessment, corrections: Defect) -> list[int | None]:
    """For each index, the year from which its mortality rates are differences: that of its 0.

    The original keeps one such year, the last that it read, for all indices.
    """

    def own(index: Index) -> int | None:
        observations = index.observations if index.units in RELATIVE_RATES else ()
        return next((o.year for o in reversed(observations) if abs(o.value) < 1e-32), None)

    indices = [index for stock in assessment.stocks for index in stock.indices]
    years = [own(index) for index in indices]
    last = next((year for year in reversed(years) if year is not None), None)
    shared = Defect.REFERENCE_YEAR not in corrections
    return [
        (last if shared or year is None else year) if index.units in RELATIVE_RATES else None
        for index, year in zip(indices, years, strict=True)
    ]


def pack_indices(
    assessment: Assessment, all_series: Sequence[IndexSeries], references: Sequence[int | None]
) -> Indices:
    count, ages, years = len(all_series), len(assessment.expanded_ages), len(assessment.index_years)

    def stacked(rows: Sequence[np.ndarray], kind: type = float) -> np.ndarray:
        return np.array(rows, dtype=kind).reshape(count, years)

    sigma = stacked([series.sigma for series in all_series])
    indices = Indices(
        definitions=np.zeros(count, INDEX),
        given=stacked([series.given for series in all_series]),
        active=stacked([series.active for series in all_series], bool),
        observed=np.zeros((count, years)),
        log_observed=np.zeros((count, years)),
        sigma=sigma,
        log_variance=np.log(sigma * sigma + 1.0),
        sample_size=stacked([series.sample_size for series in all_series]),
        predicted=np.zeros((count, years)),
        catchability=np.ones((count, years)),
        has_shares=stacked([series.has_shares for series in all_series], bool),
        pooled=np.zeros((count, years)),
        frozen=np.zeros((count, years), bool),
        catch_fractions=np.zeros((count, ages, years)),
        selectivity=np.ones((count, ages, years)),
        weights=np.ones((count, ages, years)),
        sizes=np.zeros((count, ages, SIZE_STEPS)),
        residual_weights=np.zeros((count, years)),
    )
    slots = assessment.slots
    scales = [n for n, slot in enumerate(slots) if slot.block is Block.VARIANCE]
    starts = [
        n for n, s in enumerate(slots) if s.block is Block.CATCHABILITY and s.year == assessment.first_year
    ]
    for number, series in enumerate(all_series):
        definition = indices.definitions[number]
        definition["scale"], definition["catchability"] = scales[number], starts[number] if starts else 0
        _define(assessment, series, indices, number, references[number])
        if series.index.used:
            _fill_ages(assessment, series, indices, number, definition)
        if assessment.control.adapt:
            indices.residual_weights[number] = residual_weights(assessment, series.index) * series.active
    set_observed(indices, stacked([series.observed for series in all_series]))
    return indices


def _define(
    assessment: Assessment, series: IndexSeries, indices: Indices, number: int, reference: int | None
) -> None:
    index, definition, active = series.index, indices.definitions[number], indices.active[number]
    years = np.flatnonzero(active)
    reference_year = -1 if reference is None else reference - assessment.first_year
    control, both_areas = assessment.control, index.both_areas and assessment.stock_count == 2
    fields = {
        "area": series.area,
        "mean": series.mean,
        "distribution": index.likelihood,
        "units": index.units,
        "selectivity": index.selectivity,
        "month": index.month,
        "youngest": max(index.first_age - assessment.first_age, 0),
        "oldest": index.last_age - assessment.first_age,
        "first": years[0] if len(years) else 0,
        "stop": years[-1] + 1 if len(years) else 0,
        "count": len(years),
        "reference_year": reference_year if reference_year in years else -1,
        "both_areas": both_areas,
    }
    if len(years):
        plain = index.likelihood is Distribution.LOGNORMAL and not (
            control.concentrated_variance or control.adapt
        )
        fields |= {
            "composite": both_areas or index.units > Units.BIOMASS,
            "plain_lognormal": plain and bool((indices.sigma[number, active] >= 0).all()),
            "yearly_selectivity": index.selectivity
            in (Selectivity.CATCH_FRACTIONS, Selectivity.PARTIAL_CATCHES),
            "constant_selectivity": index.selectivity is Selectivity.PARTIAL_CATCHES_CONSTANT,
        }
    for name, value in fields.items():
        definition[name] = value
    with np.errstate(divide="ignore"):
        definition["log_variance_sum"] = np.log(indices.log_variance[number, active]).sum()


def _fill_ages(
    assessment: Assessment, series: IndexSeries, indices: Indices, number: int, definition: Record
) -> None:
    index, plus = series.index, len(assessment.ages) - 1
    rows = np.arange(len(assessment.expanded_ages))
    pooled_rows = np.minimum(rows, plus)
    if index.selectivity is not Selectivity.GIVEN:
        indices.catch_fractions[number] = series.shares[pooled_rows]
    elif definition["youngest"] <= plus:
        indices.selectivity[number] = series.shares[pooled_rows]
    else:
        indices.selectivity[number, : len(series.shares)] = series.shares[: len(rows)]
    if index.units in (Units.BIOMASS, Units.PROPORTION_BIOMASS):
        indices.weights[number] = series.weights[pooled_rows]
    elif index.growth:
        ages = np.array(assessment.expanded_ages, dtype=float)[:, None]
        indices.weights[number] = size_at(index.growth, ages + max(index.month, 0) / 12, index.units)
        through_year = (np.arange(SIZE_STEPS) + 0.5) / SIZE_STEPS
        indices.sizes[number] = size_at(index.growth, ages + through_year, index.units)


def set_observed(indices: Indices, observed: Array) -> None:
    """Give the indices new values (index x year), as a bootstrap does."""
    indices.observed[:] = observed
    indices.log_observed[:] = np.log(np.where(observed > 0, observed, np.nan))
    lognormal = indices.definitions["distribution"][:, None] == Distribution.LOGNORMAL
    usable = observed > np.where(lognormal, 0.0, MISSING)
    indices.pooled[:] = usable & indices.has_shares
    indices.frozen[:] = indices.active & ~usable
