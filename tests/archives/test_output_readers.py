"""The readers of output files, against the inputs of the run and values read by eye."""

import math
import re
import struct
from pathlib import Path

import numpy as np
import pytest

from tests.formats.input_sets import SHARED, SIMULATED, needs_shared, simulated
from vpa2box.archives.output_files import Kind, RecordShape, kind_of, parse_output, read_output
from vpa2box.formats.printed import printed
from vpa2box.model.errors import InputError


def expected(case, name):
    return SIMULATED / case / "expected" / name


def edited(case, name, old, new):
    text = expected(case, name).read_text()
    assert old in text
    return parse_output(text.replace(old, new, 1).encode(), Path(name))


@pytest.mark.parametrize(
    ("text", "value", "step"),
    [
        ("0.283", 0.283, 0.001),
        ("943211.", 943211, 1),
        ("-.46653E-01", -0.046653, 1e-6),
        ("0.2173D+04", 2173, 1),
        ("0.123-101", 1.23e-102, 1e-104),
        ("0.000E+00", 0, 0),
        ("57", 57, 0),
        ("-Infinity", -math.inf, 0),
        ("-NaN", math.nan, 0),
        ("******", math.nan, math.inf),
    ],
)
def test_a_number_has_the_precision_of_its_last_digit(text, value, step):
    np.testing.assert_array_equal(printed(text), (value, step))


def test_results_of_two_stocks():
    results = read_output(expected("two-overlap-tags", "stock.rep"))
    assert (results.kind, results.title, results.stock_count) == (
        Kind.RESULTS,
        "Simulated: two-overlap-tags",
        2,
    )
    assert results.table("summary").value("Total objective function") == 4499.63
    assert results.table("summary").value("tagging data", "deviance") == 70.17
    assert results.table("fishing mortality", 1).value(1996, 3) == 0.129
    assert results.table("fishing mortality", 2).title == "South stock"
    assert results.table("abundance by stock", 1).value(1995, 7) == 199663
    assert results.table("spawners and recruits", 1).value(1996, "spawning biomass") == 11451
    assert results.table("index", 1, 2).notes == ("Lognormal dist.", "average numbers", "Ages 3 - 7")
    assert results.table("index fit", 1, 1).value(1999, "residual") == -0.046653
    assert results.table("index selectivity", 1, 2).value(1995, 4) == 0.522
    assert results.table("tag fit", 1).value((2, 1, "pred"), 2) == 42.77


def test_results_repeat_the_inputs():
    results = read_output(expected("two-diffusion", "stock.rep"))
    for number, stock in enumerate(simulated("two-diffusion").stocks, 1):
        catch = results.table("catch", number)
        assert catch.labels == tuple(row.year for row in stock.catch)
        np.testing.assert_allclose(catch.values, [row.values for row in stock.catch], atol=0.5)
        for n, index in enumerate(stock.indices, 1):
            table = results.table("index fit", number, n)
            observed = [o.value for o in index.observations]
            np.testing.assert_allclose(table.column("untransformed observed"), observed, rtol=1e-4)
            assert table.title == index.title


def test_the_year_after_the_last_has_no_recruits():
    results = read_output(expected("one-basic", "stock.rep"))
    numbers, f = results.table("abundance by area", 1), results.table("fishing mortality", 1)
    assert math.isnan(numbers.value(2015, 1))
    survivors = numbers.value(2014, 1) * math.exp(-0.2 - f.value(2014, 1))
    assert numbers.value(2015, 2) == pytest.approx(survivors, rel=1e-3)


def test_nan_and_asterisks_are_read_and_told_apart():
    table = edited("two-overlap-tags", "stock.rep", "0.038  0.093", "  NaN ******").table(
        "fishing mortality", 1
    )
    assert np.isnan(table.values[0, :2]).all()
    assert table.steps[0, :3].tolist() == [0, math.inf, 0.001]


def test_a_damaged_row_names_its_line():
    with pytest.raises(InputError, match=r"stock.rep:50: expected 7 values in this row of fishing mortality"):
        edited("two-overlap-tags", "stock.rep", "0.038  0.093", "0.038")
    with pytest.raises(InputError, match=r"stock.rep:50: expected a number, found '0,093'"):
        edited("two-overlap-tags", "stock.rep", "0.038  0.093", "0.038  0,093")


def test_estimates_spreadsheet_and_log():
    estimates = read_output(expected("one-basic", "stock.est")).table("estimates")
    assert len(estimates.rows) == 57
    assert [estimates.value(2, column) for column in ("estimate", "CV", "on bound")] == [0.1201, 18, 0]
    assert math.isnan(estimates.value(1, "CV"))
    sheet = read_output(expected("two-overlap-tags", "stock.spd"))
    assert sheet.table("abundance by area", 2).value(1996, 1) == 235286
    assert sheet.table("indices", 1).value(1995, "index 2 predicted") == 3.54
    log = read_output(expected("one-basic", "VPA-2BOX.LOG"))
    assert log.table("search").column("objective")[[0, -1]].tolist() == [-57.4965, -86.6428]
    assert log.table("hessian").value(3, 2) == -45.62


def test_a_matrix_printed_in_blocks_is_joined():
    lines = [
        " Initial value of the OBJECTIVE function = 1.0",
        " HESSIAN MATRIX",
        "   1  2",
        " 1 : 1.0",
        " 2 : 2.0 3.0",
    ]
    lines += ["   1  2", "  3", " 3 : 4.0 5.0", "   3", " 3 : 6.0"]
    hessian = parse_output("\n".join(lines).encode(), Path("a.log")).table("hessian")
    assert hessian.values[2].tolist() == [4, 5, 6]


