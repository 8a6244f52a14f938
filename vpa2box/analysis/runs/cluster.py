"""A Dask cluster as an executor that never waits in silence, and takes no result from another version."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import suppress
from functools import partial
from typing import Any

from vpa2box.model.errors import InputError, Vpa2boxError
from vpa2box.version import __version__

_CONNECT_SECONDS = 15
_ANSWER_SECONDS = 60
_SECONDS_BETWEEN_LOOKS = 1.0
_SECONDS_BEFORE_NOTICE = 3.0


def _worker_side() -> Callable[[str, bytes], tuple[str | None, Any]]:
    """A nested function travels as code, so it runs where vpa2box is missing or is another release."""

    def run_if_version(wanted: str, task: bytes) -> tuple[str | None, Any]:
        import pickle

        try:
            from vpa2box import __version__ as version
        except ImportError:
            return None, None
        return version, pickle.loads(task)() if task and version == wanted else None

    return run_if_version


def _check_version(version: str | None) -> None:
    if version != __version__:
        theirs = f"has vpa2box {version}" if version else "cannot import vpa2box"
        raise Vpa2boxError(
            f"a Dask worker {theirs}, and this is version {__version__}; install the same one on every node"
        )


class Cluster(Executor):
    """Its tasks fail if the scheduler is lost, or has no worker for `patience` seconds."""

    def __init__(self, address: str, patience: float, notify: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError('a scheduler needs Dask: install vpa2box with its "cluster" extra') from error
        self._address, self._patience, self._notify = address, patience, notify
        self._pending: set[Future[Any]] = set()
        self._failure: Vpa2boxError | None = None
        self._closed = threading.Event()
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise Vpa2boxError(f"cannot reach the Dask scheduler at {address}: {error}") from error
        # The client logs a traceback for each thing that a lost scheduler breaks; one message says it all.
        self._logger = logging.getLogger("distributed.client")
        self._logger.addFilter(self._is_worth_logging)
        try:
            answers = self._client.run(_worker_side(), __version__, b"", on_error="ignore")
            for version, _ in answers.values():
                _check_version(version)
        except BaseException:
            self.shutdown()
            raise
        threading.Thread(target=self._watch, daemon=True).start()

    def _is_worth_logging(self, record: logging.LogRecord) -> bool:
        return not record.exc_info

    def _lost(self) -> Vpa2boxError:
        return Vpa2boxError(f"the connection to the Dask scheduler at {self._address} was lost")

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        import cloudpickle  # type: ignore[import-untyped]

        task = cloudpickle.dumps(partial(function, *arguments, **options))
        future: Future[Any] = Future()
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        if self._failure or self._client.status != "running":
            raise self._failure or self._lost()
        try:
            remote = self._client.submit(_worker_side(), __version__, task, pure=False)
        except Exception as error:
            raise self._lost() from error
        # Dask drops a task once nothing refers to it.
        holder = [remote]
        future.add_done_callback(lambda _: holder.clear())
        self._client.loop.add_callback(self._collect, holder, future)
        return future

    async def _collect(self, holder: list[Any], future: Future[Any]) -> None:
        from distributed import KilledWorker

        try:
            if not holder:
                return
            version, value = await self._client.gather(remote := holder[0], asynchronous=True)
            _check_version(version)
        except KilledWorker:
            _fail(future, Vpa2boxError("every Dask worker that took one of the fits died; is memory short?"))
        except BaseException as error:  # Dask's cancellation is not an Exception in every version
            _fail(future, error if remote.status in ("error", "finished") and self._is_up() else self._lost())
        else:
            with suppress(InvalidStateError):
                future.set_result(value)

    def _is_up(self) -> bool:
        return bool(self._client.status == "running")

    def _watch(self) -> None:
        last_seen, told = time.monotonic(), False
        while not self._closed.wait(_SECONDS_BETWEEN_LOOKS) and not self._failure:
            try:
                if not self._is_up():
                    raise self._lost()
                if not self._pending or self._client.nthreads(callback_timeout=_ANSWER_SECONDS):
                    last_seen, told = time.monotonic(), False
            except Exception:
                self._failure = self._lost()
                break
            idle, where = time.monotonic() - last_seen, f"the Dask scheduler at {self._address}"
            if idle > self._patience:
                self._failure = Vpa2boxError(
                    f"{where} has had no workers for {self._patience:g} s; see --wait-for-workers"
                )
            elif idle > _SECONDS_BEFORE_NOTICE and not told:
                self._notify(f"{where} has no workers; waiting up to {self._patience:g} s for one")
                told = True
        for future in list(self._pending) if self._failure else ():
            _fail(future, self._failure or self._lost())

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        for future in list(self._pending):
            future.cancel()
        with suppress(Exception):
            self._client.close(timeout=_SECONDS_BEFORE_NOTICE)
        self._logger.removeFilter(self._is_worth_logging)


def _fail(future: Future[Any], error: BaseException) -> None:
    with suppress(InvalidStateError):
        future.set_exception(error)
