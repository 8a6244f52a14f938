"""Checks on a projection that need several of its inputs at once."""

from collections.abc import Iterator

import numpy as np

from vpa2box.model.errors import Problem
from vpa2box.model.projection import Array, Curve, Group, Projection, WeightSource

# The median error in a cohort's survival past which N, F and M cannot be of one assessment.
_SURVIVAL_TOLERANCE = 0.02
_WEIGHT_TOLERANCE = 0.25


def check_projection(projection: Projection) -> Iterator[tuple[str, Problem]]:
    """Each problem, with the name of the entry that it concerns."""
    yield from (("recruitment years", problem) for problem in _recruitment_years(projection))
    history = projection.history
    for number, (group, ages) in enumerate(zip(projection.groups, projection.age_counts, strict=True)):
        if projection.weight_source is WeightSource.CURVE_FOR_PLUS_GROUP:
            weights = history.weights[-1, number, :2, ages - 1]
            yield from (
                (f"plus group of group {number + 1}", problem) for problem in _plus_group(group, weights)
            )
        modifiers = projection.selectivity_modifiers
        if modifiers is not None and not modifiers[number].any() and not projection.sexes:
            yield "selectivity", Problem(f"every selectivity of stock {number + 1} is 0")
        if not history.transfer.any():
            survivors = (history.numbers[0] * np.exp(-history.fishing[0] - history.natural[0]))[:-1, number]
            following = history.numbers[0, 1:, number, 1 : ages - 1]
            mismatch = np.abs(survivors[:, : ages - 2] - following) > _SURVIVAL_TOLERANCE * following
            if mismatch.sum() > mismatch.size / 2:
                cause = "the abundances do not follow from F and M; check the years, the ages and the files"
                yield "abundance", Problem(cause, fatal=False)


def _plus_group(group: Group, weights: Array) -> Iterator[Problem]:
    """`weights` are the last year's: of the spawners, and in the catch of fleet 1."""
    age = group.plus_group_age or group.fleets[0].age(weights[1])
    if not age < np.inf:
        yield Problem(f"the plus group weighs {weights[1]:g}, more than its growth curve allows at any age")
        return
    for curve, weight in zip((group.spawning, group.fleets[0]), weights, strict=True):
        grown = curve.weight(np.maximum(age, group.last_age))
        if abs(grown - weight) > _WEIGHT_TOLERANCE * weight:
            cause = f"the plus group's weight jumps from {weight:.4g} to {grown:.4g} on the growth curve"
            yield Problem(f"{cause}; check the curve and its units", fatal=False)
            return


def _recruitment_years(projection: Projection) -> Iterator[Problem]:
    given = [group.recruitment for group in projection.groups]
    fitted = [one.curve for one in given if one.fitted or given[0].fitted]
    resampling = projection.replicates and any(one.curve is Curve.RESAMPLED for one in given)
    hinged = any(not curve.smooth and curve is not Curve.RESAMPLED for curve in fitted)
    known = f"{projection.first_year}-{projection.last_year}"
    for what, (first, last), used in (
        ("recruitment", projection.recruit_years, fitted or resampling),
        ("the hinge", projection.hinge_years, hinged),
    ):
        if used and not projection.first_year <= first <= last <= projection.last_year:
            yield Problem(f"the years for {what} must be in order and within {known}, not {first}-{last}")
            return
    first, last = projection.recruit_years
    count = last - max(first, projection.first_year + projection.first_age) + 1
    needed = 2 + any(curve.smooth for curve in fitted) + projection.fit_autocorrelation
    if fitted and count < needed:
        yield Problem(
            f"the fit needs at least {needed} recruitments whose spawners are known, not {max(count, 0)}"
        )
