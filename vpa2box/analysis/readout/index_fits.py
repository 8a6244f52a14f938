"""Reading the fits to indices and tags out of an evaluated model."""

from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from vpa2box.analysis.readout.population import catchabilities
from vpa2box.core.likelihood import log_constant, log_density, log_factorial, variance
from vpa2box.core.objective import evaluate
from vpa2box.core.packing.arrays import Array, Model
from vpa2box.core.packing.series import has_data
from vpa2box.core.tags import cohort_log_likelihood
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index, TagCohort
from vpa2box.model.defects import Defect
from vpa2box.model.fit import IndexFit, TagFit
from vpa2box.model.options import Distribution, Selectivity


class Saturated(NamedTuple):
    """The log-likelihoods of a perfect fit: by index, and of the tags by release area."""

    indices: Array
    tags: Array


def saturated(model: Model, corrections: Defect) -> Saturated:
    """With the variances of the model's latest evaluation."""
    settings, indices, corrected = model.settings[0], model.indices, Defect.DEVIANCE in corrections
    options = bool(settings["additive"]), int(corrections)
    by_index, by_area = np.zeros(len(indices.definitions)), np.zeros(2)
    with np.errstate(all="ignore"):
        for number, index in enumerate(indices.definitions):
            # The original never reaches the second stock's indices.
            if corrected or index["area"] == 0:
                kind, scale = int(index["distribution"]), model.parameters.values[index["scale"]]
                active = indices.active[number]
                pairs = zip(indices.observed[number, active], indices.sigma[number, active], strict=True)
                by_index[number] = sum(
                    log_density(kind, x, x, sigma, scale, *options, 0.0) for x, sigma in pairs
                )
        for cohort, counts in zip(
            model.tagging.cohorts, model.tagging.observed[:, : settings["stocks"]], strict=True
        ):
            by_area[cohort["area"]] += cohort_log_likelihood(
                counts,
                np.maximum(counts, 0) if corrected else counts,
                cohort["span"],
                cohort["released"],
                cohort["returned"],
                cohort["sigma"],
                int(settings["tag_distribution"]),
                *options,
                0.0,
            )[0]
    return Saturated(by_index, by_area)


def _scored_values(model: Model) -> Iterator[tuple[int, float, float, float]]:
    """Distribution, observed, predicted and weight of every term of the likelihood, in order."""
    settings, indices, tagging = model.settings[0], model.indices, model.tagging
    for number, index in enumerate(indices.definitions):
        active = indices.active[number]
        for observed, predicted in zip(
            indices.observed[number, active], indices.predicted[number, active], strict=True
        ):
            yield int(index["distribution"]), observed, predicted, 1.0
    kind = int(settings["tag_distribution"])
    for cohort, counts, means in zip(tagging.cohorts, tagging.observed, tagging.predicted, strict=True):
        weight, seen = cohort["sigma"] ** -2 if kind == Distribution.MULTINOMIAL else 1.0, 0.0
        for area in range(settings["stocks"]):
            for column in [*range(cohort["span"]), *([-1] if counts[area, -1] >= 0 else [])]:
                seen += means[area, column]
                yield kind, counts[area, column], means[area, column], weight
        yield kind, cohort["released"] - cohort["returned"], cohort["released"] - seen, weight


def constants(model: Model, corrections: Defect) -> float:
    """The terms of the log-likelihood that the objective leaves out."""
    total, term, flags = 0.0, 0.0, int(corrections)
    repeats = Defect.NEGATIVE_POISSON_MEAN not in corrections
    for kind, observed, predicted, weight in _scored_values(model):
        repeated = repeats and kind == Distribution.POISSON and predicted < 0 <= observed
        term = log_constant(kind, observed, flags) + (term if repeated else 0.0)
        total += weight * term
    if model.settings[0]["tag_distribution"] == Distribution.MULTINOMIAL:
        short = 0 if Defect.ROUNDED_FACTORIAL in corrections else 1
        total += sum(
            log_factorial(c["released"] - short, flags) / c["sigma"] ** 2 for c in model.tagging.cohorts
        )
    return float(total)


