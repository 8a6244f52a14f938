"""Lowestoft sets, and conversions between the programs."""

from pathlib import Path

import numpy as np
import pytest

import vpa2box
from tests.adapt_stocks import Options, simulated_stock
from tests.reference_files import ROOT, SHARED_CASES, needs_shared
from tests.text.damage import silent_changes
from vpa2box.analysis.adapt.trial import after_trial
from vpa2box.cli.main import main
from vpa2box.formats.conversion.between import for_program, from_lowestoft
from vpa2box.formats.conversion.data import Choices
from vpa2box.formats.lowestoft.files import read_table, table_lines
from vpa2box.formats.programs import load_beside
from vpa2box.model import adapt
from vpa2box.model.adapt_rules import PlusGroupRule
from vpa2box.model.errors import InputError
from vpa2box.model.extension.account import Account

STOCK, TRUTH = simulated_stock(Options(noise=1e-6, years=15, ages=7), 2)
SETS = SHARED_CASES / "lowestoft"
COD4_M = "0.8,0.35,0.25,0.2"
INPUTS = {"adapt": "STOCK.DAT", "vpa2box": "stock.ctl"}


def fleet(name="Spring", season="0 0", elapsed=0.0):
    alive = TRUTH.numbers[:-1] * np.exp(-elapsed * (TRUTH.fishing + TRUTH.natural))
    rows = (" ".join(f"{value:.7g}" for value in (2, *row[:5] / 50)) for row in alive)
    return [name, "2005 2019", f"1 1 {season}", "1 5", *rows]


@pytest.fixture
def folder(tmp_path):
    """A set with SAM's names."""
    own, folder = STOCK.stocks[0], tmp_path / "set"
    folder.mkdir()
    tables = {"cn": own.catch, "cw": own.catch_weights, "sw": own.spawner_weights}
    tables = {name: adapt.dense(rows) for name, rows in tables.items()}
    for name, values in (tables | {"nm": TRUTH.natural, "mo": adapt.yearly_maturity(STOCK)}).items():
        write(folder / f"{name}.dat", table_lines(name, 2, STOCK.years, STOCK.ages, values))
    for name in ("pf", "pm"):
        write(folder / f"{name}.dat", [name, "1 7", "2005 2019", "1 7", "3", "0.25"])
    write(folder / "survey.dat", ["Fleets", "101", *fleet()])
    return folder


def write(path, lines):
    path.write_text("\n".join(lines) + "\n", "utf-8")


def edit(path, number, line):
    lines = path.read_text("utf-8").splitlines()
    lines[number - 1] = line
    write(path, lines)


def converted(source, to="adapt", **choices):
    account = Account()
    assessment = from_lowestoft(source, to, Choices(**choices), account)
    return assessment, " ".join([*account.notes, *map(str, account.warnings)])


@pytest.mark.parametrize(
    ("to", "season", "elapsed", "said"),
    [
        ("adapt", "0 0", 0, "trial fit"),
        ("adapt", "1 1", 1, "1 January of the next year, one age older"),
        ("vpa2box", "0.4 0.6", 0.5, "numbers of fish"),
    ],
)
def test_a_converted_set_gives_back_the_population(to, season, elapsed, said, folder, tmp_path, capsys):
    write(folder / "survey.dat", ["Fleets", "101", *fleet("Trawl", season, elapsed)])
    assert main(["convert", str(folder), str(tmp_path / "new"), "--to", to]) == 0
    assert said in capsys.readouterr().out
    assert said in (tmp_path / "new" / "conversion.txt").read_text("utf-8")
    fit = vpa2box.fit(load_beside(tmp_path / "new" / INPUTS[to]).assessment, search="gradient").stocks[0]
    np.testing.assert_allclose(fit.numbers[:-1] * fit.catch_unit, TRUTH.numbers[:-1] * 1000, rtol=0.03)


