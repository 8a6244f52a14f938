import csv
import shutil
from dataclasses import replace

import pytest

import vpa2box
from tests.formats.input_sets import TINY, changed, simulated, tiny, write_set
from vpa2box.cli.main import main
from vpa2box.formats.programs import load_beside
from vpa2box.formats.tables.input_tables import assessment_from_tables, input_tables
from vpa2box.model.errors import InputError
from vpa2box.model.options import Method
from vpa2box.text.csv_text import TidyTable, csv_bytes

TABLES = {
    "catch.csv": "year,1,2,3+\n2001,100,80,60\n2002,110,70,50\n2003,120,60,40\n",
    "ages.csv": "age,fecundity,natural_mortality\n1,0,0.4\n2,0.5,0.3\n3,1,0.2\n",
    "weights.csv": "year,1,2,3+\n2001,1,2,3\n2002,1,2,3\n2003,1,2,3.5\n",
    "index_definitions.csv": "index,title,first_age,last_age\n1,Survey,1,2\n",
    "indices.csv": "index,year,value,cv\n1,2001,1.5,0.2\n1,2002,NA,NA\n1,2003,2.5,0.3\n",
}


def from_tables(**changes):
    texts = TABLES | {f"{name}.csv": text for name, text in changes.items()}
    return assessment_from_tables(
        {name: t.encode() if isinstance(t, str) else t for name, t in texts.items()}
    )


