"""`assess`: one fit behind the limits, the checks, the projections, the page and the tables."""

import hashlib
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vpa2box
from tests.reference_files import REGRESSION, ROOT
from vpa2box.advice import assessing
from vpa2box.cli.main import main

EXAMPLES = ROOT / "legacy_inputs" / "examples"
QUICK = {"replicates": 20, "peels": 1, "starts": 1, "years": 3}
QUICK_FLAGS = [word for name, value in QUICK.items() for word in (f"--{name}", str(value))]


def test_every_part_rests_on_the_same_fit_and_replicates(assessed):
    advice = vpa2box.read_saved(assessed / "stock.vpa")
    spawners = advice.fit.stocks[0].spawning_biomass
    assert advice.fit.search.name == "gradient"
    assert advice.diagnosis.objective == advice.replicates.base.objective.total == advice.fit.objective.total
    past = advice.outcome.series.spawners[0, :, : len(spawners), 0]
    # The last three recruitments are replaced, and the stock matures at age 3.
    np.testing.assert_allclose(past[0, :-1], spawners[:-1], rtol=1e-6)
    np.testing.assert_allclose(past[1:, :-1], advice.replicates.trends[:, 0, 0, :-1], rtol=1e-6)


def test_the_tables_and_the_page_give_the_bootstrap_s_limits(assessed):
    last = pd.read_csv(assessed / "results_by_year.csv").iloc[-1]
    diagnosed = pd.read_csv(assessed / "stock-diagnosis-by_year.csv").iloc[-1]
    columns = ["spawning_biomass_lower", "spawning_biomass", "spawning_biomass_upper"]
    assert list(last[columns]) == list(diagnosed[columns]) == sorted(last[columns])
    assert last["limits"] == "bootstrap"
    page = (assessed / "stock-report.html").read_text("utf-8")
    shown = re.search(r"spawning biomass was ([\d,]+) t \(95% limits ([\d,]+) to ([\d,]+)\)", page).groups()
    assert [float(text.replace(",", "")) for text in shown] == pytest.approx(
        [last[columns[n]] for n in (1, 0, 2)], rel=0.005
    )
    assert set(pd.read_csv(assessed / "kobe_matrix.csv")["year"]) == set(range(2020, 2026))


def test_the_page_is_in_the_order_that_a_committee_reads(assessed):
    page = (assessed / "stock-report.html").read_text("utf-8")
    titles = re.findall(r"<h2>(.*?)</h2>", page)
    assert titles[:3] == ["Status and advice", "Kobe plot", "Kobe II matrix"]
    assert titles[-1] == "Notes on the program"
    assert len(set(titles)) == len(titles)
    assert hashlib.sha256((EXAMPLES / "one-stock" / "stock.dat").read_bytes()).hexdigest() in page


def test_the_seed_decides_the_results_and_the_number_of_jobs_does_not(assessed):
    saved = vpa2box.read_saved(assessed / "stock.vpa")
    control, options = EXAMPLES / "one-stock" / "stock.ctl", {**QUICK, "catch": [2000, 4000], "years": 6}
    same = vpa2box.assess(control, **options | {"replicates": 40}, seed=7)
    np.testing.assert_array_equal(same.outcome.series.spawners, saved.outcome.series.spawners)
    other = vpa2box.assess(vpa2box.load(control), **options, seed=8)
    assert not np.allclose(other.replicates.trends[0], saved.replicates.trends[0])
    assert same.written == other.written == ()


@pytest.mark.parametrize(
    ("inputs", "catch"), [(EXAMPLES / "two-stocks", "500:500"), (REGRESSION / "one-tags" / "input", "500")]
)
def test_two_stocks_and_tags(inputs, catch, run_folder, capsys):
    run_folder(inputs)
    assert main(["assess", "stock.ctl", "--catch", catch, *QUICK_FLAGS]) == 0
    stocks = list(range(1, catch.count(":") + 2))
    assert sorted(set(pd.read_csv("results_by_year.csv")["stock"])) == stocks
    assert pd.read_csv("kobe_matrix.csv")["stock"].nunique() == len(stocks)
    assert len(vpa2box.read_saved("stock.vpa").fit.stocks) == len(stocks)
    assert "Wrote stock-report.html, stock.vpa" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--peels", "29"], "at most 28 peels"),
        (["--catch", "100:200"], "stock"),
        (["--out", "stock.dat"], "not a folder"),
        (["--selectivity-years", "1900-1901"], "1900"),
    ],
)
def test_a_bad_request_is_refused_before_any_fit(flags, cause, run_folder, monkeypatch, capsys):
    folder = run_folder(EXAMPLES / "one-stock")
    before = sorted(folder.iterdir())
    monkeypatch.setattr(assessing, "fit", lambda *_, **__: pytest.fail("it was fitted"))
    assert main(["assess", "stock.ctl", *flags]) == 2
    assert cause in capsys.readouterr().err
    assert sorted(folder.iterdir()) == before


def test_another_file_of_the_saved_file_s_name_is_not_replaced(run_folder, capsys):
    run_folder(EXAMPLES / "one-stock")
    Path("stock.vpa").write_text("my notes")
    assert main(["assess", "stock.ctl"]) == 2
    assert "is not a saved assessment" in capsys.readouterr().err
    assert Path("stock.vpa").read_text() == "my notes"


def test_a_failed_projection_keeps_the_rest_and_says_so(run_folder, monkeypatch, capsys):
    def project(source, **options):
        if not isinstance(source, vpa2box.Fit):
            raise vpa2box.FitError("no curve fits")

    run_folder(EXAMPLES / "one-stock")
    Path("kobe_matrix.csv").write_text("an earlier run's")
    monkeypatch.setattr(assessing, "project", project)
    assert main(["assess", "stock.ctl", *QUICK_FLAGS]) == 1
    errors = capsys.readouterr().err
    assert "no curve fits" in errors
    assert "kobe_matrix.csv" in errors
    assert "no curve fits" in Path("stock-report.html").read_text("utf-8")
    assert vpa2box.read_saved("stock.vpa").outcome is None


def test_a_second_assessment_in_one_folder_says_whose_the_tables_are(assessed, run_folder):
    run_folder(EXAMPLES / "one-stock")
    shutil.copyfile(assessed / "stock.vpa", "other.vpa")
    advice = vpa2box.assess("stock.ctl", out=".", **QUICK)
    assert [text for text in advice.folder_warnings if "other.vpa" in text]
