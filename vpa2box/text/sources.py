"""Finding an input file, and turning its bytes into lines however it was saved."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile(r"\r{0,2}\n|[\r\x85\u2028\u2029]")
# Byte-order marks turn up inside files that were joined; zero-width spaces come with pasted text.
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b"))


def child_ignoring_case(folder: Path, name: str) -> Path | None:
    """The entry of `folder` with this name, preferring the exact spelling."""
    try:
        if (folder / name).exists():
            return folder / name
        return min((p for p in folder.iterdir() if p.name.casefold() == name.casefold()), default=None)
    except (OSError, ValueError):
        return None


def follow(folder: Path, name: str) -> Path | None:
    """The existing path that `name` means from `folder`, with either slash and in any letter case."""
    written = Path(name.replace("\\", "/"))
    found: Path | None = Path(written.anchor) if written.anchor else folder
    for part in written.parts[1 if written.anchor else 0 :]:
        found = child_ignoring_case(found, part) if found else None
    return found


def find_file(name: str, folders: Iterable[Path], last_part_too: bool = True) -> Path | None:
    """Look for `name` from each folder in turn; failing that, for its last part alone."""
    folders = list(folders)
    for candidate in (name, PureWindowsPath(name).name) if last_part_too else (name,):
        for folder in folders:
            found = follow(folder, candidate)
            if found and os.path.isfile(found):  # noqa: PTH113 (Path.is_file raises without permission)
                return found
    return None


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(Problem(f"cannot read the file: {error.strerror}", Location(str(path))))


def files_in(folder: Path) -> list[Path]:
    """By name, without hidden files."""
    try:
        return sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    except OSError as error:
        raise InputError(
            Problem(f"cannot read the folder: {error.strerror}", Location(str(folder)))
        ) from error


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(Problem("this is not a file", Location(str(path))))
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(
                Problem(f"the file is larger than {MAX_FILE_BYTES:,} bytes", Location(str(path)))
            )
        return path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from error


def decode(content: bytes, name: str) -> str:
    """Text by its byte-order mark; else UTF-16 if half the bytes are zero, UTF-8, or code page 1252."""
    if content.startswith(b"PK\x03\x04") and name.lower().endswith(".vpa"):
        cause = "this is a saved assessment, not an input file; vpa2box report, diagnose and project open it"
        raise InputError(Problem(cause, Location(name)))
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf")):
        raise InputError(Problem("this is a workbook or a document; save it as plain text", Location(name)))
    encoding = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    head = content[:400]
    if encoding is None and head.count(0) * 3 > len(head):
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding not in (None, "utf-8-sig"):
            raise InputError(Problem(f"the file is not valid {encoding} text", Location(name))) from error
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def plain(text: str) -> str:
    """With ordinary spaces and composed accents, so that names that look alike are equal."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\u00a0", " "))


def split_lines(text: str) -> list[str]:
    """Lines with any line ends, without the Ctrl-Z that DOS editors leave at the end."""
    lines = _LINE_END.split(text.translate(_INVISIBLE).rstrip("\x1a\r\n"))
    return [] if lines == [""] else lines
