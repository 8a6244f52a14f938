"""References, quotas that are not taken, pools, and what is said of them."""

from dataclasses import replace

import numpy as np
import pytest

import vpa2box
from tests.projection.made_up import NO_QUOTA, YEARS, made_up, with_scenarios
from tests.projection.test_project_command import ONE_STOCK, ROOT, TWO_STOCKS, rows
from tests.projection.test_truth import TWO_LINE, direct_sums
from vpa2box import InputError, project
from vpa2box.cli.main import main, pro2box
from vpa2box.projection.cautions import msy_doubt
from vpa2box.projection.defects import Ledger
from vpa2box.projection.inputs import Curve, Recruitment, WeightSource
from vpa2box.projection.page import assumptions_section, matrix_section
from vpa2box.projection.pool import summarise_pool
from vpa2box.projection.references import named_f
from vpa2box.projection.request import Request, check_request
from vpa2box.projection.scorecard import Scorecard
from vpa2box.projection.sentences import share_text, status_and_advice

EXAMPLE = ROOT / "legacy_inputs/examples/one-stock/stock.ctl"


@pytest.fixture(scope="module")
def replicates():
    return vpa2box.bootstrap(vpa2box.fit(vpa2box.load(ONE_STOCK), search="gradient"), 20, seed=3)


def said(result):
    return " ".join(sentence.text for sentence in status_and_advice(result))


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("fmsy", "Fmsy"),
        ("F01", "F0.1"),
        ("f0.1", "F0.1"),
        ("F30", "F30%"),
        ("F37.5%SPR", "F37.5%"),
        ("SPR40", "F40%"),
    ],
)
def test_a_reference_has_several_spellings(given, name):
    assert named_f(given) == name


@pytest.mark.parametrize("given", ["F0%", "F100%", "F0.2", "30", "Fcurrent", "", 0.3])
def test_what_is_no_reference_is_refused(given):
    with pytest.raises(InputError, match="is not one of"):
        named_f(given)


def test_any_spr_level_is_a_reference_with_its_own_biomass():
    projection = with_scenarios(made_up(replicates=30, weight_source=WeightSource.DATA), (2500, 2))
    outcome = project(projection, corrected=True, reference="F35%")
    point, series = outcome.points["F35%"], outcome.series
    per_recruit = direct_sums(outcome, point.fishing[0])[1, 0]
    assert per_recruit == pytest.approx(0.35 * direct_sums(outcome, [0])[1, 0])
    assert point.spawners[0, 0] == pytest.approx(6e5 * per_recruit / 1000 - 4000)  # Beverton-Holt
    matrix = vpa2box.tables(outcome)["kobe_matrix"]
    gentle = (series.fishing[0, 1:, YEARS:] <= point.fishing[1:, None]).mean(axis=0)[:, 0]
    healthy = (series.spawners[0, 1:, YEARS:] >= point.spawners[1:, None]).mean(axis=0)[:, 0]
    assert 0 < gentle.mean() < 1
    np.testing.assert_allclose(matrix[["p_no_overfishing", "p_not_overfished"]].T, [gentle, healthy])
    assert set(matrix.reference) == {"F35%"}


def test_a_stock_fished_at_an_spr_level_settles_at_its_biomass(replicates):
    outcome = project(replicates.base, f="F45%", reference="F45%", years=200)
    last = vpa2box.tables(outcome)["projection_fans"].query("year == 2214").set_index("quantity").run_0
    assert (last.ssb_over_ssb_ref, last.f_over_f_ref) == pytest.approx((1, 1))
    assert last.f_over_f_msy < 0.9


@pytest.mark.parametrize(
    ("recruitment", "doubt"),
    [
        (Recruitment(Curve.RESAMPLED), "only Fmax"),
        (replace(TWO_LINE, beta=100.0), "only Fmax"),
        (TWO_LINE, "short of collapse"),
        (Recruitment(Curve.BEVERTON_HOLT, False, 6e5, 1e-3, 0.3), "flat"),
        (Recruitment(Curve.BEVERTON_HOLT, False, 6e8, 1e7, 0.3), "10 times above"),
        (Recruitment(Curve.BEVERTON_HOLT, False, 6e5, 4000.0, 0.3), ""),
    ],
)
def test_an_msy_that_is_none_is_called_so_with_f01_beside_it(recruitment, doubt):
    outcome = project(made_up(replicates=5, recruitment=recruitment), corrected=True)
    assert doubt in msy_doubt(outcome)
    captions = " ".join(block.caption for block in matrix_section(outcome).blocks[1:])
    shown = [
        "no real MSY" in " ".join(outcome.warnings),
        "Against F0.1:" in said(outcome),
        "F0.1" in captions,
    ]
    assert shown == [bool(doubt)] * 3
    assert status_and_advice(outcome)[0].text.startswith("Against Fmsy")


