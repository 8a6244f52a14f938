"""Which checks there are. The commands read this before they load anything slow."""

from types import MappingProxyType
from typing import NamedTuple

from vpa2box.model.assessment import Assessment

DEFAULT_PEELS, DEFAULT_STARTS = 5, 20


class Check(NamedTuple):
    """The last of its `tables` is the one that the verdict needs."""

    topic: str
    summary: str
    tables: tuple[str, ...]


BY_NAME = MappingProxyType(
    {
        "retrospective": Check("retrospective", "peels: Mohn's rho, and their size", ("peels", "mohn_rho")),
        "hindcast": Check(
            "hindcast", "one-year-ahead skill (MASE) of each index", ("hindcasts", "hindcast_skill")
        ),
        "jitter": Check("jitter", "searches from scattered starting values", ("jitter",)),
        "leave_one_out": Check("leaving out indices", "refits without each index", ("leave_one_out",)),
        "profiles": Check("profiles", "likelihood profiles", ("profiles",)),
        "surface": Check("M and F surface", "the objective over M and terminal F", ("surface",)),
        "residuals": Check(
            "residuals", "runs test, RMSE, weights, AICc and deviance", ("goodness_of_fit", "residuals")
        ),
        "selectivity": Check("selectivity", "angular deviation from year to year", ("angular_deviation",)),
    }
)
CHECKS = tuple(BY_NAME)
WITHOUT_REFITS = ("residuals", "selectivity")


def default_peels(assessment: Assessment) -> int:
    return assessment.control.peels or min(DEFAULT_PEELS, max(len(assessment.years) - 2, 1))
