"""Reasons not to trust a fit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from vpa2box.analysis.adapt.fitting import adapt_warnings
from vpa2box.analysis.corrections import active_defects
from vpa2box.analysis.plausibility import implausible_trends, years_where
from vpa2box.core.catch_equation import HIGHEST_F
from vpa2box.core.packing.arrays import Model
from vpa2box.core.penalties import HIGHEST_NUMBERS
from vpa2box.model.errors import FitError
from vpa2box.model.fit import Fit, IndexFit, StockFit
from vpa2box.model.options import Distribution, Method
from vpa2box.model.parameters import Block

_COLLAPSED_CV = 1e-3
_MOST_NAMED = 6
_NEAR_CEILING = 0.95 * HIGHEST_NUMBERS


def reviewed(fit: Fit, model: Model) -> Fit:
    """The fit with its warnings and defects. Raises `FitError` if it is not finite."""
    with np.errstate(all="ignore"):
        if cause := _not_finite(fit):
            raise FitError(f"the fit is not finite: {cause}")
        defects = tuple(sorted({*fit.defects, *active_defects(fit, model)}))
        return replace(fit, defects=defects, warnings=(*_warnings(fit), *fit.warnings))


def _where(fit: Fit, stock: StockFit, cells: np.ndarray) -> str:
    year, age = np.argwhere(cells)[-1]
    name = f" of {stock.title}" if len(fit.stocks) > 1 else ""
    return f"age {fit.assessment.first_age + age} in {fit.assessment.first_year + year}{name}"


def _cohorts(fit: Fit, stock: StockFit, cells: np.ndarray) -> str:
    """Every year class with a marked cell, and those cells."""
    places: dict[int, list[str]] = {}
    for y, a in np.argwhere(cells).tolist():
        year, age = fit.assessment.years[y], fit.assessment.ages[a]
        places.setdefault(year - age, []).append(f"age {age} in {year}")
    names = "; ".join(f"the {born} cohort at {' and '.join(places[born])}" for born in sorted(places))
    return names + (f" ({stock.title})" if len(fit.stocks) > 1 else "")


def _index_name(fit: Fit, stock: int, number: int) -> str:
    title = fit.stocks[stock - 1].indices[number - 1].index.title
    return f"index {number}{f' of stock {stock}' if len(fit.stocks) > 1 else ''} ({title})"


def _parameter_names(fit: Fit, positions: Sequence[int]) -> str:
    names = "; ".join(map(fit.assessment.describe_parameter, positions[:_MOST_NAMED]))
    return names + (f"; and {len(positions) - _MOST_NAMED} more" if positions[_MOST_NAMED:] else "")


def _not_finite(fit: Fit) -> str | None:
    for stock in fit.stocks:
        cells = ~np.isfinite(stock.fishing_mortality + stock.numbers[:-1, : stock.catch.shape[1]])
        if cells.any():
            return (
                f"there is no finite abundance at {_where(fit, stock, cells)}; look for a terminal value or "
                "F ratio of 0, or mixing rates that add up to 1"
            )
    for s, stock in enumerate(fit.stocks, 1):
        for number, index in enumerate(stock.indices, 1):
            if not np.isfinite(index.log_likelihood + index.predicted[index.fitted].sum()):
                name = _index_name(fit, s, number)
                return f"{name} has no finite likelihood; check its weights, selectivities and CVs"
    objective = fit.objective
    parts = {
        "the tag likelihood (check the tag parameters)": objective.tags,
        "the vulnerability penalty (some F is not positive)": objective.vulnerability,
        "a recruitment penalty (check the spawner weights and the curve)": objective.recruitment,
        "the penalty for a parameter that starts at 0 and is out of bounds": objective.bound_penalty,
        "a prior": objective.total,
    }
    return next((f"{name} is {value}" for name, value in parts.items() if not np.isfinite(value)), None)


def has_collapsed(index: IndexFit) -> bool:
    with_variance = (Distribution.LOGNORMAL, Distribution.NORMAL, Distribution.LAPLACE, Distribution.GAMMA)
    if index.index.likelihood not in with_variance or not index.fitted.any():
        return False
    lognormal = index.index.likelihood is Distribution.LOGNORMAL
    size = 1.0 if lognormal else np.abs(index.observed[index.fitted]).mean()
    return bool(np.sqrt(index.variance[index.fitted].max()) < _COLLAPSED_CV * size)


def _warnings(fit: Fit) -> Iterator[str]:
    assessment, objective = fit.assessment, fit.objective
    for slot, spec in zip(assessment.slots, assessment.parameters, strict=True):
        estimated = spec.method is not Method.FIXED or assessment.control.concentrated_variance
        if slot.block is Block.VARIANCE and estimated:
            index = fit.stocks[slot.stock - 1].indices[slot.index - 1]
            exact = assessment.control.concentrated_variance and index.fitted.any()
            if has_collapsed(index) or (exact and np.nanmax(np.abs(index.residuals)) < 1e-6):
                yield (
                    f"the variance of {_index_name(fit, slot.stock, slot.index)} has collapsed: its "
                    f"{index.fitted.sum()} points are fitted exactly and the objective has no minimum. "
                    "Fix that variance, share it with another index (method -0.1), or raise its lower bound"
                )
    if assessment.control.adapt:
        yield from adapt_warnings(fit)
    if fit.on_bound:
        yield f"on a bound: {_parameter_names(fit, fit.on_bound)}"
    if fit.curvature and (inert := np.flatnonzero(np.diag(fit.curvature.hessian) == 0)).size:
        lines = [position for position, spec in enumerate(assessment.parameters) if spec.estimated]
        if unexplained := [lines[k] for k in inert if fit.estimates[k] != 0]:
            yield f"the data say nothing about {_parameter_names(fit, unexplained)}"
    if fit.search.restarts and not fit.search.converged:
        if fit.search.name == "simplex":
            yield f"the restart limit of {len(fit.search.restarts)} was reached before the restarts agreed"
        else:
            yield "the gradient search did not converge"
    if objective.parameter_count > objective.data_count / 4:
        yield (
            f"too many parameters for the data: {objective.parameter_count} for {objective.data_count} "
            "points is over 25%, so the uncertainty is probably understated"
        )
    for stock in fit.stocks:
        if (negative := stock.numbers[:-1] < 0).any():
            yield f"abundance is negative at {_where(fit, stock, negative)}"
        crowded = stock.numbers[:-1, : len(assessment.ages)] > _NEAR_CEILING
        if crowded.any() and not assessment.control.adapt:
            yield (
                f"abundance reaches VPA-2BOX's ceiling of {HIGHEST_NUMBERS:.0e} fish at "
                f"{_where(fit, stock, crowded)}. Its penalty holds the stock down, so the estimates are "
                "wrong. If the stock is that large, give the catches in thousands of fish"
            )
        if (capped := np.isclose(stock.fishing_mortality[:-1, :-1], HIGHEST_F, atol=1e-4)).any():
            yield (
                f"F is at its limit of 5, so the catch equation is not solved and the cohort's numbers are "
                f"wrong at all younger ages: {_cohorts(fit, stock, capped)}"
            )
        yield from _absurdities(fit, stock, years_where(assessment.years[:-1], capped.any(axis=1)))


def _absurdities(fit: Fit, stock: StockFit, capped_years: tuple[int, ...]) -> list[str]:
    found = implausible_trends(fit.assessment.years, fit.trends[fit.stocks.index(stock)])
    name = f" ({stock.title})" if len(fit.stocks) > 1 else ""
    new = (text for quantity, years, text in found if (quantity, years) != ("apical_f", capped_years))
    return [text + name for text in dict.fromkeys(new)]
