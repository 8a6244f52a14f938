"""A crosscheck as tidy tables, and its summary."""

import math
from collections.abc import Iterator

import numpy as np

from vpa2box.alternatives.estimates import QUANTITIES, Crosscheck, Estimate, Production
from vpa2box.report.page import cell_text
from vpa2box.text.columns import table_lines
from vpa2box.text.csv_text import Cell, TidyTable

FORMAT_VERSION = 1
Rows = Iterator[tuple[Cell, ...]]
_LIMITS = tuple(f"{quantity}_{end}" for quantity in QUANTITIES for end in ("lower", "upper"))


def _by_year(result: Crosscheck, own: Estimate) -> Rows:
    unknown = np.full(len(own.years), np.nan)
    columns = [getattr(own, quantity) for quantity in QUANTITIES]
    columns += [own.ratio_to(result.vpa, quantity) if result.vpa else unknown for quantity in QUANTITIES]
    columns += [end for pair in own.intervals for end in pair] if own.intervals else [unknown] * len(_LIMITS)
    absurd = [" ".join(own.absurd_in(year)) or "none" for year in own.years]
    return zip(own.years, *(column.tolist() for column in columns), absurd, strict=True)


def _by_age(_: Crosscheck, own: Estimate) -> Rows:
    for (y, a), numbers in np.ndenumerate(own.numbers):
        yield own.years[y], own.ages[a], float(numbers), float(own.fishing_mortality[y, a])


def _fits(_: Crosscheck, own: Estimate) -> Rows:
    for kind, name, observed, predicted in own.series:
        for year, value, expected in zip(own.years, observed.tolist(), predicted.tolist(), strict=True):
            if expected > 0:
                yield kind, name, year, value, expected


def _selectivity(_: Crosscheck, own: Estimate) -> Rows:
    for fleet, years, values in own.selectivities:
        for age, value in zip(own.ages, values.tolist(), strict=True):
            yield fleet, years[0], years[-1], age, value


def _measures(_: Crosscheck, own: Estimate) -> Rows:
    yield "converged", own.converged
    yield "absurd", bool(own.absurd)
    yield from own.measures.items()
    yield from (("warning", warning) for warning in own.warnings)
    yield from (("note", note) for note in own.notes)


def _screening(_: Crosscheck, own: Estimate) -> Rows:
    for row in own.screening:
        yield *row[:7], row.fails("1985"), row.fails("1986"), row.weight


def _production(_: Crosscheck, own: Estimate) -> Rows:
    if own.production:
        yield from zip(own.years, *(column.tolist() for column in own.production), strict=True)


def _surface(_: Crosscheck, own: Estimate) -> Rows:
    if surface := own.surface:
        for (m, f), total in np.ndenumerate(surface.sum_of_squares):
            yield (
                float(surface.mean_m[m]),
                float(surface.terminal_f[f]),
                float(total),
                bool(total <= surface.limit),
            )


_TABLES = (
    (
        "by_year",
        _by_year,
        ("year", *QUANTITIES, *(f"{name}_over_vpa" for name in QUANTITIES), *_LIMITS, "absurd"),
    ),
    ("by_age", _by_age, ("year", "age", "numbers", "fishing_mortality")),
    ("fits", _fits, ("kind", "name", "year", "observed", "predicted")),
    ("selectivity", _selectivity, ("fleet", "first_year", "last_year", "age", "selectivity")),
    ("models", _measures, ("item", "value")),
    (
        "screening",
        _screening,
        (
            *("index", "values", "terminal_f", "correlation", "probability", "trend_p_value"),
            *("residual_variance", "fails_1985", "fails_1986", "weight"),
        ),
    ),
    ("production", _production, ("year", *Production._fields)),
    ("surface", _surface, ("mean_m", "terminal_f", "sum_of_squares", "in_95_region")),
)


def crosscheck_tables(result: Crosscheck) -> dict[str, TidyTable]:
    return {
        name: TidyTable(
            ("model", *columns, "format_version"),
            [(own.model, *row, FORMAT_VERSION) for own in result.estimates for row in rows(result, own)],
        )
        for name, rows, columns in _TABLES
    }


def last_shared_year(result: Crosscheck) -> int:
    return min(own.years[-1] for own in result.estimates)


def summary(result: Crosscheck) -> TidyTable:
    """Each model in the last year that all of them cover."""
    year, rows = last_shared_year(result), []
    for own in result.estimates:
        y, cells = own.years.index(year), list[Cell]()
        for quantity in QUANTITIES:
            cells.append(float(getattr(own, quantity)[y]))
            cells += [float(own.ratio_to(result.vpa, quantity)[y])] if result.vpa else []
        converged = "no" if not own.converged else "yes, but absurd" if own.absurd else "yes"
        rows.append((own.model, converged, int(own.measures["parameters"]), *cells))
    headings = [f"SSB {year}", "/ VPA", f"Recruits {year}", "/ VPA", f"Apical F {year}", "/ VPA"]
    return TidyTable(("Model", "Converged", "Parameters", *headings[:: 1 if result.vpa else 2]), rows)


def difference(own: Estimate, vpa: Estimate) -> str | None:
    """How its spawning biomass differs from the VPA's, in words."""
    ratios = own.ratio_to(vpa, "spawning_biomass")
    shared = [(year, ratio) for year, ratio in zip(own.years, ratios, strict=True) if not math.isnan(ratio)]
    if not shared:
        return None
    return (
        f"spawning biomass is {shared[-1][1]:.2f} times the VPA's in {shared[-1][0]}, and from "
        f"{np.nanmin(ratios):.2f} to {np.nanmax(ratios):.2f} times over {shared[0][0]}-{shared[-1][0]}"
    )


def terminal_table(table: TidyTable) -> list[str]:
    """Lines for a terminal, with the first column to the left and the rest to the right."""
    return table_lines([table.columns, *([cell_text(value) for value in row] for row in table.rows)])
