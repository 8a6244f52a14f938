"""CAL (Parrack's method, as Collie gives it): a VPA tuned by least squares over one terminal F."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import fdtri, stdtr

from vpa2box.alternatives.cal.recursion import Recursion
from vpa2box.alternatives.cal.search import EXACT, Tuner, Tuning, predicted, scaled_to_maximum, sum_of_squares
from vpa2box.alternatives.cal.surface import surface_of, surface_warnings
from vpa2box.alternatives.cal.weights import index_weights
from vpa2box.alternatives.estimates import Estimate, Screening, SelectivityBlock, SeriesFit
from vpa2box.alternatives.settings import Cal
from vpa2box.alternatives.vpa_data import VpaData
from vpa2box.model.fit import Array

_THRESHOLD = 0.8
_F_RANGES = (("1985", 1e-4, 6.0), ("1986", 1e-5, 1.5))
_TREND_LEVEL = 0.05  # the paper names no test
_SHORT_SERIES = 5
_VAGUE_FACTOR = 5.0


def _correlation(first: Array, second: Array) -> tuple[float, float]:
    """Pearson's r, and the probability by Student's t that the correlation is positive."""
    if not (np.ptp(first) > 0 and np.ptp(second) > 0):
        return 0.0, 0.5
    r, spare = float(np.corrcoef(first, second)[0, 1]), len(first) - 2
    return r, float(stdtr(spare, r * math.sqrt(spare / max(1 - r * r, 1e-300))))


def screen(name: str, years: Array, observed: Array, fitted: Array, terminal_f: float) -> Screening:
    """The arrays hold only the years with a value."""
    count, residuals = len(years), observed - fitted
    if count <= 2:
        lacking = {group: ("too few values",) for group, _, _ in _F_RANGES}
        return Screening(name, count, math.nan, math.nan, math.nan, math.nan, math.nan, lacking)
    correlation, probability = _correlation(observed, fitted)
    rising = _correlation(years, residuals)[1] if np.abs(residuals).max() > EXACT else 0.5
    trend = 2 * min(rising, 1 - rising)
    failed = {}
    for (group, lowest, highest), evidence in zip(_F_RANGES, (probability, correlation), strict=True):
        passed = {
            "correlation": evidence > _THRESHOLD,
            "trend": trend >= _TREND_LEVEL,
            "terminal F": lowest < terminal_f < highest,
        }
        failed[group] = tuple(criterion for criterion, met in passed.items() if not met)
    variance = float(residuals @ residuals) / (count - 2)
    return Screening(name, count, terminal_f, correlation, probability, trend, variance, failed)


def _screenings(vpa: VpaData, tuner: Tuner, observed: Array) -> Iterator[Screening]:
    years = np.array(vpa.stock.years, dtype=float)
    for row, own in enumerate(vpa.indices):
        terminal_f = tuner.tune(observed, np.eye(len(observed))[row]).terminal_f
        fitted = predicted(observed[row], tuner.recursion.abundance(terminal_f)[row])
        given = np.isfinite(own.index.values)
        yield screen(own.index.name, years[given], observed[row, given], fitted[given], terminal_f)


def _notes(vpa: VpaData, settings: Cal) -> Iterator[str]:
    yield from vpa.notes
    given = settings.partial_recruitment
    yield (
        "the F ratios before the last year" if given else "the partial recruitment and F ratios"
    ) + " are the VPA's"


def _warnings(found: Tuning, settings: Cal, screenings: Sequence[Screening]) -> Iterator[str]:
    if not found.converged:
        yield "the search did not converge"
    for name in found.at_limit:
        yield f"{name} is at a limit of the search, so the indices do not determine it"
    if settings.estimate_m or settings.estimate_exponent:
        yield "an estimated M or exponent trades off against terminal F, and real data seldom determine it"
    by_variance = settings.weighting == "variance" and settings.index_weights is None
    for own in screenings:
        if by_variance and own.values < _SHORT_SERIES and own.weight > 0.5:
            yield f"{own.name} has {own.weight:.0%} of the weight from {own.values} values; try equal weights"


def _is_vague(recursion: Recursion, observed: Array, weights: Array, found: Tuning, spare: int) -> bool:
    """Whether a terminal F five times higher or lower lies inside the 95% confidence region."""
    if spare <= 0:
        return True
    limit = found.sum_of_squares * (1 + fdtri(1, spare, 0.95) / spare)
    for factor in (_VAGUE_FACTOR, 1 / _VAGUE_FACTOR):
        abundance = recursion.abundance(factor * found.terminal_f, found.m_factor)
        if sum_of_squares(observed, abundance, weights, found.exponent) <= limit:
            return True
    return False


def fit_cal(vpa: VpaData, settings: Cal) -> Estimate:
    """Each index is first fitted alone, over terminal F and q only, to find its weight."""
    stock, recursion = vpa.stock, Recursion(vpa, settings.partial_recruitment)
    tuner, values = Tuner(recursion), np.array([own.index.values for own in vpa.indices])
    observed = scaled_to_maximum(values)
    screenings = list(_screenings(vpa, tuner, observed))
    weights, left_out = index_weights(vpa, screenings, settings)
    screenings = [
        own._replace(weight=float(w)) for own, w in zip(screenings, weights / weights.sum(), strict=True)
    ]
    found = tuner.tune(observed, weights, settings.estimate_m, settings.estimate_exponent)

    fitted = predicted(observed, recursion.abundance(found.terminal_f, found.m_factor), found.exponent)
    fitted = np.where(np.isfinite(values), fitted * np.nanmax(values, axis=1, keepdims=True), np.nan)
    numbers, fishing, biomass = recursion.population(found.terminal_f, found.m_factor)
    parameters = 1 + settings.estimate_m + settings.estimate_exponent + int((weights > 0).sum())
    warnings = list(_warnings(found, settings, screenings))
    spare = int(np.isfinite(values[weights > 0]).sum()) - parameters
    if not found.at_limit and _is_vague(recursion, observed, weights, found, spare):
        warnings.append(f"the indices do not determine terminal F to within a factor of {_VAGUE_FACTOR:g}")
    surface = surface_of(recursion, observed, weights, found, spare) if settings.estimate_m else None
    warnings += surface_warnings(surface) if surface else ()
    return Estimate(
        "CAL",
        stock.years,
        stock.ages,
        numbers,
        fishing,
        biomass,
        found.converged and not found.at_limit,
        {
            "objective": found.sum_of_squares,
            "parameters": parameters,
            "terminal F": found.terminal_f,
            "mean M": found.m_factor * float(stock.natural_mortality.mean()),
            "exponent": found.exponent,
        },
        series=tuple(
            SeriesFit("index", own.index.name, own.index.values, row)
            for own, row in zip(vpa.indices, fitted, strict=True)
        ),
        selectivities=(
            SelectivityBlock("partial recruitment", stock.years[-1:], recursion.partial_recruitment),
        ),
        screening=tuple(screenings),
        notes=(*_notes(vpa, settings), *left_out),
        warnings=tuple(warnings),
        surface=surface,
    )