def test_dialects_read_alike(folder):
    expected, _ = converted(folder)
    write(
        folder / "nm.dat",
        ['"M"\t\t', " 1\t2\t", "2000 2030", "1 7", "2", "\t".join(map(str, TRUTH.natural[0]))],
    )
    write(folder / "pf.dat", ["", "1 1", "2005 2019", "1 7", "5", *["0.25"] * 15])
    rows = fleet()
    write(folder / "survey.dat", ["Fleets", "666", *rows[:4], *(f"{row}\t9 NA \r" for row in rows[4:]), ""])
    assert converted(folder)[0] == expected
    for path in list(folder.iterdir()):
        path.rename(folder / f"COD_{path.name}")
    assert converted(folder)[0] == expected
    names = [f"cod_{name}.DAT" for name in ("cn", "cw", "sw", "nm", "mo", "pf", "pm")]
    write(folder / "index.low", ["Another stock", "1", *names, "******", "******"])
    assert converted(folder / "index.low")[0] == expected
    (folder / "COD_survey.dat").rename(folder / "cod.tun")
    write(folder / "cod.idx", ["Cod", "1", "*****", *names, "*****", "*****", "COD.TUN"])
    assert converted(folder / "cod.idx")[0] == expected


def test_landed_weights_tell_the_unit_and_discards_join_the_catch(folder):
    own, names = STOCK.stocks[0], [f"{name}.dat" for name in ("la", "cn", "cw", "sw", "nm", "mo", "pf", "pm")]
    catch = adapt.dense(own.catch)
    tonnes = (catch * adapt.dense(own.catch_weights)).sum(axis=1) / 1000
    write(folder / "la.dat", table_lines("Landings", 1, STOCK.years, STOCK.ages, tonnes))
    write(folder / "a.idx", ["Cod", "1", *names, "***", "***", "survey.dat"])
    stock, said = converted(folder / "a.idx")
    assert "catches are in single fish" in said
    np.testing.assert_allclose(adapt.dense(stock.stocks[0].catch), catch / 1000)
    write(folder / "discards.dat", table_lines("Discards", 22, STOCK.years, STOCK.ages, catch / 2))
    write(folder / "a.idx", ["Cod", "1", *names, "discards.dat", "survey.dat"])
    np.testing.assert_allclose(adapt.dense(converted(folder / "a.idx")[0].stocks[0].catch), 1.5 * catch)


def test_gaps_are_filled_and_listed(folder):
    edit(folder / "cn.dat", 8, "-1 " * 7)
    edit(folder / "cn.dat", 10, "1 2 3 4 5 0 7")
    edit(folder / "survey.dat", 7, "2 NA 0 -1 4 5")
    write(folder / "mo.dat", ["Maturity", "1 6", "2007 2019", "1 4", "2", "0 0.2 0.6 1"])
    (folder / "pm.dat").unlink()
    stock, said = converted(folder)
    catch = adapt.dense(stock.stocks[0].catch)
    np.testing.assert_allclose(catch[2], (catch[1] + catch[3]) / 2)
    assert (stock.plus_group, catch[4, -1], stock.stocks[0].fecundity) == (6, 7, (0, 0.2, 0.6, 1, 1, 1))
    assert [index.observations[0][:2] for index in stock.stocks[0].indices[3:]] == [(2005, 2), (2005, 2.5)]
    assert {index.observations[0].year for index in stock.stocks[0].indices[:3]} == {2006}
    for words in (
        "catches of 2007 are interpolated",
        "Ages 6-7 are pooled",
        "missing in 2005-2006",
        "taken as 0",
    ):
        assert words in said


def test_a_biomass_fleet_is_fitted_to_the_mature_ages(folder):
    write(
        folder / "survey.dat",
        ["Fleets", "102", *fleet(), "Eggs", "2010 2012", "1 1 0 0", "-1 -1", *["1 5"] * 3],
    )
    stock, said = converted(folder)
    eggs = stock.stocks[0].indices[-1]
    assert (eggs.units.name, eggs.first_age, eggs.last_age) == ("BIOMASS", 4, 7)
    assert "Eggs has no ages" in said


@pytest.mark.parametrize(
    ("name", "number", "line", "message"),
    [
        ("mo.dat", 0, "", "supply the maturities"),
        ("survey.dat", 0, "", "supply the indices"),
        ("cn.dat", 7, "1 2 3", r"cn.dat:7: expected 7 catch numbers for 2006, found 3"),
        ("cn.dat", 5, "4", "cn.dat:5: the layout code is 4"),
        ("cn.dat", 3, "2005 2020", "the file ends before the catch numbers for 2020"),
        ("cw.dat", 6, "0,5 1,2 1,4 2,0 2,2 2,5 3,0", "decimal comma"),
        (
            "mo.dat",
            7,
            "0 11 44 100 100 100 100",
            "mo.dat:3: the maturities must be 0 to 1, not 11 at age 2 in 2006",
        ),
        ("pm.dat", 6, "3", "pm.dat:3: the fractions of M before spawning must be 0 to 1"),
        ("sw.dat", 4, "2 8", "sw.dat:3: supply the stock weights at every age"),
        ("survey.dat", 4, "2005 2018", "survey.dat:21: expected a fleet's name"),
        ("survey.dat", 5, "1 1 3 6", "survey.dat:5: the season's start and end"),
    ],
)
def test_bad_sets_stop_with_the_cause(name, number, line, message, folder):
    edit(folder / name, number, line) if number else (folder / name).unlink()
    with pytest.raises(InputError, match=message):
        converted(folder)