def test_an_f_that_sustains_no_stock_still_measures_overfishing_but_gives_no_advice():
    outcome = project(with_scenarios(made_up(replicates=5, recruitment=TWO_LINE), (0, 2)), reference="F5%")
    matrix = vpa2box.tables(outcome)["kobe_matrix"]
    assert (outcome.points["F5%"].spawners == 0).all()
    assert (set(matrix.p_no_overfishing), set(matrix.p_not_overfished)) == ({1}, {0})
    assert "in 6 of 6 runs the recruitment assumed does not sustain" in " ".join(outcome.warnings)
    assert "no catch can be judged" in said(outcome)


def test_a_reference_biomass_from_a_very_skewed_recruitment_is_doubted():
    def doubts(sigma, **options):
        outcome = project(made_up(recruitment=replace(TWO_LINE, sigma=sigma), **options))
        return [warning for warning in outcome.warnings if "median" in warning]

    assert doubts(0.4) == doubts(1.2, bias_correction=True) == []
    assert f"{np.exp(0.72):.1f} times" in doubts(1.2)[0]


def test_the_command_says_that_fmsy_is_only_fmax_and_takes_another_reference(tmp_path, capsys):
    command = [
        "project",
        str(EXAMPLE),
        *["--catch", "3000", "--recruitment", "resample", "--replicates", "0", "--jobs", "1"],
    ]
    assert main([*command, "--out", str(tmp_path / "msy")]) == 0
    assert "Fmsy is only Fmax" in capsys.readouterr().err
    assert main([*command, "--reference", "F0.1", "--out", str(tmp_path / "f01")]) == 0
    assert "Fmax" not in capsys.readouterr().err
    beside, own = (rows(tmp_path / name / "kobe_matrix.csv") for name in ("msy", "f01"))
    assert [row["p_both_f01"] for row in beside] == [row["p_both"] for row in own]
    assert [row["p_both"] for row in beside] != [row["p_both"] for row in own]


def test_a_quota_that_is_not_taken_is_flagged_and_never_advised(replicates):
    outcome = project(replicates, catch=[1000, 9000])
    matrix = vpa2box.tables(outcome)["kobe_matrix"]
    landed = outcome.series.landings[:, 1:, 25:, 0] >= 990 * np.array([1000, 9000])[:, None, None]
    np.testing.assert_allclose(matrix.p_quota_taken, landed.mean(axis=1).ravel())
    assert matrix.p_quota_taken.iloc[[19, -1]].tolist() == [1, 0]
    (warning,) = [text for text in outcome.warnings if "not always taken" in text]
    assert "9,000 t" in warning
    assert [row[0].endswith("*") for row in matrix_section(outcome).blocks[1].table.rows] == [False, True]
    # Under a low limit on F the stock stays healthy at any quota, but only because the quota is not landed.
    held_back = project(replicates, catch=[1000, 9000], highest_f=0.15)
    assert Scorecard(held_back).chances.both[1, -1, 0] > 0.6
    assert "9,000 t a year is" not in said(held_back)


def test_a_quota_that_only_makes_room_for_an_f_is_no_shortfall():
    outcome = project(with_scenarios(made_up(replicates=5), (NO_QUOTA, -2), (NO_QUOTA, 0.2), (NO_QUOTA, 2)))
    assert Scorecard(outcome).labels == ["1: Fmsy", "2: F 0.2", "3: 1,000,000,000 t"]
    assert sum("not always taken" in warning for warning in outcome.warnings) == 1


