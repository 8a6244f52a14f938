"""One writer at a time in a folder. The system holds the lock, so a run that is killed leaves none."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_SECONDS_BETWEEN_TRIES = 0.02

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

    def _release(descriptor: int, path: Path) -> None:
        os.close(descriptor)
        path.unlink()  # refused while another run has it open, and then left to that run

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _release(descriptor: int, path: Path) -> None:
        try:
            path.unlink()
        finally:
            os.close(descriptor)


def _try_locking(path: Path) -> int | None:
    """The open lock file, or None while another has it."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        _lock(descriptor)
        # The last holder may have removed the file between our opening and locking it.
        if os.path.samestat(os.fstat(descriptor), path.stat()):
            return descriptor
    except OSError as error:
        if error.errno not in (errno.EAGAIN, errno.EACCES, errno.ENOENT):
            return descriptor  # some network drives have no locks
    os.close(descriptor)
    return None


@contextmanager
def locked(path: Path, patience: float) -> Iterator[None]:
    """Raises `BlockingIOError` if another process or thread keeps the lock for `patience` seconds."""
    descriptor, deadline = None, time.monotonic() + patience
    # A lock file that cannot be opened, such as another user's, is no reason to lose a run.
    with suppress(PermissionError, FileNotFoundError):
        while (descriptor := _try_locking(path)) is None:
            if time.monotonic() > deadline:
                raise BlockingIOError(errno.EAGAIN, "another run of vpa2box is writing to this folder")
            time.sleep(_SECONDS_BETWEEN_TRIES)
    try:
        yield
    finally:
        if descriptor is not None:
            with suppress(OSError):
                _release(descriptor, path)
