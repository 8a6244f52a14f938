"""Rerunning an archive of VPA-2BOX, and finding out why it differs."""

import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from vpa2box.analysis.corrections import corrections_for
from vpa2box.analysis.runs.files import run_legacy
from vpa2box.analysis.runs.leftovers import stale_file_warnings
from vpa2box.analysis.runs.plan import RunOptions, peel_files, with_counts
from vpa2box.analysis.runs.result import RunResult
from vpa2box.analysis.runs.versions import not_replayed_in_version_3, with_version
from vpa2box.archives.at_estimates import Reproducer
from vpa2box.archives.bootstraps import explain_bootstrap
from vpa2box.archives.compare_files import FileComparison
from vpa2box.archives.comparison import Comparison, Found, Sides, listed, outputs_in
from vpa2box.archives.output_files import Kind, kind_of, read_output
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
from vpa2box.archives.same_model import ModelCheck, check_model
from vpa2box.archives.verdicts import (
    ArchivedRun,
    Explanation,
    Program,
    RunVerification,
    Standing,
    VerifyOptions,
)
from vpa2box.formats.programs import load_inputs
from vpa2box.formats.vpa2box.control import read_control
from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.formats.vpa2box.layout import Layout
from vpa2box.formats.vpa2box.log import FIT_DONE
from vpa2box.model.control import Version
from vpa2box.model.errors import FitError, InputError, Location, Problem
from vpa2box.model.fit import Fit
from vpa2box.model.verdict import SAME_MINIMUM
from vpa2box.text.freeformat import Reader

CONTROL_SUFFIX = re.compile(r"\.(ctl|c\d+)", re.IGNORECASE)
_PEEL_RESULTS = re.compile(r"MINUS[1-9]\d?\.R")
_LARGEST_CONTROL = 100_000
_DECIMAL_STEP = 0.001
_OF_A_FIT = (Kind.RESULTS, Kind.ESTIMATES, Kind.SPREADSHEET)
_KINDS = set(Kind) - {Kind.PROJECTION, Kind.ADAPT}
_FLAGS_IN_LOG = {"CORRECTED RUN": "--corrected", "GRADIENT SEARCH (": "--search gradient"}

FitFiles = dict[Kind, Path]


def may_be_control(path: Path) -> bool:
    """Large files, and the backups that we make, are not."""
    return path.stat().st_size <= _LARGEST_CONTROL and not re.fullmatch(r"\.bak\d*", path.suffix)


def _is_control(path: Path) -> bool:
    if CONTROL_SUFFIX.fullmatch(path.suffix):
        return True
    try:
        return may_be_control(path) and bool(read_control(Reader.open(path), {}))
    except InputError:
        return False