def tag_data_count(model: Model) -> int:
    stocks, tagging = model.settings[0]["stocks"], model.tagging
    return int((tagging.cohorts["span"] * stocks + 1).sum() + (tagging.observed[:, :stocks, -1] >= 0).sum())


def tag_fits(model: Model, cohorts: list[TagCohort]) -> list[TagFit]:
    stocks, tagging = model.settings[0]["stocks"], model.tagging
    tables = zip(cohorts, tagging.cohorts["span"], tagging.observed, tagging.predicted.copy(), strict=True)
    return [
        TagFit(
            cohort, seen[:stocks, -1], expected[:stocks, -1], seen[:stocks, :span], expected[:stocks, :span]
        )
        for cohort, span, seen, expected in tables
    ]


def _in_every_year(model: Model, estimates: Array) -> Array:
    """Predictions for the years without data too, from a copy of the model."""
    copy = deepcopy(model)
    copy.indices.definitions["first"], copy.indices.definitions["stop"] = 0, model.indices.predicted.shape[1]
    copy.settings["corrections"] |= int(Defect.NEGATIVE_CATCHABILITY | Defect.ZERO_PROPORTION)
    evaluate(copy, estimates)
    return copy.indices.predicted


def _discrepancies(index: Index, observed: Array, predicted: Array, variances: Array) -> Array:
    """Chi-square terms, with the lognormal's mean and variance on the arithmetic scale."""
    if index.likelihood is Distribution.LOGNORMAL:
        mean = predicted * np.exp(variances / 2)
        return (observed - mean) ** 2 / (
            (np.exp(variances) - 1) * np.where(predicted > 0, mean, observed) ** 2
        )
    return (observed - predicted) ** 2 / variances


def _selectivities(assessment: Assessment, index: Index, by_age: Array) -> Array:
    ages = (
        np.arange(index.first_age, index.last_age + 1) - assessment.first_age if index.used else np.arange(0)
    )
    given = index.selectivity is Selectivity.GIVEN
    table = by_age[np.clip(ages, 0, None if given else len(assessment.ages) - 1)].T
    table[:, ages < 0] = float(given)
    return table


def index_fits(assessment: Assessment, model: Model, estimates: Array, perfect: Array) -> list[IndexFit]:
    settings, indices = model.settings[0], model.indices
    options = bool(settings["additive"]), int(settings["corrections"])
    everywhere, catchability = _in_every_year(model, estimates), catchabilities(model)
    fits = []
    for number, index in enumerate(index for stock in assessment.modelled_indices for index in stock):
        definition, observed = indices.definitions[number], indices.observed[number].copy()
        fitted, scale = has_data(index, observed), model.parameters.values[definition["scale"]]
        predicted = np.where(indices.active[number], indices.predicted[number], 0.0)
        variances, kind = np.zeros(len(observed)), int(index.likelihood)
        with np.errstate(all="ignore"):
            for y in np.flatnonzero(fitted):
                variances[y] = variance(
                    kind, observed[y], predicted[y], indices.sigma[number, y], scale, *options
                )
            discrepancy = np.where(fitted, _discrepancies(index, observed, predicted, variances), 0.0)
        if definition["reference_year"] >= 0:
            discrepancy[definition["reference_year"]] = 0.0
        constant = index.selectivity is Selectivity.PARTIAL_CATCHES_CONSTANT
        known = (
            indices.has_shares[number]
            | constant
            | (index.selectivity is Selectivity.GIVEN and not index.selectivity_rows)
        )
        expected = np.where(known & (everywhere[number] != 0), everywhere[number], np.nan)
        fits.append(
            IndexFit(
                index=index,
                fitted=fitted,
                observed=observed,
                predicted=predicted,
                expected=np.where(fitted, predicted, expected),
                variance=variances,
                discrepancy=discrepancy,
                catchability=catchability[number],
                sample_size=indices.sample_size[number],
                selectivity=_selectivities(assessment, index, indices.selectivity[number]),
                mean=float(definition["mean"]),
                variance_scale=float(scale),
                data_count=int(definition["count"]),
                log_likelihood=float(definition["log_likelihood"]),
                deviance=float(2 * (perfect[number] - definition["log_likelihood"])),
            )
        )
    return fits
