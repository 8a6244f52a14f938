"""A Dask cluster that fails says so. Each is started here, on 127.0.0.1."""

import operator
import re
import shutil
import subprocess
import sys
import threading
import time

import pytest

from tests.reference_files import ROOT
from vpa2box.analysis.executor import map_in_order, open_executor, result_of
from vpa2box.analysis.runs import cluster as module
from vpa2box.model.errors import InputError, Vpa2boxError

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "_SECONDS_BETWEEN_LOOKS", 0.05)
    monkeypatch.setattr(module, "_SECONDS_BEFORE_NOTICE", 0.1)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    options["threads_per_worker"] = 1
    with distributed.LocalCluster(n_workers=0, processes=False, protocol="tcp", **options) as own:
        yield own


def add_worker(cluster):
    cluster.scale(1)
    cluster.wait_for_workers(1)


def refuse(_):
    raise InputError("as it was raised")


def test_results_come_in_order_and_errors_as_they_were_raised(cluster):
    add_worker(cluster)
    with open_executor(scheduler=cluster.scheduler_address) as executor:
        assert list(map_in_order(operator.neg, range(100), executor)) == [-n for n in range(100)]
        with pytest.raises(InputError, match="as it was raised"):
            list(map_in_order(refuse, [1], executor))


def test_no_workers_gives_a_notice_and_then_an_error(cluster):
    notices = []
    with (
        open_executor(None, cluster.scheduler_address, 1.5, notices.append) as executor,
        pytest.raises(Vpa2boxError, match="has had no workers"),
    ):
        list(map_in_order(abs, [1], executor))
    assert len(notices) == 1 and "has no workers; waiting" in notices[0]


def test_a_worker_that_comes_late_is_used(cluster):
    told = threading.Event()
    with open_executor(None, cluster.scheduler_address, 120, lambda _: told.set()) as executor:
        future = executor.submit(abs, -1)
        assert told.wait(60)
        add_worker(cluster)
        assert result_of(future) == 1


def test_a_worker_of_another_version_is_refused_whenever_it_joins(cluster, monkeypatch):
    monkeypatch.setattr("vpa2box.__version__", "0.9")
    with open_executor(scheduler=cluster.scheduler_address) as executor:
        add_worker(cluster)
        with pytest.raises(Vpa2boxError, match=r"worker has vpa2box 0\.9"):
            result_of(executor.submit(abs, -1))
    with pytest.raises(Vpa2boxError, match=r"0\.9"), open_executor(scheduler=cluster.scheduler_address):
        pytest.fail("the work began")


def test_a_lost_scheduler_is_an_error_not_a_wait(cluster):
    with open_executor(scheduler=cluster.scheduler_address) as executor:
        future = executor.submit(time.sleep, 0)
        cluster.close()
        with pytest.raises(Vpa2boxError, match="was lost"):
            result_of(future)


@pytest.mark.skipif(sys.platform == "win32" or not shutil.which("bash"), reason="Slurm scripts need bash")
@pytest.mark.parametrize("status", [0, 1, 2])
def test_the_slurm_script_ends_with_the_run_s_status(status):
    script = re.search(r"#!/bin/bash\n(.*?)```", (ROOT / "docs" / "running.md").read_text("utf-8"), re.S)[1]
    stand_ins = f"dask() {{ :; }}; srun() {{ :; }}; hostname() {{ :; }}; vpa2box() {{ return {status}; }}\n"
    assert subprocess.run(["bash", "-c", stand_ins + script], capture_output=True).returncode == status