def test_bootstrap_summary_and_text_records():
    summary = read_output(expected("one-bootstrap-text", "BOOTSTRP.OUT"))
    assert summary.table("standard error of abundance", 1).value(1991, 2) == 209
    assert summary.table("terminal fishing mortality", 1).value(2, "CV") == 15.1
    assert summary.table("catchability", 1).value((1, 1991), "bias") == -0.471e-6
    numbers = read_output(expected("one-bootstrap-text", "NAA.OUT")).table("abundance")
    assert numbers.value((1, 1, 2), 2) == 1775237.38
    assert read_output(expected("one-bootstrap-text", "BAD.OUT")).tables[0].value("good", "count") == 8


@pytest.mark.parametrize("case", ["one-bootstrap-binary", "two-diffusion-bootstrap", "two-overlap-bootstrap"])
def test_the_first_record_is_the_fit_of_the_results_file(case):
    results = read_output(expected(case, "stock.rep"))
    records = read_output(expected(case, "FAA.OUT"), RecordShape.of(results)).tables[0]
    printed_f = results.table("fishing mortality", results.stock_count)
    for age in printed_f.columns:
        row = records.values[records.rows.index((1, results.stock_count, age))]
        np.testing.assert_allclose(row, printed_f.column(age), atol=0.00051)
    assert records.columns == printed_f.labels


def test_binary_records_without_a_shape_and_wrapped_text_records():
    assert parse_output(struct.pack("<3f", 0.5, 2, 8), Path("NAA.OUT")).tables[0].values.tolist() == [
        [0.5, 2, 8]
    ]
    wrapped = parse_output(b"   1   1   1  0.5\n  2.0  8.0\n 1 1 2 1.0\n 1.0 1.0", Path("naa.out"))
    assert wrapped.tables[0].values.tolist() == [[0.5, 2, 8], [1, 1, 1]]
    with pytest.raises(InputError, match="4-byte"):
        parse_output(b"\0\0\0", Path("NAA.OUT"))


def test_failed_replicates():
    text = b" 3 2 parameters hit bounds\n 7 0 very poor fit-- objective function was 812.5\n"
    table = parse_output(text, Path("BAD.OUT")).tables[0]
    assert (table.value(3, "parameters hit bounds"), table.value(7, "objective")) == (2, 812.5)


@pytest.mark.parametrize(
    "name", ["stock.rep", "stock.est", "stock.spd", "VPA-2BOX.LOG", "BOOTSTRP.OUT", "OBJ.OUT"]
)
def test_another_compiler_s_spacing_and_line_ends(name):
    text = expected("one-bootstrap-text", name).read_text()
    # Free-format numbers are padded, and blank lines have no leading space.
    respaced = re.sub(r"(?m)^ $", "", re.sub(r"= +(?=\d+$)", "=        ", text, flags=re.MULTILINE))
    one, other = (parse_output(t.encode(), Path(name)) for t in (text, respaced.replace("\n", "   \r\n")))
    assert [table.key for table in one.tables] == [table.key for table in other.tables]
    for a, b in zip(one.tables, other.tables, strict=True):
        np.testing.assert_array_equal(a.values, b.values)


def test_inputs_are_not_taken_for_outputs():
    assert {kind_of(path) for path in (SIMULATED / "one-tags" / "input").iterdir()} == {None}
    with pytest.raises(InputError, match="not an output"):
        read_output(SIMULATED / "one-tags" / "input" / "stock.dat")


@needs_shared
def test_published_layouts():
    fragment = read_output(SHARED / "fragments" / "BFTW2012.R01")
    assert fragment.table("fishing mortality", 1).labels[0] == 1970
    version_3 = read_output(SHARED / "real" / "yft2008-cont" / "archived" / "YFT2008.REP")
    assert version_3.table("index fit", 1, 2).steps[0, :5].tolist() == [0.001] * 4 + [1e-10]


@needs_shared
def test_every_archived_projection_file_is_read_whole():
    paths = sorted(SHARED.glob("projection/*/archived/*"))
    assert len(paths) == 29
    for path in paths:
        (table,) = read_output(path).tables
        numbers = re.findall(r"\d\.\d{4,}(?:[ED][-+]\d+)?", path.read_text())
        assert np.isfinite(table.values).sum() == len(numbers), path.name


def test_rows_of_more_than_50_ages_are_joined():
    def wrapped(prefix, cells):
        return [prefix + " ".join(cells[:50]), " ".join(cells[50:100]), " ".join(cells[100:])]

    lines = expected("one-basic", "stock.rep").read_text().splitlines()[:8]
    lines += ["TABLE 3. CATCH OF Old fish", *wrapped("   ", [str(age) for age in range(103)]), "-" * 80]
    for year in (2001, 2002):
        lines += wrapped(f" {year} ", [f"{year + age}." for age in range(103)])
    catch = parse_output("\n".join(lines).encode(), Path("a.rep")).table("catch", 1)
    assert (catch.columns, catch.labels) == (tuple(range(103)), (2001, 2002))
    assert catch.value(2002, 101) == 2103


def test_every_simulated_projection_file_is_read():
    paths = [path for path in SIMULATED.glob("projection/*/expected/*") if path.stat().st_size]
    assert paths
    assert all(np.isfinite(read_output(path).tables[0].values).any() for path in paths)
