"""The input readers against values read by eye, and each dialect of the archives."""

import hashlib
import tracemalloc
from dataclasses import replace
from pathlib import Path

import pytest

from tests.formats.input_sets import (
    SHARED,
    TINY,
    changed,
    control_of,
    first_error,
    load_with,
    needs_shared,
    text_of,
    tiny,
    write_set,
)
from vpa2box.formats.programs import load_beside, load_inputs
from vpa2box.formats.vpa2box.data import read_data
from vpa2box.formats.vpa2box.input_set import Inspection
from vpa2box.model import control as c
from vpa2box.model.data import Growth, TagCohort, TagReturns
from vpa2box.model.errors import InputError
from vpa2box.model.options import CatchDistribution, Distribution, GrowthCurve, Method, Selectivity, Units
from vpa2box.model.parameters import ParameterSpec
from vpa2box.text.freeformat import Reader

TAG_LINE = "3 1.5 1 1 1 0.9 0.8 0.7 0.6 0.5 0.4 0.3 0.2 0.1"


def test_control_values():
    assert tiny().control == c.Control(
        title="Tiny stock",
        files=c.FileNames(tags="stock.tag"),
        search=c.SearchSettings(-911, 20, 3, 0.4),
        scale_indices=True,
        index_weighting=0.25,
        vulnerability_penalty=c.VulnerabilityPenalty(2, 0.5, 1, 3),
        recruitment_penalty=c.RecruitmentPenalty(3, 0.6),
        stock_recruit_penalty=c.StockRecruitPenalty(2002, 2004),
        bootstrap=c.Bootstrap(10, binary_files=False),
    )


def test_data_values():
    assessment = tiny()
    (stock,) = assessment.stocks
    assert (assessment.years, assessment.ages, assessment.expanded_age) == (range(2001, 2005), range(1, 4), 4)
    assert (stock.title, stock.spawning_month, stock.fecundity) == ("North stock", 6, (0, 0.5, 1, 1))
    assert (stock.catch_distribution, stock.catch_sigma) == (CatchDistribution.LOGNORMAL, 0.15)
    assert stock.catch[1] == (2002, (41058, 8480, 974.5, 71))
    assert stock.spawner_weights[3] == (2004, (1.5, 4.7, 9.2, 13.8))
    index = stock.indices[1]
    assert (index.distribution, index.units) == (Distribution.NORMAL, Units.BIOMASS)
    assert (index.selectivity, index.month) == (Selectivity.PARTIAL_CATCHES_CONSTANT, -1)
    assert index.observations == ((2003, 38.2, 0.36), (2004, 25.1, -0.38))
    assert index.selectivity_rows[0] == (2003, (4422, 1244, 227, 24))
    assert index.weights[1] == (2004, (1.7, 4.89, 8.86, 14.09))
    assert stock.indices[2].growth == Growth(GrowthCurve.CHAPMAN_RICHARDS, 150, 0.2, -0.8, 1, 1.78e-5, 3, 4)


