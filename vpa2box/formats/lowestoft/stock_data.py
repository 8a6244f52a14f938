"""From a Lowestoft set's files, which may have gaps and cover different years, to a stock's data."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vpa2box.formats.conversion.data import Choices, StockData, Survey, by_age, pooled, rounded
from vpa2box.formats.lowestoft.files import AgeTable, FleetTable
from vpa2box.formats.lowestoft.stock_set import QUANTITIES, LowestoftSet
from vpa2box.model.adapt import Array
from vpa2box.model.adapt_rules import THOUSANDS
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.extension.account import Account
from vpa2box.model.limits import MAX_INDICES
from vpa2box.model.wording import spans

_FEWEST_AGES, _FEWEST_YEARS, _FEWEST_VALUES = 3, 3, 3
_YOUNGEST_PLUS_GROUP = 4  # ages above the first
_UNITS = {1.0: "single fish", 1e3: "thousands", 1e6: "millions"}
_LANDINGS_AGREE, _MATURE = 1.5, 0.5


def _check_supplied(found: LowestoftSet, choices: Choices) -> None:
    place, tables = Location(str(found.source)), found.tables
    needed = (
        "cn",
        "mo",
        *(() if "sw" in tables else ("cw",)),
        *(() if choices.natural_mortality else ("nm",)),
    )
    problems = [
        Problem(f"supply the {QUANTITIES[key]}: there is no {key}.dat, and no index file names them", place)
        for key in needed
        if key not in tables
    ]
    if not found.fleets:
        problems.append(Problem("supply the indices: there is no survey.dat or other fleet file", place))
    if "nm" in needed and "nm" in tables and not (tables["nm"].values > 0).any():
        cause = "M is 0 everywhere; supply it in this file, or by age with --natural-mortality 0.8,0.35,0.2"
        problems.append(Problem(cause, tables["nm"].location))
    for key in ("mo", "pf", "pm"):
        if key in tables and len(over := np.argwhere(tables[key].values > 1)):
            table, (year, age) = tables[key], over[0]
            cell = f"{table.values[year, age]:g} at age {table.ages[age]} in {table.years[year]}"
            cause = f"the {QUANTITIES[key]} must be 0 to 1, not {cell}"
            problems.append(Problem(cause, table.location))
    if problems:
        raise InputError(*problems)


def _interpolated(values: Array, years: range, wanted: range) -> Array:
    """Each age from the nearest years that have a value."""
    known = (~np.isnan(column) for column in values.T)
    return np.column_stack(
        [np.interp(wanted, np.array(years)[k], c[k]) for c, k in zip(values.T, known, strict=True)]
    )


def _catch(table: AgeTable, account: Account) -> tuple[range, Array]:
    if np.isnan(table.values).all(axis=0).any():
        raise InputError(Problem("supply the catches: an age has none in any year", table.location))
    if not (table.values > 0).any():
        raise InputError(Problem("supply the catches: all are 0", table.location))
    with_catch = np.array(table.years)[~np.isnan(table.values).all(axis=1)]
    years = range(with_catch[0], with_catch[-1] + 1)
    if len(years) < _FEWEST_YEARS or len(table.ages) < _FEWEST_AGES:
        raise InputError(
            Problem(f"a VPA needs {_FEWEST_YEARS} years and {_FEWEST_AGES} ages", table.location)
        )
    if outside := set(table.years) - set(years):
        account.note(f"there are no catches for {spans(outside)}, so those years are left out")
    if gaps := [
        y for y, row in zip(table.years, table.values, strict=True) if y in years and np.isnan(row).any()
    ]:
        account.warn(
            f"the missing catches of {spans(gaps)} are interpolated, age by age, between the years on either "
            "side. A VPA takes catches as exact, so those years' cohorts are guesses: supply better ones"
        )
    return years, _interpolated(table.values, table.years, years)


def _biology(table: AgeTable, name: str, years: range, ages: range, account: Account) -> Array:
    columns = [min(age, table.ages[-1]) - table.ages[0] for age in ages]
    if columns[0] < 0 or np.isnan(table.values[:, columns]).all(axis=0).any():
        raise InputError(Problem(f"supply the {name} at every age from {spans(ages)}", table.location))
    if not set(years) & set(table.years):
        raise InputError(Problem(f"supply the {name} for the catch's years, {spans(years)}", table.location))
    if ages[-1] > table.ages[-1]:
        account.warn(f"the {name} end at age {table.ages[-1]}, whose values are used for the older ages too")
    values = table.values[:, columns]
    whole = {year for year, row in zip(table.years, values, strict=True) if not np.isnan(row).any()}
    if gaps := set(years) - whole:
        account.warn(f"the {name} that are missing in {spans(gaps)} are taken from the nearest years")
    return _interpolated(values, table.years, years)


def _fraction(found: LowestoftSet, key: str, years: range, ages: range, account: Account) -> float:
    if key not in found.tables:
        account.warn(f"the set has no {QUANTITIES[key]}, so they are taken as 0")
        return 0.0
    values = _biology(found.tables[key], QUANTITIES[key], years, ages, account)
    mean = float(rounded(values.mean(), 4))
    if values.min() < values.max():
        account.note(
            f"the {QUANTITIES[key]} are {values.min():g} to {values.max():g}; {mean:g} is used for all"
        )
    return mean


def _catch_unit(found: LowestoftSet, data: StockData, account: Account) -> float:
    """The landed weights, in tonnes, tell it. Nothing else in a set does."""
    if landed := found.tables.get("la"):
        tonnes = dict(zip(landed.years, landed.values[:, 0], strict=True))
        weighed = (data.catch * data.catch_weights).sum(axis=1) / THOUSANDS
        ratios = [
            tonnes[y] / w for y, w in zip(data.years, weighed, strict=True) if w > 0 and tonnes.get(y, 0) > 0
        ]
        for unit, name in _UNITS.items():
            if ratios and 1 / _LANDINGS_AGREE < np.median(ratios) / unit < _LANDINGS_AGREE:
                account.note(f"the landed weights show that the catches are in {name}")
                return unit
        account.warn("the landed weights do not agree with the catch numbers times their weights")
    account.note("the catches are taken as thousands and the weights as kg; if not, give --catch-unit")
    return THOUSANDS


def _plus_group(data: StockData, choices: Choices, account: Account) -> int:
    """A cohort without catch at the oldest true age would be taken as extinct. In the first year that
    harms no other year."""
    ages, plus = data.ages, choices.plus_group
    if plus is not None and plus not in ages[_FEWEST_AGES - 1 :]:
        raise InputError(
            f"the plus group must be one of the ages {spans(ages[_FEWEST_AGES - 1 :])}, not {plus}"
        )
    if plus is None:
        empty = {
            age: int(((data.catch[1:, n - 1] <= 0) | (data.catch[1:, n:].sum(axis=1) <= 0)).sum())
            for n, age in enumerate(ages)
            if n >= min(_YOUNGEST_PLUS_GROUP, len(ages) - 1)
        }
        plus = min(reversed(empty), key=empty.__getitem__)
    if plus == ages[-1]:
        account.note(f"age {plus} is taken as a plus group: a Lowestoft set does not say")
    else:
        why = (
            "" if choices.plus_group else ", since older fish are not caught in every year; see --plus-group"
        )
        account.note(f"ages {plus}-{ages[-1]} are pooled into the plus group{why}")
    return plus


def _series(fleet: FleetTable, data: StockData, values: Array) -> dict[int, float]:
    pairs = zip(fleet.years, rounded(np.nan_to_num(values), 9).tolist(), strict=True)
    return {year: value for year, value in pairs if value > 0 and year >= data.years[0]}


def _surveys(fleet: FleetTable, data: StockData, oldest_caught: int, account: Account) -> Iterator[Survey]:
    first, plus, name = data.ages[0], data.ages[-1], fleet.name

    def survey(ages: tuple[int, int], values: Array, biomass: bool = False) -> Survey:
        series = _series(fleet, data, values)
        return Survey(
            name, *ages, fleet.season, series, biomass, len(series) >= _FEWEST_VALUES and ages[0] < plus
        )

    if fleet.years[0] < data.years[0]:
        account.note(f"the values of {name} before {data.years[0]} are left out, as there are no catches")
    if not fleet.ages:
        mature = data.ages[int(np.argmax(data.maturity.mean(axis=0) >= _MATURE * data.maturity.max()))]
        account.warn(f"{name} has no ages, and is fitted as the biomass of all fish from age {mature} up")
        yield survey((mature, plus), fleet.values[:, 0], biomass=True)
        return
    filled = np.nan_to_num(fleet.values)
    if len(fleet.ages) > 1 and filled.any() and (filled == filled[:, :1]).all():
        ages = (min(max(fleet.ages[0], first), plus), max(min(fleet.ages[-1], plus), first))
        account.warn(
            f"{name} is the same at every age, so it is fitted as one index of the numbers at all of them"
        )
        yield survey(ages, fleet.values[:, 0])
        return
    columns = dict(zip(fleet.ages, fleet.values.T, strict=True))
    yield from (survey((age, age), values) for age, values in columns.items() if first <= age < plus)
    if fleet.ages[0] <= plus and fleet.ages[-1] >= oldest_caught:
        yield survey((plus, plus), filled[:, plus - fleet.ages[0] :].sum(axis=1))


def _title(found: LowestoftSet) -> str:
    """The tables' own titles often name only their quantity, or another stock."""
    source = found.source.resolve()
    return (source if source.is_dir() else source.parent).name or "Lowestoft set"


