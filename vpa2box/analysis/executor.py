"""Running many fits at once, on this machine's cores or on a Dask cluster.

The kernels release the GIL, so local work uses threads: they start at once and need no fork.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from vpa2box.model.errors import InputError, Vpa2boxError

Item = TypeVar("Item")
Result = TypeVar("Result")

_TASKS_AHEAD = 64
_CONNECT_SECONDS = 15


def core_count() -> int:
    """The cores that this process may use, which a batch scheduler can limit."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_executor(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """`jobs` local threads (all cores by default), or the workers of the Dask `scheduler`."""
    if scheduler is None:
        pool = ThreadPoolExecutor(jobs or core_count())
        try:
            yield pool
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('a scheduler needs Dask: install vpa2box with its "cluster" extra') from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise Vpa2boxError(f"cannot reach the Dask scheduler at {scheduler}: {error}") from error
    with client:
        yield client.get_executor(pure=False)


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
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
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
