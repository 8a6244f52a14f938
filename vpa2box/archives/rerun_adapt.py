"""Rerunning an archive of NOAA's VPA/ADAPT, and finding out why it differs."""

import re
from dataclasses import replace
from pathlib import Path

from vpa2box.analysis.adapt.plan import output_stem
from vpa2box.analysis.runs.files import run_legacy
from vpa2box.analysis.runs.plan import RunOptions, with_counts
from vpa2box.archives.compare_files import FileComparison
from vpa2box.archives.compare_tables import Tolerance
from vpa2box.archives.comparison import Comparison, Sides, outputs_in
from vpa2box.archives.output_files import Kind
from vpa2box.archives.reruns import (
    also_written,
    archived_outputs,
    compare_with_rerun,
    differing_files,
    effect,
    first_of,
    scratch_outputs,
    with_notes,
)
from vpa2box.archives.verdicts import (
    ArchivedRun,
    Explanation,
    Program,
    RunVerification,
    Standing,
    VerifyOptions,
)
from vpa2box.formats.adapt.blocks import is_adapt_file
from vpa2box.formats.adapt.readers import INPUT_TABLES
from vpa2box.formats.programs import load_beside
from vpa2box.model.adapt import rules_of
from vpa2box.model.adapt_rules import PlusGroupRule
from vpa2box.model.errors import InputError, Location, Problem

# ADAPT's search stops a little short of the minimum, and a peel's further short.
_TOLERANCE, _PEELS_FACTOR = 0.001, 2
_PEEL = re.compile(r".*_R_\d+", re.IGNORECASE)


def _is_input(path: Path) -> bool:
    """Not the inputs that ADAPT writes for its own peels."""
    return not _PEEL.fullmatch(path.stem) and is_adapt_file(path)


def _explain(comparison: Comparison) -> Explanation:
    file = next((file for file in comparison.files if not file.equal and file.terminal), None)
    unequal = [table for table in file.tables if not table.equal] if file else []
    if file is None:
        return Explanation(Standing.DIFFERENT, (f"What differs is: {differing_files(comparison)}.",))
    if echoes := [table for table in unequal if table.name.partition(",")[0] in INPUT_TABLES]:
        other = first_of(min(echoes, key=lambda table: table.name == "sizes"), "the inputs give")
        reason = f"{file.first.name} was not made from these inputs. The first that differs: {other}."
        return Explanation(Standing.OTHER_INPUTS, (reason, *effect(file.terminal)))
    reason = f"{file.first.name} repeats these inputs, but its results differ."
    for table in file.tables:
        if table.name == "objective" and (sums := table.largest):
            better = "rerun" if sums.second < sums.first else "archive"
            reason += f" The {better} is the better fit: the sum of squares goes {sums.change}."
    return Explanation(Standing.DIFFERENT, (reason, *effect(file.terminal)))


def _verify(run: ArchivedRun, options: VerifyOptions) -> RunVerification:
    loaded = load_beside(run.control)
    inputs = with_counts(loaded, bootstraps=0, peels=None)
    stem, given = output_stem(inputs), options.tolerance
    tolerance = Tolerance(given.relative or _TOLERANCE, given.absolute)
    of_peels = Tolerance(
        max(tolerance.relative, min(tolerance.relative, _TOLERANCE) * _PEELS_FACTOR), given.absolute
    )
    archived = [
        file
        for file in archived_outputs(run, [Kind.ADAPT])
        if re.fullmatch(rf"{re.escape(stem)}(_R_\d+)?", file.path.stem.upper())
    ]
    # Each fit's report comes before its matrices, and the base fit before the peels.
    archived.sort(key=lambda file: (file.path.stem.upper(), file.path.suffix.upper() != ".OUT"))
    if not archived:
        raise InputError(
            Problem(
                f"the archive has no {stem}.OUT or {stem}.RDAT to compare with", Location(str(run.folder))
            )
        )
    with scratch_outputs() as outputs:
        result = run_legacy(inputs, outputs, RunOptions())
        wanted = also_written(run, archived, outputs)
        comparison = compare_with_rerun(run, wanted, archived, outputs, tolerance)
        sides = Sides(wanted, outputs_in(outputs.folder))

        def judged(file: FileComparison) -> FileComparison:
            again = not file.equal and _PEEL.fullmatch(file.first.stem)
            return sides.compare(file.first, file.second, of_peels) if again else file

        comparison = replace(comparison, files=tuple(map(judged, comparison.files)))
    allowed = f"{100 * tolerance.relative:g}% ({100 * of_peels.relative:g}% in a peel)"
    remarks = [f"ADAPT's search stops a little short of the minimum, so numbers may differ by {allowed}"]
    remarks += ["the bootstrap is not rerun or compared"] * bool(loaded.assessment.control.bootstrap)
    remarks += ["--at-estimates is for VPA-2BOX, so this run is refitted"] * options.at_estimates
    comparison = with_notes(comparison, (*remarks, *inputs.warnings, *result.warnings), result.failures)
    standing, reasons = Explanation(Standing.EQUAL) if comparison.equal else _explain(comparison)
    if standing is Standing.DIFFERENT and rules_of(inputs.assessment).plus_group is PlusGroupRule.COMBINED:
        reasons += ("With the combined plus group, ADAPT's own search can stop far from the minimum.",)
    terminal = next((file.terminal for file in comparison.files if file.terminal), ())
    return RunVerification(run.control, run.folder, "ADAPT", standing, reasons, comparison, terminal)


ADAPT = Program("ADAPT", _is_input, _verify)
