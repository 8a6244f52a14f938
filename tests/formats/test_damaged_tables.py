"""A number or a line dropped, doubled or split in a CSV table or a fleet file never passes in silence."""

import pickle
import shutil
from dataclasses import replace

import pytest

from tests.formats.input_sets import ROOT, tiny
from tests.text.damage import silent_changes
from vpa2box.alternatives.fleets.file import read_fleets
from vpa2box.formats.tables.input_tables import assessment_from_tables, input_tables
from vpa2box.formats.tables.rows import TABLES
from vpa2box.model.extension.account import Account
from vpa2box.text.csv_text import csv_bytes

FLEETS = ROOT / "legacy_inputs" / "examples" / "fleets"
# A table that may leave out any row, and cells that have a default.
OPTIONAL_ROWS = ("stocks.csv", "indices.csv", "age_samples.csv", "index_values.csv")


@pytest.mark.parametrize("separator", [",", ";"])
@pytest.mark.parametrize("name", TABLES)
def test_an_input_table(name, separator):
    like = tiny()
    clean = {f"{table}.csv": csv_bytes(rows) for table, rows in input_tables(like).items()}

    def read(text):
        account = Account()
        return assessment_from_tables(clean | {name: text.encode()}, like, account), account.warnings

    silent = silent_changes(clean[name].decode().replace(",", separator), read, separator, most=90)
    assert [d for d in silent if not (d.kind == "drop line" and name in OPTIONAL_ROWS)] == []


@pytest.mark.parametrize("name", ["fleets.toml", "catches.csv", "age_samples.csv", "index_values.csv"])
def test_a_fleet_file(tmp_path, name):
    shutil.copytree(FLEETS, tmp_path, dirs_exist_ok=True)

    def read(text):
        (tmp_path / name).write_text(text, "utf-8")
        found = read_fleets(tmp_path / "fleets.toml")
        return pickle.dumps(replace(found.data, notes=())), (
            *found.data.notes,
            *getattr(found, "warnings", ()),
        )

    def leaves_a_valid_file(damage):
        if name.endswith("toml"):
            in_a_fleet_or_index = damage.line > 20 and "=" in damage.old
            return in_a_fleet_or_index and (damage.kind == "drop line" or "= []" in damage.new)
        return damage.kind == "drop line" and name in OPTIONAL_ROWS

    separator = ", " if name.endswith("toml") else ","
    silent = silent_changes(
        (FLEETS / name).read_text("utf-8"), read, separator, most=30 if separator == "," else 90
    )
    assert [damage for damage in silent if not leaves_a_valid_file(damage)] == []
