"""BENCH.OUT and BENCH.STA: the reference points of each run, and their summary."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vpa2box.projection.defects import Ledger, ProjectionDefect
from vpa2box.projection.inputs import SPR_TARGETS, Array, Projection, Target
from vpa2box.projection.outcome import Outcome, summarise
from vpa2box.projection.pro2box.bulk import exponent_rows
from vpa2box.text.numbers import exponent, integer

_ALL = ("fishing", "landings", "yield_per_recruit", "spawners_per_recruit", "spawning_ratio", "spawners")
_WITHOUT_RATIO = (*_ALL[:4], _ALL[5])

# For each release: the headings of BENCH.OUT, then the labels of BENCH.STA. An empty one is left out.
_NAMES = {
    3: {
        Target.MSY: (
            "F_MSY   |MSY    |Y/R_MSY  |S/R_MSY  |SPR_MSY  |SSB_MSY  ",
            "F at MSY|MSY|Y/R at MSY|S/R at MSY|SPR AT MSY|SS AT MSY",
        ),
        Target.MAX: (
            "F_MAX   |Y_MAX    |Y/R_MAX  |S/R_MAX  |SPR_MAX  |SSB_MAX  ",
            "F at max. Y/R|Y at max. Y/R|Y/R maximum|S/R at Fmax|SPR at Fmax|SS at Fmax",
        ),
        Target.TENTH_SLOPE: (
            "F_0.1   |Y_0.1    |Y/R_0.1  |S/R_0.1  |SPR_0.1  |SSB_0.1  ",
            "F 0.1|Y at F0.1|Y/R at F0.1|S/R at F0.1|SPR at F0.1|SS at F0.1",
        ),
        **dict.fromkeys(
            SPR_TARGETS,
            (
                "F{0:3}%   |Y{0:3}%   |Y/R{0:3}%   |S/R{0:3}%   |SS{0:3}%   ",
                "F{0:3}% SPR|Y at  F{0:3}%SPR|Y/R at F{0:3}%SPR|S/R at F{0:3}%SPR|SS at F{0:3}%SPR",
            ),
        ),
        Target.NINE_TENTHS_YIELD: (
            "F_90%Y/Rmax|Y_90%Y/Rmax|90%_Y/Rmax |S/R90%Y/Rmax|SSB90%Y/Rmax",
            "F 90% max Y/R|Y 90% max Y/R|Y/R 90% max Y/R|S/R 90% max Y/R|SS 90% max Y/R",
        ),
        Target.THREE_QUARTERS_MAX: (
            "F_75%Fmax  |Y_75%Fmax  |Y/R_75%Fmax| S/R_75%Fmax|SSB_75%Fmax ",
            "F 75% of Fmax|Y 75% of Fmax|Y/R at 75% Fmax|S/R at 75% Fmax|SS at 75% Fmax",
        ),
    },
    2: {
        Target.MSY: (
            "F MSY|MSY |Y/R MSY|S/R MSY|SPR MSY|SSB MSY",
            "F at MSY|MSY|Y/R at MSY|S/R at MSY|SPR AT MSY|SSB AT MSY",
        ),
        Target.MAX: (
            "F MAX||Y/R MAX|S/R MAX|SPR MAX|SSB MAX",
            "F at max. Y/R||Y/R maximum|S/R at Fmax|SPR at Fmax|SSB at Fmax",
        ),
        Target.TENTH_SLOPE: (
            "F 0.1||Y/R 0.1|S/R 0.1|SPR 0.1|SSB 0.1",
            "F 0.1||Y/R at F0.1|S/R at F0.1|SPR at F0.1|SSB at F0.1",
        ),
        **dict.fromkeys(
            SPR_TARGETS,
            ("F {0}%||Y/R {0}%|S/R {0}%|SSB {0}%", "F {0}% SPR||Y/R at F{0}|S/R at F{0}|SSB at F{0}"),
        ),
        Target.NINE_TENTHS_YIELD: (
            "F 90% Y/Rmax|Y 90% Y/Rmax|90% Y/R max|S/R 90%|SSB 90%",
            "F 90% max Y/R|Y 90% max Y/R|Y/R 90% max Y/R|S/R 90% max Y/R|SSB 90% max Y/R",
        ),
        Target.THREE_QUARTERS_MAX: (
            "F 75% Fmax|Y 75% Fmax|Y/R 75% Fmax|S/R 75% Fmax|SSB 75% Fmax",
            "F 75% of Fmax|Y 75% of Fmax|Y/R at 75% Fmax|S/R at 75% Fmax|SSB at 75% Fmax",
        ),
    },
}


class _Column(NamedTuple):
    target: Target
    field: str
    heading: str
    label: str


def _columns(projection: Projection) -> Iterator[_Column]:
    levels = dict(zip(SPR_TARGETS, projection.spr_levels, strict=True))
    for target, names in _NAMES[projection.release].items():
        headings, labels = (text.format(int(100 * levels.get(target, 0))).split("|") for text in names)
        fields = _ALL if len(labels) == len(_ALL) else _WITHOUT_RATIO
        for field, heading, label in zip(fields, headings, labels, strict=True):
            if label:
                yield _Column(target, field, heading, label)


def _values(outcome: Outcome, group: int, columns: list[_Column]) -> Array:
    points = outcome.reference_points
    return np.column_stack([getattr(points[column.target], column.field)[:, group] for column in columns])


def statistics_fields(values: Array) -> str:
    """The six statistics that end each line of a .STA file."""
    return " ".join([exponent(value, 13, 6) for value in values.tolist()])


def benchmark_runs(outcome: Outcome, group: int, newline: str) -> bytes:
    columns = list(_columns(outcome.projection))
    heading = " RUN #" + "".join(f" {column.heading:>12}" for column in columns) + newline
    prefixes = [" " + integer(run, 5) for run in range(outcome.projection.runs)]
    return heading.encode() + exponent_rows(prefixes, _values(outcome, group, columns), newline)


def benchmark_summary(outcome: Outcome, group: int, ledger: Ledger) -> Iterator[str]:
    projection = outcome.projection
    columns = list(_columns(projection))
    if projection.release == 3 and not ledger.corrects(ProjectionDefect.SPR_ROWS):
        columns = [
            c._replace(target=Target.MIDDLE_SPR) if c.target in SPR_TARGETS and c.field in _ALL[2:] else c
            for c in columns
        ]
    yield f"{'':13}{'MEASURE':<19}{statistics_heading(projection)}"
    summary = np.transpose(summarise(_values(outcome, group, columns), projection.confidence))
    for column, row in zip(columns, summary, strict=True):
        yield f"{'':13}{column.label:<15} {statistics_fields(row)}"
    if projection.sexes:
        which = "F values" if ledger.corrected else "F and SSB values"
        yield f"      Note: All statistics are sex-specific except {which}."


def statistics_heading(projection: Projection) -> str:
    heading = "LOWER_CL       MEDIAN       UPPER_CL       AVERAGE        RUN_0       STD_DEV. "
    return heading if projection.release == 3 else heading.replace("STD_DEV. ", "STD. DEV.").replace("_", " ")
