"""Whether a file can be written, found out before the work that would fill it."""

import errno
import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from vpa2box.model.errors import InputError, OutputError

ON_WINDOWS = sys.platform == "win32"
_PAUSES = (0.05, 0.2, 0.5) if ON_WINDOWS else ()
_LONGEST_NAME = 255
_PART_OF_NAME = 60
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE = re.compile(r"(CON|PRN|AUX|COM\d|LPT\d) *(\..*)?", re.IGNORECASE)


def is_discarded(name: str | Path) -> bool:
    """`NUL` and `/dev/null` stand for no file at all, on any system: control files travel."""
    last = PureWindowsPath(name).name.upper().rstrip(":")
    return (last.partition(".")[0] if ON_WINDOWS else last) == "NUL" or Path(name).as_posix() == "/dev/null"


def fault_in_name(name: str) -> str | None:
    """Why this system cannot have a file or folder of this name."""
    if name in ("", ".", "..") or "\0" in name:
        return "is not a file name"
    if len(name if ON_WINDOWS else name.encode(errors="replace")) > _LONGEST_NAME:
        return f"is longer than the {_LONGEST_NAME} characters that a file name may have"
    if ON_WINDOWS and (found := _NOT_ON_WINDOWS.search(name)):
        return f"holds {found[0]!r}, which Windows does not allow in a name"
    if ON_WINDOWS and _DEVICE.fullmatch(name):
        return "is the name of a device on Windows"
    return None


def cannot_write(path: Path, error: OSError) -> str:
    cause = (error.strerror or str(error)).rstrip(".")
    if isinstance(error, PermissionError) and os.path.isfile(path):  # noqa: PTH113 (it never raises)
        cause += "; is it open in another program, such as Excel, or read-only?"
    return f"{path}: cannot write the file: {cause}"


@contextmanager
def reporting_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(cannot_write(path, error)) from error


def hidden_name(target: Path, suffix: str) -> Path:
    return target.with_name(f".{target.name[:_PART_OF_NAME]}.{os.urandom(4).hex()}.{suffix}")


def hidden_copies(targets: list[Path]) -> Iterator[Path]:
    """What `hidden_name` has made for these files, and a killed run has left."""
    for folder in {target.parent for target in targets}:
        names = {target.name[:_PART_OF_NAME] for target in targets if target.parent == folder}
        for path in folder.glob(".*"):
            if (match := re.fullmatch(r"\.(.+)\.[0-9a-f]{8}\.(part|old)", path.name)) and match[1] in names:
                yield path


def _nearest_folder(folder: Path, label: str, refusal: Callable[[str], Exception] = InputError) -> Path:
    """The folder itself, or the one in which it would be made."""
    for path in (folder, *folder.absolute().parents):
        if os.path.isdir(path):  # noqa: PTH112 (it never raises)
            return path
        if path.name not in ("", "..") and (fault := fault_in_name(path.name)):
            raise InputError(f"{label}{str(folder)[:300]}: the name {fault}")
        if os.path.lexists(path):
            raise refusal(f"{label}{folder}{'' if path == folder else f': {path}'} is not a folder")
    raise refusal(f"{label}{folder}: there is no such drive")


def _try_making(path: Path) -> None:
    # `tempfile` will not do: on Windows it tries a forbidden folder without end.
    path.touch(exist_ok=False)
    with suppress(OSError):
        path.unlink()


def check_output_folder(folder: Path, label: str = "") -> None:
    """Refuse a folder that takes no files, or cannot be made. `label` starts the message, as `--out ` may."""
    try:
        _try_making(hidden_name(_nearest_folder(folder, label) / "probe", "part"))
    except OSError as error:
        raise OutputError(f"{label}{folder}: cannot write in this folder: {error.strerror}") from error


def patiently(action: Callable[[], object]) -> None:
    """On Windows a virus scanner or the search index may hold a new file for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause)
    action()


def check_replaceable(target: Path) -> None:
    """Raises `OSError` for a file that is read-only or, on Windows, open in another program."""
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "a folder has this name")
    if target.is_file():
        patiently(lambda: target.open("r+b").close())
        if ON_WINDOWS:
            patiently(lambda: target.rename(target))
    elif target.exists():
        raise OSError(errno.EINVAL, "it is a device or a pipe, not a file")


def check_target(target: Path) -> None:
    """Raise what writing this file would, short of a full disk. It leaves nothing behind."""
    if fault := fault_in_name(target.name):
        raise InputError(f"the output name {target.name[:300]!r} {fault}")
    with reporting_failure(target):
        folder = _nearest_folder(target.parent, "", OutputError)
        check_replaceable(target)
        probe = hidden_name(folder / target.name, "part")
        # As long as the whole path will be, which Windows limits too.
        shortfall = len(str(target.absolute())) - len(str(probe.absolute()))
        _try_making(probe.with_name((probe.name + "_" * shortfall)[:_LONGEST_NAME]))
