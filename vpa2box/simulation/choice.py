"""Which tests of the VPA are run, and what can be refused before any fit."""

from collections.abc import Collection, Sequence

from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError

VPA_TESTS = ("experiment", "self_test", "methods")


def tests_to_run(assessment: Assessment, chosen: Collection[str]) -> Collection[str]:
    """Those chosen or, if none is, every test of the VPA that suits the assessment."""
    if not assessment.control.adapt:
        return chosen or VPA_TESTS
    if "experiment" in chosen or "methods" in chosen:
        raise InputError(
            "an ADAPT input file has the self-test only: the experiment and the comparison of methods "
            "test VPA-2BOX's ways of estimating terminal F, which ADAPT does not have"
        )
    return chosen or ("self_test",)


def penalised_ages(assessment: Assessment, ages: Sequence[int] | None) -> tuple[int, int]:
    """The first and last age of the penalties that are tested: by default, all below the plus group."""
    lowest, highest = assessment.first_age, assessment.plus_group - 1
    if ages is None:
        return lowest, highest
    if len(ages) != 2 or not lowest <= ages[0] <= ages[1] <= highest:
        raise InputError(f"the penalty needs a first and a last age, in order, from {lowest} to {highest}")
    return ages[0], ages[1]
