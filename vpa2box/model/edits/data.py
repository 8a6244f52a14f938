"""Edits that leave data out: an index, or years at either end."""

from dataclasses import replace
from typing import TypeVar

from vpa2box.model import links
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import AgeRow, Observation, Stock, TagCohort
from vpa2box.model.edits.parameters import find_parameter, with_lines
from vpa2box.model.errors import InputError
from vpa2box.model.observed import years_with_values
from vpa2box.model.options import Distribution
from vpa2box.model.parameters import (
    Block,
)

Row = TypeVar("Row", AgeRow, Observation)


def drop_index(assessment: Assessment, number: int, *, stock: int = 1) -> Assessment:
    """Switch an index off. The others keep their numbers, and a variance that they shared with it
    is still estimated.

    Parameters
    ----------
    assessment
        It is left as it is; the changed copy is returned.
    number, stock
        Counted from 1, as in the files.

    Examples
    --------
    >>> import vpa2box
    >>> [index.used for index in vpa2box.drop_index(vpa2box.load("stock.ctl"), 2).stocks[0].indices]
    [True, False, True, True]
    """
    find_parameter(assessment, Block.VARIANCE, stock=stock, index=number)
    specs, depends_on = assessment.parameters, links.references(assessment.parameters)
    own = [n for n, slot in enumerate(assessment.slots) if (slot.stock, slot.index) == (stock, number)]
    estimated = {n for n in own if specs[n].estimated}
    idle = estimated | {n for n in own if depends_on[n] in estimated}
    lines = links.without(assessment, idle)
    for position in idle:
        source, spec = depends_on[position], specs[position]
        if spec.method in links.WALKS and source is not None and source not in idle:
            # The next index's variance then steps from the one before this.
            lines[position] = links.copy_of(source, spec)
        else:
            lines[position] = links.fixed_at(spec.start, spec)
    return with_lines(assessment, lines, stocks=_switched_off(assessment, stock, number))


def _switched_off(assessment: Assessment, stock: int, number: int) -> tuple[Stock, ...]:
    stocks, area = list(assessment.stocks), stock - 1
    if number > len(stocks[area].indices):  # the second of two combined areas
        area, number = area + 1, number - len(stocks[area].indices)
    indices = list(stocks[area].indices)
    indices[number - 1] = replace(indices[number - 1], distribution=Distribution.UNUSED, growth=None)
    stocks[area] = replace(stocks[area], indices=tuple(indices))
    return tuple(stocks)


def cut_years(assessment: Assessment, *, first: int | None = None, last: int | None = None) -> Assessment:
    """Keep a span of years. An index with no value left is switched off, and a tag cohort released
    outside the span is left out.

    Parameters
    ----------
    assessment
        It is left as it is; the changed copy is returned.
    first, last
        The first and last year to keep; by default, those of the assessment.

    Examples
    --------
    >>> import vpa2box
    >>> vpa2box.cut_years(vpa2box.load("stock.ctl"), last=2015).years
    range(1990, 2016)
    """
    old = assessment.years
    years = range(old[0] if first is None else first, (old[-1] if last is None else last) + 1)
    if len(years) < 2 or years[0] not in old or years[-1] not in old:
        raise InputError(f"keep at least two years within {old[0]} to {old[-1]}")
    if assessment.control.adapt:
        from vpa2box.model.edits.adapt import cut_adapt_years  # it needs numpy

        return cut_adapt_years(assessment, years)
    for stock, indices in enumerate(assessment.modelled_indices, 1):
        for number, index in enumerate(indices, 1):
            if index.used and (observed := years_with_values(index)) and observed.isdisjoint(years):
                assessment = drop_index(assessment, number, stock=stock)
    control = replace(assessment.control, peels=min(assessment.control.peels, len(years) - 2))
    if control.bootstrap:
        noise = control.bootstrap.f_ratio_sigma[years[0] - old[0] :][: len(years)]
        control = replace(control, bootstrap=replace(control.bootstrap, f_ratio_sigma=noise))
    tags = assessment.tags
    cut = {n for n, slot in enumerate(assessment.slots) if slot.year is not None and slot.year not in years}
    return with_lines(
        assessment,
        links.without(assessment, cut),
        control=control,
        first_year=years[0],
        last_year=years[-1],
        stocks=tuple(_stock_within(stock, years) for stock in assessment.stocks),
        tags=tags and replace(tags, cohorts=tuple(_cohort_within(c, years) for c in tags.cohorts)),
    )


def _within(rows: tuple[Row, ...], years: range) -> tuple[Row, ...]:
    return tuple(row for row in rows if row.year in years)


def _stock_within(stock: Stock, years: range) -> Stock:
    indices = tuple(
        replace(
            index,
            observations=_within(index.observations, years),
            selectivity_rows=_within(index.selectivity_rows, years),
            weights=_within(index.weights, years),
        )
        for index in stock.indices
    )
    weights = _within(stock.spawner_weights, years)
    return replace(stock, catch=_within(stock.catch, years), spawner_weights=weights, indices=indices)


def _cohort_within(cohort: TagCohort, years: range) -> TagCohort:
    if cohort.release_year not in years:
        # It stays in the list so that the tag parameters keep their numbers.
        return replace(cohort, released=-abs(cohort.released), returns=())
    span = years[-1] - cohort.release_year + 1
    return replace(cohort, returns=tuple(row._replace(by_year=row.by_year[:span]) for row in cohort.returns))