class _Archive:
    """An archived run's inputs and outputs. `fits` are the files of the base fit, then of each peel."""

    def __init__(self, run: ArchivedRun, options: VerifyOptions) -> None:
        self.run, self.options = run, options
        own_inputs, self._own = OwnFiles(run.control.parent, run.root), OwnFiles(run.folder, run.folder)
        self.inputs = load_inputs(run.control.name, run.control.parent, find=own_inputs.find)
        self.named = self._named_outputs()
        self.others = archived_outputs(run, _KINDS, but=(*self.inputs.paths, *(f.path for f in self.named)))
        self.remarks = [*own_inputs.remarks, *self.inputs.warnings]
        self.fits = [{file.kind: file.path for file in self.named}, *self._peels()]

    def _named_outputs(self) -> list[Found]:
        """The results, estimates and spreadsheet. The results must be there, if under another name."""
        files, named = self.inputs.assessment.control.files, []
        for name, wanted in zip((files.results, files.estimates, files.spreadsheet), _OF_A_FIT, strict=True):
            if path := self._output(name):
                if kind_of(path) is not wanted:
                    raise InputError(Problem("this archived output cannot be read", Location(str(path))))
                named.append(Found(path, wanted))
        if not any(file.kind is Kind.RESULTS for file in named):
            others = archived_outputs(self.run, [Kind.RESULTS])
            others = [f for f in others if not _PEEL_RESULTS.fullmatch(f.path.name.upper())]
            if len(others) != 1 or self.run.shared:
                cause = (
                    f"the archive has no results file {PureWindowsPath(files.results).name} to compare with"
                )
                raise InputError(Problem(cause, self.inputs.places["results file"]))
            named = others + named
        return named

    def _output(self, name: str) -> Path | None:
        """One in the run's own folder comes first: a copy of a run still names the original's outputs."""
        try:
            return self._own.find(name)
        except InputError:
            return OwnFiles(self.run.folder, self.run.root).find(name)

    def _peels(self) -> Iterator[FitFiles]:
        by_name = {file.path.name.upper(): file for file in self.others if not self.run.shared}
        for number in range(1, self.inputs.assessment.control.peels + 1):
            files = {by_name[n].kind: by_name[n].path for n in peel_files(number) if n in by_name}
            if Kind.RESULTS not in files:
                return
            yield files

    def layout(self) -> Layout:
        fits = [t for t in read_output(self.fits[0][Kind.RESULTS]).tables if t.name == "index fit"]
        decimal = bool(fits) and all((table.steps[:, :4] == _DECIMAL_STEP).all() for table in fits)
        return "decimal" if decimal else "exponent"

    def checks(self, inputs: InputSet) -> Iterator[ModelCheck]:
        """Of the base fit, then of each peel."""
        options, assessment = self.options, inputs.assessment
        corrections = corrections_for(assessment, options.search, options.corrected)
        reproducer = Reproducer(assessment, corrections, exact=options.search == "gradient")
        for number, paths in enumerate(self.fits):
            try:
                check = check_model(reproducer, paths, inputs.places, options.tolerance)
            except FitError:
                reason = (
                    "This is not the same model: these inputs have no finite fit at the archived estimates."
                )
                check = ModelCheck(Explanation(Standing.OTHER_MODEL, (reason,)), (), None)
            standing, (first, *rest) = check.explanation
            first = f"In peel {number}: {first[0].lower()}{first[1:]}" if number else first
            yield check._replace(explanation=Explanation(standing, (first, *rest)))

    def _log_notes(self) -> list[str]:
        logs = (read_output(f.path) for f in self.others if f.kind is Kind.LOG and not self.run.shared)
        return [note for log in logs for table in log.tables for note in table.notes]

    def may_be_version_3(self) -> bool:
        """No file names its version. But 3.01 prints Table 5 in decimals, and never logs a fit as done."""
        options, assessment = self.options, self.inputs.assessment
        if options.corrected or options.search != "simplex" or any(not_replayed_in_version_3(assessment)):
            return False
        return self.layout() == "decimal" and FIT_DONE.strip() not in self._log_notes()

    def missing_flags(self) -> tuple[str, ...]:
        notes = self._log_notes()
        used = {flag for start, flag in _FLAGS_IN_LOG.items() if any(n.startswith(start) for n in notes)}
        given = ["--corrected"] * self.options.corrected + [f"--search {self.options.search}"]
        flags = " ".join(sorted(used - set(given)))
        return (
            (f"The archive's log says that it was made with {flags}: give verify the same.",) if flags else ()
        )


def _better_fit(archived: Fit, rerun: Fit) -> str:
    theirs, ours = archived.objective.total, rerun.objective.total
    if abs(theirs - ours) < SAME_MINIMUM:
        verdict = f"The two fits are equally good: the objective is {ours:.2f}."
    elif ours < theirs:
        verdict = (
            f"The rerun is the better fit: its objective is {ours:.2f}, against the archive's {theirs:.2f}."
        )
    else:
        verdict = (
            f"The archive is the better fit: its objective is {theirs:.2f}, against the rerun's {ours:.2f}."
        )
    if rerun.shortfall and (lowest := ours - rerun.shortfall.gain) < theirs - SAME_MINIMUM:
        verdict += f" Neither is at the minimum, which is {lowest:.2f} or lower."
    return verdict


