"""Edits of an assessment under ADAPT's rules: fewer years, and the program's defects."""

from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal

from vpa2box.model import links
from vpa2box.model.adapt import (
    JANUARY,
    age_rows,
    copies_plus_group,
    dense,
    fitted_years,
    lacks_recruits,
    mortality_factors,
    rules_of,
    varying_rows,
    with_rules,
    with_stock,
    yearly_maturity,
    yearly_mortality,
)
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index
from vpa2box.model.options import Distribution
from vpa2box.model.parameters import Block
from vpa2box.model.validation import validate


def cut_adapt_years(assessment: Assessment, years: range) -> Assessment:
    """As ADAPT's retrospective program cuts them: the same ages are estimated from the same starting
    values, the years of the mean recruitment move back with the last year, and any reweighting is redone.
    An index with no value left is switched off."""
    stock, removed = assessment.stocks[0], assessment.last_year - years[-1]
    kept = slice(years[0] - assessment.first_year, years[-1] - assessment.first_year + 1)
    with_next = range(years[0], years[-1] + 2)
    maturity = yearly_maturity(assessment)[kept]
    cut = with_stock(
        replace(assessment, first_year=years[0], last_year=years[-1]),
        catch=tuple(row for row in stock.catch if row.year in years),
        spawner_weights=tuple(row for row in stock.spawner_weights if row.year in years),
        catch_weights=tuple(row for row in stock.catch_weights if row.year in years),
        start_weights=tuple(row for row in stock.start_weights if row.year in with_next),
        fecundity=tuple(maturity[-1].tolist()),
        maturity=varying_rows(years[0], maturity),
        natural_mortality=varying_rows(years[0], yearly_mortality(assessment)[kept]),
    )
    cut = with_stock(cut, indices=tuple(_index_within(cut, index, removed) for index in stock.indices))
    if span := rules_of(assessment).recruit_years:
        cut = with_rules(cut, recruit_years=tuple(max(year - removed, years[0]) for year in span))

    slots = assessment.slots
    gone = {n for n, slot in enumerate(slots) if slot.block is Block.F_RATIO and slot.year not in years}
    specs = list(links.renumbered(assessment, links.without(assessment, gone)))
    positions = [n for n, slot in enumerate(cut.slots) if slot.block is Block.NATURAL_MORTALITY]
    for n, factor, last in zip(
        positions,
        mortality_factors(assessment)[kept][-1],
        yearly_mortality(assessment)[kept][-1],
        strict=True,
    ):
        if factor != 1:
            spec = specs[n]
            specs[n] = replace(spec, lower=spec.lower * factor, start=float(last), upper=spec.upper * factor)
    control = replace(cut.control, peels=min(cut.control.peels, len(years) - 2))
    if control.bootstrap:
        noise = control.bootstrap.f_ratio_sigma[kept]
        control = replace(control, bootstrap=replace(control.bootstrap, f_ratio_sigma=noise))
    cut = replace(cut, parameters=tuple(specs), control=control)
    validate(cut)
    return cut


def _index_within(cut: Assessment, index: Index, removed: int) -> Index:
    keeps_next_year = index.peels_keep_next_year and index.month == JANUARY
    years = cut.years if removed and not keeps_next_year else cut.index_years
    index = replace(
        index,
        observations=tuple(o for o in index.observations if o.year in years),
        factors=tuple(pair for pair in index.factors if pair[0] in cut.index_years),
        reweighting=0.0,
    )
    return index if fitted_years(cut, index) else replace(index, distribution=Distribution.UNUSED)


def without_defects(assessment: Assessment) -> Assessment:
    """The same model, written so that none of the defects that validation warns of applies."""
    rules, count = rules_of(assessment), len(rules_of(assessment).estimated_ages)
    if copies_plus_group(assessment) and count > 1:
        specs = assessment.parameters
        order = [count - 1, *range(count - 1), *range(count, len(specs))]
        moved = (
            replace(s, link=order.index(s.link - 1) + 1) if s.link else s for s in (specs[n] for n in order)
        )
        assessment = replace(assessment, parameters=tuple(moved))
        assessment = with_rules(
            assessment, estimated_ages=tuple(rules.estimated_ages[n] for n in order[:count])
        )
    first, last = rules.reference_ages
    if first < last == assessment.true_ages[-1] and not rules.heincke:
        assessment = with_rules(assessment, reference_ages=(first, last - 1))

    def whole(index: Index) -> Index:
        years = assessment.years if lacks_recruits(assessment, index) else assessment.index_years
        return replace(index, observations=tuple(o for o in index.observations if o.year in years))

    return with_stock(assessment, indices=tuple(map(whole, assessment.stocks[0].indices)))


def _one_decimal(value: float) -> float:
    """As Microsoft's C library rounds: 17 digits first, and then a half goes up."""
    return float(Decimal(f"{value:.16e}").scaleb(1).to_integral_value(ROUND_HALF_UP)) / 10


def as_copied_for_a_peel(assessment: Assessment) -> Assessment:
    """ADAPT's retrospective program writes each peel's catches with one decimal, and gives its last year
    the F ratio of the year before."""
    catch = [[_one_decimal(value) for value in row] for row in dense(assessment.stocks[0].catch)]
    last = max(n for n, slot in enumerate(assessment.slots) if slot.block is Block.F_RATIO)
    specs = (
        *assessment.parameters[:last],
        assessment.parameters[last - 1],
        *assessment.parameters[last + 1 :],
    )
    return with_stock(replace(assessment, parameters=specs), catch=age_rows(assessment.first_year, catch))
