import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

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


def test_simulate_runs_collies_experiments(run_folder, capsys):
    folder = run_folder(EXAMPLES / "collie")
    (folder / "older.csv").write_text(
        "true_age,estimated_age,proportion\n"
        + "".join(f"{a},{a},0.7\n{a},{a + 1},0.3\n" for a in range(1, 30))
    )
    assert (
        main(
            [
                "simulate",
                "stock.ctl",
                "--ageing-error",
                "older.csv",
                "--index-error",
                "--estimate-m",
                "--replicates",
                "5",
            ]
        )
        == 0
    )
    assert "between the estimates of M and terminal F" in capsys.readouterr().out
    assert abs(pd.read_csv("stock-simulation-ageing_error.csv").terminal_f.item() / 0.46 - 1) > 0.02
    assert pd.read_csv("stock-simulation-index_error.csv").mean_m.nunique() == 5
    assert "<h2>Index error</h2>" in (folder / "stock-simulation.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--index-error 0", "must be above 0"),
        ("--estimate-m", "goes with --index-error"),
        ("--ageing-error --ageing-ages 8 12", "does not suit data that end at age 8"),
        ("--ageing-error truth.csv", "truth.csv: expected the columns true_age"),
    ],
)
def test_simulate_refuses_experiments_that_cannot_run(example, capsys, words, message):
    assert main(["simulate", "stock.ctl", *words.split()]) == 2
    assert message in capsys.readouterr().err
