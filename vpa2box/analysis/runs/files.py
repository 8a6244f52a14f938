"""Doing what a control file asks, and writing VPA-2BOX's files."""

from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from datetime import datetime

from vpa2box.analysis.bootstrap_summary import Tally
from vpa2box.analysis.bootstrappers import Bootstrapper, GradientBootstrap, ReplayedBootstrap
from vpa2box.analysis.corrections import corrections_for
from vpa2box.analysis.executor import Progress
from vpa2box.analysis.fit import gradient_fit
from vpa2box.analysis.replayed import Replay
from vpa2box.analysis.retrospective import Retrospective, peels_of
from vpa2box.analysis.runs.export import Exports
from vpa2box.analysis.runs.plan import RunOptions, check_run, journal_of, peel_files
from vpa2box.analysis.runs.result import RunResult
from vpa2box.analysis.runs.versions import as_printed
from vpa2box.formats.vpa2box import log
from vpa2box.formats.vpa2box.bootstrap_summary import SUMMARY_FILE, summary_lines
from vpa2box.formats.vpa2box.estimates import estimates_lines
from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.formats.vpa2box.records import BAD_FILE, RecordFiles
from vpa2box.formats.vpa2box.results import results_lines
from vpa2box.formats.vpa2box.spreadsheet import spreadsheet_lines
from vpa2box.model.bootstrap import BootstrapSummary
from vpa2box.model.defects import Defect
from vpa2box.model.fit import Fit
from vpa2box.text.outputs import Outputs


