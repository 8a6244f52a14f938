"""The gradient search: quasi-Newton steps within real bounds, from several seeded starts."""

import numpy as np

from vpa2box.core.jit import kernel
from vpa2box.core.objective import objective
from vpa2box.core.packed import Array, Model
from vpa2box.core.stages import pointer_to
from vpa2box.search.quasi_newton import Minimum, minimise
from vpa2box.search.replay import Outcome

_STEP = 1e-7  # the objective is exact to about 1e-13, so forward differences keep six digits
_SHIFT = 1e-3
_SAME_MINIMUM = 0.01
_AGREEING_STARTS, _FEWEST_STARTS, _MOST_STARTS = 3, 6, 40
_JITTER = 0.5
_FINITE_START_TRIALS = 200


@kernel(_nrt=False)
def _value_and_gradient(
    model: Model, estimates: Array, moved: Array, steps: Array, ceiling: float, gradient: Array
) -> float:
    """Forward differences, skipped if the value is above `ceiling`. `moved` holds each one's new value."""
    pointer = pointer_to(model)
    value = objective(pointer, estimates)
    if value <= ceiling:
        for k in range(len(estimates)):
            kept, estimates[k] = estimates[k], moved[k]
            gradient[k] = (objective(pointer, estimates) - value) / steps[k]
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
        self._lowest, self._highest = bounds["lower"].copy(), bounds["upper"].copy()
        span = np.minimum(self._highest - self._lowest, 1.0)
        self._size = np.where(
            bounds["start"] != 0, np.abs(bounds["start"]), np.where(span > 0, 0.1 * span, 1.0)
        )
        self._logged = self._lowest >= 0
        self._all_logged = bool(self._logged.all())
        self._shift = np.where(
            bounds["start"] > 0, np.maximum(_SHIFT * self._size - self._lowest, 0.0), self._size
        )
        self.lower, self.upper = self.coordinates(self._lowest), self.coordinates(self._highest)
        self._turning_points = self.upper - _STEP

    def coordinates(self, estimates: Array) -> Array:
        estimates = np.clip(estimates, self._lowest, self._highest)
        logs = np.log(np.where(self._logged, estimates + self._shift, 1.0))
        return np.where(self._logged, logs, estimates / self._size)

    def estimates(self, point: Array) -> Array:
        if self._all_logged:
            values = np.exp(point) - self._shift
        else:
            values = np.where(self._logged, np.exp(point * self._logged) - self._shift, point * self._size)
        return np.minimum(np.maximum(values, self._lowest), self._highest)

    def stretch(self, estimates: Array) -> Array:
        """The derivative of each estimate in its coordinate."""
        return np.where(self._logged, estimates + self._shift, self._size)

    def value_and_gradient(self, point: Array, ceiling: float) -> tuple[float, Array]:
        steps = np.where(point > self._turning_points, -_STEP, _STEP)
        gradient = np.zeros(len(point))
        estimates, moved = self.estimates(point), self.estimates(point + steps)
        return _value_and_gradient(self.model, estimates, moved, steps, ceiling, gradient), gradient

    def descend(
        self, start: Array, hessian: Array | None = None, tolerance: float = 1e-9, iterations: int = 5000
    ) -> Minimum:
        """The nearest minimum, with `point` as estimates. `hessian` is in the search's coordinates."""
        point = self.coordinates(start)
        found = minimise(
            self.value_and_gradient, point, self.lower, self.upper, hessian, tolerance, iterations
        )
        estimates = self.estimates(found.point)
        estimates = np.where(found.point <= self.lower, self._lowest, estimates)
        return found._replace(point=np.where(found.point >= self.upper, self._highest, estimates))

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


def gradient_search(model: Model, start: Array, seed: int, starts: int | None = None) -> Outcome:
    """Descend from `start`, then from points scattered in turn about it and about the best so far.

    Without a number of `starts`, it goes on until three of at least six have found the same minimum.
    """
    landscape, random = Landscape(model), generator(seed)
    initial = landscape.value_and_gradient(landscape.coordinates(start), -np.inf)[0]
    if not len(start):
        return Outcome(start, initial, (), converged=True, hit_limit=False)
    best = landscape.descend(start)
    found, history = [best.value], [best.value]
    while len(found) < (starts or _MOST_STARTS):
        agreeing = sum(value < best.value + _SAME_MINIMUM for value in found)
        if starts is None and len(found) >= _FEWEST_STARTS and agreeing >= _AGREEING_STARTS:
            break
        minimum = landscape.descend(landscape.jitter(start if len(found) % 2 else best.point, random))
        if minimum.value < best.value or not np.isfinite(best.value):
            best = minimum
        found.append(minimum.value)
        history.append(best.value)
    return Outcome(best.point, initial, tuple(history), best.converged, hit_limit=not best.converged)
