"""What a fit under ADAPT's rules has of its own: reweighting, least-squares errors, and warnings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vpa2box.core.objective import evaluate
from vpa2box.core.packing.arrays import Array, Model
from vpa2box.model import adapt
from vpa2box.model.adapt_rules import HIGHEST_F, SMALLEST_CATCH, PlusGroupRule
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import FitError
from vpa2box.model.fit import Curvature, Fit, IndexFit
from vpa2box.model.wording import spans

_STEP = 1e-5
# A column of the scaled Jacobian this short changes no residual.
_INERT, _SINGULAR = 1e-7, 1e-12
_UNEVEN_WEIGHTS = 100
_RECENT_YEARS, _HARDLY_FISHED = 10, 0.02


def needs_reweighting(assessment: Assessment) -> bool:
    rules = assessment.control.adapt
    return bool(rules and rules.reweight) and not any(i.reweighting for i in assessment.stocks[0].indices)


def first_pass(assessment: Assessment) -> Assessment:
    return adapt.with_reweighting(assessment, [1.0] * len(assessment.stocks[0].indices))


def reweighted(first: Fit) -> Assessment:
    """Each index weighted by 1 / the variance of its residuals in the `first` fit."""
    factors = []
    for number, index in enumerate(first.stocks[0].indices, 1):
        squares = np.nansum((index.residuals * adapt.residual_weights(first.assessment, index.index)) ** 2)
        if index.index.used and not squares > 1e-20:
            raise FitError(f"index {number} is fitted exactly, so it cannot be reweighted")
        factors.append((index.fitted.sum() - 1) / squares if index.index.used else 0.0)
    return adapt.with_reweighting(first.assessment, factors)


def _with_own_variance(fit: IndexFit, weights: Array) -> IndexFit:
    """ADAPT's weights say how much a value counts, not how noisy it is: a weight of 0.01 sets it aside.
    So the variance that bootstraps and residual plots use is that of the index's own residuals."""
    residuals = fit.residuals[fit.fitted & (weights > 0)]
    variance = max(float(np.mean(residuals**2)), 1e-12) if len(residuals) else 1.0
    with np.errstate(all="ignore"):
        discrepancy = np.nan_to_num(fit.residuals**2 / variance)
    return replace(
        fit,
        variance=np.where(fit.fitted, variance, 0.0),
        discrepancy=discrepancy,
        data_count=len(residuals),
        deviance=0.0,
    )


def _weighted_residuals(model: Model, estimates: Array) -> Array:
    evaluate(model, estimates)
    indices = model.indices
    cells = indices.active & (indices.residual_weights > 0)
    return indices.residual_weights[cells] * np.log(indices.observed[cells] / indices.predicted[cells])


def least_squares_curvature(model: Model, estimates: Array) -> Curvature:
    """ADAPT's covariance, RSS / (residuals - estimates) x inverse J'J, without the estimates that no
    residual depends on. ADAPT keeps those, and its inversion then fails."""
    scales = np.where(estimates != 0, np.abs(estimates), 1.0)
    shifts = _STEP * np.diag(scales)
    ahead, behind = (
        np.array([_weighted_residuals(model, estimates + s * h) for h in shifts]) for s in (1, -1)
    )
    residuals, jacobian = _weighted_residuals(model, estimates), (ahead - behind) / (2 * _STEP)
    variance = max(float(residuals @ residuals) / max(len(residuals) - len(estimates), 1), 1e-300)
    information, covariance = jacobian @ jacobian.T / variance, np.zeros((len(estimates),) * 2)
    informed = np.ix_(*[np.flatnonzero(np.linalg.norm(jacobian, axis=1) > _INERT)] * 2)
    part = information[informed]
    if part.size and np.isfinite(part).all() and np.linalg.cond(part) < 1 / _SINGULAR:
        covariance[informed] = np.linalg.inv(part)
    slope = jacobian @ residuals / variance / scales
    outer = np.outer(scales, scales)
    return Curvature(np.column_stack([slope] * 3), information / outer, covariance * outer)


