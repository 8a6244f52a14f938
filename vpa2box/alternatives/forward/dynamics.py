"""The forward model (Porch and Turner, eq. 1 to 4), and the chain rule back through it.

Arrays run over fleets, then years, then ages.
"""

from typing import NamedTuple

import numpy as np

from vpa2box.core.catch_equation import log_mean_survival_slope, mean_survival
from vpa2box.model.fit import Array

_LOWEST_Z = 1e-7  # the mean survival's slope is 0/0 at 0


class Rates(NamedTuple):
    """The model's inputs, or an objective's derivatives in their logarithms.

    `recruits` is by year, `initial` by age from the second, and `intensity` (the F at a selectivity
    of 1) by fleet and year. `curve` holds the stock-recruit parameters, if any.
    """

    recruits: Array
    initial: Array
    intensity: Array
    selectivity: Array
    curve: Array


class ForwardPopulation:
    """Numbers and catches from `rates`. The terms of an objective add their derivatives to the `by_`
    arrays, and `gradient` carries those back to the rates."""

    def __init__(self, rates: Rates, natural_mortality: Array) -> None:
        self.rates = rates
        self.fleet_f = rates.intensity[:, :, None] * rates.selectivity
        self.fishing = self.fleet_f.sum(axis=0)
        self.mortality = np.maximum(self.fishing + natural_mortality, _LOWEST_Z)
        self.survival = np.exp(-self.mortality)
        self.numbers = self._project()
        mean = mean_survival(self.mortality)
        self._mean_numbers = self.numbers * mean
        self._mean_slope = log_mean_survival_slope(self.mortality, self.survival, mean)
        self.catch = self.fleet_f * self._mean_numbers

        self.by_log_catch = np.zeros_like(self.catch)
        self.by_log_numbers = np.zeros_like(self.numbers)
        self.by_mortality = np.zeros_like(self.numbers)
        self.by_log_rates = Rates(*(np.zeros_like(rate) for rate in rates))

    def _project(self) -> Array:
        numbers = np.empty_like(self.survival)
        numbers[:, 0], numbers[0, 1:] = self.rates.recruits, self.rates.initial
        for age in range(1, numbers.shape[1]):
            numbers[1:, age] = numbers[:-1, age - 1] * self.survival[:-1, age - 1]
        plus, survival = numbers[:, -1].tolist(), self.survival[:, -1].tolist()
        for year in range(1, len(plus)):
            plus[year] += plus[year - 1] * survival[year - 1]
        numbers[:, -1] = plus
        return numbers

    def alive(self, month: int) -> Array:
        """The numbers after `month` months, or on average over the year if it is negative."""
        return self._mean_numbers if month < 0 else self.numbers * np.exp(-month / 12 * self.mortality)

    def add_by_log_alive(self, month: int, derivatives: Array) -> None:
        self.by_log_numbers += derivatives
        self.by_mortality += derivatives * (self._mean_slope if month < 0 else -month / 12)

    def gradient(self) -> Rates:
        """Call it once, after every term."""
        self.add_by_log_alive(-1, self.by_log_catch.sum(axis=0))
        total, carried = self.by_log_numbers, np.zeros_like(self.numbers)
        # The shares of next year's plus group that come from each of the two oldest ages.
        shares = (self.numbers * self.survival)[:-1, -2:] / self.numbers[1:, -1:]
        plus, stayed = total[:, -1].tolist(), shares[:, 1].tolist()
        for year in reversed(range(len(stayed))):
            plus[year] += plus[year + 1] * stayed[year]
        carried[:-1, -2:] = np.array(plus[1:])[:, None] * shares
        total[:, -2:] += carried[:, -2:]
        for age in reversed(range(total.shape[1] - 2)):
            carried[:-1, age] = total[1:, age + 1]
            total[:, age] += carried[:, age]
        by_log_f = self.by_log_catch + (self.by_mortality - carried) * self.fleet_f
        direct = self.by_log_rates
        return Rates(
            total[:, 0],
            total[0, 1:],
            direct.intensity + by_log_f.sum(axis=2),
            direct.selectivity + by_log_f,
            direct.curve,
        )
