"""Which checks there are. The commands read this before they load anything slow."""

from types import MappingProxyType
from typing import NamedTuple

from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError, Location, Problem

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


def check_refits(inputs: InputSet, peels: int) -> None:
    """Refuse, before any fit, what cannot be refitted. `peels` is 0 if no years are to be removed."""
    assessment, place = inputs.assessment, Location(str(inputs.paths[0])) if inputs.paths else None
    if assessment.control.search.max_restarts <= 0:
        raise InputError(Problem("the control file allows no restarts, so nothing can be refitted", place))
    if not any(spec.estimated for spec in assessment.parameters):
        raise InputError(Problem("no parameter is estimated, so nothing can be refitted", place))
    if peels > (most := len(assessment.years) - 2):
        raise InputError(Problem(f"its years allow at most {most} peels, not {peels}; see --peels", place))
