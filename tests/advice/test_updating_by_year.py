"""An ADAPT file's years, cut off and added back."""

from dataclasses import replace

import numpy as np
import pytest

import vpa2box
from tests.advice.test_updating import tables_of
from tests.formats.input_sets import SHARED, needs_shared
from vpa2box.formats.adapt.input_file import NO_CV, blank_assessment
from vpa2box.formats.programs import load_beside
from vpa2box.formats.tables.input_tables import assessment_from_tables, updated_from_tables
from vpa2box.model import adapt
from vpa2box.model.adapt_rules import THOUSANDS, AdaptRules
from vpa2box.model.data import Index, Observation, Stock
from vpa2box.model.errors import InputError
from vpa2box.model.extension.account import Account
from vpa2box.model.extension.revisions import describe_revisions, revisions
from vpa2box.model.extension.yearly_biology import in_old_years

CATCH = b"year,1,2,3,4\n2009,50,40,30,20"


def made_up(**rules):
    """2001-2008, with every table changing from year to year."""
    trend = 1 + 0.01 * np.arange(9)[:, None]

    def rows(by_age, count=8):
        return adapt.age_rows(2001, (trend * by_age).round(4)[:count])

    values = tuple(Observation(year, 10.0 + year % 3, NO_CV) for year in range(2001, 2010))
    survey = Index("Survey", month=0, first_age=2, last_age=3, observations=values)
    stock = Stock(
        "Made up",
        rows([50, 40, 30, 20]),
        rows([0, 0.4, 0.8, 0.9])[-1].values,
        rows([1, 2, 3, 4]),
        (replace(survey, factors=tuple((o.year, 0.5) for o in values)),),
        catch_unit=THOUSANDS,
        catch_weights=rows([1, 4, 9, 16]),
        start_weights=rows([0.5, 2, 6, 16], 9),
        spawning_fractions=(0.25, 0.25),
        maturity=rows([0, 0.4, 0.8, 0.9]),
        natural_mortality=rows([0.4, 0.3, 0.2, 0.2]),
    )
    rules = AdaptRules((3,), (0.5, 1, 1), (2, 2), (2, 3), recruit_years=(2004, 2007), **rules)
    blank = blank_assessment("Made up", range(2001, 2009), range(1, 5), rules, stock)
    survivors = [vpa2box.ParameterSpec(1, 100, 1e6, vpa2box.Method.FREE)]
    return adapt.with_parameters(blank, survivors, [1.0] * 8, stock.natural_mortality[-1].values)


def assert_comes_back(whole):
    old = vpa2box.cut_years(whole, last=whole.last_year - 2)
    for tables in (tables_of(whole), tables_of(whole, after=old.last_year)):
        new = updated_from_tables(tables, old, Account())
        assert (new.stocks, new.control.adapt) == (whole.stocks, whole.control.adapt)
        assert [spec.start for spec in new.parameters] == [spec.start for spec in whole.parameters]
        assert revisions(old, new) == ()
        assert (
            vpa2box.cut_years(in_old_years(old, new), last=old.last_year).stocks[0].catch
            == old.stocks[0].catch
        )
    assert assessment_from_tables(tables_of(whole), like=whole) == whole


def test_the_last_years_come_back():
    assert_comes_back(made_up())


@needs_shared
@pytest.mark.parametrize("name", ["GBhaddock", "ICEherring", "Plaice"])
def test_the_last_years_of_a_published_assessment_come_back(name):
    assert_comes_back(load_beside(next((SHARED / "adapt" / name / "input").iterdir())).assessment)


def test_what_the_tables_lack_is_carried_forward():
    old, account = made_up(), Account()
    new = updated_from_tables(
        {"catch.csv": CATCH, "indices.csv": b"index,year,value\n1,2010,12"}, old, account
    )
    (stock,) = new.stocks
    assert stock.natural_mortality[-1] == (2009, old.stocks[0].natural_mortality[-1].values)
    assert stock.start_weights[-1] == (2010, old.stocks[0].start_weights[-1].values)
    assert stock.indices[0].factors[-1] == (2010, 0.5)
    assert new.control.adapt.recruit_years == (2005, 2008)
    assert "The maturities for 2009 are not in the tables, so those of 2008 are used." in account.notes


def test_rivard_weights_follow_the_new_catch_weights():
    tables = {"catch.csv": CATCH, "catch_weights.csv": b"year,1,2,3,4\n2009,1,4.28,9,16"}
    new = updated_from_tables(tables, made_up(rivard_start_weights=True, rivard_years=1), Account())
    assert dict(new.stocks[0].start_weights)[2009][1] == pytest.approx((1.07 * 4.28) ** 0.5)


def test_revised_biology_and_next_years_value_are_listed():
    tables = {
        "maturity.csv": b"year,1,2,3,4\n2001,0,0.5,0.8,0.9",
        "indices.csv": b"index,year,value\n1,2009,20",
    }
    assert list(
        describe_revisions(revisions(made_up(), updated_from_tables(tables, made_up(), Account())), 1)
    ) == [
        "Maturities: changed from 0.4 to 0.5 in 2001 at age 2.",
        "Index 1, values: changed from 12 to 20 in 2009.",
    ]


def test_a_value_two_years_after_the_last_catch_is_refused():
    with pytest.raises(InputError, match=r"indices\.csv:2: year 2010 is outside"):
        updated_from_tables({"indices.csv": b"index,year,value\n1,2010,12"}, made_up(), Account())


def test_the_bridge_ends_at_the_fit_of_the_whole_file(tmp_path):
    whole = made_up()
    vpa2box.save(vpa2box.cut_years(whole, last=2007), tmp_path / "old" / "RUN.DAT")
    for name, content in tables_of(whole, after=2007).items():
        (tmp_path / name).write_bytes(content)
    result = vpa2box.update(tmp_path / "old" / "RUN.DAT", tmp_path, tmp_path / "new")
    alone = vpa2box.fit(whole, search="gradient", uncertainty=False).stocks[0]
    assert [step.name for step in result.steps] == ["Old run", "New years"]
    assert result.steps[1].value(1, "spawning_biomass", 2008) == pytest.approx(
        alone.spawning_biomass[-1], 1e-4
    )
    assert "units of 1,000 fish" in (tmp_path / "new" / "RUN-bridge.html").read_text("utf-8")
