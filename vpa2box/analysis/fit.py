"""Fitting an assessment."""

import numpy as np

from vpa2box.analysis.adapt.fitting import first_pass, needs_reweighting, reweighted
from vpa2box.analysis.corrections import OF_THE_SIMPLEX, corrections_for
from vpa2box.analysis.readout.index_fits import saturated
from vpa2box.analysis.readout.snapshot import snapshot
from vpa2box.analysis.replayed import Replay
from vpa2box.analysis.starts import without_drift
from vpa2box.analysis.trust import reviewed
from vpa2box.analysis.uncertainty import (
    curvature_at,
    free_parameters,
    intervals,
    with_curvature,
    with_hessian_limits,
)
from vpa2box.core.objective import evaluate
from vpa2box.core.packing.arrays import Array
from vpa2box.core.packing.assessment import Peel, pack
from vpa2box.core.packing.tags import released_cohorts
from vpa2box.model.adapt import with_reweighting
from vpa2box.model.assessment import Assessment
from vpa2box.model.defects import Defect
from vpa2box.model.edits.adapt import without_defects
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit, SearchName
from vpa2box.model.validation import validate
from vpa2box.search.covariance import on_kink
from vpa2box.search.gradient import gradient_search, warm_search
from vpa2box.search.result import SearchResult


def fit(
    assessment: Assessment,
    *,
    search: SearchName = "simplex",
    corrected: bool = False,
    uncertainty: bool = True,
) -> Fit:
    """Estimate an assessment's parameters, and with them its numbers and F at age.

    It reads and writes no file and prints nothing. Peels and bootstraps that the control settings ask
    for are not run: see `retrospective` and `bootstrap`.

    Parameters
    ----------
    assessment
        From `load`, or an edited copy.
    search
        "simplex" replays VPA-2BOX's search, and gives its numbers. "gradient" finds the lowest minimum
        from several starts, and is the one to use for a new assessment. ADAPT's rules always use it.
    corrected
        Compute what VPA-2BOX's manual describes, not what the program does (docs/differences.md).
    uncertainty
        Compute the Hessian and standard errors, if the control settings ask for a covariance.

    Returns
    -------
    Fit
        `stocks[s]` holds arrays by year and then age: numbers in the catch's unit, F and M per year, and
        spawning biomass in tonnes if the catch counts single fish and weights are in kg. Read
        `warnings`, the reasons not to trust it, and `notes`, the original's defects that it depends on.
        Every simplex fit is checked for a lower minimum, which is then in `shortfall` and `warnings`.

    Raises
    ------
    InputError
        If the assessment is invalid.
    FitError
        If it has no finite fit.

    References
    ----------
    Porch, C. E. VPA-2BOX 4.01 user guide. NOAA Technical Memorandum NMFS-SEFSC-726.

    Examples
    --------
    >>> import vpa2box
    >>> fit = vpa2box.fit(vpa2box.load("stock.ctl"), search="gradient")
    >>> fit.search.converged, fit.stocks[0].fishing_mortality.shape
    (True, (30, 10))
    """
    corrections = checked_corrections(assessment, search, corrected)
    if assessment.control.adapt:
        assessment = without_defects(assessment) if corrected else assessment
        return gradient_fit(with_reweighting(assessment, None), corrections, uncertainty=uncertainty)
    if search == "simplex":
        return Replay(assessment, corrections).fit(uncertainty)
    return gradient_fit(assessment, corrections, uncertainty=uncertainty)


def at_minimum(result: Fit) -> Fit:
    """The gradient search's fit of the same model: the fit itself, if it is one."""
    if result.search.name == "gradient":
        return result
    return gradient_fit(result.assessment, result.corrections | OF_THE_SIMPLEX)


def checked_corrections(assessment: Assessment, search: SearchName, corrected: bool) -> Defect:
    if search not in ("simplex", "gradient"):
        raise InputError(f"the search must be 'simplex' or 'gradient', not {search!r}")
    validate(assessment)
    return corrections_for(assessment, search, corrected)


def gradient_fit(
    assessment: Assessment,
    corrections: Defect,
    *,
    start: Array | None = None,
    starts: int | None = None,
    uncertainty: bool = True,
    whole: Assessment | None = None,
    known: Array | None = None,
    like: Fit | None = None,
) -> Fit:
    """Fit a valid assessment from the estimates `start`, or from its own starting values.

    `starts` fixes the number of descents. `whole` is the assessment that this one is a peel of.
    `known` are estimates carried over from a like fit, which are tried besides the starting values.
    A fit `like` this one, with the same estimated parameters, gives both the start and the curvature.
    """
    if needs_reweighting(assessment):
        options = {"start": start, "starts": starts, "whole": whole, "known": known, "like": like}
        first = gradient_fit(first_pass(assessment), corrections, uncertainty=False, **options)  # type: ignore[arg-type]
        assessment, known = reweighted(first), first.estimates
    model = pack(assessment, corrections, exact=True, peel=Peel(whole) if whole else None)
    control = assessment.control
    start = like.estimates if like else start
    own_start = start is None
    thorough = own_start and starts is None and whole is None and known is None
    start = model.parameters.bounds["start"].copy() if start is None else np.array(start, dtype=float)
    if like and control.search.max_restarts > 0:
        hessian = like.curvature.hessian if like.curvature else None
        outcome = warm_search(model, start, control.search.seed, hessian)
    elif control.search.max_restarts > 0:
        candidates = [] if known is None else [known]
        if thorough and not control.adapt and not len(model.stages_back):
            # Differences can be led astray by steps in the objective, which the simplex walks over.
            candidates.append(Replay(assessment, corrections & ~OF_THE_SIMPLEX).first_search().estimates)
        outcome = gradient_search(model, start, control.search.seed, starts, candidates)
        if own_start:
            outcome = outcome._replace(estimates=without_drift(model, outcome.estimates))
    else:
        outcome = SearchResult(start, evaluate(model, start), (), converged=False, hit_limit=False)
    estimates = outcome.estimates
    wanted = uncertainty and control.covariance > 0 and outcome.history
    curvature = curvature_at(model, estimates) if wanted else None
    limits = intervals(model, estimates, curvature.covariance) if curvature else ()
    kinked = bool(limits) and on_kink(model, estimates, free_parameters(model, estimates))
    evaluate(model, estimates)
    record, perfect = outcome.record("gradient", model), saturated(model, corrections)
    result = snapshot(assessment, model, estimates, record, perfect, released_cohorts(assessment))
    return with_hessian_limits(reviewed(with_curvature(result, curvature), model), limits, kinked)