def test_the_advice_is_the_highest_catch_that_passes(replicates):
    outcome = project(replicates, catch=range(500, 8001, 500), reference="F30%", interim=[3500])
    matrix = vpa2box.tables(outcome)["kobe_matrix"].query("year > 2015").groupby("quota_t")
    passing = (matrix.p_no_overfishing.min() >= 0.6) & (matrix.p_both.last() >= 0.6)
    best = passing[passing].index.max()
    assert 500 < best < 8000
    assert f"Against F30%, {best:,.0f} t a year is the highest catch" in said(outcome)
    failed = matrix.get_group(best + 500).query("p_no_overfishing < 0.6").iloc[0]
    reason = f"fails the first of these in {failed.year}, with {failed.p_no_overfishing:.0%}."
    assert f"The next, {best + 500:,.0f} t a year, {reason}" in said(outcome)
    assert "each year of 2016-2034" in said(outcome)
    assert "none of the catches tried" in said(project(replicates, catch=20000))


def test_a_catch_that_passes_only_by_drawing_the_stock_down_is_no_good_news(replicates):
    lasting = project(replicates.base).points["F20%"].landings[0, 0]
    for factor, doubted in ((0.9, False), (1.02, True)):
        outcome = project(replicates.base, catch=round(factor * lasting), reference="F20%", years=1)
        advice = status_and_advice(outcome)[1]
        assert "is the highest catch" in advice.text
        assert ("may not last" in advice.text, advice.caution) == (doubted, doubted)


def test_a_point_estimate_claims_no_chance(replicates):
    text = said(project(replicates.base))
    assert "no replicates" in text
    assert "chance" not in text


def test_only_all_or_none_of_the_runs_round_to_certainty():
    assert [share_text(share) for share in (0, 1e-4, 0.5, 0.9999, 1)] == [
        "0%",
        "0.1%",
        "50%",
        "99.9%",
        "100%",
    ]


def test_recruitments_pool_by_their_weights(replicates):
    names = ["resample:1995-2000", "ricker"]
    each = [project(replicates, catch=[3000, 4000], recruitment=name) for name in names]
    pool = project(replicates, catch=[3000, 4000], recruitment=names, weights=[3, 1])
    first, second, pooled, again = (
        vpa2box.tables(result)["kobe_matrix"].filter(like="p_")
        for result in (*each, pool, project(each, weights=[3, 1]))
    )
    assert not np.allclose(first, second)
    np.testing.assert_allclose(pooled, 0.75 * first + 0.25 * second)
    np.testing.assert_allclose(again, pooled)
    assert each[0].projection.recruit_years == (1995, 2000)
    assert "ricker recruitment (25%)" in said(pool)


def test_a_run_weighs_the_same_whatever_its_number_of_replicates(replicates):
    few, many = (project(replicates, catch=4000, replicates=count, seed=count) for count in (4, 20))
    pooled = Scorecard(project([few, many])).chances.both
    np.testing.assert_allclose(pooled, (Scorecard(few).chances.both + Scorecard(many).chances.both) / 2)
    summary = summarise_pool([np.r_[0, 1.0, 2], np.r_[10, np.arange(3.0, 9)]], [0.5, 0.5], 50)
    assert summary[:5] == pytest.approx((1, 2, 5, 3.5, 5))


def test_runs_that_differ_in_their_years_or_scenarios_are_not_pooled(replicates):
    shorter = vpa2box.cut_years(replicates.base.assessment, last=2013)
    with pytest.raises(InputError, match="last year"):
        project([replicates, shorter], catch=3000)
    with pytest.raises(InputError, match="scenarios differ"):
        project([project(replicates, catch=3000), project(replicates, catch=3500)])


def test_two_control_files_pool_from_the_command_line(tmp_path):
    options = "--catch 3000 --weights 2,1 --replicates 3 --years 2 --jobs 1 --quiet"
    assert main(["project", str(ONE_STOCK), str(ONE_STOCK), *options.split(), "--out", str(tmp_path)]) == 0
    assert {row["weight"] for row in rows(tmp_path / "kobe_plot.csv")} == {"0.666667", "0.333333"}


