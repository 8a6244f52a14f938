"""`vpa2box project`: from a VPA to the Kobe matrix."""

import csv
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import vpa2box
from vpa2box.cli.main import main, pro2box
from vpa2box.projection.inputs import Target
from vpa2box.projection.options import WESTERN_BLUEFIN
from vpa2box.projection.request import Request
from vpa2box.projection.vpa_runs import Fitting, fit_for_projection

ROOT = Path(__file__).parents[2]
ONE_STOCK = ROOT / "legacy_inputs/regression/projection/one-stock-vpa/stock.ctl"
TWO_STOCKS = ROOT / "legacy_inputs/regression/projection/own-bootstrap/vpa/stock.ctl"
YEARS = 25


def rows(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def base():
    return vpa2box.fit(vpa2box.load(ONE_STOCK), search="gradient")


def test_one_command_gives_the_page_and_the_tables(tmp_path, capsys):
    for path in ONE_STOCK.parent.iterdir():
        shutil.copy(path, tmp_path)
    control = tmp_path / "stock.ctl"
    control.write_text(control.read_text().replace("Simulated:", "<script>x</script>"))
    options = "--catch 0,4000,9000 --f Fmsy --interim 3500 --years 12 --replicates 20"
    assert main(["project", str(control), *options.split(), "--out", str(tmp_path / "out")]) == 0
    assert "--catch-weights" in capsys.readouterr().err

    fans = rows(tmp_path / "out/projection_fans.csv")
    landings = [row for row in fans if row["quantity"] == "landings_t" and row["scenario"] == "2"]
    assert [float(row["median"]) for row in landings[YEARS:]] == [3500] + [4000] * 11
    last = {row["name"]: row for row in rows(tmp_path / "out/kobe_matrix.csv") if row["year"] == "2026"}
    assert [last[name]["p_both"] for name in ("Catch 0 t", "Catch 9,000 t")] == ["1", "0"]
    assert (last["Fmsy"]["p_no_overfishing"], last["Fmsy"]["quota_t"]) == ("1", "NA")
    highest = max(
        float(row["upper"]) for row in fans if row["quantity"] == "apical_f" and row["year"] == "2026"
    )
    assert highest == 2
    assert len(rows(tmp_path / "out/kobe_plot.csv")) == 21

    page = (tmp_path / "out/projection.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;x" in page
    assert "<script>x" not in page
    assert all(text in page for text in ("Kobe II matrix", 'data-name="kobe-1"', "ssb_over_ssb_msy-1"))


def test_the_papers_defaults(base):
    replicates = vpa2box.bootstrap(base, 12)
    outcome = vpa2box.project(replicates, catch=3000)
    runs = [replicates.estimate, *(run.quantities for run in replicates.runs)]
    stock, relation = base.stocks[0], outcome.relations[0]
    kept = slice(YEARS - 3)
    np.testing.assert_allclose(
        outcome.series.spawners[0, 0, kept, 0], stock.spawning_biomass[kept], rtol=1e-9
    )
    for run, quantities in enumerate(runs):
        recruits = quantities.numbers[0, kept, 0]
        np.testing.assert_allclose(outcome.series.recruits[0, run, kept, 0], recruits)
        recent = np.exp(np.log(quantities.fishing_mortality[0, -5:-2]).mean(axis=0))
        # The youngest fish of the last of those years are replaced.
        np.testing.assert_allclose(outcome.selectivity[run, 0, 0, 1:], recent[1:] / recent.max(), rtol=1e-9)
    hinge = min(stock.spawning_biomass[n : n + 5].mean() for n in range(YEARS - 4))
    assert relation.beta[0] == pytest.approx(hinge)
    assert len(set(relation.alpha)) == 13
    assert relation.sigma.min() == pytest.approx(0.4)
    assert outcome.series.recruits[0, 0, -1, 0] == pytest.approx(relation.alpha[0])


def test_the_two_line_height_maximises_the_papers_likelihood(base):
    outcome = vpa2box.project(base, catch=3000, hinge_years=(1990, 1994), autocorrelation=0.5)
    stock = base.stocks[0]
    shape = np.minimum(stock.spawning_biomass[: YEARS - 4] / stock.spawning_biomass[:5].mean(), 1)
    assert shape.min() < 0.9

    def squares(height):
        residuals = np.log(stock.recruitment[1 : YEARS - 3] / shape) - height
        return 0.75 * residuals[0] ** 2 + ((residuals[1:] - 0.5 * residuals[:-1]) ** 2).sum()

    assert np.log(outcome.relations[0].alpha[0]) == pytest.approx(minimize_scalar(squares).x, abs=1e-6)


def test_the_two_line_penalty_estimates_the_curve_that_is_projected():
    base = fit_for_projection(vpa2box.load(ONE_STOCK), Request(), Fitting(two_line_penalty=True))
    outcome = vpa2box.project(base, catch=3000)
    assert base.objective.recruitment != 0
    assert base.stocks[0].stock_recruit[0] == pytest.approx(outcome.relations[0].alpha[0], rel=0.01)


def test_fixed_f_ratios_vary_in_the_bootstrap_unless_told_not_to(base):
    def spread(**options):
        fishing = vpa2box.project(base, catch=3000, replicates=12, **options).projection.history.fishing[1:]
        return np.log(fishing[..., -1] / fishing[..., -2]).std()

    assert spread() == pytest.approx(0.25, rel=0.12)
    assert spread(f_ratio_noise=0.0) < 1e-9


def test_growth_and_catch_weights_are_used_and_a_misfit_curve_is_noticed(base):
    plain = vpa2box.project(base, catch=3000)
    heavier = vpa2box.project(base, catch=3000, catch_weights=2 * plain.projection.history.weights[-1, 0, 1])
    msy = [outcome.reference_points[Target.MSY].landings[0, 0] for outcome in (plain, heavier)]
    assert msy[1] == pytest.approx(2 * msy[0])
    fitting = replace(WESTERN_BLUEFIN, asymptote=140, rate=0.2, weight_factor=2e-5, weight_exponent=3)
    grown = vpa2box.project(base, catch=3000, growth=fitting)
    assert grown.unfished.spawners[0, 0] > 1.05 * plain.unfished.spawners[0, 0]
    assert not any("jumps" in warning for warning in grown.warnings)
    assert any("jumps" in w for w in vpa2box.project(base, catch=3000, growth="western-bluefin").warnings)


def test_two_stocks_each_take_their_own_catch(tmp_path):
    options = "--catch 900:400 --years 3 --replicates 2 --pro2box-files --quiet"
    assert main(["project", str(TWO_STOCKS), *options.split(), "--out", str(tmp_path)]) == 0
    assert [np.loadtxt(tmp_path / f"YIELD-{stock}.OUT")[1, -1] for stock in (1, 2)] == [9e5, 4e5]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "nothing to project"),
        ("--catch 20,000", "thousands"),
        ("--catch -5", "from 0"),
        ("--catch nan", "expected a number"),
        ("--f Fbest", "not one of"),
        ("--catch 5:5", "one catch a year"),
        ("--catch 5 --replace 9", "at most 7"),
        ("--catch 5 --hinge-years 1950-1960", "within 1990-2014"),
        ("--catch 5 --recruit-years 2000-2000", "at least 2"),
        ("--catch 5 --catch-weights 1,2", "expected 8"),
        ("--catch 5 --sexes 1", "two zones"),
        ("--catch 5 --growth 50,0.2,0,1e-5,3", "more than its growth curve allows"),
        ("--catch 5 --replicates 900000", "too large"),
    ],
)
def test_bad_requests_write_nothing(tmp_path, capsys, options, cause):
    try:
        status = main(["project", str(ONE_STOCK), *options.split(), "--out", str(tmp_path / "out")])
    except SystemExit as stop:
        status = stop.code
    assert status == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_example_reports_what_its_legacy_files_hold(tmp_path):
    control = ROOT / "legacy_inputs/examples/projection/project.ctl"
    assert pro2box([str(control), "--report", "--out", str(tmp_path)]) == 0
    spawners = np.loadtxt(tmp_path / "SStot.OUT")[2 * 201 + 1 : 3 * 201, -1]
    at_msy = np.loadtxt(tmp_path / "BENCH.OUT", skiprows=1)[1:, 6]
    row = [row for row in rows(tmp_path / "kobe_matrix.csv") if row["scenario"] == "3"][-1]
    assert float(row["p_not_overfished"]) == pytest.approx((spawners >= at_msy).mean())
