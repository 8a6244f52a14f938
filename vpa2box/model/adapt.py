"""What an assessment under ADAPT's rules implies. Tables run over years, then ages."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vpa2box.model.adapt_rules import AdaptRules, PlusGroupRule
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import AgeRow, Index, Stock
from vpa2box.model.options import Method, Units
from vpa2box.model.parameters import Block, ParameterSpec
from vpa2box.model.starting_parameters import fixed_parameter

Array = NDArray[np.float64]
JANUARY, YEAR_MEAN = 0, -1  # as `Index.month`


def rules_of(assessment: Assessment) -> AdaptRules:
    assert assessment.control.adapt is not None
    return assessment.control.adapt


def dense(rows: Sequence[AgeRow]) -> Array:
    """Rows that hold every year once."""
    return np.array([row.values for row in sorted(rows)], dtype=float)


def age_rows(first_year: int, table: ArrayLike) -> tuple[AgeRow, ...]:
    return tuple(
        AgeRow(first_year + n, tuple(row)) for n, row in enumerate(np.asarray(table, float).tolist())
    )


def varying_rows(first_year: int, table: Array) -> tuple[AgeRow, ...]:
    """None for a table that is the same in every year."""
    return age_rows(first_year, table) if (table != table[-1]).any() else ()


def block_values(assessment: Assessment, block: Block, values: ArrayLike | None = None) -> Array:
    """The first stock's parameters of one block: their starting values, or those among `values`."""
    specs = assessment.parameters
    if values is None:
        values = [specs[s.link - 1].start if s.method is Method.LINK else s.start for s in specs]
    return np.asarray(values, float)[[s.block is block and s.stock == 1 for s in assessment.slots]]


def mortality_factors(assessment: Assessment) -> Array:
    """M as a multiple of its age's parameter, which is the last year's M."""
    factors = np.ones((len(assessment.years), len(assessment.ages)))
    if rows := assessment.stocks[0].natural_mortality:
        table = dense(rows)
        np.divide(table, table[-1], out=factors, where=table[-1] > 0)
    return factors


def yearly_mortality(assessment: Assessment, last_year: ArrayLike | None = None) -> Array:
    """M, given that of the `last_year` by age; by default, as the parameters start."""
    last = block_values(assessment, Block.NATURAL_MORTALITY) if last_year is None else np.asarray(last_year)
    rows = assessment.stocks[0].natural_mortality
    if rows and np.array_equal(last, (table := dense(rows))[-1]):
        return table  # exactly as given
    return mortality_factors(assessment) * last


def yearly_maturity(assessment: Assessment) -> Array:
    stock = assessment.stocks[0]
    return dense(stock.maturity) if stock.maturity else np.tile(stock.fecundity, (len(assessment.years), 1))


def index_weights(assessment: Assessment, index: Index) -> Array:
    """What each fish counts for in an index, in each of the `index_years`."""
    stock, weights = assessment.stocks[0], np.ones((len(assessment.index_years), len(assessment.ages)))
    if index.units is Units.BIOMASS:
        table = dense(stock.start_weights if index.month == JANUARY else stock.catch_weights)
        weights[: len(table)] = table
    return weights


def residual_weights(assessment: Assessment, index: Index) -> Array:
    """What each log residual is multiplied by before it is squared, in each of the `index_years`."""
    factors = dict(index.factors)
    return np.array([factors.get(year, 1.0) for year in assessment.index_years]) * (index.reweighting or 1.0)


def predicts_next_year(assessment: Assessment, index: Index) -> bool:
    """The year after the last has no mean abundance, and no recruits unless they are estimated."""
    has_fish = index.last_age > assessment.first_age or index.first_age in rules_of(assessment).estimated_ages
    return index.month == JANUARY and has_fish


def lacks_recruits(assessment: Assessment, index: Index) -> bool:
    """Whether its prediction for the year after the last is short of the first age."""
    return (
        index.first_age == assessment.first_age and index.first_age not in rules_of(assessment).estimated_ages
    )


