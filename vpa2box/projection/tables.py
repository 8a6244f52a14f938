"""A projection's results as tidy tables."""

from collections.abc import Iterator

import numpy as np

from vpa2box.projection.inputs import THOUSAND, Array
from vpa2box.projection.kobe import Status, kobe_probabilities
from vpa2box.projection.outcome import Equilibrium, Outcome, Summary, summarise
from vpa2box.text.csv_text import Cell, TidyTable

FORMAT_VERSION = 1
_STATISTICS = ("run_0", "lower", "median", "upper", "mean")
_REFERENCE_QUANTITIES = dict(
    zip(
        Equilibrium._fields,
        ("apical_f", "yield_t", "yield_per_recruit", "ssb_per_recruit", "spr", "ssb_t"),
        strict=True,
    )
)

Row = tuple[Cell, ...]


def trajectories(outcome: Outcome, status: Status) -> dict[str, Array]:
    """Each quantity of the fans, as (scenario, run, year, stock)."""
    series, sexes = outcome.series, outcome.projection.sexes
    return {
        "ssb_t": status.spawners,
        "ssb_over_ssb_msy": status.biomass_ratio,
        "f_over_f_msy": status.fishing_ratio,
        "landings_t": status.landings / THOUSAND,
        "apical_f": series.fishing.max(axis=-1, keepdims=True) if sexes else series.fishing,
        "recruits": series.recruits.sum(axis=-1, keepdims=True) if sexes else series.recruits,
    }


def summary_of_defined(values: Array, confidence: float) -> Summary:
    """Of one stock's (run, ...) values, without the replicates that have no MSY."""
    defined = [run for run, own in enumerate(values) if run == 0 or not np.isnan(own).any()]
    return summarise(values[defined], confidence)


def _rounded(*values: float) -> Row:
    return tuple(float(f"{value:.6g}") for value in values)


def _statistics(summary: Summary) -> Iterator[Row]:
    for row in zip(*(np.atleast_1d(getattr(summary, name)) for name in _STATISTICS), strict=True):
        yield _rounded(*row)


def _matrix(outcome: Outcome, status: Status) -> Iterator[Row]:
    projection, chances = outcome.projection, kobe_probabilities(status)
    for stock in range(len(status.names)):
        for number, scenario in enumerate(projection.scenarios):
            for ahead, year in enumerate(range(projection.known_years, len(projection.years))):
                quota = float(scenario.quota[ahead, stock].sum())
                labels = (stock + 1, number + 1, scenario.name, projection.years[year])
                shares = _rounded(*(share[number, year, stock] for share in chances))
                yield (*labels, quota if quota < np.inf else None, *shares)


def _points(outcome: Outcome, status: Status) -> Iterator[Row]:
    last = outcome.projection.known_years - 1
    for stock, run in np.ndindex(len(status.names), outcome.projection.runs):
        cell = (0, run, last, stock)
        ratios = (
            status.biomass_ratio[cell],
            status.fishing_ratio[cell],
            status.current_fishing_ratio[run, stock],
        )
        yield (stock + 1, run, outcome.projection.last_year, *_rounded(*map(float, ratios)))


def _fans(outcome: Outcome, status: Status) -> Iterator[Row]:
    projection = outcome.projection
    for quantity, values in trajectories(outcome, status).items():
        for stock, number in np.ndindex(len(status.names), len(values)):
            summary = summary_of_defined(values[number, ..., stock], projection.confidence)
            for year, row in zip(projection.years, _statistics(summary), strict=True):
                yield (stock + 1, number + 1, projection.scenarios[number].name, quantity, year, *row)


def _reference_points(outcome: Outcome) -> Iterator[Row]:
    projection = outcome.projection
    states = {
        target.label(projection.spr_levels): state for target, state in outcome.reference_points.items()
    }
    for group in range(len(projection.groups)):
        for name, state in (states | {"Unfished": outcome.unfished}).items():
            for field, quantity in _REFERENCE_QUANTITIES.items():
                summary = summarise(getattr(state, field)[:, group], projection.confidence)
                yield (group + 1, name, quantity, *next(_statistics(summary)))


def projection_tables(outcome: Outcome, status: Status) -> dict[str, TidyTable]:
    """Each table by the name of its file."""

    def table(columns: str, rows: Iterator[Row]) -> TidyTable:
        return TidyTable((*columns.split(), "format_version"), [(*row, FORMAT_VERSION) for row in rows])

    statistics = " ".join(_STATISTICS)
    return {
        "kobe_matrix.csv": table(
            "stock scenario name year quota_t p_no_overfishing p_not_overfished p_both",
            _matrix(outcome, status),
        ),
        "kobe_plot.csv": table(
            "stock run year ssb_over_ssb_msy f_over_f_msy current_f_over_f_msy", _points(outcome, status)
        ),
        "projection_fans.csv": table(
            f"stock scenario name quantity year {statistics}", _fans(outcome, status)
        ),
        "reference_points.csv": table(f"group point quantity {statistics}", _reference_points(outcome)),
    }
