"""From the recruitment that was asked for to the relations that the runs use."""

from dataclasses import replace

import numpy as np

from vpa2box.model.errors import InputError
from vpa2box.model.projection import THOUSAND, Array, Curve, Projection, Recruitment
from vpa2box.model.projection_defects import Ledger, ProjectionDefect
from vpa2box.model.projection_results import FittedRelation
from vpa2box.projection.past import Past
from vpa2box.projection.relation import Relation, expected_recruits, from_steepness, parents, to_steepness
from vpa2box.projection.relation_fit import CurveFit, Estimates, deviations, fitted_years

_LEAST_SIGMA = 1e-4


def relations_of_runs(past: Past, unfished: Array, ledger: Ledger) -> tuple[Relation, ...]:
    """One relation for each group. `unfished` is (run, group) kg of spawners per recruit."""
    projection = past.population.projection
    spawners = parents(projection, past.spawners())
    basis = parents(projection, unfished) / THOUSAND
    first = projection.groups[0].recruitment
    if projection.sexes:
        if ledger.keeps(ProjectionDefect.STEEPNESS, first.steepness and projection.limiting_sexes != (0,)):
            basis = unfished / THOUSAND
        recruits = past.numbers[..., 0].sum(axis=-1)
        return (_relation(projection, first, recruits, spawners[..., 0], basis[:, 0], ledger),) * 2
    relations = []
    for number, group in enumerate(projection.groups):
        given = group.recruitment
        if ledger.keeps(ProjectionDefect.FIRST_STOCK_DECIDES, given.fitted != first.fitted):
            given = replace(given, fitted=first.fitted)
        recruits = past.numbers[:, :, number, 0]
        relations.append(
            _relation(projection, given, recruits, spawners[..., number], basis[:, number], ledger)
        )
    return tuple(relations)


def _relation(
    projection: Projection, given: Recruitment, recruits: Array, spawners: Array, basis: Array, ledger: Ledger
) -> Relation:
    ones = np.ones(projection.runs)
    if given.fitted:
        if projection.lognormal and (recruits[:, fitted_years(projection)] <= 0).any():
            raise InputError("a recruitment in the years chosen for the stock-recruit curve is not above 0")
        alpha, beta, sigma, rho = CurveFit(projection, given, recruits, spawners).estimates(ledger)
        sigma = np.maximum(sigma, np.where(given.sigma * ones < 0, -given.sigma, _LEAST_SIGMA))
        sigma = np.maximum(sigma, given.least_scatter * np.sqrt(1 - rho**2))
    else:
        alpha, beta, sigma, rho = (
            value * ones for value in (given.alpha, given.beta, given.sigma, given.rho)
        )
        if given.steepness:
            alpha, beta = from_steepness(given.curve, alpha, beta, basis)
    lag = projection.first_age
    expected = expected_recruits(given.curve, alpha[:, None], beta[:, None], spawners[:, : -lag or None])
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
        restarts = ledger.keeps(
            ProjectionDefect.RESIDUAL_RESTART, matters and projection.replaced_recruitments
        )
        return supplied, supplied if restarts else None
    if not given.fitted or last not in fitted_years(projection) or given.curve is Curve.RESAMPLED:
        known = observed[:, last] if given.fitted else supplied
        return 0 * known if ledger.keeps(ProjectionDefect.RESIDUAL_MISSING, matters) else known, None
    reverse = given.curve.smooth and ledger.keeps(ProjectionDefect.RESIDUAL_SIGN, matters)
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
        if basis is not None:
            second = number == 1 and projection.groups[0].recruitment.fitted
            if second and ledger.keeps(ProjectionDefect.STEEPNESS):
                basis = basis * THOUSAND
            alpha, beta = to_steepness(relation.curve, alpha, beta, basis)
        last, given = residuals[:, number].copy(), projection.groups[number].recruitment.residuals
        if isinstance(given, np.ndarray):
            last[0] = given[0, -1]
        reports.append(FittedRelation(relation.curve, alpha, beta, relation.sigma, relation.rho, last))
    return tuple(reports)


def as_later_scenarios_see(
    projection: Projection, relations: tuple[Relation, ...], reports: tuple[FittedRelation, ...]
) -> tuple[Relation, ...]:
    """PRO-2BOX reads its parameters back from SR_PARMS.OUT for every scenario but the first."""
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
