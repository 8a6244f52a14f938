"""NAME.vpa: a whole assessment in one file. docs/assess.md describes the format.

It is a zip archive of `format.json`, `vpa2box.json`, `arrays.bin` and a copy of each input file. A class
that it stores may gain fields with defaults; any other change needs a new version and a migration.
"""

import hashlib
import importlib
import io
import json
import os
import pkgutil
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from vpa2box import model
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.text.sources import unreadable

if TYPE_CHECKING:
    from vpa2box.advice.result import Advice

SUFFIX = ".vpa"
FORMAT, FORMAT_VERSION = "vpa2box-assessment", 1
_HEADING, _CONTENT, _ARRAYS = "format.json", "vpa2box.json", "arrays.bin"
_ZIP_OPENING = b"PK\x03\x04"
_MOST_BYTES = 8_000_000_000
_BYTES_AT_ONCE = 2**20  # after each write, the thread must wait for its turn in Python
_STORED_MODULES = (
    "advice.result diagnostics.diagnosis projection.defects projection.inputs projection.outcome "
    "projection.pool projection.request"
)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OverflowError)
_MISMATCH = (LookupError, TypeError, ValueError, AttributeError)


def _stored_classes() -> dict[str, type]:
    from vpa2box.advice.encoding import is_storable

    names = [
        *_STORED_MODULES.split(),
        *(f"model.{found.name}" for found in pkgutil.iter_modules(model.__path__)),
    ]
    modules = [importlib.import_module(f"vpa2box.{name}") for name in names]
    return {
        kind.__name__: kind
        for module in modules
        for kind in vars(module).values()
        if is_storable(kind) and kind.__module__ == module.__name__
    }


def _digest(content: bytes, arrays: Iterable[bytes]) -> str:
    digest = hashlib.sha256(content)
    for piece in arrays:
        digest.update(piece)
    return digest.hexdigest()


def write_saved(advice: "Advice", file: BinaryIO) -> None:
    from vpa2box.advice.encoding import Encoder

    encoder = Encoder(_stored_classes())
    content = json.dumps(encoder.encode(advice), allow_nan=False, separators=(",", ":")).encode()
    heading = {"format": FORMAT, "format_version": FORMAT_VERSION, "program": dict(advice.program)}
    heading["sha256"] = _digest(content, encoder.array_bytes())
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_HEADING, json.dumps(heading, indent=1))
        archive.writestr(_CONTENT, content)
        member: Any = archive.open(_ARRAYS, "w", force_zip64=encoder.size > zipfile.ZIP64_LIMIT // 2)
        with io.BufferedWriter(member, _BYTES_AT_ONCE) as buffered:
            buffered.writelines(encoder.array_bytes())
        for source in advice.inputs:
            archive.writestr(f"inputs/{source.name}", source.content)


def is_saved(path: str | os.PathLike[str]) -> bool:
    """Whether `read_saved` is the reader to try. A control file may end in .vpa too."""
    try:
        with Path(path).open("rb") as file:
            opening = file.read(len(_ZIP_OPENING))
            if opening == _ZIP_OPENING:
                return Path(path).suffix.lower() == SUFFIX or _HEADING.encode() in file.read(100)
    except (OSError, ValueError):
        return False
    # What a full disk or a crash leaves of one.
    return Path(path).suffix.lower() == SUFFIX and not opening.strip(b"\0")


def _refusal(path: Path, cause: str) -> InputError:
    return InputError(Problem(cause, Location(str(path))))


def _members(path: Path) -> tuple[Any, bytes]:
    with zipfile.ZipFile(path) as archive:
        heading = json.loads(archive.read(_HEADING)) if _HEADING in archive.namelist() else None
        if not isinstance(heading, dict) or heading.get("format") != FORMAT:
            raise _refusal(path, "this is not a saved assessment; `vpa2box assess` writes one")
        if (version := heading.get("format_version")) != FORMAT_VERSION:
            cause = f"this file has format version {version}, and this release reads {FORMAT_VERSION}"
            raise _refusal(path, f"{cause}; install a later vpa2box")
        if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
            raise _refusal(path, f"its contents are over the limit of {_MOST_BYTES:,} bytes")
        content, arrays = archive.read(_CONTENT), archive.read(_ARRAYS)
    if heading.get("sha256") != _digest(content, [arrays]):
        raise _refusal(path, "its results have been changed since it was written; assess the stock again")
    return json.loads(content), arrays


def read_saved(path: str | os.PathLike[str]) -> "Advice":
    """Open the NAME.vpa that `assess` wrote. Nothing is refitted, and no other file is needed.

    Parameters
    ----------
    path
        The saved file.

    Returns
    -------
    Advice
        As `assess` returned it. Pass it to `project`, `tables`, `plot` or `write_report`.

    Raises
    ------
    InputError
        If the file is missing, damaged, edited, or from a later release with another format.

    Examples
    --------
    >>> import vpa2box
    >>> advice = vpa2box.assess("stock.ctl", replicates=20, peels=1, starts=1, years=3, out=".")
    >>> saved = vpa2box.read_saved("stock.vpa")
    >>> saved.fit.objective.total == advice.fit.objective.total
    True
    """
    path = Path(path)
    try:
        content, arrays = _members(path)
    except OSError as error:
        raise unreadable(path, error) from error
    except (*_DAMAGE, *_MISMATCH) as error:
        raise _refusal(path, "this is not a saved assessment, or it is damaged or cut short") from error

    from vpa2box.advice.encoding import Decoder
    from vpa2box.advice.result import Advice

    try:
        advice = Decoder(_stored_classes(), arrays).decode(content)
    except (*_MISMATCH, RecursionError) as error:
        raise _refusal(path, f"it holds something that this release does not know: {error}") from error
    if not isinstance(advice, Advice):
        raise _refusal(path, "it holds no assessment")
    return advice
