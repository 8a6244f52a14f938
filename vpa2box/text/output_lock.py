"""One writer at a time in a folder. The system holds the lock, so a run that is killed blocks no other."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_SECONDS_BETWEEN_TRIES = 0.02
_REFUSALS_BORNE = 10

if sys.platform == "win32":
    _SHARING_VIOLATION = 32

    def _try_locking(path: Path) -> int | None:
        """The open lock file, or None while another has it. Windows deletes no file that is open."""
        try:
            path.unlink(missing_ok=True)
            return os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL)
        except OSError as error:
            if error.errno == errno.EEXIST or error.winerror == _SHARING_VIOLATION:
                return None
            raise

    def _release(descriptor: int, path: Path) -> None:
        os.close(descriptor)
        path.unlink()

else:
    import fcntl

    def _try_locking(path: Path) -> int | None:
        """The open lock file, or None while another has it."""
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder may have removed the file between our opening and locking it.
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES, errno.ENOENT):
                return descriptor  # some network drives have no locks
        os.close(descriptor)
        return None

    def _release(descriptor: int, path: Path) -> None:
        try:
            path.unlink()
        finally:
            os.close(descriptor)


def _acquire(path: Path, patience: float) -> int | None:
    """None for a lock file that cannot be opened, such as another user's: that is no reason to lose a run."""
    deadline, refusals = time.monotonic() + patience, 0
    while refusals < _REFUSALS_BORNE:
        try:
            if (descriptor := _try_locking(path)) is not None:
                return descriptor
            if time.monotonic() > deadline:
                raise BlockingIOError(errno.EAGAIN, "another run of vpa2box is writing to this folder")
        except (PermissionError, FileNotFoundError):
            refusals += 1  # as Windows answers, for a moment, while the file is being deleted
        time.sleep(_SECONDS_BETWEEN_TRIES)
    return None


@contextmanager
def locked(path: Path, patience: float) -> Iterator[None]:
    """Raises `BlockingIOError` if another process or thread keeps the lock for `patience` seconds."""
    descriptor = _acquire(path, patience)
    try:
        yield
    finally:
        if descriptor is not None:
            with suppress(OSError):
                _release(descriptor, path)
