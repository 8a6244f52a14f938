"""Fitting the other estimators beside a VPA."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path

import numpy as np

from vpa2box.alternatives.cal.estimator import fit_cal
from vpa2box.alternatives.estimates import (
    Cagean,
    Cal,
    Catchem,
    Crosscheck,
    Estimate,
    Settings,
    check_crosscheck,
)
from vpa2box.alternatives.fleets.data import FleetData
from vpa2box.alternatives.fleets.file import read_fleets
from vpa2box.alternatives.fleets.from_vpa import as_fleets, as_one_fleet
from vpa2box.alternatives.forward.cagean import Progress, fit_cagean
from vpa2box.alternatives.forward.catchem import fit_catchem
from vpa2box.alternatives.vpa_data import VpaData, vpa_estimate
from vpa2box.model.errors import FitError
from vpa2box.model.fit import Fit


def load_fleets(path: str | os.PathLike[str]) -> FleetData:
    """Read a fleet file and the tables that it names. Raises `InputError`."""
    return read_fleets(Path(path)).data


def _forward(
    data: FleetData, settings: Cagean | Catchem, executor: Executor | None, progress: Progress | None
) -> Estimate:
    if isinstance(settings, Catchem):
        return fit_catchem(data, settings)
    return fit_cagean(data, settings, executor, progress)


def _on_vpa_data(
    vpa: VpaData, settings: Settings, executor: Executor | None, progress: Progress | None
) -> Estimate:
    if isinstance(settings, Cal):
        return fit_cal(vpa, settings)
    data = as_fleets(vpa) if isinstance(settings, Catchem) else as_one_fleet(vpa)
    free = _forward(data, settings, executor, progress)
    if free.converged or settings.flat_from is not None:
        return free
    # Old fish that no fleet selects can be in any number. Collie rules that out in the same way.
    flat = _forward(data, replace(settings, flat_from=data.ages[-2]), executor, progress)
    warning = (
        "with a selectivity of its own for the plus group the data do not fix the size of the stock, "
        f"so selectivity is held flat from age {data.ages[-2]}; the estimates rest on that"
    )
    return replace(flat, warnings=(warning, *flat.warnings)) if flat.converged else free


def _differences(vpa: FleetData, fleets: FleetData) -> Iterator[str]:
    """What would make the comparison mislead."""
    if not np.allclose(vpa.natural_mortality, fleets.natural_mortality, rtol=0.01):
        yield "the fleet file's M differs from the VPA's"
    shared = [year for year in vpa.years if year in fleets.years]
    theirs, ours = (data.spawning_output[np.isin(data.years, shared)] for data in (vpa, fleets))
    if vpa.spawning_month != fleets.spawning_month or not np.allclose(theirs, ours, rtol=0.01, atol=0):
        yield "the fleet file's fecundity, weights or spawning month differ from the VPA's"


def crosscheck(
    fit: Fit | None,
    models: Sequence[Settings] = (Cal(), Cagean(), Catchem()),
    *,
    fleets: FleetData | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Crosscheck:
    """Fit each of `models` to the data of the fitted VPA.

    With `fleets`, CAGEAN and CATCHEM are fitted to those instead, and `fit` may be None. `executor`
    and `progress` serve CAGEAN's bootstrap. Raises `InputError` for data that a model cannot represent.
    """
    check_crosscheck(fit.assessment if fit else None, models, fleets)
    vpa = VpaData(fit) if fit else None
    differences = tuple(_differences(vpa.stock, fleets)) if vpa and fleets else ()
    estimates, failures = [], []
    for settings in models:
        try:
            if fleets and not isinstance(settings, Cal):
                estimate = _forward(fleets, settings, executor, progress)
                estimates.append(replace(estimate, warnings=(*estimate.warnings, *differences)))
            elif vpa:
                estimates.append(_on_vpa_data(vpa, settings, executor, progress))
        except FitError as error:
            failures.append(f"{type(settings).__name__.upper()} has no fit: {error}")
    title = fit.assessment.control.title if fit else fleets.title if fleets else ""
    return Crosscheck(title, fit, vpa_estimate(fit) if fit else None, tuple(estimates), tuple(failures))
