"""The added years' data: what is carried forward where the tables give none, and what looks wrong."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from vpa2box.model.assessment import Assessment
from vpa2box.model.data import AgeRow, Index, Stock
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.extension.account import Account, of_stock
from vpa2box.model.observed import years_with_values
from vpa2box.model.options import Selectivity, Units
from vpa2box.model.wording import numbered, spans

# A value this many times beyond those of the recent years is probably in another unit.
_JUMP, _WEIGHT_JUMP = 10.0, 2.0
_RECENT_YEARS = 10
# An index with no value for longer than this has ended, and its absence is no news.
_LONGEST_PAUSE = 3


def with_gaps_filled(old: Assessment, new: Assessment, account: Account) -> Assessment:
    if not (added := set(new.years) - set(old.years)):
        return new
    stocks = (
        _stock(stock, area, len(new.stocks), added, account) for area, stock in enumerate(new.stocks, 1)
    )
    return replace(new, stocks=tuple(stocks))


def check_added_years(stock: Stock, area: int, count: int, added: set[int], account: Account) -> None:
    """Each needs a catch. Catches and index values should be on the scale of the old ones."""
    if missing := added - {row.year for row in stock.catch}:
        cause = f"there is no row for {of_stock(spans(missing), area, count)}"
        raise InputError(Problem(cause, Location("catch.csv")))
    _compare(f"the sum of {of_stock('the catch', area, count)}", _sums(stock.catch), added, _JUMP, account)
    tuned, idle, last_catch = False, [], max(row.year for row in stock.catch)
    for number, index in enumerate(stock.indices, 1):
        observed = years_with_values(index) if index.used else set()
        if years := {year for year in observed if year in added or year > last_catch}:
            tuned = True
            if index.units in (Units.NUMBERS, Units.BIOMASS):
                values = {o.year: o.value for o in index.observations}
                _compare(of_stock(f"index {number}", area, count), values, years, _JUMP, account)
        elif any(year - n in observed for year in added for n in range(1, _LONGEST_PAUSE + 1)):
            idle.append(number)
    if not tuned and (idle or count == 1):
        name = of_stock("index", area, count)
        account.warn(f"no {name} has a value in {spans(added)}, so no new observation tunes the estimates")
    elif idle:
        names = of_stock(numbered("index", "indices", idle), area, count)
        account.note(f"there is no value in {spans(added)} for {names}")


def check_weights(name: str, rows: Iterable[AgeRow], added: set[int], account: Account) -> None:
    _compare(f"the sum of {name}", _sums(rows), added, _WEIGHT_JUMP, account)


def _stock(stock: Stock, area: int, count: int, added: set[int], account: Account) -> Stock:
    check_added_years(stock, area, count, added, account)
    name = of_stock("the spawner weights", area, count)
    check_weights(name, stock.spawner_weights, added, account)
    spawner_weights = carried_rows(name, stock.spawner_weights, added, account)
    indices = (
        _index(of_stock(f"index {n}", area, count), index, stock, added & years_with_values(index), account)
        if index.used
        else index
        for n, index in enumerate(stock.indices, 1)
    )
    return replace(stock, spawner_weights=spawner_weights, indices=tuple(indices))


def _index(name: str, index: Index, stock: Stock, years: set[int], account: Account) -> Index:
    if index.units in (Units.BIOMASS, Units.PROPORTION_BIOMASS):
        check_weights(f"the weights of {name}", index.weights, years, account)
        index = replace(index, weights=carried_rows(f"the weights of {name}", index.weights, years, account))
    rows = index.selectivity_rows
    if index.selectivity is Selectivity.GIVEN:
        rows = carried_rows(f"the selectivities of {name}", rows, years, account)
    elif index.selectivity is Selectivity.CATCH_FRACTIONS:
        rows = carried_rows(f"the fractions of the catch of {name}", rows, years, account)
    elif index.selectivity is Selectivity.PARTIAL_CATCHES:
        rows = _carried_shares(name, rows, stock, years, account)
    return replace(index, selectivity_rows=rows)


def _sources(rows: Iterable[AgeRow], years: set[int]) -> dict[int, int]:
    """For each of the years that has no row, the latest year before it that has, or else the first."""
    rows = list(rows)
    usable = [row.year for row in rows if any(row.values)]
    missing = sorted(years - {row.year for row in rows}) if usable else []
    return {year: max((y for y in usable if y < year), default=min(usable)) for year in missing}


def carried_rows(
    name: str, rows: tuple[AgeRow, ...], years: set[int], account: Account
) -> tuple[AgeRow, ...]:
    if not (sources := _sources(rows, years)):
        return rows
    used = spans(set(sources.values()))
    account.note(f"{name} for {spans(sources)} are not in the tables, so those of {used} are used")
    by_year = dict(rows)
    return tuple(sorted((*rows, *(AgeRow(year, by_year[source]) for year, source in sources.items()))))


def _carried_shares(
    name: str, rows: tuple[AgeRow, ...], stock: Stock, years: set[int], account: Account
) -> tuple[AgeRow, ...]:
    """A partial catch counts only as a share of that year's catch, so the share is what is carried."""
    catch, partial = dict(stock.catch), dict(rows)
    if not (sources := _sources((row for row in rows if row.year in catch), years)):
        return rows
    account.warn(
        f"{name} has no partial catches for {spans(sources)}; its fleet is given the share of each age's "
        f"catch that it took in {spans(set(sources.values()))}"
    )
    made = []
    for year, source in sources.items():
        by_age = zip(partial[source], catch[source], catch[year], strict=True)
        made.append(
            AgeRow(
                year, tuple(float(f"{p * now / then:.6g}") if then > 0 else 0.0 for p, then, now in by_age)
            )
        )
    return tuple(sorted((*rows, *made)))


def _sums(rows: Iterable[AgeRow]) -> dict[int, float]:
    return {year: sum(values) for year, values in rows}


def _compare(name: str, by_year: Mapping[int, float], added: set[int], jump: float, account: Account) -> None:
    positive = {year: value for year, value in sorted(by_year.items()) if value > 0}
    known = [value for year, value in positive.items() if year not in added]
    for year in sorted(added & positive.keys()) if known else ():
        beside = known[:_RECENT_YEARS] if year < min(positive.keys() - added) else known[-_RECENT_YEARS:]
        if not min(beside) / jump <= positive[year] <= max(beside) * jump:
            account.warn(
                f"{name} is {positive[year]:,.7g} in {year}, against {min(beside):,.7g} to "
                f"{max(beside):,.7g} in the years beside it: is it in the same unit?"
            )
            return
