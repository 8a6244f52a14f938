"""Fitting a stock-recruit curve to every run (PRO-2BOX manual, eq. 2.21-2.23).

The likelihood is that of a stationary AR(1) series whose variance is estimated. Punt and Butterworth's
A.16 fixes the variance and leaves out the first residual's own term. Without autocorrelation or a cap,
the two give one curve.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vpa2box.model.errors import InputError
from vpa2box.projection.defects import Ledger, ProjectionDefect
from vpa2box.projection.inputs import THOUSAND, Array, Curve, Projection, Recruitment
from vpa2box.projection.outcome import FittedRelation
from vpa2box.projection.past import Past
from vpa2box.projection.recruitment import Relation, curve_recruits, from_steepness, parents, to_steepness
from vpa2box.projection.release_2 import (
    as_release_2_reads,
    given_curves_in_later_scenarios,
    older_sigma,
    second_as_release_2_prints,
    unconverted,
)
from vpa2box.projection.solvers import minimise_each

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
        expected = curve_recruits(self.given.curve, alpha[:, None], beta[:, None], self.spawners)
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
            older = self.projection.release == 2  # whose mean is geometric even with normal errors
            alpha = np.exp(np.log(self.recruits).mean(axis=1)) if older else self._mean(self.recruits)
        rho = self.rho
        if self.given.height_by_likelihood and self.projection.lognormal:
            # Generalised least squares for the mean of an AR(1) series.
            weights = np.repeat(1 - rho[:, None], count, axis=1)
            weights[:, [0, -1]] = 1
            alpha = alpha * np.exp(np.average(self._residuals(alpha, beta), axis=1, weights=weights))
        highest = self.hinge_spawners.max(axis=1)
        misplaced = self.projection.release == 2 and not ledger.corrects(
            ProjectionDefect.OLDER_HINGE_SCATTER, np.any(self.given.sigma > 0) and (beta != highest).any()
        )
        residuals = self._residuals(alpha, highest if misplaced else beta)
        free = self.projection.fit_autocorrelation
        flawed = not ledger.corrects(ProjectionDefect.TWO_LINE_SCATTER, free or rho.any())
        if not free:
            return Estimates(alpha, beta, np.sqrt(_squares(residuals, rho * (not flawed)) / (count - 1)), rho)
        weight = 1.0 if flawed else 0.5
        best = minimise_each(
            lambda x: _misfit(residuals, np.tanh(x[:, 0]), weight), np.zeros((len(rho), 1)), 0.3
        )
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
            alpha = level * np.exp(point[:, 0]) / curve_recruits(curve, np.ones_like(beta), beta, middle)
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
        alpha, beta, rho = unpack(minimise_each(objective, start, 0.2))
        straight = int(((1 / beta if ricker else beta) > _WARNING_REACH * middle).sum())
        ledger.note(
            f"in {straight} of {len(beta)} runs the fitted stock-recruit curve is a straight line, so MSY "
            "and its biomass mean nothing; cap the curve, or choose a two-line one",
            straight,
        )
        residuals = self._residuals(alpha, beta)
        return Estimates(alpha, beta, np.sqrt(_squares(residuals, rho) / residuals.shape[1]), rho)


_LEAST_SIGMA = 1e-4


def relations_of_runs(past: Past, unfished: Array, ledger: Ledger) -> tuple[Relation, ...]:
    """One relation for each group. `unfished` is (run, group) kg of spawners per recruit."""
    projection = past.population.projection
    spawners = parents(projection, past.spawners())
    basis = parents(projection, unfished) / THOUSAND
    first = projection.groups[0].recruitment
    if projection.sexes:
        if not ledger.corrects(
            ProjectionDefect.STEEPNESS, first.steepness and projection.limiting_sexes != (0,)
        ):
            basis = unfished / THOUSAND
        recruits = past.numbers[..., 0].sum(axis=-1)
        return (_relation(projection, first, recruits, spawners[..., 0], basis[:, 0], ledger),) * 2
    relations = []
    for number, group in enumerate(projection.groups):
        given = group.recruitment
        if not ledger.corrects(ProjectionDefect.FIRST_STOCK_DECIDES, given.fitted != first.fitted):
            given = replace(given, fitted=first.fitted)
        recruits = past.numbers[:, :, number, 0]
        relations.append(
            _relation(projection, given, recruits, spawners[..., number], basis[:, number], ledger)
        )
    return tuple(relations)


def _relation(
    projection: Projection, given: Recruitment, recruits: Array, spawners: Array, basis: Array, ledger: Ledger
) -> Relation:
    ones, older = np.ones(projection.runs), projection.release == 2
    if older:
        given = as_release_2_reads(projection, given, ledger)
    if given.fitted:
        if projection.lognormal and (recruits[:, fitted_years(projection)] <= 0).any():
            raise InputError("a recruitment in the years chosen for the stock-recruit curve is not above 0")
        alpha, beta, sigma, rho = CurveFit(projection, given, recruits, spawners).estimates(ledger)
        if older:
            sigma = older_sigma(given, sigma)
        else:
            sigma = np.maximum(sigma, np.where(given.sigma * ones < 0, -given.sigma, _LEAST_SIGMA))
        if given.least_scatter:
            sigma = np.maximum(sigma, given.least_scatter * np.sqrt(1 - rho**2))
    else:
        alpha, beta, sigma, rho = (
            value * ones for value in (given.alpha, given.beta, given.sigma, given.rho)
        )
        if given.steepness:
            converted = np.arange(projection.runs) == 0 if unconverted(projection, given, ledger) else True
            alpha, beta = np.where(converted, from_steepness(given.curve, alpha, beta, basis), (alpha, beta))
    lag = projection.first_age
    expected = curve_recruits(given.curve, alpha[:, None], beta[:, None], spawners[:, : -lag or None])
    observed = np.zeros_like(recruits)
    observed[:, lag:] = deviations(recruits[:, lag:], expected, projection.lognormal)
    estimates = Estimates(alpha, beta, sigma, rho)
    residual, restart = _first_residual(projection, given, rho, observed, ledger)
    return Relation(given.curve, *estimates, residual, restart, basis if given.steepness else None)


def _first_residual(
    projection: Projection, given: Recruitment, rho: Array, observed: Array, ledger: Ledger
) -> tuple[Array, Array | None]:
    """The deviation that the autocorrelated series starts from, and the one it restarts from."""
    last = projection.known_years - projection.replaced_recruitments - 1
    matters = projection.replicates and given.curve is not Curve.RESAMPLED and rho.any()
    if given.residuals is None:
        return observed[:, last], None
    by_year = isinstance(given.residuals, np.ndarray)
    if isinstance(given.residuals, np.ndarray):
        supplied = given.residuals[:, last]
    else:
        supplied = np.full(projection.runs, given.residuals)
    if by_year:
        return supplied, None
    if not projection.fit_autocorrelation:
        restarts = not ledger.corrects(
            ProjectionDefect.RESIDUAL_RESTART, matters and projection.replaced_recruitments
        )
        return supplied, supplied if restarts else None
    if not given.fitted or last not in fitted_years(projection) or given.curve is Curve.RESAMPLED:
        known = observed[:, last] if given.fitted else supplied
        return known if ledger.corrects(ProjectionDefect.RESIDUAL_MISSING, matters) else 0 * known, None
    reverse = given.curve.smooth and not ledger.corrects(ProjectionDefect.RESIDUAL_SIGN, matters)
    return -observed[:, last] if reverse else observed[:, last], None


def report_relations(
    projection: Projection, relations: tuple[Relation, ...], residuals: Array, ledger: Ledger
) -> tuple[FittedRelation, ...]:
    """The relations in the terms in which they were asked for. `residuals` is (run, group)."""
    if projection.sexes and not ledger.corrected:
        # These are printed but not used. Sex 2 shows the previous run's, and noise drawn for it is not shown.
        first = residuals[:, 0] * (projection.limiting_sexes != (1,))
        residuals = np.column_stack([first, np.r_[0, first[:-1]]])
    reports = []
    for number, relation in enumerate(relations):
        alpha, beta, basis = relation.alpha, relation.beta, relation.steepness_basis
        given = projection.groups[number].recruitment
        if basis is not None and unconverted(projection, given, ledger):
            alpha, beta = given.alpha + 0 * alpha, given.beta + 0 * beta
        elif basis is not None:
            second = number == 1 and projection.groups[0].recruitment.fitted
            if second and not ledger.corrects(ProjectionDefect.STEEPNESS):
                basis = basis * THOUSAND
            alpha, beta = to_steepness(relation.curve, alpha, beta, basis)
        last = residuals[:, number].copy()
        if isinstance(given.residuals, np.ndarray):
            last[0] = given.residuals[0, -1]
        reports.append(FittedRelation(relation.curve, alpha, beta, relation.sigma, relation.rho, last))
    if projection.release == 2 and not ledger.corrected and len(reports) == 2:
        reports[1] = second_as_release_2_prints(projection, reports[1])
    return tuple(reports)


def as_later_scenarios_see(
    projection: Projection,
    relations: tuple[Relation, ...],
    reports: tuple[FittedRelation, ...],
    ledger: Ledger,
) -> tuple[Relation, ...]:
    """PRO-2BOX reads its parameters back from SR_PARMS.OUT for every scenario but the first.

    Release 2 does so only if it fitted them. Empty if all scenarios have the same relations.
    """
    if projection.release == 2 and not projection.groups[0].recruitment.fitted:
        return given_curves_in_later_scenarios(projection, relations, ledger)
    if ledger.corrects(ProjectionDefect.LATER_SCENARIOS):
        return ()
    in_exponent_form = (reports[0].alpha < 0.01) | (reports[0].beta < 0.01)

    def printed(values: Array) -> Array:
        return np.where(in_exponent_form, [float(f"{value:.4e}") for value in values], values.round(4))

    later = []
    for relation, report in zip(relations, reports[:1] * 2 if projection.sexes else reports, strict=True):
        alpha, beta, residual = printed(report.alpha), printed(report.beta), relation.residual
        if relation.steepness_basis is not None:
            alpha, beta = from_steepness(relation.curve, alpha, beta, relation.steepness_basis)
        by_year = isinstance(projection.groups[0].recruitment.residuals, np.ndarray)
        if projection.fit_autocorrelation and projection.replaced_recruitments and not by_year:
            residual = np.full_like(residual, residual[-1])
        sigma, rho = relation.sigma.round(4), relation.rho.round(4)
        later.append(replace(relation, alpha=alpha, beta=beta, sigma=sigma, rho=rho, residual=residual))
    return tuple(later)
