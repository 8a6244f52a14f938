"""Running many fits at once, on this machine's cores or on a Dask cluster.

The kernels release the GIL, so local work uses threads: they start at once and need no fork.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_TASKS_AHEAD = 64
_SECONDS_BETWEEN_LOOKS = 0.2


def core_count() -> int:
    """The cores that this process may use, which a batch scheduler can limit."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_executor(
    jobs: int | None = None,
    scheduler: str | None = None,
    patience: float = 60.0,
    notify: Callable[[str], None] = lambda _: None,
) -> Iterator[Executor]:
    """`jobs` local threads (all cores by default), or the workers of the Dask `scheduler`.

    `notify` is told when a scheduler has no workers. After `patience` seconds of that, the work fails.
    """
    pool: Executor
    if scheduler is None:
        pool = ThreadPoolExecutor(jobs or core_count())
    else:
        from vpa2box.analysis.runs.cluster import Cluster

        pool = Cluster(scheduler, patience, notify)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def result_of(future: Future[Result]) -> Result:
    """On Windows, Ctrl-C cannot end a wait that has no time limit."""
    while True:
        with suppress(TimeoutError):
            future.exception(_SECONDS_BETWEEN_LOOKS)
            break
    return future.result()


def map_in_order(
    function: Callable[[Item], Result], items: Iterable[Item], executor: Executor | None = None
) -> Iterator[Result]:
    """Like `map`, here or on the executor. Few tasks are queued at a time, so memory stays flat."""
    if executor is None:
        yield from map(function, items)
        return
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(executor.submit(function, item))
            if len(pending) >= max(_TASKS_AHEAD, 2 * core_count()):
                yield result_of(pending.popleft())
        while pending:
            yield result_of(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


Progress = Callable[[str, int, int], None]  # the kind of work, how much is done, and how much there is


def run_all(
    kind: str,
    function: Callable[[Item], Result],
    items: Sequence[Item],
    executor: Executor | None,
    progress: Progress | None,
) -> list[Result]:
    results: list[Result] = []
    if progress:
        progress(kind, 0, len(items))
    for result in map_in_order(function, items, executor):
        results.append(result)
        if progress:
            progress(kind, len(results), len(items))
    return results
