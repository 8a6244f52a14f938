"""CATCHEM (Porch and Turner, appendix): the forward model fitted to total catches, indices and ages."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vpa2box.alternatives.estimates import Estimate
from vpa2box.alternatives.fleets.data import FleetData
from vpa2box.alternatives.forward.catch_variance import estimate_catch_cv
from vpa2box.alternatives.forward.layout import Layout
from vpa2box.alternatives.forward.predictions import Sighting, index_sighting
from vpa2box.alternatives.forward.preparation import usable_years, with_settings
from vpa2box.alternatives.forward.results import forward_estimate
from vpa2box.alternatives.forward.search import ForwardModel, Solution, descend, search
from vpa2box.alternatives.forward.terms import (
    CatchCompositions,
    Lognormal,
    SurveyComposition,
    Term,
    TotalCatches,
)
from vpa2box.alternatives.settings import Catchem

_OVERDISPERSED = 3.0


def _total_catches(data: FleetData, settings: Catchem) -> TotalCatches:
    """The dispersion is that which gives a fleet's average catch the fleet's CV."""
    dispersion = [
        1.0
        if fleet.is_survey
        else (settings.catch_cv or fleet.catch_cv) ** 2 * fleet.catch[fleet.catch > 0].mean()
        for fleet in data.fleets
    ]
    return TotalCatches(
        np.array([fleet.catch for fleet in data.fleets]),
        np.array([fleet.weights for fleet in data.fleets]),
        np.array(dispersion),
    )


def _compositions(data: FleetData, settings: Catchem) -> Iterator[Term]:
    counts = np.array(
        [
            fleet.composition * np.minimum(fleet.sample_size, settings.largest_sample)[:, None]
            for fleet in data.fleets
        ]
    )
    yield CatchCompositions(counts * np.array([fleet.catch > 0 for fleet in data.fleets])[:, :, None])
    for number, fleet in enumerate(data.fleets):
        if fleet.is_survey:
            yield SurveyComposition(counts[number], Sighting(np.ones(1), fleet.month, number))


def catchem_model(data: FleetData, settings: Catchem, notes: list[str]) -> ForwardModel:
    """Eq. 5, with a minus sign before the multinomial term and the CV squared in the lognormal's."""
    data = with_settings(data, settings)
    layout = Layout(data)
    terms: list[tuple[str, Term]] = [("total catches", _total_catches(data, settings))]
    terms += [("age compositions", term) for term in _compositions(data, settings)]
    for index in data.indices:
        usable = usable_years(data, layout, index, notes)
        precision = np.where(usable, 1 / np.log1p(np.square(settings.index_cv or index.cv)), 0.0)
        if usable.any():
            terms.append(
                ("indices", Lognormal("index", index.name, index_sighting(index), index.values, precision))
            )
    notes += [f"the effort of {fleet.name} is left out" for fleet in data.fleets if fleet.effort is not None]
    notes += [
        f"the catchability blocks of {fleet.name} are left out"
        for fleet in data.fleets
        if fleet.catchability_blocks
    ]
    return ForwardModel(data, layout, terms)


def _overdispersion(data: FleetData, estimate: Estimate) -> Iterator[str]:
    """The deviance of true multinomial samples is about their number of free proportions."""
    free = sum(int((fleet.composition > 0).sum() - fleet.aged.sum()) for fleet in data.fleets)
    factor = 2 * estimate.measures["age compositions"] / max(free, 1)
    if factor > _OVERDISPERSED:
        yield (
            f"the age samples vary {factor:.0f} times more than their sizes imply, so they outweigh the "
            "indices; compare a fit with a lower cap on the sample size"
        )


def _with_estimated_cv(data: FleetData, settings: Catchem, given: Estimate, start: Solution) -> Estimate:
    """`given` and `start` are the fit with the fleets' own CVs."""

    def unchanged(reason: str) -> Estimate:
        warning = f"the CV of the catches could not be estimated, so the given CVs are kept: {reason}"
        return replace(given, warnings=(*given.warnings, warning))

    def model_with(cv: float, notes: list[str]) -> ForwardModel:
        return catchem_model(data, replace(settings, catch_cv=cv, estimate_catch_cv=False), notes)

    if not given.converged:
        return unchanged("the fit with them did not converge")
    found, notes = estimate_catch_cv(lambda cv: model_with(cv, []), start), list[str]()
    if found.runs_away:
        return unchanged(
            f"the likelihood still rises at {found.cv:g}, the highest CV tried, which is a sign that the "
            "catches conflict with the age samples"
        )
    model = model_with(found.cv, notes)
    estimate = forward_estimate(
        "CATCHEM", model, [descend(model, found.point, start.lower, start.upper)], notes
    )
    limits = {
        "catch CV": found.cv,
        "catch CV, lower limit": found.lower,
        "catch CV, upper limit": found.upper,
    }
    return replace(
        estimate,
        measures={**estimate.measures, **limits},
        notes=(*estimate.notes, found.text),
        warnings=(*estimate.warnings, *found.warnings),
    )


def fit_catchem(data: FleetData, settings: Catchem) -> Estimate:
    notes: list[str] = []
    model = catchem_model(data, settings, notes)
    solutions = search(model)
    estimate = forward_estimate("CATCHEM", model, solutions, notes)
    if settings.estimate_catch_cv:
        estimate = _with_estimated_cv(data, settings, estimate, solutions[0])
    return replace(estimate, warnings=(*estimate.warnings, *_overdispersion(data, estimate)))
