"""PRO-2BOX's files with one thing wrong: the clean result, or a message that names the file."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from tests.projection.made_up import made_up, with_scenarios
from tests.projection.test_pro2box_files import CASES, everything_read, set_line, written
from tests.text.damage import silent_changes
from vpa2box.cli.main import main, pro2box
from vpa2box.model.errors import InputError
from vpa2box.projection.pro2box import read_projection

FILES = ("quotas", "naa", "faa", "waa", "caa", "maa", "sel", "recruit", "taa", "discards", "recmod", "nsig")


@pytest.fixture
def control(tmp_path, monkeypatch):
    """Two stocks, with every kind of text file."""
    monkeypatch.chdir(tmp_path)
    projection = with_scenarios(made_up(groups=2), (3000, 2), (4500, 1.5))
    shape = projection.history.numbers.shape[2:]
    history = replace(
        projection.history,
        discarded=projection.history.discarded + 0.05,
        numbers_error=np.linspace(1000.5, 9000.5, 14).reshape(shape),
    )
    modifiers = np.linspace(0.5, 1, 14).reshape(2, 1, 7)
    recruits = np.linspace(0.8, 1.2, 16).reshape(8, 2)
    return written(
        tmp_path,
        replace(projection, history=history, selectivity_modifiers=modifiers, recruit_modifiers=recruits),
    )


def messages(control):
    try:
        return "\n".join(map(str, read_projection(control).warnings))
    except InputError as error:
        return str(error)


def silent(control, path, most):
    def read(text):
        path.write_text(text)
        inputs = read_projection(control)
        with np.printoptions(threshold=10**7):
            return repr(inputs.projection), inputs.warnings

    return silent_changes(path.read_text(), read, most=most)


def test_the_clean_files_give_no_message(control):
    assert messages(control) == ""


@pytest.mark.parametrize("name", FILES)
def test_no_damage_to_a_table_changes_the_result_in_silence(control, name):
    assert silent(control, control.with_name(f"{name}.txt"), 24) == []


def test_no_damage_to_the_control_file_changes_the_result_in_silence(control):
    assert silent(control, control, 150) == []


@pytest.mark.parametrize(
    ("file", "containing", "text", "cause"),
    [
        ("quotas.txt", "3000", "1\t1" + "\t3 000" * 8, "thousands"),
        ("quotas.txt", "3000", "1 1" + " 3 000" * 8, "thousands"),
        ("quotas.txt", "3000", "1 1 8*3,000", "thousands"),
        ("quotas.txt", "3000", "1 1 9*3000", "1 number after"),
        ("quotas.txt", "scenarios", "1 000", "thousands"),
        ("caa.txt", "2004", "1\t1\t2004" + "\t12 345" * 7, "thousands"),
        ("caa.txt", "2004", "1 1 2004 #REF! 6*100", "#REF!"),
        ("maa.txt", "1", "1 -0.2 6*0.2", "from 0 to 20"),
        ("nsig.txt", "1000.5", "2 1000.5", "not as stock 2's"),
        ("project.ctl", "replicates", "1,000 replicates", "thousands"),
        ("project.ctl", "replicates", "1 000 replicates", "thousands"),
        ("project.ctl", "210 0.17", "1 210 0.17 -0.9 1 2e-5 3 66 2", "month"),
        ("project.ctl", "210 0.17", "1 210 0.17 -0.9 1 2e-5 3 6 66", "more than a year"),
        ("project.ctl", "maturity", "0 0 -0.2 1 1 1 1", "negative"),
        ("project.ctl", "discards.txt", "1 discards.txt", "not read"),
        ("project.ctl", "recmod.txt", "1 recmod.txt", "not read"),
    ],
)
def test_a_slip_is_named_with_its_line(control, file, containing, text, cause):
    line = set_line(control.parent / file, containing, text)
    assert any(f"{file}:{line}: " in one and cause in one for one in messages(control).splitlines())


def test_a_scenario_past_the_count_is_pointed_out(control):
    set_line(control.with_name("quotas.txt"), "scenarios", "1")
    assert "not read: the file asks for 1 scenario" in messages(control)


def test_a_missing_control_line_is_noticed_by_the_next_one_s_label(control):
    line = set_line(control, "seed", "# gone")
    with pytest.raises(InputError) as refusal:
        read_projection(control)
    assert f"project.ctl:{line + 1}: this line is read as the seed" in str(refusal.value)


def test_rows_may_run_on_for_years_that_are_not_projected(control):
    before = everything_read(control)
    set_line(control.with_name("quotas.txt"), "3000", "1 1 100*3000")
    assert (messages(control), everything_read(control)) == ("", before)


def test_bootstrap_files_of_an_earlier_fit_are_pointed_out(tmp_path, monkeypatch, capsys):
    case = CASES / "own-bootstrap"
    for path in [*case.glob("vpa/*"), *case.glob("input/*")]:
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "BOOTSTRP.RESUME").write_text("unfinished")
    assert "unfinished" in messages(tmp_path / "project.ctl")
    (tmp_path / "BOOTSTRP.RESUME").unlink()
    assert messages(tmp_path / "project.ctl") == ""
    assert main(["stock.ctl", "--bootstraps", "0", "--quiet"]) == 0
    capsys.readouterr()
    assert pro2box(["project.ctl", "--report"]) == 0
    assert "earlier run" in capsys.readouterr().err
    assert "earlier run" in (tmp_path / "projection.html").read_text("utf-8")


def test_targets_are_checked_before_the_work_and_leftovers_are_named(control, capsys, monkeypatch):
    assert pro2box([str(control), "--report", "--out", "out"]) == 0
    assert pro2box([str(control), "--out", "out"]) == 0
    assert "kobe_matrix.csv" in capsys.readouterr().err
    (control.parent / "blocked" / "BENCH-2.STA").mkdir(parents=True)
    monkeypatch.setattr("vpa2box.projection.projecting.run_projection", None)
    assert pro2box([str(control), "--out", "blocked"]) != 0
    assert "BENCH-2.STA" in capsys.readouterr().err
