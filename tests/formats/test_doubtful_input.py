"""Input that the original accepts, but that cannot be meant: a warning at its line, and the same numbers."""

from pathlib import Path

import pytest

from tests.formats.input_sets import changed, first_error, load_with, text_of, tiny, write_set
from vpa2box.formats.programs import load_beside
from vpa2box.formats.vpa2box.parameters import read_parameters
from vpa2box.text.freeformat import Reader

PARTIAL_CATCHES = "2 2003 4422 1244 227 24\n2 2004 3675 1260 238 22\n"


def placed(warnings):
    return [f"{Path(w.location.file).name}:{w.location.line}: {w.cause}" for w in warnings]


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("stock.dat", "6 spawning", "66 spawning", "5: the spawning month is 66"),
        ("stock.dat", "1 1 1 1 3 1", "1 1 1 1 13 1", "14: index 1 has month 13"),
        ("stock.dat", "0 0.5 1 1", "0 -0.5 1 1", "6: the fecundity is negative at age 2"),
        ("stock.dat", "0 0.5 1 1", "0 0 0 0", "6: the fecundity is 0 at every age"),
        ("stock.dat", "0 0.5 1 1", "0 0 0.5 1 1", "6: this row has 1 number after the fecundities"),
        ("stock.dat", "8480", "-8480", "10: a catch is negative in 2002"),
        ("stock.dat", "41058 8480 974.5 71", "0 0 0 0", "10: the catches are all 0 in 2002"),
        ("stock.dat", "1349 86", "1349 0", "11: a catch of 0 is fitted as 1 in 2003"),
        ("stock.dat", "4.6 8.7", "-4.6 8.7", "33: a spawner weight is negative in 2003"),
        ("stock.dat", "4.89", "-4.89", "29: index 2 has a negative weight in 2004"),
        ("stock.dat", "1260", "-1260", "26: index 2 has negative partial catches in 2004"),
        ("stock.dat", "27.3", "0", "18: index 1 is lognormal, so its 0 in 2002 is not fitted"),
        ("stock.dat", PARTIAL_CATCHES, "", "15: index 2 has values in 2003-2004 but no partial catches"),
        (
            "stock.dat",
            PARTIAL_CATCHES,
            "2 2003 4*0\n2 2004 4*0\n",
            "25: index 2 has values in 2003-2004, but",
        ),
        ("stock.dat", "2 2003 4422", "1 2003 1 0.5 0 0\n2 2003 4422", "14: index 1 has values in 2002, 2004"),
        ("stock.dat", "13.8\n-1", "13.8\n-1\n-1\n2004 1 2 3 4", "37: this line and the rest are not read"),
        ("stock.dat", "0.1\n-1", "0.1\n0 2004 3.5 0.2", "24: this row ends the index values"),
        ("stock.dat", "3 1 2 'Juv", "3 1 2 2 'Juv", "14: the index's title is read as 2"),
        ("stock.dat", "2001 2004", "2001 2004 2005", "2: this row has 1 number after the years"),
        ("stock.par", "0 0.3 1 0 0.1", "0 -0.3 1 0 0.1", "8: parameter 7 (natural mortality, age 1) is -0.3"),
        ("stock.par", "$ 2 0 0.2 1 -7", "$ 2 0 0 1 0", "9: parameter 9 (natural mortality, age 3) is 0"),
        ("stock.par", "0 0.3 1 0 0.1", "0 30 1 0 0.1", "8: parameter 7 (natural mortality, age 1) is 30"),
        ("stock.par", "0 0.95 1 0", "0 95 1 0", "21: parameter 21 (tag survival, number 1) is 95"),
        ("stock.par", "0.005 0.25", "-1 0.25", "3: parameter 2 (terminal year, age 2) has a lower bound"),
        ("stock.par", "0.005 0.25 3 1", "0.005 0.25 3 1 1", "3: this line has 6 numbers"),
        ("stock.tag", "2 1 -1 11 53", "-1\n2 1 -1 11 53", "7: this line and the rest are not read"),
        ("stock.tag", "2 1 -1 11 53\n", "", "3: cohort 2 has no row of returns for area 1"),
        ("GROWTH.DAT", "150 0.2", "150 -0.2", "2: index 3 has a growth curve whose"),
        ("GROWTH.DAT", "150 0.2", "150 150 0.2", "2: this row has 1 number after the growth parameters"),
        ("stock.ctl", "10 1 -1", "1 500 1 -1", "25: the bootstrap line takes 3 numbers, but this has 4"),
        ("stock.ctl", "2 0.5 1 3 ", "2 0.5 7 9 ", "19: the vulnerability penalty covers none of the ages"),
        ("stock.ctl", "0                peels", "1 covariance", "26: this line is read as the retrospective"),
        (
            "stock.ctl",
            "10 1 -1          bootstrap\n0                peels",
            "0\n1",
            "26: this is read as one",
        ),
        ("stock.ctl", "0                peels", "-1", "26: -1 is read as no peels"),
        ("stock.ctl", "0                peels", "0\n2", "27: 2 is read as the covariance switch"),
        ("stock.ctl", "0.4              spread", "1/2", "15: 1/2 is read as 1"),
    ],
)
def test_a_doubt_names_its_line(tmp_path, name, old, new, expected):
    warnings = placed(load_with(tmp_path, name, (old, new)).warnings)
    assert [w for w in warnings if w.startswith(f"{name}:{expected}")], warnings