@pytest.mark.parametrize("name", ["cn.dat", "survey.dat"])
def test_no_damage_changes_a_set_without_a_message(name, folder):
    def read(text):
        (folder / name).write_text(text, "utf-8")
        account = Account()
        return from_lowestoft(folder, "adapt", Choices(), account), account.warnings

    assert silent_changes((folder / name).read_text("utf-8"), read, most=120) == []


def test_a_set_that_is_run_unconverted_is_told_how_to_convert(folder, capsys):
    write(folder / "cod.idx", ["Cod", "1", "cn.dat", "cw.dat", "sw.dat"])
    for name in ("cod.idx", "cn.dat"):
        assert main([str(folder / name)]) == 2
        assert "part of a Lowestoft set" in capsys.readouterr().err


def test_a_fit_is_written_for_flr(tmp_path):
    source = ROOT / "legacy_inputs" / "examples" / "one-stock" / "stock.ctl"
    assert main(["convert", str(source), str(tmp_path), "--to", "lowestoft"]) == 0
    n, f, m, weights, maturity, before = (
        read_table(tmp_path / f"{name}.dat", name, []).values for name in ("n", "f", "nm", "sw", "mo", "pf")
    )
    spawners = (n * weights * maturity * np.exp(-before * (f + m))).sum(axis=1)
    fit = vpa2box.fit(vpa2box.load(source), search="gradient")
    np.testing.assert_allclose(spawners, fit.stocks[0].spawning_biomass, rtol=1e-6)
    assert [(tmp_path / name).read_text("utf-8").splitlines()[1] for name in ("f.dat", "n.dat")] == [
        "1 27",
        "1 28",
    ]


def test_the_programs_agree_where_both_rules_hold():
    there = for_program(STOCK, "vpa2box", Account())
    back = for_program(there, "adapt", Account())
    np.testing.assert_allclose(
        vpa2box.fit(there, search="gradient").stocks[0].numbers[:-1] / 1000, TRUTH.numbers[:-1], rtol=0.01
    )
    np.testing.assert_allclose(vpa2box.fit(back).stocks[0].numbers[:-1], TRUTH.numbers[:-1], rtol=0.01)


def with_catch(stock, catch):
    return adapt.with_stock(stock, catch=adapt.age_rows(stock.first_year, catch))


def test_a_stock_too_numerous_for_vpa2box_is_counted_in_thousands_and_keeps_its_tonnes():
    pelagic = with_catch(STOCK, adapt.dense(STOCK.stocks[0].catch) * 1e4)
    small, large = (
        vpa2box.fit(for_program(stock, "vpa2box", account := Account()), search="gradient").stocks[0]
        for stock in (STOCK, pelagic)
    )
    np.testing.assert_allclose(large.spawning_biomass, small.spawning_biomass * 1e4, rtol=1e-3)
    np.testing.assert_allclose(large.numbers[:-1], TRUTH.numbers[:-1] * 1e4, rtol=0.01)
    assert "units of 1,000 fish" in " ".join(map(str, account.warnings))


def test_recruits_that_were_not_caught_are_not_inflated_by_the_replayed_search():
    stock, truth = simulated_stock(Options(noise=1e-6, years=15, ages=7, zero_catches=True), 2)
    assert (truth.numbers[1:, 1][truth.fishing[:, 0] == 0] > 1e4).any()  # over 1e7 fish survive a catch of 0
    fit = vpa2box.fit(for_program(stock, "vpa2box", account := Account()), uncertainty=False)
    np.testing.assert_allclose(fit.stocks[0].recruitment / 1000, truth.numbers[:-1, 0], rtol=0.02)
    assert "are raised to that (3 of them)" in " ".join(account.notes)


