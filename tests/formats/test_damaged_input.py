"""A number or a line dropped, doubled or split never changes a result without a message."""

import shutil
from dataclasses import replace

import pytest

from tests.formats.input_sets import ROOT, SIMULATED, TINY
from tests.text.damage import silent_changes
from vpa2box.formats.programs import load_beside

EXAMPLE = ROOT / "legacy_inputs" / "examples" / "one-stock"
TAGGED = SIMULATED / "two-diffusion-tags" / "input"


def leaves_a_valid_file(name, damage):
    before, after = (line.partition("#")[0].split() for line in (damage.old, damage.new))
    if name == "stock.ctl":
        # The last line, and the last number of the bootstrap line, are optional.
        optional_number = "boot" in damage.old and damage.kind == "drop number"
        return optional_number or ("covariance" in damage.old and damage.kind == "drop line")
    if name == "stock.dat":
        # An index need not have a value every year, and version 3 has three ages on its line.
        index_value = len(before) == 4 and damage.kind == "drop line"
        return index_value or (len(before) == 4 and len(after) == 3 and damage.line <= 3)
    return False


@pytest.mark.parametrize(
    ("source", "name", "most"),
    [
        *((TINY, path.name, 600) for path in sorted(TINY.iterdir())),
        (EXAMPLE, "stock.ctl", 120),
        (EXAMPLE, "stock.dat", 60),
        (EXAMPLE, "stock.par", 60),
        (TAGGED, "stock.tag", 30),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_damage_is_named_or_harmless(tmp_path, source, name, most):
    shutil.copytree(source, tmp_path, dirs_exist_ok=True)

    def read(text):
        (tmp_path / name).write_text(text, "utf-8")
        inputs = load_beside(tmp_path / "stock.ctl")
        control = replace(inputs.assessment.control, title="")
        return replace(inputs.assessment, control=control), inputs.warnings

    silent = silent_changes((source / name).read_text("utf-8"), read, most=most)
    assert [damage for damage in silent if not leaves_a_valid_file(name, damage)] == []
