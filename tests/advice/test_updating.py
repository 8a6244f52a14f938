"""Years that are cut off and added back give the assessment that had them."""

from dataclasses import replace

import pytest

import vpa2box
from tests.formats.input_sets import ROOT, SHARED, SIMULATED, control_of, needs_shared, simulated, tiny
from vpa2box.formats.programs import load_beside
from vpa2box.formats.tables.input_tables import assessment_from_tables, input_tables, updated_from_tables
from vpa2box.model import links
from vpa2box.model.errors import InputError
from vpa2box.model.extension.account import Account
from vpa2box.model.extension.revisions import Revision, describe_revisions, revisions
from vpa2box.model.options import Method
from vpa2box.model.parameters import Block, ParameterSpec
from vpa2box.text.csv_text import TidyTable, csv_bytes

EXAMPLE = ROOT / "legacy_inputs" / "examples" / "one-stock" / "stock.ctl"
CATCH = "year,1,2,3,4\n2005,40000,9000,1000,80\n"
VALUES = "index,year,value,cv\n1,2005,60,0.3\n2,2005,30,0.3\n"


def tables_of(assessment, after=None):
    """Every table, or only the rows of the years after one."""
    tables = input_tables(assessment)
    if after:
        tables = {
            name: TidyTable(columns, [row for row in rows if row[columns.index("year")] > after])
            for name, (columns, rows) in tables.items()
            if "year" in columns
        }
    return {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}


def meaning(assessment):
    """Each line as a fixed value, a copy of an estimate or an estimate, however it is written."""
    lines = links.explicit_lines(assessment.parameters)
    sources = {n: spec.link - 1 if spec.link else n for n, spec in lines.items()}
    return {
        assessment.slots[n]: (assessment.slots[s], lines[s]) if lines[s].estimated else lines[s].start
        for n, s in sources.items()
    }


def updated(old=None, **tables):
    account = Account()
    contents = {
        f"{name}.csv": text.encode() for name, text in ({"catch": CATCH, "indices": VALUES} | tables).items()
    }
    new = updated_from_tables(contents, old or tiny(), account)
    return new, "\n".join(account.notes), "\n".join(map(str, account.warnings))


def line_of(assessment, block, **where):
    return assessment.parameters[vpa2box.find_parameter(assessment, block, **where)]


def assert_comes_back(whole, **span):
    old = vpa2box.cut_years(whole, **span)
    news = [
        updated_from_tables(tables_of(whole), old, Account()),
        assessment_from_tables(tables_of(whole), old),
    ]
    if "last" in span:
        news.append(updated_from_tables(tables_of(whole, after=old.last_year), old, Account()))
    for new in news:
        assert new.stocks == whole.stocks
        assert meaning(new) == meaning(whole)
        assert revisions(old, new) == ()


CASES = [
    *("one-fratio-blocks-with-prior", "one-fratio-deviations", "one-fratio-random-walk", "one-q-in-search"),
    *("one-q-random-walk", "one-mortality-prior-and-links", "one-selectivity-given", "one-tags"),
    *("two-areas-combined", "two-overlap-expanded", "two-sexes-linked-recruitment"),
]


@pytest.mark.parametrize("case", CASES)
def test_the_last_years_come_back(case):
    whole = simulated(case)
    assert_comes_back(whole, last=whole.last_year - 2)


@pytest.mark.parametrize("case", ["one-fratio-random-walk", "one-q-in-search", "two-overlap-expanded"])
def test_the_first_years_come_back(case):
    whole = simulated(case)
    assert_comes_back(whole, first=whole.first_year + 2)


@needs_shared
@pytest.mark.parametrize(
    "case", ["bfte2010-run13-retro", "bfte2017-base-retro", "bftw2017-pseudodata", "yft2008-run5"]
)
def test_the_last_years_of_a_published_assessment_come_back(case):
    whole = load_beside(control_of(SHARED / "real" / case)).assessment
    assert_comes_back(whole, last=whole.last_year - 2)


def test_links_past_the_new_lines_name_what_they_named():
    new, notes, _ = updated()
    assert line_of(tiny(), Block.NATURAL_MORTALITY, age=2).link == 7
    assert line_of(new, Block.NATURAL_MORTALITY, age=2).link == 8
    assert line_of(new, Block.F_RATIO, year=2005).method is Method.PREVIOUS
    assert "The F ratio for 2005 shares the estimate of 2004" in notes


