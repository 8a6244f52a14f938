"""Fitting a stock-recruit curve to every run (A.16; manual, eq. 2.21-2.23)."""

from typing import NamedTuple

import numpy as np

from vpa2box.model.projection import Array, Curve, Projection, Recruitment
from vpa2box.model.projection_defects import Ledger, ProjectionDefect
from vpa2box.projection.relation import expected_recruits
from vpa2box.projection.solvers import minimise

# On a log scale about the mean spawning biomass. Past these a curve is flat, or a straight line.
_FLATTEST, _STRAIGHTEST = -20.0, 14.0
_WARNING_REACH = 100.0


class Estimates(NamedTuple):
    """Each is (run,)."""

    alpha: Array
    beta: Array
    sigma: Array
    rho: Array


def deviations(recruits: Array, expected: Array, lognormal: bool) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(recruits / expected) if lognormal else recruits - expected


def _squares(residuals: Array, rho: Array) -> Array:
    """The sum of squared innovations of a stationary AR(1) series."""
    innovations = residuals[:, 1:] - rho[:, None] * residuals[:, :-1]
    return (1 - rho**2) * residuals[:, 0] ** 2 + (innovations**2).sum(axis=1)


def _misfit(residuals: Array, rho: Array, stationarity_weight: float = 0.5) -> Array:
    """The negative log-likelihood with the variance concentrated out."""
    count = residuals.shape[1]
    variance = np.maximum(_squares(residuals, rho) / count, 1e-32)
    return count / 2 * np.log(variance) - stationarity_weight * np.log(1 - rho**2)


def fitted_years(projection: Projection) -> np.ndarray:
    """Positions of the recruitments to fit: those whose spawners are known."""
    positions = np.arange(projection.known_years)[projection.span(projection.recruit_years)]
    return positions[positions >= projection.first_age]


class CurveFit:
    """`recruits` and `spawners` are (run, year) over all the assessed years."""

    def __init__(self, projection: Projection, given: Recruitment, recruits: Array, spawners: Array) -> None:
        self.projection, self.given = projection, given
        years = fitted_years(projection)
        self.all_recruits = recruits
        self.recruits, self.spawners = recruits[:, years], spawners[:, years - projection.first_age]
        self.hinge_spawners = spawners[:, projection.span(projection.hinge_years)]
        self.rho = given.rho * np.ones(len(recruits))

    def estimates(self, ledger: Ledger) -> Estimates:
        if self.given.curve is Curve.RESAMPLED:
            sigma = self._scaled(self.recruits).std(axis=1, ddof=1)
            return Estimates(self.recruits.mean(axis=1), self.given.beta + 0 * sigma, sigma, self.rho)
        return self._smooth(ledger) if self.given.curve.smooth else self._two_line(ledger)

    def _scaled(self, recruits: Array) -> Array:
        return np.log(recruits) if self.projection.lognormal else recruits

    def _residuals(self, alpha: Array, beta: Array) -> Array:
        expected = expected_recruits(self.given.curve, alpha[:, None], beta[:, None], self.spawners)
        return deviations(self.recruits, expected, self.projection.lognormal)

    def _mean(self, values: Array) -> Array:
        return np.exp(np.log(values).mean(axis=1)) if self.projection.lognormal else values.mean(axis=1)

    def _two_line(self, ledger: Ledger) -> Estimates:
        curve, count = self.given.curve, self.recruits.shape[1]
        if curve is Curve.HINGE_AT_HIGHEST:
            beta = self.hinge_spawners.max(axis=1)
            if self.projection.lognormal:
                alpha = beta * self._mean(self.recruits / self.spawners)
            else:
                alpha = beta * (self.recruits * self.spawners).sum(axis=1) / (self.spawners**2).sum(axis=1)
        else:
            lowest = curve is Curve.HINGE_AT_LOWEST
            beta = self.hinge_spawners.min(axis=1) if lowest else self.hinge_spawners.mean(axis=1)
            alpha = self._mean(self.recruits)
        rho = self.rho
        if self.given.height_by_likelihood and self.projection.lognormal:
            # Generalised least squares for the mean of an AR(1) series.
            weights = np.repeat(1 - rho[:, None], count, axis=1)
            weights[:, [0, -1]] = 1
            alpha = alpha * np.exp(np.average(self._residuals(alpha, beta), axis=1, weights=weights))
        residuals = self._residuals(alpha, beta)
        free = self.projection.fit_autocorrelation
        flawed = ledger.keeps(ProjectionDefect.TWO_LINE_SCATTER, free or rho.any())
        if not free:
            return Estimates(alpha, beta, np.sqrt(_squares(residuals, rho * (not flawed)) / (count - 1)), rho)
        weight = 1.0 if flawed else 0.5
        best = minimise(lambda x: _misfit(residuals, np.tanh(x[:, 0]), weight), np.zeros((len(rho), 1)), 0.3)
        rho = np.tanh(best[:, 0])
        return Estimates(alpha, beta, np.sqrt(_squares(residuals, rho) / count), rho)

    def _cap(self) -> Array:
        years = self.projection.cap_years
        chosen = self.all_recruits[:, self.projection.span(years)].mean(axis=1) if years else None
        return self._scaled(self.recruits.max(axis=1) if chosen is None else chosen)

    def _smooth(self, ledger: Ledger) -> Estimates:
        """The search is over the height at the mean spawning biomass, the curvature, and rho."""
        curve, free = self.given.curve, self.projection.fit_autocorrelation
        ricker = curve is Curve.RICKER
        middle, level = self.spawners.mean(axis=1), self._mean(self.recruits)
        cap, variance = self._cap(), self._scaled(self.recruits).var(axis=1)

        def unpack(point: Array) -> tuple[Array, Array, Array]:
            reach = middle * np.exp(np.clip(point[:, 1], _FLATTEST, _STRAIGHTEST))
            beta = 1 / reach if ricker else reach
            alpha = level * np.exp(point[:, 0]) / expected_recruits(curve, np.ones_like(beta), beta, middle)
            return alpha, beta, np.tanh(point[:, 2]) if free else self.rho

        def objective(point: Array) -> Array:
            alpha, beta, rho = unpack(point)
            misfit = _misfit(self._residuals(alpha, beta), rho)
            if not self.given.capped:
                return misfit
            peak = self._scaled(alpha / beta / np.e if ricker else alpha)
            return misfit + np.maximum(peak - cap, 0) ** 2 / (2 * variance)

        start = np.zeros((len(level), 2 + free))
        # Either end is a plateau on which a search could stall, so start from the best of a few shapes.
        shapes = np.arange(-1.0 if ricker else -5.0, 4.0)
        with np.errstate(all="ignore"):
            trials = [objective(start + shape * np.eye(2 + free)[1]) for shape in shapes]
        start[:, 1] = shapes[np.nan_to_num(trials, nan=np.inf).argmin(axis=0)]
        alpha, beta, rho = unpack(minimise(objective, start, 0.2))
        straight = int(((1 / beta if ricker else beta) > _WARNING_REACH * middle).sum())
        ledger.note(
            f"in {straight} of {len(beta)} runs the fitted stock-recruit curve is a straight line, so MSY "
            "and its biomass mean nothing; cap the curve, or choose a two-line one",
            straight,
        )
        residuals = self._residuals(alpha, beta)
        return Estimates(alpha, beta, np.sqrt(_squares(residuals, rho) / residuals.shape[1]), rho)
