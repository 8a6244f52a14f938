"""Writing output files so that nothing is lost: whole or not at all, and never over a user's file."""

import glob
import itertools
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath
from types import TracebackType
from typing import BinaryIO

from vpa2box.model.errors import InputError, Location, OutputError, Problem
from vpa2box.text.sources import child_ignoring_case, decode, follow

NEWLINES = {"native": os.linesep, "lf": "\n", "crlf": "\r\n"}


def encode(text: str) -> bytes:
    """Code page 1252, as the archives are; UTF-8 if a title needs it."""
    with suppress(UnicodeEncodeError, InputError):
        content = text.encode("cp1252")
        if content.isascii() or decode(content, "") == text:
            return content
    return text.encode("utf-8", errors="replace")


@contextmanager
def reporting_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(f"{path}: cannot write the file: {error.strerror}") from error


class Outputs:
    """Files are staged under temporary names and renamed together by `commit`.

    As a context manager it commits on success and discards the staged files on any failure.
    With `flatten`, folders in a file's name are ignored, so that everything lands in `folder`.
    """

    def __init__(
        self, folder: Path, inputs: Iterable[Path] = (), newline: str = os.linesep, flatten: bool = False
    ) -> None:
        self.folder = folder
        self.newline = newline
        self.written: list[Path] = []
        self.backups: list[tuple[Path, Path]] = []
        self._inputs = {path.resolve() for path in inputs}
        self._flatten = flatten
        self._staged: dict[Path, tuple[Path, BinaryIO]] = {}

    def path(self, name: str) -> Path:
        """Where `name` goes. A folder that does not exist on this machine is left out."""
        written = PureWindowsPath(name)
        parent = None if self._flatten else follow(self.folder, str(written.parent))
        folder = parent if parent and parent.is_dir() else self.folder
        return child_ignoring_case(folder, written.name) or folder / written.name

    def check(self, name: str, heading: str, location: Location | None = None) -> None:
        """Refuse a name that would replace a file outside the run folder, unless that file is an
        earlier output, which starts with `heading`."""
        try:
            if "\0" in name or PureWindowsPath(name).name in ("", "..") or self.path(name).is_dir():
                raise InputError(Problem(f"the output name {name!r} is not a file name", location))
            target = self.path(name).resolve()
            if not target.exists() or target.parent == self.folder.resolve() or target in self._inputs:
                return
            if target.is_file():
                with target.open("rb") as existing:
                    if existing.readline(400).strip() == heading.strip().encode():
                        return
        except OSError as error:
            raise InputError(Problem(f"cannot use the output name: {error.strerror}", location)) from error
        raise InputError(
            Problem(
                f"this would replace {target}, which is outside the run folder and is not an earlier output",
                location,
            )
        )

    def append(self, name: str, content: bytes | Iterable[str]) -> None:
        """Add bytes, or lines of text, to a staged file."""
        if not isinstance(content, bytes):
            content = encode("".join(line + self.newline for line in content))
        target = self.path(name)
        with reporting_failure(target):
            if target not in self._staged:
                target.parent.mkdir(parents=True, exist_ok=True)
                temporary = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex[:8]}.part")
                self._staged[target] = temporary, temporary.open("xb")
            self._staged[target][1].write(content)

    def write(self, name: str, content: bytes | Iterable[str]) -> None:
        """Stage a whole file."""
        self._drop(self.path(name))
        self.append(name, content)

    def commit(self) -> None:
        for target, (_, handle) in self._staged.items():
            with reporting_failure(target):
                handle.close()
        for target, (temporary, _) in list(self._staged.items()):
            with reporting_failure(target):
                self._back_up(target)
                temporary.replace(target)
            del self._staged[target]
            if target not in self.written:
                self.written.append(target)

    def remove_leftovers(self) -> None:
        """Delete the unfinished copies that a killed run left of the files now written."""
        for target in self.written:
            pattern = f".{glob.escape(target.name[:100])}.{'?' * 8}.part"
            for leftover in target.parent.glob(pattern):
                with suppress(OSError):
                    leftover.unlink()

    def discard(self) -> None:
        for target in list(self._staged):
            self._drop(target)

    def _drop(self, target: Path) -> None:
        if target in self._staged:
            temporary, handle = self._staged.pop(target)
            with suppress(OSError):
                handle.close()
            temporary.unlink(missing_ok=True)

    def _back_up(self, target: Path) -> None:
        if target.resolve() in self._inputs and target not in self.written:
            names = (target.with_name(f"{target.name}.bak{n or ''}") for n in itertools.count())
            backup = next(name for name in names if not name.exists())
            shutil.copy2(target, backup)
            self.backups.append((target, backup))

    def __enter__(self) -> "Outputs":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        try:
            if kind is None:
                self.commit()
        finally:
            self.discard()


def write_new_files(folder: Path, files: Sequence[tuple[str, bytes]], overwrite: bool = False) -> list[Path]:
    """Write all of the files or none. One that is there already with other contents is refused or,
    with `overwrite`, kept as a backup."""
    names = [name.casefold() for name, _ in files]
    if repeated := [name for name, _ in files if names.count(name.casefold()) > 1]:
        raise InputError(f"two files would both be named {repeated[0]!r}")
    plan = Outputs(folder, flatten=True)
    changed = []
    for name, content in files:
        plan.check(name, heading="")
        with reporting_failure(path := plan.path(name)):
            if path.is_file() and path.read_bytes() != content:
                changed.append(path)
    if changed and not overwrite:
        raise InputError(*(f"{path} exists; choose another folder, or ask to overwrite" for path in changed))
    with Outputs(folder, inputs=changed, flatten=True) as outputs:
        for name, content in files:
            outputs.write(name, content)
    return outputs.written
