"""The gradient search: quasi-Newton steps within real bounds, from several seeded starts."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from vpa2box.core.packing.arrays import Array, Model
from vpa2box.search.landscape import Landscape
from vpa2box.search.quasi_newton import Minimum
from vpa2box.search.result import SearchResult

_SAME_MINIMUM = 0.01
_AGREEING_STARTS, _FEWEST_STARTS, _MOST_STARTS = 3, 10, 40
_SPREADS = (0.25, 0.5, 1.0)
_ROUGH = 1e-5
_ITERATIONS, _ITERATIONS_PER_PARAMETER = 200, 12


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
    initial = landscape.value(landscape.coordinates(start))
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
