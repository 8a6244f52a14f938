import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.reference_files import ROOT
from tests.simulated import assessment_of, project
from vpa2box import load, save, tables
from vpa2box.api.simulation import simulate
from vpa2box.cli.main import main
from vpa2box.model.control import SearchSettings

EXAMPLES = ROOT / "legacy_inputs" / "examples"


@pytest.fixture
def stock(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(assessment_of(project(12, 3, flat_from=2), cv=0.2), "stock.ctl")


def figures(page):
    return re.findall(r'<figure data-name="([^"]*)"', Path(page).read_text("utf-8"))


def test_simulate_writes_its_tables_and_figures(stock, capsys):
    design = [
        "--replicates",
        "2",
        "--steps",
        "0.05,0.5",
        "--sigmas",
        "0.3,0.6",
        "--years",
        "2",
        "--peels",
        "1",
    ]
    assert main(["simulate", "stock.ctl", *design, "--figures", "svg"]) == 0
    assert "from 16 fits (0 not converged)" in capsys.readouterr().out
    fits, summary = (pd.read_csv(f"stock-simulation-{name}.csv") for name in ("fits", "rmse"))
    overall = summary.query("deviation == 'all' and sigma == 0.6")["mean_rmse"].item()
    assert overall == pytest.approx(fits.query("sigma == 0.6")["rmse"].mean())
    compared, keys = pd.read_csv("stock-simulation-methods.csv"), ["method", "sigma", "years"]
    assert len(compared[keys].drop_duplicates().merge(fits[keys].drop_duplicates())) == 4
    assert figures("stock-simulation.html") == ["rmse-by-deviation", "self-test", "fixed-ratios"]
    assert "Sigma of the penalty" in Path("stock-simulation-rmse-by-deviation.svg").read_text("utf-8")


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
        ("--ageing-error truth.csv", "truth.csv:1: expected a row of headings"),
    ],
)
def test_simulate_refuses_experiments_that_cannot_run(run_folder, capsys, words, message):
    run_folder(EXAMPLES / "fleets")
    assert main(["simulate", "stock.ctl", *words.split()]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [("still/stock.ctl", "allows no restarts"), ("stock.ctl --peels 11", "its years allow at most 10 peels")],
)
def test_bad_input_is_named_and_nothing_is_written(stock, capsys, words, cause):
    save(assessment_of(project(), search=SearchSettings(max_restarts=0)), "still/stock.ctl")
    before = set(Path().iterdir())
    assert main(["simulate", *words.split()]) == 2
    assert cause in capsys.readouterr().err and set(Path().iterdir()) == before


@pytest.mark.parametrize(
    "flag", ["--years 1", "--sigmas nan", "--replicates 1000001", "--starts 10001", "--ageing-error 1,-1"]
)
def test_bad_flags_are_usage_errors(flag, capsys):
    with pytest.raises(SystemExit) as stopped:
        main(["simulate", "x", *flag.split()])
    assert stopped.value.code == 2
    assert "number from" in capsys.readouterr().err


def test_an_input_error_does_not_load_numba(stock):
    script = (
        "import sys; from vpa2box.cli.main import main;"
        "print(main(['simulate', 'stock.ctl', '--estimate-m']), 'numba' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "2 False"


def test_the_command_gives_what_the_function_does_from_a_gradient_fit(stock):
    assert main(["simulate", "stock.ctl", "--self-test", "--replicates", "3", "--seed", "4", "--quiet"]) == 0
    result = simulate(load("stock.ctl"), self_test=True, replicates=3, seed=4)
    assert result.fit.search.name == "gradient"
    written = pd.read_csv("stock-simulation-self_test.csv")
    assert written["mean_error"].tolist() == pytest.approx(tables(result)["self_test"]["mean_error"].tolist())


def test_a_flag_of_a_test_that_is_not_run_is_named(stock, capsys):
    assert main(["simulate", "stock.ctl", "--self-test", "--replicates", "1", "--sigmas", "0.3"]) == 0
    assert "--sigmas has no effect without --experiment or --methods" in capsys.readouterr().err


def test_an_adapt_file_gets_the_self_test_and_no_other(run_folder, capsys):
    run_folder(EXAMPLES / "adapt")
    for flag in ("--experiment", "--methods", "--index-error"):
        assert main(["simulate", "STOCK.DAT", flag]) == 2
        assert "ADAPT input file" in capsys.readouterr().err
    assert main(["simulate", "STOCK.DAT", "--replicates", "20", "--jobs", "1"]) == 0
    assert "has the self-test only" in capsys.readouterr().err
    errors = pd.read_csv("STOCK-simulation-self_test.csv").query("quantity == 'spawning_biomass'")
    assert errors["fits"].min() == 20 and 0 < errors["mean_error"].abs().max() < 0.1
