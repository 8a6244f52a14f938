"""Collie's tests of CAL on data with known errors.

As in the paper, the fitted VPA is taken as the true stock and its index predictions as correct
indices. CAL knows the partial recruitment, and weights the indices equally.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from vpa2box.alternatives.cal.estimator import screen
from vpa2box.alternatives.cal.recursion import Recursion
from vpa2box.alternatives.cal.search import Tuner, predicted, scaled_to_maximum
from vpa2box.alternatives.settings import require_one_stock
from vpa2box.alternatives.vpa_data import VpaData
from vpa2box.analysis.executor import Progress
from vpa2box.analysis.resampling import draw
from vpa2box.model.data import AgeRow, Index, Stock
from vpa2box.model.defects import ALL_CORRECTIONS
from vpa2box.model.fit import Array, Fit
from vpa2box.model.options import CatchDistribution, Selectivity
from vpa2box.search.gradient import generator

_CATCH_METHODS = (Selectivity.PARTIAL_CATCHES, Selectivity.PARTIAL_CATCHES_CONSTANT)


class Trial(NamedTuple):
    """One fit of CAL. `spawning_biomass` (last year) and `catchability` (by index) are ratios to the
    truth. `correlation` is that of each index with its fit."""

    terminal_f: float
    mean_m: float
    spawning_biomass: float
    catchability: Array
    correlation: Array
    converged: bool
    at_limit: bool


class TrueValues(NamedTuple):
    """What CAL should find. The indices are numbered as in the data file; `notes` name the data left out."""

    terminal_f: float
    mean_m: float
    index_numbers: tuple[int, ...]
    notes: tuple[str, ...]


def ageing_matrix(ages: range, largest_sd: float, ramp: Sequence[int]) -> Array:
    """True age x estimated age, normal about the true age. The standard deviation, in years, is 0
    before the first age of `ramp` and rises evenly to `largest_sd` at the second. The youngest and
    oldest ages take the tails."""
    true = np.array(ages, dtype=float)[:, None]
    deviation = largest_sd * np.clip((true - ramp[0] + 1) / (ramp[1] - ramp[0] + 1), 0, 1)
    edges = np.array([-np.inf, *(age + 0.5 for age in ages[:-1]), np.inf])
    with np.errstate(divide="ignore"):
        return np.diff(ndtr((edges - true) / deviation), axis=1)


def confined(matrix: Array, plus: int) -> Array:
    """The same error, except that a fish that would cross into or out of the plus group, which starts at
    row `plus`, keeps its true age."""
    old = np.arange(len(matrix)) >= plus
    kept = matrix * (old[:, None] == old)
    return kept + np.diag(1 - kept.sum(axis=1))


def misaged(stock: Stock, matrix: Array) -> Stock:
    """A = E C, for the catch and for partial catches given in numbers."""

    def rows(table: tuple[AgeRow, ...]) -> tuple[AgeRow, ...]:
        return tuple(AgeRow(year, tuple((np.maximum(row, 0) @ matrix).tolist())) for year, row in table)

    def index(own: Index) -> Index:
        return (
            replace(own, selectivity_rows=rows(own.selectivity_rows))
            if own.selectivity in _CATCH_METHODS
            else own
        )

    return replace(stock, catch=rows(stock.catch), indices=tuple(map(index, stock.indices)))


class KnownStock:
    """The stock on which both experiments are run."""

    def __init__(self, fit: Fit) -> None:
        require_one_stock(fit.assessment)
        self._vpa = VpaData(fit)
        self._recursion = Recursion(self._vpa, None)
        self.terminal_f = float(fit.stocks[0].apical_f[-1])
        self.truth = TrueValues(
            self.terminal_f,
            float(self._recursion.natural_mortality.mean()),
            tuple(own.number + 1 for own in self._vpa.indices),
            tuple(self._vpa.notes),
        )
        self._indices = self._recursion.abundance(self.terminal_f)
        self._biomass = self._recursion.population(self.terminal_f)[2][-1]

    def _trial(self, tuner: Tuner, indices: Array, estimate_m: bool = False) -> Trial:
        observed, years = scaled_to_maximum(indices), np.arange(indices.shape[1], dtype=float)
        found = tuner.tune(observed, np.ones(len(observed)), estimate_m)
        abundance = tuner.recursion.abundance(found.terminal_f, found.m_factor)
        fitted, given = predicted(observed, abundance), self._indices > 0
        correlations = [
            screen("", years[has], values[has], own[has], found.terminal_f).correlation
            for values, own, has in zip(observed, fitted, given, strict=True)
        ]
        biomass = tuner.recursion.population(found.terminal_f, found.m_factor)[2][-1]
        return Trial(
            found.terminal_f,
            found.m_factor * self.truth.mean_m,
            float(biomass / self._biomass) if self._biomass > 0 else math.nan,
            fitted.max(axis=1) * indices.max(axis=1) / abundance.max(axis=1),
            np.array(correlations),
            found.converged,
            bool(found.at_limit),
        )

    def with_ageing_error(self, matrices: Mapping[str, Array]) -> dict[str, Trial]:
        """Correct indices and misaged catches, for each matrix over the ages of the data."""
        stocks = self._vpa.fit.assessment.stocks
        return {
            label: self._trial(
                Tuner(Recursion(self._vpa, None, tuple(misaged(stock, matrix) for stock in stocks))),
                self._indices,
            )
            for label, matrix in matrices.items()
        }

    def with_index_error(
        self, sigma: float, count: int, seed: int, estimate_m: bool = False, progress: Progress | None = None
    ) -> list[Trial]:
        """Correct catches, and indices times exp(w - sigma^2 / 2), where w is normal (eq. 3)."""
        tuner, cv, trials = Tuner(self._recursion), math.sqrt(math.expm1(sigma**2)), []
        for number in range(count):
            ones, random = np.ones(self._indices.size), generator(seed, number)
            errors = draw(CatchDistribution.LOGNORMAL, ones, cv, random, ALL_CORRECTIONS)
            trials.append(self._trial(tuner, self._indices * errors.reshape(self._indices.shape), estimate_m))
            if progress:
                progress("index error", number + 1, count)
        return trials
