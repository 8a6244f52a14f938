"""Reading and writing PRO-2BOX's files, and what `pro2box` says about bad ones."""

import io
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.projection.made_up import made_up
from vpa2box.cli.main import pro2box
from vpa2box.model.errors import InputError
from vpa2box.projection.defects import PROJECTION_DEFECTS, ProjectionDefect
from vpa2box.projection.inputs import Curve, Recruitment, Structure
from vpa2box.projection.outcome import summarise
from vpa2box.projection.pro2box import read_projection, write_projection
from vpa2box.projection.pro2box.bulk import as_printed, exponent_rows
from vpa2box.text.numbers import exponent
from vpa2box.text.outputs import Outputs

ROOT = Path(__file__).parents[2]
CASES = ROOT / "legacy_inputs/regression/projection"


def written(folder, projection):
    with Outputs(folder, newline="\n") as outputs:
        write_projection(projection, outputs)
    return folder / "project.ctl"


@pytest.fixture(autouse=True)
def _in_the_test_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def control(tmp_path):
    return written(tmp_path, made_up(replicates=4, recruitment=Recruitment(Curve.HINGE_AT_MEAN)))


def set_line(path, containing, text):
    """Replace the first line that holds `containing`, and return its number."""
    lines = path.read_text().splitlines()
    position = next(n for n, line in enumerate(lines) if containing in line and not line.startswith("#"))
    lines[position] = text
    path.write_text("\n".join(lines))
    return position + 1


def everything_read(control):
    projection = read_projection(control).projection
    with np.printoptions(threshold=10**7):
        return repr(projection)


@pytest.mark.parametrize("case", sorted(CASES.glob("*/input")), ids=lambda path: path.parent.name)
def test_writing_and_reading_again_changes_nothing(case, tmp_path):
    original = read_projection(case / "project.ctl").projection
    assert everything_read(written(tmp_path / "again", original)) == everything_read(case / "project.ctl")


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(" ", "\t").replace("\n", "\t\t\r").encode(),
        lambda text: ("# Thon rouge, évaluation\n\n" + text + "\x1a").encode("cp1252"),
    ],
    ids=["bom-crlf", "utf-16", "tabs-cr", "cp1252"],
)
def test_saved_forms_and_letter_case_do_not_matter(control, save):
    before = everything_read(control)
    for path in [control, *control.parent.glob("*.txt")]:
        path.write_bytes(save(path.read_text()))
    (control.parent / "waa.txt").rename(control.parent / "WAA.TXT")
    assert everything_read(control) == before


@pytest.mark.parametrize(
    ("file", "containing", "text", "cause"),
    [
        ("project.ctl", "stocks or sexes", "3", "must be from 1 to 2"),
        ("project.ctl", "confidence", "180", "percentage"),
        ("project.ctl", "to replace", "7", "at most 6"),
        ("project.ctl", "replicates", "999999", "more than"),
        ("project.ctl", "last year to project", "2001 2016 2016", "the last year to project"),
        ("project.ctl", "for selectivity", "2014 2018", "within 2001-2016"),
        ("project.ctl", "for the hinge", "2002 2013 1990 1995", "the hinge"),
        ("project.ctl", "for the hinge", "2013 2013 2008 2012", "at least 2 recruitments"),
        ("project.ctl", "maturity", "0 0 0,5 1 1 1 1", "decimal comma"),
        ("project.ctl", "210 0.17", "1 210 0 -0.9 1 2e-5 3 5 2", "above 0"),
        ("project.ctl", "waa.txt", "0 absent.txt", "cannot find the weight file"),
        ("project.ctl", "waa.txt", "1 waa.txt", "type 0"),
        ("project.ctl", "SPR", "20 30 40", "fractions"),
        ("caa.txt", "2004", "1 1 2005 7*100", "found year 2005"),
        ("caa.txt", "2004", "1 1 2004 1 2 3", "expected 7"),
        ("caa.txt", "2004", "1 1 2004 6*1 -5", "at least 0"),
        ("maa.txt", "1", "1 6*0.2 NA", "missing-value"),
        ("quotas.txt", "1000000000", "1 1 8*-5", "cannot be negative"),
        ("quotas.txt", "1000000000", "1 1 3*500", "expected 8"),
        ("quotas.txt", "-999", "1 1 8*-9", "not a limit on F"),
        ("recruit.txt", "curve", "1 9 1 1 0.4 0 0", "the choices are"),
        ("recruit.txt", "curve", "1 -7 1e5 0.1 0.4 0 0", "steepness"),
        ("recruit.txt", "curve", "1 1 1e5 1e4 0.4 1.5 0", "autocorrelation"),
    ],
)
def test_bad_input_names_its_line_and_writes_nothing(control, capsys, file, containing, text, cause):
    line = set_line(control.parent / file, containing, text)
    before = set(control.parent.iterdir())
    assert pro2box([str(control)]) == 2
    message = capsys.readouterr().err
    assert f"{file}:{line}: " in message
    assert cause in message
    assert set(control.parent.iterdir()) == before