def _same_count(archived: FitFiles, rerun: Fit) -> bool:
    count = read_output(archived[Kind.RESULTS]).find("search")
    return bool(count and count.values.size and count.values[0, 0] == rerun.search.evaluations)


def _same_path(archived: FitFiles, files: list[FileComparison], rerun: Fit) -> bool:
    """Whether the two searches took as many evaluations, and ended at the same printed estimates."""
    estimates = [file for file in files if file.kind is Kind.ESTIMATES]
    return _same_count(archived, rerun) and all(file.equal for file in estimates)


def _other_start(comparison: Comparison, result: RunResult) -> tuple[str, ...]:
    for file in comparison.files:
        search = file.kind is Kind.LOG and read_output(file.first).find("search")
        if search and (1, 0) in search.rows:
            theirs, ours = search.value((1, 0), "objective"), result.base.search.initial
            if abs(theirs - ours) > SAME_MINIMUM + 1e-3 * abs(ours):
                return (
                    f"The starting values differ: the archive's log starts at {theirs:.6g}, not {ours:.6g}.",
                )
    return ()


def _explain_fit(
    archive: _Archive, inputs: InputSet, comparison: Comparison, result: RunResult
) -> Explanation | None:
    """For the first of the base fit and its peels that differs. None if none does."""
    reruns = {fit.assessment.last_year: fit for fit in (result.base, *result.peels)}
    of_fits = [[f for f in comparison.files if f.first in paths.values()] for paths in archive.fits]
    number = next((n for n, files in enumerate(of_fits) if not all(file.equal for file in files)), None)
    if number is None:
        return None
    check = next(check for n, check in enumerate(archive.checks(inputs)) if n == number)
    (standing, reasons), files = check.explanation, of_fits[number]
    rerun = reruns.get(inputs.assessment.last_year - number)
    if standing is Standing.SAME_MODEL and check.fit and rerun:
        if _same_path(archive.fits[number], files, rerun):
            standing = Standing.DIFFERENT
            opening = (
                "The search took the same path, and the differences are small. An input differs slightly, "
                "a file was edited, or two builds round apart."
            )
            reasons = (opening, *reasons)
        else:
            opening = "The model is the same. The search took another path, as another build or seed does."
            start = () if number else _other_start(comparison, result)
            reasons = (opening, *reasons, _better_fit(check.fit, rerun), *start)
    equal = "The base fit is equal." + (" So are the peels before this one." if number > 1 else "")
    changes = effect(files[0].terminal) if files else ()
    return Explanation(standing, (*[equal] * bool(number), *reasons, *changes))


def _explain(
    archive: _Archive, inputs: InputSet, comparison: Comparison, result: RunResult, wanted: list[Found]
) -> Explanation:
    if found := _explain_fit(archive, inputs, comparison, result):
        hint = "--at-estimates tests the model alone, whatever the search."
        if archive.fits[1:] or result.bootstrap:
            hint = f"Later peels and replicates differ with the search. {hint}"
        return found._replace(reasons=(*found.reasons, *[hint] * (found.standing is Standing.SAME_MODEL)))
    sides = Sides(wanted, outputs_in(comparison.second))
    records = [file for file in comparison.files if file.kind is Kind.BOOTSTRAP_RECORDS]
    pairs = {file.first.name.upper(): sides.read(file.first, file.second) for file in records}
    if found := explain_bootstrap(pairs, result.base, archive.options.tolerance):
        return found
    held = sum(bool(_PEEL_RESULTS.fullmatch(file.path.name.upper())) for file in archive.others)
    if not archive.run.shared and held != (asked := inputs.assessment.control.peels):
        counts = f"the archive has {held} peels, and the control file asks for {asked}"
        return Explanation(Standing.OTHER_INPUTS, (f"The fit is equal, but {counts}.",))
    reason = f"The fit is equal. What differs is: {differing_files(comparison)}."
    return Explanation(Standing.DIFFERENT, (reason,))


