"""What counts as a difference between two outputs."""

import random
import re
import shutil
from pathlib import Path

import pytest

from tests.formats.input_sets import SHARED, SIMULATED, needs_shared
from vpa2box.archives.compare_files import compare_outputs
from vpa2box.archives.comparison import compare
from vpa2box.archives.output_files import parse_output
from vpa2box.model.errors import InputError

BASIC = SIMULATED / "one-basic" / "expected"


@pytest.fixture
def copy(tmp_path):
    return Path(shutil.copytree(BASIC, tmp_path / "copy", copy_function=shutil.copyfile))


def edit(path, pattern, new):
    text, count = re.subn(pattern, new, path.read_text(), count=1, flags=re.MULTILINE)
    assert count == 1
    path.write_text(text)


def unequal(comparison):
    return {table.name: table for file in comparison.files for table in file.tables if not table.equal}


def compare_texts(first, second, name="stock.rep"):
    path = Path(name)
    return compare_outputs(
        path, parse_output(first.encode(), path), path, parse_output(second.encode(), path)
    )


@pytest.mark.parametrize(
    ("case", "name"),
    [
        ("two-overlap-tags", "stock.rep"),
        ("one-stock-recruit-lognormal", "stock.rep"),
        ("two-overlap-tags", "stock.spd"),
        ("one-basic", "stock.est"),
        ("one-bootstrap-binary", "BOOTSTRP.OUT"),
    ],
)
def test_the_last_digit_of_a_number_in_any_table_is_caught(case, name):
    text, chosen = (SIMULATED / case / "expected" / name).read_text(), random.Random(5)
    original = parse_output(text.encode(), Path(name))
    # One number from each run of lines between blank ones, which is at least one for each table.
    blocks = [
        block
        for block in re.finditer(r"(?:^.*\S.*\n)+", text, re.MULTILINE)
        if block.start() > 330 or name[-1] in "dt"
    ]
    tried = 0
    for block in blocks:
        numbers = list(re.finditer(r"(?<![\d.])\d*\.\d{0,5}(?=[ED][-+]|[ )\n])(?<=[\d.])", block[0]))
        numbers = [
            n
            for n in numbers
            if re.search(r"\d", n[0]) and not re.match(r"TABLE|\s+5\.\d", line_of(block[0], n))
        ]
        for number in chosen.sample(numbers, min(len(numbers), 1 if len(blocks) > 9 else 5)):
            at = block.start() + number.start() + len(number[0].rstrip(".")) - 1
            altered = text[:at] + str(int(text[at]) ^ 1) + text[at + 1 :]
            result = compare_outputs(
                Path(name), original, Path(name), parse_output(altered.encode(), Path(name))
            )
            assert sum(table.differing for table in result.tables) == 1, line_of(block[0], number)
            tried += 1
    assert tried >= 5


def line_of(text, match):
    return text[text.rfind("\n", 0, match.start()) + 1 : text.find("\n", match.start())]


def test_the_largest_difference_has_its_place_and_the_terminal_year_its_change(copy):
    edit(copy / "stock.rep", r"^ 1997 +42448\.", " 1997 42450.")
    edit(copy / "stock.rep", r"^ 1999 +56761\.", " 1999 56000.")
    edit(copy / "stock.rep", r"^ 2014 +(\d+)\. +(\d+)\.$", lambda m: f" 2014 {2 * int(m[1])}. {m[2]}.")
    comparison = compare(BASIC, copy)
    catch = unequal(comparison)["catch"]
    assert (catch.differing, catch.largest) == (2, ("1999, age 1", 56761, 56000))
    changes = {change.place: change.relative for change in comparison.files[0].terminal}
    assert changes == {"spawning biomass in 2014": 1, "apical F in 2014": 0, "recruits in 2014": 0}


@pytest.mark.parametrize(
    ("tolerance", "equal"),
    [({}, False), ({"rtol": 1e-5}, False), ({"rtol": 1e-4}, True), ({"atol": 1}, False), ({"atol": 2}, True)],
)
def test_tolerances(copy, tolerance, equal):
    edit(copy / "stock.rep", r"^ 1997 +42448\.", " 1997 42450.")
    assert compare(BASIC / "stock.rep", copy / "stock.rep", **tolerance).equal is equal


def test_the_path_of_the_search_counts_only_without_a_tolerance(copy):
    edit(copy / "stock.rep", r"EVALUATIONS = +\d+", "EVALUATIONS = 7")
    edit(copy / "VPA-2BOX.LOG", "-86.6426", "-80.0000")
    assert [file.equal for file in compare(BASIC, copy).files] == [False, True, True, False, True]
    assert compare(BASIC, copy, rtol=1e-9).equal