def test_a_plus_group_heavier_than_its_curve_needs_its_age(control):
    set_line(control.parent / "waa.txt", "1 1 2016", "1 1 2016 6*50 500")
    with pytest.raises(InputError, match="more than its growth curve allows"):
        read_projection(control)
    set_line(control, "mean age", "11.5")
    assert read_projection(control).projection.groups[0].plus_group_age == 11.5
    assert "jumps from" in str(*read_projection(control).warnings)


def test_bootstrap_files_of_another_size_are_noticed(control):
    set_line(control, "replicates", "9")
    with pytest.raises(InputError, match=r"NAA\.OUT: expected 10 records .* found 5"):
        read_projection(control)
    set_line(control, "9", "2")
    set_line(control, "first age", "1 6")
    warnings = " ".join(map(str, read_projection(control).warnings))
    assert "not a whole number of records" in warnings


def test_swapped_files_are_noticed(control):
    shutil.copy(control.parent / "NAA.OUT", control.parent / "FAA.OUT")
    assert "do not follow from F and M" in str(*read_projection(control).warnings)


def test_a_negative_count_drops_the_records_in_bad_out(control):
    every = read_projection(control).projection.history.numbers
    set_line(control, "replicates", "-4")
    (control.parent / "BAD.OUT").write_text(" 3 1  parameters hit bounds\n Number of good loops = 3\n")
    projection = read_projection(control).projection
    assert projection.replicates == 3
    np.testing.assert_array_equal(projection.history.numbers, every[[0, 1, 3, 4]])


def test_text_bootstrap_files_read_as_binary_ones_do(tmp_path):
    control = written(tmp_path, made_up(groups=2, replicates=2))
    binary = read_projection(control).projection.history
    for stem, values in (("NAA", binary.numbers), ("TAA", np.tile(binary.transfer[:, None], (3, 16, 1, 1)))):
        rows = [
            f"{run + 1} {stock + 1} {age + 1} " + " ".join(map(str, values[run, :, stock, age]))
            for run, stock, age in np.ndindex(3, 2, 7)
        ]
        (tmp_path / f"{stem}.OUT").write_text("\n".join(rows))
    set_line(control, "NAA", "-1 NAA.OUT")
    set_line(control, "taa", "-1 TAA.OUT")
    text = read_projection(control).projection.history
    np.testing.assert_array_equal(text.numbers, binary.numbers)
    np.testing.assert_array_equal(text.transfer[2], binary.transfer[0])


@pytest.mark.parametrize("years", [1, 16])
def test_binary_natural_mortality_with_or_without_years(control, years):
    natural = np.linspace(0.1, 0.5, 5 * 7, dtype="<f4").reshape(5, 7)
    (control.parent / "MAA.OUT").write_bytes(natural.repeat(years).tobytes())
    set_line(control, "maa", "1 MAA.OUT")
    np.testing.assert_array_equal(read_projection(control).projection.history.natural[:, -1, 0], natural)


