"""Drawing the part of a page that shows no limits, while their bootstrap runs."""

from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from vpa2box.analysis.executor import open_executor, result_of
from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.report.page import Section


def _draw(run: Diagnosis) -> list[Section]:
    from vpa2box.diagnostics.page import draw_ahead

    return draw_ahead(run)


@contextmanager
def drawing_ahead(run: Diagnosis, executor: Executor | None) -> Iterator[list[Section]]:
    """The list is filled when the block ends. It stays empty unless the `executor` has threads here.

    Drawing has a thread of its own, so that a core is not left idle while one refit waits for Python.
    """
    ready: list[Section] = []
    with open_executor(1) as thread:
        drawing = thread.submit(_draw, run) if isinstance(executor, ThreadPoolExecutor) else None
        yield ready
        ready += result_of(drawing) if drawing else []
