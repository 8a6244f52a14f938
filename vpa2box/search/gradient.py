"""The gradient search: quasi-Newton steps within real bounds, from several seeded starts."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from vpa2box.core.machine.jit import inlined, kernel
from vpa2box.core.objective import objective
from vpa2box.core.packing.arrays import Array, Model, Record, Records
from vpa2box.core.stages import pointer_to
from vpa2box.search.quasi_newton import Minimum, minimise
from vpa2box.search.result import SearchResult

_STEP = 1e-7  # the objective is exact to about 1e-13, so forward differences keep six digits
_SHIFT = 1e-3
_SAME_MINIMUM = 0.01
_AGREEING_STARTS, _FEWEST_STARTS, _MOST_STARTS = 3, 10, 40
_JITTER, _SPREADS = 0.5, (0.25, 0.5, 1.0)
_ROUGH = 1e-5
_ITERATIONS, _ITERATIONS_PER_PARAMETER = 200, 12
_FINITE_START_TRIALS = 200


# How a parameter maps to its coordinate: ln(value + shift) if `logged`, else value / size.
_AXIS = np.dtype([(name, float) for name in ("lowest", "highest", "size", "shift", "logged", "upper")])


@inlined
def _estimate(axis: Record, coordinate: float) -> float:
    value = np.exp(coordinate) - axis.shift if axis.logged else coordinate * axis.size
    return min(max(value, axis.lowest), axis.highest)


@kernel(_nrt=False)
def _value_and_gradient(
    model: Model, axes: Records, point: Array, ceiling: float, estimates: Array, gradient: Array
) -> float:
    """Forward differences, skipped if the value is above `ceiling`."""
    pointer = pointer_to(model)
    for k in range(len(point)):
        estimates[k] = _estimate(axes[k], point[k])
    value = objective(pointer, estimates)
    if value <= ceiling:
        for k in range(len(point)):
            step = -_STEP if point[k] + _STEP > axes[k].upper else _STEP
            kept, estimates[k] = estimates[k], _estimate(axes[k], point[k] + step)
            gradient[k] = (objective(pointer, estimates) - value) / step
            estimates[k] = kept
    return value


class Landscape:
    """A model's objective in coordinates that suit the search.

    A parameter that cannot be negative is ln(value + shift), where the small shift lets it reach a
    bound of 0. Any other is divided by its starting size.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        bounds = model.parameters.bounds
        self._lowest, self._highest, start = bounds["lower"].copy(), bounds["upper"].copy(), bounds["start"]
        span = np.minimum(self._highest - self._lowest, 1.0)
        self._size = np.where(start != 0, np.abs(start), np.where(span > 0, 0.1 * span, 1.0))
        self._logged = self._lowest >= 0
        self._shift = np.where(start > 0, np.maximum(_SHIFT * self._size - self._lowest, 0.0), self._size)
        self.lower, self.upper = self.coordinates(self._lowest), self.coordinates(self._highest)
        columns = (self._lowest, self._highest, self._size, self._shift, self._logged, self.upper)
        self._axes = np.array(list(zip(*columns, strict=True)), _AXIS)
        self._work = np.zeros(len(bounds))

    def coordinates(self, estimates: Array) -> Array:
        estimates = np.clip(estimates, self._lowest, self._highest)
        logs = np.log(np.where(self._logged, estimates + self._shift, 1.0))
        return np.where(self._logged, logs, estimates / self._size)

    def estimates(self, point: Array) -> Array:
        values = np.where(self._logged, np.exp(point * self._logged) - self._shift, point * self._size)
        values = np.clip(values, self._lowest, self._highest)
        return np.where(
            point <= self.lower, self._lowest, np.where(point >= self.upper, self._highest, values)
        )

    def stretch(self, estimates: Array) -> Array:
        """The derivative of each estimate in its coordinate."""
        return np.where(self._logged, estimates + self._shift, self._size)

    def value_and_gradient(self, point: Array, ceiling: float) -> tuple[float, Array]:
        if len(point) != len(self._work):
            raise ValueError(f"expected {len(self._work)} coordinates, found {len(point)}")
        gradient = np.zeros(len(point))
        return _value_and_gradient(self.model, self._axes, point, ceiling, self._work, gradient), gradient

    def descend(
        self, start: Array, hessian: Array | None = None, tolerance: float = 1e-9, iterations: int = 5000
    ) -> Minimum:
        """The nearest minimum, with `point` as estimates. `hessian` is in the search's coordinates."""
        point = self.coordinates(start)
        found = minimise(
            self.value_and_gradient, point, self.lower, self.upper, hessian, tolerance, iterations
        )
        return found._replace(point=self.estimates(found.point))

    def jitter(self, estimates: Array, random: np.random.Generator, spread: float = _JITTER) -> Array:
        """A start near `estimates` whose objective is finite, if one is found."""
        centre = self.coordinates(estimates)
        for _ in range(_FINITE_START_TRIALS):
            point = np.clip(centre + spread * random.standard_normal(len(centre)), self.lower, self.upper)
            if np.isfinite(self.value_and_gradient(point, -np.inf)[0]):
                break
        return self.estimates(point)


def generator(seed: int, *keys: int) -> np.random.Generator:
    """A random stream of its own for each set of keys."""
    return np.random.default_rng([seed % 2**32, *keys])


def gradient_search(
    model: Model, start: Array, seed: int, starts: int | None = None, candidates: Sequence[Array] = ()
) -> SearchResult:
    """Descend from `start` and any other `candidates`, then from points scattered in turn about
    `start` and about the best so far. The best of these rough descents is then finished.

    Without a number of `starts`, it goes on until three of at least ten have found the same minimum.
    """
    landscape, random = Landscape(model), generator(seed)
    initial = landscape.value_and_gradient(landscape.coordinates(start), -np.inf)[0]
    if not len(start):
        return SearchResult(start, initial, (), converged=True, hit_limit=False)
    iterations = _ITERATIONS + _ITERATIONS_PER_PARAMETER * len(start)
    descend_roughly = partial(landscape.descend, tolerance=_ROUGH, iterations=iterations)
    found = [descend_roughly(point) for point in (start, *candidates)]
    while len(found) < (starts or _MOST_STARTS):
        best = min(found, key=_height)
        agreeing = sum(minimum.value < best.value + _SAME_MINIMUM for minimum in found)
        # Descents that never end mean an objective with no minimum, which more starts cannot cure.
        endless = sum(np.isfinite(minimum.value) and not minimum.converged for minimum in found)
        settled = len(found) >= _FEWEST_STARTS and agreeing >= _AGREEING_STARTS
        if starts is None and (settled or endless >= _AGREEING_STARTS):
            break
        centre, spread = best.point if len(found) % 2 else start, _SPREADS[len(found) % len(_SPREADS)]
        found.append(descend_roughly(landscape.jitter(centre, random, spread)))
    best = min(found, key=_height)
    best = landscape.descend(best.point, best.hessian, iterations=2 * iterations)
    history = np.fmin.accumulate([*(minimum.value for minimum in found[:-1]), best.value])
    return SearchResult(
        best.point, initial, tuple(history.tolist()), best.converged, hit_limit=not best.converged
    )


def _height(minimum: Minimum) -> float:
    return minimum.value if np.isfinite(minimum.value) else np.inf
