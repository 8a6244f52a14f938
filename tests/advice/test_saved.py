"""NAME.vpa holds everything, opens alone, and is refused if it is not whole."""

import dataclasses
import json
import math
import zipfile
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vpa2box
from tests.reference_files import ROOT
from vpa2box.advice.encoding import Decoder
from vpa2box.advice.saved import is_saved, write_saved

EXAMPLE = ROOT / "legacy_inputs" / "examples" / "one-stock"


def assert_same(first, second, place="advice"):
    if isinstance(first, pd.DataFrame):
        pd.testing.assert_frame_equal(first.reset_index(drop=True), second, obj=place)
    elif isinstance(first, np.ndarray):
        np.testing.assert_array_equal(first, second, place, strict=True)
    elif dataclasses.is_dataclass(first):
        assert type(first) is type(second), place
        for field in dataclasses.fields(first):
            assert_same(getattr(first, field.name), getattr(second, field.name), f"{place}.{field.name}")
    elif isinstance(first, Mapping):
        assert_same(tuple(first.items()), tuple(second.items()), place)
    elif isinstance(first, tuple | list):
        assert type(first) is type(second), place
        for number, pair in enumerate(zip(first, second, strict=True)):
            assert_same(*pair, f"{place}[{number}]")
    else:
        assert first == second or (math.isnan(first) and math.isnan(second)), place


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return target


def test_every_value_comes_back_as_it_was(tmp_path):
    options = {"replicates": 20, "peels": 1, "starts": 1, "years": 3, "f": ["F35%", 0.1], "catch": 100}
    advice = vpa2box.assess(EXAMPLE / "stock.ctl", recruitment=["ricker", "resample"], **options)
    with (tmp_path / "a.vpa").open("wb") as file:
        write_saved(advice, file)
    saved = vpa2box.read_saved(tmp_path / "a.vpa")
    assert_same(advice, saved)
    assert saved.assessment == advice.assessment
    assert saved.replicates.summary.base is saved.replicates.base
    assert len(repr(saved)) < 2000


def test_it_is_a_zip_with_a_version_and_the_inputs_and_no_pickle(assessed):
    with zipfile.ZipFile(assessed / "stock.vpa") as archive:
        heading = json.loads(archive.read("format.json"))
        assert (heading["format"], heading["format_version"]) == ("vpa2box-assessment", 1)
        for name in ("stock.ctl", "stock.dat", "stock.par"):
            assert archive.read(f"inputs/{name}") == (EXAMPLE / name).read_bytes()
        assert len(archive.namelist()) == 6
        assert json.loads(archive.read("vpa2box.json"))["fields"]["settings"]["fields"]["seed"] == 7


@pytest.mark.parametrize(
    ("member", "old", "new", "cause"),
    [
        ("format.json", b'"format_version": 1', b'"format_version": 2', "install a later vpa2box"),
        ("format.json", b"vpa2box-assessment", b"something", "not a saved assessment"),
        ("vpa2box.json", b'"seed":7', b'"seed":8', "changed since it was written"),
        ("arrays.bin", bytes(8), b"\1" * 8, "changed since it was written"),
    ],
)
def test_an_edited_or_later_file_is_refused(member, old, new, cause, assessed, tmp_path):
    def change(name, content):
        return content.replace(old, new, 1) if name == member else content

    with pytest.raises(vpa2box.InputError, match=f"a.vpa: .*{cause}"):
        vpa2box.read_saved(rewritten(assessed / "stock.vpa", tmp_path / "a.vpa", change))


@settings(max_examples=25)
@given(where=st.floats(0, 0.9), cut=st.booleans())
def test_a_damaged_file_is_refused_or_reads_the_same(where, cut, assessed, tmp_path_factory):
    content = bytearray((assessed / "stock.vpa").read_bytes())
    position, path = int(where * len(content)), tmp_path_factory.getbasetemp() / "damaged.vpa"
    content[position] ^= 0x55
    path.write_bytes(content[:position] if cut else content)
    try:
        found = vpa2box.read_saved(path)
    except vpa2box.InputError as error:
        assert "damaged.vpa" in str(error)
    else:
        assert_same(vpa2box.read_saved(assessed / "stock.vpa"), found)


@pytest.mark.parametrize(
    "kind", [{"kind": "Popen", "fields": {}}, {"kind": "array", "type": "O", "shape": [1], "start": 0}]
)
def test_nothing_but_results_and_numbers_can_be_built(kind):
    with pytest.raises((LookupError, TypeError)):
        Decoder({}, bytes(8)).decode(kind)


def test_only_a_saved_file_is_taken_for_one(assessed, tmp_path):
    (tmp_path / "control.vpa").write_bytes((EXAMPLE / "stock.ctl").read_bytes())
    (tmp_path / "renamed.bak").write_bytes((assessed / "stock.vpa").read_bytes())
    assert [is_saved(tmp_path / name) for name in ("control.vpa", "renamed.bak", "absent.vpa")] == [
        False,
        True,
        False,
    ]
    with pytest.raises(vpa2box.InputError, match="absent"):
        vpa2box.read_saved(tmp_path / "absent.vpa")
