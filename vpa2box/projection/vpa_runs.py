"""Fitting and bootstrapping a VPA as a projection needs it (A.5, A.6.2)."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from vpa2box.analysis.bootstrap import DEFAULT_REPLICATES, bootstrap, can_be_drawn
from vpa2box.analysis.executor import Progress
from vpa2box.analysis.fit import checked_corrections, fit, gradient_fit
from vpa2box.analysis.replayed import Replay
from vpa2box.model.assessment import Assessment
from vpa2box.model.bootstrap import Quantities, Replicates
from vpa2box.model.control import StockRecruitPenalty
from vpa2box.model.defect_table import DESCRIPTIONS
from vpa2box.model.defects import Defect
from vpa2box.model.edits import change_settings, find_parameter, replace_parameter
from vpa2box.model.errors import FitError, InputError
from vpa2box.model.fit import Fit, SearchName
from vpa2box.model.options import Method
from vpa2box.model.parameters import Block, ParameterSpec
from vpa2box.projection.request import RECRUIT_SIGMA, Request

_HEIGHT_RANGE = 100.0


class Fitting(NamedTuple):
    """The options of `project` that say how to fit and bootstrap. None leaves a choice to its default."""

    replicates: int | None = None
    bootstrap: str | None = None
    f_ratio_noise: float | None = None
    search: SearchName | None = None
    corrected: bool = False
    two_line_penalty: bool = False

    def count(self, source: Assessment | Fit) -> int:
        """A fit is projected alone unless replicates are asked for."""
        if self.replicates is not None or isinstance(source, Fit):
            return self.replicates or 0
        return source.control.bootstrap.replicates if source.control.bootstrap else DEFAULT_REPLICATES


class FitAndRuns(NamedTuple):
    """A fit and the replicates that can be projected. `origin` says how they were made."""

    base: Fit
    runs: tuple[Quantities, ...]
    warnings: tuple[str, ...]
    origin: tuple[tuple[str, str], ...]


def _with_two_line_penalty(
    assessment: Assessment, request: Request, search: SearchName, corrected: bool
) -> Assessment:
    """The curve's height is estimated, starting from the recruitments of a fit without the penalty."""
    assessment = change_settings(assessment, stock_recruit_penalty=None)
    plain = fit(assessment, search=search, corrected=corrected, uncertainty=False)
    years = request.years_for_recruits(assessment)
    penalty = StockRecruitPenalty(*years, hinge_years=request.years_for_hinge(plain))
    innovation = RECRUIT_SIGMA * (1 - request.rho**2) ** 0.5
    assessment = change_settings(assessment, stock_recruit_penalty=penalty)
    for stock, fitted in enumerate(plain.stocks, 1):
        height = float(np.median(fitted.recruitment))
        for number, spec in {
            1: ParameterSpec(height / _HEIGHT_RANGE, height, height * _HEIGHT_RANGE, Method.FREE),
            2: ParameterSpec(0, 1, 2),
            4: ParameterSpec(-1, request.rho, 1),
            5: ParameterSpec(0, innovation, 1),
        }.items():
            position = find_parameter(assessment, Block.STOCK_RECRUIT, stock=stock, number=number)
            assessment = replace_parameter(assessment, position, spec)
    return assessment


def fit_for_projection(assessment: Assessment, request: Request, fitting: Fitting) -> Fit:
    search, corrected = fitting.search or "gradient", fitting.corrected
    if not fitting.two_line_penalty:
        return fit(assessment, search=search, corrected=corrected)
    if assessment.control.adapt:
        raise InputError("ADAPT's rules have no stock-recruit penalty; leave out --two-line-penalty")
    assessment = _with_two_line_penalty(assessment, request, search, corrected)
    # No archive holds such a run, so the penalty added here need not repeat VPA-2BOX's defect.
    corrections = checked_corrections(assessment, search, corrected) | Defect.RECRUITMENT_LINKS_DROPPED
    return (
        gradient_fit(assessment, corrections)
        if search == "gradient"
        else Replay(assessment, corrections).fit()
    )


def bootstrap_for_projection(
    base: Fit,
    count: int,
    fitting: Fitting,
    seed: int | None,
    executor: Executor | None,
    progress: Progress | None,
) -> Replicates:
    """Parametric where the indices allow (A.12), and with noise on fixed F ratios (A.13)."""
    assessment, own = base.assessment, base.assessment.control.bootstrap
    usual = own.parametric if own else can_be_drawn(assessment)
    given = fitting.f_ratio_noise
    noise = tuple((0.4 if year < 1975 else 0.25) if given is None else given for year in assessment.years)
    return bootstrap(
        base,
        count,
        seed=seed,
        parametric=usual if fitting.bootstrap is None else fitting.bootstrap == "parametric",
        f_ratio_sigma=noise if any(noise) and assessment.has_plus_group else (),
        executor=executor,
        progress=progress,
    )


def _defect_warnings(defects: tuple[Defect, ...]) -> list[str]:
    described = (DESCRIPTIONS[defect] for defect in defects)
    return [f"as in VPA-2BOX, {one.effect} (see --corrected)" for one in described if not one.side_figure]


def from_fit(base: Fit) -> FitAndRuns:
    how = (
        f"By the {base.search.name} search, with VPA-2BOX's defects "
        f"{'corrected' if base.corrected else 'kept'}."
    )
    how = "By ADAPT's rules." if base.assessment.control.adapt else how
    penalty = base.assessment.control.stock_recruit_penalty
    how += " It has a two-line stock-recruit penalty." * bool(penalty and penalty.hinge_years)
    # No projection uses the Hessian's limits.
    warnings = [warning for warning in base.warnings if warning not in base.interval_warnings]
    return FitAndRuns(base, (), (*warnings, *_defect_warnings(base.defects)), (("Fit", how),))


def from_replicates(replicates: Replicates, count: int | None = None) -> FitAndRuns:
    """With the first `count` of them, or all."""
    alone, settings, total = from_fit(replicates.base), replicates.settings, len(replicates.runs)
    if count == 0:
        return alone
    if count and count > total:
        raise InputError(
            f"there are only {total} replicates to project, not {count}; bootstrap again for more"
        )
    runs = tuple(run.quantities for run in replicates.usable if run.number <= (count or total))
    if not runs:
        raise FitError(f"none of the {count or total} bootstrap replicates gave a usable fit")
    how = (
        "Indices are drawn from their fitted distributions"
        if settings.parametric
        else "Index residuals are resampled"
    )
    sigmas = " or ".join(f"{sigma:g}" for sigma in dict.fromkeys(settings.f_ratio_sigma))
    ratios = f"Each varies among replicates with a log-scale SD of {sigmas}." if sigmas else "Taken as known."
    return FitAndRuns(
        alone.base,
        runs,
        (*alone.warnings, *replicates.warnings, *_defect_warnings(replicates.defects)),
        (*alone.origin, ("Bootstrap", f"{how}, and the VPA is fitted again."), ("Fixed F ratios", ratios)),
    )
