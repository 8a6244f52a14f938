"""Each defect is announced where it matters, is changed by --corrected, and is in the docs as measured."""

from dataclasses import replace

import pytest

from tests.defect_examples import run_example
from tests.reference_files import SHARED_CASES, control_of, needs_shared
from tests.simulated import assessment_of, project
from tools.differences import PAGE, table_row
from vpa2box import Block, ParameterSpec, load
from vpa2box.analysis.defect_effects import defect_effects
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


def test_a_defect_s_effect_is_that_of_a_corrected_fit():
    assessment = assessment_of(project(), cv=0.2, parameter=_mixing)
    default, corrected = (fit(assessment, search="gradient", corrected=flag) for flag in (False, True))
    (effect,) = defect_effects(fit(assessment))
    assert effect.defects == (Defect.SINGLE_STOCK_MIXING,)
    before, after = (result.stocks[0].spawning_biomass[-1] for result in (default, corrected))
    assert effect.spawning_biomass[0] == pytest.approx(after, rel=1e-4)
    assert effect.spawning_biomass_change[0] == pytest.approx(after / before - 1, abs=1e-4)
    assert f"({after / before - 1:+.1%})" in effect.sentence
    assert defect_effects(corrected) == ()


def _mixing(slot):
    return ParameterSpec(0, 0.1, 1) if slot.block is Block.MIXING else None


@needs_shared
def test_eastern_bluefin_s_defects_together_take_its_biomass_from_630_to_459_thousand_tonnes():
    base = fit(load(control_of(SHARED_CASES / "real" / "bfte2017-base-retro" / "input")), search="gradient")
    *each, together = defect_effects(base)
    assert [effect.defects for effect in each] == [(Defect.VULNERABILITY_MAXIMUM,), (Defect.SMALL_F,)]
    assert base.stocks[0].spawning_biomass[-1] == pytest.approx(630e3, rel=0.003)
    assert together.spawning_biomass[0] == pytest.approx(459e3, rel=0.003)


def test_the_warning_on_an_f_of_5_names_every_cohort():
    assessment = assessment_of(project(), cv=0.2)
    rows, first = list(assessment.stocks[0].catch), assessment.first_year
    for y, a in ((3, 1), (9, 2)):
        rows[y] = rows[y]._replace(values=tuple(1e-4 if n == a else c for n, c in enumerate(rows[y].values)))
    result = fit(replace(assessment, stocks=(replace(assessment.stocks[0], catch=tuple(rows)),)))
    (warning,) = (text for text in result.warnings if "limit of 5" in text)
    assert (
        f"the {first + 1} cohort at age 2 in {first + 3}; the {first + 6} cohort at age 3 in {first + 9}"
        in warning
    )
