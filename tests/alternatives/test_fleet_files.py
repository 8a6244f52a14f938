import shutil
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.reference_files import ROOT
from vpa2box.alternatives.collie.ageing_file import read_ageing_matrix
from vpa2box.alternatives.fleets.file import read_fleets
from vpa2box.model.errors import InputError

EXAMPLE = ROOT / "legacy_inputs" / "examples" / "fleets"
FILES = {
    "f.toml": """format = "vpa2box-fleets"
format_version = 1
years = [2000, 2002]
ages = [0, 1]
natural_mortality = 0.2
fecundity = [0, 1]
weights = "w.csv"
spawning_month = 3
catches = "c.csv"
age_samples = "a.csv"
index_values = "i.csv"
[[fleet]]
name = "A"
units = "weight"
blocks = [2001]
[[fleet]]
name = "B"
selectivity_of = "A"
[[index]]
name = "I"
ages = [1, 1]
cv = 0.3
""",
    "w.csv": "year,age,weight\n" + "".join(f"{y},0,1\n{y},1,{y - 1998}\n" for y in (2000, 2001, 2002)),
    "c.csv": "fleet,year,catch,effort\nA,2000,10,\nA,2001,25,4\nA,2002,30,5\nB,2002,7,\n",
    "a.csv": "fleet,year,age,number\nA,2001,0,10\nA,2001,1,30\n",
    "i.csv": "index,year,value,cv\nI,2000,1.5,\nI,2002,2.5,0.1\n",
}


def read(folder, name="", old="", new=""):
    assert not name or old in FILES[name]
    for own, text in FILES.items():
        (folder / own).write_text(text.replace(old, new, 1) if own == name else text)
    return read_fleets(folder / "f.toml")


def test_a_fleet_file_means_what_it_says(tmp_path):
    data, paths = read(tmp_path)
    assert {path.name for path in paths} == set(FILES)
    (first, second), (index,) = data.fleets, data.indices
    np.testing.assert_allclose(first.catch_at_age, [[0, 0], [2.5, 7.5], [0, 0]])  # 25 kg at 2.5 kg a fish
    np.testing.assert_array_equal(first.sample_size, [0, 40, 0])
    np.testing.assert_array_equal(first.effort, [np.nan, 4, 5])
    assert (first.blocks, second.selectivity_of, second.effort) == ((2001,), 0, None)
    np.testing.assert_allclose(data.spawning_output, [[0, 0.002], [0, 0.003], [0, 0.004]])
    np.testing.assert_array_equal([index.values, index.cv], [[1.5, np.nan, 2.5], [0.3, 0.3, 0.1]])
    np.testing.assert_array_equal(index.weights, [[0, 1]] * 3)
    assert data.notes == ("B has no row of catch in 2000-2001, so it is taken to have caught nothing",)


