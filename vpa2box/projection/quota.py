"""One year's fishing: each fleet stops at its quota or at its limit on F (A.8.6)."""

import numpy as np

from vpa2box.core.catch_equation import log_mean_survival_slope, mean_survival
from vpa2box.core.machine.jit import kernel
from vpa2box.projection.defects import Ledger, ProjectionDefect
from vpa2box.projection.fishery import Fishery
from vpa2box.projection.inputs import THOUSAND, Array, Projection, Scenario, Target
from vpa2box.projection.outcome import Equilibrium
from vpa2box.projection.reference_points import Point
from vpa2box.projection.references import limit_code

_SWEEPS = 20_000
_TOLERANCE = 1e-12


@kernel(_nrt=False)
def _solve(value: Array, selectivity: Array, M: Array, quota: Array, limit: Array, effort: Array) -> None:
    """Landings of fleet g are the sum over ages of value[g] F[g] (1 - exp(-Z)) / Z (A.2).

    They are concave in the fleet's own effort and fall with the others'. Newton steps from zero,
    one fleet at a time, therefore climb to the least efforts that take the quotas.
    """
    cases, fleets, ages = value.shape
    for case in range(cases):
        for _ in range(_SWEEPS):
            settled = True
            for fleet in range(fleets):
                now = effort[case, fleet]
                per_effort, curvature = 0.0, 0.0
                for age in range(ages):
                    Z = M[case, age]
                    for other in range(fleets):
                        Z += effort[case, other] * selectivity[case, other, age]
                    Z = max(Z, 1e-12)
                    mean = mean_survival(Z)
                    landed = value[case, fleet, age] * selectivity[case, fleet, age] * mean
                    per_effort += landed
                    curvature += (
                        landed
                        * selectivity[case, fleet, age]
                        * log_mean_survival_slope(Z, 1 - Z * mean, mean)
                    )
                slope = per_effort + now * curvature
                shortfall = quota[case, fleet] - now * per_effort
                if quota[case, fleet] <= 0:
                    wanted = 0.0
                elif slope > 0:
                    wanted = min(max(now + shortfall / slope, 0.0), limit[case, fleet])
                else:
                    wanted = limit[case, fleet]
                settled = settled and abs(wanted - now) <= _TOLERANCE * wanted
                effort[case, fleet] = wanted
            if settled:
                break


def effort_for_quota(value: Array, selectivity: Array, natural: Array, quota: Array, limit: Array) -> Array:
    """Each fleet's apical F, (case, fleet), that lands its quota, or its limit if that is lower.

    `value` (case, fleet, age) is what the fleet would land if it caught every fish; `selectivity`
    has the same shape, and `natural` is (case, age).
    """
    effort = np.zeros(quota.shape)
    arrays = [
        np.array(array, dtype=float, order="C") for array in (value, selectivity, natural, quota, limit)
    ]
    _solve(arrays[0], arrays[1], arrays[2], arrays[3], arrays[4], effort)
    return effort


def fishing_for_catch(numbers: Array, natural: Array, catch: Array, limit: float) -> Array:
    """The F, at most `limit`, that takes `catch` from `numbers`. All have one shape."""
    ones = np.ones((numbers.size, 1, 1))
    effort = effort_for_quota(
        numbers.reshape(ones.shape), ones, natural.reshape(-1, 1), catch.reshape(-1, 1), limit * ones[:, 0]
    )
    return effort.reshape(numbers.shape)


_HIGHEST_FIRST_GUESS = 2.0


class Fleets:
    """The fleets under one scenario. Each stock has its own fishery; two sexes are the ages of one."""

    def __init__(
        self,
        projection: Projection,
        fishery: Fishery,
        scenario: Scenario,
        points: dict[Point, Equilibrium],
        ledger: Ledger,
    ) -> None:
        self.projection, self.scenario, self.ledger = projection, scenario, ledger
        self.selectivity, self.landed = fishery.selectivity[:, :, 1:], fishery.landed[:, :, 1:]
        self.named = {
            (key.value if isinstance(key, Target) else limit_code(key, projection.spr_levels)): point.fishing[
                ..., None
            ]
            for key, point in points.items()
        }
        self.named[Target.CURRENT.value] = fishery.current[:, :, 1:]
        self.fisheries = 1 if projection.sexes else len(projection.groups)

    def fishing(self, ahead: int, present: Array, natural: Array, weights: Array, exposed: Array) -> Array:
        """F as (run, group, fleet, age) in the projected year `ahead`.

        `present` and `natural` are (run, group, age). `exposed` is last year's fishable biomass.
        """
        value = self._pooled(present[:, :, None] * self.landed * weights[:, :, 1:])
        selectivity, natural = self._pooled(self.selectivity), self._pooled(natural[:, :, None])
        limits = self._limits(ahead)
        limit = self._by_fishery(limits)
        quota = self._by_fishery(np.broadcast_to(self.scenario.quota[ahead] * THOUSAND, limits.shape))

        def landings(fishing: Array) -> Array:
            total = natural + fishing.sum(axis=1, keepdims=True)
            return np.asarray((value * fishing * mean_survival(total)).sum(axis=-1))

        several, misread = quota.shape[1] > 1, (limits < 0).any()
        if self.ledger.corrected or not (several or misread):
            effort = effort_for_quota(value, selectivity, natural[:, 0], quota, limit)
        else:
            # PRO-2BOX decides once which quotas bind: with every fleet at its limit.
            binding = quota < landings(self._pooled(limits[..., None] * self.selectivity))
            effort = effort_for_quota(
                value, selectivity, natural[:, 0], np.where(binding, quota, np.inf), limit
            )
            stuck = binding & (binding & (quota == 0)).any(axis=1, keepdims=True)
            self.ledger.corrects(ProjectionDefect.CLOSED_FLEET, quota[stuck].any())
            guess = quota / THOUSAND / np.maximum(self._by_fishery(exposed[..., None]), 1e-300)
            effort = np.where(stuck, np.minimum(guess, _HIGHEST_FIRST_GUESS), effort)
            overrun = (~binding & (landings(effort[..., None] * selectivity) > quota)).any()
            self.ledger.corrects(
                ProjectionDefect.SEXES_CODES if misread else ProjectionDefect.QUOTA_OVERRUN, overrun
            )
        return effort.reshape(self.projection.runs, self.fisheries, -1, 1) * self.selectivity

    def _limits(self, ahead: int) -> Array:
        """Apical F, (run, group, fleet). A code stays negative only where PRO-2BOX misreads it."""
        given = self.scenario.limit[ahead]
        limits = np.tile(given, (self.projection.runs, 1, 1))
        for code in np.unique(given[given < 0]):
            limits = np.where(given == code, self.named[code], limits)
        if self.projection.sexes:
            limits[:, 1] = np.where(given[1] < 0, limits[:, 1], given[0])
        return limits

    def _by_fishery(self, values: Array) -> Array:
        """From (run, group, fleet) to (fishery of a run, fleet)."""
        return values[:, : self.fisheries].reshape(-1, values.shape[-1])

    def _pooled(self, values: Array) -> Array:
        """From (run, group, fleet, age) to (fishery of a run, fleet, age)."""
        if self.projection.sexes:
            return np.concatenate([values[:, 0], values[:, 1]], axis=-1)
        return values.reshape(-1, *values.shape[2:])