def test_a_stock_that_copies_the_other_year_by_year_goes_on_doing_so():
    whole = simulated("two-diffusion")
    specs = list(whole.parameters)
    for year in whole.years:
        first, second = (vpa2box.find_parameter(whole, Block.F_RATIO, stock=s, year=year) for s in (1, 2))
        specs[first] = ParameterSpec(0.1, 1, 5, Method.PRIOR, 0.2)
        specs[second] = ParameterSpec(0.1, 1, 5, Method.LINK, link=first + 1)
    assert_comes_back(replace(whole, parameters=tuple(specs)), last=whole.last_year - 2)


def test_an_index_that_resumes_takes_its_own_q_and_not_a_placeholder():
    whole = simulated("one-q-in-search")
    last, (stock,) = whole.last_year, whole.stocks
    index = stock.indices[0]
    paused = replace(
        index, observations=tuple(o for o in index.observations if o.year not in (last - 2, last - 1))
    )
    whole = replace(whole, stocks=(replace(stock, indices=(paused, *stock.indices[1:])),))
    old = vpa2box.cut_years(whole, last=last - 1)
    for year in (last - 2, last - 1):
        old = vpa2box.fix_parameter(
            old, vpa2box.find_parameter(old, Block.CATCHABILITY, index=1, year=year), 1.0
        )
    assert meaning(updated_from_tables(tables_of(whole, after=last - 1), old, Account())) == meaning(whole)


def test_penalties_weights_and_tags_are_carried_and_it_is_said():
    new, notes, warnings = updated()
    (stock,) = new.stocks
    assert new.control.stock_recruit_penalty.last_year == 2005
    assert new.control.vulnerability_penalty == tiny().control.vulnerability_penalty
    assert stock.spawner_weights[-1] == (2005, (1.5, 4.7, 9.2, 13.8))
    assert stock.indices[1].weights[-1] == (2005, (1.7, 4.89, 8.86, 14.09))
    assert [cohort.returns[0].by_year for cohort in new.tags.cohorts] == [(33, 56, 31), (11, 53, -1)]
    assert "The spawner weights for 2005 are not in the tables, so those of 2004 are used." in notes
    assert "The vulnerability penalty moves on with the last years, to 2004-2005." in notes
    assert "the recaptures of tag cohort 2 after 2004" in warnings


def test_a_fleet_without_partial_catches_keeps_its_share():
    definitions = "index,selectivity\n2,partial_catches"
    new, _, warnings = updated(
        catch="year,1,2,3,4\n2005,43663,19474,1077,87\n", index_definitions=definitions
    )
    assert new.stocks[0].indices[1].selectivity_rows[-1] == (2005, (3675, 2520, 238, 22))
    assert "index 2 has no partial catches for 2005" in warnings


@pytest.mark.parametrize("case", ["one-q-in-search", "one-basic", "two-areas-combined"])
def test_a_new_index_gets_its_lines(case):
    old = simulated(case)
    number, year = len(old.stocks[0].indices) + 1, old.last_year
    contents = {
        "index_definitions.csv": f"index,first_age,last_age\n{number},2,3".encode(),
        "indices.csv": f"index,year,value,cv\n{number},{year - 1},2,0.2\n{number},{year},3,0.2".encode(),
    }
    new = updated_from_tables(contents, old, Account())
    variances = [value for slot, value in meaning(new).items() if slot.block is Block.VARIANCE]
    assert variances[number - 1] == variances[number - 2]
    estimated = [sum(spec.estimated for spec in a.parameters) for a in (old, new)]
    assert estimated[1] - estimated[0] == old.control.catchability_in_search


def test_revisions_are_listed():
    new, _, _ = updated(
        catch=CATCH + "2003,45324,9500,1349,86\n",
        indices=VALUES + "1,2004,NA,NA\n",
        ages="age,fecundity\n2,0.6",
        index_definitions="index,month\n1,4",
    )
    found = revisions(tiny(), new)
    assert found[0] == Revision(1, "catch", 2003, 2, 9080, 9500)
    assert list(describe_revisions(found, 1)) == [
        "Catch: changed from 9,080 to 9,500 in 2003 at age 2.",
        "Fecundity: changed from 0.5 to 0.6 at age 2.",
        "Index 1, month: changed from 3 to 4.",
        "Index 1, values: 1 value removed in 2004.",
        "Index 1, CVs: 1 value removed in 2004.",
    ]


