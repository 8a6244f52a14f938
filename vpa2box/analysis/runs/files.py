"""Doing what a control file asks, and writing VPA-2BOX's files."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from datetime import datetime

from vpa2box.analysis.bootstrap import Bootstrapper, GradientBootstrap, ReplayedBootstrap
from vpa2box.analysis.bootstrap_summary import Tally
from vpa2box.analysis.corrections import corrections_for
from vpa2box.analysis.fit import gradient_fit
from vpa2box.analysis.replayed import Replay
from vpa2box.analysis.retrospective import gradient_peels, replayed_peels
from vpa2box.analysis.runs.plan import RunOptions, check_run, journal_of, peel_files
from vpa2box.formats.vpa2box import log
from vpa2box.formats.vpa2box.bootstrap_summary import SUMMARY_FILE, summary_lines
from vpa2box.formats.vpa2box.estimates import estimates_lines
from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.formats.vpa2box.records import BAD_FILE, RecordFiles
from vpa2box.formats.vpa2box.results import results_lines
from vpa2box.formats.vpa2box.spreadsheet import spreadsheet_lines
from vpa2box.model.bootstrap import BootstrapSummary
from vpa2box.model.defect_table import defect_messages
from vpa2box.model.defects import Defect
from vpa2box.model.errors import FitError
from vpa2box.model.fit import Fit
from vpa2box.text.outputs import Outputs

# Called with the kind of work ("peels" or "bootstraps"), how many are done, and how many there are.
Progress = Callable[[str, int, int], None]


@dataclass
class RunResult:
    """`failures` are peels or bootstraps with no usable fit; the run's other files are still written."""

    base: Fit
    peels: list[Fit] = field(default_factory=list)
    bootstrap: BootstrapSummary | None = None
    defects: set[Defect] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    @property
    def notes(self) -> tuple[str, ...]:
        return defect_messages(self.defects)


def run_legacy(
    inputs: InputSet,
    outputs: Outputs,
    options: RunOptions,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> RunResult:
    """The files of the fit and its peels are committed before any bootstrap starts, the rest at the end."""
    check_run(inputs, outputs, options)
    with outputs:
        return _Run(inputs, outputs, options, executor, progress or (lambda *_: None)).complete()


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
        base = self._replay.fit() if self._replay else gradient_fit(assessment, corrections)
        self._result = RunResult(base, defects=set(base.defects), warnings=list(base.warnings))
        self._log = list(log.search_lines(base))

    def complete(self) -> RunResult:
        base, replay = self._result.base, self._replay
        control = base.assessment.control
        self._write_fit(base, (control.files.results, control.files.estimates, control.files.spreadsheet))
        if control.peels:
            count = control.peels
            self._write_peels(
                replayed_peels(replay, count) if replay else gradient_peels(base, count, self._executor)
            )
        if control.bootstrap:
            self._write_bootstrap(
                ReplayedBootstrap(base, replay) if replay else GradientBootstrap(base, self._executor)
            )
        else:
            self._outputs.write(log.LOG_FILE, self._log + ([] if control.peels else [log.BOOTSTRAP_DONE]))
        return self._result

    def _write_fit(self, fit: Fit, names: tuple[str, str, str], earlier: Fit | None = None) -> None:
        self._outputs.write(names[0], results_lines(fit, self._options.layout, datetime.now(), earlier))
        self._outputs.write(names[1], estimates_lines(fit))
        self._outputs.write(names[2], spreadsheet_lines(fit))
        self._outputs.write(log.MIX_DUMP_FILE, log.mix_dump_lines(fit))

    def _write_peels(self, peels: Iterable[Fit | FitError]) -> None:
        result, count = self._result, self._result.base.assessment.control.peels
        self._progress("peels", 0, count)
        for number, peel in enumerate(peels, 1):
            if isinstance(peel, FitError):
                result.failures.append(f"peel {number} is not written: {peel}")
            else:
                self._write_fit(peel, peel_files(number), earlier=(result.peels or [result.base])[-1])
                self._log += log.limit_lines(peel, peel.search.hit_limit)
                result.peels.append(peel)
                result.defects.update(peel.defects)
                result.warnings += [
                    f"peel {number}: {text}" for text in peel.warnings if text not in result.base.warnings
                ]
            self._progress("peels", number, count)
        self._log.append(log.PEELS_DONE)

    def _write_bootstrap(self, bootstrap: Bootstrapper) -> None:
        outputs, result, settings = self._outputs, self._result, bootstrap.settings
        base = result.base
        outputs.write(log.LOG_FILE, self._log)
        outputs.commit()
        outputs.write(log.LOG_FILE, self._log)

        journal = journal_of(self._inputs, outputs, self._options)
        finished = journal.count_finished() if self._options.resume else 0
        as_asked = not settings.parametric or Defect.PARAMETRIC_BOOTSTRAP in base.corrections
        records = RecordFiles(
            outputs, base.assessment, settings.binary_files and as_asked, bootstrap.estimate
        )
        tally, faults, unconverged = Tally(bootstrap), 0, 0
        self._progress("bootstraps", finished, settings.replicates)
        for replicate in bootstrap.replicates(journal.checkpoints() if finished else ()):
            records.add(replicate)
            tally.add(replicate)
            faults, unconverged = faults + bool(replicate.fault), unconverged + replicate.hit_limit
            if replicate.hit_limit:
                outputs.append(log.LOG_FILE, log.limit_lines(base, hit_limit=True))
            if replicate.number > finished:
                journal.append(replicate.checkpoint)
                self._progress("bootstraps", replicate.number, settings.replicates)
        records.finish()
        if tally.count:
            result.bootstrap = tally.summary()
            outputs.write(SUMMARY_FILE, summary_lines(result.bootstrap, datetime.now()))
            outputs.append(log.LOG_FILE, log.limit_lines(base, result.bootstrap.hit_limit))
        else:
            result.failures.append(f"no bootstrap has a usable fit, so {SUMMARY_FILE} is not written")
        outputs.append(log.LOG_FILE, [log.BOOTSTRAP_DONE])
        outputs.commit()
        journal.remove()
        outputs.remove_leftovers()

        result.defects.update(bootstrap.defects)
        if faults:
            result.warnings.append(f"{faults} of {settings.replicates} bootstraps are listed in {BAD_FILE}")
        if unconverged and base.search.restarts:
            result.warnings.append(
                f"{unconverged} of {settings.replicates} bootstraps stopped at the search's limit"
            )
