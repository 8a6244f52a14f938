from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import vpa2box
from tests.reference_files import ROOT
from tests.simulated import assessment_of, population_from, project
from vpa2box.alternatives import Cal, Estimate
from vpa2box.alternatives.plausibility import judged
from vpa2box.cli.main import main

BLUEFIN = ROOT.parent / "shared" / "cases" / "real" / "bfte2017-base-retro" / "input"
STOCK = project(30)


def estimate_of(stock):
    biomass = stock.alive(6)[0] @ (stock.maturity * stock.weights) / 1000
    return Estimate("CAL", stock.years, stock.ages, stock.present[0], stock.fishing[0], biomass, True)


def scaled(field, cells, factor):
    own = estimate_of(STOCK)
    values = getattr(own, field).copy()
    values[cells] *= factor
    return replace(own, **{field: values})


@pytest.mark.parametrize(
    ("field", "cells", "factor", "quantity", "years"),
    [
        ("numbers", (-1, 0), 1e-3, "recruitment", [2019]),
        ("numbers", (-1, 0), 0, "recruitment", [2019]),
        ("numbers", (4, 0), 1e3, "recruitment", [1994]),
        ("numbers", np.s_[-5:, 0], 1e4, "recruitment", range(2015, 2020)),
        ("numbers", (2, 3), -1, "numbers", [1992]),
        ("spawning_biomass", 0, 1e3, "spawning_biomass", [1990]),
        ("spawning_biomass", -1, 1e-3, "spawning_biomass", [2019]),
        ("spawning_biomass", -1, np.nan, "spawning_biomass", [2019]),
        ("fishing_mortality", (-1, 3), 40, "apical_f", [2019]),
        ("fishing_mortality", (-1, 3), np.inf, "apical_f", [2019]),
    ],
)
def test_an_absurd_value_is_named_with_its_years(field, cells, factor, quantity, years):
    own = judged(scaled(field, cells, factor))
    assert [found[:2] for found in own.absurd] == [(quantity, tuple(years))]
    assert own.warnings == (own.absurd[0].text,)
    assert own.converged and "absurd" in repr(own)


def test_a_stock_too_large_to_feel_its_catches_is_absurd_throughout():
    own = judged(scaled("fishing_mortality", ..., 1e-4))
    assert own.absurd_in(2000) == ["spawning_biomass", "recruitment", "apical_f"]
    assert len(own.warnings) == 1


def test_a_tenfold_disagreement_is_a_warning_that_blames_neither_model():
    vpa = estimate_of(STOCK)
    assert judged(scaled("spawning_biomass", ..., 5), vpa).warnings == ()
    own = judged(scaled("spawning_biomass", ..., 0.05), vpa)
    assert not own.absurd and "factor of 10 in 1990-2019" in own.warnings[0]


@pytest.mark.parametrize("sigma", [0.3, 0.8, 1.5])
def test_true_populations_are_seldom_called_absurd(sigma):
    """With a five-year closure. A sigma of 1.5 gives year classes that differ a thousandfold."""
    random, fishing = np.random.default_rng(1), STOCK.fishing.copy()
    fishing[:, 20:25] *= 1e-4
    stocks = (
        population_from(STOCK.numbers[0, 0], 1e6 * random.lognormal(0, sigma, 31), fishing, 0.2)
        for _ in range(300)
    )
    assert sum(bool(judged(estimate_of(stock)).absurd) for stock in stocks) <= (6 if sigma > 1 else 0)


def test_the_vpa_is_judged_too():
    recruits = STOCK.numbers[0, :, 0] * np.where(np.arange(31) == 29, 1e-4, 1)
    stock = population_from(STOCK.numbers[0, 0], recruits, STOCK.fishing, 0.2)
    result = vpa2box.crosscheck(assessment_of(stock), [Cal()])
    assert result.fit.search.name == "gradient"
    assert [own.absurd_in(2019) for own in result.estimates] == [["recruitment"]] * 2


@pytest.mark.skipif(not BLUEFIN.is_dir(), reason="the eastern bluefin assessment is not in this repository")
def test_cageans_last_bluefin_recruits_are_flagged_everywhere(run_folder, capsys):
    folder = run_folder(BLUEFIN)
    assert main(["crosscheck", "bfte2017.c1", "--model", "cal,cagean", "--jobs", "1"]) == 0
    printed = capsys.readouterr()
    assert ["yes, but absurd" in line for line in printed.out.splitlines()[1:4]] == [False, False, True]
    assert "CAGEAN: recruitment is absurd in 2015" in printed.err
    flagged = pd.read_csv("bfte2017-crosscheck-by_year.csv").query("absurd != 'none'")
    assert flagged[["model", "year", "absurd"]].to_numpy().tolist() == [["CAGEAN", 2015, "recruitment"]]
    page = (folder / "bfte2017-crosscheck.html").read_text("utf-8")
    assert "Converged, but to absurd values" in page and page.count("(absurd)") == 1
