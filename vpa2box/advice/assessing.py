"""`assess`: one fit, then its bootstrap, checks and projections."""

import hashlib
import os
from concurrent.futures import Executor
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from vpa2box.advice.files import claim_files, write_advice
from vpa2box.advice.result import Advice, AssessSettings, InputFile
from vpa2box.analysis.bootstrap import DEFAULT_REPLICATES, whole_number
from vpa2box.analysis.executor import Progress
from vpa2box.analysis.fit import fit
from vpa2box.analysis.limits import bootstrap_limits, replicates_for_limits, with_limits
from vpa2box.diagnostics import diagnose
from vpa2box.diagnostics.ahead import drawing_ahead
from vpa2box.diagnostics.checks import DEFAULT_STARTS, check_refits, default_peels
from vpa2box.diagnostics.limits import with_bootstrap
from vpa2box.formats.programs import load_beside
from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import FitError, InputError, Location, Problem
from vpa2box.model.limits import MAX_REPLICATES, MAX_STARTS, MAX_YEARS
from vpa2box.model.validation import validate
from vpa2box.projection import project
from vpa2box.projection.request import check_request
from vpa2box.text.json_text import heading
from vpa2box.text.outputs import Outputs
from vpa2box.text.sources import read_bytes


def assess(
    control: str | os.PathLike[str] | Assessment | InputSet,
    *,
    out: str | os.PathLike[str] | None = None,
    replicates: int = DEFAULT_REPLICATES,
    seed: int | None = None,
    peels: int | None = None,
    starts: int = DEFAULT_STARTS,
    corrected: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **scenarios: Any,
) -> Advice:
    """Fit a stock with the gradient search, then bootstrap, diagnose and project that one fit.

    The same replicates give the limits and the projections. docs/assess.md describes the page and files.

    Parameters
    ----------
    control
        A control file or an ADAPT input file, or an `Assessment`.
    out
        The folder for NAME-report.html, NAME.vpa and the CSV tables. By default nothing is written.
    replicates
        The number of bootstrap replicates, whatever the control file asks for.
    seed
        Of the bootstrap and of future recruitment. By default the control file's.
    peels, starts
        The years peeled and hindcast (the control file's number, else 5), and the jittered starts.
    corrected
        Whether to correct the original program's known defects.
    executor, progress
        An executor that shares out the refits; and a function that is called with the kind of work, the
        number done and the number in all.
    **scenarios
        As for `project`: `catch` (tonnes a year), `f`, `reference`, `recruitment`, `years` and the rest.

    Returns
    -------
    Advice
        With its `fit`, `replicates`, `diagnosis`, `outcome` and `warnings`. Biomass is in tonnes.

    Examples
    --------
    >>> import vpa2box
    >>> advice = vpa2box.assess(
    ...     "stock.ctl", catch=[2000, 3000], reference="F0.1", replicates=20, peels=1, starts=1, years=3
    ... )
    >>> vpa2box.tables(advice)["kobe_matrix"]["name"].unique().tolist()
    ['Catch 2,000 t', 'Catch 3,000 t']
    """
    inputs = _input_set(control)
    assessment, files = inputs.assessment, _input_files(inputs)
    settings = AssessSettings(
        _count(replicates, "replicates", MAX_REPLICATES),
        assessment.control.search.seed if seed is None else whole_number(seed, "seed"),
        default_peels(assessment) if peels is None else _count(peels, "peels", MAX_YEARS),
        _count(starts, "starts", MAX_STARTS),
        bool(corrected),
    )
    check_refits(inputs, settings.peels)
    check_request(assessment, settings.replicates, seed=seed, **scenarios)
    name = inputs.paths[0].stem if inputs.paths else "assessment"
    outputs = None if out is None else claim_files(Outputs(Path(out), inputs.paths, flatten=True), name)

    workers: dict[str, Any] = {"executor": executor, "progress": progress}
    with_hessian = replace(assessment, control=replace(assessment.control, covariance=1))
    base = fit(with_hessian, search="gradient", corrected=corrected)
    # What is wrong with the scenarios shows now, and not after the bootstrap.
    project(base, **scenarios)
    digests = {file.name: file.sha256 for file in files}
    checked = diagnose(
        base, peels=settings.peels, starts=settings.starts, replicates=0, inputs=digests, **workers
    )
    with drawing_ahead(checked, executor if outputs else None) as drawn:
        runs = replicates_for_limits(base, settings.replicates, seed=settings.seed, **workers)
    diagnosis = with_bootstrap(checked, base, runs)
    outcome, failures = None, []
    try:
        outcome = project(runs, progress=progress, **scenarios)
    except (FitError, InputError) as error:
        failures.append(f"the replicates could not be projected: {error}")
    advice = Advice(
        name=name,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        program=heading("assessment")["program"],
        inputs=files,
        input_warnings=tuple(map(str, inputs.warnings)),
        settings=settings,
        fit=with_limits(base, bootstrap_limits(runs)),
        replicates=runs,
        diagnosis=diagnosis,
        outcome=outcome,
        failures=tuple(failures),
    )
    return write_advice(advice, outputs, drawn) if outputs else advice


def _input_set(control: str | os.PathLike[str] | Assessment | InputSet) -> InputSet:
    if isinstance(control, Assessment):
        return InputSet(control, (), {}, tuple(validate(control)))
    if isinstance(control, InputSet):
        return control
    if not isinstance(control, str | os.PathLike):
        raise InputError(f"expected a control file or an assessment, not a {type(control).__name__}")
    return load_beside(Path(control))


def _input_files(inputs: InputSet) -> tuple[InputFile, ...]:
    files: dict[str, InputFile] = {}
    for number, (path, digest) in enumerate(inputs.sha256.items(), 1):
        content = read_bytes(path)
        if hashlib.sha256(content).hexdigest() != digest:
            raise InputError(Problem("the file changed while it was being read", Location(str(path))))
        name = f"{number}-{path.name}" if path.name.casefold() in files else path.name
        files[name.casefold()] = InputFile(name, digest, content)
    return tuple(files.values())


def _count(value: int, what: str, most: int) -> int:
    if not 0 < (count := whole_number(value, f"number of {what}")) <= most:
        raise InputError(f"the number of {what} must be 1 to {most:,}, not {count}")
    return count
