"""Each defect is announced where it matters, is changed by --corrected, and is in the docs as measured."""

import pytest

from tests.defect_examples import run_example
from tests.simulated import assessment_of, project
from tools.differences import PAGE, table_row
from vpa2box.analysis.fit import fit
from vpa2box.model.defect_table import DESCRIPTIONS
from vpa2box.model.defects import Defect


@pytest.mark.parametrize("defect", list(Defect), ids=lambda defect: defect.name)
def test_a_defect_is_announced_corrected_and_documented(defect, tmp_path):
    default, as_original = run_example(defect, tmp_path)
    corrected, as_manual = run_example(defect, tmp_path, corrected=True)
    assert sum(DESCRIPTIONS[defect].effect in note for note in default.notes) == 1
    assert corrected.notes == ()
    assert as_manual != pytest.approx(as_original, rel=1e-4)
    assert "CORRECTED RUN" in (tmp_path / "corrected" / "VPA-2BOX.LOG").read_text()
    assert table_row(defect, as_original, as_manual) in PAGE.read_text("utf-8")


def test_an_ordinary_fit_has_one_note_and_the_same_estimates_when_corrected():
    assessment = assessment_of(project(), cv=0.2)
    default, corrected = fit(assessment), fit(assessment, corrected=True)
    assert default.warnings == ()
    assert [note.split(";")[0] for note in default.notes] == [
        "note: as in VPA-2BOX, printed CVs ignore correlation"
    ]
    assert list(corrected.estimates) == list(default.estimates)
    assert (corrected.variances > default.variances).all()