def test_version_2_adds_catchability_blocks(tmp_path):
    read(tmp_path)
    text = FILES["f.toml"].replace("version = 1", "version = 2").replace("blocks", "catchability_blocks")
    (tmp_path / "f.toml").write_text(text)
    assert [own.catchability_blocks for own in read_fleets(tmp_path / "f.toml").data.fleets] == [(2001,), ()]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("f.toml", "version = 1", "version = 3", "f.toml:2: this program reads up to version 2"),
        ("f.toml", "blocks", "catchability_blocks", "f.toml:15: catchability_blocks needs format_version"),
        ("f.toml", "[2000, 2002]", "[2002, 2000]", "f.toml:3: years must be"),
        ("f.toml", "= 0.2", "= 0,2", "f.toml:5: this is not TOML"),
        ("f.toml", "= 0.2", "= nan", "f.toml:5: natural_mortality needs a number"),
        ("f.toml", "fecundity = [0, 1]", "fecundity = [1]", "f.toml:6: fecundity needs 2 values"),
        ("f.toml", "spawning_month = 3", "", "f.toml: the key spawning_month is missing"),
        ("f.toml", '"c.csv"', '"gone.csv"', "f.toml:9: cannot find the file"),
        ("f.toml", "blocks", "block", "f.toml:15: there is no key 'block'"),
        ("f.toml", "[2001]", "[1999]", "f.toml:15: blocks needs a whole number from 2000 to 2002"),
        ("f.toml", 'name = "B"', 'name = "A"', "f.toml:17: the name 'A' is used twice"),
        ("f.toml", 'name = "B"', "", "f.toml:16: the key name is missing"),
        ("f.toml", 'of = "A"', 'of = "B"', "f.toml:18: name a fleet whose own selectivity"),
        ("f.toml", "blocks = [2001]", "selectivity = [0, 1]", "f.toml:15: the age samples hold an age"),
        ("f.toml", "ages = [1, 1]", "ages = [1, 4]", "f.toml:21: ages needs a whole number"),
        ("c.csv", "B,2002,7,\n", "", "f.toml:17: this fleet has no catch"),
        ("c.csv", "A,2002", "A,2001", "c.csv:4: this repeats line 3"),
        ("c.csv", "B,2002", "C,2002", "c.csv:5: there is no [[fleet]] named 'C'"),
        ("c.csv", "10,", "NA,", "c.csv:2: column catch has NA"),
        ("c.csv", "25,4", "-25,4", "c.csv:3: catch must be from 0"),
        ("c.csv", "25,4", "25,0", "c.csv:3: a catch needs some effort"),
        ("c.csv", "25,4", "0,4", "a.csv:2: this fleet has age samples but no catch"),
        ("c.csv", "effort", "efort", "c.csv: expected the columns"),
        ("a.csv", "0,10\nA,2001,1,30", "0,0.25\nA,2001,1,0.75", "a.csv:2: this year's numbers look like"),
        ("a.csv", "1,30", "2,30", "a.csv:3: age 2 is outside 0 to 1"),
        ("w.csv", "2001,0,1\n", "", "w.csv: there is no weight for age 0 in 2001"),
        ("i.csv", "2.5,0.1", "2.5,0", "i.csv:3: the cv must be positive"),
        ("i.csv", "2.5,0.1", ",", "f.toml:20: this index has fewer than two"),
    ],
)
def test_bad_input_is_named_with_its_place(tmp_path, name, old, new, message):
    with pytest.raises(InputError) as caught:
        read(tmp_path, name, old, new)
    assert message in str(caught.value)


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_damaged_files_give_only_input_errors(tmp_path, data):
    name = data.draw(st.sampled_from(sorted(FILES)))
    old = data.draw(st.sampled_from(FILES[name].replace(",", " ").split()))
    new = data.draw(
        st.sampled_from(["", "-1", "0", "inf", "1e400", "true", "[]", "[[1]]", "{}", '""', "9" * 400, "\0"])
    )
    with suppress(InputError):
        found = read(tmp_path, name, old, new).data
        assert all(np.isfinite(fleet.catch_at_age).all() for fleet in found.fleets)


def test_the_example_reads_as_a_windows_editor_saves_it(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "copy")
    for path in folder.iterdir():
        path.write_text(path.read_text(), encoding="utf-8-sig", newline="\r\n")
    ours, saved = (read_fleets(place / "fleets.toml").data for place in (EXAMPLE, folder))
    np.testing.assert_array_equal(*([fleet.catch_at_age for fleet in data.fleets] for data in (ours, saved)))


def test_an_ageing_matrix_has_a_row_for_each_true_age(tmp_path):
    path = tmp_path / "ageing.csv"
    path.write_text("true_age,estimated_age,proportion\n2,2,0.7\n2,3,0.3\n")
    np.testing.assert_allclose(read_ageing_matrix(path, range(1, 4)), [[1, 0, 0], [0, 0.7, 0.3], [0, 0, 1]])
    path.write_text("true_age,estimated_age,proportion\n2,2,70\n2,3,30\n")
    with pytest.raises(InputError, match=r"ageing\.csv:2: the proportions of true age 2 add up to 100"):
        read_ageing_matrix(path, range(1, 4))
