"""New indices and tag returns, drawn about a fit from the distributions that it assumes."""

from dataclasses import replace

import numpy as np

from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index, Observation, TagCohort, TagReturns
from vpa2box.model.fit import Fit, IndexFit, TagFit
from vpa2box.model.options import Distribution, Units

_COUNTS = (Distribution.POISSON, Distribution.MULTINOMIAL, Distribution.CHI_SQUARE)


def _value(fit: IndexFit, y: int, random: np.random.Generator) -> float:
    """In the data's own units."""
    kind, mean, variance = fit.index.likelihood, fit.predicted[y], fit.variance[y]
    if size := round(fit.sample_size[y]):
        return random.binomial(size, np.clip(mean / fit.sample_size[y], 0, 1)) / size
    if kind is Distribution.LOGNORMAL:
        value = mean * np.exp(np.sqrt(variance) * random.standard_normal())
    elif kind in _COUNTS:
        value = random.poisson(max(mean, 0))
    elif kind is Distribution.GAMMA and mean > 0 and variance > 0:
        value = random.gamma(mean**2 / variance, variance / mean)
    elif kind is Distribution.LAPLACE:
        value = random.laplace(mean, np.sqrt(variance / 2))
    else:
        value = random.normal(mean, np.sqrt(variance))
    return float(value * fit.mean)


def _index(fit: IndexFit, first_year: int, random: np.random.Generator) -> Index:
    relative = fit.index.units in (Units.RELATIVE_F, Units.RELATIVE_Z)

    def redrawn(seen: Observation) -> Observation:
        is_reference = relative and seen.value == 0
        if is_reference or not fit.fitted[y := seen.year - first_year]:
            return seen
        return seen._replace(value=_value(fit, y, random))

    return replace(fit.index, observations=tuple(map(redrawn, fit.index.observations)))


def _cohort(fit: TagFit, random: np.random.Generator) -> TagCohort:
    """Each tag is seen at most once, so the returns are multinomial. Missing counts stay missing."""
    seen = np.column_stack([fit.observed, fit.observed_at_end])
    expected = np.column_stack([fit.predicted, fit.predicted_at_end])
    chances = np.where(seen >= 0, np.maximum(expected, 0), 0).ravel() / fit.cohort.released
    drawn = random.multinomial(round(fit.cohort.released), [*chances / max(chances.sum(), 1), 0])[:-1]
    counts = np.where(seen >= 0, drawn.reshape(seen.shape), seen).tolist()
    returns = tuple(TagReturns(area, row[-1], tuple(row[:-1])) for area, row in enumerate(counts, 1))
    return replace(fit.cohort, returns=returns)


def pseudo_data(base: Fit, random: np.random.Generator) -> Assessment:
    """The assessment with new indices and tag returns. The catches stay exact, as a VPA assumes."""
    assessment = base.assessment
    fits = (index for stock in base.stocks for index in stock.indices)
    stocks = tuple(
        replace(
            stock, indices=tuple(_index(next(fits), assessment.first_year, random) for _ in stock.indices)
        )
        for stock in assessment.stocks
    )
    if tags := assessment.tags:
        by_cohort = {fit.cohort: fit for stock in base.stocks for fit in stock.tags}
        cohorts = (_cohort(by_cohort[c], random) if c in by_cohort else c for c in tags.cohorts)
        tags = replace(tags, cohorts=tuple(cohorts))
    return replace(assessment, stocks=stocks, tags=tags)