def test_parameter_and_tag_values():
    assessment = tiny()
    assert assessment.parameters[2:8] == (
        ParameterSpec(0.1, 1, 5, Method.PRIOR, 0.2),
        *[ParameterSpec(0.1, 1.1, 5, Method.RANDOM_WALK, 0.2)] * 2,
        ParameterSpec(0.1, 1.2, 5, Method.PREVIOUS, 0.2),
        ParameterSpec(0, 0.3, 1),
        ParameterSpec(0, 0.2, 1, Method.LINK, 0.1, link=7),
    )
    assert assessment.parameters[12] == ParameterSpec(1000, 1e6, 1e8, Method.FREE, 0.4)
    returns = (TagReturns(1, -1, (11, 53)),)
    cohort = TagCohort(2, 1, 1, 2003, 2.5, 2006, 9, 1, 1500, 1.5, 1, 1, (1, 1, 1), (1, 1), returns)
    assert assessment.tags.cohorts[1] == cohort


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("stock.dat", "0 0.5 1 1", "0, .5, 2*1"),
        ("stock.dat", "0 0.5 1 1", "0 5.0D-01 1.E0 +1 / the rest is a remark"),
        ("stock.dat", "0 0.5 1 1", "0 5-1 1 1 1 1 1"),
        ("stock.dat", "48436 7064 892.5", "48436 7064\n  892.5"),
        ("stock.dat", "2 2004 25.1 -0.38", "2 2004 25.1 -0.38 from 12 boats"),
        ("stock.dat", "3 'Longline'", "3\n'Longline'"),
        ("stock.dat", "'Longline'", "Longline fleet"),
        ("stock.dat", "# Catch, by year", "@ is a comment mark here"),
        ("stock.dat", "87\n-1", "87\n-1 -1 end of the catches"),
        ("stock.par", "$ 3 0 0 1", "$3 0 0 1"),
        ("stock.par", "0.1 1 5 2 0.2", "0.1 1 5 0.3 0.2"),
        ("stock.par", "1.1 5 3", "1.1 5 0.1"),
        (
            "stock.par",
            "0.005 0.25 3 1 0.1",
            "0.5000D-02 0.2500D+00 0.3000D+01 1.0 0.1000D+00  2  1  18. BOUND",
        ),
        ("stock.par", "@ end", "@ end\n1 2 3 4 5"),
        ("stock.ctl", "@ end", "1 covariance\n@ end"),
        ("stock.ctl", "@ end", ""),
        ("stock.ctl", "'stock.rep'", "@ is a comment mark among the names\nstock.rep"),
        ("stock.ctl", "0 0.1 1          stock link", "0"),
    ],
)
def test_other_spellings_mean_the_same(tmp_path, name, old, new):
    inputs = load_with(tmp_path, name, (old, new))
    assert (inputs.assessment, inputs.warnings) == (tiny(), ())


@pytest.mark.parametrize(
    ("old", "new", "setting"),
    [
        ("10 1 -1 ", "10 1 ", {"bootstrap": c.Bootstrap(10, binary_files=True)}),
        ("10 1 -1 ", "0 ", {"bootstrap": None}),
        ("10 1 -1 ", "-10 0 -1 ", {"bootstrap": c.Bootstrap(10, True, False, False)}),
        ("2 0.5 1 3 ", "0 ", {"vulnerability_penalty": None}),
        ("3 0.6", "0", {"recruitment_penalty": None}),
        ("1 2002", "-2 2002", {"stock_recruit_penalty": c.StockRecruitPenalty(2002, 2004, False, True)}),
        ("@ end", "-1", {"covariance": -1}),
        ("@ end", "0", {"covariance": 0}),
        ("'Tiny stock' ", '"2010 base run" ', {"title": "2010 base run"}),
        ("'Tiny stock' ", "1970 2012 run", {"title": "1970"}),
    ],
)
def test_control_dialects(tmp_path, old, new, setting):
    assert load_with(tmp_path, "stock.ctl", (old, new)).assessment.control == replace(
        tiny().control, **setting
    )


@pytest.mark.parametrize("line", ["0", "0 1.0 0 0"])
def test_a_short_tag_line_switches_tags_off(tmp_path, line):
    files = {
        "stock.ctl": changed("stock.ctl", (TAG_LINE, line)),
        "stock.par": text_of("stock.par").split("# Tags")[0],
    }
    assert load_beside(write_set(tmp_path, files)).assessment.tags is None


def data_of(text):
    reader = Reader("stock.dat", text)
    return read_data(reader, {}, c.Control()), [warning.cause for warning in reader.warnings]


def test_version_3_ages_and_spawning_month():
    assessment, warnings = data_of(changed("stock.dat", ("1 4 3 4", "1 4 3"), ("6 spawning", "1.5 spawning")))
    assert (assessment.expanded_age, assessment.stocks[0].spawning_month) == (3, 1)
    assert warnings == ["the spawning month 1.5 is read as 1, as version 3 did"]


def test_catch_rows_may_start_with_the_zone():
    text = changed("stock.dat", *((f"{year} 4", f"1 {year} 4") for year in (2001, 2002, 2004)))
    assessment, warnings = data_of(text)
    assert assessment.stocks[0].catch == tiny().stocks[0].catch
    assert len(warnings) == 1


def test_empty_catch_fields_are_one_fish_with_a_warning():
    assessment, warnings = data_of(changed("stock.dat", ("2001 48436 7064 892.5 72", "2001, 48436,, 5 /")))
    assert assessment.stocks[0].catch[0].values == (48436, 1, 5, 1)
    assert "empty fields" in warnings[0]


