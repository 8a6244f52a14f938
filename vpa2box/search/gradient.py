"""The gradient search: quasi-Newton steps within real bounds, from several seeded starts."""

from collections.abc import Sequence
from functools import partial
from operator import attrgetter

import numpy as np

from vpa2box.core.packing.arrays import Array, Model
from vpa2box.search.landscape import SAME_MINIMUM, Landscape
from vpa2box.search.quasi_newton import Minimum
from vpa2box.search.result import SearchResult

_AGREEING_STARTS, _MOST_STARTS = 3, 80
# How many starts in a row must find nothing lower. Differences make each far dearer.
_PATIENCE, _PATIENCE_WITH_DIFFERENCES = 16, 12
_SPREADS = (1.0, 0.5, 0.25)
_ROUGH, _FINE = 1e-4, 1e-10
_lowest = partial(min, key=attrgetter("height"))


def generator(seed: int, *keys: int) -> np.random.Generator:
    """A random stream of its own for each set of keys."""
    return np.random.default_rng([seed % 2**32, *keys])


def _is_settled(found: list[Minimum], patience: int) -> bool:
    near_best = _lowest(found).height + SAME_MINIMUM
    agreeing = [number for number, minimum in enumerate(found) if minimum.height < near_best]
    # Descents that never end mean an objective with no minimum, which more starts cannot cure.
    endless = sum(np.isfinite(minimum.value) and not minimum.converged for minimum in found)
    if endless >= _AGREEING_STARTS:
        return True
    return len(agreeing) >= _AGREEING_STARTS and len(found) - agreeing[0] > patience


def gradient_search(
    model: Model, start: Array, seed: int, starts: int | None = None, candidates: Sequence[Array] = ()
) -> SearchResult:
    """Descend from `start` and any other `candidates`. Then in turn leap twice from the best so far,
    scatter about it, and scatter about `start`. The best of these rough descents is then finished.

    Without a number of `starts`, it goes on until three have found the lowest minimum and many in a
    row have found none lower.
    """
    landscape, random = Landscape(model), generator(seed)
    initial = landscape.value(landscape.coordinates(start))
    if not len(start):
        return SearchResult(start, initial, (), converged=True, hit_limit=False)
    patience = _PATIENCE if landscape.has_exact_gradient else _PATIENCE_WITH_DIFFERENCES
    descend = partial(landscape.descend_from, tolerance=_ROUGH, iterations=landscape.iterations)
    found = [descend(landscape.coordinates(point), None) for point in (start, *candidates)]
    leaps = landscape.leaps(random)
    while len(found) < (starts or _MOST_STARTS) and (starts or not _is_settled(found, patience)):
        best, (round_number, turn) = _lowest(found), divmod(len(found) - len(candidates) - 1, 4)
        spread = _SPREADS[round_number % len(_SPREADS)]
        if turn == 3 or not np.isfinite(best.value):
            scattered = landscape.coordinates(landscape.jitter(start, random, spread))
            found.append(descend(scattered, None, known=best))
        else:
            change = next(leaps) if turn < 2 else spread * random.standard_normal(len(start))
            found.append(landscape.leap(best, change[None], None, _ROUGH)[0])
    best = _lowest(found)
    best = landscape.descend_from(best.point, best.inverse_hessian, _FINE, 2 * landscape.iterations)
    history = np.fmin.accumulate([*(minimum.value for minimum in found[:-1]), best.value])
    return SearchResult(
        landscape.estimates(best.point), initial, tuple(history.tolist()), best.converged, not best.converged
    )


def warm_search(model: Model, start: Array, seed: int, hessian: Array | None) -> SearchResult:
    """For a model a little unlike one that has its minimum at `start`, with that `hessian` if it is known.

    The curvature makes each leap so cheap that several cost less than two descents without it.
    """
    landscape = Landscape(model)
    initial = landscape.value(landscape.coordinates(start))
    if not len(start):
        return SearchResult(start, initial, (), converged=True, hit_limit=False)
    best = landscape.refit(landscape.warm_start(start, hessian), generator(seed))
    return SearchResult(best.point, initial, (best.value,), best.converged, not best.converged)
