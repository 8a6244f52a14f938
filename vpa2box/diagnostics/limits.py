"""Giving a diagnosis the bootstrap's limits."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from vpa2box.analysis.executor import Progress
from vpa2box.analysis.limits import bootstrap_limits, replicates_for_limits, with_limits
from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.diagnostics.fit_tables import tables_of_fit
from vpa2box.model.bootstrap import Replicates
from vpa2box.model.errors import FitError, InputError
from vpa2box.model.fit import Fit

_SAME_ESTIMATE = 0.01


def check_replicates(fit: Fit, replicates: Replicates) -> None:
    own, other = fit.assessment, replicates.base.assessment
    if (own.stocks, own.parameters, own.years) != (other.stocks, other.parameters, other.years):
        raise InputError("these replicates are of another assessment than this fit")


def with_bootstrap(
    run: Diagnosis,
    fit: Fit,
    replicates: int | Replicates | None,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Diagnosis:
    """`run` is the diagnosis of `fit`. None takes the usual number of replicates, and 0 changes nothing.

    If the bootstrap fails, the run keeps the limits that it has, and a warning says why.
    """
    if replicates == 0 or not fit.search.restarts:
        return run
    if not isinstance(replicates, Replicates):
        try:
            replicates = replicates_for_limits(
                fit, replicates, seed=seed, executor=executor, progress=progress
            )
        except (FitError, InputError) as error:
            return replace(run, warnings=(*run.warnings, f"there are no bootstrap limits: {error}"))
    limits = bootstrap_limits(replicates)
    if not limits.stocks:
        return replace(run, warnings=tuple(dict.fromkeys((*run.warnings, *limits.warnings))))
    description, centre = limits.description, replicates.base.trends[:, 0, -1]
    if not np.allclose(centre, fit.trends[:, 0, -1], rtol=_SAME_ESTIMATE):
        description += (
            " They are about another fit of these data than the one shown, with a final spawning biomass of "
            f"{' and '.join(f'{value:,.0f}' for value in centre)} t."
        )
    limited, doubted = with_limits(fit, limits), limits.warnings != tuple(replicates.warnings)
    return replace(
        run,
        tables={**run.tables, **tables_of_fit(limited, replicates)},
        warnings=(*limited.warnings, *(text for text in run.warnings if text not in fit.warnings)),
        made_from={
            **run.made_from,
            "limits": description,
            "limits_doubted": doubted,
            "seed": replicates.seed,
        },
    )
