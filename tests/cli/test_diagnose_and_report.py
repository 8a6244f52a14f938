import hashlib
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import vpa2box
from tests.reference_files import REGRESSION
from tests.simulated import assessment_of, project
from vpa2box import save
from vpa2box.cli.main import main
from vpa2box.diagnostics import read_diagnosis
from vpa2box.model.control import SearchSettings


@pytest.fixture
def stock(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(assessment_of(project(12, 3, flat_from=2), cv=0.2), "stock.ctl")


def figures(page):
    return re.findall(r'<figure data-name="([^"]*)"', Path(page).read_text("utf-8"))


def test_a_full_diagnosis_and_its_report(stock, capsys):
    assert main(["diagnose", "stock.ctl", "--peels", "2", "--starts", "3", "--csv", "--out", "out"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("OK    Convergence: converged") and "3 of 3 starts" in printed
    saved = read_diagnosis("out/stock-diagnosis.json")
    assert pd.read_csv("out/stock-diagnosis-mohn_rho.csv")["rho"].tolist() == pytest.approx(
        saved["mohn_rho"]["rho"]
    )

    assert main(["report", "out/stock-diagnosis.json", "--quiet"]) == 0
    assert " ".join(figures("stock-report.html")) == (
        "catch trends catch-at-age f-at-age stock-recruit index-fits index-residuals index-selectivity "
        "peels peels-by-age-1 hindcasts jitter leave-one-out profiles mortality-surface angular-deviation"
    )


def test_a_report_of_a_control_file_has_seeded_bootstrap_limits_and_the_inputs_digests(stock):
    def page(*flags):
        assert main(["report", "stock.ctl", "--quiet", *flags]) == 0
        return Path("stock-report.html").read_text("utf-8")

    seeded = page("--replicates", "30", "--seed", "5")
    assert "30 replicates" in seeded and "seed is 5." in seeded and "too narrow" not in seeded
    assert seeded == page("--replicates", "30", "--seed", "5", "--jobs", "1")
    assert hashlib.sha256(Path("stock.dat").read_bytes()).hexdigest() in seeded
    assert "Such limits are too narrow" in page("--replicates", "0")


def test_a_page_drawn_beside_the_fits_is_the_one_drawn_after_them(stock):
    flags = ["report", "stock.ctl", "--quiet", "--replicates", "30", "--figures", "svg", "--title", "Mine"]
    subprocess.run([sys.executable, "-m", "vpa2box", *flags, "--out", "beside"], check=True, timeout=300)
    assert main([*flags, "--jobs", "1", "--out", "after"]) == 0
    beside, after = ({p.name: p.read_bytes() for p in Path(name).iterdir()} for name in ("beside", "after"))
    assert beside == after
    assert {"stock-report.html", "stock-report-trends.svg"} < set(after)


def test_a_saved_assessment_is_diagnosed_and_drawn_without_a_fit(stock, capsys, monkeypatch):
    save(assessment_of(project(12, 5), cv=0.2), "stock.ctl", overwrite=True)
    advice = vpa2box.assess("stock.ctl", replicates=20, peels=1, starts=1, years=3, out="saved")
    for name in ("stock.ctl", "stock.dat", "stock.par"):
        Path(name).unlink()
    for name in ("search.gradient.Landscape.__init__", "analysis.replayed.Replay.__init__"):
        monkeypatch.setattr(f"vpa2box.{name}", None)
    assert vpa2box.diagnose(advice) is advice.diagnosis

    assert main(["diagnose", "saved/stock.vpa", "--retrospective", "--peels", "1"]) == 0
    written = read_diagnosis("stock-diagnosis.json")
    assert written["mohn_rho"].equals(advice.diagnosis["mohn_rho"]) and "jitter" not in written.tables
    assert main(["diagnose", "saved/stock.vpa", "--peels", "2"]) == 2
    assert "stock.vpa: --peels would need new fits" in capsys.readouterr().err
    assert main(["report", "saved/stock.vpa"]) == 0
    assert figures("stock-report.html")[0].startswith("kobe") and "jitter" in figures("stock-report.html")


def test_flags_choose_the_checks(stock, capsys):
    assert main(["diagnose", "stock.ctl", "--selectivity", "--profile", "2=0.2,0.4"]) == 0
    saved = read_diagnosis("stock-diagnosis.json")
    assert set(saved["profiles"]["value"]) == {0.2, 0.4} and len(saved["angular_deviation"]) == 11
    assert not {"peels", "jitter", "residuals"} & saved.tables.keys()
    assert "Not run: retrospective, hindcast" in capsys.readouterr().out


def test_a_two_stock_fit_is_laid_over_its_archive(tmp_path):
    case = REGRESSION / "two-overlap-tags"
    assert (
        main(
            [
                "report",
                str(case / "input" / "stock.ctl"),
                str(case / "expected" / "stock.rep"),
                "--replicates=0",
                "--out",
                str(tmp_path),
            ]
        )
        == 0
    )
    names = figures(tmp_path / "stock-overlay.html")
    assert {"trends", "mixing-run1", "mixing-run2", "tag-fits-run1", "tag-fits-run2"} <= set(names)
    assert len(set(names)) == len(names)
    assert "A results file does not record it" in (tmp_path / "stock-overlay.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("diagnose absent.ctl", "absent.ctl"),
        ("diagnose stock.ctl --peels 11", "stock.ctl: its years allow at most 10 peels"),
        ("diagnose stock.ctl --profile 99", "the parameters run from 1 to 27"),
        ("diagnose stock.ctl --out stock.dat/x", "stock.dat is not a folder"),
        ("diagnose still/stock.ctl", "allows no restarts"),
        ("report stock.ctl absent.json", "absent.json"),
        ("report stock.dat", "stock.dat:"),
        ("report stock.est", "stock.est: a report needs the results file"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(stock, capsys, words, cause):
    save(assessment_of(project(), search=SearchSettings(max_restarts=0)), "still/stock.ctl")
    Path("stock.est").write_bytes((REGRESSION / "one-basic" / "expected" / "stock.est").read_bytes())
    before = set(Path().iterdir())
    assert main(words.split()) == 2
    assert cause in capsys.readouterr().err and set(Path().iterdir()) == before


@pytest.mark.parametrize(
    "words",
    [
        "diagnose x --profile q",
        "diagnose x --profile M=0",
        "diagnose x --starts 10001",
        "report x --replicates -1",
    ],
)
def test_bad_flags_are_usage_errors(words):
    with pytest.raises(SystemExit) as stopped:
        main(words.split())
    assert stopped.value.code == 2


def test_input_errors_do_not_load_numba(tmp_path):
    script = (
        "import sys; from vpa2box.cli.main import main;"
        "print([main([c, 'absent']) for c in ('diagnose', 'report')], 'numba' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == "[2, 2] False"