def test_no_old_value_lingers_in_a_series_given_afresh():
    new, _, _ = updated(indices="index,year,value,cv\n1,2002,1,0.2\n1,2004,2,0.2\n1,2005,3,0.2")
    assert [o.year for o in new.stocks[0].indices[0].observations] == [2002, 2004, 2005]
    assert new.stocks[0].indices[1] == tiny().stocks[0].indices[1]


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"catch": "year,1,2,3,4\n2005,40,9,1,0.08"}, "the sum of the catch is 50.08 in 2005"),
        ({"weights": "year,1,2,3,4\n2005,1500,4700,9200,13800"}, "spawner weights is 29,200 in 2005"),
        ({"indices": "index,year,value,cv\n2,2005,1.1,0.3"}, "index 2 is 1.1 in 2005, against 25.1 to 38.2"),
        ({"indices": ""}, "no index has a value in 2005"),
    ],
)
def test_new_data_that_look_wrong_are_pointed_out(tables, expected):
    assert expected in updated(**tables)[2]


def test_a_terminal_value_set_for_the_old_year_is_pointed_out():
    assert "the terminal F at age 2" in updated(vpa2box.fix_parameter(tiny(), 1, 0.3))[2]


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"catch": CATCH.replace("2005", "2006")}, "catch.csv: there is no row for 2005"),
        ({"catch": ""}, "indices.csv:2: year 2005 is outside the years of the catch"),
        ({"catch": "year,1,2,3\n2005,1,2,3"}, "catch.csv:2: expected the ages of the catch, 1 to 4"),
        ({"indices": "index,year,value,cv\n4,2005,1,0.2"}, "indices.csv:2: index 4 is not in"),
        ({"ages": "age,natural_mortality\n4,0.2"}, "ages.csv:2: M cannot be negative, nor given above"),
    ],
)
def test_tables_that_do_not_fit_are_refused(tables, expected):
    with pytest.raises(InputError, match=expected):
        updated(**tables)


def test_each_of_two_stocks_needs_the_new_catch():
    whole = load_beside(control_of(SIMULATED / "two-diffusion")).assessment
    old = vpa2box.cut_years(whole, last=whole.last_year - 1)
    rows = tables_of(whole, after=old.last_year)["catch.csv"].splitlines()
    with pytest.raises(InputError, match=f"no row for {whole.last_year} of stock 2"):
        updated_from_tables({"catch.csv": b"\n".join(rows[:2])}, old, Account())


def test_the_bridge_runs_from_the_old_fit_to_the_new(tmp_path):
    whole = vpa2box.change_settings(vpa2box.load(EXAMPLE), title="<Stock> 1990-2019")
    (stock,) = whole.stocks
    understated = tuple(
        r._replace(values=tuple(c * 0.7 for c in r.values)) if r.year == 2017 else r for r in stock.catch
    )
    old = vpa2box.cut_years(replace(whole, stocks=(replace(stock, catch=understated),)), last=2017)
    files = replace(old.control.files, results="../old/stock.rep")
    vpa2box.save(
        vpa2box.change_settings(old, title="<Stock> 1990-2017", files=files), tmp_path / "old" / "a.ctl"
    )
    for name, content in tables_of(whole).items():
        (tmp_path / name).write_bytes(content)

    result = vpa2box.update(tmp_path / "old" / "a.ctl", tmp_path, tmp_path / "new")

    assert vpa2box.load(tmp_path / "new" / "a.ctl") == whole
    for step, model in zip(result.steps, (old, vpa2box.cut_years(whole, last=2017), whole), strict=True):
        alone = vpa2box.fit(model, search="gradient", uncertainty=False)
        assert step.value(1, "spawning_biomass", 2017) == pytest.approx(alone.stocks[0].spawning_biomass[27])
    page = (tmp_path / "new" / "a-bridge.html").read_text("utf-8")
    assert "Catch: 10 values changed in 2017" in page
    assert "<Stock>" not in page
    assert len((tmp_path / "new" / "a-revisions.csv").read_text().splitlines()) == 11
    with pytest.raises(InputError, match="exists"):
        vpa2box.update(tmp_path / "old" / "a.ctl", tmp_path, tmp_path / "old")
