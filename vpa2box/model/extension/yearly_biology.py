"""More years for an assessment under ADAPT's rules, whose weights, maturity and M are all by year."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType

from vpa2box.model import adapt
from vpa2box.model.adapt_weights import rivard_weights
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import AgeRow, Index
from vpa2box.model.extension.account import Account
from vpa2box.model.extension.data import carried_rows, check_added_years, check_weights
from vpa2box.model.observed import years_with_values
from vpa2box.model.parameters import Block
from vpa2box.model.wording import numbered, spans

YearlyRows = Mapping[str, tuple[AgeRow, ...]]
# Each table's field of `Stock`, and its name in words.
YEARLY_TABLES = MappingProxyType(
    {
        "catch_weights": "catch weights",
        "spawner_weights": "spawner weights",
        "start_weights": "1 January weights",
        "maturity": "maturities",
        "natural_mortality": "values of M",
    }
)


def yearly_rows(a: Assessment) -> dict[str, tuple[AgeRow, ...]]:
    """With a row for every year, also where maturity and M do not vary."""
    return {field: getattr(a.stocks[0], field) for field in YEARLY_TABLES} | {
        "maturity": adapt.age_rows(a.first_year, adapt.yearly_maturity(a)),
        "natural_mortality": adapt.age_rows(a.first_year, adapt.yearly_mortality(a)),
    }


def extended_by_year(old: Assessment, data: Assessment, given: YearlyRows, account: Account) -> Assessment:
    """`data` has the new years, catches and indices, and `given` the rows that the tables have."""
    added = set(data.years) - set(old.years)
    if added:
        check_added_years(data.stocks[0], 1, 1, added, account)
    tables = _filled(old, data, given, account)
    maturity, mortality = adapt.dense(tables["maturity"]), adapt.dense(tables["natural_mortality"])
    tables["maturity"] = adapt.varying_rows(data.first_year, maturity)
    tables["natural_mortality"] = adapt.varying_rows(data.first_year, mortality)
    new = adapt.with_stock(data, fecundity=tuple(maturity[-1].tolist()), **tables)
    ratios = adapt.block_values(old, Block.F_RATIO)
    nearest = [min(max(year - old.first_year, 0), len(ratios) - 1) for year in new.years]
    survivors = old.parameters[: len(adapt.rules_of(old).estimated_ages)]
    new = adapt.with_parameters(new, survivors, ratios[nearest], mortality[-1])
    if later := new.last_year - old.last_year:
        new = _moved_on(old, new, later, account)
    return new


def _filled(
    old: Assessment, new: Assessment, given: YearlyRows, account: Account
) -> dict[str, tuple[AgeRow, ...]]:
    rules, before = adapt.rules_of(old), yearly_rows(old)
    tables: dict[str, tuple[AgeRow, ...]] = {}
    by_rivard = {"start_weights": rules.rivard_start_weights, "spawner_weights": rules.rivard_spawner_weights}
    for field, name in YEARLY_TABLES.items():
        years = set(new.index_years if field == "start_weights" else new.years)
        rows = {row.year: row for row in (*before[field], *given[field])}
        # The old weights for 1 January after the last year were only a forecast.
        wanted = (
            years - set(old.years) - {row.year for row in given[field]} if new.years != old.years else set()
        )
        if field.endswith("weights"):
            check_weights(f"the {name}", tuple(rows.values()), years - set(old.years), account)
        if by_rivard.get(field):
            computed = rivard_weights(
                adapt.dense(tables["catch_weights"]), rules.rivard_years, new.has_plus_group
            )
            rows |= {
                row.year: row
                for row in adapt.age_rows(new.first_year, computed.round(6))
                if row.year in wanted
            }
            if wanted:
                account.note(
                    f"the {name} for {spans(wanted)} come from the catch weights, by Rivard's method"
                )
            revised = {row.year for row in set(given["catch_weights"]) - set(before["catch_weights"])}
            if stale := revised.intersection(old.years) - {row.year for row in given[field]}:
                account.warn(
                    f"the catch weights of {spans(stale)} are revised, but not the {name} made from them"
                )
        tables[field] = carried_rows(f"the {name}", tuple(sorted(rows.values())), years, account)
    return tables


def _moved_on(old: Assessment, new: Assessment, later: int, account: Account) -> Assessment:
    rules, added = adapt.rules_of(old), range(old.last_year + 1, new.last_year + 1)
    account.note(
        f"the numbers at {numbered('age', 'ages', rules.estimated_ages)} are now estimated for "
        f"{new.last_year + 1}, from the same starting values and with the same last-year selectivities"
    )
    if old.has_plus_group:
        ratio = adapt.block_values(old, Block.F_RATIO)[-1]
        account.note(f"the F ratio for {spans(added)} is fixed at {ratio:g}, as in {old.last_year}")
    if rules.mean_recruits and rules.recruit_years:
        first, last = rules.recruit_years
        span = (first if first == old.first_year else first + later, last + later)
        account.note(f"the years of the mean recruitment move on to {span[0]}-{span[1]}")
        new = adapt.with_rules(new, recruit_years=span)
    return new


def in_old_years(old: Assessment, new: Assessment) -> Assessment:
    """Ready to be cut to the old years: the year after them keeps only the kinds of data that it had."""
    year, (before,), (after,) = old.last_year + 1, old.stocks, new.stocks
    had = {n for n, index in enumerate(before.indices) if year in years_with_values(index)}

    def index_for_cut(number: int, index: Index) -> Index:
        return replace(index, peels_keep_next_year=number in had)

    weights = tuple(before.start_weights[-1] if row.year == year else row for row in after.start_weights)
    indices = tuple(index_for_cut(n, index) for n, index in enumerate(after.indices))
    return (
        adapt.with_stock(new, indices=indices, start_weights=weights)
        if new.last_year > old.last_year
        else new
    )
