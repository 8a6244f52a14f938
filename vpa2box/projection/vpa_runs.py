"""Fitting and bootstrapping a VPA as a projection needs it (A.5, A.6.2)."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor
from itertools import islice

import numpy as np

from vpa2box.analysis.bootstrap import Bootstrapper, GradientBootstrap, ReplayedBootstrap
from vpa2box.analysis.fit import checked_corrections, fit, gradient_fit
from vpa2box.analysis.replayed import Replay
from vpa2box.model.assessment import Assessment
from vpa2box.model.bootstrap import Fault, Quantities
from vpa2box.model.control import Bootstrap as BootstrapSettings
from vpa2box.model.control import StockRecruitPenalty
from vpa2box.model.defect_table import DESCRIPTIONS
from vpa2box.model.defects import Defect
from vpa2box.model.edits import change_settings, find_parameter, replace_parameter
from vpa2box.model.errors import FitError
from vpa2box.model.fit import SearchName
from vpa2box.model.options import Distribution, Method
from vpa2box.model.parameters import Block, ParameterSpec
from vpa2box.projection.defects import Ledger
from vpa2box.projection.request import DEFAULT_REPLICATES, RECRUIT_SIGMA, Request

_HEIGHT_RANGE = 100.0


def replicate_count(assessment: Assessment, request: Request) -> int:
    own = assessment.control.bootstrap
    return (
        request.replicates
        if request.replicates is not None
        else own.replicates
        if own
        else DEFAULT_REPLICATES
    )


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


def start_vpa(
    assessment: Assessment,
    request: Request,
    search: SearchName = "simplex",
    corrected: bool = False,
    executor: Executor | None = None,
) -> Bootstrapper:
    """Fit the assessment with the paper's options, ready for its replicates."""
    # No archive holds these runs, so what is added here need not repeat VPA-2BOX's defects.
    always = Defect.PARAMETRIC_BOOTSTRAP
    if request.two_line_penalty:
        assessment = _with_two_line_penalty(assessment, request, search, corrected)
        always |= Defect.RECRUITMENT_LINKS_DROPPED
    own, count = assessment.control.bootstrap, replicate_count(assessment, request)
    kinds = {index.likelihood for stock in assessment.stocks for index in stock.indices if index.used}
    usual = own.parametric if own else kinds <= {Distribution.LOGNORMAL, Distribution.NORMAL}  # A.12
    parametric = usual if request.parametric is None else request.parametric
    noise = tuple(request.f_ratio_sigma(year) for year in assessment.years)
    settings = BootstrapSettings(
        replicates=max(count, 1),
        parametric=parametric and count > 0,
        stine_correction=count > 0 and (own is None or own.stine_correction),
        f_ratio_sigma=noise if any(noise) else (),
    )
    assessment = change_settings(assessment, bootstrap=settings, peels=0)
    corrections = checked_corrections(assessment, search, corrected) | always
    if search == "gradient":
        return GradientBootstrap(gradient_fit(assessment, corrections), executor)
    replay = Replay(assessment, corrections)
    return ReplayedBootstrap(replay.fit(), replay)


def usable_runs(
    vpa: Bootstrapper, count: int, ledger: Ledger, progress: Callable[[int], object] = lambda done: None
) -> list[Quantities]:
    """The estimate, and those of `count` replicates that can be projected. `ledger` is told of the rest."""
    for warning in vpa.base.warnings:
        ledger.note(warning)
    for defect in (*vpa.base.defects, *(vpa.defects if count else ())):
        description = DESCRIPTIONS[defect]
        ledger.note(f"as in VPA-2BOX, {description.effect} (see --corrected)", not description.side_figure)
    runs, faults = [], Counter[Fault | None]()
    for replicate in islice(vpa.replicates(), count):
        negative = (replicate.quantities.numbers[:, :-1] < 0).any()
        fault = Fault.NEGATIVE_NUMBERS if negative else replicate.fault
        faults[fault] += 1
        if fault in (None, Fault.OUT_OF_BOUNDS):
            runs.append(replicate.quantities)
        progress(replicate.number)
    total = faults.total()
    if total and not runs:
        raise FitError(f"none of the {total} bootstrap replicates gave a usable fit")
    dropped, bounded = total - len(runs), faults[Fault.OUT_OF_BOUNDS]
    ledger.note(
        f"{dropped} of {total} replicates had a poor fit or negative numbers, and are left out", dropped
    )
    ledger.note(f"{bounded} of {total} replicates have a parameter past its bounds; they are kept", bounded)
    return [vpa.estimate, *runs]