def test_default_catches_lie_around_the_recent_ones():
    fit = vpa2box.fit(vpa2box.load(TWO_STOCKS), search="gradient")
    outcome = project(fit, years=2)
    recent = [stock.catch_biomass[-3:].mean() for stock in fit.stocks]
    np.testing.assert_allclose(
        outcome.request.catch, np.outer([0, 0.5, 0.75, 1, 1.25, 1.5], recent), rtol=0.05
    )
    assert "Stock 2, against" in said(outcome)
    assert len(vpa2box.plot(outcome).axes) >= 2


def test_fewer_recruitments_are_replaced_by_default_where_there_are_few_ages(replicates):
    young = replace(replicates.base.assessment, plus_group=replicates.base.assessment.first_age + 2)
    assert (Request().replaced(young), Request(replace=3).replaced(young)) == (2, 3)


def test_the_kobe_plot_holds_every_point_and_its_quadrants_add_up(replicates):
    outcome = project(replicates, catch=3000, reference="F90%", years=1)
    (axes,), points = vpa2box.plot(outcome).axes, vpa2box.tables(outcome)["kobe_plot"].query("run > 0")
    drawn = np.concatenate([line.get_xydata() for line in axes.lines])
    assert drawn[:, 1].max() > 10
    assert (drawn < (axes.get_xlim()[1], axes.get_ylim()[1])).all()
    shares = [float(text.get_text()[:-1]) for text in axes.texts if text.get_text().endswith("%")]
    assert sum(shares) == pytest.approx(100)
    assert shares[3] == 100 * ((points.ssb_over_ssb_ref < 1) & (points.current_f_over_f_ref > 1)).mean()


@pytest.mark.parametrize(
    "option",
    [
        {"highest_f": 1.5},
        {"interim": [2500]},
        {"reference": "F0.1"},
        {"recruitment": "ricker"},
        {"autocorrelation": 0.3},
        {"replace": 0},
        {"recruit_years": (1995, 2005)},
        {"hinge_years": (1990, 1992)},
        {"selectivity_years": (2013, 2014)},
        {"catch_weights": range(1, 9)},
        {"growth": (140, 0.2, -0.4, 2e-5, 3)},
        {"seed": 5},
    ],
    ids=lambda option: next(iter(option)),
)
def test_every_option_shows_among_the_assumptions(replicates, option):
    plain, changed = (
        assumptions_section(project(replicates.base, catch=3000, years=2, **o)) for o in ({}, option)
    )
    assert plain != changed


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"catch": "3000"}, "catch takes numbers"),
        ({"catch": [float("nan")]}, "catch takes numbers"),
        ({"catch": [(1, 2)]}, "one catch a year"),
        ({"years": 2.5}, "whole numbers"),
        ({"recruitment": "hockey"}, "not one of"),
        ({"recruitment": "resample:1950-1960"}, "within 1990-2014"),
        ({"recruitment": ["ricker", "resample"], "weights": [1, 2, 3]}, "2 in all"),
        ({"weights": [0]}, "weights takes"),
        ({"hinge_years": 1995}, "first and the last year"),
        ({"growth": [1, 2]}, "LINF"),
    ],
)
def test_a_bad_request_is_refused_before_any_fit(replicates, options, cause):
    with pytest.raises(InputError, match=cause):
        check_request(replicates.base.assessment, 20, **options)
    with pytest.raises(InputError, match=cause):
        project(replicates, **options)


def test_an_option_that_would_do_nothing_is_refused(replicates, capsys):
    for source, options in (
        (made_up(), {"catch": 5}),
        (replicates, {"search": "simplex"}),
        (replicates, {"release": 2}),
    ):
        with pytest.raises(InputError, match="cannot be used here"):
            project(source, **options)
    with pytest.raises(InputError, match="only 20 replicates"):
        project(replicates, replicates=21)
    assert pro2box(["project.ctl", "--reference", "F0.1"]) == 2
    assert "needs --report" in capsys.readouterr().err


def test_the_first_release_s_call_still_fills_its_ledger_and_counts_scenarios():
    ledger, done = Ledger(), []
    outcome = project(with_scenarios(made_up(), (1000, 2), (2000, 2)), ledger, done.append)
    assert done == [1, 2]
    assert tuple(ledger.defects) == outcome.defects != ()


def test_an_outcome_prints_briefly(replicates):
    text = repr(project(replicates, catch=[2000, 3000]))
    assert len(text) < 900
    assert "3,000 t" in text
