"""The docstrings' examples run in a scratch folder that holds the example stock."""

import shutil
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent / "legacy_inputs" / "examples"


@pytest.fixture(autouse=True)
def example_folder_for_doctests(request):
    if isinstance(request.node, pytest.DoctestItem):
        folder = request.getfixturevalue("tmp_path")
        shutil.copytree(EXAMPLES / "one-stock", folder, dirs_exist_ok=True)
        shutil.copytree(EXAMPLES / "projection", folder / "projection")
        request.getfixturevalue("monkeypatch").chdir(folder)
