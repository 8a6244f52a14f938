import os
import re
import shutil
import signal
import threading
import time
from dataclasses import replace

import pytest

import vpa2box
from tests.cli.test_run import contents
from tests.reference_files import REGRESSION, differences
from tests.simulated import assessment_of, project
from vpa2box.analysis.runs.journal import JOURNAL_FILE
from vpa2box.cli.main import main
from vpa2box.formats.programs import save_inputs
from vpa2box.model.control import Bootstrap

CASES = ("one-basic", "one-retrospective", "one-bootstrap-binary")


@pytest.fixture
def one_folder(tmp_path, monkeypatch):
    """Three assessments in one folder, which all write stock.rep and VPA-2BOX.LOG."""
    monkeypatch.chdir(tmp_path)
    for name in CASES:
        source = REGRESSION / name / "input"
        control = (source / "stock.ctl").read_text()
        for suffix in ("dat", "par"):
            shutil.copyfile(source / f"stock.{suffix}", f"{name}.{suffix}")
            control = control.replace(f"stock.{suffix}", f"{name}.{suffix}")
        (tmp_path / f"{name}.ctl").write_text(control)
    return tmp_path


def assert_each_case_matches(folder):
    for name in CASES:
        assert differences(REGRESSION / name / "expected", folder / f"{name}-out") == {}


def test_runs_keep_their_own_files_and_a_failure_stops_no_other(one_folder, capsys):
    (one_folder / "broken.ctl").write_text("'only a title'\n")
    assert main(["batch", "*.ctl", "--jobs", "3"]) == 1
    assert_each_case_matches(one_folder)
    printed = capsys.readouterr()
    rows = {line.split()[0]: line.split()[1:3] for line in printed.out.splitlines()[1:]}
    assert rows["broken.ctl"] == ["failed", "-"]
    assert rows["one-basic.ctl"] == ["converged", "-86.64"]
    assert "broken.ctl:1: the file ends before the data file" in printed.err


def test_control_files_of_one_name_get_separate_folders(tmp_path):
    controls = [str(REGRESSION / name / "input" / "stock.ctl") for name in CASES[:2]]
    assert main(["batch", *controls, "--out", str(tmp_path)]) == 0
    for name, folder in zip(CASES, ("stock-out", "stock-out-2"), strict=False):
        assert differences(REGRESSION / name / "expected", tmp_path / folder) == {}


def test_a_local_cluster_gives_the_same_files_when_a_worker_is_killed(one_folder):
    distributed = pytest.importorskip("distributed")
    save_inputs(assessment_of(project(), cv=0.2, bootstrap=Bootstrap(600)), one_folder / "many" / "stock.ctl")
    bootstrap = ["many/stock.ctl", "--search", "gradient", "--quiet", "--out"]
    assert main([*bootstrap, "local"]) == 0
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": str(one_folder / "dask"),
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        cluster.get_client() as client,
    ):
        victim, killed = next(iter(client.run(os.getpid).values())), threading.Event()

        def kill_part_way():
            deadline = time.monotonic() + 200
            while not (one_folder / "remote" / JOURNAL_FILE).exists() and time.monotonic() < deadline:
                time.sleep(0.005)
            os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
            killed.set()

        threading.Thread(target=kill_part_way, daemon=True).start()
        assert main([*bootstrap, "remote", "--scheduler", cluster.scheduler_address]) == 0
        assert killed.is_set()
        assert victim not in client.run(os.getpid).values()
        assert main(["batch", "*.ctl", "--scheduler", cluster.scheduler_address]) == 0
    assert contents(one_folder / "remote") == contents(one_folder / "local")
    assert_each_case_matches(one_folder)


def test_aic_is_compared_only_within_the_same_data(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    base = vpa2box.load(REGRESSION / "one-basic" / "input" / "stock.ctl")
    (stock,) = base.stocks
    catch = (stock.catch[0]._replace(values=tuple(2 * v for v in stock.catch[0].values)), *stock.catch[1:])
    variants = {
        "a": base,
        "b-other-m": vpa2box.set_natural_mortality(base, 0.3),
        "c-fewer-indices": vpa2box.drop_index(base, 2),
        "d-fewer-years": vpa2box.cut_years(base, last=base.last_year - 1),
        "e-other-catch": replace(base, stocks=(replace(stock, catch=catch),)),
    }
    for name, assessment in variants.items():
        save_inputs(assessment, tmp_path / name / "stock.ctl")
    assert main(["batch", "*/stock.ctl", "--search", "gradient", "--jobs", "1"]) == 0
    printed = capsys.readouterr()
    rows = [re.split("  +", line) for line in printed.out.splitlines()]
    columns = {name: cells for name, *cells in zip(*rows, strict=True)}
    assert columns["data set"] == ["1", "1", "2", "3", "4"]
    assert columns["AIC"][2:] == columns["dAIC"][2:] == ["-"] * 3
    aic = list(map(float, columns["AIC"][:2]))
    assert list(map(float, columns["dAIC"][:2])) == pytest.approx([a - min(aic) for a in aic], abs=0.011)
    assert "only within a data set" in printed.err


def test_ctrl_c_stops_a_batch_though_no_signal_wakes_the_main_thread(one_folder, monkeypatch, request):
    """That is how it comes on Windows, and elsewhere when another thread raises it."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    released, timed_out = threading.Event(), []

    def press_and_hang(*_, **__):
        time.sleep(0.3)
        signal.raise_signal(signal.SIGINT)
        timed_out.append(not released.wait(60))

    monkeypatch.setattr("vpa2box.analysis.runs.batch.run_inputs", press_and_hang)
    assert main(["batch", "one-basic.ctl", "--quiet"]) == 130
    assert timed_out == []
    released.set()
