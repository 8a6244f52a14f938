"""Doing what an ADAPT input file asks, and writing ADAPT's files."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from vpa2box.analysis.adapt.plan import SUFFIXES, bootstrap_file, output_names, output_stem, peel_stem
from vpa2box.analysis.adapt.results import adapt_results
from vpa2box.analysis.bootstrap import bootstrap
from vpa2box.analysis.executor import Progress, map_in_order
from vpa2box.analysis.fit import fit
from vpa2box.analysis.refits import Refit, refit
from vpa2box.analysis.retrospective import Retrospective
from vpa2box.analysis.runs.result import RunResult
from vpa2box.analysis.tables import bootstrap_table
from vpa2box.formats.adapt import matrices
from vpa2box.formats.adapt.rdat import rdat_lines
from vpa2box.formats.adapt.report import report_lines
from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.model import adapt
from vpa2box.model.adapt_results import AdaptResults
from vpa2box.model.edits import cut_years
from vpa2box.model.edits.adapt import as_copied_for_a_peel
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.model.parameters import Block
from vpa2box.model.wording import counted
from vpa2box.text.csv_text import csv_bytes
from vpa2box.text.output_swap import free_name
from vpa2box.text.outputs import Outputs
from vpa2box.text.sources import read_bytes

_NOTABLE_ROUNDING = 0.01


def _write_fit(outputs: Outputs, result: Fit, stem: str) -> AdaptResults:
    results, now = adapt_results(result), datetime.now()
    contents = (
        report_lines(results, stem, now),
        matrices.numbers_lines(results),
        matrices.auxiliary_lines(results),
        matrices.covariance_lines(results),
        matrices.residual_lines(results),
        matrices.log_lines(results, stem, now),
    )
    for suffix, lines in zip(SUFFIXES, contents, strict=True):
        outputs.write(f"{stem}.{suffix}", lines)
    return results


def _peel(base: Fit, corrected: bool, years: int) -> Refit:
    whole = base.assessment
    try:
        cut = cut_years(whole, last=whole.last_year - years)
        return refit(cut if corrected else as_copied_for_a_peel(cut), base, whole, uncertainty=True)
    except InputError as error:
        return Refit(None, str(error))


def _copying_warnings(base: Fit, peels: Sequence[Fit]) -> Iterator[str]:
    ratios = adapt.block_values(base.assessment, Block.F_RATIO)
    lasts = (len(peel.assessment.years) - 1 for peel in peels)
    if base.assessment.has_plus_group and any(ratios[last] != ratios[last - 1] for last in lasts):
        yield (
            "as in ADAPT's retrospective program, each peel's last year has the F ratio of the year before; "
            "--corrected keeps its own"
        )
    with np.errstate(all="ignore"):
        change = max(
            (
                np.abs(p.stocks[0].catch / base.stocks[0].catch[: len(p.assessment.years)] - 1)[:, -2:].max()
                for p in peels
            ),
            default=0,
        )
    if change > _NOTABLE_ROUNDING:
        yield (
            "as in ADAPT's retrospective program, the peels' catches are rounded to one decimal, which "
            f"changes those of the oldest ages by up to {change:.0%}; --corrected keeps them as they are"
        )


def _keep_adapts_files(inputs: InputSet, outputs: Outputs) -> list[str]:
    """ADAPT never replaces an output, so its users have had no need to guard their archives."""

    def is_ours(path: Path) -> bool:
        log = outputs.path(f"{path.stem}.LOG")
        return log.is_file() and matrices.OUR_MARK.encode() in read_bytes(log)

    paths = (outputs.path(name) for name in output_names(inputs) if not name.endswith(".CSV"))
    theirs = [path for path in paths if path.is_file() and not is_ours(path)]
    for path in theirs:
        outputs.write(free_name(path.with_name(f"{path.name}.bak")), read_bytes(path))
    kept = f"{counted(len(theirs), 'earlier output')} that vpa2box did not write"
    return [f"{kept}, such as {path}, will be found with .bak added to the name" for path in theirs[:1]]


def stage_adapt_run(
    inputs: InputSet, outputs: Outputs, corrected: bool, executor: Executor | None, progress: Progress
) -> RunResult:
    base = fit(inputs.assessment, corrected=corrected)
    stem, control = output_stem(inputs), inputs.assessment.control
    results, result = _write_fit(outputs, base, stem), RunResult(base, warnings=base.warnings)
    runs, refits, failures = [], [], []
    if control.peels:
        progress("peels", 0, control.peels)
        # Peel 0 has every year.
        for number, peel in enumerate(
            map_in_order(partial(_peel, base, corrected), range(control.peels + 1), executor)
        ):
            if peel.fit:
                runs.append(_write_fit(outputs, peel.fit, peel_stem(stem, number)))
            else:
                failures.append(f"peel {number} is not written: {peel.problem}")
            refits.append(peel if peel.fit else peel._replace(problem=""))
            progress("peels", number, control.peels)
        peels = Retrospective(base, tuple(refits[1:]))
        copied = () if corrected else _copying_warnings(base, [run.fit for run in runs])
        warnings = (*base.warnings, *copied, *peels.warnings)
        result = replace(result, peels=peels.fits, warnings=warnings, failures=tuple(failures))
    outputs.write(f"{stem}.RDAT", rdat_lines(results, runs, stem, datetime.now()))
    if control.bootstrap:
        replicates = bootstrap(base, executor=executor, progress=progress)
        outputs.write(bootstrap_file(stem), csv_bytes(bootstrap_table(replicates.summary)))
        note = (
            f"the bootstrap's draws are not ADAPT's, and its statistics are in {bootstrap_file(stem)}: "
            "ADAPT's own bootstrap files (.BSN, .BSF, .BSB, .BSQ, .BXX) are not written"
        )
        warnings = (*result.warnings, *replicates.warnings, note)
        result = replace(result, bootstrap=replicates.summary, warnings=warnings)
    return replace(result, warnings=(*result.warnings, *_keep_adapts_files(inputs, outputs)))
