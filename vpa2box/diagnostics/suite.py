"""Running the checks together."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Protocol, runtime_checkable

import pandas as pd

from vpa2box.analysis.bootstrap import whole_number
from vpa2box.analysis.defect_effects import defect_effects
from vpa2box.analysis.executor import Progress
from vpa2box.analysis.fit import at_minimum
from vpa2box.analysis.limits import LIMIT_REPLICATES
from vpa2box.analysis.refits import check_base
from vpa2box.analysis.retrospective import Retrospective
from vpa2box.diagnostics.checks import CHECKS, DEFAULT_STARTS, WITHOUT_REFITS, default_peels
from vpa2box.diagnostics.diagnosis import ALL_DEFECTS, Diagnosis, only, table_of
from vpa2box.diagnostics.fit_tables import tables_of_fit
from vpa2box.diagnostics.hindcasts import hindcast, hindcast_skill
from vpa2box.diagnostics.limits import check_replicates, with_bootstrap
from vpa2box.diagnostics.peels import check_peels, mohn_rho, peel_table, retrospective
from vpa2box.diagnostics.profiles import has_f_ratio, mortality_surface, profile
from vpa2box.diagnostics.residuals import overall_fit_of, residuals_by_index
from vpa2box.diagnostics.selectivity import barely_fished_ages, deviations_by_year
from vpa2box.diagnostics.sensitivity import jitter, leave_one_out
from vpa2box.model.bootstrap import Replicates
from vpa2box.model.defect_table import DESCRIPTIONS
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.model.limits import MAX_REPLICATES, MAX_STARTS
from vpa2box.text.json_text import heading

Profiled = str | int | tuple[str | int, Sequence[float] | None]
Digests = Mapping[Any, str]


@runtime_checkable
class Assessed(Protocol):
    """What `vpa2box.assess` returns, which is defined in a later layer."""

    @property
    def fit(self) -> Fit: ...
    @property
    def replicates(self) -> Replicates: ...
    @property
    def diagnosis(self) -> Diagnosis: ...


def diagnose(
    base: Fit | Assessed,
    checks: Collection[str] = CHECKS,
    *,
    peels: int | None = None,
    starts: int = DEFAULT_STARTS,
    profiles: Sequence[Profiled] | None = None,
    replicates: int | Replicates | None = None,
    seed: int | None = None,
    inputs: Digests | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Diagnosis:
    """Run a working group's usual checks of a fit, and measure what the original's defects do to it.

    Parameters
    ----------
    base
        From `vpa2box.fit`. Refits must be compared with a minimum, so if any check refits, a simplex fit
        is replaced by the gradient search's. The verdict then says how the two differ.
        The result of `vpa2box.assess` gives its own diagnosis, unless another setting is asked for.
    checks
        Any of "retrospective", "hindcast", "jitter", "leave_one_out", "profiles" and "surface", which
        refit, and "residuals" and "selectivity", which do not. docs/diagnostics.md gives their sources.
    peels
        The years peeled and hindcast. By default the control file's number, else 5.
    starts
        The number of jittered starts.
    profiles
        Each is "M" (as a multiple of the fit's), "F-ratio" or a parameter's number, or a pair of one of
        those and its values. By default, M and the F ratio.
    replicates
        The bootstrap that gives the 95% limits: a number of replicates, or the result of
        `vpa2box.bootstrap`. With 0 the limits are the Hessian's, which are too narrow. By default there
        are 200 if every check is run, and otherwise none.
    seed
        Of that bootstrap. By default the control file's.
    inputs
        The SHA-256 digest of each input file, by its path, for the record.
    executor
        A `concurrent.futures.Executor` that shares out the refits.
    progress
        Called with the kind of work, the number done and the number in all.

    Returns
    -------
    Diagnosis
        Its `tables` are data frames, with biomass in tonnes, numbers in fish and rates per year.
        `vpa2box.diagnostics.verdict` judges it, and `vpa2box.write_report` draws it.

    Examples
    --------
    >>> import vpa2box
    >>> from vpa2box.diagnostics import verdict
    >>> fit = vpa2box.fit(vpa2box.load("stock.ctl"), search="gradient")
    >>> diagnosis = vpa2box.diagnose(fit, ["retrospective", "residuals"], peels=3)
    >>> diagnosis["mohn_rho"]["quantity"].tolist()[:3]
    ['spawning_biomass', 'recruitment', 'apical_f']
    >>> verdict(diagnosis)[0][:2]
    ('ok', 'Convergence')
    """
    checks = [checks] if isinstance(checks, str) else checks
    if isinstance(base, Assessed):
        _check_request(base.fit, checks, starts, replicates)
        if (peels, starts, profiles, replicates, seed) == (None, DEFAULT_STARTS, None, None, None):
            return only(base.diagnosis, checks)
        replicates = base.replicates if (replicates, seed) == (None, None) else replicates
        base = base.fit
    _check_request(base, checks, starts, replicates)
    if profiles is None:
        profiles = ("M", "F-ratio") if has_f_ratio(base.assessment) else ("M",)
    peels = default_peels(base.assessment) if peels is None else peels
    if replicates is None:
        replicates = LIMIT_REPLICATES if set(checks) == set(CHECKS) else 0
    fit = base
    if refits := set(checks) - set(WITHOUT_REFITS):
        check_base(fit := at_minimum(base))
    if refits & {"retrospective", "hindcast"}:
        check_peels(fit, peels)

    workers: dict[str, Any] = {"executor": executor, "progress": progress}
    tables = tables_of_fit(fit) | dict(_refitted_tables(fit, checks, peels, starts, profiles, workers))
    if fit.search.restarts:
        tables["defects"] = _defect_table(fit, workers)
    if "residuals" in checks:
        tables["residuals"] = residuals_by_index(tables["index_fits"])
        tables["goodness_of_fit"] = overall_fit_of(fit, tables["index_fits"])
    if "selectivity" in checks:
        tables["angular_deviation"] = deviations_by_year(tables["by_age"])
    return with_bootstrap(_diagnosis(base, fit, tables, inputs or {}), fit, replicates, seed, **workers)


def diagnose_for_page(
    fit: Fit, peeled: Retrospective | None = None, *, replicates: int | Replicates | None = None, **named: Any
) -> Diagnosis:
    """What the page of a fit shows: bootstrap limits, the checks that need no refit, and the `peeled`
    fits. Without those, a gradient fit is peeled as its control file asks. `named` go to `diagnose`."""
    asked = fit.assessment.control.peels > 0 and fit.search.name == "gradient" and bool(fit.search.restarts)
    checks = [*WITHOUT_REFITS, *["retrospective"] * (asked and peeled is None)]
    found = diagnose(fit, checks, replicates=LIMIT_REPLICATES if replicates is None else replicates, **named)
    if peeled is None:
        return found
    table = peel_table(peeled)
    return replace(found, tables={**found.tables, "peels": table, "mohn_rho": mohn_rho(table)})


def _check_request(base: Fit, checks: Collection[str], starts: int, replicates: object) -> None:
    if not isinstance(base, Fit):
        raise InputError(f"a diagnosis needs the result of vpa2box.fit, not a {type(base).__name__}")
    if unknown := set(checks) - set(CHECKS):
        raise InputError(f"there is no check {min(unknown)!r}; the checks are {', '.join(CHECKS)}")
    if "jitter" in checks and not 0 < whole_number(starts, "number of starts") <= MAX_STARTS:
        raise InputError(f"the number of starts must be 1 to {MAX_STARTS:,}, not {starts}")
    if isinstance(replicates, Replicates):
        check_replicates(base, replicates)
    elif not 0 <= whole_number(replicates or 0, "number of replicates") <= MAX_REPLICATES:
        raise InputError(f"the number of replicates must be 0 to {MAX_REPLICATES:,}, not {replicates}")


def _refitted_tables(
    base: Fit,
    checks: Collection[str],
    peels: int,
    starts: int,
    profiles: Sequence[Profiled],
    workers: dict[str, Any],
) -> Iterator[tuple[str, pd.DataFrame]]:
    stocks = range(1, len(base.stocks) + 1)
    if "profiles" in checks and profiles:
        requests = [request if isinstance(request, tuple) else (request, None) for request in profiles]
        parts = [
            profile(base, what, values, stock=stock, **workers)
            for what, values in requests
            for stock in (stocks if str(what).lower() == "f-ratio" else [1])
        ]
        yield (
            "profiles",
            pd.concat(parts).drop_duplicates(["profile", "value", "component"], ignore_index=True),
        )
    if "retrospective" in checks:
        yield "peels", (peeled := retrospective(base, peels, **workers))
        yield "mohn_rho", mohn_rho(peeled)
    if "hindcast" in checks:
        yield "hindcasts", (predicted := hindcast(base, peels, **workers))
        yield "hindcast_skill", hindcast_skill(predicted)
    if "jitter" in checks:
        yield "jitter", jitter(base, starts, **workers)
    if "leave_one_out" in checks:
        yield "leave_one_out", leave_one_out(base, **workers)
    if "surface" in checks:
        surfaces = [mortality_surface(base, stock=stock, **workers) for stock in stocks]
        yield "surface", pd.concat(surfaces, ignore_index=True)


def _defect_table(base: Fit, workers: dict[str, Any]) -> pd.DataFrame:
    def rows() -> Iterator[tuple]:
        for found in defect_effects(base, **workers):
            (first, *others), changes = found.defects, (found.spawning_biomass_change, found.apical_f_change)
            names = (ALL_DEFECTS, "") if others else (str(first.name).lower(), DESCRIPTIONS[first].effect)
            by_stock = zip(found.spawning_biomass, found.apical_f, *changes, strict=True)
            yield from ((*names, stock, *values, found.problem) for stock, values in enumerate(by_stock, 1))

    return table_of("defects", rows())


def _replacement(given: Fit, minimum: Fit) -> str:
    before, after = (" and ".join(f"{x:,.0f}" for x in fit.trends[:, 0, -1]) for fit in (given, minimum))
    return (
        "the simplex's fit was replaced by the gradient search's, and all that is shown is of that one: "
        f"the objective goes from {given.objective.total:.2f} to {minimum.objective.total:.2f}, "
        f"and final spawning biomass from {before} to {after} t"
    )


def _diagnosis(given: Fit, fit: Fit, tables: dict[str, pd.DataFrame], inputs: Digests) -> Diagnosis:
    control = fit.assessment.control
    made_from: dict[str, Any] = {
        "search": fit.search.name,
        "rules": "ADAPT" if control.adapt else "VPA-2BOX",
        "corrected": fit.corrected and not control.adapt,
        "program": heading("diagnosis")["program"],
        "inputs": [{"path": str(path), "sha256": digest} for path, digest in inputs.items()],
    }
    if fit.search.name != given.search.name:
        made_from["instead_of"] = _replacement(given, fit)
    penalty = control.vulnerability_penalty
    return Diagnosis(
        control.title,
        fit.objective.total,
        fit.search.converged,
        tables,
        (*fit.warnings, *barely_fished_ages(fit)),
        fit.notes,
        penalty.sigma if penalty and penalty.years > 1 else None,
        made_from,
    )
