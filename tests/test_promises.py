"""What release 1.0.0 offered still works, and what it wrote still opens.

Everything in released/1.0.0 was written by that release, or taken from its docs. Never regenerate it.
"""

import argparse
import gzip
import importlib
import inspect
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.reference_files import REGRESSION, differences
from vpa2box.cli.main import main

RELEASED = Path(__file__).parent / "released" / "1.0.0"
INTERFACE = json.loads((RELEASED / "interface.json").read_text("utf-8"))
BOOTSTRAPPED = REGRESSION / "one-bootstrap-text"


@pytest.mark.parametrize(("path", "promised"), INTERFACE["names"].items(), ids=list(INTERFACE["names"]))
def test_a_public_name_imports_from_its_old_path_and_takes_its_old_arguments(path, promised):
    module, name = path.split(":")
    found = getattr(importlib.import_module(module), name)
    assert found is not None
    fields = set(dir(found)) | set(getattr(found, "__dataclass_fields__", ()))
    assert set(promised.get("attributes", "").split()) <= fields
    if "positional" in promised:
        positional, signature = promised["positional"].split(), inspect.signature(found)
        assert list(signature.parameters)[: len(positional)] == positional
        signature.bind(*positional, **dict.fromkeys(promised["keywords"].split()))
        signature.bind(**dict.fromkeys(promised["required"].split()))


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_a_command_keeps_its_flags(command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"vpa2box.cli.{command}").add_arguments(parser)
    assert set(INTERFACE["flags"][command].split()) <= set(parser._option_string_actions)


@pytest.mark.parametrize(
    ("page", "example", "result"),
    [
        ("python", "one-stock", "free_ratio"),
        ("diagnostics", "one-stock", "base"),
        ("simulation", "one-stock", "fits"),
        ("crosscheck", "fleets", "result"),
        ("pro2box-files", "projection", "outcome"),
    ],
)
def test_the_programs_in_its_docs_run(page, example, result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["example", ".", "--kind", example]) == 0
    names = {}
    exec((RELEASED / "programs" / f"{page}.txt").read_text("utf-8"), names)
    assert names[result] is not None


def test_its_diagnosis_opens_whole_and_makes_a_page(tmp_path, monkeypatch):
    from vpa2box.analysis.diagnostics import read_diagnosis, verdict

    monkeypatch.chdir(tmp_path)
    content = gzip.decompress((RELEASED / "diagnosis.json.gz").read_bytes())
    Path("stock-diagnosis.json").write_bytes(content)
    saved, diagnosis = json.loads(content), read_diagnosis("stock-diagnosis.json")
    assert (diagnosis.title, diagnosis.objective) == (saved["title"], saved["objective"])
    assert (list(diagnosis.warnings), diagnosis.made_from["inputs"]) == (
        saved["warnings"],
        saved["made_from"]["inputs"],
    )
    assert len(saved["tables"]) == 17
    for name, columns in saved["tables"].items():
        for column, values in columns.items():
            expected = [np.nan if value is None else value for value in values]
            np.testing.assert_array_equal(diagnosis[name][column].tolist(), expected, f"{name}.{column}")
    assert len(verdict(diagnosis)) > 5
    assert main(["report", "stock-diagnosis.json", "--quiet"]) == 0
    assert saved["title"] in Path("stock-report.html").read_text("utf-8")


def test_its_fleet_file_opens_whole():
    from vpa2box.alternatives import load_fleets

    data = load_fleets(RELEASED / "fleets" / "fleets.toml")
    description = (RELEASED / "fleets" / "fleets.toml").read_text("utf-8")
    assert len(data.fleets) == description.count("[[fleet]]") > 0
    assert len(data.indices) == description.count("[[index]]") > 0


def test_its_interrupted_bootstrap_resumes_to_the_original_s_files(run_folder):
    folder = run_folder(BOOTSTRAPPED / "input")
    shutil.copyfile(RELEASED / "simplex.RESUME", "BOOTSTRP.RESUME")
    assert main(["stock.ctl", "--resume", "--quiet"]) == 0
    assert differences(BOOTSTRAPPED / "expected", folder) == {}


def test_its_interrupted_gradient_bootstrap_keeps_the_finished_replicates(run_folder):
    run_folder(BOOTSTRAPPED / "input")
    shutil.copyfile(RELEASED / "gradient.RESUME", "BOOTSTRP.RESUME")
    assert main(["stock.ctl", "--search", "gradient", "--resume", "--quiet"]) == 0
    # The base fit, about which the data are drawn, may end elsewhere within the search's tolerance.
    np.testing.assert_allclose(np.loadtxt("OBJ.OUT"), np.loadtxt(RELEASED / "gradient-OBJ.OUT"), atol=0.02)


def test_its_csv_tables_keep_their_names_and_columns(run_folder):
    folder = run_folder(BOOTSTRAPPED / "input")
    assert main(["stock.ctl", "--search", "gradient", "--csv", ".", "--quiet"]) == 0
    assert main(["diagnose", "stock.ctl", "--peels", "2", "--starts", "2", "--csv", "--quiet"]) == 0
    for name, header in json.loads((RELEASED / "columns.json").read_text("utf-8")).items():
        now = (folder / name).read_text("utf-8-sig").splitlines()[0]
        assert set(header.split(",")) <= set(now.split(",")), name
