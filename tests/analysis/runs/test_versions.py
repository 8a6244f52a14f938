"""`--as-version 3.01` against files that version 3.01 wrote.

The simulated cases were run in DOSBox, which orders NaN differently from a real processor, so their
searches meet none. The yellowfin archives are what tests the comparisons with NaN.
"""

import json

import pytest

import vpa2box
from tests.archives.archived import copied, edit, notes_of, verified
from tests.reference_files import REGRESSION, SHARED_CASES, control_of, needs_shared
from vpa2box.archives.verdicts import Standing
from vpa2box.cli.main import main

VERSION_3 = REGRESSION / "version-3.01"
GAPS = VERSION_3 / "gaps-and-a-peel"


def unequal_files(case, archived, out, *flags):
    control = str(control_of(case / "input"))
    assert main([control, "--quiet", "--layout", "decimal", "--out", str(out), *flags]) == 0
    comparison = vpa2box.compare(case / archived, out)
    assert len(comparison.files) == len(list((case / archived).iterdir()))
    return [file.first.name for file in comparison.files if not file.equal]


def test_missing_and_zero_partial_catches_and_a_peel(tmp_path):
    assert unequal_files(GAPS, "expected", tmp_path / "old", "--as-version", "3.01") == []
    assert "STOCK.REP" in unequal_files(GAPS, "expected", tmp_path / "new")


def test_pooled_ages_and_a_bootstrap(tmp_path):
    case = VERSION_3 / "collapsed-and-resampled"
    assert set(unequal_files(case, "expected", tmp_path, "--as-version", "3.01")) <= {"BOOTSTRP.OUT"}
    # Some standard errors are so small that single precision decides their third digit.
    assert vpa2box.compare(case / "expected", tmp_path, rtol=0.01).equal


@needs_shared
@pytest.mark.parametrize("name", ["yft2008-cont", "yft2008-run3", "yft2008-run5", "yft2008-run10"])
def test_yellowfin_archive(name, tmp_path):
    assert unequal_files(SHARED_CASES / "real" / name, "archived", tmp_path, "--as-version", "3.01") == []


def test_verify_tries_version_3_and_keeps_it_only_if_it_retraces_the_search(tmp_path):
    archive = copied(GAPS, tmp_path)
    run = verified(archive)
    assert run.equal
    assert "--as-version 3.01" in notes_of(run)
    edit(archive / "stock.dat", "53.121", "93.121")
    run = verified(archive)
    assert (run.equal, run.standing) == (False, Standing.OTHER_INPUTS)
    assert "--as-version" not in notes_of(run)


def test_a_negative_f_ratio_starts_where_version_3_does(run_folder):
    parameters = run_folder(REGRESSION / "one-basic" / "input") / "stock.par"
    parameters.write_text(parameters.read_text().replace("$ 25 0.1 1 5", "$ 25 -5 -0.7 5"))
    initial = vpa2box.run("stock.ctl", as_version="3.01").base.search.initial
    assert f"{initial:.3e}" == "2.529e+16"  # from its log


def test_the_version_is_recorded_and_its_missing_switches_are_ignored(tmp_path):
    control, record = REGRESSION / "one-no-covariance" / "input" / "stock.ctl", tmp_path / "run.json"
    assert vpa2box.run(control, out=tmp_path, as_version="3.01", json=record).base.curvature
    assert json.loads(record.read_text())["options"]["as_version"] == "3.01"


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        ("one-basic", {"as_version": "3.02"}, "the version must be '4.01' or '3.01'"),
        ("one-basic", {"corrected": True}, "cannot go with --corrected"),
        ("one-basic", {"search": "gradient"}, "cannot go with .* --search gradient"),
        ("two-overlap-tags", {}, "cannot be replayed with tags or the overlap model"),
        ("one-plus-group-expanded", {}, "an expanded plus group"),
        ("one-mortality-rate-indices", {}, "anything but numbers or biomass"),
        ("one-pdf-standard-normal", {}, "standard scores"),
    ],
)
def test_what_cannot_be_replayed_is_refused(case, options, words, tmp_path):
    with pytest.raises(vpa2box.InputError, match=words):
        vpa2box.run(control_of(REGRESSION / case / "input"), out=tmp_path, **{"as_version": "3.01"} | options)
    assert not list(tmp_path.iterdir())
