"""The limits that a diagnosis shows."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vpa2box.analysis.limits import bootstrap_limits, replicates_for_limits, with_limits
from vpa2box.model.bootstrap import Replicates
from vpa2box.model.errors import FitError, InputError
from vpa2box.model.fit import Fit

_SAME_ESTIMATE = 0.01


class Limited(NamedTuple):
    """`fit` carries the limits. The others are None and empty unless they are a bootstrap's."""

    fit: Fit
    replicates: Replicates | None = None
    description: str = ""


def check_replicates(fit: Fit, replicates: Replicates) -> None:
    own, other = fit.assessment, replicates.base.assessment
    if (own.stocks, own.parameters, own.years) != (other.stocks, other.parameters, other.years):
        raise InputError("these replicates are of another assessment than this fit")


def _with_warning(fit: Fit, *texts: str) -> Limited:
    return Limited(replace(fit, warnings=(*fit.warnings, *texts)))


def with_bootstrap(
    fit: Fit, minimum: Fit, replicates: int | Replicates, seed: int | None, workers: dict[str, Any]
) -> Limited:
    """A bootstrap that fails costs only its limits: the fit keeps its own, and a warning says why."""
    if not isinstance(replicates, Replicates):
        try:
            replicates = replicates_for_limits(minimum, replicates, seed=seed, **workers)
        except (FitError, InputError) as error:
            return _with_warning(fit, f"there are no bootstrap limits: {error}")
    limits = bootstrap_limits(replicates)
    if not limits.stocks:
        return _with_warning(fit, *limits.warnings)
    description, centre = limits.description, replicates.base.trends[:, 0, -1]
    if not np.allclose(centre, fit.trends[:, 0, -1], rtol=_SAME_ESTIMATE):
        description += (
            " They are about another fit of these data than the one shown, with a final spawning biomass of "
            f"{' and '.join(f'{value:,.0f}' for value in centre)} t."
        )
    return Limited(with_limits(fit, limits), replicates, description)
