"""Reading and writing ADAPT's input file."""

import re
import warnings

import pytest

import vpa2box
from tests.adapt_stocks import Options, random_options, simulated_stock
from tests.reference_files import SHARED_CASES, needs_shared
from tests.text.damage import silent_changes
from vpa2box.api.inputs import InputWarning
from vpa2box.formats.adapt.input_lines import write_adapt
from vpa2box.formats.programs import load_beside
from vpa2box.model.errors import InputError

STOCK = simulated_stock(Options(summed_indices=True, factors=True, peels=2), 1)[0]
TEXT = "\n".join(write_adapt(STOCK)) + "\n"


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "stock.dat").write_bytes(text.encode(encoding))
        return load_beside(tmp_path / "stock.dat")

    return from_text


def with_line(keyword, line, offset=1):
    lines = TEXT.splitlines()
    lines[lines.index(keyword) + offset] = line
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(10))
def test_what_is_saved_loads_as_it_was(seed, tmp_path):
    stock = simulated_stock(random_options(seed), seed)[0]
    loaded = load_beside(*vpa2box.save(stock, tmp_path / "STOCK.DAT")).assessment
    assert loaded == stock


@needs_shared
@pytest.mark.parametrize("case", ["GBhaddock", "ICEherring", "Plaice"])
def test_published_files_survive_a_round_trip(case, tmp_path):
    stock = load_beside(*(SHARED_CASES / "adapt" / case / "input").iterdir()).assessment
    assert load_beside(*vpa2box.save(stock, tmp_path / "copy.dat")).assessment == stock


def test_dialects_read_alike(load):
    head, *blocks = re.split(r"(?m)^(?=PARAM$|F-PLUS$|M MATRIX$|OPTIONS$)", TEXT)
    dialects = [
        TEXT.replace("\n", "  \r\n"),
        TEXT.replace("\n", "\t\t\n\n").replace("MODEL ID\t\t\n\n", "MODEL ID\n"),
        TEXT.replace("1-JAN", "1-Jan").replace("NUMBER", "Number").replace("WEIGHT  ", "Weight  "),
        TEXT.replace("10000000", "1.000000e+007").replace("0.25  0.2", ".25 .2").replace("##\n", ""),
        head + "".join(reversed(blocks)),
        re.sub(
            r"(?s)(?<=SURVEY INDEX).*?(?=CHECKED)", lambda m: re.sub(r"(?<= )0(?=\s)", "-999", m[0]), TEXT
        ),
    ]
    assert all(text != TEXT for text in dialects)
    assert [load(text).assessment for text in dialects] == [STOCK] * len(dialects)
    assert load(TEXT, "utf-16").assessment == load(TEXT, "utf-8-sig").assessment == STOCK


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT + "CMULT\n1\n", "CMULT is not a block whose effect is known"),
        (TEXT + "SSB\n", "SSB comes twice"),
        (TEXT.replace("V 3.0", "V 2.1"), "only files that start with"),
        (TEXT[: TEXT.index("MATURITY")], "no block MATURITY, SURVEY INDEX"),
        (with_line("OPTIONS", "1 0 0 0 0 0 1 0 1 0"), r"option 8 \(the method of estimation\) is 0"),
        (with_line("OPTIONS", "1 0 0 0 0 2 1 1 1 0"), "option 6"),
        (with_line("PARAM", "9999999 6 7 7 3 2010 1 0 1"), "number of years must be 1 to"),
        (with_line("F-PLUS", "10*1"), "F ratios for 10 years, found 1"),
        (with_line("F-PLUS", "1.0"), "expected a ratio and its years"),
        (with_line("F-PLUS", "0*10"), "F ratio must be positive"),
        (with_line("CATCH AT AGE", "1 2 3 4 5", 3), "expected 6 catches for 2012, found 5"),
        (with_line("CATCH AT AGE", "1 2 #REF! 4 5 6"), "#REF!"),
        (with_line("CATCH AT AGE", "NA 2 3 4 5 6"), "missing-value mark NA"),
        (with_line("M MATRIX", "0.2 0.2 -0.2 0.2 0.2 0.2"), "M is negative in 2010"),
        (with_line("SURVEY INDEX", "JAN-1 " * 7, 3), "which ADAPT would take for MEAN"),
        (with_line("SURVEY INDEX", "1 2 3 4 1 3:9 2:4", 2), "covers ages 3 to 9, outside 1-6"),
        (with_line("CHECKED INDEX", "1 2 3 4 5 6 6"), "come once"),
        (with_line("AGE ESTIMATE", "2 3 9"), "each estimated age must be one of 1-6"),
        (with_line("PARTIAL RECRUIT", "0.1 0.4 0.9 1 1"), "there is no full F"),
        (with_line("PARTIAL RECRUIT", "0.1 0.4 1 0 1"), "must be positive"),
        (with_line("AGES-F", "3-6"), "the oldest F needs ages from 1 to 5"),
        (with_line("YEAR_RANGE", "2012-2020"), "must lie within 2010-2019"),
        (with_line("RETRO", "2009"), "earliest last year"),
    ],
    ids=lambda value: value[:30] if len(value) < 100 else "",
)
def test_bad_input_is_refused_with_its_line(text, message, load):
    with pytest.raises(InputError, match=message) as error:
        load(text)
    assert error.value.problems[0].location.line


def test_check_lists_the_faults_of_several_blocks(tmp_path):
    (tmp_path / "a.dat").write_text(with_line("SSB", "1 2").replace("\n3-4\n", "\n3\n"), "utf-8")
    assert [problem.cause[:12] for problem in vpa2box.check(tmp_path / "a.dat").errors] == [
        "expected the",
        "expected 6 s",
    ]


def test_no_damage_changes_the_assessment_without_a_message(load):
    def read(text):
        inputs = load(text)
        return inputs.assessment, inputs.warnings

    silent = silent_changes(TEXT, read, most=300)
    assert [damage for damage in silent if damage.old != STOCK.control.title] == []


def test_saving_says_what_the_file_cannot_hold(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        vpa2box.save(STOCK, tmp_path / "whole.dat")
    with pytest.warns(InputWarning, match=r"ADAPT estimates parameter 1 \(survivors, age 2, 2020\) freely"):
        vpa2box.save(vpa2box.fix_parameter(STOCK, 0, 5.0), tmp_path / "fixed.dat")


def test_an_assessment_prints_as_a_few_lines():
    assert "Ages        1-6+" in repr(STOCK)
    assert len(repr(STOCK)) < 300
