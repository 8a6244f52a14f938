"""Made-up stocks for projection tests, simulated here without the code under test."""

from dataclasses import replace

import numpy as np

from tests.simulated import step
from vpa2box.model.data import Growth
from vpa2box.model.options import GrowthCurve
from vpa2box.projection.inputs import (
    Curve,
    Group,
    History,
    Projection,
    Recruitment,
    Scenario,
    Structure,
    TimedGrowth,
    WeightSource,
)

FIRST_YEAR, YEARS, AGES = 2001, 16, 7
NO_QUOTA = 1e9
GIVEN_CURVE = Recruitment(Curve.BEVERTON_HOLT, False, alpha=6e5, beta=4000.0, sigma=0.3)


def growth(group, month):
    curve = Growth(GrowthCurve.CHAPMAN_RICHARDS, 210 - 25 * group, 0.17, -0.9, 1, 2e-5, 3, 2)
    return TimedGrowth(curve, month)


def scenario(projection, quota=NO_QUOTA, limit=2.0):
    """`quota` and `limit` broadcast to (year, group, fleet)."""
    shape = (projection.horizon - projection.last_year, *projection.history.catch.shape[2:4])
    return Scenario("made up", quota * np.ones(shape), limit * np.ones(shape))


def with_scenarios(projection, *pairs):
    return replace(projection, scenarios=tuple(scenario(projection, *pair) for pair in pairs))


def _history(runs, groups, fleets, first_age, structure, mixing, random):
    ages = np.arange(AGES)
    natural = np.array([0.2 + 0.2 * 0.5**ages + 0.03 * group for group in range(groups)])
    transfer = mixing * np.array([0.05 + 0.02 * ages, 0.12 - 0.01 * ages])[:groups]
    shape = np.array([np.exp(-(((ages - peak) / 3) ** 2)) for peak in (5, 2.5, 3.5)[:fleets]])
    effort = np.linspace(0.15, 0.7, YEARS)[:, None, None, None] / fleets
    by_fleet = effort * shape * random.lognormal(0, 0.2, (YEARS, groups, fleets, AGES))
    fishing = by_fleet.sum(axis=2) * random.lognormal(0, 0.1, (runs, 1, groups, AGES))
    weights = np.array(
        [
            [growth(g, 5 + f).weight(first_age + ages + 2.0 * (ages == AGES - 1)) for f in range(fleets + 1)]
            for g in range(groups)
        ]
    ) * random.lognormal(0, 0.03, (YEARS, groups, fleets + 1, AGES))
    numbers, catch = np.zeros((2, runs, YEARS, groups, AGES))
    now = 5e5 * np.exp(-0.35 * ages) * (1 + 2 * (ages == AGES - 1)) * np.ones((runs, groups, 1))
    luck = random.normal(0, 0.2, (YEARS, groups)) + random.normal(0, 0.08, (runs, YEARS, groups))
    for year in range(YEARS):
        mature = (now * weights[year, :, 0])[..., 3:].sum(axis=-1) / 1000
        now[..., 0] = 7e5 * mature / (mature + 12000) * np.exp(luck[:, year])
        numbers[:, year] = now
        overlap = structure is Structure.OVERLAP
        _, catch[:, year], now = step(now, fishing[:, year], natural, transfer, overlap)
    by_fleet_catch = catch[:1, :, :, None] * by_fleet / by_fleet.sum(axis=2, keepdims=True)
    natural = np.broadcast_to(natural, (1, YEARS, groups, AGES))
    return History(numbers, fishing, natural, transfer[None], by_fleet_catch, 0 * by_fleet, weights)


def made_up(
    groups=1,
    fleets=1,
    replicates=0,
    years_ahead=8,
    first_age=1,
    recruitment=GIVEN_CURVE,
    mixing=1.0,
    **options,
):
    """A stock that has been fished down, with one scenario: F at its current level."""
    structure = options.setdefault("structure", Structure.DIFFUSION)
    mixing *= groups == 2 and structure is not Structure.SEXES
    history = _history(replicates + 1, groups, fleets, first_age, structure, mixing, np.random.default_rng(7))
    last_year = FIRST_YEAR + YEARS - 1
    defaults = {
        "recruit_years": (FIRST_YEAR + 1, last_year - 3),
        "hinge_years": (last_year - 8, last_year - 4),
        "selectivity_years": (last_year - 4, last_year - 2),
        "weight_source": WeightSource.CURVE_FOR_PLUS_GROUP,
        "reference_groups": tuple(range(groups)),
        "first_sex_fraction": 0.45,
    }
    biology = tuple(
        Group(
            first_age + AGES - 1,
            (0, 0, 0.2, 0.6 - 0.1 * group, 1, 1, 1),
            growth(group, 5),
            tuple(growth(group, 6 + fleet) for fleet in range(fleets)),
            recruitment=recruitment,
        )
        for group in range(groups)
    )
    span = (FIRST_YEAR, last_year, last_year + years_ahead)
    projection = Projection(
        *span, first_age, biology, history, (), replicates=replicates, **defaults | options
    )
    return with_scenarios(projection, (NO_QUOTA, -999))
