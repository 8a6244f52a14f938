"""Input as people save it gives the clean file's assessment, or an error that names the cause."""

import codecs
import re

import pytest

from tests.formats.input_sets import changed, first_error, text_of, tiny, write_set
from vpa2box.formats.programs import load_beside
from vpa2box.formats.vpa2box.parameters import read_parameters
from vpa2box.text.freeformat import Reader

FILES = ("stock.ctl", "stock.dat", "stock.par", "stock.tag", "GROWTH.DAT")


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def exported(separator, quote_all=False, one_cell=False):
    """As a spreadsheet writes: every row padded, and quotes around a cell that holds a comma."""

    def cell(text):
        return '"' + text.replace('"', '""') + '"' if quote_all or "," in text else text

    def row(line):
        cells = [line] if one_cell or line.startswith("#") else re.findall(r"'[^']*'|\S+", line)
        return separator.join(map(cell, cells + [""] * (20 - len(cells))))

    return each_line(row)


def curly(opening, closing):
    return lambda text: re.sub(r"'([^']*)'", rf"{opening}\1{closing}", text)


SAME = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 LE": lambda text: codecs.BOM_UTF16_LE + text.encode("utf-16-le"),
    "UTF-16 BE": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "code page 1252": lambda text: ("# Année, São Tomé \u2026\n" + text).encode("cp1252"),
    "a mark inside joined files": lambda text: "# first\n\ufeff" + text,
    "curly quotes": curly("\u2018", "\u2019"),
    "curly double quotes": curly("\u201c", "\u201d"),
    "curly quotes in code page 1252": lambda text: curly("\u2018", "\u2019")(text).encode("cp1252"),
    "double quotes": lambda text: text.replace("'", '"'),
    "non-breaking spaces": lambda text: text.replace(" ", "\u00a0"),
    "non-breaking spaces in code page 1252": lambda text: text.replace(" ", "\u00a0").encode("cp1252"),
    "typeset minus": lambda text: re.sub(r"-(?=\d)", "\u2212", text),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n"),
    "Unicode line separators": lambda text: text.replace("\n", "\u2028"),
    "final Ctrl-Z": lambda text: text + "\x1a",
    "Ctrl-Z with no final newline": lambda text: text.rstrip() + "\x1a",
    "no final newline": str.rstrip,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n \t\n"),
    "indented": each_line(lambda line: "  \t" + line),
    "indented comments": each_line(lambda line: "   # a remark\n\t! another\n" + line),
    "other comment marks": each_line(lambda line: "____\n* star\n------\n- dash\n" + line),
    "tabs": exported("\t"),
    "commas": exported(","),
    "semicolons": exported(";"),
    "every cell quoted": exported(",", quote_all=True),
    "each line in one cell": exported("\t", one_cell=True),
    "each line in one quoted cell": exported("\t", quote_all=True, one_cell=True),
    "empty rows of separators": each_line(lambda line: ',,,\n\t\t\n"",""\n' + line),
    "Unicode text from Excel": lambda text: exported("\t")(text).replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("form", SAME)
def test_a_saved_form_gives_the_clean_assessment(tmp_path, form, name):
    inputs = load_beside(write_set(tmp_path, {name: SAME[form](text_of(name))}))
    assert inputs.assessment == tiny()
    assert inputs.warnings == ()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
def test_accents_in_titles_are_kept(tmp_path, encoding):
    files = {
        "stock.ctl": changed("stock.ctl", ("Tiny stock", "Atún d''Açores")).encode(encoding),
        "stock.dat": changed("stock.dat", ("'Longline'", "\u2018Palangre d\u2019été\u2019")).encode(encoding),
    }
    assessment = load_beside(write_set(tmp_path, files)).assessment
    assert assessment.control.title == "Atún d'Açores"
    assert assessment.stocks[0].indices[1].title == "Palangre d\u2019été"


