"""The terms of the forward models' objectives, as negative log-likelihoods without constants.

Calling a term returns its value and adds its derivatives to the population.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vpa2box.alternatives.forward.dynamics import ForwardPopulation
from vpa2box.alternatives.forward.predictions import Prediction, Sighting
from vpa2box.core.penalties import expected_recruits
from vpa2box.model.fit import Array

Term = Callable[[ForwardPopulation], float]


@dataclass(frozen=True, eq=False)
class TotalCatches:
    """Normal, with a variance of `dispersion` times the expected catch (Porch and Turner, eq. 5).

    `observed` is by fleet and year, `weights` also by age, and `dispersion` by fleet.
    """

    observed: Array
    weights: Array
    dispersion: Array

    def __call__(self, population: ForwardPopulation) -> float:
        by_age = population.catch * self.weights
        expected = by_age.sum(axis=2)
        ratio = np.where(self.observed > 0, self.observed / expected, 1.0)
        scale = 0.5 / self.dispersion[:, None]
        population.by_log_catch += by_age * (scale * (1 - ratio**2))[:, :, None]
        return float((scale * expected * (ratio - 1) ** 2).sum())


def _multinomial(counts: Array, expected: Array) -> tuple[float, Array]:
    """-n p ln(expected p), less its value at a perfect fit; and its derivatives in ln(expected)."""
    totals = np.maximum(expected.sum(axis=-1, keepdims=True), 1e-300)
    fitted = expected * (counts.sum(axis=-1, keepdims=True) / totals)
    seen = counts > 0
    return float(counts[seen] @ np.log(counts[seen] / fitted[seen])), fitted - counts


@dataclass(frozen=True, eq=False)
class CatchCompositions:
    """`counts` are sample size x proportion, by fleet, year and age."""

    counts: Array

    def __call__(self, population: ForwardPopulation) -> float:
        value, derivatives = _multinomial(self.counts, population.catch)
        population.by_log_catch += derivatives
        return value


@dataclass(frozen=True, eq=False)
class SurveyComposition:
    counts: Array
    sighting: Sighting

    def __call__(self, population: ForwardPopulation) -> float:
        value, derivatives = _multinomial(self.counts, self.sighting.by_age(population))
        self.sighting.add_by_log(population, derivatives)
        return value


@dataclass(frozen=True, eq=False)
class Lognormal:
    """`precision` is 1 / the variance of each logarithm, and 0 where there is no value.

    With `scaled`, the predictions are multiplied by the q that fits best. The objective is then flat
    in q, so q adds nothing to the derivatives.
    """

    kind: str
    name: str
    prediction: Prediction
    observed: Array
    precision: Array
    scaled: bool = True

    def _fit(self, predicted: Array) -> tuple[Array, float]:
        residuals = np.log(np.where(self.precision > 0, self.observed / predicted, 1.0))
        log_q = float((self.precision * residuals).sum() / self.precision.sum()) if self.scaled else 0.0
        return residuals - log_q, log_q

    def scale(self, population: ForwardPopulation) -> float:
        return math.exp(self._fit(self.prediction(population)[0])[1])

    def expected(self, population: ForwardPopulation) -> Array:
        return self.prediction(population)[0] * self.scale(population)

    def __call__(self, population: ForwardPopulation) -> float:
        predicted, add_by_log = self.prediction(population)
        residuals = self._fit(predicted)[0]
        weighted = self.precision * residuals
        add_by_log(-weighted)
        return float((weighted * residuals).sum() / 2)


@dataclass(frozen=True, eq=False)
class StockRecruit:
    """Lognormal recruitment about a Beverton-Holt curve of the spawners `lag` years before."""

    spawners: Sighting
    lag: int
    precision: float

    def __call__(self, population: ForwardPopulation) -> float:
        biomass, add_by_log = self.spawners(population)
        alpha, beta = population.rates.curve
        parents = biomass[: len(biomass) - self.lag]
        expected = expected_recruits(parents, alpha, beta, 0.0)  # type: ignore[arg-type]
        residuals = np.log(population.numbers[self.lag :, 0] / expected)
        weighted = self.precision * residuals
        by_log_parents = -weighted * beta / (beta + parents)
        population.by_log_numbers[self.lag :, 0] += weighted
        population.by_log_rates.curve[:] -= weighted.sum(), by_log_parents.sum()
        add_by_log(np.append(by_log_parents, np.zeros(self.lag)))
        return float(weighted @ residuals / 2)