def test_check_says_what_each_line_is(capsys, monkeypatch):
    monkeypatch.chdir(TINY)
    assert main(["check", "stock.ctl"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "5 4-5: F ratio, 2002 to 2003: estimated (random walk) from 1.1, within 0.1 to 5" in lines
    assert "2 1: terminal year, age 1: 0.4 times the F of age 2" in lines
    assert "F ratio 4 4 3" in lines
    assert lines[-1] == "0 errors, 0 warnings"


def test_check_lists_every_problem_and_the_counts(tmp_path, capsys):
    files = {
        "stock.dat": changed("stock.dat", ("7064", "NA"), ("1349 86", "1349")),
        "stock.par": changed("stock.par", ("$ 3 0", "$ 2 0")),
    }
    assert main(["check", str(write_set(tmp_path, files))]) == 2
    out, err = capsys.readouterr()
    for text in (
        "stock.dat:9: ",
        "stock.dat:11: expected 4 catches for 2003, found 3",
        "expected 24 parameters",
    ):
        assert text in err
    assert "in all 24 23 7" in " ".join(out.split())
    assert out.endswith("3 errors, 0 warnings\n")


def test_check_takes_a_data_file_alone(capsys):
    assert main(["check", str(TINY / "stock.dat")]) == 0
    assert "catches: 4 years expected, 4 found" in capsys.readouterr().out


def test_a_version_3_set_is_upgraded(tmp_path, capsys):
    data = changed(
        "stock.dat", ("1 4 3 4", "1 4 3"), ("6 spawning", "1.5 spawning"), ("-1 3 4 'Mean", "-1 3 3 'Mean")
    )
    old = write_set(
        tmp_path / "old", {"stock.dat": data, "stock.ctl": changed("stock.ctl", ("10 1 -1", "10 1"))}
    )
    assert main(["convert", str(old), str(tmp_path / "new")]) == 0
    assert "spawning month 1.5" in capsys.readouterr().err
    assert load_beside(tmp_path / "new" / "stock.ctl").assessment == load_beside(old).assessment
    values = [
        line.split("#")[0].split()
        for name in ("dat", "ctl")
        for line in (tmp_path / "new" / f"stock.{name}").read_text().splitlines()
    ]
    assert ["1", "4", "3", "3"] in values
    assert ["10", "1", "1"] in values
    assert main(["convert", str(old), str(old.parent)]) == 2


def test_tables_go_out_and_come_back(tmp_path):
    control, tables = str(TINY / "stock.ctl"), tmp_path / "tables"
    assert main(["convert", control, str(tables), "--to-csv"]) == 0
    with (tables / "catch.csv").open(newline="") as file:
        assert next(csv.DictReader(file))["age_3"] == "892.5"
    assert main(["convert", str(tables), str(tmp_path / "set"), "--like", control]) == 0
    assert load_beside(tmp_path / "set" / "stock.ctl").assessment == tiny()
    shutil.copyfile(tables / "catch.csv", tables / "indices.csv")
    assert main(["convert", str(tables), str(tmp_path / "bad")]) == 2
    assert not (tmp_path / "bad").exists()


@pytest.mark.parametrize(
    "case",
    ["two-overlap-expanded", "two-areas-combined", "one-mortality-prior-and-links", "one-age-zero-and-gaps"],
)
def test_the_tables_hold_all_of_the_data(case):
    assessment = simulated(case)
    contents = {f"{name}.csv": csv_bytes(table) for name, table in input_tables(assessment).items()}
    assert assessment_from_tables(contents, like=assessment) == assessment


def test_a_set_is_built_from_plain_tables():
    assessment = from_tables()
    (stock,) = assessment.stocks
    assert (assessment.years, assessment.ages) == (range(2001, 2004), range(1, 4))
    assert (stock.catch[2], stock.fecundity) == ((2003, (120, 60, 40)), (0, 0.5, 1))
    assert stock.indices[0].observations == ((2001, 1.5, 0.2), (2003, 2.5, 0.3))
    assert [spec.start for spec in assessment.parameters[5:8]] == [0.4, 0.3, 0.2]
    assert [spec.method for spec in assessment.parameters[:2]] == [Method.FIXED, Method.FREE]


@pytest.mark.parametrize(
    "catch",
    [
        TABLES["catch.csv"].replace(",", ";").encode("utf-8-sig"),
        TABLES["catch.csv"].replace(",", "\t").replace("\n", "\t\r\n").encode("utf-16"),
        "sep=,\n# from the database\n" + TABLES["catch.csv"] + ",,,\n",
        '"","Year","X3.","X1","X2"\n"1",2001,60,100,80\n"2",2002,50,110,70\n"3",2003,40,120,60',
    ],
    ids=["semicolons", "Unicode text", "comments", "R"],
)
def test_tables_as_people_save_them(catch):
    assert from_tables(catch=catch) == from_tables()


@pytest.mark.parametrize(
    ("table", "old", "new", "error"),
    [
        ("catch", "110", "NA", "catch.csv:3: column 1 has NA"),
        ("catch", "110", '"1,100"', "catch.csv:3: 1,100 in column 1 may be 1.1 or 1100"),
        ("catch", "110", "1,100", "catch.csv:3: a cell has no heading"),
        ("catch", "70,50", "70,", r"catch.csv:3: column 3\+ has an empty cell"),
        ("catch", "2002", "2001", "catch.csv:3: this row repeats the one on line 2"),
        ("catch", "3+", "4", "one column for each age"),
        ("weights", "2003", "2004", "weights.csv:4: year 2004"),
        ("ages", "2,0.5,0.3", "2,0.5,", "ages.csv:3: column natural_mortality"),
        ("index_definitions", "title", "unit", "column 'unit' is not known"),
        ("index_definitions", "1,2\n", "1,7\n", "index_definitions.csv:2: index 1 covers ages 1 to 7"),
        ("indices", "1,2003", "2,2003", "indices.csv:4: index 2 is not in index_definitions.csv"),
    ],
)
def test_a_bad_table_names_its_line(table, old, new, error):
    with pytest.raises(InputError, match=error):
        from_tables(**{table: TABLES[f"{table}.csv"].replace(old, new)})


@pytest.mark.parametrize(
    "title", ["=1+1", "+A1", "-2", "@SUM(A1)", "1-2", "007", "'x", "Mar-5", "TRUE", "NA"]
)
def test_a_title_stays_text_in_a_spreadsheet_and_comes_back(title):
    assert csv_bytes(TidyTable(("title", "value"), [(title, -2.0)])).decode().split()[1] == f"'{title},-2"
    assessment = replace(tiny(), stocks=(replace(tiny().stocks[0], title=title),))
    contents = {f"{name}.csv": csv_bytes(table) for name, table in input_tables(assessment).items()}
    assert assessment_from_tables(contents, like=assessment).stocks[0].title == title


def test_accents_get_the_mark_that_excel_needs():
    assert (
        csv_bytes(TidyTable(("title",), [("Atún, rojo",)])) == b'\xef\xbb\xbftitle\r\n"At\xc3\xban, rojo"\r\n'
    )


def test_check_counts_only_real_values(tmp_path):
    control = write_set(tmp_path, {"stock.dat": changed("stock.dat", ("1522.8", "-999"))})
    found = vpa2box.check(control)
    assert "    2 values (2002, 2004), 0 rows of selectivity, 0 of weights" in found.description


def test_a_check_is_a_table_and_a_page(tmp_path):
    found = vpa2box.check(write_set(tmp_path, {"stock.dat": changed("stock.dat", ("7064", "NA"))}))
    assert vpa2box.tables(found)["problems"][["kind", "line"]].to_numpy().tolist() == [["error", 9]]
    assert "missing-value mark NA" in vpa2box.write_report(found, tmp_path / "page.html").read_text("utf-8")


def test_tables_with_one_more_year_extend_the_set(tmp_path, capsys):
    control, tables = str(TINY / "stock.ctl"), tmp_path / "tables"
    assert main(["convert", control, str(tables), "--to-csv"]) == 0
    with (tables / "catch.csv").open("a") as file:
        file.write("1,2005,40000,9000,1000,80\n")
    (tables / "catches.xlsx").touch()
    assert main(["convert", str(tables), str(tmp_path / "like"), "--like", control]) == 0
    assert main(["update", control, str(tables), str(tmp_path / "new"), "--no-bridge"]) == 0
    out, err = capsys.readouterr()
    assert out.count("The F ratio for 2005 shares the estimate of 2004") == 2
    assert err.count("not read: catches.xlsx") == 2
    like, new = (load_beside(tmp_path / name / "stock.ctl").assessment for name in ("like", "new"))
    assert (like, like.last_year) == (new, 2005)


def test_a_saved_assessment_is_told_from_a_workbook(tmp_path, capsys):
    (tmp_path / "stock.vpa").write_bytes(b"PK\x03\x04\x14\x00")
    assert main(["check", str(tmp_path / "stock.vpa")]) == 2
    assert "this is a saved assessment" in capsys.readouterr().err