def run_legacy(
    inputs: InputSet,
    outputs: Outputs,
    options: RunOptions,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> RunResult:
    """Check the targets, then `complete_run`."""
    check_run(inputs, outputs, options)
    return complete_run(inputs, outputs, options, Exports(), executor, progress)


def complete_run(
    inputs: InputSet,
    outputs: Outputs,
    options: RunOptions,
    exports: Exports,
    executor: Executor | None,
    progress: Progress | None,
) -> RunResult:
    """The files of the fit and its peels are committed before any bootstrap starts, the rest at the end.
    So that no other run's come between the two, a run with a bootstrap has the folder to itself."""
    control, report = inputs.assessment.control, progress or (lambda *_: None)
    bootstrapped = control.bootstrap is not None and not control.adapt
    with outputs.alone() if bootstrapped else nullcontext(), outputs:
        if control.adapt:
            from vpa2box.analysis.adapt.run import stage_adapt_run

            result = stage_adapt_run(inputs, outputs, options.corrected, executor, report)
        else:
            result = _Run(inputs, outputs, options, executor, report).stage()
        exports.stage(inputs, options, result, outputs)
        outputs.commit()
        if bootstrapped:
            journal_of(inputs, outputs, options).remove()
            outputs.remove_unfinished()
    return replace(result, warnings=(*result.warnings, *outputs.warnings), written=tuple(outputs.written))


class _Run:
    def __init__(
        self,
        inputs: InputSet,
        outputs: Outputs,
        options: RunOptions,
        executor: Executor | None,
        progress: Progress,
    ) -> None:
        self._inputs, self._outputs, self._options = inputs, outputs, options
        self._executor, self._progress = executor, progress
        assessment = inputs.assessment
        corrections = corrections_for(assessment, options.search, options.corrected)
        self._replay = Replay(assessment, corrections) if options.search == "simplex" else None
        self._base = base = self._replay.fit() if self._replay else gradient_fit(assessment, corrections)
        self._defects, self._warnings = set(base.defects), list(base.warnings)
        self._failures: list[str] = []
        self._log = list(log.search_lines(base))

    def stage(self) -> RunResult:
        base, replay, summary = self._base, self._replay, None
        control = base.assessment.control
        self._write_fit(base, (control.files.results, control.files.estimates, control.files.spreadsheet))
        peels = self._write_peels(control.peels) if control.peels else ()
        self._outputs.write(log.MIX_DUMP_FILE, log.mix_dump_lines((base, *peels)[-1]))
        if control.version_3:  # which does not log that a stage is done
            self._log = [line for line in self._log if line not in (log.FIT_DONE, log.PEELS_DONE)]
        self._outputs.write(log.LOG_FILE, self._log)
        if control.bootstrap:
            self._outputs.commit()
            self._outputs.write(log.LOG_FILE, self._log)
            summary = self._write_bootstrap(
                ReplayedBootstrap(base, replay) if replay else GradientBootstrap(base, self._executor)
            )
        if (control.bootstrap or not control.peels) and not control.version_3:
            self._outputs.append(log.LOG_FILE, [log.BOOTSTRAP_DONE])
        defects = tuple(sorted(self._defects))
        return RunResult(base, peels, summary, defects, tuple(self._warnings), tuple(self._failures))

    def _write_fit(self, fit: Fit, names: tuple[str, str, str], earlier: Fit | None = None) -> None:
        fit = as_printed(fit)
        self._outputs.write(names[0], results_lines(fit, self._options.layout, datetime.now(), earlier))
        self._outputs.write(names[1], estimates_lines(fit))
        self._outputs.write(names[2], spreadsheet_lines(fit))

    def _write_peels(self, count: int) -> tuple[Fit, ...]:
        refits, earlier = [], self._base
        self._progress("peels", 0, count)
        for number, refit in enumerate(peels_of(self._base, count, self._replay, self._executor), 1):
            if peel := refit.fit:
                self._write_fit(peel, peel_files(number), earlier)
                self._log += log.limit_lines(peel, peel.search.hit_limit)
                self._defects.update(peel.defects)
                earlier = peel
            else:
                self._failures.append(f"peel {number} is not written: {refit.problem}")
            refits.append(refit if peel else refit._replace(problem=""))
            self._progress("peels", number, count)
        self._log.append(log.PEELS_DONE)
        retrospective = Retrospective(self._base, tuple(refits))
        self._warnings += retrospective.warnings
        return retrospective.fits

    def _write_bootstrap(self, bootstrap: Bootstrapper) -> BootstrapSummary | None:
        outputs, base, settings = self._outputs, self._base, bootstrap.settings
        journal = journal_of(self._inputs, outputs, self._options)
        finished = journal.count_finished() if self._options.resume else 0
        if not self._options.resume and (kept := journal.set_aside()):
            self._warnings.append(
                f"an unfinished bootstrap was here, and --resume was not given; its journal is kept as {kept}"
            )
        as_asked = not settings.parametric or Defect.PARAMETRIC_BOOTSTRAP in base.corrections
        as_asked |= base.assessment.control.version_3
        records = RecordFiles(
            outputs, base.assessment, settings.binary_files and as_asked, bootstrap.estimate
        )
        tally, faults, unconverged = Tally(bootstrap), 0, 0
        self._progress("bootstraps", finished, settings.replicates)
        with journal:
            for replicate in bootstrap.replicates(journal.checkpoints() if finished else ()):
                if replicate.number > finished:
                    journal.append(replicate.checkpoint)
                    self._progress("bootstraps", replicate.number, settings.replicates)
                records.add(replicate)
                tally.add(replicate)
                faults, unconverged = faults + bool(replicate.fault), unconverged + replicate.hit_limit
                if replicate.hit_limit:
                    outputs.append(log.LOG_FILE, log.limit_lines(base, hit_limit=True))
        records.finish()
        summary = tally.summary() if tally.count else None
        if summary:
            outputs.write(SUMMARY_FILE, summary_lines(summary, datetime.now()))
            outputs.append(log.LOG_FILE, log.limit_lines(base, summary.hit_limit))
        else:
            self._failures.append(f"no bootstrap has a usable fit, so {SUMMARY_FILE} is not written")
        self._defects.update(bootstrap.defects)
        if faults:
            self._warnings.append(f"{faults} of {settings.replicates} bootstraps are listed in {BAD_FILE}")
        if unconverged and base.search.restarts:
            self._warnings.append(
                f"{unconverged} of {settings.replicates} bootstraps stopped at the search's limit"
            )
        return summary
