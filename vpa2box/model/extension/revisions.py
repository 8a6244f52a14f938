"""What differs between two versions of the data, in the years of the older one."""

import math
from collections.abc import Iterator, Sequence
from enum import Enum
from itertools import groupby
from typing import NamedTuple

from vpa2box.model.assessment import Assessment
from vpa2box.model.data import AgeRow, Index
from vpa2box.model.extension.yearly_biology import YEARLY_TABLES, yearly_rows
from vpa2box.model.observed import is_value
from vpa2box.model.starting_values import starting_mortality
from vpa2box.model.wording import counted, in_words, spans

# A spreadsheet keeps 15 digits, and shows about 10.
_SAME = 1e-9
_DEFINITION = ("distribution", "units", "selectivity", "month", "first_age", "last_age", "both_areas")
_STOCK = ("spawning_month", "catch_distribution", "catch_sigma")

Value = float | str
_Key = tuple[int, str, int | None, int | None]


class Revision(NamedTuple):
    """One number or setting. `old` is None for one that is added, and `new` for one that is removed."""

    stock: int
    series: str
    year: int | None
    age: int | None
    old: Value | None
    new: Value | None


def _cells(a: Assessment, stock: int, series: str, rows: Sequence[AgeRow]) -> Iterator[tuple[_Key, Value]]:
    for year, values in rows:
        for age, value in enumerate(values, a.first_age):
            yield (stock, series, year, age), value


def _settings(owner: object, stock: int, prefix: str, names: Sequence[str]) -> Iterator[tuple[_Key, Value]]:
    for name in names:
        value = getattr(owner, name)
        shown = in_words(value) if isinstance(value, Enum) else str(value).lower()
        yield (stock, prefix + name.replace("_", " ").replace("sigma", "CV"), None, None), shown


def _index(a: Assessment, stock: int, name: str, index: Index) -> Iterator[tuple[_Key, Value]]:
    yield from _settings(index, stock, f"{name}, ", _DEFINITION)
    for year, value, sigma in index.observations:
        if is_value(index, value):
            yield (stock, f"{name}, values", year, None), value
            if a.control.adapt:
                yield (stock, f"{name}, weight factors", year, None), dict(index.factors).get(year, 1.0)
            else:
                yield (stock, f"{name}, CVs", year, None), sigma
    yield from _cells(a, stock, f"{name}, selectivities or partial catches", index.selectivity_rows)
    yield from _cells(a, stock, f"{name}, weights", index.weights)


def _values(a: Assessment) -> Iterator[tuple[_Key, Value]]:
    for area, stock in enumerate(a.stocks, 1):
        yield from _cells(a, area, "catch", stock.catch)
        if a.control.adapt:
            for field, rows in yearly_rows(a).items():
                yield from _cells(a, area, YEARLY_TABLES[field], [row for row in rows if row.year in a.years])
        else:
            yield from _cells(a, area, "spawner weights", stock.spawner_weights)
            mortality = starting_mortality(a)
            for age, fecundity in zip(a.expanded_ages, stock.fecundity, strict=True):
                yield (area, "fecundity", None, age), fecundity
            yield from (((area, "natural mortality", None, age), mortality[area, age]) for age in a.ages)
            yield from _settings(stock, area, "", _STOCK)
        for number, index in enumerate(stock.indices, 1):
            yield from _index(a, area, f"index {number}", index)


def _differ(old: Value | None, new: Value | None) -> bool:
    if isinstance(old, float | int) and isinstance(new, float | int):
        return not math.isclose(old, new, rel_tol=_SAME)
    return old != new


def revisions(old: Assessment, new: Assessment) -> tuple[Revision, ...]:
    before, after = dict(_values(old)), dict(_values(new))
    # An ADAPT index may have had a value in the year after the last.
    keys = [key for key in before | after if key in before or key[2] is None or key[2] in old.years]
    found = [Revision(*key, before.get(key), after.get(key)) for key in keys]
    # A new index's definition revises nothing.
    found = [r for r in found if _differ(r.old, r.new) and not (r.old is None and isinstance(r.new, str))]
    order = {series: n for n, series in enumerate(dict.fromkeys(r[:2] for r in found))}
    return tuple(sorted(found, key=lambda r: (r.stock, order[r[:2]], r.year or 0, r.age or 0)))


def _where(revision: Revision) -> str:
    year = "" if revision.year is None else f" in {revision.year}"
    return year + ("" if revision.age is None else f" at age {revision.age}")


def _shown(value: Value | None) -> str:
    return value if isinstance(value, str) else f"{value:,.7g}"


def _size(revision: Revision) -> float:
    old, new = revision.old, revision.new
    if isinstance(old, float | int) and isinstance(new, float | int):
        return abs(math.log(abs(new)) - math.log(abs(old))) if old * new > 0 else math.inf
    return 0.0


def _span(group: Sequence[Revision]) -> str:
    years = {r.year for r in group if r.year is not None}
    return f"in {spans(years)}" if years else f"at ages {spans(r.age for r in group if r.age is not None)}"


def describe_revisions(found: Sequence[Revision], stock_count: int) -> Iterator[str]:
    """A sentence for each series."""
    for (stock, series), run in groupby(found, key=lambda revision: revision[:2]):
        group, parts = list(run), []
        if changed := [r for r in group if r.old is not None and r.new is not None]:
            most = max(changed, key=_size)
            change = f"from {_shown(most.old)} to {_shown(most.new)}{_where(most)}"
            many = f"{counted(len(changed), 'value')} changed {_span(changed)}, most of all {change}"
            parts.append(many if len(changed) > 1 else f"changed {change}")
        for verb, rows in (
            ("added", [r for r in group if r.old is None]),
            ("removed", [r for r in group if r.new is None]),
        ):
            if rows:
                parts.append(f"{counted(len(rows), 'value')} {verb} {_span(rows)}")
        name = f"stock {stock}, {series}" if stock_count > 1 else series
        yield f"{name[0].upper()}{name[1:]}: {'; '.join(parts)}."
