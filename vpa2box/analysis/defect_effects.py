"""What the original's defects do to a fit, measured by refitting with them corrected."""

import operator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from vpa2box.analysis.executor import Progress, run_all
from vpa2box.analysis.fit import at_minimum
from vpa2box.analysis.refits import attempt
from vpa2box.model.defect_table import DESCRIPTIONS
from vpa2box.model.defects import Defect
from vpa2box.model.fit import Fit, shown


class DefectEffect(NamedTuple):
    """The last year's values, by stock, with the `defects` corrected, and their changes as fractions.

    They are NaN if there is no fit. `problem` then says why, and otherwise why the refit needs care.
    """

    defects: tuple[Defect, ...]
    spawning_biomass: tuple[float, ...]
    apical_f: tuple[float, ...]
    spawning_biomass_change: tuple[float, ...]
    apical_f_change: tuple[float, ...]
    problem: str
    sentence: str


def defect_effects(
    fit: Fit, *, executor: Executor | None = None, progress: Progress | None = None
) -> tuple[DefectEffect, ...]:
    """One for each defect that can change the estimates, then one for all together if there are several.

    Changes are from the gradient search's minimum, so that a simplex that stopped short is not blamed on
    a defect. The defects of the simplex itself, which that search never has, are not listed.
    """
    if not _changing_the_fit(fit):
        return ()
    base = at_minimum(fit)
    defects = _changing_the_fit(base)
    groups = [(defect,) for defect in defects] + ([defects] if len(defects) > 1 else [])
    return tuple(run_all("correcting defects", partial(_effect, base), groups, executor, progress))


def _changing_the_fit(fit: Fit) -> tuple[Defect, ...]:
    kept = (defect for defect in fit.defects if defect is not Defect.SPREADSHEET_YEARS)
    return tuple(defect for defect in kept if not DESCRIPTIONS[defect].side_figure)


def _change(before: float, after: float) -> str:
    return f"from {shown(before)} to {shown(after)}" + (f" ({after / before - 1:+.1%})" if before else "")


def _effect(base: Fit, defects: tuple[Defect, ...]) -> DefectEffect:
    corrections = reduce(operator.or_, defects, base.corrections)
    fit, problem = attempt(base.assessment, replace(base, corrections=corrections))
    before = base.trends[..., -1].T[::2]  # spawning biomass and apical F, by stock
    after = fit.trends[..., -1].T[::2] if fit else np.nan * before
    correcting = "Correcting it" if len(defects) == 1 else f"Correcting the {len(defects)} defects together"
    spawners, fishing = (" and ".join(map(_change, *pair)) for pair in zip(before, after, strict=True))
    sentence = (
        f"{correcting} changes the spawning biomass of {base.assessment.last_year} {spawners}, "
        f"and apical F {fishing}" + (f"; in that refit, {problem}." if problem else ".")
        if fit
        else f"{correcting} leaves no fit: {problem}."
    )
    with np.errstate(all="ignore"):
        values = [tuple(row) for row in np.vstack([after, after / before - 1]).tolist()]
    return DefectEffect(defects, values[0], values[1], values[2], values[3], problem, sentence)
