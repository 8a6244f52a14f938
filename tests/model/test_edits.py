"""Edits, judged by what each line of the parameter list comes to stand for."""

from dataclasses import replace

import pytest

from tests.formats.input_sets import SHARED, control_of, needs_shared, simulated, tiny
from vpa2box.formats.programs import load_beside
from vpa2box.model import edits
from vpa2box.model.control import RecruitmentPenalty
from vpa2box.model.errors import InputError
from vpa2box.model.options import Method
from vpa2box.model.parameters import Block, ParameterSpec


def sources(assessment, block):
    """For each line of a block: its fixed value, or the name of the estimated line that gives it."""
    found, last = [], None
    for slot, spec in zip(assessment.slots, assessment.parameters, strict=True):
        if spec.estimated:
            last = slot.describe()
        found.append(spec.start if spec.method is Method.FIXED else last)
    found = [
        found[s.link - 1] if s.link else own for s, own in zip(assessment.parameters, found, strict=True)
    ]
    return [source for slot, source in zip(assessment.slots, found, strict=True) if slot.block is block]


def methods(assessment, block):
    pairs = zip(assessment.slots, assessment.parameters, strict=True)
    return [spec.method for slot, spec in pairs if slot.block is block]


def with_lines(assessment, block, specs):
    start = next(n for n, slot in enumerate(assessment.slots) if slot.block is block)
    old = assessment.parameters
    return replace(assessment, parameters=(*old[:start], *specs, *old[start + len(specs) :]))


def line(method, start=0.5, link=0):
    return ParameterSpec(0.001, start, 5, method, 0.2, link)


def test_a_shared_variance_outlives_the_index_that_held_it():
    before = tiny()
    after = edits.drop_index(before, 1)
    assert [index.used for index in after.stocks[0].indices] == [False, True, True]
    assert sources(after, Block.VARIANCE) == [0.5, "variance scaling, index 2", "variance scaling, index 2"]
    assert before == tiny()


def test_dropping_an_index_that_only_copies_changes_no_parameter():
    assert edits.drop_index(tiny(), 2).parameters == tiny().parameters


def test_a_walk_of_variances_steps_over_a_dropped_index():
    walk = with_lines(tiny(), Block.VARIANCE, [line(Method.FREE), *[line(Method.RANDOM_WALK)] * 2])
    after = edits.drop_index(walk, 2)
    assert sources(after, Block.VARIANCE)[:2] == ["variance scaling, index 1"] * 2
    assert methods(after, Block.VARIANCE)[2] is Method.RANDOM_WALK
    assert methods(edits.drop_index(walk, 1), Block.VARIANCE) == [
        Method.FIXED,
        Method.FREE,
        Method.RANDOM_WALK,
    ]


def test_a_dropped_index_has_no_estimated_catchability():
    before = simulated("one-q-random-walk")
    after = edits.drop_index(before, 2)
    old, new = sources(before, Block.CATCHABILITY), sources(after, Block.CATCHABILITY)
    assert new[25:50] == [6.08813e-05] * 25
    assert (new[:25], new[50:]) == (old[:25], old[50:])


def test_indices_of_combined_areas_are_numbered_straight_through():
    before = simulated("two-areas-combined")
    after = edits.drop_index(before, len(before.stocks[0].indices) + 1)
    assert after.stocks[0] == before.stocks[0]
    assert not after.stocks[1].indices[0].used


def test_cutting_years_renumbers_links():
    before = simulated("one-mortality-prior-and-links")
    after = edits.cut_years(before, first=1992, last=2011)
    assert {spec.link for spec in before.parameters} == {0, 34}
    assert {spec.link for spec in after.parameters} == {0, 29}
    assert sources(after, Block.NATURAL_MORTALITY) == [0.3, *["natural mortality, age 2"] * 7]
    stock = after.stocks[0]
    assert stock.catch == before.stocks[0].catch[2:-3]
    assert {o.year for index in stock.indices for o in index.observations} == set(range(1992, 2012))


def test_the_first_year_left_takes_over_a_block_and_its_prior():
    after = edits.cut_years(simulated("one-fratio-blocks-with-prior"), first=2005)
    assert sources(after, Block.F_RATIO) == ["F ratio, 2005"] * 10
    assert after.parameters[7] == ParameterSpec(0.1, 1.14, 5, Method.PRIOR, 0.25)


def test_a_walk_or_a_run_of_deviations_keeps_its_anchor():
    walk = edits.cut_years(tiny(), first=2002)
    assert methods(walk, Block.F_RATIO) == [Method.PRIOR, Method.RANDOM_WALK, Method.PREVIOUS]
    after = edits.cut_years(simulated("one-fratio-deviations"), first=2011)
    assert methods(after, Block.F_RATIO) == [Method.FIXED, *[Method.DEVIATION] * 3]


def test_a_copy_of_a_cut_year_in_another_block_is_estimated_itself():
    linked = with_lines(
        tiny(), Block.NATURAL_MORTALITY, [line(Method.LINK, link=5), *[line(Method.PREVIOUS)] * 2]
    )
    after = edits.cut_years(linked, last=2002)
    assert sources(after, Block.NATURAL_MORTALITY) == ["natural mortality, age 1"] * 3
    assert methods(after, Block.NATURAL_MORTALITY)[0] is Method.FREE


def test_cutting_years_trims_tags_and_switches_off_empty_indices():
    after = edits.cut_years(tiny(), last=2002)
    first, second = after.tags.cohorts
    assert (first.returns[0].by_year, second.released) == ((33, 56), -1500)
    assert [index.used for index in after.stocks[0].indices] == [True, False, False]


