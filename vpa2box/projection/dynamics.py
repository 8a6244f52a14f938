"""The dynamics of one year (PRO-2BOX manual, table 1). Arrays end in the axes (group, age)."""

import numpy as np

from vpa2box.projection.inputs import THOUSAND, Array, Projection, Structure

_FEWEST_SPAWNERS = 1e-6


def other(values: Array) -> Array:
    """The values of the other group."""
    return values[..., ::-1, :]


class YearDynamics:
    """The biology that every year of a projection shares."""

    def __init__(self, projection: Projection) -> None:
        self.projection = projection
        self.plus = np.array(projection.age_counts) - 1
        self.groups = np.arange(len(projection.groups))
        self.last_ages = (projection.first_age + self.plus).astype(float)
        self.ages = projection.first_age + np.arange(self.plus.max() + 1.0)
        fractions = [
            group.spawning_fractions or (group.spawning.month / 12,) * 2 for group in projection.groups
        ]
        self.natural_before_spawning, self.fishing_before_spawning = np.transpose(fractions)[..., None]
        self.maturity = np.zeros((len(self.groups), len(self.ages)))
        for row, group in zip(self.maturity, projection.groups, strict=True):
            row[: len(group.maturity)] = group.maturity
        shape = (projection.runs, *self.maturity.shape)
        self.transfer = np.broadcast_to(projection.history.transfer, shape)

    def _transfer(self, like: Array) -> Array:
        return self.transfer if like.ndim == 3 else self.transfer[:, None]

    def in_zone(self, numbers: Array) -> Array:
        """Numbers in each zone after mixing. `numbers` starts with the axes (run,) or (run, year)."""
        if not self.projection.two_stocks:
            return numbers
        moving = numbers * self._transfer(numbers)
        return numbers - moving + other(moving)

    def surviving(self, numbers: Array, survival: Array) -> Array:
        """What is left of each stock after mixing, given the fraction that survives in each zone."""
        if self.projection.structure is not Structure.OVERLAP:
            return self.in_zone(numbers) * survival
        return numbers * (survival + self._transfer(numbers) * (other(survival) - survival))

    def survival_to_spawning(self, natural: Array, fishing: Array) -> Array:
        return np.exp(-natural * self.natural_before_spawning - fishing * self.fishing_before_spawning)

    def spawner_numbers(self, numbers: Array, natural: Array, fishing: Array) -> Array:
        """Mature fish at spawning time, in one projected year or in all the assessed ones.

        Age 0 never counts: it is that spawning's own product.
        """
        by_year = self.projection.history.maturity
        maturity = self.maturity if by_year is None or numbers.ndim == 3 else by_year
        return (
            self.surviving(numbers, self.survival_to_spawning(natural, fishing)) * maturity * (self.ages > 0)
        )

    def spawners(self, numbers: Array, natural: Array, fishing: Array, weights: Array) -> Array:
        """Spawning biomass in tonnes (A.15). `weights` ends in (group, 1 + fleet, age)."""
        biomass = (self.spawner_numbers(numbers, natural, fishing) * weights[..., 0, :]).sum(
            axis=-1
        ) / THOUSAND
        return np.maximum(biomass, _FEWEST_SPAWNERS)

    def advance(self, numbers: Array, total: Array, plus_age: Array) -> tuple[Array, Array]:
        """Next year's numbers without recruits (A.1, A.4) and the plus group's mean age (A.27).

        `numbers` and `total` are (run, group, age), and `plus_age` is (run, group).
        """
        survival = np.exp(-total)
        left = self.surviving(numbers, survival)
        years_lived = self.surviving(numbers * (plus_age[..., None] + 1), survival)[:, self.groups, self.plus]
        entering = left[:, self.groups, self.plus - 1]
        pooled = entering + left[:, self.groups, self.plus] * self.projection.has_plus_group
        following = np.zeros_like(left)
        following[..., 1:] = left[..., :-1] * (self.ages[1:] < self.last_ages[:, None])
        following[:, self.groups, self.plus] = pooled
        mean_age = (self.last_ages * entering + years_lived) / np.where(pooled == 0, np.inf, pooled)
        return following, np.maximum(mean_age, self.last_ages)

    def curve_weights(self, ages: Array) -> Array:
        """Weights (..., group, 1 + fleet, age) from the growth curves, at ages (..., group, age)."""
        columns = self.projection.history.weights.shape[2]
        weights = np.zeros((*ages.shape[:-1], columns, ages.shape[-1]))
        for number, group in enumerate(self.projection.groups):
            for column, curve in enumerate((group.spawning, *group.fleets)):
                weights[..., number, column, :] = curve.weight(ages[..., number, :])
        return weights

    def with_plus_group_at(self, weights: Array, plus_age: Array) -> Array:
        """`weights`, with the plus group's taken from the curves at mean ages (..., group)."""
        grown = self.curve_weights(plus_age[..., None])
        return np.where((self.ages == self.last_ages[:, None])[:, None], grown, weights)

    def equilibrium_plus_age(self, total: Array) -> Array:
        """The plus group's mean age under a constant total mortality (manual, eq. 2.6b)."""
        return self.last_ages + 1 / np.expm1(total[..., self.groups, self.plus])

    def weights_by_age(self) -> Array:
        """Curve weights (group, 1 + fleet, age) at each exact age."""
        return self.curve_weights(np.broadcast_to(self.ages, self.maturity.shape))
