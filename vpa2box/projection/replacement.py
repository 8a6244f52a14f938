"""Replacing the last recruitments, which a VPA estimates poorly (A.8.3; manual, eq. 3.1)."""

import numpy as np

from vpa2box.core.catch_equation import baranov
from vpa2box.model.errors import FitError
from vpa2box.projection.defects import ProjectionDefect
from vpa2box.projection.inputs import Array
from vpa2box.projection.noise import Noise
from vpa2box.projection.past import Past
from vpa2box.projection.quota import fishing_for_catch
from vpa2box.projection.recruitment import Recruiter

# A cohort is too small if it would take a higher F than this to explain its catches.
_HIGHEST_F = 3.0
_NEGLIGIBLE_CATCH = 1e-3
_REDRAWS = 200
_RAISES = 20_000


def _follow_cohort(past: Past, year: int) -> Array:
    """Refit the cohort recruited in `year` to its catches.

    Returns (run, group) recruits to add: 0 if the cohort is large enough, else each stock's share of
    the first catch that it cannot supply, and one fish more.
    """
    population = past.population
    missing = np.zeros(past.numbers[:, 0, :, 0].shape)
    for age, now in enumerate(range(year, population.projection.known_years)):
        if age:
            survival = np.exp(-past.natural[:, now - 1] - past.fishing[:, now - 1])
            left = population.surviving(past.numbers[:, now - 1], survival)
            past.numbers[:, now, :, age] = left[..., age - 1]
        present = population.in_zone(past.numbers[:, now])[..., age]
        natural, catch = past.natural[:, now, :, age], past.catch[:, now, :, age]
        fishing = np.where(present > 0, fishing_for_catch(present, natural, catch, _HIGHEST_F), 0.0)
        past.fishing[:, now, :, age] = fishing
        shortfall = catch - baranov(present, fishing, natural)
        numbers, transfer = past.numbers[:, now, :, age], population.transfer[..., age]
        for zone in population.groups:
            raisable = present[:, zone] > 0 if population.projection.release == 2 else present[:, zone] >= 0
            short = (shortfall[:, zone] > _NEGLIGIBLE_CATCH) & raisable & ~missing.any(axis=1)
            there = numbers * np.where(population.groups == zone, 1 - transfer, transfer)
            share = there / np.where(present[:, [zone]] > 0, present[:, [zone]], np.inf)
            share[present[:, zone] == 0, zone] = 1
            missing[short] = (shortfall[:, [zone]] * share + 1)[short]
    return missing


def _raise_until_possible(past: Past, year: int) -> int:
    """Returns the number of runs that had to be raised."""
    raised = np.zeros(len(past.numbers), dtype=bool)
    for _ in range(_RAISES):
        missing = _follow_cohort(past, year)
        if not missing.any():
            return int(raised.sum())
        raised |= missing.any(axis=1)
        past.numbers[:, year, :, 0] += missing
    first_year = past.population.projection.first_year
    raise FitError(
        f"no recruitment in {first_year + year} explains that cohort's catches; replace fewer years"
    )


def _with_defects_of_sexes(recruits: Array, recruiter: Recruiter) -> Array:
    projection, ledger = recruiter.projection, recruiter.ledger
    if not projection.sexes or ledger.corrected:
        return recruits
    if recruiter.resampled.any():
        return recruits[:, 1:] * projection.recruit_shares
    return recruiter.as_logarithms(recruits, ProjectionDefect.SEXES_LOGARITHM)


def replace_recruitments(past: Past, recruiter: Recruiter, noise: Noise) -> Array:
    """Changes `past`. Returns the residuals (run, group) of the last year."""
    projection, ledger = recruiter.projection, recruiter.ledger
    residual = np.column_stack([relation.residual for relation in recruiter.relations])
    years = range(projection.known_years - projection.replaced_recruitments, projection.known_years)
    spare = np.random.default_rng(abs(projection.seed))
    spawning_ages = past.population.ages[past.population.maturity.any(axis=0)]
    feeds_back = not recruiter.resampled.all() and (spawning_ages < len(years)).any()
    all_at_once = not ledger.corrects(ProjectionDefect.STALE_SPAWNERS, feeds_back)
    correlated = projection.replicates and years and (recruiter.rho * ~recruiter.resampled).any()
    apart = projection.release == 2 and not ledger.corrects(ProjectionDefect.OLDER_RESIDUALS, correlated)
    first, raised = residual, 0
    for year in years:
        spawners, previous = past.spawners()[:, year - projection.first_age], first if apart else residual
        normals, uniforms = noise.recruit_normal[:, year], noise.recruit_uniform[:, year]
        for _ in range(_REDRAWS):
            residual = recruiter.next_residual(previous, normals)
            if all_at_once:  # a year that resamples itself gets the expected recruitment
                alpha = np.column_stack([relation.alpha for relation in recruiter.relations])
                past.numbers[:, year, :, 0] = alpha * projection.recruit_shares
            recruits = recruiter.recruits(spawners, residual, uniforms, past.numbers[..., 0])
            past.numbers[:, year, :, 0] = _with_defects_of_sexes(recruits, recruiter)
            if not projection.redraw_small_cohorts:
                break
            again = (_follow_cohort(past, year).any(axis=1) & recruiter.random)[:, None]
            if not again.any():
                break
            normals = np.where(again, spare.standard_normal(normals.shape), normals)
            uniforms = np.where(again, spare.random(uniforms.shape), uniforms)
        if not all_at_once:
            raised += _raise_until_possible(past, year)
    if all_at_once:
        raised = sum(_raise_until_possible(past, year) for year in years)
    ledger.note(
        f"some replaced recruitments were too small for their known catches, and were raised until an F of "
        f"{_HIGHEST_F:g} takes them",
        raised,
    )
    return recruiter.rho * first if apart and years else residual
