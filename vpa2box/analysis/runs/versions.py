"""Running a control file as an older VPA-2BOX would."""

from collections.abc import Iterator
from dataclasses import replace

from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.model.assessment import Assessment
from vpa2box.model.control import Version
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.model.options import Distribution, Units

_JUST_ABOVE_ONE = 1 + 1e-15


def not_replayed_in_version_3(assessment: Assessment) -> Iterator[str]:
    """What version 3.01 lacks, or computes by other equations than ours."""
    indices = [index for stock in assessment.stocks for index in stock.indices]
    features = {
        "an ADAPT input file": assessment.control.adapt,
        "tags": assessment.tags,
        "the overlap model": assessment.overlap,
        "an expanded plus group": assessment.expanded_age > assessment.plus_group,
        "indices of anything but numbers or biomass": any(
            i.used and i.units > Units.BIOMASS for i in indices
        ),
        "indices in standard scores": any(i.likelihood is Distribution.STANDARD_NORMAL for i in indices),
    }
    return (name for name, present in features.items() if present)


def with_version(inputs: InputSet, version: Version) -> InputSet:
    """Version 3.01 has no switches for the covariance or the type of file, and reads none."""
    control = replace(inputs.assessment.control, as_version=version)
    if not control.version_3:
        return inputs
    if features := list(not_replayed_in_version_3(inputs.assessment)):
        raise InputError(f"version {version} cannot be replayed with {' or '.join(features)}")
    bootstrap = control.bootstrap and replace(control.bootstrap, binary_files=True)
    control = replace(control, covariance=1, bootstrap=bootstrap)
    return replace(inputs, assessment=replace(inputs.assessment, control=control))


def as_printed(fit: Fit) -> Fit:
    """Version 3.01 rounds a decimal tie up. Ties come from the inputs that the files repeat."""
    if not fit.assessment.control.version_3:
        return fit
    stocks = (
        replace(
            stock,
            catch=stock.catch * _JUST_ABOVE_ONE,
            spawner_weights=stock.spawner_weights * _JUST_ABOVE_ONE,
            indices=tuple(replace(index, mean=index.mean * _JUST_ABOVE_ONE) for index in stock.indices),
        )
        for stock in fit.stocks
    )
    return replace(fit, stocks=tuple(stocks))