def test_setting_m_for_one_stock_leaves_the_stock_that_copied_it():
    before = simulated("two-diffusion")
    source = edits.find_parameter(before, Block.NATURAL_MORTALITY, age=1)
    copy = edits.find_parameter(before, Block.NATURAL_MORTALITY, stock=2, age=1)
    before = edits.replace_parameter(before, copy, line(Method.LINK, link=source + 1))
    after = edits.set_natural_mortality(before, [0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1], stock=1)
    assert sources(after, Block.NATURAL_MORTALITY) == [0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, *[0.2] * 7]
    assert sources(edits.set_natural_mortality(before, 0.25), Block.NATURAL_MORTALITY) == [0.25] * 14


def test_copies_follow_a_fixed_parameter():
    position = edits.find_parameter(tiny(), Block.VARIANCE, index=1)
    assert sources(edits.fix_parameter(tiny(), position, 0.7), Block.VARIANCE) == [0.7] * 3


def test_freeing_a_line_does_not_capture_the_copies_after_it():
    position = edits.find_parameter(tiny(), Block.VARIANCE, index=2)
    after = edits.replace_parameter(tiny(), position, line(Method.FREE))
    assert sources(after, Block.VARIANCE) == [f"variance scaling, index {n}" for n in (1, 2, 1)]


def test_a_fixed_terminal_f_does_not_become_a_ratio():
    after = edits.fix_parameter(edits.fix_parameter(tiny(), 1, 0.9), 1, 0.35)
    assert after.parameters[1].method is Method.LINK
    assert sources(after, Block.TERMINAL) == [0.4, 0.35]
    assert edits.fix_parameter(tiny(), 0, 0.8).parameters[0] == ParameterSpec(0, 0.8, 3, sigma=2)
    with pytest.raises(InputError, match="only one terminal F"):
        edits.fix_parameter(edits.fix_parameter(simulated("one-basic"), 1, 0.2), 3, 0.2)


def test_fixing_one_deviation_leaves_the_others_about_their_anchor():
    before = with_lines(tiny(), Block.F_RATIO, [line(Method.FIXED, 1.5), *[line(Method.DEVIATION)] * 3])
    after = edits.fix_parameter(before, 3, 2.0)
    assert [(s.method, s.start) for s in after.parameters[4:6]] == [(Method.PRIOR, 1.5)] * 2
    with pytest.raises(InputError, match="run of deviations"):
        edits.fix_parameter(with_lines(before, Block.F_RATIO, [line(Method.FREE)]), 3, 2.0)


def test_settings_fix_what_they_stop_estimating():
    penalty = RecruitmentPenalty(2, 0.3)
    after = edits.change_settings(
        tiny(), stock_recruit_penalty=None, index_weighting=999, recruitment_penalty=penalty
    )
    assert after.control.recruitment_penalty == penalty
    assert sources(after, Block.STOCK_RECRUIT)[0] == 1e6
    assert sources(after, Block.VARIANCE) == [0.5] * 3
    concentrated = edits.change_settings(simulated("one-q-in-search"), catchability_in_search=False)
    assert len(concentrated.parameters) == 57


def test_restarting_keeps_bounds_and_the_centre_of_a_prior():
    after = edits.restart_from(tiny(), [0.3, 2.0, 1.3, 99.0, 5000.0, 0.6, 0.7])
    assert [s.start for s in after.parameters if s.estimated] == [0.3, 1, 1.3, 5, 5000, 0.6, 0.7]
    assert edits.restart_from(tiny(), [spec.start for spec in after.parameters]) == after


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda a: edits.drop_index(a, 4), "no parameter for variance scaling, stock 1, index 4"),
        (lambda a: edits.cut_years(a, last=2001), "at least two years"),
        (lambda a: edits.cut_years(a, last=2005), "within 2001 to 2004"),
        (lambda a: edits.set_natural_mortality(a, [0.2, 0.2]), "3 for ages 1 to 3"),
        (lambda a: edits.set_natural_mortality(a, float("nan")), "not finite"),
        (lambda a: edits.fix_parameter(a, -1, 1), "outside 0 to 23"),
        (lambda a: edits.replace_parameter(a, 6, line(Method.LINK, link=8)), "linked to itself"),
        (lambda a: edits.change_settings(a, penalty=None), "no setting 'penalty'"),
        (lambda a: edits.change_settings(a, catchability_in_search=True), "needs other parameters"),
        (
            lambda a: edits.change_settings(a, recruitment_penalty=RecruitmentPenalty(3, 0)),
            "must be positive",
        ),
        (lambda a: edits.restart_from(a, [1.0]), "24 values or 7 estimates"),
    ],
)
def test_an_impossible_edit_is_refused(edit, cause):
    with pytest.raises(InputError, match=cause):
        edit(tiny())


@needs_shared
def test_switched_off_indices_do_not_inherit_a_variance():
    before = load_beside(control_of(SHARED / "real" / "bfte2010-run13-retro")).assessment
    used = [number for number, index in enumerate(before.stocks[0].indices, 1) if index.used]
    variances = sources(edits.drop_index(before, used[0]), Block.VARIANCE)
    assert {variances[number - 1] for number in used[1:]} == {f"variance scaling, index {used[1]}"}


@needs_shared
def test_early_years_can_be_cut_where_unused_catchabilities_copy_another_block():
    before = load_beside(control_of(SHARED / "real" / "bftw2017-pseudodata")).assessment
    after = edits.cut_years(before, first=2011)
    assert methods(after, Block.CATCHABILITY)[0] is Method.FIXED
    assert len(after.parameters) == len(before.parameters) - 18 * (len(before.years) - 5)