@pytest.mark.parametrize(
    ("name", "line"),
    [("stock.ctl", 11), ("stock.dat", 6), ("stock.par", 2), ("stock.tag", 3), ("GROWTH.DAT", 2)],
)
@pytest.mark.parametrize("separator", [" ", "\t", ";"])
def test_decimal_commas_are_named(tmp_path, name, line, separator):
    text = text_of(name) if separator == " " else exported(separator)(text_of(name))
    error = first_error(tmp_path, name, re.sub(r"(\d)\.(\d)", r"\1,\2", text))
    assert re.match(rf"{name}:{line}: .*decimal comma", error)


@pytest.mark.parametrize(
    ("name", "old", "new", "line"),
    [
        ("stock.ctl", "0.4              spread", "0,4 spread", 15),
        ("stock.ctl", "3 0.6", "3 0,6", 20),
        ("stock.dat", "'North stock' 1 0.15", "'North stock' 1 0,15", 7),
        ("stock.dat", "1 2004 52.6 0.31", "1 2004 52.6 0,31", 20),
        ("stock.dat", "2001 48436 7064 892.5 72", '2001,48436,7064,"892,5",72', 9),
    ],
)
def test_one_decimal_comma_is_named(tmp_path, name, old, new, line):
    error = first_error(tmp_path, name, changed(name, (old, new)))
    assert re.match(rf"{name}:{line}: .*decimal comma", error)


@pytest.mark.parametrize("mark", [",", "\u00a0", "\u202f", "'", "_"])
@pytest.mark.parametrize(
    ("name", "old", "new", "line"),
    [
        ("stock.ctl", "10 1 -1", "1{}000 1 -1", 25),
        ("stock.dat", "48436", "48{}436", 9),
        ("stock.dat", "1522.8", "1{}522.8", 19),
        ("stock.par", "1 2500 1000000", "1 2{}500 1000000", 13),
    ],
)
def test_thousands_separators_are_named(tmp_path, mark, name, old, new, line):
    error = first_error(tmp_path, name, changed(name, (old, new.format(mark))))
    assert re.match(rf"{name}:{line}: .*thousands separator", error)


@pytest.mark.parametrize(
    "row",
    [
        "2002 41 058 8 480 974.5 71",
        "2002\t41058\t8 480\t974.5\t71",
        '2002,"41,058",8480,974.5,71',
        "2002,41,058,8480,974.5,71",
        "2002 1.041.058 8480 974.5 71",
    ],
)
def test_thousands_are_told_from_separators(tmp_path, row):
    error = first_error(tmp_path, "stock.dat", changed("stock.dat", ("2002 41058 8480 974.5 71", row)))
    assert re.match("stock.dat:10: .*thousands separator", error)


def test_a_long_row_that_may_be_either_gives_a_warning(tmp_path):
    inputs = load_beside(write_set(tmp_path, {"stock.dat": changed("stock.dat", ("48436", "48 436"))}))
    assert [(w.location.line, "thousands separators" in w.cause) for w in inputs.warnings] == [(9, True)]


