"""The fit that a test starts from."""

from vpa2box.analysis.fit import fit
from vpa2box.model.assessment import Assessment
from vpa2box.model.edits import change_settings
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit


def as_fit(source: object) -> Fit:
    """An assessment is fitted by the gradient search, with intervals."""
    if isinstance(source, Assessment):
        return fit(change_settings(source, covariance=1), search="gradient")
    if not isinstance(source, Fit):
        raise InputError(
            f"expected a fit, or an assessment such as vpa2box.load returns, not a {type(source).__name__}"
        )
    return source
