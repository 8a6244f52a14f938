"""The original's search from start to end: restarts of the simplex until they agree."""

from collections import deque
from collections.abc import Callable
from functools import cache

import numpy as np

from vpa2box.core.objective import evaluate
from vpa2box.core.packing.arrays import Array, Model
from vpa2box.model.control import SearchSettings
from vpa2box.search.replay.random_stream import Stream
from vpa2box.search.replay.simplex import WORK_ROWS, restart
from vpa2box.search.result import SearchResult

_MOST_AGREEING, _VERSION_3_MOST_AGREEING = 10, 5
_RESTARTS_BETWEEN_REPORTS = 5
_AGREEMENT = (0.995, 1.005)
_PERFECT_FIT = 1e-8


@cache
def _pairs(count: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(count, 1)


def _agree(recent: deque[Array]) -> bool:
    """Whether each estimate, and the objective, is within 0.5% of its value in every later restart."""
    if not recent:
        return True
    table = np.array(recent)
    earlier, later = _pairs(len(table))
    with np.errstate(all="ignore"):
        ratios = table[earlier] / table[later]
    return not (((ratios < _AGREEMENT[0]) | (ratios > _AGREEMENT[1])) & (table[later] != 0)).any()


def replay_search(
    model: Model,
    stream: Stream,
    start: Array,
    limits: Array,
    settings: SearchSettings,
    report: Callable[[Array], float] | None = None,
) -> SearchResult:
    """`limits` holds a row of lower and a row of upper bounds.

    The original writes its files before the search and after every fifth restart. Those evaluations
    are counted and can change the model, so `report` is called at those times; it returns the objective.
    Control comes back to Python after each restart, which lets Ctrl-C through.
    """
    estimates = np.array(start, dtype=float)
    evaluate(model, estimates)
    initial = objective = evaluate(model, estimates)
    if report:
        objective = report(estimates)
    if settings.max_restarts <= 0 or not len(estimates):
        return SearchResult(
            estimates, initial, (), converged=not len(estimates), hit_limit=settings.max_restarts == -1
        )

    rows = len(estimates) + 1 + WORK_ROWS
    vertices, values = np.zeros((rows, len(estimates))), np.zeros(rows)
    version_3 = bool(model.settings[0]["version_3"])
    needed = max(
        0, min(settings.agreeing_restarts, _VERSION_3_MOST_AGREEING if version_3 else _MOST_AGREEING)
    )
    recent: deque[Array] = deque(maxlen=needed)
    history: list[float] = []
    while True:
        lowest, improved = restart(
            model, stream, estimates, limits, settings.spread, not history, version_3, vertices, values
        )
        objective = lowest if improved else objective
        history.append(lowest)
        recent.append(np.append(estimates, objective))
        converged = abs(objective) < _PERFECT_FIT or (len(history) > needed and _agree(recent))
        hit_limit = len(history) == settings.max_restarts
        if converged or hit_limit:
            return SearchResult(estimates, initial, tuple(history), converged, hit_limit)
        if report and len(history) % _RESTARTS_BETWEEN_REPORTS == 0:
            objective = report(estimates)
