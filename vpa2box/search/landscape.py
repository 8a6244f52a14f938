"""A model's objective in coordinates that suit a search, and descents on it."""

from collections.abc import Iterator
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from vpa2box.core.objective import evaluate_many, gradients
from vpa2box.core.packing.arrays import Array, Model
from vpa2box.search.descent import AXIS, PLAN, run_descents
from vpa2box.search.other_minima import collective_moves, matchable_values, typical_f
from vpa2box.search.quasi_newton import Minimum, checked_for, end_of, inverted, new_descent

_SHIFT = 1e-3
_JITTER, _FINITE_START_TRIALS = 0.5, 200
_ITERATIONS, _ITERATIONS_PER_PARAMETER, _MOST_ITERATIONS = 200, 12, 5000
_ROUGH, _REFIT_TOLERANCE = 1e-3, 1e-5
SAME_MINIMUM = 0.01  # two ends whose objectives differ by less are taken for one
_PATIENCE, _MOST_LEAPS, _WORTHWHILE = 6, 18, 0.05
_REFIT_SPREAD = 0.5  # a wider scatter finds no more of a replicate's minima, and comes back more slowly
# In every coordinate. At 0.2, half the leaps that would have ended lower were cut off.
_NEAR, _NEAR_IN_REFITS = 0.02, 0.08
_NO_FISHING, _RUNAWAY = 1e-3, 0.03
_COLLAPSED = 0.02  # a variance scaling, as a fraction of its starting value
_CURVATURE_STEP, _FLATTEST = 0.01, 0.1


