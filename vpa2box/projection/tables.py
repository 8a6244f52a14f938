"""A projection's results as tidy tables."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from vpa2box.projection.outcome import Equilibrium, Summary, summarise
from vpa2box.projection.pool import Projected
from vpa2box.projection.references import FMSY, TENTH_SLOPE
from vpa2box.projection.report_names import TABLE_FILES as TABLE_FILES
from vpa2box.projection.scorecard import TRENDS, Scorecard
from vpa2box.text.csv_text import Cell, TidyTable

FORMAT_VERSION = 1
_STATISTICS = ("run_0", "lower", "median", "upper", "mean")
_CHANCES = ("p_no_overfishing", "p_not_overfished", "p_both")
RATIO_NAMES = {"biomass_ratio": "ssb_over_ssb_{}", "fishing_ratio": "f_over_f_{}"}
_REFERENCE_QUANTITIES = dict(
    zip(
        Equilibrium._fields,
        ("apical_f", "yield_t", "yield_per_recruit", "ssb_per_recruit", "spr", "ssb_t"),
        strict=True,
    )
)

Row = tuple[Cell, ...]


def _statistics(summary: Summary) -> list[list[float]]:
    return np.column_stack([getattr(summary, name) for name in _STATISTICS]).tolist()  # type: ignore[no-any-return]


def _matrix(card: Scorecard, tenth_slope: Scorecard) -> TidyTable:
    columns = ("stock", "scenario", "name", "year", "quota_t", *_CHANCES, "format_version")
    added = ("reference", "p_quota_taken", *(f"{name}_f01" for name in _CHANCES))
    rows = []
    for stock, number, ahead in np.ndindex(len(card.stocks), len(card.labels), len(card.years_ahead)):
        scenario, cell = card.projection.scenarios[number], (number, ahead, stock)
        quota = float(scenario.quota[ahead, stock].sum())
        labels = (stock + 1, number + 1, scenario.name, card.years_ahead[ahead])
        own, beside = ([float(share[cell]) for share in one.chances] for one in (card, tenth_slope))
        taken = float(card.taken[cell])
        rows.append(
            (*labels, quota if quota < np.inf else None, *own, FORMAT_VERSION, card.reference, taken, *beside)
        )
    return TidyTable((*columns, *added), rows)


def _points(card: Scorecard, msy: Scorecard) -> TidyTable:
    ratios = (*RATIO_NAMES.values(), "current_f_over_f_{}")
    columns = (
        "stock",
        "run",
        "year",
        *(name.format("msy") for name in ratios),
        "format_version",
        "reference",
    )
    rows: list[Row] = []
    for member, statuses in zip(card.members, zip(msy.statuses, card.statuses, strict=True), strict=True):
        for stock, run in np.ndindex(len(card.stocks), member.outcome.projection.runs):
            cell = (0, run, card.last_known, stock)
            at_msy, at_reference = (
                map(
                    float, (s.biomass_ratio[cell], s.fishing_ratio[cell], s.current_fishing_ratio[run, stock])
                )
                for s in statuses
            )
            labels = (stock + 1, run, card.projection.last_year)
            rows.append(
                (*labels, *at_msy, FORMAT_VERSION, card.reference, *at_reference, member.name, member.weight)
            )
    return TidyTable((*columns, *(name.format("ref") for name in ratios), "model", "weight"), rows)


def _fans(card: Scorecard, msy: Scorecard) -> TidyTable:
    quantities = [
        (RATIO_NAMES.get(trend, trend).format("msy"), partial(msy.trend, trend)) for trend in TRENDS
    ]
    if card.reference != FMSY:
        quantities += [
            (name.format("ref"), partial(card.trend, trend)) for trend, name in RATIO_NAMES.items()
        ]
    rows: list[Row] = [
        (stock + 1, number + 1, scenario.name, quantity, year, *row, FORMAT_VERSION)
        for quantity, trend in quantities
        for stock in card.stocks
        for number, scenario in enumerate(card.projection.scenarios)
        for year, row in zip(card.years, _statistics(trend(number, stock)), strict=True)
    ]
    return TidyTable(("stock", "scenario", "name", "quantity", "year", *_STATISTICS, "format_version"), rows)


def _reference_points(card: Scorecard) -> TidyTable:
    def rows() -> Iterator[Row]:
        for model, weight, outcome in card.members:
            for group in range(len(outcome.projection.groups)):
                for name, state in (outcome.points | {"Unfished": outcome.unfished}).items():
                    for field, quantity in _REFERENCE_QUANTITIES.items():
                        summary = summarise(getattr(state, field)[:, group], card.projection.confidence)
                        yield (
                            group + 1,
                            name,
                            quantity,
                            *_statistics(summary)[0],
                            FORMAT_VERSION,
                            model,
                            weight,
                        )

    return TidyTable(
        ("group", "point", "quantity", *_STATISTICS, "format_version", "model", "weight"), list(rows())
    )


def exact_tables(result: Projected) -> dict[str, TidyTable]:
    """Each table by the name of its file. Columns named for MSY are against MSY, whatever the reference."""
    card = Scorecard(result)
    msy, tenth_slope = (
        card if card.reference == name else Scorecard(result, name) for name in (FMSY, TENTH_SLOPE)
    )
    tables = _matrix(card, tenth_slope), _points(card, msy), _fans(card, msy), _reference_points(card)
    return dict(zip(TABLE_FILES, tables, strict=True))


def projection_tables(result: Projected) -> dict[str, TidyTable]:
    """`exact_tables` as the files hold them: to six digits, but for the quotas."""

    def rounded(table: TidyTable) -> TidyTable:
        digits = [15 if name == "quota_t" else 6 for name in table.columns]
        rows = [
            tuple(
                float(f"{cell:.{n}g}") if isinstance(cell, float) else cell
                for cell, n in zip(row, digits, strict=True)
            )
            for row in table.rows
        ]
        return TidyTable(table.columns, rows)

    return {name: rounded(table) for name, table in exact_tables(result).items()}
