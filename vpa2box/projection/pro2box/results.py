"""The .OUT files, which hold every run, and the .STA files, which summarise them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from vpa2box.projection.defects import Ledger, ProjectionDefect
from vpa2box.projection.inputs import Array, Projection
from vpa2box.projection.outcome import Outcome, summarise
from vpa2box.projection.pro2box.benchmarks import (
    benchmark_runs,
    benchmark_summary,
    statistics_fields,
    statistics_heading,
)
from vpa2box.projection.pro2box.bulk import as_printed, exponent_rows
from vpa2box.projection.pro2box.result_names import OLDER_SELECTIVITY, RATIOS, SERIES, ResultNames
from vpa2box.text.numbers import exponent, fixed, free_real, integer
from vpa2box.text.outputs import Outputs

_NO_RATIO = -1.0


def _labels(*numbers: int) -> str:
    return "".join([" " + integer(number, 5) for number in numbers])


def _summary(projection: Projection, values: Array, column: str, labels: Sequence[int]) -> Iterator[str]:
    """`values` is (scenario, run, label)."""
    yield f"   SCENARIO      {column:<13}{statistics_heading(projection)}"
    for scenario, runs in enumerate(values, 1):
        rows = np.transpose(summarise(runs, projection.confidence))
        for label, row in zip(labels, rows, strict=True):
            yield f"    {integer(scenario, 4)}{'':9}{integer(label, 4)}{'':6}{statistics_fields(row)}"


def _relations(outcome: Outcome) -> Iterator[str]:
    older = outcome.projection.release == 2
    yield (
        " RUN #    SR_TYPE         PARM 1       PARM 2    STD. DEV.       RHO   "
        if older
        else "  RUN# SR_TYPE   PARM 1         PARM 2         STD. DEV.    RHO          Last Residual"
    )
    first = outcome.relations[0]
    for run in range(outcome.projection.runs):
        small = min(first.alpha[run], first.beta[run]) < 0.01
        fields: list[str] = []
        for relation in outcome.relations:
            shape, scatter = (
                (relation.alpha, relation.beta),
                (relation.sigma, relation.rho, relation.last_residual),
            )
            fields.append(integer(relation.curve, (10 if fields else 11) if older else 4))
            fields += [exponent(v[run], 12, 5, "D") if small else fixed(v[run], 14, 4) for v in shape]
            fields += [fixed(values[run], 14, 4) for values in (scatter[:2] if older else scatter)]
        yield f" {integer(run, 4)}   {' '.join(fields)}"


def _selectivity_rows(outcome: Outcome) -> Iterator[tuple[tuple[int, int, int], list[float]]]:
    """The run, group and fleet, and the values by age."""
    projection = outcome.projection
    for run, groups in enumerate(outcome.selectivity):
        for number, (group, ages) in enumerate(zip(projection.groups, projection.age_counts, strict=True)):
            for fleet, row in enumerate(groups[number, : len(group.fleets) + 1, :ages].tolist()):
                yield (run, number + 1, fleet), row


def _selectivity(outcome: Outcome) -> Iterator[str]:
    yield "  RUN# Stock Fleet Selectivity by age"
    for labels, row in _selectivity_rows(outcome):
        yield _labels(*labels) + "".join(" " + fixed(value, 6, 4) for value in row)


def _older_selectivity(outcome: Outcome) -> Iterator[str]:
    """Rows without labels, in list-directed form."""
    for _, row in _selectivity_rows(outcome):
        yield "".join(" " + free_real(value) for value in row)


def _natural_mortality(outcome: Outcome) -> Iterator[str]:
    """Unlike the other files, this one numbers its runs from 1."""
    for run, years in enumerate(outcome.plus_group_natural, 1):
        for group, row in enumerate(years.T.tolist(), 1):
            fields = [fixed(value, 8, 3) for value in (outcome.projection.natural_spread, *row)]
            yield " ".join(["", integer(run, 4), integer(group, 4), *fields])


def write_results(outcome: Outcome, outputs: Outputs, ledger: Ledger | None = None) -> Outcome:
    """Stage every output file under the names and layouts of the projection's release.

    Returns the outcome with the warnings and defects of these files added; `ledger` gets them too.
    """
    ledger = ledger or Ledger(outcome.corrected)
    _write_files(outcome, outputs, ledger)
    return replace(
        outcome,
        warnings=tuple(dict.fromkeys([*outcome.warnings, *ledger.notes])),
        defects=tuple(dict.fromkeys([*outcome.defects, *ledger.defects])),
    )


def _write_files(outcome: Outcome, outputs: Outputs, ledger: Ledger) -> None:
    projection, newline = outcome.projection, outputs.newline
    names = ResultNames(projection.release, len(projection.groups), projection.spr_levels)
    prefixes = [
        [_labels(scenario + 1, run) for run in range(projection.runs)]
        for scenario in range(len(projection.scenarios))
    ]
    rounded = not ledger.corrects(ProjectionDefect.ROUNDED_SUMMARIES)

    def write(stem: str, group: int, values: Array, column: str, labels: Sequence[int]) -> Array:
        for own, runs in zip(prefixes, values, strict=False):
            outputs.append(names.file(stem, group, "OUT"), exponent_rows(own, runs, newline))
        seen = np.array([as_printed(runs) for runs in values]) if rounded else values
        outputs.write(names.file(stem, group, "STA"), _summary(projection, seen, column, labels))
        return seen

    for group, biology in enumerate(projection.groups):
        spawners = write(SERIES[0], group, outcome.series.spawners[..., group], "YEAR", projection.years)
        for stem, values in zip(SERIES[1:], outcome.series[1:], strict=True):
            write(stem, group, values[..., group], "YEAR", projection.years)
        fleets = range(1, len(biology.fleets) + 1)
        write("Fcurr", group, outcome.current_fishing[None, :, group, 1 : len(fleets) + 1], "FLEET", fleets)
        for stem, target in RATIOS.items():
            level = outcome.reference_points[target].spawners[:, group, None]
            ratio = np.divide(spawners, level, out=np.full_like(spawners, _NO_RATIO), where=level > 0)
            files = names.ratio_files(stem, group)
            ledger.note(
                f"{files[0]} holds -1 for runs whose reference biomass is 0, and its statistics "
                "include those",
                (level <= 0).any(),
            )
            lines = list(_summary(projection, ratio, "YEAR", projection.years))
            for name in files:
                outputs.write(name, lines)
        outputs.write(names.file("BENCH", group, "OUT"), benchmark_runs(outcome, group, newline))
        outputs.write(names.file("BENCH", group, "STA"), benchmark_summary(outcome, group, ledger))
    outputs.write("SR_PARMS.OUT", _relations(outcome))
    outputs.write("SELECTIVITY.OUT", _selectivity(outcome))
    if projection.release == 2:
        rows = list(_older_selectivity(outcome)) if projection.selectivity_years else []
        outputs.write(OLDER_SELECTIVITY, rows * len(projection.scenarios))
    outputs.write("M_values.OUT", list(_natural_mortality(outcome)) * len(projection.scenarios))
    outputs.write("SSbyage.OUT", [" Stock Scenario year Spawning stock by age"])
    for scenario, years in enumerate(outcome.spawners_by_age, 1):
        for group, ages in enumerate(projection.age_counts):
            labels = [_labels(group + 1, scenario, year + 1) for year in range(len(years))]
            outputs.append("SSbyage.OUT", exponent_rows(labels, years[:, group, :ages], newline))