class WarmStart(NamedTuple):
    """Where refits begin, and the curvature there, in a landscape's coordinates."""

    point: Array
    inverse_hessian: Array | None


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
        columns = (self._lowest, self._highest, self._size, self._shift, self._logged)
        self._axes = np.array(list(zip(*columns, strict=True)), AXIS)
        self._work, self._descent = np.zeros(len(bounds)), new_descent(self.lower, self.upper)
        self._matchable = matchable_values(model) * self._logged
        self._can_collapse = bool(self._matchable.any())
        self._collapsed_below = np.where(
            self._matchable, np.log(_COLLAPSED * self._size + self._shift), -np.inf
        )
        self._moves, self._terminal = collective_moves(model)
        self.has_exact_gradient = len(model.stages_back) > 0
        self.iterations = _ITERATIONS + _ITERATIONS_PER_PARAMETER * len(bounds)  # for a rough descent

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

    def value(self, point: Array) -> float:
        return float(evaluate_many(self.model, self.estimates(point)[None])[0])

    def descend_from(
        self,
        point: Array,
        inverse_hessian: Array | None,
        tolerance: float,
        iterations: int,
        known: Minimum | None = None,
    ) -> Minimum:
        """As `descend`, but all in coordinates. If it comes near a `known` minimum and is no lower, it
        stops and returns that one."""
        return self._descents(point[None], inverse_hessian, tolerance, iterations, known, _NEAR)[0]

    def _descents(
        self,
        starts: Array,
        inverse_hessian: Array | None,
        tolerance: float,
        iterations: int,
        known: Minimum | None,
        near: float,
    ) -> tuple[Minimum, int]:
        """The first end that is below `known`, or else the last; and the number of descents made.

        They are made in one call, since a thread that returns to Python must wait for its turn there.
        """
        descent, goal = self._descent, known.height - SAME_MINIMUM if known else np.inf
        known = known if known and known.converged and not known.unearned else None
        plan = np.array([(0, iterations, tolerance, goal, near if known else 0.0)], PLAN)
        given = (*checked_for(descent, starts, inverse_hessian), known.point if known else self._work)
        while not run_descents(self.model, self._axes, descent, self._work, plan, *given):
            pass
        found, count = end_of(descent), int(plan["begun"][0])
        if known and found.value > known.value and np.abs(found.point - known.point).max() < near:
            return known, count
        return found._replace(unearned=self._unearned(found.point)) if self._can_collapse else found, count

    def _unearned(self, point: Array) -> float:
        """Where a short index is matched exactly, its n values add n ln(scaling) to the objective, which
        falls without end. Such an end is ranked as if that scaling had kept its starting value."""
        if not (collapsed := point < self._collapsed_below).any():
            return 0.0
        scalings = np.maximum(self.estimates(point)[collapsed], 1e-300)
        return float(self._matchable[collapsed] @ np.log(self._size[collapsed] / scalings))

    def descend(
        self,
        start: Array,
        hessian: Array | None = None,
        tolerance: float = 1e-9,
        iterations: int = _MOST_ITERATIONS,
    ) -> Minimum:
        """The nearest minimum, with `point` as estimates. `hessian` is in the search's coordinates."""
        found = self.descend_from(self.coordinates(start), inverted(hessian), tolerance, iterations)
        return found._replace(point=self.estimates(found.point))

    def jitter(self, estimates: Array, random: np.random.Generator, spread: float = _JITTER) -> Array:
        """A start near `estimates` whose objective is finite, if one is found."""
        centre = self.coordinates(estimates)
        for _ in range(_FINITE_START_TRIALS):
            point = np.clip(centre + spread * random.standard_normal(len(centre)), self.lower, self.upper)
            if np.isfinite(self.value(point)):
                break
        return self.estimates(point)

    def warm_start(self, estimates: Array, hessian: Array | None = None) -> WarmStart:
        """`hessian` is in the estimates' own units. Without one, it is found from the gradient."""
        point, stretch = self.coordinates(estimates), self.stretch(estimates)
        hessian = self._hessian(point) if hessian is None else hessian * np.outer(stretch, stretch)
        if not np.isfinite(hessian).all():
            return WarmStart(point, None)
        # A bound or a kink can leave directions with no positive curvature.
        sizes, directions = np.linalg.eigh((hessian + hessian.T) / 2)
        return WarmStart(point, (directions / np.maximum(np.abs(sizes), _FLATTEST)) @ directions.T)

    def _hessian(self, point: Array) -> Array:
        steps = _CURVATURE_STEP * np.eye(len(point))
        ends = np.clip([point + steps, point - steps], self.lower, self.upper)
        above, below = (gradients(self.model, end) * self.stretch(end) for end in self.estimates(ends))
        return (above - below) / np.maximum(np.diag(ends[0] - ends[1]), 1e-300)[:, None]

    def leaps(self, random: np.random.Generator, spread: float = 1.0) -> Iterator[Array]:
        """Endless changes of coordinates that lead towards other minima, in opposite pairs.

        Each is a collective move with the terminal values scattered too.
        """
        scatter = self._terminal if self._terminal.any() else _JITTER
        for move in cycle(self._moves):
            leap = move + spread * scatter * random.standard_normal(len(move))
            yield from (-leap, leap)

    def leap(
        self, origin: Minimum, changes: Array, warm: WarmStart | None, tolerance: float
    ) -> tuple[Minimum, int]:
        """Descend from `origin` + each row of `changes`, in coordinates, until an end is lower. Returns the
        last end and the number of leaps. A `warm` start's curvature makes them several times quicker, but
        also likelier to come back.

        A leap can fall to where the stock is so large that the catches do not affect it. That is no
        estimate, however low the objective, so such an end is given an infinite value.
        """
        inverse_hessian, near = (warm.inverse_hessian, _NEAR_IN_REFITS) if warm else (None, _NEAR)
        starts = origin.point + changes
        found, count = self._descents(starts, inverse_hessian, tolerance, self.iterations, origin, near)
        if found.height < origin.height - _WORTHWHILE:
            fishing = self._typical_f(found.point)
            if fishing < _NO_FISHING and fishing < _RUNAWAY * self._typical_f(origin.point):
                return found._replace(value=np.inf), count
        return found, count

    def _typical_f(self, point: Array) -> float:
        self.value(point)
        return typical_f(self.model)

    def lowest_near(
        self,
        start: Array,
        leaps: Iterator[Array],
        patience: int,
        last_iterations: int,
        warm: WarmStart | None = None,
    ) -> Minimum:
        """Descend from `start`, in coordinates. Then leap from the best so far, until `patience` leaps in a
        row have found nothing much lower or there are no more. The result's `point` is estimates."""
        best = self.descend_from(start, warm.inverse_hessian if warm else None, _ROUGH, self.iterations)
        fruitless, changes = 0, list[Array]()
        while changes := [*changes, *islice(leaps, patience - fruitless - len(changes))]:
            origin = best._replace(point=warm.point) if warm and best.unearned else best
            found, count = self.leap(origin, np.array(changes), warm, _ROUGH)
            fruitless = 0 if found.height < best.height - _WORTHWHILE else fruitless + count
            best, changes = found if found.height < best.height else best, changes[count:]
        best = self.descend_from(best.point, best.inverse_hessian, _REFIT_TOLERANCE, last_iterations)
        return best._replace(point=self.estimates(best.point))

    def refit(self, warm: WarmStart, random: np.random.Generator) -> Minimum:
        """The minimum for data a little unlike those of the warm start, with `point` as estimates."""
        patience = _PATIENCE if self.has_exact_gradient else _PATIENCE // 3
        leaps = islice(self.leaps(random, _REFIT_SPREAD), _MOST_LEAPS)
        return self.lowest_near(warm.point, leaps, patience, _MOST_ITERATIONS, warm)