def fitted_years(assessment: Assessment, index: Index) -> set[int]:
    """The years whose values set the index's catchability and, unless their weight is 0, are fitted."""
    last = assessment.last_year + predicts_next_year(assessment, index)
    return {year for year, value, _ in index.observations if index.used and value > 0 and year <= last}


def full_ages(assessment: Assessment) -> list[int]:
    """The ages whose mean F in the last year is the full F."""
    rules = rules_of(assessment)
    pairs = zip(assessment.true_ages[:-1], rules.selectivity, strict=False)
    return [age for age, share in pairs if share == 1 and age + 1 in rules.estimated_ages]


def plus_group_source(assessment: Assessment) -> int | None:
    """The estimated age whose numbers the plus group has in the year after the last, if any.

    ADAPT tests for an estimated plus group by comparing the last age listed with the number of ages.
    That is right only if the first age is 1: with another it finds a true age, and misses the plus group.
    """
    rules = rules_of(assessment)
    tested = rules.plus_group in (PlusGroupRule.BACKWARD, PlusGroupRule.FORWARD)
    return len(assessment.ages) if tested and rules.estimated_ages[-1:] == (len(assessment.ages),) else None


def copies_plus_group(assessment: Assessment) -> bool:
    return plus_group_source(assessment) not in (None, assessment.plus_group)


def uninformed_ages(assessment: Assessment) -> list[int]:
    """The estimated ages whose numbers no index value depends on. A fit leaves them where they start."""
    rules, next_year, oldest = rules_of(assessment), assessment.last_year + 1, assessment.true_ages[-1]
    seen: set[int | None] = set()  # cohorts, by their age in the year after the last
    for index in assessment.stocks[0].indices:
        for year in fitted_years(assessment, index):
            cohorts = (age + next_year - year for age in range(index.first_age, index.last_age + 1))
            seen.update(age for age in cohorts if age <= oldest)
            if year == next_year and index.last_age > oldest:
                seen.add(plus_group_source(assessment))
    if rules.plus_group is not PlusGroupRule.COMBINED:
        seen.update(range(rules.reference_ages[0] + 1, oldest + 1))  # they give the oldest age its F
    seen.update(age + 1 for age in full_ages(assessment))
    return [age for age in rules.estimated_ages if age not in seen]


def with_parameters(
    assessment: Assessment,
    survivors: Iterable[ParameterSpec],
    f_ratios: Iterable[float],
    mortality: Iterable[float],
) -> Assessment:
    """The whole list, from one line for each estimated age, the F ratios by year and the last M by age."""
    own = iter(survivors)
    given = {Block.F_RATIO: iter(f_ratios), Block.NATURAL_MORTALITY: iter(mortality)}
    specs = []
    for slot in assessment.slots:
        spec = next(own) if slot.block is Block.TERMINAL else fixed_parameter(slot)
        if slot.block in given:
            value = float(next(given[slot.block]))
            spec = ParameterSpec(min(spec.lower, value), value, max(spec.upper, value), sigma=spec.sigma)
        specs.append(spec)
    return replace(assessment, parameters=tuple(specs))


def with_reweighting(assessment: Assessment, factors: Iterable[float] | None) -> Assessment:
    """With these further weights, one for each index, or with None without any."""
    stock = assessment.stocks[0]
    pairs = zip(stock.indices, [0.0] * len(stock.indices) if factors is None else factors, strict=True)
    indices = tuple(replace(index, reweighting=float(factor)) for index, factor in pairs)
    return with_stock(assessment, indices=indices)


def with_stock(assessment: Assessment, **changes: object) -> Assessment:
    stock: Stock = replace(assessment.stocks[0], **changes)  # type: ignore[arg-type]
    return replace(assessment, stocks=(stock,))


def with_rules(assessment: Assessment, **changes: object) -> Assessment:
    rules = replace(rules_of(assessment), **changes)  # type: ignore[arg-type]
    return replace(assessment, control=replace(assessment.control, adapt=rules))
