"""Fitting the other estimators beside a VPA."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import TypeGuard

import numpy as np

from vpa2box.alternatives.cal.estimator import fit_cal
from vpa2box.alternatives.estimates import Crosscheck, Estimate
from vpa2box.alternatives.fleets.data import FleetData
from vpa2box.alternatives.fleets.file import read_fleets
from vpa2box.alternatives.fleets.from_vpa import as_fleets, as_one_fleet
from vpa2box.alternatives.forward.cagean import fit_cagean
from vpa2box.alternatives.forward.catchem import fit_catchem
from vpa2box.alternatives.plausibility import judged
from vpa2box.alternatives.production import with_production
from vpa2box.alternatives.settings import Cagean, Cal, Catchem, Settings, check_crosscheck
from vpa2box.alternatives.vpa_data import VpaData, vpa_estimate
from vpa2box.analysis.executor import Progress
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import FitError, InputError
from vpa2box.model.fit import Fit
from vpa2box.simulation.base import as_fit

FleetSource = FleetData | str | os.PathLike[str]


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
        return with_production(fit_cal(vpa, settings), vpa.stock.weights, vpa.catch)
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


def _is_fleet_source(source: object) -> TypeGuard[FleetSource]:
    is_file = isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"
    return is_file or isinstance(source, FleetData)


def crosscheck(
    fit: Fit | Assessment | FleetSource | None = None,
    models: Sequence[Settings] | None = None,
    *,
    fleets: FleetSource | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Crosscheck:
    """Fit CAL and CAGEAN (Collie 1988) and CATCHEM (Porch and Turner) to a VPA's data, or to a fleet file.

    Parameters
    ----------
    fit
        A VPA-2BOX model of one stock: a fit, or an assessment, which is then fitted by the gradient
        search. Or a fleet file (.toml) on its own.
    models
        The settings of each model to fit: `Cal`, `Cagean` and `Catchem` of `vpa2box.alternatives`.
        By default all three, or the last two if there is no VPA.
    fleets
        A fleet file, or what `load_fleets` read from one, to which CAGEAN and CATCHEM are fitted in
        place of the VPA's data.
    executor
        Runs CAGEAN's bootstraps; without one they run in turn.
    progress
        Called with the kind of work, how much is done and how much there is.

    Returns
    -------
    Crosscheck
        An `Estimate` for the VPA and for each model: numbers in the units of the catch at age, F per
        year, and spawning biomass in tonnes if the weights are in kg. Read each one's `warnings`,
        which begin with anything absurd. A model that found no fit is named in `failures`.

    Raises
    ------
    InputError
        For data that a model cannot represent. docs/crosscheck.md describes the models.

    Examples
    --------
    >>> import vpa2box
    >>> from vpa2box.alternatives import Cagean, Cal
    >>> result = vpa2box.crosscheck(vpa2box.load("stock.ctl"), [Cal(weighting="equal"), Cagean()])
    >>> [(own.model, own.status) for own in result.alternatives]
    [('CAL', 'converged'), ('CAGEAN', 'converged')]
    >>> by_year = vpa2box.tables(result)["by_year"]
    >>> bool(by_year["spawning_biomass_over_vpa"].between(0.8, 1.25).all())
    True
    """
    if _is_fleet_source(fit):
        if fleets is not None:
            raise InputError("give one fleet file: `fleets` goes with a VPA")
        fit, fleets = None, fit
    data = load_fleets(fleets) if isinstance(fleets, str | os.PathLike) else fleets
    base = None if fit is None else as_fit(fit)
    if models is None:
        models = (Cal(), Cagean(), Catchem()) if base else (Cagean(), Catchem())
    check_crosscheck(base.assessment if base else None, models, data)

    vpa, reference = (VpaData(base), judged(vpa_estimate(base))) if base else (None, None)
    if vpa and reference:
        reference = with_production(reference, vpa.stock.weights, vpa.catch)
    differences = tuple(_differences(vpa.stock, data)) if vpa and data else ()
    estimates, failures = [], []
    for settings in models:
        try:
            if data and not isinstance(settings, Cal):
                estimate = _forward(data, settings, executor, progress)
                estimates.append(replace(estimate, warnings=(*estimate.warnings, *differences)))
            elif vpa:
                estimates.append(_on_vpa_data(vpa, settings, executor, progress))
        except FitError as error:
            failures.append(f"{type(settings).__name__.upper()} has no fit: {error}")
    title = base.assessment.control.title if base else data.title if data else ""
    alternatives = tuple(judged(own, reference) for own in estimates)
    return Crosscheck(title, base, reference, alternatives, tuple(failures))