def stock_data(found: LowestoftSet, choices: Choices, account: Account) -> StockData:
    _check_supplied(found, choices)
    tables, ages = dict(found.tables), found.tables["cn"].ages
    years, catch = _catch(tables["cn"], account)
    for key, other in (("sw", "cw"), ("cw", "sw")):
        if key not in tables:
            account.warn(f"the set has no {QUANTITIES[key]}, so the {QUANTITIES[other]} are used for them")
            tables[key] = tables[other]

    def biology(key: str) -> Array:
        return _biology(tables[key], QUANTITIES[key], years, ages, account)

    weights = biology("sw")
    next_year = _biology(tables["sw"], "", range(years[-1], years[-1] + 2), ages, Account())[-1]
    mortality = (
        np.tile(by_age(choices.natural_mortality, ages), (len(years), 1))
        if choices.natural_mortality
        else biology("nm")
    )
    of_m, of_f = (_fraction(found, key, years, ages, account) for key in ("pm", "pf"))
    data = StockData(
        title=_title(found),
        years=years,
        ages=ages,
        catch=catch,
        catch_weights=biology("cw"),
        spawner_weights=weights,
        start_weights=np.vstack([weights, next_year]),
        natural_mortality=mortality,
        maturity=biology("mo"),
        spawning_fractions=(of_m, of_f),
        f_ratios=np.ones(len(years)),
    )
    data = replace(
        data, catch=catch * ((choices.catch_unit or _catch_unit(found, data, account)) / THOUSANDS)
    )
    data = pooled(data, _plus_group(data, choices, account))
    surveys = [survey for fleet in found.fleets for survey in _surveys(fleet, data, ages[-1], account)]
    beyond = (fleet for fleet in found.fleets if not set(fleet.ages) <= set(data.ages[:-1]))
    if names := ", ".join(fleet.name for fleet in beyond):
        account.note(
            f"only the true ages, {spans(data.ages[:-1])}, are fitted, and not the others of {names}"
        )
    if len(surveys) > MAX_INDICES:
        raise InputError(
            f"the fleets give {len(surveys)} indices, one for each age; the limit is {MAX_INDICES}"
        )
    if short := [
        f"{s.name} at age {s.first_age}" for s in surveys if not s.used and s.first_age < data.ages[-1]
    ]:
        account.note(
            f"these have fewer than {_FEWEST_VALUES} values, and are switched off: {', '.join(short)}"
        )
    account.note("each age of a fleet is one index, of catch / effort; all count alike, and a 0 is missing")
    return replace(data, surveys=tuple(surveys))