def test_values_of_an_undefined_index_are_not_dropped_in_silence():
    assessment, warnings = data_of(changed("stock.dat", ("1 1 1 1 3 1 2 'Juvenile survey'\n", "")))
    assert not assessment.stocks[0].indices[0].used
    assert warnings == ["index 1 has no definition, so it is not used"]


def test_the_old_tag_format_has_every_year(tmp_path):
    rows = ("-1\n1 1 7 33 56 31\n2 1 -1 11 53", "-2\n1 1 33 56 31 0\n2 1 0 0 11 53")
    cohorts = load_with(tmp_path, "stock.tag", rows).assessment.tags.cohorts
    assert [cohort.returns for cohort in cohorts] == [((1, -1, (33, 56, 31)),), ((1, -1, (11, 53)),)]


@pytest.mark.parametrize("name", ["STOCK.DAT", r"C:\vpa\run 1\Stock.dat", r".\stock.dat"])
def test_windows_names_find_the_file(tmp_path, name):
    inputs = load_with(tmp_path, "stock.ctl", ("stock.dat", name))
    assert inputs.paths[1].samefile(tmp_path / "stock.dat")


def test_a_file_that_hides_the_one_beside_the_control_file_is_pointed_out(tmp_path):
    write_set(tmp_path / "run")
    (tmp_path / "stock.dat").write_text(changed("stock.dat", ("48436", "5")))
    inputs = load_inputs("run/stock.ctl", tmp_path)
    assert inputs.assessment.stocks[0].catch[0].values[0] == 5
    assert "beside the control file" in inputs.warnings[0].cause


def test_each_input_has_its_digest():
    digests = load_beside(TINY / "stock.ctl").sha256
    assert digests == {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in TINY.iterdir()}


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("stock.ctl", "'stock.dat'", "'absent.dat'", "3: the data file 'absent.dat' is not found"),
        ("stock.ctl", "'Tiny stock'", "'Tiny stock", "2: the quote that opens the title is not closed"),
        (
            "stock.ctl",
            "1                zones\n1                model, diffusion\n",
            "",
            "9: expected the number",
        ),
        ("stock.ctl", "0                additive\n", "", "19: this option is on"),
        ("stock.ctl", "0                peels\n", "", "26: the end mark @ comes before the retrospective"),
        ("stock.ctl", TAG_LINE, "1 1 0 0", "11: this is a version 3 tag line"),
        ("stock.ctl", "0                peels", "3", "26: 3 peels would leave"),
        ("stock.ctl", "3 0.6", "3 0", "20: the standard deviation of the recruitment penalty"),
        ("stock.ctl", "10 1 -1", "999999999 1 1", "25: the number of bootstraps must be"),
        ("stock.dat", "2003 45324", "2013 45324", "11: year 2013 of the catches is outside"),
        ("stock.dat", "2 2 2 4", "2 9 2 4", "15: the distribution is 9; the choices are"),
        ("stock.dat", "3 1 2 'Juv", "3 1 9 'Juv", "14: index 1 covers ages 1 to 9"),
        ("stock.dat", "3 2004 11.5", "4 2004 11.5", "23: index 4 is past the 3"),
        ("stock.dat", "7064", "1e999", "9: 1e999 is too large"),
        ("stock.par", "0.005 0.25", "0.005 7", "3: parameter 2 (terminal year, age 2) starts at 7, outside"),
        ("stock.par", "1 -7 0.1", "1 -6 0.1", "9: parameter 8 (natural mortality, age 2) is linked to"),
        ("stock.par", "0 0.4 3 0 2", "0 0.4 3 0 1", "2: parameter 1 (terminal year, age 1) is a ratio to an"),
        ("stock.par", "$ 3 0 0 1", "$ 2 0 0 1", "24: expected 24 parameters"),
        ("stock.par", "5 2 0.2", "5 0.5 0.2", "4: there is no method 0.5"),
        ("stock.tag", "2 1 -1 11", "3 1 -1 11", "6: cohort 3 is not among the releases"),
        ("stock.tag", "7 33 56", "7 833 56", "2: cohort 1 has 927 returns from 800"),
    ],
)
def test_errors_name_file_line_and_cause(tmp_path, name, old, new, expected):
    error = first_error(tmp_path, name, changed(name, (old, new)))
    assert error.startswith(f"{name}:{expected}")


