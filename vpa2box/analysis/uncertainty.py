"""Standard errors from the full Hessian, and delta-method intervals."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from vpa2box.analysis.adapt.fitting import least_squares_curvature
from vpa2box.core.objective import evaluate
from vpa2box.core.packing.arrays import Array, Mask, Model
from vpa2box.model.fit import Curvature, Fit, Interval, StockIntervals
from vpa2box.search.covariance import RELATIVE_STEP, model_curvature

HESSIAN = "Hessian"
_Z_95 = NormalDist().inv_cdf(0.975)
_DELTA_STEP = 1e-5
_WIDEST = 10
_AT_BOUND = 1e-4
# Differences across a kink need not form a positive definite matrix; wider steps average it out.
_STEPS = (RELATIVE_STEP, 3 * RELATIVE_STEP, 10 * RELATIVE_STEP)


def free_parameters(model: Model, estimates: Array) -> Mask:
    """Those that are not on a bound."""
    bounds = model.parameters.bounds
    margin = _AT_BOUND * np.maximum(np.abs(estimates), 1e-3 * np.abs(bounds["start"]))
    return (estimates - bounds["lower"] > margin) & (bounds["upper"] - estimates > margin)


def curvature_at(model: Model, estimates: Array) -> Curvature:
    """Parameters on a bound are held there, except in ADAPT's own way of taking the errors."""
    if model.settings[0]["adapt"] and not len(model.parameters.priors):
        return least_squares_curvature(model, estimates)
    for step in _STEPS:
        curvature = model_curvature(model, estimates, free_parameters(model, estimates), step)
        if curvature.covariance.any():
            break
    return curvature


def with_hessian_limits(fit: Fit, limits: tuple[StockIntervals, ...], kinked: bool) -> Fit:
    """The delta method assumes a quadratic minimum. Where that plainly fails, a warning says so."""
    if not limits:
        return fit
    wide = any(own.spawning_biomass.upper[-1] > _WIDEST * own.spawning_biomass.lower[-1] for own in limits)
    doubts = {
        "the minimum lies on a kink, where the curvature is overstated": kinked,
        "a parameter on a bound is taken as known": bool(fit.on_bound),
        "the search did not converge": not fit.search.converged,
        f"the last spawning biomass is uncertain by more than a factor of {_WIDEST}": wide,
    }
    reasons = " and ".join(reason for reason, applies in doubts.items() if applies)
    warnings = (
        f"the Hessian's standard errors and 95% limits cannot be trusted, because {reasons}. "
        "Take limits from the bootstrap, as the report and assess commands do",
    ) * bool(reasons)
    return replace(
        fit,
        intervals=limits,
        interval_method=HESSIAN,
        interval_warnings=warnings,
        warnings=(*fit.warnings, *warnings),
    )


def with_curvature(fit: Fit, curvature: Curvature | None) -> Fit:
    if curvature is None:
        return fit
    failed = not curvature.covariance.any() and len(fit.on_bound) < len(fit.estimates)
    warnings = ("the Hessian is not positive definite, so there are no standard errors",) if failed else ()
    return replace(
        fit, curvature=curvature, variances=np.diag(curvature.covariance).copy(), warnings=warnings
    )


def _log_trends(model: Model, estimates: Array) -> Array:
    """Stock x (spawning biomass, recruitment, apical F) x year."""
    evaluate(model, estimates)
    settings, population = model.settings[0], model.population
    trends = [population.spawning_biomass, population.numbers[:, 0], population.fishing.max(axis=1)]
    return np.log(np.stack(trends, axis=1)[: settings["stocks"], :, : settings["years"]])


@np.errstate(all="ignore")
def intervals(model: Model, estimates: Array, covariance: Array) -> tuple[StockIntervals, ...]:
    """var(ln y) = g' V g, where g is the gradient of ln y in the estimates."""
    if not covariance.any():
        return ()
    moved = np.flatnonzero(np.diag(covariance))
    steps = _DELTA_STEP * np.abs(estimates)
    gradients = np.stack(
        [
            (_log_trends(model, estimates + step) - _log_trends(model, estimates - step)) / (2 * steps[k])
            for k in moved
            for step in [np.where(np.arange(len(steps)) == k, steps, 0.0)]
        ],
        axis=-1,
    )
    errors = np.sqrt(np.maximum(((gradients @ covariance[np.ix_(moved, moved)]) * gradients).sum(axis=-1), 0))
    centres = _log_trends(model, estimates)
    lower, upper = np.exp(centres - _Z_95 * errors), np.exp(centres + _Z_95 * errors)
    return tuple(StockIntervals(*map(Interval, low, high)) for low, high in zip(lower, upper, strict=True))
