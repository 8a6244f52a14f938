"""Holding an archive of PRO-2BOX against its rerun, and finding out why it differs."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from vpa2box.archives.compare_files import FileComparison
from vpa2box.archives.compare_tables import Difference, Tolerance, differing_rows
from vpa2box.archives.comparison import Comparison
from vpa2box.archives.output_files import Kind, Table, read_output
from vpa2box.archives.own_files import OwnFiles
from vpa2box.archives.reruns import (
    also_written,
    archived_outputs,
    compare_with_rerun,
    differing_files,
    effect,
    scratch_outputs,
    with_notes,
)
from vpa2box.archives.verdicts import ArchivedRun, RunVerification, Standing, VerifyOptions
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.text.outputs import Outputs

_TRENDS = {"spawning biomass": r"(SSTOT|SSBIO)(-\d)?\.STA", "apical F": r"FAPEX(-\d)?\.STA"}
_OF_POPULATIONS = r"(SSTOT|SSBIO|FAPEX|RECRT)(-\d)?\.STA"
_FOUR_DIGITS = 0.01


class ProjectionRerun(NamedTuple):
    """`last_year` is the last that was assessed. `lacks_cap_years` says that PRO-2BOX asked for them."""

    inputs: Sequence[Path]
    warnings: Sequence[object]
    last_year: int
    lacks_cap_years: bool


# Given the control file, how to find each file that it names, the options, and where to write.
Rerunner = Callable[[Path, Callable[[str], Path | None], VerifyOptions, Outputs], ProjectionRerun]


def _summaries(comparison: Comparison, pattern: str) -> Iterator[tuple[FileComparison, Table, Table]]:
    for file in comparison.files:
        if re.fullmatch(pattern, file.first.name.upper()):
            one, other = (read_output(path).find("projection") for path in (file.first, file.second))
            if one and other and "median" in one.columns and "median" in other.columns:
                yield file, one, other


def _terminal(comparison: Comparison) -> Iterator[Difference]:
    """The medians of the last year, in the scenario where they differ most."""
    for name, pattern in _TRENDS.items():
        for file, one, other in _summaries(comparison, pattern):
            rows = [row for row in one.rows if row[-1] == one.rows[-1][-1] and row in other.rows]
            changes = (
                Difference(
                    f"{name} in {row[-1]} (median of scenario {row[0]} in {file.first.name})",
                    one.value(row, "median"),
                    other.value(row, "median"),
                )
                for row in rows
            )
            yield from sorted(changes, key=lambda change: abs(change.relative))[-1:]


def _cause(comparison: Comparison, rerun: ProjectionRerun) -> tuple[Standing, str]:
    """Differences within the rounding of four digits are not taken for a cause."""
    loose = Tolerance(max(comparison.tolerance.relative, _FOUR_DIGITS), comparison.tolerance.absolute)
    pairs = [(one, other) for _, one, other in _summaries(comparison, _OF_POPULATIONS)]

    def years(column: str) -> list[int]:
        parts = ((one.only([column]), other.only([column])) for one, other in pairs)
        rows = (row for part in parts for row in differing_rows(Kind.PROJECTION, *part, loose))
        return sorted(row[-1] for row in rows if isinstance(row[-1], int))

    if any(one.rows != other.rows for one, other in pairs):
        return Standing.OTHER_INPUTS, "The archive has other scenarios or years than these inputs give."
    if (first := years("run 0")) and first[0] <= rerun.last_year:
        return Standing.OTHER_INPUTS, (
            f"The archive differs already in {first[0]}, an assessed year. Look at the VPA's files, the "
            "weights, and the recruitments that are replaced."
        )
    if first:
        return Standing.DIFFERENT, (
            f"The assessed years agree, and the projection of the estimate (run 0) parts in {first[0]}. "
            "Look at the quotas, the selectivity and the recruitment."
        )
    if first := years("average"):
        return Standing.DIFFERENT, (
            f"The projection of the estimate (run 0) agrees, and the replicates part in {first[0]}. Look at "
            "the seed, the number of replicates, the scatter of recruitment, and the bootstrap's files."
        )
    largest = [t.largest for file in comparison.files for t in file.tables if t.largest and not t.equal]
    small = all(abs(change.relative) <= _FOUR_DIGITS for change in largest) and not any(comparison.tolerance)
    advice = (
        " Builds of PRO-2BOX differ in their last digits, so try --rtol 0.01." if small and largest else ""
    )
    return Standing.DIFFERENT, f"What differs is: {differing_files(comparison)}.{advice}"


def verify_projection(rerunner: Rerunner, run: ArchivedRun, options: VerifyOptions) -> RunVerification:
    own = OwnFiles(run.control.parent, run.root)
    with scratch_outputs() as outputs:
        rerun = rerunner(run.control, own.find, options, outputs)
        archived = archived_outputs(run, [Kind.PROJECTION], but=rerun.inputs)
        if not (wanted := also_written(run, archived, outputs)):
            cause = "the archive has none of the files that this projection writes"
            raise InputError(Problem(cause, Location(str(run.folder))))
        comparison = compare_with_rerun(run, wanted, archived, outputs, options.tolerance)
        no_estimates = ["a projection has no estimates, so it is rerun in full"] * options.at_estimates
        comparison = with_notes(comparison, (*own.remarks, *no_estimates, *rerun.warnings))
        terminal, standing, reasons = tuple(_terminal(comparison)), Standing.EQUAL, []
        if not comparison.equal:
            standing, cause = _cause(comparison, rerun)
            reasons = [cause, *effect(terminal)]
            if rerun.lacks_cap_years:
                reasons.append("PRO-2BOX asked for the years that cap recruitment: give them as --cap-years.")
            if run.shared:
                reasons.append("This folder has several control files, and its outputs can be only one's.")
    return RunVerification(
        run.control, run.folder, "PRO-2BOX", standing, tuple(reasons), comparison, terminal
    )
