"""VPA-2BOX.LOG and mix-dump.txt.

The log's `search` table has the objective at each restart of each fit; restart 0 is the start.
The matrices of a fit after the first (a peel) are named as in `hessian, fit 2`.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from vpa2box.formats.printed import Draft, Drafts, Kind, Line, OutputFile, is_integer
from vpa2box.formats.vpa2box.layout import (
    TWO_BLANK_LINES,
    correlation_lines,
    matrix,
    matrix_lines,
    read_matrix,
)
from vpa2box.model.defects import Defect
from vpa2box.model.fit import Array, Curvature, Fit
from vpa2box.text.numbers import exponent, fixed, free_real, integer, row
from vpa2box.version import __version__

LOG_FILE, MIX_DUMP_FILE = "VPA-2BOX.LOG", "mix-dump.txt"
FIT_DONE = " DETERMINISTIC RUN COMPLETED"
PEELS_DONE = " RETROSPECTIVE RUNS COMPLETED"
BOOTSTRAP_DONE = " BOOTSTRAP RUNS COMPLETED "
_MIX_DUMP_AGE = 2


def _objective(value: float) -> str:
    return fixed(value, 12, 4) if value < 1e7 else exponent(value, 12, 4)


def limit_lines(fit: Fit, hit_limit: bool) -> list[str]:
    """What the log gets from a search that ran out of restarts."""
    if not hit_limit:
        return []
    if fit.search.name == "gradient":
        return [" THE GRADIENT SEARCH DID NOT CONVERGE"]
    return [f" MAXIMUM NUMBER ( {fit.assessment.control.search.max_restarts} ) OF ITERATIONS EXCEEDED"]


def search_lines(fit: Fit) -> Iterator[str]:
    search = fit.search
    if fit.corrected:
        yield f" CORRECTED RUN (vpa2box {__version__} --corrected): VPA-2BOX's known defects are corrected"
    if search.name == "gradient":
        yield f" GRADIENT SEARCH (vpa2box {__version__} --search gradient): exact roots, bounded BFGS"
    if fit.assessment.control.covariance >= 0:
        yield f" Initial value of the OBJECTIVE function = {_objective(search.initial)}"
        label = "Amoeba restart # " if search.name == "simplex" else "Gradient start # "
        for number, value in enumerate(search.restarts, 1):
            yield f" {label}{integer(number, 5)}, Objective function = {_objective(value)}"
    if fit.curvature:
        yield from _curvature_lines(fit.curvature, Defect.TRIANGULAR_HESSIAN in fit.corrections)
    yield from limit_lines(fit, search.hit_limit)
    yield FIT_DONE


def _as_the_original_inverts(curvature: Curvature) -> Array:
    """A 0 on the Hessian's diagonal gives the original NaN throughout, by which scripts reject a run.

    The last such parameter's own variance is infinite, or 0 if there is an even number of them.
    """
    flat = np.flatnonzero(np.diag(curvature.hessian) == 0)
    if not flat.size and np.isfinite(curvature.hessian).all():
        return curvature.covariance
    covariance = np.full_like(curvature.covariance, np.nan)
    covariance[flat[-1:], flat[-1:]] = np.inf if flat.size % 2 else 0.0
    return covariance


def _curvature_lines(curvature: Curvature, corrected: bool) -> Iterator[str]:
    covariance = curvature.covariance if corrected else _as_the_original_inverts(curvature)
    yield from (*TWO_BLANK_LINES, " FIRST DERIVATIVE TEST", "=" * 46 + " " * 6)
    yield "             -h       central        +h     "
    yield "         ----------  ----------  ---------- "
    for number, slopes in enumerate(curvature.slopes, 1):
        yield row(f" {integer(number, 4)} : ", (exponent(slope, 11, 4, "D") for slope in slopes))
    yield from (*TWO_BLANK_LINES, " HESSIAN MATRIX", *matrix_lines(curvature.hessian))
    yield " CORRELATION MATRIX OF PARAMETERS"
    yield from correlation_lines(covariance, lambda values: np.clip(values, -1, 1))
    yield from (" COVARIANCE MATRIX OF PARAMETERS", *matrix_lines(covariance))


def mix_dump_lines(fit: Fit) -> list[str]:
    """Each stock's mixing rate at age 2, and the objective."""
    ages, rates = fit.assessment.ages, [0.0, 0.0]
    for number, stock in enumerate(fit.stocks if _MIX_DUMP_AGE in ages else ()):
        rates[number] = stock.mixing[ages.index(_MIX_DUMP_AGE)]
    return [row(" ", map(free_real, (*rates, fit.objective.total)))]


_RESTART = re.compile(r"\s*Amoeba restart #\s*(\d{1,9}),", re.ASCII)
_MATRICES = {
    "FIRST DERIVATIVE TEST": "first derivatives",
    "HESSIAN MATRIX": "hessian",
    "CORRELATION MATRIX OF PARAMETERS": "correlation",
    "COVARIANCE MATRIX OF PARAMETERS": "covariance",
}


def read_log(lines: Sequence[Line]) -> OutputFile:
    drafts = Drafts()
    search = drafts.start(Draft("search", ("fit", "restart"), columns=("objective",)))
    current: Draft | None = None
    fit = 0
    for line in (line for line in lines if not line.is_rule):
        words, restart = line.words, _RESTART.match(line.text)
        if restart or words[:2] == ["Initial", "value"]:
            fit += not restart
            search.add(line, (fit, int(restart[1]) if restart else 0), line.text.partition("=")[2].split())
        elif name := _MATRICES.get(" ".join(words)):
            current = drafts.start(matrix(name if fit <= 1 else f"{name}, fit {fit}"))
            if name == "first derivatives":
                current.column_name = "column"
        elif current and (is_integer(words[0]) or words[0] == "-h"):
            read_matrix(current, line)
        else:
            search.note(line)
    return drafts.finish(Kind.LOG)


def read_mixing_dump(lines: Sequence[Line]) -> OutputFile:
    drafts = Drafts()
    draft = drafts.start(Draft("mixing and objective", ("line",), "value"))
    for line in lines:
        draft.extend(line, (1,), line.words)
    return drafts.finish(Kind.MIXING_DUMP)
