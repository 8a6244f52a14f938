"""The kernel cache, tried on a copy of the package with its smallest kernel."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.reference_files import ROOT
from vpa2box.core.machine.cache import cache_folders

# An embedded Python does not look in the current folder, and ignores PYTHONDONTWRITEBYTECODE.
FROM_HERE = "import sys; sys.path.insert(0, ''); sys.dont_write_bytecode = True\n"
PROGRAM = """
from vpa2box.search.replay.random_stream import new_stream, uniform
print(uniform(new_stream(-911)), sum(uniform.stats.cache_hits.values()))
"""


@pytest.fixture
def installed(tmp_path):
    shutil.copytree(
        ROOT / "vpa2box", tmp_path / "site" / "vpa2box", ignore=shutil.ignore_patterns("__pycache__")
    )
    return tmp_path / "site"


def start(installed, prelude="", **variables):
    environment = (
        os.environ
        | variables
        | {
            "VPA2BOX_CACHE": str(installed.parent / "cache"),
        }
    )
    return subprocess.Popen(
        [sys.executable, "-c", FROM_HERE + prelude + PROGRAM],
        cwd=installed,
        env=environment,
        stdout=subprocess.PIPE,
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


def zeroed_block(content):
    middle = len(content) // 3
    return content[:middle] + bytes(512) + content[middle + 512 :]


def test_a_damaged_cache_or_a_change_to_any_kernel_means_compiling_again(installed):
    value, _ = finish(start(installed))
    for damage in (zeroed_block, lambda content: content[:100]):
        for path in (installed.parent / "cache").rglob("*.nbc"):
            path.write_bytes(damage(path.read_bytes()))
        assert finish(start(installed)) == (value, 0)
    with (installed / "vpa2box" / "core" / "machine" / "cache.py").open("a") as source:
        source.write("# holds no kernel\n")
    assert finish(start(installed)) == (value, 1)
    with (installed / "vpa2box" / "core" / "penalties.py").open("a") as source:
        source.write("# changed\n")
    assert finish(start(installed)) == (value, 0)


def test_kernels_work_with_numba_switched_off_and_leave_it_off(installed):
    check = "import atexit, numba, os; atexit.register(lambda: numba.config.DISABLE_JIT or os._exit(3))"
    value, _ = finish(start(installed, check, NUMBA_DISABLE_JIT="1"))
    assert finish(start(installed)) == (value, 1)


def test_kernels_work_without_the_cache_if_numba_s_private_parts_change(installed):
    value, _ = finish(start(installed))
    change = "from numba.core.compiler import CompileResult as C; del C._rebuild, C._reduce"
    assert finish(start(installed, change)) == (value, 0)


def test_a_forbidden_folder_is_tried_once_and_passed_over(tmp_path, monkeypatch):
    tried, real_open = [], os.open

    def refuse(path, *arguments, **options):
        if str(path).startswith(str(tmp_path / "forbidden")):
            tried.append(path)
            raise PermissionError(13, "Access is denied")
        return real_open(path, *arguments, **options)

    monkeypatch.setattr(os, "open", refuse)
    monkeypatch.setenv("VPA2BOX_CACHE", str(tmp_path / "forbidden"))
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "own")
    assert [folder.parent.name for folder in cache_folders.__wrapped__()] == ["forbidden", "own"]
    assert len(tried) == 1


def test_a_new_kernel_can_be_compiled_against_one_from_the_cache(installed):
    value, _ = finish(start(installed))
    caller = """
import numba
from vpa2box.search.replay.random_stream import new_stream, uniform
assert uniform(new_stream(1)) == numba.njit(lambda stream: uniform(stream))(new_stream(1))
"""
    assert finish(start(installed, caller)) == (value, 1)