def test_the_trial_says_when_a_plain_run_would_miss_its_fit():
    stock = for_program(STOCK, "vpa2box", Account())
    catch = adapt.dense(stock.stocks[0].catch)
    catch[3, :2] = 0
    after_trial(with_catch(stock, catch * 100), None, account := Account())
    assert "run this set with --search gradient" in " ".join(map(str, account.warnings))


def test_a_first_choice_of_ages_avoids_adapts_copied_plus_group(folder):
    for name in ("cn", "cw", "sw", "nm", "mo", "pf", "pm"):
        edit(folder / f"{name}.dat", 4, "2 8")
    edit(folder / "survey.dat", 6, "2 6")
    stock, _ = converted(folder)
    assert sorted(stock.control.adapt.estimated_ages) == [3, 4, 5, 6, 7]
    assert not adapt.copies_plus_group(stock)


def test_more_indices_than_the_original_holds_are_pointed_out(folder):
    write(folder / "survey.dat", ["Fleets", "111", *(line for n in range(11) for line in fleet(f"Boat {n}"))])
    assert "55 indices, but the 4.01 executable takes at most 50" in converted(folder, "vpa2box")[1]


def test_a_set_with_nothing_to_fit_names_what_is_missing(folder):
    edit(folder / "survey.dat", 4, "2105 2119")
    with pytest.raises(InputError, match=r"supply an index: .* catches of 2005-2019 at ages 1-7"):
        converted(folder, "vpa2box")
    write(folder / "cn.dat", ["Catch", "1 2", "2005 2019", "1 7", "3", "0"])
    with pytest.raises(InputError, match=r"cn\.dat:3: supply the catches: all are 0"):
        converted(folder)


def test_each_loss_is_listed():
    stock = simulated_stock(Options(yearly=True, reweight=True, plus_group=PlusGroupRule.NONE), 1)[0]
    for_program(stock, "vpa2box", account := Account())
    said = " ".join([*account.notes, *map(str, account.warnings)])
    for words in (
        "yearly M",
        "yearly maturity",
        "no catch weights",
        "reweighting",
        "after 2019",
        "becomes a plus",
    ):
        assert words in said
    two = load_beside(ROOT / "legacy_inputs" / "examples" / "two-stocks" / "stock.ctl").assessment
    with pytest.raises(InputError, match="holds one stock"):
        for_program(two, "adapt", Account())


@needs_shared
@pytest.mark.parametrize("to", INPUTS)
def test_every_published_set_converts_and_fits(to, tmp_path, capsys):
    sets = sorted(SETS.iterdir())
    assert len(sets) == 15
    for source in sets:
        command = ["convert", str(source), str(tmp_path / source.name), "--to", to]
        if source.name == "flr-cod4":
            assert main(command) == 2
            assert "supply it in this file, or by age with --natural-mortality" in capsys.readouterr().err
            command += ["--natural-mortality", COD4_M]
        assert main(command) == 0
        stock = load_beside(tmp_path / source.name / INPUTS[to]).assessment
        fit = vpa2box.fit(stock, search="gradient", uncertainty=False)
        assert fit.search.converged, source.name
        assert 0.05 < np.median(fit.stocks[0].apical_f) < 2, source.name
        assert fit.objective.bound_penalty == 0, source.name
        warned = capsys.readouterr().err
        assert "--search gradient" not in warned, source.name
        if to == "adapt":
            runs_away = source.name in ("mgwg-USAtlHerring", "sam-codIN3Ben")
            assert (stock.control.adapt.plus_group is PlusGroupRule.COMBINED) == runs_away, source.name
            assert ("size depends on" in warned) == (source.name in ("mgwg-GOMhaddock", "sam-herringVar"))


@needs_shared
@pytest.mark.parametrize("to", INPUTS)
def test_north_sea_cod_matches_its_published_biomass(to, tmp_path):
    def table(name):
        return read_table(Path(SETS, "flr-cod4", f"cod4{name}.dat"), name, []).values

    given = ["--natural-mortality", COD4_M, "--last-f", ",".join(map(str, table("f")[-1]))]
    assert main(["convert", str(SETS / "flr-cod4"), str(tmp_path), "--to", to, *given]) == 0
    fit = vpa2box.fit(load_beside(tmp_path / INPUTS[to]).assessment, search="gradient", uncertainty=False)
    published = (table("n") * table("SW") * table("mat")).sum(axis=1)
    np.testing.assert_allclose(fit.stocks[0].spawning_biomass, published, rtol=0.025)
