"""Reading back what was written gives an equal assessment."""

from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.formats.input_sets import SIMULATED, TINY, simulated, tiny
from vpa2box.formats.programs import load_beside, save_inputs
from vpa2box.formats.vpa2box.control import read_control, write_control
from vpa2box.formats.vpa2box.data import read_data, write_data
from vpa2box.formats.vpa2box.growth import read_growth, write_growth
from vpa2box.formats.vpa2box.parameters import read_parameters, write_parameters
from vpa2box.formats.vpa2box.tags import read_tags, write_tags
from vpa2box.model import control as c
from vpa2box.model import data as d
from vpa2box.model import options as o
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError
from vpa2box.model.parameters import ParameterSpec
from vpa2box.text.freeformat import Reader
from vpa2box.text.outputs import encode
from vpa2box.text.sources import decode

quick = settings(max_examples=40, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
reals = st.floats(allow_nan=False, allow_infinity=False)
small, flags = st.integers(0, 12), st.booleans()
letters = st.sampled_from("'\"#!@,;/*$-1 é\u2018\u2019") | st.characters(categories=("L", "N", "P", "S"))
titles = st.text(letters, max_size=12).map(str.rstrip)
YEARS = range(2001, 2005)


def many(values, count):
    return st.tuples(*[values] * count)


def reread(lines):
    return Reader("written", decode(encode("\r\n".join(lines)), "written"))


controls = st.builds(
    c.Control,
    title=titles,
    files=st.builds(c.FileNames, *[titles] * 6),
    mixing=st.sampled_from(o.Mixing),
    search=st.builds(c.SearchSettings, st.integers(-(2**31) + 1, 2**31 - 1), small, small, reals),
    scale_indices=flags,
    index_weighting=reals,
    additive_variance=flags,
    vulnerability_penalty=st.none()
    | st.builds(c.VulnerabilityPenalty, st.integers(2, 9), reals, small, small),
    recruitment_penalty=st.none() | st.builds(c.RecruitmentPenalty, st.integers(1, 9), reals),
    stock_link=st.none() | st.builds(c.StockLink, st.integers(1, 9), reals, reals),
    stock_recruit_penalty=st.none() | st.builds(c.StockRecruitPenalty, small, small, flags, flags),
    terminal=st.sampled_from(o.Terminal),
    catchability_in_search=flags,
    bootstrap=st.none() | st.builds(c.Bootstrap, st.integers(1, 10**6), flags, flags, flags),
    peels=small,
    covariance=st.integers(-1, 1),
)


@quick
@given(
    controls, st.none() | st.builds(d.Tags, st.sampled_from(list(o.Distribution)[1:]), reals, many(reals, 12))
)
def test_control_file(control, tags):
    assert read_control(reread(write_control(control, 2, tags)), {}) == (control, 2, tags)


def by_year(rows):
    return st.lists(rows, max_size=3, unique_by=lambda row: row.year).map(tuple)


years = st.sampled_from(YEARS)
age_rows = by_year(st.builds(d.AgeRow, years, many(reals, 3)))
indices = st.builds(
    d.Index,
    *(titles, st.sampled_from(o.Distribution), st.sampled_from(o.Units), st.sampled_from(o.Selectivity)),
    *(st.integers(-1, 12), small, small, by_year(st.builds(d.Observation, years, reals, reals))),
    *(age_rows, age_rows, flags),
)
stocks = st.builds(
    d.Stock,
    *(titles, age_rows, many(reals, 4), age_rows, st.lists(indices, max_size=2).map(tuple), small),
    *(st.sampled_from(o.CatchDistribution), reals),
)


@quick
@given(st.lists(stocks, min_size=1, max_size=2))
def test_data_file(stocks):
    assessment = Assessment(c.Control(), 2001, 2004, 0, 2, 1, 3, tuple(stocks))
    assert read_data(reread(write_data(assessment)), {}, assessment.control, len(stocks)) == assessment


unlinked = st.sampled_from([method for method in o.Method if method is not o.Method.LINK])
specs = st.builds(ParameterSpec, reals, reals, reals, unlinked, reals) | st.builds(
    ParameterSpec, reals, reals, reals, st.just(o.Method.LINK), reals, st.integers(1, 10**6)
)


@quick
@given(st.lists(specs, min_size=1, max_size=4).flatmap(lambda few: many(st.sampled_from(few), 24)))
def test_parameter_file(specs):
    assert read_parameters(reread(write_parameters(replace(tiny(), parameters=specs))), {}) == specs


@st.composite
def cohorts(draw, number):
    first, length = draw(years), draw(st.integers(0, 5))
    counts = many(reals, min(length + 1, YEARS[-1] - first + 1))
    areas = sorted(draw(st.sets(st.integers(1, 2))))
    returns = tuple(d.TagReturns(area, draw(reals), draw(counts)) for area in areas)
    timing = (first, draw(reals), first + length, draw(reals), draw(small))
    choices = (*draw(many(small, 2)), draw(many(small, 3)), draw(many(small, 2)))
    released = draw(reals)
    size = (released, draw(reals))
    return d.TagCohort(
        number, *draw(many(small, 2)), *timing, *size, *choices, returns if released > 0 else ()
    )


@quick
@given(st.tuples(cohorts(1), cohorts(3)))
def test_tag_file(cohorts):
    assert read_tags(reread(write_tags(cohorts)), {}, YEARS) == cohorts


curves = st.builds(d.Growth, st.sampled_from(o.GrowthCurve), *[reals] * 7)


@quick
@given(st.dictionaries(st.tuples(st.integers(1, 2), st.integers(1, 50)), curves, max_size=3))
def test_growth_file(curves):
    assert read_growth(reread(write_growth(curves)), {}) == curves


def test_every_simulated_set_is_saved_and_loaded_unchanged(tmp_path):
    sets = [simulated(case.name) for case in sorted(SIMULATED.iterdir()) if (case / "input").is_dir()]
    assert len(sets) >= 64
    for number, assessment in enumerate([tiny(), *sets]):
        control = save_inputs(assessment, tmp_path / str(number) / "run.ctl")[0]
        assert load_beside(control).assessment == assessment


def test_no_comment_mark_stands_where_the_original_stops_at_one():
    lines = write_control(c.Control(title="#1 run", files=c.FileNames(data="a!.dat")), 1, None)
    assert not [line for line in lines if line[0] not in "#@" and set(line[:3]) & set("#!@")]


def test_a_saved_set_does_not_reach_into_other_folders(tmp_path):
    files = c.FileNames(data=r"..\base\my.dat", parameters="../base/my.par", tags="t.tag")
    assessment = replace(tiny(), control=replace(tiny().control, files=files))
    written = save_inputs(assessment, tmp_path / "new" / "run.ctl")
    assert sorted(p for p in tmp_path.rglob("*") if p.is_file()) == sorted(written)
    assert load_beside(written[0]).assessment.control.files.data == "my.dat"


def test_other_files_are_replaced_only_on_request_and_then_kept(tmp_path):
    mine = (TINY / "stock.dat").read_bytes()
    (tmp_path / "stock.dat").write_bytes(mine)
    with pytest.raises(InputError, match="exists"):
        save_inputs(tiny(), tmp_path / "run.ctl")
    assert [path.name for path in tmp_path.iterdir()] == ["stock.dat"]
    save_inputs(tiny(), tmp_path / "run.ctl", overwrite=True)
    assert (tmp_path / "stock.dat.bak").read_bytes() == mine


def test_what_cannot_be_written_is_refused(tmp_path):
    curve = c.StockRecruitPenalty(2002, 2004, hinge_years=(2001, 2002))
    with pytest.raises(InputError, match="cannot ask for a two-line"):
        write_control(c.Control(stock_recruit_penalty=curve), 1, None)
    with pytest.raises(InputError, match="both be named"):
        save_inputs(tiny(), tmp_path / "STOCK.DAT")
    with pytest.raises(InputError, match="expected 24 parameters"):
        save_inputs(replace(tiny(), parameters=()), tmp_path / "run.ctl")
