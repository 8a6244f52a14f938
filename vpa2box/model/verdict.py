"""One line of a verdict on a run."""

from typing import Literal, NamedTuple

Status = Literal["ok", "flag", "note"]

LIKELIHOOD_95 = 1.92  # half of the chi-square quantile on 1 degree of freedom
JOINT_LIKELIHOOD_95 = 3.0  # the same on 2
SAME_MINIMUM = 0.01  # two objectives this close are one minimum
FROM_HESSIAN = "hessian"  # in the column `limits`: they come from the curvature of the fit alone


class Finding(NamedTuple):
    status: Status
    topic: str
    text: str
