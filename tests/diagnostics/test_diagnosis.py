import json

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from tests.reference_files import REGRESSION, SHARED_CASES, needs_shared
from tests.simulated import assessment_of, project
from vpa2box import InputError, fit, load
from vpa2box.diagnostics import diagnose, diagnose_archive, read_diagnosis, verdict, write_diagnosis


@pytest.fixture(scope="module")
def diagnosis():
    base = fit(assessment_of(project(), cv=0.2, title="Thon rouge à l'est"), search="gradient")
    return diagnose(base, ["retrospective", "hindcast", "residuals", "selectivity"], peels=1)


def test_a_saved_diagnosis_reads_back_exactly(diagnosis, tmp_path):
    write_diagnosis(diagnosis, tmp_path / "a.json")
    read = read_diagnosis(tmp_path / "a.json")
    assert read.tables.keys() == diagnosis.tables.keys()
    for name, table in diagnosis.tables.items():
        assert_frame_equal(read[name], table, check_exact=True)
    assert (read.title, verdict(read)) == (diagnosis.title, verdict(diagnosis))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda d: d.update(format_version=3), "format version 3"),
        (lambda d: d.update(format="vpa2box-results"), "not a diagnosis"),
        (lambda d: d.update(title=7), "the title"),
        (lambda d: d.update(tables=[]), "tables are missing"),
        (lambda d: d["tables"].pop("by_year"), "table by_year is missing"),
        (lambda d: d["tables"]["peels"].pop("value"), "column value of table peels"),
        (lambda d: d["tables"]["peels"]["year"].append("x"), "column year of table peels"),
        (lambda d: d["tables"]["peels"]["year"].pop(), "differ in length"),
        (lambda d: d["tables"]["stocks"].update(stock=[2]), "not in table stocks"),
    ],
)
def test_a_damaged_diagnosis_is_refused_by_name(diagnosis, tmp_path, damage, cause):
    write_diagnosis(diagnosis, path := tmp_path / "a.json")
    content = json.loads(path.read_text())
    damage(content)
    path.write_text(json.dumps(content))
    with pytest.raises(InputError, match=rf"a\.json: .*{cause}"):
        read_diagnosis(path)


def test_broken_json_is_refused_with_its_line(tmp_path):
    (path := tmp_path / "a.json").write_text('{\n"format":\n}')
    with pytest.raises(InputError, match=r"a\.json:3: this is not JSON"):
        read_diagnosis(path)


@pytest.mark.parametrize(
    "case",
    [
        "one-scaled-indices",
        "one-plus-group-expanded",
        "one-pdf-normal",
        "two-overlap-tags",
        "two-overlap-composition",
    ],
)
def test_the_originals_results_file_gives_the_tables_of_the_fit(case):
    archived = diagnose_archive(REGRESSION / case / "expected" / "stock.rep")
    ours = diagnose(fit(load(REGRESSION / case / "input" / "stock.ctl")), ["residuals"])
    if case == "one-pdf-normal":  # the file prints each index over its mean
        fits = ours["index_fits"]
        means, scaled = (
            fits.groupby("index")["observed"].mean(),
            ["observed", "predicted", "standard_deviation"],
        )
        fits[scaled] = fits[scaled].div(fits["index"].map(means), axis=0)
        ours["residuals"]["rmse"] /= means.to_numpy()
    compared = {
        "by_year": (["stock", "year", "spawning_biomass", "recruitment"], 0.5),
        "by_age": (["year", "age", "numbers_by_area", "numbers_by_stock", "catch"], 2),
        "index_fits": (["index", "lognormal", "year", "observed", "predicted", "standard_deviation"], 0),
        "residuals": (["points", "rmse", "runs", "weight"], 0),
        "goodness_of_fit": (["aicc", "deviance", "degrees_of_freedom"], 0.02),
        "selectivity": (["index", "year", "age", "selectivity"], 5e-4),
        "tag_fits": (["cohort", "area", "years_out", "at_end", "observed", "predicted"], 5e-3),
    }
    for name, (columns, printed_to) in compared.items():
        read, wanted = (run[name][columns].to_numpy(float) for run in (archived, ours))
        np.testing.assert_allclose(read, wanted, rtol=3e-4, atol=printed_to, err_msg=name)
    assert archived.converged is None and not archived.warnings


def test_a_cut_results_file_says_so(tmp_path):
    text = (REGRESSION / "one-basic" / "expected" / "stock.rep").read_text()
    (path := tmp_path / "cut.rep").write_text(text[: text.index("TABLE 5")])
    assert "cut short" in diagnose_archive(path).warnings[0]
    path.write_text(text[: text.index("TABLE 2")])
    with pytest.raises(InputError, match=r"cut\.rep: the results file has no"):
        diagnose_archive(path)


@needs_shared
def test_a_results_file_without_its_inputs():
    run = diagnose_archive(SHARED_CASES / "fragments" / "BFTW2012.R01")
    assert (run.objective, len(run["index_fits"])) == (2.02, 245)
    assert run["goodness_of_fit"]["aicc"].item() == pytest.approx(730.05, abs=0.02)
