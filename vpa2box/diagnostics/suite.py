"""Running the checks together, on a fit or on an archived result."""

from collections.abc import Collection, Sequence
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from vpa2box.analysis.executor import Progress
from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.diagnostics.fit_tables import tables_of_fit
from vpa2box.diagnostics.hindcasts import hindcast, hindcast_skill
from vpa2box.diagnostics.peels import check_peels, mohn_rho, retrospective
from vpa2box.diagnostics.profiles import mortality_surface, profile
from vpa2box.diagnostics.residuals import goodness_of_fit, residuals_by_index
from vpa2box.diagnostics.selectivity import deviations_by_year
from vpa2box.diagnostics.sensitivity import jitter, leave_one_out
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit

CHECKS = (
    "retrospective",
    "hindcast",
    "jitter",
    "leave_one_out",
    "profiles",
    "surface",
    "residuals",
    "selectivity",
)


def diagnose(
    base: Fit,
    checks: Collection[str] = CHECKS,
    *,
    peels: int = 5,
    starts: int = 20,
    profiles: Sequence[str | int | tuple[str | int, Sequence[float] | None]] = ("M", "F-ratio"),
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Diagnosis:
    """The fit's own tables, with those of the named `checks`.

    Each of `profiles` is what to profile, or a pair of that and its values.
    """
    if unknown := set(checks) - set(CHECKS):
        raise InputError(f"there is no check {min(unknown)!r}; the checks are {', '.join(CHECKS)}")
    if "retrospective" in checks or "hindcast" in checks:
        check_peels(base, peels)
    tables, stocks = tables_of_fit(base), range(1, len(base.stocks) + 1)
    workers: dict[str, Any] = {"executor": executor, "progress": progress}
    if "profiles" in checks and profiles:
        requests = [request if isinstance(request, tuple) else (request, None) for request in profiles]
        parts = [
            profile(base, what, values, stock=stock, **workers)
            for what, values in requests
            for stock in (stocks if str(what).lower() == "f-ratio" else [1])
        ]
        tables["profiles"] = pd.concat(parts).drop_duplicates(
            ["profile", "value", "component"], ignore_index=True
        )
    if "retrospective" in checks:
        tables["peels"] = retrospective(base, peels, **workers)
        tables["mohn_rho"] = mohn_rho(tables["peels"])
    if "hindcast" in checks:
        tables["hindcasts"] = hindcast(base, peels, **workers)
        tables["hindcast_skill"] = hindcast_skill(tables["hindcasts"])
    if "jitter" in checks:
        tables["jitter"] = jitter(base, starts, **workers)
    if "leave_one_out" in checks:
        tables["leave_one_out"] = leave_one_out(base, **workers)
    if "surface" in checks:
        surfaces = [mortality_surface(base, stock=stock, **workers) for stock in stocks]
        tables["surface"] = pd.concat(surfaces, ignore_index=True)
    if "residuals" in checks:
        tables["residuals"] = residuals_by_index(tables["index_fits"])
        tables["goodness_of_fit"] = goodness_of_fit(base)
    if "selectivity" in checks:
        tables["angular_deviation"] = deviations_by_year(tables["by_age"])
    control = base.assessment.control
    penalty = control.vulnerability_penalty
    sigma = penalty.sigma if penalty and penalty.years > 1 else None
    options = {"search": base.search.name, "corrected": base.corrected}
    return Diagnosis(
        control.title,
        base.objective.total,
        base.search.converged,
        tables,
        base.warnings,
        base.notes,
        sigma,
        options,
    )
