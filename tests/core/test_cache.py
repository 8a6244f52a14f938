"""The kernel cache, tried on a copy of the package with its smallest kernel."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.reference_files import ROOT

PROGRAM = """
from vpa2box.replay.random_stream import new_stream, uniform
print(uniform(new_stream(-911)), sum(uniform.stats.cache_hits.values()))
"""


@pytest.fixture
def installed(tmp_path):
    shutil.copytree(
        ROOT / "vpa2box", tmp_path / "site" / "vpa2box", ignore=shutil.ignore_patterns("__pycache__")
    )
    return tmp_path / "site"


def start(installed):
    environment = os.environ | {
        "VPA2BOX_CACHE": str(installed.parent / "cache"),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    return subprocess.Popen(
        [sys.executable, "-c", PROGRAM], cwd=installed, env=environment, stdout=subprocess.PIPE
    )


def finish(process):
    value, hits = process.communicate(timeout=120)[0].split()
    assert process.returncode == 0
    return float(value), int(hits)


def test_two_first_runs_at_once_share_a_cache_outside_the_installation(installed):
    before = sorted(installed.rglob("*"))
    (first, _), (second, _) = map(finish, [start(installed), start(installed)])
    assert finish(start(installed)) == (first, 1) == (second, 1)
    assert sorted(installed.rglob("*")) == before


def test_a_damaged_cache_or_a_change_to_any_kernel_means_compiling_again(installed):
    value, _ = finish(start(installed))
    for path in (installed.parent / "cache").rglob("*.nbc"):
        path.write_bytes(path.read_bytes()[:100])
    assert finish(start(installed)) == (value, 0)
    with (installed / "vpa2box" / "core" / "penalties.py").open("a") as source:
        source.write("# changed\n")
    assert finish(start(installed)) == (value, 0)