def test_every_problem_of_every_file_comes_in_one_pass(tmp_path):
    files = {
        "stock.dat": changed("stock.dat", ("7064", "NA"), ("1349 86", "1349"), ("3 1 2 'Juv", "3 1 9 'Juv")),
        "stock.par": changed("stock.par", ("0.005 0.25", "0.005 0,25"), ("0.05 0.5 1", "0.05 5 1")),
    }
    found = Inspection(write_set(tmp_path, files)).errors
    places = {(Path(problem.location.file).name, problem.location.line) for problem in found}
    assert places == {
        ("stock.dat", 9),
        ("stock.dat", 11),
        ("stock.dat", 14),
        ("stock.par", 3),
        ("stock.par", 23),
    }
    assert len(found) == 5


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("stock.par", "$ 3 0", "$ 999999999 0", "1,000,000 parameters"),
        ("stock.par", "0 0.4 3 0 2", "999999999*1", "repeat count"),
        ("stock.dat", "0 0.5 1 1", "999999999*1", "repeat count"),
        ("stock.dat", "2001 2004", "1 999999999", "1,000 years"),
        ("stock.dat", "1 4 3 4", "1 4 3 999999999", "0 to 299"),
        ("stock.dat", "3 indices", "999999999", "0 to 500"),
        ("stock.dat", "2001 2004\n1 4 3 4\n3", "1005 2004\n1 299 3 4\n500", "10,000,000"),
        ("stock.dat", "3 indices", "3" + " 1" * 30_000, "50,000 characters"),
        ("stock.tag", "800 1 1", "800 1 999999999", "0 to 50,000"),
    ],
    ids=range(9),
)
def test_past_a_limit_is_refused_before_memory_is_taken(tmp_path, name, old, new, cause):
    tracemalloc.start()
    try:
        error = first_error(tmp_path, name, changed(name, (old, new)))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert cause in error
    assert peak < 5_000_000


def test_a_set_past_the_limits_of_the_original_loads(tmp_path):
    years, ages, indices = 300, 120, 60
    rows = "".join(f"{1700 + n} {ages}*5\n" for n in range(years))
    definitions = "".join(f"{n + 1} 1 1 1 -1 1 {ages} 'a'\n" for n in range(indices))
    values = "".join(f"{n + 1} 1999 1 0.2\n" for n in range(indices))
    data = (
        f"1700 1999\n1 {ages} {ages} {ages}\n{indices}\n6\n{ages}*1\n'big' 0 1\n{rows}-1\n{definitions}-1\n"
    )
    free, fixed = "0 0.2 1 1 0.1", "0 0.2 1 0 0.1"
    files = {
        "stock.ctl": changed("stock.ctl", (TAG_LINE, "0"), ("1 2002 2004", "0")),
        "stock.dat": f"{data}{values}-1\n-1\n-1\n{rows}-1\n",
        "stock.par": f"$ {2 * ages - 1 + years} {free}\n$ {ages + 5} {fixed}\n$ {indices} {free}\n",
    }
    assessment = load_beside(write_set(tmp_path, files)).assessment
    assert sum(spec.estimated for spec in assessment.parameters) == 599


def test_a_data_file_given_as_the_control_file_is_named():
    with pytest.raises(InputError, match="this is a data file"):
        load_beside(TINY / "stock.dat")


@needs_shared
def test_the_published_sets_load_with_no_warning_but_the_spawning_month():
    cases = sorted((SHARED / "real").iterdir())
    warnings = {w.cause for case in cases for w in load_beside(control_of(case)).warnings}
    assert warnings == {"the spawning month 1.5 is read as 1, as version 3 did"}


@needs_shared
def test_the_published_data_file_loads_alone():
    found = Inspection(SHARED / "fragments" / "yft2016.dat", data_alone_too=True)
    (stock,) = found.assessment.stocks
    assert (found.errors, len(stock.catch), len(stock.indices)) == ([], 43, 9)
    assert [row.year for row in stock.catch] == list(range(1970, 2013))
