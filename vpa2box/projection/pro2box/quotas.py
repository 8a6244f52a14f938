"""The quota file: for each scenario, rows of quotas and then rows of limits on F."""

from collections.abc import Iterator

import numpy as np

from vpa2box.projection.inputs import MAX_CELLS, SPR_TARGETS, Array, Projection, Scenario, Target
from vpa2box.projection.pro2box.tables import text_row
from vpa2box.projection.references import limit_label
from vpa2box.text.freeformat import Reader, Record

# Earlier releases knew the three SPR levels by these codes.
_OLDER_CODES = dict(zip((-20.0, -30.0, -40.0), (target.value for target in SPR_TARGETS), strict=True))

Rows = dict[tuple[int, int], tuple[Record, tuple[float, ...]]]


def _read_rows(reader: Reader, projection: Projection, what: str) -> Rows:
    rows: Rows = {}
    while True:
        record = reader.record(f"the -1 that ends the {what}")
        if (group := record.integer("the stock")) <= 0:
            record.ends_block(what)
            return rows
        fleet = record.integer("the fleet")
        values = record.reals(projection.horizon - projection.last_year, what)
        record.finish(what.partition(" of ")[0], more_ages=True, labels=2)
        if group > len(projection.groups) or not 0 < fleet <= len(projection.groups[group - 1].fleets):
            record.warn(f"the control file has no fleet {fleet} for stock {group}; this row is ignored")
            continue
        if (group - 1, fleet - 1) in rows:
            record.warn(f"this row replaces an earlier one for stock {group}, fleet {fleet}")
        rows[group - 1, fleet - 1] = record, values


def _limits(record: Record, values: tuple[float, ...], fleet: int, fleets: int) -> tuple[float, ...]:
    values = tuple(_OLDER_CODES.get(value, value) for value in values)
    codes = {value for value in values if value < 0}
    if unknown := codes - {target.value for target in Target}:
        choices = ", ".join(f"{target.value:g}" for target in Target)
        raise record.error(f"{min(unknown):g} is not a limit on F; the negative codes are {choices}")
    if codes - {Target.CURRENT.value} and fleets > 1:
        if fleet:
            raise record.error(
                "reference points are for all fleets together, and cannot limit one of several"
            )
        record.warn("a reference point for all fleets together is applied to the selectivity of fleet 1")
    return values


def _read_scenario(reader: Reader, projection: Projection, number: int) -> Scenario:
    fleets = [len(group.fleets) for group in projection.groups]
    quota, limit = np.zeros((2, projection.horizon - projection.last_year, len(fleets), max(fleets)))
    quotas = _read_rows(reader, projection, f"quotas of scenario {number}")
    limits = _read_rows(reader, projection, f"limits on F of scenario {number}")
    for (group, fleet), (record, values) in quotas.items():
        if min(values) < 0:
            raise record.error("a quota cannot be negative")
        if projection.sexes and group:
            if values != quotas.get((0, fleet), (record, ()))[1]:
                record.warn("two sexes share the quotas of sex 1; this row is ignored")
        elif max(values) > 0 and (group, fleet) not in limits:
            record.warn("this fleet has no row of limits on F, so it does not fish")
        quota[:, group, fleet] = values
    for (group, fleet), (record, values) in limits.items():
        limit[:, group, fleet] = _limits(record, values, fleet, fleets[group])
        if any(values) and (group, fleet) not in quotas and not (projection.sexes and group):
            record.warn("this fleet has no row of quotas, so it does not fish")
    return Scenario(_final_rule(projection, quota[-1], limit[-1]), quota, limit)


def _final_rule(projection: Projection, quota: Array, limit: Array) -> str:
    """A short name for a scenario: the limits of its last year."""
    fisheries = slice(1 if projection.sexes else None)
    limits = sorted({value for value in limit[fisheries].ravel().tolist() if value}) or [0.0]
    named = [limit_label(value, projection.spr_levels) for value in limits]
    tonnes = " + ".join(f"{total:,.10g}" for total in quota[fisheries].sum(axis=1))
    return f"Catch {tonnes} t, up to {' or '.join(named)}"


def read_quotas(reader: Reader, projection: Projection) -> tuple[Scenario, ...]:
    record = reader.record("the number of scenarios")
    count = record.integer("the number of scenarios")
    record.finish("number of scenarios")
    most = MAX_CELLS // (projection.runs * len(projection.years) * len(projection.groups))
    if not 0 < count <= most:
        raise record.error(f"the number of scenarios must be from 1 to {most:,}, not {count}")
    scenarios = tuple(_read_scenario(reader, projection, number + 1) for number in range(count))
    reader.finish(f"the file asks for {count} scenarios")
    return scenarios


def write_quotas(projection: Projection) -> Iterator[str]:
    def rows(values: Array) -> Iterator[str]:
        for number, group in enumerate(projection.groups):
            for fleet in range(len(group.fleets)):
                yield text_row((number + 1, fleet + 1), values[:, number, fleet])
        yield "-1"

    yield f"{len(projection.scenarios)} scenarios"
    for number, scenario in enumerate(projection.scenarios, 1):
        yield f"# Scenario {number}: stock, fleet and the quota of each year"
        yield from rows(scenario.quota)
        yield "# Stock, fleet and the limit on F of each year"
        older = {new: old for old, new in _OLDER_CODES.items()}
        yield from rows(np.vectorize(lambda value, codes=older: codes.get(value, value))(scenario.limit))
