"""Tables as spreadsheets save them give the right numbers, or a message with the line and the cause."""

import pytest

from vpa2box.model.errors import InputError
from vpa2box.text.csv_reader import csv_rows


def read(text):
    warnings = []
    rows = csv_rows(text.encode(), "t.csv", ("year", "value", "cv"), warnings)
    return [row.real("value", -1.0) for row in rows], [str(warning) for warning in warnings]


@pytest.mark.parametrize(
    "text",
    [
        "year,value\n1990,15246\n1991,2500.5",
        "year;value\n1990;15246\n1991;2500,5",
        "year;value\n1990;15.246\n1991;2.500,5",
        "year\tvalue\n1990\t15 246\n1991\t2\u202f500,5",
        "year;value\n1990;15'246\n1991;2'500.5",
        'year,value\n1990,"15,246"\n1991,"2,500.5"',
        'year,value\n1990,15246\n1991,"2500,5"',
        "year|value\n1990|1,5246E+04\n1991|2500,5",
        "Catch at age\n\nyear,value\n1990,15246\n1991,2500.5",
        "Catch, by year;;\nSource: Task 2, revised\nyear;value\n1990;15246\n1991;2500,5",
        'year,notes,value\n1990,"two\nlines, of notes",15246\n#1995,,3\n1991,#REF!,2500.5',
        "year,value,notes\n1990,15246\n####\n1991,2500.5,5 boats",
    ],
)
def test_what_is_unambiguous_is_read(text):
    assert read(text) == ([15246, 2500.5], [])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("year,value\n1990,15.246", [15.246]),
        ("year;value;cv\n1990;15.246;0.25", [15.246]),
        ("year;value;cv\n1990;15,246;0,25", [15.246]),
        ("year;value\n1990;15.246\n1991;1.015.246", [15246, 1015246]),
    ],
)
def test_other_cells_settle_three_digits_after_a_mark(text, values):
    assert read(text) == (values, [])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("year;value\n1990;15.246\n1991;892", "2: 15.246 in column value may be 15.246 or 15246"),
        ("year\tvalue\n1990\t892\n1991\t15,246", "3: 15,246 in column value may be"),
        ('year,value\n1990,"15,246"', "2: 15,246 in column value may be"),
        ("year;value\n1990;1.5\n1991;2,5\n1992;3.5", "3: 2,5 in column value has a decimal comma, but"),
        ("year,value\n1990,15,246", "2: a cell has no heading"),
        ("year,value\n1990,15 24", "2: expected a number"),
        ("year,value\n1990,1-2", "2: expected a number"),
        ("year,value\n1990,25%", "2: expected a number"),
        *(
            (f"year,value\n1990,{cell}", "2: column value has the spreadsheet error")
            for cell in ("#REF!", "#¡DIV/0!", "#WERT!", "Err:502", "####")
        ),
        ("year,value\n1990,1\n#NAME?,2", "3: column year has the spreadsheet error #NAME?"),
        ("year,value\n1990,1\n#####,2", "3: column year has the spreadsheet error"),
        ('year,value,notes\n1990,1,"new gear\n1991,2,', "2: a quote that opens on this line is not closed"),
        ('year,value,notes\n1990,1,"5 inch\n1991,2,\n1992,3,mesh"', "2: a quote that opens on this line"),
        ('year,value,notes\n1990,1,\n1991,2,"last', "3: a quote that opens on this line"),
        ("1989,5\nyear,value\n1990,1", "1: this row is above the headings"),
        ("1990,1\n1991,2", "1: expected a row of headings"),
        ("year value\n1990 1", "1: expected a row of headings between commas"),
    ],
)
def test_what_is_not_is_refused(text, expected):
    with pytest.raises(InputError) as caught:
        read(text)
    assert str(caught.value).startswith(f"t.csv:{expected}")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("year,value,cv,notes\n1990,1,0.2,\n1991,1,200,0.2", "3: column notes holds only the number 0.2"),
        ("year,value,cv\n1990,1,0.2\n1991,0.2", "3: this row ends before column cv"),
        ("year,value,cv\n1990,1,\n1991,1,200,", "3: this row has 4 cells for 3 headings"),
        ("year,value\n1990,#N/A", "2: column value has #N/A"),
        ('year,value\n1990,1.5\n1991,"1,250"', "3: 1,250 in column value has a thousands separator, unlike"),
    ],
)
def test_what_may_be_an_accident_is_pointed_out(text, expected):
    (warning,) = read(text)[1]
    assert warning.startswith(f"t.csv:{expected}")
    with pytest.raises(InputError, match=expected):
        csv_rows(text.encode(), "t.csv")


def test_names_that_look_alike_are_equal():
    (row,) = csv_rows("fleet,year\nPalangre\u00a0d'e\u0301te\u0301,1990".encode(), "t.csv")
    assert row.text("fleet", "") == "Palangre d'\u00e9t\u00e9"
