"""Everything that makes an assessment unusable or doubtful, found in one pass."""

from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError, Problem
from vpa2box.model.places import Places
from vpa2box.model.validation import data, parameters, plausibility, settings


def problems(assessment: Assessment, places: Places | None = None) -> list[Problem]:
    findings = list(data.check_shape(assessment))
    if not findings and assessment.control.adapt:
        from vpa2box.model.validation import adapt  # it needs numpy, which VPA-2BOX's files do not

        findings = list(adapt.check_adapt_shape(assessment)) or [
            *settings.check_settings(assessment),
            *adapt.check_adapt(assessment),
            *parameters.check_parameters(assessment),
        ]
    elif not findings:
        findings = [
            *data.check_without_adapt(assessment),
            *settings.check_settings(assessment),
            *data.check_data(assessment),
            *parameters.check_parameters(assessment),
            *plausibility.check_plausibility(assessment),
        ]
    return [Problem(f.cause, (places or {}).get(f.place), f.fatal) for f in findings]


def validate(assessment: Assessment, places: Places | None = None) -> list[Problem]:
    """Raise `InputError` with every fatal problem, or return the warnings."""
    found = problems(assessment, places)
    if fatal := [problem for problem in found if problem.fatal]:
        raise InputError(*fatal)
    return found
