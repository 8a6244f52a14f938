"""`verify` reads only the archive's own files, whatever its control file names."""

import pytest

import vpa2box
from tests.archives.archived import copied, edit, notes_of, verified
from tests.reference_files import REGRESSION
from vpa2box.archives.verdicts import Standing

BASIC = REGRESSION / "one-basic"


@pytest.fixture
def folders(tmp_path):
    """A run, and its copy."""
    return [copied(BASIC, tmp_path / name) for name in ("run", "archive")]


@pytest.mark.parametrize("several", [False, True])
@pytest.mark.parametrize("start", ["{run}/", "../run/", "C:\\\\work\\\\run\\\\"])
@pytest.mark.parametrize("changed", ["stock.dat", "stock.rep"])
def test_names_that_lead_to_the_original_mean_the_copy(folders, start, changed, several):
    run, archive = folders
    for suffix in ("dat", "par", "rep", "est", "spd"):
        edit(archive / "stock.ctl", f"'stock.{suffix}", f"'{start.format(run=run.as_posix())}stock.{suffix}")
    if several:
        (archive / "second.ctl").write_bytes((archive / "stock.ctl").read_bytes())
    runs = vpa2box.verify(archive).runs
    assert [run.equal for run in runs] == [True] * (1 + several)
    assert "the archive's own stock.dat is read in place of" in notes_of(runs[0])
    edit(archive / changed, "56761", "96761")
    assert not any(run.equal for run in vpa2box.verify(archive).runs)


@pytest.mark.parametrize("name", ["stock.dat", "stock.rep"])
@pytest.mark.parametrize("start", ["{run}/", "../run/", ""])
def test_a_file_that_the_archive_lacks_is_not_taken_from_elsewhere(folders, monkeypatch, start, name):
    run, archive = folders
    monkeypatch.chdir(run)
    edit(archive / "stock.ctl", f"'{name}", f"'{start.format(run=run.as_posix())}{name}")
    (archive / name).unlink()
    assert verified(archive).standing is Standing.NOT_VERIFIED


def test_runs_may_share_data_within_the_tree_that_is_given(folders):
    _, archive = folders
    edit(archive / "stock.ctl", "'stock.dat", "'../run/stock.dat")
    (archive / "stock.dat").unlink()
    assert "give it a folder that holds both" in verified(archive).reasons[0]
    assert [run.equal for run in vpa2box.verify(archive.parent).runs] == [True, True]


@pytest.mark.parametrize("name", ["stock.ctl", "stock.dat", "stock.rep", "VPA-2BOX.LOG"])
def test_a_link_out_of_the_archive_is_refused(folders, name):
    run, archive = folders
    (archive / name).unlink()
    try:
        (archive / name).symlink_to(run / name)
    except OSError:
        pytest.skip("links cannot be made here")
    if not (archive / name).is_symlink():
        pytest.skip("links cannot be made here")
    found = verified(archive)
    assert not found.equal
    assert "link to a file outside the archive" in found.reasons[0]


def test_a_projection_reads_its_own_files_too(tmp_path):
    case = REGRESSION / "projection" / "release-2-given-curve-rounded"
    run, archive = (copied(case, tmp_path / name) for name in ("run", "archive"))
    edit(archive / "project.ctl", "0 waa.txt", f"0 '{run.as_posix()}/waa.txt'")
    assert verified(archive).equal
    (archive / "waa.txt").unlink()
    assert verified(archive).standing is Standing.NOT_VERIFIED