def _verify_at_estimates(
    archive: _Archive, inputs: InputSet, rerun: Comparison, base: Fit
) -> RunVerification:
    run, checks = archive.run, list(archive.checks(inputs))
    failed = next((check for check in checks if check.explanation.standing is not Standing.SAME_MODEL), None)
    if failed and failed.explanation.standing is Standing.DIFFERENT:
        raise InputError(Problem(failed.explanation.reasons[0], Location(str(run.folder))))
    standing, reasons = (failed or checks[0]).explanation
    if not failed:
        assert checks[0].fit is not None
        peels = f" So it is for the {len(checks) - 1} peels." if checks[1:] else ""
        standing = Standing.SAME_FIT if rerun.equal else standing
        fits = "A rerun gives the same base fit." if rerun.equal else _better_fit(checks[0].fit, base)
        reasons = (f"The model is the same. {reasons[0]}{peels}", fits)
    files = tuple(file for check in checks for file in check.files)
    tested = [file.first for file in files]
    remarks = [*stale_file_warnings(tested), *archive.remarks]
    if untested := [file.path.name for file in archive.others if file.path not in tested]:
        remarks.append(f"the estimates do not give these files, so they are not compared: {listed(untested)}")
    missing = reasons[:1] if failed and all(file.equal for file in files) else ()
    comparison = Comparison(run.folder, run.folder, archive.options.tolerance, files, missing)
    terminal = rerun.files[0].terminal
    reasons = (
        *(archive.missing_flags() if failed else ()),
        *reasons,
        *effect(() if rerun.equal else terminal),
    )
    comparison = with_notes(comparison, remarks)
    return RunVerification(run.control, run.folder, "VPA-2BOX", standing, reasons, comparison, terminal, True)


def _rerun(archive: _Archive, version: Version) -> tuple[RunVerification, Fit]:
    run, options, inputs = archive.run, archive.options, with_version(archive.inputs, version)
    with scratch_outputs() as outputs:
        to_run = with_counts(inputs, 0, 0) if options.at_estimates else inputs
        result = run_legacy(to_run, outputs, RunOptions(options.search, options.corrected, archive.layout()))
        own = [] if run.shared or options.at_estimates else also_written(run, archive.others, outputs)
        wanted = archive.named + own
        comparison = compare_with_rerun(run, wanted, archive.others, outputs, options.tolerance)
        if options.at_estimates:
            return _verify_at_estimates(archive, inputs, comparison, result.base), result.base
        as_old = [f"rerun with --as-version {version}, since that retraces the archive's search"] * (
            version != "4.01"
        )
        comparison = with_notes(comparison, (*as_old, *archive.remarks, *result.warnings), result.failures)
        standing, reasons = Explanation(Standing.EQUAL)
        if not comparison.equal:
            standing, reasons = _explain(archive, inputs, comparison, result, wanted)
            reasons = (*archive.missing_flags(), *reasons)
    terminal = comparison.files[0].terminal
    found = RunVerification(run.control, run.folder, "VPA-2BOX", standing, reasons, comparison, terminal)
    return found, result.base


def _verify(run: ArchivedRun, options: VerifyOptions) -> RunVerification:
    archive = _Archive(run, options)
    found, fit = _rerun(archive, "4.01")
    if found.equal or options.at_estimates or not archive.may_be_version_3():
        return found
    try:
        older, older_fit = _rerun(archive, "3.01")
    except FitError:
        return found
    # Only 3.01 taking the archive's number of evaluations is evidence too, whatever else differs.
    retraced = _same_count(archive.fits[0], older_fit) and not _same_count(archive.fits[0], fit)
    return older if older.equal or retraced else found


VPA_2BOX = Program("VPA-2BOX", _is_control, _verify)
