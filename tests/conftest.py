import os
import shutil

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def run_folder(tmp_path, monkeypatch):
    """Copies a case's inputs to a scratch folder, and makes that the current folder."""

    def enter(inputs):
        folder = tmp_path / "run"
        folder.mkdir()
        for path in inputs.iterdir():
            shutil.copyfile(path, folder / path.name)
        monkeypatch.chdir(folder)
        return folder

    return enter