def test_the_older_control_file_gets_the_older_outputs(control):
    lines = control.read_text().splitlines()
    control.write_text(
        "\n".join(lines[: next(n for n, line in enumerate(lines) if "recruitment modifier" in line)])
    )
    assert pro2box([str(control)]) == 0
    assert {"SSBIO-1.STA", "BENCH-1.OUT"} <= {path.name for path in control.parent.iterdir()}
    assert pro2box([str(control), "--release", "3"]) == 0
    assert (control.parent / "SStot.STA").is_file()


def test_defects_are_listed_once_unless_corrected(control, capsys):
    def spr_rows():
        lines = (control.parent / "BENCH.STA").read_text().splitlines()
        return {line[30:] for line in lines if "S/R at F " in line}

    assert pro2box([str(control)]) == 0
    assert capsys.readouterr().err.count(ProjectionDefect.SPR_ROWS.value) == 1
    assert len(spr_rows()) == 1
    assert pro2box([str(control), "--corrected"]) == 0
    assert "defects" not in capsys.readouterr().err
    assert len(spr_rows()) == 3


def test_every_defect_is_documented():
    page = (ROOT / "docs/pro2box-files.md").read_text(encoding="utf-8").lower()
    rows = {
        defect.name: "| {} | {} |".format(*text[:2]).lower()
        for defect, text in PROJECTION_DEFECTS.descriptions.items()
    }
    assert [name for name, row in rows.items() if row not in page] == []


def test_names_and_cap_years_come_from_standard_input(tmp_path, monkeypatch, capsys):
    capped = Recruitment(Curve.BEVERTON_HOLT, capped=True)
    control = written(tmp_path, made_up(groups=2, structure=Structure.SEXES, recruitment=capped))
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    assert pro2box([str(control)]) == 2
    assert "--cap-years" in capsys.readouterr().err
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{control}\n\n2010 2013\n"))
    assert pro2box([]) == 0
    asked = (tmp_path / "SR_PARMS.OUT").read_text()
    for years, same in (("2010-2013", True), ("2002-2003", False)):
        assert pro2box([str(control), "--cap-years", years]) == 0
        assert ((tmp_path / "SR_PARMS.OUT").read_text() == asked) is same


def test_a_stock_that_cannot_replace_itself_ends_with_a_warning(tmp_path, capsys):
    hopeless = Recruitment(Curve.HINGE_AT_LOWEST, False, 1e3, 1e6, 0.3)
    control = written(tmp_path, replace(made_up(recruitment=hopeless), replaced_recruitments=2))
    assert pro2box([str(control)]) == 0
    assert "cannot replace itself" in capsys.readouterr().err


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.floats(-1e120, 1e120) | st.floats(-1e4, 1e4), min_size=1, max_size=6))
def test_the_bulk_formatter_agrees_with_the_plain_one(values):
    # It differs on purpose only for a value a few bits below a tie.
    choices = [{exponent(value * nudge, 12, 4) for nudge in (1, 1 + 2e-10)} for value in values]
    line = exponent_rows(["x"], np.array([values]), "\n").decode()
    assert len(line) == 2 + 13 * len(values)
    assert all(line[2 + 13 * n : 14 + 13 * n] in allowed for n, allowed in enumerate(choices))
    np.testing.assert_allclose(as_printed(np.array(values)), values, rtol=5.01e-4, atol=1e-320)


def test_limits_are_the_ranks_that_the_manual_names():
    summary = summarise(np.r_[-7.0, np.random.default_rng(1).permutation(100) + 1], 80)
    assert summary == pytest.approx((10, 50.5, 91, 50.5, -7, np.arange(100).std(ddof=1)))