@pytest.mark.parametrize(
    ("pattern", "new", "table", "mismatch"),
    [
        (r"^ 1997 +42448\..*\n", "", "catch", "missing from the second: 1997"),
        (r"^ 1997 +42448\.", " 1996 42448.", "catch", "missing from the second: 1997"),
        (r"TABLE 3\.[\s\S]*?(?=TABLE 4)", "", "catch", "the table is missing from the second"),
        (r"TOTAL NUMBER.*", "", "search", "the table is missing from the second"),
        ("month  3", "month  4", "index, index 1", "the text 'month 3 numbers' became 'month 4 numbers'"),
    ],
)
def test_missing_and_changed_parts_differ_at_any_tolerance(copy, pattern, new, table, mismatch):
    edit(copy / "stock.rep", pattern, new)
    comparison = compare(BASIC, copy, rtol=10)
    assert not comparison.equal
    assert unequal(comparison)[table].mismatches[0] == mismatch
    assert not compare(copy, BASIC, rtol=10).equal


def test_the_date_and_titles_are_no_difference(copy):
    edit(copy / "stock.rep", r"^ ?\d+:\d\d,.*", "23:59,  1   January 1999")
    edit(copy / "stock.rep", "Simulated", "Renamed")
    comparison = compare(BASIC, copy)
    assert comparison.equal
    assert comparison.files[0].remarks == ("the title 'Simulated: one-basic' became 'Renamed: one-basic'",)


@pytest.mark.parametrize(
    ("first", "second", "equal"),
    [
        ("0.38148E+01", "3.815", True),
        ("0.38145E+01", "3.814", True),
        ("0.38145E+01", "3.815", True),
        ("0.38148E+01", "3.814", False),
        ("0.12346E+06", "123456.789", True),
        ("0.12345E+06", "123456.789", False),
        ("0.12345E+09", "***********", True),
        ("0.12345E+03", "***********", False),
        ("0.00000E+00", "0.10000E-05", False),
        ("NaN", "-NaN", True),
        ("NaN", "3.815", False),
        ("NaN", "***********", False),
        ("Infinity", "3.815", False),
    ],
)
def test_two_printings_of_a_number(first, second, equal):
    text = (SIMULATED / "two-overlap-tags" / "expected" / "stock.rep").read_text()
    texts = [text.replace("0.38148E+01", number, 1) for number in (first, second)]
    assert compare_texts(*texts).equal is equal


def test_files_pair_by_kind_and_name_in_any_case(copy):
    # In two steps, since Wine ignores a change of case alone.
    (copy / "stock.est").rename(copy / "moved").rename(copy / "STOCK.EST")
    (copy / "stock.rep").rename(copy / "final.R")
    (copy / "notes.txt").write_text("F is high")
    comparison = compare(BASIC, copy)
    assert comparison.equal
    assert [file.second.name for file in comparison.files[:2]] == ["final.R", "STOCK.EST"]


def test_a_file_of_the_reference_must_be_in_the_other_folder(copy):
    (copy / "stock.spd").unlink()
    assert compare(BASIC, copy).missing == ("stock.spd is missing from the second",)
    assert compare(copy, BASIC).remarks == ("only in the second, so not compared: stock.spd",)
    (copy / "stock.spd").write_text("")
    assert not compare(copy, BASIC).equal


def test_a_changed_binary_record_is_placed(tmp_path):
    archive = SIMULATED / "one-bootstrap-binary" / "expected"
    content = bytearray((archive / "NAA.OUT").read_bytes())
    content[4 * (25 * 8 * 2 + 25 * 3 + 4) + 2] ^= 1
    (tmp_path / "naa.out").write_bytes(content)
    (table,) = unequal(compare(archive / "NAA.OUT", tmp_path / "naa.out")).values()
    assert (table.differing, table.largest.place) == (1, "replicate 2, stock 1, age 4, 1994")


def test_what_cannot_be_compared_is_refused(tmp_path):
    for first, second, cause in [
        (BASIC, BASIC / "stock.rep", "two files or two folders"),
        (BASIC / "stock.rep", BASIC / "stock.est", "is a results file, but"),
        (tmp_path, tmp_path, "holds no output"),
        (BASIC, tmp_path / "absent", "no such file"),
    ]:
        with pytest.raises(InputError, match=cause):
            compare(first, second)
    with pytest.raises(InputError, match="tolerance"):
        compare(BASIC, BASIC, rtol=float("nan"))


@needs_shared
@pytest.mark.parametrize(
    ("case", "archived", "rerun"), [("yft2008-cont", -75.77, -75.85), ("yft2011-s2", -12.22, -14.37)]
)
def test_version_3_yellowfin_differs_in_the_fit_but_not_in_the_catch(case, archived, rerun):
    folder = SHARED / "real" / case
    results = compare(folder / "archived", folder / "expected").files[0]
    tables = {table.name: table for table in results.tables}
    assert (tables["catch"].equal, tables["fishing mortality"].equal) == (True, False)
    assert not tables["fishing mortality"].mismatches
    objectives = [
        parse_output(p.read_bytes(), p).table("summary").values[0, 0] for p in (results.first, results.second)
    ]
    assert objectives == [archived, rerun]
