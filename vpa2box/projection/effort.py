"""The fishing mortality that takes a given catch."""

import math

import numpy as np

from vpa2box.core.jit import kernel
from vpa2box.model.projection import Array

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
                    dying = -math.expm1(-Z)
                    exposed = value[case, fleet, age] * selectivity[case, fleet, age] / Z
                    per_effort += exposed * dying
                    curvature += exposed * selectivity[case, fleet, age] * (1 - dying - dying / Z)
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