@pytest.mark.parametrize("mark", ["NA", "#N/A", "NaN", "#DIV/0!", '"NA"'])
@pytest.mark.parametrize(
    ("name", "old", "new", "line"),
    [
        ("stock.ctl", "-911 ", "{} ", 12),
        ("stock.ctl", "3 0.6", "3 {}", 20),
        ("stock.ctl", "10 1 -1", "10 1 {}", 25),
        ("stock.dat", "1 4 3 4", "1 4 3 {}", 3),
        ("stock.dat", "7064", "{}", 9),
        ("stock.dat", "1 2004 52.6", "1 2004 {}", 20),
        ("stock.dat", "1 2004 52.6", "{} 2004 52.6", 20),
        ("stock.par", "0.005 0.25", "0.005 {}", 3),
        ("stock.par", "0.005 0.25", "{} 0.25", 3),
    ],
)
def test_missing_value_marks_are_named(tmp_path, mark, name, old, new, line):
    error = first_error(tmp_path, name, changed(name, (old, new.format(mark))))
    assert re.match(rf"{name}:{line}: .*missing-value mark", error)


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("stock.ctl", "2 0.5 1 3 ", "2 0.5 1 ", "19: this option is on"),
        ("stock.ctl", " 0.2 0.1\n-911             seed", "\n-911 seed", "11: expected 13 values"),
        ("stock.dat", "974.5 71", "974.5", "10: expected 4 catches for 2002, found 3"),
        ("stock.dat", "1077 87", "1077", "12: expected 4 catches for 2004, found 3"),
        ("stock.dat", "8480 974.5", "8480\t\t", "10: expected 4 catches for 2002, found 3"),
        ("stock.dat", "27.3 0.22", "27.3", "18: expected 2 numbers"),
        ("stock.dat", " 'Juvenile survey'", "", "14: the index's title is missing"),
        ("stock.dat", "0 0.5 1 1", "0 0.5 1", "6: expected 4 fecundities, found 3"),
        ("stock.par", "0.25 3 1 0.1", "0.25 3 1", "3: expected 5 values"),
        ("stock.par", "0.1 1 5 2 0.2", "0.1 1 5 2", "4: expected 5 values"),
        ("stock.tag", "800 1 1 1 1 1 1 1 1", "800 1 1 1 1 1 1 1", "2: the non-mixing parameter's number"),
        ("stock.tag", "33 56 31", "33 56", "5: expected 4 counts"),
    ],
)
def test_a_short_row_does_not_swallow_the_next(tmp_path, name, old, new, expected):
    assert first_error(tmp_path, name, changed(name, (old, new))).startswith(f"{name}:{expected}")


@pytest.mark.parametrize(("name", "which"), [*(("stock.dat", n) for n in range(6)), ("stock.tag", 0)])
def test_a_missing_terminator_is_named(tmp_path, name, which):
    lines = text_of(name).splitlines()
    del lines[[n for n, line in enumerate(lines) if line == "-1"][which]]
    assert "the -1 that ends" in first_error(tmp_path, name, "\n".join(lines))


def test_a_duplicated_year_takes_the_later_row_with_a_warning(tmp_path):
    text = changed(
        "stock.dat",
        ("2004 43663 9737 1077 87", "2004 43663 9737 1077 87\n2002 1 2 3 4"),
        ("3 2004 11.5 0.1", "3 2004 11.5 0.1\n1 2003 9 0.5"),
    )
    inputs = load_beside(write_set(tmp_path, {"stock.dat": text}))
    stock = inputs.assessment.stocks[0]
    assert dict(stock.catch)[2002] == (1, 2, 3, 4)
    assert stock.indices[0].observations[1] == (2003, 9, 0.5)
    assert [(w.location.line, "twice" in w.cause) for w in inputs.warnings] == [(13, True), (25, True)]


def test_duplicated_weights_of_pooled_ages_add_up_as_in_the_original(tmp_path):
    text = changed("stock.dat", ("2004 1.5 4.7 9.2 13.8", "2004 1.5 4.7 9.2 13.8\n2004 1 2 3 4"))
    inputs = load_beside(write_set(tmp_path, {"stock.dat": text}))
    assert dict(inputs.assessment.stocks[0].spawner_weights)[2004] == (1, 2, 12.2, 17.8)
    assert "added up" in inputs.warnings[0].cause


@pytest.mark.parametrize("name", FILES[:3])
def test_a_workbook_and_broken_utf16_are_named(tmp_path, name):
    assert "save it as plain text" in first_error(tmp_path, name, b"PK\x03\x04\x14\x00")
    assert "not valid utf-16" in first_error(tmp_path, name, text_of(name).encode("utf-16")[:-1])


@pytest.mark.parametrize("line", ["1 2 500 1000000 0 0.4", "1,2,500,1000000,0,0.4"])
def test_a_parameter_line_that_may_have_thousands_gives_warnings(line):
    reader = Reader("stock.par", line)
    read_parameters(reader, {})
    assert [warning.cause for warning in reader.warnings] == [
        "the numbers after the fifth are not read: look for thousands separators",
        "there is no method 1e+06; it is read as 1",
    ]
