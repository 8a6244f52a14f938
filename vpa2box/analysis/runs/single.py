"""One plain run, from a control file's name to the files written."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path

from vpa2box.analysis.executor import Progress
from vpa2box.analysis.runs.export import Exports
from vpa2box.analysis.runs.plan import RunOptions, check_run, with_counts
from vpa2box.analysis.runs.result import RunResult
from vpa2box.analysis.runs.versions import with_version
from vpa2box.formats.programs import load_inputs
from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.formats.vpa2box.layout import Layout
from vpa2box.model.control import Version
from vpa2box.model.errors import InputError
from vpa2box.model.fit import SearchName
from vpa2box.text.output_targets import check_output_folder
from vpa2box.text.outputs import NEWLINES, Outputs

PathName = str | os.PathLike[str]


def run(
    control: PathName,
    *,
    out: PathName | None = None,
    search: SearchName = "simplex",
    corrected: bool = False,
    as_version: Version = "4.01",
    bootstraps: int | None = None,
    peels: int | None = None,
    resume: bool = False,
    layout: Layout = "exponent",
    newline: str = "native",
    json: PathName | None = None,
    csv: PathName | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    on_start: Callable[[tuple[str, ...]], None] | None = None,
) -> RunResult:
    """Do what VPA-2BOX does with a control file: fit, peel or bootstrap, and write its files.

    Parameters
    ----------
    control
        The control file. The inputs that it names are looked for from the current folder, then beside it.
        An input file of NOAA's VPA/ADAPT is fitted by that program's rules, and gives its files.
    out
        The folder for every output. By default they are named from the current folder, as the original's are.
    search
        "simplex" replays the original's search, digit for digit. "gradient" finds the minimum,
        and is always used for an ADAPT file.
    corrected
        Fit the model that the manual describes, without the original's known defects.
    as_version
        The VPA-2BOX that is replayed: "4.01", or "3.01", whose search takes another path.
    bootstraps, peels
        The number of replicates, and of years to remove, in place of the control file's. 0 is none.
    resume
        Go on with the interrupted bootstrap whose journal is in the folder.
    layout
        Table 5 as the catalogue build writes it ("exponent"), or as builds of 2008-2017 did ("decimal").
    newline
        "native", "lf" or "crlf".
    json, csv
        A file and a folder that also get the results, at full precision.
    executor
        A `concurrent.futures.Executor` that shares out the gradient search's peels and replicates.
    progress
        Called with "peels" or "bootstraps", the number done and the number in all.
    on_start
        Called before the fit, once every input and target is checked, with the inputs' warnings.

    Returns
    -------
    RunResult
        `base` is the fit, `peels` the refits, `bootstrap` the replicates' statistics and `written` the
        files. Read its `warnings`, which start with the inputs', and its `failures`.

    Raises
    ------
    InputError, OutputError
        For bad input, or a file that cannot be written. Both are looked for before the fit.
    FitError
        If the model has no finite fit.

    Examples
    --------
    >>> import vpa2box
    >>> result = vpa2box.run("stock.ctl", out="results", peels=2)
    >>> result.status, round(result.base.objective.total, 2), len(result.peels)
    ('converged', -117.32, 2)
    >>> [path.name for path in result.written[:4]]
    ['stock.rep', 'stock.est', 'stock.spd', 'MINUS1.R']
    """
    options = RunOptions(search, corrected, layout, resume, as_version)
    if newline not in NEWLINES:
        raise InputError(f"the newline must be one of {', '.join(NEWLINES)}, not {newline!r}")
    inputs = with_version(with_counts(load_inputs(os.fspath(control)), bootstraps, peels), as_version)
    if out is not None:
        check_output_folder(Path(out), "--out ")
    outputs = Outputs(Path(out or ""), inputs.paths, NEWLINES[newline], flatten=out is not None)
    exports = Exports(*(None if name is None else Path(name) for name in (json, csv)))
    return run_inputs(inputs, outputs, options, exports, executor, progress, on_start)


def run_inputs(
    inputs: InputSet,
    outputs: Outputs,
    options: RunOptions,
    exports: Exports,
    executor: Executor | None = None,
    progress: Progress | None = None,
    on_start: Callable[[tuple[str, ...]], None] | None = None,
) -> RunResult:
    if inputs.assessment.control.adapt:
        options = replace(options, search="gradient")
    exports.check(inputs, outputs, check_run(inputs, outputs, options))
    of_the_inputs = tuple(map(str, inputs.warnings))
    if on_start:
        on_start(of_the_inputs)

    from vpa2box.analysis.runs.files import complete_run  # only now is numba worth loading

    result = complete_run(inputs, outputs, options, exports, executor, progress)
    return replace(result, warnings=(*of_the_inputs, *result.warnings))
