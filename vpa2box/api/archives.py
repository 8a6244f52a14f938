"""`verify`: the archives' checks, joined to the programs that can be rerun."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

from vpa2box.analysis.executor import Progress
from vpa2box.analysis.runs.plan import RunOptions
from vpa2box.archives.comparison import checked_tolerance
from vpa2box.archives.rerun_adapt import ADAPT
from vpa2box.archives.rerun_pro2box import ProjectionRerun, verify_projection
from vpa2box.archives.rerun_vpa2box import CONTROL_SUFFIX, VPA_2BOX, may_be_control
from vpa2box.archives.verdicts import Program, Verification, VerifyOptions
from vpa2box.archives.verification import verify_paths
from vpa2box.model.errors import InputError
from vpa2box.model.fit import SearchName
from vpa2box.projection.pro2box.control import read_projection_control
from vpa2box.text.freeformat import Reader
from vpa2box.text.outputs import Outputs

PathName = str | os.PathLike[str]


def _is_projection_control(path: Path) -> bool:
    """One that is named as a control file need only open with two numbers, so that its errors are told."""
    try:
        if not may_be_control(path):
            return False
        reader = Reader.open(path)
        if CONTROL_SUFFIX.fullmatch(path.suffix):
            return all(reader.record(line).numbers_left for line in ("the model type", "the stocks"))
        return bool(read_projection_control(reader))
    except InputError:
        return False


def _rerun_projection(
    control: Path, find: Callable[[str], Path | None], options: VerifyOptions, outputs: Outputs
) -> ProjectionRerun:
    from vpa2box.projection import project
    from vpa2box.projection.outcome import Outcome
    from vpa2box.projection.pro2box import read_projection, write_results

    inputs = read_projection(control, find=find)
    capped = any(group.recruitment.capped and group.recruitment.fitted for group in inputs.projection.groups)
    outcome = project(inputs, corrected=options.corrected, cap_years=options.cap_years if capped else None)
    assert isinstance(outcome, Outcome)
    with outputs:
        write_results(outcome, outputs)
    last_year = inputs.projection.last_year
    return ProjectionRerun(inputs.paths, inputs.warnings, last_year, capped and not options.cap_years)


def verify(
    archives: PathName | Iterable[PathName],
    *,
    rtol: float = 0.0,
    atol: float = 0.0,
    at_estimates: bool = False,
    outputs: str | None = None,
    search: SearchName = "simplex",
    corrected: bool = False,
    cap_years: tuple[int, int] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Rerun archived runs of VPA-2BOX, PRO-2BOX or ADAPT, compare them, and say why any differs.

    It reads only files inside the folders given, and writes only to a temporary folder.
    docs/compare.md gives the rules.

    Parameters
    ----------
    archives
        A folder or a control file, or several. Every run in a folder and below it is found.
    rtol, atol
        As for `compare`. Without `rtol`, an ADAPT run is allowed 0.1%, and its peels 0.2%.
    at_estimates
        Pass a VPA-2BOX run if the model gives the archived results at the archived estimates, within
        their printed digits, wherever its own search ends.
    outputs
        The name of the folder, beside each control file or its `input` folder, that holds the outputs.
    search, corrected
        As for `run`, for an archive that vpa2box made with them.
    cap_years
        The first and last year that PRO-2BOX was given to cap recruitment curve 11 or 12.
    executor
        A `concurrent.futures.Executor` that shares out the runs.
    progress
        Called with "archives", the number done and the number in all.

    Returns
    -------
    Verification
        `equal` says that every one of its `runs` passed. Each has `equal`, its `standing`, the `reasons`
        in words, the `comparison` table by table, and the `terminal` year's changes. A run that cannot be
        read or rerun raises no error: it is not verified, and does not pass.

    Raises
    ------
    InputError
        If an option is invalid, or no archive is given.

    Examples
    --------
    >>> import pathlib, vpa2box
    >>> _ = vpa2box.run("stock.ctl")
    >>> vpa2box.verify("stock.ctl").equal
    True
    >>> data = pathlib.Path("stock.dat")
    >>> _ = data.write_text(data.read_text().replace("15246", "16246"))
    >>> run = vpa2box.verify("stock.ctl").runs[0]
    >>> run.equal, run.standing.value
    (False, 'other inputs')
    """
    paths = [Path(name) for name in ([archives] if isinstance(archives, str | os.PathLike) else archives)]
    if not paths:
        raise InputError("no archive is given")
    RunOptions(search)
    options = VerifyOptions(checked_tolerance(rtol, atol), search, corrected, at_estimates, cap_years)
    projections = Program("PRO-2BOX", _is_projection_control, partial(verify_projection, _rerun_projection))
    return verify_paths(paths, (ADAPT, projections, VPA_2BOX), options, outputs, executor, progress)
