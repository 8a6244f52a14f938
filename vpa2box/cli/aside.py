"""Work in Python that goes on beside the fits.

Two threads cannot run Python at once, so where a process can safely be copied, the copy does the work.
"""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from threading import Event
from typing import Any

from vpa2box.analysis.executor import open_executor

Method = Callable[..., Any]


def _is_only_thread() -> bool:
    """Another thread might hold a lock that nothing in the copy would release."""
    try:
        return len(list(Path("/proc/self/task").iterdir())) == 1
    except OSError:
        return False


def _serve(worker: object, connection: Connection) -> None:
    while True:
        method, arguments = connection.recv()
        connection.send(method(worker, *arguments))


@contextmanager
def _copy_of(worker: object) -> Iterator[Connection | None]:
    """The copy ends on any error, and when this process does."""
    if sys.platform != "linux" or not _is_only_thread():
        yield None
        return
    ours, theirs = Pipe()
    try:
        copy = os.fork()
    except OSError:
        yield None
        return
    if not copy:
        try:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            ours.close()
            _serve(worker, theirs)
        finally:
            os._exit(0)
    theirs.close()
    try:
        yield ours
    finally:
        with suppress(ProcessLookupError, ChildProcessError):  # if SIGCHLD is ignored
            os.kill(copy, signal.SIGKILL)
            os.waitpid(copy, 0)


@contextmanager
def aside(worker: object) -> Iterator[Callable[..., Future[Any]]]:
    """Gives a function that takes a method of the `worker`'s class, and its arguments. The calls run in turn.

    If the copy fails, that call and the rest are made here, where an error can be reported. So a call
    may only save a later one some time.
    """
    ended = Event()

    def call(method: Method, *arguments: object) -> Any:
        if connection:
            with suppress(EOFError, OSError):
                connection.send((method, arguments))
                return connection.recv()
        return None if ended.is_set() else method(worker, *arguments)

    with _copy_of(worker) as connection, open_executor(1) as thread:
        try:
            yield lambda *given: thread.submit(call, *given)
        finally:
            ended.set()