def _next_recruits(assessment: Assessment, numbers: Array) -> float:
    """The first age in the year after the last, given `numbers` by year and age. NaN if nothing gives it."""
    rules, first = adapt.rules_of(assessment), assessment.first_year
    if assessment.first_age in rules.estimated_ages:
        return np.nan if assessment.first_age in adapt.uninformed_ages(assessment) else numbers[-1, 0]
    start, end = rules.recruit_years or (first, assessment.last_year)
    return (
        np.exp(np.log(numbers[start - first : end - first + 1, 0]).mean()) if rules.mean_recruits else np.nan
    )


def as_adapt(fit: Fit, model: Model) -> Fit:
    """A fit that was read out as any other, with what ADAPT's rules make different."""
    assessment, stock, weights = fit.assessment, fit.stocks[0], model.indices.residual_weights
    indices = tuple(_with_own_variance(own, row) for own, row in zip(stock.indices, weights, strict=True))
    numbers = stock.numbers.copy()
    numbers[-1, 0] = model.population.numbers[0, 0, len(assessment.years)]
    numbers[-1, 0] = _next_recruits(assessment, numbers)
    counted = weights > 0
    # The density of each observed value is that of its weighted log residual x weight / value.
    constants = np.log(np.sqrt(2 * np.pi) * model.indices.observed[counted] / weights[counted]).sum()
    idle = int((model.parameters.bounds["lower"] == model.parameters.bounds["upper"]).sum())
    objective = replace(
        fit.objective,
        with_constants=fit.objective.total + float(constants),
        index_deviance=0.0,
        discrepancy=sum(float(index.discrepancy.sum()) for index in indices),
        parameter_count=fit.objective.parameter_count + 1 - idle,  # with the one variance
        data_count=int(counted.sum()),
    )
    stock = replace(
        stock,
        indices=indices,
        numbers=numbers,
        numbers_by_area=numbers,
        numbers_by_stock=numbers,
        catch_weights=adapt.dense(assessment.stocks[0].catch_weights),
        catch_unit=assessment.stocks[0].catch_unit,
    )
    return replace(fit, stocks=(stock,), objective=objective)


def adapt_warnings(fit: Fit) -> Iterator[str]:
    a, stock = fit.assessment, fit.stocks[0]
    rules, years, oldest = adapt.rules_of(a), np.array(a.years), len(a.true_ages) - 1
    if len(empty := years[stock.catch[:, oldest] <= SMALLEST_CATCH]):
        yield (
            f"nothing was caught at age {a.true_ages[-1]} in {spans(empty.tolist())}, so those cohorts are "
            "taken to have died out by then; if fish were left, start the plus group at a younger age"
        )
    if (
        rules.plus_group is PlusGroupRule.FORWARD
        and (capped := stock.fishing_mortality[:, -1] >= HIGHEST_F).any()
    ):
        yield (
            f"the plus group's catch in {spans(years[capped].tolist())} is more than its survivors can give, "
            "so its F is set to 5 and its numbers are not those of the cohorts"
        )
    gained = stock.numbers[1:-1, -1] > stock.numbers[:-2, -2:].sum(axis=1)
    if rules.plus_group is PlusGroupRule.BACKWARD and gained.any():
        yield (
            f"the plus group has more fish in {spans(years[1:][gained].tolist())} than the two oldest groups "
            "had a year before, because the backward method takes its numbers from its catch alone"
        )
    if (capped := stock.fishing_mortality[-1, :oldest] >= HIGHEST_F).any():
        ages = np.array(a.ages[:oldest])[capped]
        yield f"F in {a.last_year} is at its limit of 5 or above at age {spans(ages.tolist())}"
    if np.median(stock.apical_f[-_RECENT_YEARS:]) < _HARDLY_FISHED:
        yield (
            f"F is under {_HARDLY_FISHED} at every age in most recent years. Unless the fishery was all but "
            "closed, the catches have not limited the stock's size, which may be many times too large"
        )
    factors = {n: index.reweighting for n, index in enumerate(a.stocks[0].indices, 1) if index.reweighting}
    most, least = (pick(factors, key=factors.__getitem__, default=0) for pick in (max, min))
    if factors and (ratio := (factors[most] / factors[least]) ** 2) > _UNEVEN_WEIGHTS:
        yield (
            f"the reweighting squares its weights, so a value of index {most} "
            f"counts {ratio:,.0f} times as much as one of index {least}; "
            "the fit follows the former, and its standard errors are too small"
        )
