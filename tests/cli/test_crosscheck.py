import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import vpa2box
from tests.reference_files import ROOT
from tests.simulated import assessment_of, project
from vpa2box import save
from vpa2box.cli.main import main

EXAMPLES = ROOT / "legacy_inputs" / "examples"


@pytest.fixture
def example(run_folder):
    return run_folder(EXAMPLES / "fleets")


def replace_in(folder, old, new):
    for path in folder.iterdir():
        path.write_text(path.read_text().replace(old, new))


def test_the_example_lays_all_three_over_the_vpa(example, capsys):
    replace_in(example, "Aerial survey", "=<script>$x^$")
    assert (
        main(["crosscheck", "stock.ctl", "--fleets", "fleets.toml", "--bootstraps", "20", "--out", "out"])
        == 0
    )
    printed = capsys.readouterr()
    assert [line.split()[:2] for line in printed.out.splitlines()[1:5]] == [
        [model, "yes"] for model in ("VPA", "CAL", "CAGEAN", "CATCHEM")
    ]
    assert "the effort of Purse seine is left out" in printed.err

    by_year = pd.read_csv("out/stock-crosscheck-by_year.csv").set_index(["model", "year"])
    truth = pd.read_csv("truth.csv").set_index("year")
    catchem, vpa = by_year.loc["CATCHEM"], by_year.loc["VPA"]
    assert (catchem.index[0], vpa.index[0]) == (1990, 2000)
    np.testing.assert_allclose(catchem.spawning_biomass, truth.spawning_biomass, rtol=0.25)
    np.testing.assert_allclose(catchem.recruitment_over_vpa, catchem.recruitment / vpa.recruitment)
    assert (by_year.loc["CAGEAN"].eval("spawning_biomass_lower < spawning_biomass_upper")).all()

    page = (example / "out" / "stock-crosscheck.html").read_text("utf-8")
    assert "times the VPA&#39;s in 2019" in page
    assert "=&lt;script&gt;" in page
    assert "=<script>" not in page
    assert "'=<script>$x^$" in set(pd.read_csv("out/stock-crosscheck-fits.csv").name)


def test_a_fleet_file_runs_on_its_own(example, capsys):
    assert main(["crosscheck", "fleets.toml", "--model", "catchem", "--quiet"]) == 0
    assert capsys.readouterr() == ("", "")
    assert set(pd.read_csv("fleets-crosscheck-by_age.csv").model) == {"CATCHEM"}


def test_a_fleet_file_with_other_biology_is_flagged(example, capsys):
    replace_in(example, "natural_mortality = [0.35", "natural_mortality = [0.5")
    main(["crosscheck", "stock.ctl", "--fleets", "fleets.toml", "--model", "cagean", "--quiet"])
    assert "CAGEAN: the fleet file's M differs from the VPA's" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fleets.toml --model cal", "CAL does not use a fleet file"),
        ("fleets.toml --model cal,catchem", "CAL needs a VPA's control file"),
        ("stock.ctl --model cal --bootstraps 100", "--bootstraps is for CAGEAN"),
        ("stock.ctl --partial-recruitment 1,1", "needs 8 values"),
        ("stock.ctl --blocks 1995", "cannot start in 1995"),
        ("stock.ctl --catchability-blocks 1995", "cannot start in 1995"),
        ("stock.ctl --index-weights 1", "each of the data file's 2 indices"),
        ("stock.ctl --index-weights 0,0", "not all 0"),
        ("stock.ctl --index-weights 1,2 --weighting equal", "not both"),
        ("stock.ctl --catch-cv 0.1 --estimate-catch-cv", "not both"),
        ("stock.ctl --fleets missing.toml", "missing.toml: cannot read"),
        ("stock.ctl --out stock.dat", "is not a folder"),
        ("two.ctl", "model one stock"),
    ],
)
def test_bad_requests_write_nothing(example, capsys, words, message):
    save(assessment_of(project(mixing=(0.1, 0.1))), example / "two" / "two.ctl")
    before = set(example.rglob("*"))
    assert main(["crosscheck", *words.replace("two.", "two/two.").split()]) == 2
    assert message in capsys.readouterr().err
    assert set(example.rglob("*")) == before


def test_an_input_error_does_not_wait_for_numba(example):
    code = (
        "import sys; from vpa2box.cli.main import main;"
        "print(main('crosscheck stock.ctl --fleets fleets.toml --flat-from 99'.split()));"
        "print('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split() == [
        "2",
        "False",
    ]


def test_the_command_fits_the_vpa_by_the_gradient_search(example):
    assert main(["crosscheck", "stock.ctl", "--model", "cal", "--quiet"]) == 0
    written = pd.read_csv("stock-crosscheck-by_year.csv").query("model == 'VPA'")
    expected = vpa2box.fit(vpa2box.load("stock.ctl"), search="gradient").stocks[0].spawning_biomass
    np.testing.assert_allclose(written.spawning_biomass, expected, rtol=1e-12)


def test_the_function_takes_a_fleet_file_on_its_own(example):
    result = vpa2box.crosscheck("fleets.toml")
    assert [own.model for own in result.estimates] == ["CAGEAN", "CATCHEM"]
    assert len(repr(result).splitlines()) == 5
    assert set(vpa2box.tables(result)["by_year"].absurd) == {"none"}
    assert len(vpa2box.plot(result).axes[0].lines) == 2
    assert "<h2>CATCHEM" in vpa2box.write_report(result.estimates[1], "page.html").read_text("utf-8")
    with pytest.raises(vpa2box.InputError, match=r"such as vpa2box\.load returns"):
        vpa2box.crosscheck("stock.ctl")


def test_an_adapt_file_is_refused(run_folder, capsys):
    run_folder(EXAMPLES / "adapt")
    assert main(["crosscheck", "STOCK.DAT"]) == 2
    assert "cannot use an ADAPT input file" in capsys.readouterr().err


def test_the_flags_of_each_model_reach_it(example):
    flags = "--index-weights 3,1 --estimate-m --catchability-blocks 2010 --estimate-catch-cv --quiet"
    assert main(["crosscheck", "stock.ctl", *flags.split()]) == 0
    assert pd.read_csv("stock-crosscheck-screening.csv").weight.tolist() == [0.75, 0.25]
    items = pd.read_csv("stock-crosscheck-models.csv")["item"]
    assert items.str.endswith(", 2010-2019").sum() == 2 and "catch CV" in set(items)
    assert set(pd.read_csv("stock-crosscheck-production.csv").model) == {"VPA", "CAL", "CAGEAN", "CATCHEM"}
    assert pd.read_csv("stock-crosscheck-surface.csv").in_95_region.nunique() == 2
    page = (example / "stock-crosscheck.html").read_text("utf-8")
    assert 'data-name="cal-surface"' in page and "mathdefault" not in page