def test_a_doubtful_value_is_kept(tmp_path):
    assert load_with(tmp_path, "stock.dat", ("6 spawning", "66")).assessment.stocks[0].spawning_month == 66


@pytest.mark.parametrize(("scale", "warned"), [(1, False), (1000, True)])
def test_a_zero_catch_matters_only_among_small_ones(tmp_path, scale, warned):
    rows = [line for line in text_of("stock.dat").splitlines() if line[:6] in ("2001 4", "2002 4", "2003 4")]
    catches = f"{40_000 / scale} {9000 / scale} {2000 / scale}"
    new = [(row, f"{row[:4]} {catches} {0 if row[3] == '2' else 900 / scale}") for row in rows]
    warnings = load_with(tmp_path, "stock.dat", *new).warnings
    assert ["in thousands" in warning.cause for warning in warnings] == [True] * warned


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("stock.ctl", "3                agreeing", "3/agreeing"),
        ("stock.ctl", "3 0.6            recruitment", "3 0.6/recruitment 2 3"),
        ("stock.ctl", "3 0.6            recruitment", "3 0.6 /recruitment"),
        ("stock.dat", "1 4 3 4", "1 4 3 4/ages"),
        ("stock.dat", "0 0.5 1 1", "0 0.5 2*1/mature"),
        ("stock.dat", "87\n-1", "87/last\n-1/end"),
        ("stock.dat", "0 0.5 1 1", "0 0.5 1 1 36*1"),
        ("stock.dat", "13.8\n-1", "13.8\n-1 -1 -1 -1\n-1"),
        ("stock.par", "0.1 1 5 2 0.2", "0.1 1 5 2 0.2 2001"),
        ("stock.par", "0.1 1 5 2 0.2", "0.1 1 5 2 0.2 3"),
    ],
)
def test_what_archives_do_gives_no_warning(tmp_path, name, old, new):
    inputs = load_with(tmp_path, name, (old, new))
    assert (inputs.assessment, inputs.warnings) == (tiny(), ())


def test_a_slash_stays_in_a_file_name(tmp_path):
    write_set(tmp_path / "2010")
    control = write_set(tmp_path, {"stock.ctl": changed("stock.ctl", ("'stock.dat'", "2010/stock.dat"))})
    assert load_beside(control).paths[1] == tmp_path / "2010" / "stock.dat"


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("stock.ctl", "10 1 -1", "1,500 1 -1", "25: 1,500 has a decimal comma or a thousands separator"),
        ("stock.dat", "0 0.5 1 1", "0 0.5 2*1,5", "6: 1,5 has a decimal comma"),
        ("stock.dat", "1 2004 52.6", "#NAME? 2004 52.6", "20: expected a row of index values"),
        ("stock.dat", "1 2004 52.6", "#¡REF! 2004 52.6", "20: expected a row of index values"),
    ],
)
def test_split_numbers_and_error_cells_are_refused(tmp_path, name, old, new, expected):
    assert first_error(tmp_path, name, changed(name, (old, new))).startswith(f"{name}:{expected}")


def test_a_numbered_parameter_line_that_lost_a_value_is_pointed_out():
    lines = [f"0 0.2 3 1 0.1 {number}" for number in range(41, 49)]
    lines[3] = "0 0.2 3 0.1 44"
    reader = Reader("stock.par", "\n".join(lines))
    read_parameters(reader, {})
    assert placed(reader.warnings) == [
        "stock.par:4: 44 is read as sigma; if it is the line's number, a value is missing"
    ]
