"""Doing what an ADAPT input file asks, and writing ADAPT's files."""

from concurrent.futures import Executor
from dataclasses import replace
from datetime import datetime

import numpy as np

from vpa2box.analysis.adapt_plan import SUFFIXES, bootstrap_file, output_stem, peel_stem
from vpa2box.analysis.adapt_results import adapt_results
from vpa2box.analysis.bootstrap import bootstrap
from vpa2box.analysis.executor import Progress
from vpa2box.analysis.fit import fit
from vpa2box.analysis.retrospective import Retrospective, peels_of
from vpa2box.analysis.runs.result import RunResult
from vpa2box.analysis.tables import bootstrap_table
from vpa2box.formats.adapt import matrices
from vpa2box.formats.adapt.rdat import rdat_lines
from vpa2box.formats.adapt.report import report_lines
from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.model import adapt
from vpa2box.model.adapt_results import AdaptResults
from vpa2box.model.adapt_rules import SMALLEST_CATCH
from vpa2box.model.fit import Fit
from vpa2box.text.csv_text import csv_bytes
from vpa2box.text.outputs import Outputs

_NOTABLE_ROUNDING = 1e-3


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


def _with_rounded_catch(base: Fit) -> tuple[Fit, tuple[str, ...]]:
    """ADAPT's retrospective program copies the catches into each peel's input with one decimal."""
    assessment = base.assessment
    catch = adapt.dense(assessment.stocks[0].catch)
    rounded = np.array([[float(f"{value:.1f}") for value in row] for row in catch])
    if np.array_equal(rounded, catch):
        return base, ()
    refitted = fit(adapt.with_stock(assessment, catch=adapt.age_rows(assessment.first_year, rounded)))
    change = np.abs(
        refitted.stocks[0].spawning_biomass / np.maximum(base.stocks[0].spawning_biomass, SMALLEST_CATCH) - 1
    )
    warning = (
        "the peels' catches are rounded to one decimal, as ADAPT's retrospective program rounds them, which "
        f"changes spawning biomass by up to {change.max():.1%}; --corrected keeps them as they are"
    )
    return refitted, (warning,) if change.max() > _NOTABLE_ROUNDING else ()


def stage_adapt_run(
    inputs: InputSet, outputs: Outputs, corrected: bool, executor: Executor | None, progress: Progress
) -> RunResult:
    base, stem, control = fit(inputs.assessment), output_stem(inputs), inputs.assessment.control
    results, result = _write_fit(outputs, base, stem), RunResult(base, warnings=base.warnings)
    runs = []
    if control.peels:
        whole, warnings = (base, ()) if corrected else _with_rounded_catch(base)
        runs, refits, failures = [_write_fit(outputs, whole, peel_stem(stem, 0))], [], []
        progress("peels", 0, control.peels)
        for number, refit in enumerate(peels_of(whole, control.peels, executor=executor), 1):
            if refit.fit:
                runs.append(_write_fit(outputs, refit.fit, peel_stem(stem, number)))
            else:
                failures.append(f"peel {number} is not written: {refit.problem}")
            refits.append(refit if refit.fit else refit._replace(problem=""))
            progress("peels", number, control.peels)
        peels = Retrospective(whole, tuple(refits))
        warnings = (*base.warnings, *warnings, *peels.warnings)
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
    return result
