"""`--json` and `--csv`, against the original's files of the same run."""

import hashlib
import json

import numpy as np
import pandas as pd
import pytest

import vpa2box
from tests.formats.input_sets import SIMULATED
from vpa2box.archives.output_files import read_output
from vpa2box.cli.main import main


def exported(run_folder, case):
    folder = run_folder(SIMULATED / case / "input")
    assert main(["stock.ctl", "--quiet", "--json", "out/run.json", "--csv", "out"]) == 0
    return folder, json.loads((folder / "out" / "run.json").read_text(), parse_constant=pytest.fail)


def table(name):
    return pd.read_csv(f"out/results_{name}.csv")


def original(case, name="stock.rep"):
    return read_output(SIMULATED / case / "expected" / name)


def test_json_says_what_made_it_and_rounds_nothing(run_folder):
    folder, record = exported(run_folder, "one-scaled-indices")
    assert (record["format"], record["format_version"]) == ("vpa2box-results", 1)
    assert record["program"]["version"] == vpa2box.__version__
    assert (record["options"]["search"], record["options"]["corrected"]) == ("simplex", False)
    assert "triangular_hessian" in record["defects"]
    names = ("stock.ctl", "stock.dat", "stock.par")
    digests = [hashlib.sha256((folder / name).read_bytes()).hexdigest() for name in names]
    assert record["inputs"] == [{"path": n, "sha256": d} for n, d in zip(names, digests, strict=True)]
    fit = vpa2box.fit(vpa2box.load("stock.ctl"))
    assert record["fit"]["objective"]["total"] == fit.objective.total
    assert [row["spawning_biomass"] for row in record["fit"]["by_year"]] == fit.stocks[
        0
    ].spawning_biomass.tolist()
    as_written = pd.read_csv("out/results_by_year.csv", dtype=str)["recruitment"]
    assert list(map(float, as_written)) == fit.stocks[0].recruitment.tolist()
    assert table("run").set_index("item").loc["inputs.2.sha256", "value"].lstrip("'") == digests[1]
    printed, rows = (
        original("one-scaled-indices").table("index fit", 1, 2),
        table("index_fits").query("index == 2"),
    )
    assert tuple(rows["year"]) == printed.labels
    for ours, theirs in [
        ("observed", "untransformed observed"),
        ("predicted", "untransformed predicted"),
        ("residual", "residual"),
        ("standard_deviation", "standard deviation"),
        ("catchability", "catchability"),
    ]:
        np.testing.assert_allclose(rows[ours], printed.column(theirs), rtol=1e-4)


def test_the_tables_of_two_stocks_have_the_right_labels(run_folder):
    exported(run_folder, "two-overlap-tags")
    results, by_age = original("two-overlap-tags"), table("by_age").query("stock == 2 and year <= 2014")
    for column, name, step in [
        ("fishing_mortality", "fishing mortality", 0.001),
        ("numbers_by_area", "abundance by area", 1),
        ("numbers_by_stock", "abundance by stock", 1),
        ("catch", "catch", 1),
    ]:
        wide = by_age.pivot(index="year", columns="age", values=column)
        np.testing.assert_allclose(wide, results.table(name, 2).values[:20], atol=step * 0.51, rtol=0)
    selectivity = table("selectivity").set_index(["stock", "index", "year", "age"])["selectivity"]
    assert selectivity[1, 2, 1995, 4] == pytest.approx(0.522, abs=5e-4)
    tags = table("tag_fits").query("cohort == 2 and area == 1")
    np.testing.assert_allclose(tags["predicted"], [17.17, 42.77, 21.45, 12.73, 141.21], atol=0.005)
    np.testing.assert_array_equal(tags["observed"], [11, 53, 23, 16, np.nan])
    assert tags["year"].tolist() == [1999, 2000, 2001, 2002, 2002]
    estimates, parameters = original("two-overlap-tags", "stock.est").table("estimates"), table("parameters")
    np.testing.assert_allclose(parameters["value"], estimates.column("estimate"), rtol=5e-4)
    np.testing.assert_allclose(
        100 * parameters["standard_error"] / parameters["value"], estimates.column("CV"), atol=0.5
    )


def test_peels(run_folder):
    _, record = exported(run_folder, "one-retrospective")
    assert [(peel["peel"], peel["last_year"]) for peel in record["peels"]] == [
        (1, 2013),
        (2, 2012),
        (3, 2011),
    ]
    printed = original("one-retrospective", "MINUS2.R").table("spawners and recruits", 1)
    np.testing.assert_allclose(
        table("by_year").query("peel == 2")["recruitment"], printed.column("recruits"), atol=0.5
    )


def test_bootstrap(run_folder):
    _, record = exported(run_folder, "two-diffusion-bootstrap")
    summary = original("two-diffusion-bootstrap", "BOOTSTRP.OUT")
    rows = table("bootstrap").query("stock == 2")
    errors = rows.query("quantity == 'fishing_mortality'").pivot(
        index="year", columns="age", values="standard_error"
    )
    np.testing.assert_allclose(
        errors, summary.table("standard error of fishing mortality", 2).values, rtol=5e-3
    )
    q = rows.query("quantity == 'catchability' and index == 2 and year == 2000")["mean"].item()
    assert q == pytest.approx(summary.table("catchability", 2).value((2, 2000), "average"), rel=5e-3)
    assert len(record["bootstrap"]["statistics"]) == len(table("bootstrap"))


def test_warnings_are_recorded_and_titles_stay_text(run_folder):
    data = run_folder(SIMULATED / "one-basic" / "input") / "stock.dat"
    data.write_text(
        data.read_text().replace("'Longline CPUE'", "'=1+1'").replace("6  spawning", "6.5 spawning")
    )
    assert main(["stock.ctl", "--quiet", "--json", "run.json", "--csv", "out"]) == 0
    record = json.loads((data.parent / "run.json").read_text())
    assert "spawning month 6.5" in record["warnings"][0]
    assert (record["fit"]["index_summary"][1]["title"], table("index_summary")["title"][1]) == (
        "=1+1",
        "'=1+1",
    )


@pytest.mark.parametrize(
    "flags", ["--json stock.dat", "--json stock.rep", "--json notes.txt", "--json .", "--csv notes.txt"]
)
def test_a_target_that_would_cost_a_file_is_refused_before_the_fit(run_folder, flags):
    folder = run_folder(SIMULATED / "one-basic" / "input")
    (folder / "notes.txt").write_text("mine")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(["stock.ctl", *flags.split()]) == 2
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
