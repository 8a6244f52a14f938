"""Our files against those that VPA-2BOX wrote, down to the count of function evaluations."""

import pytest

from tests.reference_files import REGRESSION, SHARED_CASES, control_of, differences, needs_shared
from vpa2box import compare
from vpa2box.cli.main import main


def cases(folder):
    found = [path.parent for path in sorted(folder.glob("*/expected"))]
    return pytest.mark.parametrize("case", found or [None], ids=lambda case: case and case.name)


def differences_of(case, run_folder):
    folder = run_folder(case / "input")
    flags = (case / "args").read_text().split() if (case / "args").exists() else []
    assert main([control_of(folder).name, "--quiet", *flags]) == 0
    logs = [
        next((p for p in f.iterdir() if p.suffix.upper() == ".LOG"), None)
        for f in (case / "expected", folder)
    ]
    assert not logs[0] or compare(*logs).equal
    return differences(case / "expected", folder)


@cases(REGRESSION)
def test_simulated_case(case, run_folder):
    assert differences_of(case, run_folder) == {}


@needs_shared
@cases(SHARED_CASES / "real")
def test_published_assessment(case, run_folder):
    assert differences_of(case, run_folder) == {}


def test_one_changed_digit_is_a_difference(run_folder):
    case = REGRESSION / "one-basic"
    assert differences_of(case, run_folder) == {}
    results = control_of(case.cwd()).with_suffix(".rep")
    results.write_text(results.read_text().replace("0.057  0.138", "0.057  0.137"))
    assert list(differences(case / "expected", results.parent)) == ["stock.rep"]
