"""The engine against sums, roots and long runs that are worked out here."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar

from tests.projection.made_up import AGES, NO_QUOTA, YEARS, made_up, with_scenarios
from vpa2box.projection import kobe_probabilities, project, stock_status
from vpa2box.projection.defects import Ledger, ProjectionDefect
from vpa2box.projection.inputs import Curve, Recruitment, Structure, Target, WeightSource

TWO_LINE = Recruitment(Curve.HINGE_AT_MEAN, False, 5e5, 22000.0, 0.4)
RICKER = Recruitment(Curve.RICKER, False, 90.0, 6e-5, 0.3)


def corrected(projection):
    return project(projection, Ledger(corrected=True))


def with_history(projection, **arrays):
    return replace(projection, history=replace(projection.history, **arrays))


def direct_sums(outcome, effort, grows=False):
    """Yield and spawners of one recruit of each group, followed fish by fish for 200 ages."""
    projection = outcome.projection
    history, groups = projection.history, range(len(projection.groups))
    totals = np.zeros((2, len(groups)))
    for home in groups:
        alive = np.eye(len(groups))[home] * projection.recruit_shares
        for step in range(200):
            age = min(step, AGES - 1)
            moving = history.transfer[0, :, age]
            if projection.structure is Structure.OVERLAP:
                alive = alive.sum() * np.array(
                    [1 - moving[home] if g == home else moving[home] for g in groups]
                )
            else:
                alive = alive * (1 - moving) + (alive * moving)[::-1]
            for zone in groups:
                owner = home if projection.structure is Structure.OVERLAP else zone
                group = projection.groups[owner]
                F = effort[zone] * outcome.selectivity[0, zone, 0, age]
                Z = F + history.natural[0, -1, zone, age]
                spawning, caught = history.weights[-1, owner, :2, age]
                if grows and age == AGES - 1:
                    spawning, caught = (
                        c.weight(projection.first_age + step) for c in (group.spawning, *group.fleets)
                    )
                totals[0, home] += alive[zone] * F / Z * (1 - np.exp(-Z)) * caught
                totals[1, home] += alive[zone] * np.exp(-Z * 5 / 12) * group.maturity[age] * spawning
                alive[zone] *= np.exp(-Z)
    return totals


@pytest.mark.parametrize(
    ("groups", "structure", "source"),
    [
        (1, Structure.DIFFUSION, WeightSource.DATA),
        (2, Structure.SEXES, WeightSource.DATA),
        (2, Structure.DIFFUSION, WeightSource.DATA),
        (2, Structure.DIFFUSION, WeightSource.CURVE_FOR_PLUS_GROUP),
        (2, Structure.OVERLAP, WeightSource.CURVE_FOR_PLUS_GROUP),
    ],
)
def test_per_recruit_values_match_a_direct_sum(groups, structure, source):
    outcome = corrected(made_up(groups, structure=structure, weight_source=source))
    for point in (*outcome.reference_points.values(), outcome.unfished):
        landed, spawners = direct_sums(outcome, point.fishing[0], source is not WeightSource.DATA)
        np.testing.assert_allclose(point.yield_per_recruit[0], landed, rtol=1e-7)
        np.testing.assert_allclose(point.spawners_per_recruit[0], spawners, rtol=1e-7)


def test_the_plus_group_weighs_what_a_fish_of_its_mean_age_does():
    outcome = corrected(made_up())
    projection, older = outcome.projection, np.arange(200)
    for point in outcome.reference_points.values():
        Z = projection.history.natural[0, -1, 0, -1] + point.fishing[0, 0] * outcome.selectivity[0, 0, 0, -1]
        mean_age = AGES + np.average(older, weights=np.exp(-Z * older))
        weights = projection.history.weights.copy()
        group = projection.groups[0]
        weights[-1, 0, :, -1] = group.spawning.weight(mean_age), group.fleets[0].weight(mean_age)
        sums = direct_sums(
            replace(outcome, projection=with_history(projection, weights=weights)), point.fishing[0]
        )
        np.testing.assert_allclose(
            [point.yield_per_recruit[0], point.spawners_per_recruit[0]], sums, rtol=1e-9
        )


def test_reference_points_meet_their_definitions():
    outcome = corrected(made_up(weight_source=WeightSource.DATA, spr_levels=(0.15, 0.3, 0.45)))
    F = {target: point.fishing[0, 0] for target, point in outcome.reference_points.items()}

    def landed(effort):
        return direct_sums(outcome, [effort])[0, 0]

    def spawners(effort):
        return direct_sums(outcome, [effort])[1, 0]

    def peak(function):
        return minimize_scalar(lambda x: -function(x), bounds=(0, 2), options={"xatol": 1e-9}).x

    def slope(effort):
        return (landed(effort + 1e-6) - landed(effort - 1e-6)) / 2e-6

    assert F[Target.MAX] == pytest.approx(peak(landed), rel=1e-5)
    assert F[Target.MSY] == pytest.approx(peak(lambda x: landed(x) * (6e5 - 4e6 / spawners(x))), rel=1e-5)
    assert slope(F[Target.TENTH_SLOPE]) == pytest.approx(0.1 * slope(0), rel=1e-5)
    assert landed(F[Target.NINE_TENTHS_YIELD]) == pytest.approx(0.9 * landed(F[Target.MAX]))
    ratios = [
        spawners(F[target]) / spawners(0) for target in (Target.LOW_SPR, Target.MIDDLE_SPR, Target.HIGH_SPR)
    ]
    assert ratios == pytest.approx([0.15, 0.3, 0.45])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"recruitment": RICKER, "bias_correction": True},
        {"recruitment": TWO_LINE},
        {"first_age": 0},
        {"groups": 2, "structure": Structure.SEXES, "limiting_sexes": (1,)},
        {"groups": 2, "structure": Structure.OVERLAP, "weight_source": WeightSource.DATA},
    ],
    ids=["beverton-holt", "ricker", "two-line", "age-0", "sexes", "overlap"],
)
def test_long_projections_settle_at_their_reference_points(options):
    projection = made_up(years_ahead=300, **options)
    targets = (Target.MSY, Target.HIGH_SPR)
    # Rebuild first: from below its hinge, a two-line stock at F_MSY gains only 1% a generation.
    fished = (np.arange(300) >= 20)[:, None, None]
    outcome = corrected(with_scenarios(projection, *((NO_QUOTA, t.value * fished) for t in targets), (0, 0)))
    for scenario, point in enumerate([*map(outcome.reference_points.get, targets), outcome.unfished]):
        np.testing.assert_allclose(outcome.series.spawners[scenario, :, -1], point.spawners, rtol=1e-5)
        # Overlapping stocks' yields are by stock in one and by zone, at the zone's weights, in the other.
        if projection.structure is not Structure.OVERLAP:
            np.testing.assert_allclose(
                outcome.series.landings[scenario, :, -1], 1000 * point.landings, rtol=1e-5
            )
    status = stock_status(outcome)
    assert status.biomass_ratio[0, 0, -1] == pytest.approx(1, rel=1e-5)
    assert status.fishing_ratio[0, 0, -1] == pytest.approx(1)


@pytest.mark.parametrize(
    "options", [{}, {"groups": 2}, {"groups": 2, "structure": Structure.SEXES}, {"first_age": 0}]
)
def test_the_quota_is_taken_exactly_unless_f_is_capped(options):
    projection = made_up(replicates=30, **options)
    discarded = np.full_like(projection.history.discarded, 0.2)
    outcome = corrected(with_scenarios(with_history(projection, discarded=discarded), (4500, 1.2)))
    landings, fishing = outcome.series.landings[0, :, YEARS:], outcome.series.fishing[0, :, YEARS:]
    if projection.sexes:
        landings, fishing = landings.sum(axis=-1), fishing.max(axis=-1)
    capped = np.isclose(fishing, 1.2, rtol=1e-12)
    assert 0 < capped.mean() < 1
    np.testing.assert_allclose(landings[~capped], 4.5e6, rtol=1e-10)
    assert (landings[capped] < 4.5e6).all()
    assert (fishing <= 1.2 + 1e-12).all()


@pytest.mark.parametrize(
    ("quota", "limit", "defect"),
    [
        ([900, 0, 400], 2, ProjectionDefect.CLOSED_FLEET),
        ([900, 500, 300], [3, 0.2, 3], ProjectionDefect.QUOTA_OVERRUN),
    ],
)
def test_fleets_miss_their_quotas_only_with_a_warning(quota, limit, defect):
    projection = with_scenarios(made_up(fleets=3), (np.array(quota), np.array(limit)))
    np.testing.assert_allclose(
        corrected(projection).series.landings[0, 0, YEARS:], 1000 * sum(quota), rtol=1e-10
    )
    ledger = Ledger()
    assert project(projection, ledger).series.landings[0, 0, YEARS, 0] != pytest.approx(
        1000 * sum(quota), rel=0.01
    )
    assert defect in ledger.defects


@pytest.mark.parametrize("curve", [Curve.BEVERTON_HOLT, Curve.RICKER])
def test_a_fitted_curve_maximises_the_exact_ar1_likelihood(curve):
    outcome = corrected(made_up(replicates=2, recruitment=Recruitment(curve), fit_autocorrelation=True))
    for run in range(3):
        recruits, spawners = outcome.series.recruits[0, run, 1:13, 0], outcome.series.spawners[0, run, :12, 0]

        def misfit(x, recruits=recruits, spawners=spawners):
            alpha, beta, sigma, rho = *np.exp(x[:3]), np.tanh(x[3])
            shape = 1 / (beta + spawners) if curve is Curve.BEVERTON_HOLT else np.exp(-beta * spawners)
            residuals = np.log(recruits / (alpha * spawners * shape))
            covariance = sigma**2 / (1 - rho**2) * rho ** np.abs(np.subtract.outer(range(12), range(12)))
            return np.linalg.slogdet(covariance)[1] + residuals @ np.linalg.solve(covariance, residuals)

        found = [values[run] for values in outcome.relations[0][1:5]]
        ours = np.r_[np.log(found[:3]), np.arctanh(found[3])]
        assert misfit(ours) <= minimize(misfit, ours + 0.2, method="Nelder-Mead").fun + 1e-8


def test_steepness_is_the_recruitment_left_at_a_fifth_of_unfished_biomass():
    given = Recruitment(Curve.BEVERTON_HOLT, False, 5e5, 0.7, steepness=True)
    outcome = corrected(made_up(recruitment=given))
    unfished = outcome.unfished.spawners[0, 0]
    assert unfished == pytest.approx(5e5 * outcome.unfished.spawners_per_recruit[0, 0] / 1000)
    spawners, recruits = (
        outcome.series.spawners[0, 0, YEARS - 1 : -1, 0],
        outcome.series.recruits[0, 0, YEARS:, 0],
    )
    slope, intercept = np.polyfit(1 / spawners, 1 / recruits, 1)
    assert 1 / (intercept + slope / (0.2 * unfished)) == pytest.approx(0.7 * 5e5)


@pytest.mark.parametrize("options", [{}, {"groups": 2, "structure": Structure.SEXES}])
def test_recruitment_scatters_with_the_variance_and_correlation_asked_for(options):
    given = Recruitment(Curve.HINGE_AT_MEAN, False, 5e5, 0.0, sigma=0.4, rho=0.6)
    outcome = corrected(made_up(replicates=300, years_ahead=40, recruitment=given, **options))
    residuals = np.log(outcome.series.recruits[0, 1:, YEARS + 8 :].sum(axis=-1) / 5e5)
    assert abs(residuals.mean()) < 0.03
    assert residuals.std() == pytest.approx(0.4 / 0.8, rel=0.03)
    assert np.corrcoef(residuals[:, 1:].ravel(), residuals[:, :-1].ravel())[0, 1] == pytest.approx(
        0.6, abs=0.03
    )


@pytest.mark.parametrize("redraw", [False, True])
def test_replaced_cohorts_still_explain_their_catches(redraw):
    given = Recruitment(Curve.HINGE_AT_MEAN, False, 1.5e5, 0.0, sigma=0.8)
    projection = made_up(
        replicates=60, recruitment=given, replaced_recruitments=3, redraw_small_cohorts=redraw
    )
    history = projection.history
    projection = with_history(projection, numbers=history.numbers[:1], fishing=history.fishing[:1])
    series = corrected(projection).series
    caught = (history.catch[0] * history.weights[:, :, 1:]).sum(axis=(1, 2, 3))
    np.testing.assert_allclose(series.landings[0, :, :YEARS, 0], np.tile(caught, (61, 1)), rtol=1e-7)
    at_the_edge = (series.fishing[0, 1:, :YEARS] > 2.99).any(axis=(1, 2)).mean()
    assert at_the_edge == 0 if redraw else at_the_edge > 0.1


def test_linked_stocks_keep_their_ratio_at_every_reference_point():
    outcome = corrected(made_up(groups=2, effort_ratio=0.5))
    for point in outcome.reference_points.values():
        assert point.fishing[0, 1] == pytest.approx(0.5 * point.fishing[0, 0])
    best = minimize_scalar(lambda x: -direct_sums(outcome, [x, x / 2], grows=True)[0].sum(), bounds=(0, 3))
    assert outcome.reference_points[Target.MAX].fishing[0, 0] == pytest.approx(best.x, rel=1e-4)


def test_kobe_probabilities_count_replicates_against_their_own_reference_points():
    outcome = corrected(with_scenarios(made_up(replicates=40), (3500, 2), (NO_QUOTA, Target.MSY.value)))
    msy, series = outcome.reference_points[Target.MSY], outcome.series
    chances = kobe_probabilities(stock_status(outcome))
    gentle = [series.fishing[0, run, -1, 0] < msy.fishing[run, 0] for run in range(1, 41)]
    healthy = [series.spawners[0, run, -1, 0] > msy.spawners[run, 0] for run in range(1, 41)]
    counts = [sum(gentle), sum(healthy), sum(np.logical_and(gentle, healthy))]
    assert 0 < counts[2] < 40
    assert [40 * share[0, -1, 0] for share in chances] == pytest.approx(counts)
    assert (chances.no_overfishing[1, YEARS:] == 1).all()


def test_without_autocorrelation_the_curve_is_that_of_punt_and_butterworth():
    outcome = corrected(made_up(recruitment=Recruitment(Curve.BEVERTON_HOLT)))
    recruits, spawners = outcome.series.recruits[0, 0, 1:13, 0], outcome.series.spawners[0, 0, :12, 0]

    def equation_16(logs):
        residuals = np.log(recruits * (np.exp(logs[1]) + spawners) / spawners) - logs[0]
        return (np.log(0.4) + (residuals / 0.4) ** 2 / 2).sum()

    best = minimize(equation_16, [13, 9], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12}).x
    relation = outcome.relations[0]
    assert [relation.alpha[0], relation.beta[0]] == pytest.approx(np.exp(best), rel=1e-5)
