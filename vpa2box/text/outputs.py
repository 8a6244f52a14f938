"""Writing output files so that nothing is lost: all of them or none, and never over a user's file."""

import io
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PureWindowsPath
from types import TracebackType
from typing import BinaryIO, NamedTuple

from vpa2box.model.errors import InputError, Location, OutputError, Problem
from vpa2box.text.output_leftovers import LEFTOVERS_FILE, named, revised_note
from vpa2box.text.output_lock import locked
from vpa2box.text.output_swap import free_name, rescue, swap_in
from vpa2box.text.output_targets import (
    check_output_folder,
    check_target,
    fault_in_name,
    hidden_copies,
    hidden_name,
    is_discarded,
)
from vpa2box.text.output_targets import reporting_failure as reporting_failure
from vpa2box.text.sources import child_ignoring_case, decode, follow

NEWLINES = {"native": os.linesep, "lf": "\n", "crlf": "\r\n"}
_SECONDS_FOR_ANOTHER_COMMIT = 3.0


def encode(text: str) -> bytes:
    """Code page 1252, as the archives are; UTF-8 if a title needs it."""
    with suppress(UnicodeEncodeError, InputError):
        content = text.encode("cp1252")
        if content.isascii() or decode(content, "") == text:
            return content
    return text.encode("utf-8", errors="replace")


def same_file_key(path: Path) -> str:
    """Equal for two paths that are one file here, or would be on Windows."""
    return os.path.realpath(path).casefold()


class _Staged(NamedTuple):
    target: Path
    temporary: Path
    handle: BinaryIO


class Outputs:
    """Files are staged under temporary names, and `commit` puts all of them in place or none.

        outputs = Outputs(folder, inputs).claim("page.html", "page-*.csv")  # before the work
        with outputs:  # commits on success, and discards the staged files on any failure
            outputs.write("page.html", content)
        outputs.warnings  # for the user

    A name is text as a control file gives it, from `folder`; with `flatten` its folders are ignored.
    A `Path` is taken as it stands. Whatever is written to `NUL` is discarded.
    """

    def __init__(
        self, folder: Path, inputs: Iterable[Path] = (), newline: str = os.linesep, flatten: bool = False
    ) -> None:
        self.folder = folder
        self.newline = newline
        self.kind = "files"  # commits of one kind take turns in a folder
        self.written: list[Path] = []
        self.backups: list[tuple[Path, Path]] = []
        self.leftovers: list[Path] = []
        self._inputs = {path.resolve() for path in inputs}
        self._flatten = flatten
        self._staged: dict[str, _Staged] = {}
        self._keys: dict[str | Path, str] = {}
        self._family: list[str] = []
        self._has_lock = False

    @property
    def warnings(self) -> list[str]:
        """Inputs that were replaced, and an earlier run's files that were not."""
        found = [f"{path} was an input; it is kept as {backup}" for path, backup in self.backups]
        if self.leftovers:
            note = self.folder / LEFTOVERS_FILE
            found.append(f"{named(self.leftovers)} left from an earlier run, not from this one; see {note}")
        return found

    def path(self, name: str | Path) -> Path:
        """Where `name` goes. A folder that does not exist on this machine is left out."""
        if isinstance(name, Path):
            return name
        written = PureWindowsPath(name)
        parent = None if self._flatten else follow(self.folder, str(written.parent))
        folder = parent if parent and parent.is_dir() else self.folder
        return child_ignoring_case(folder, written.name) or folder / written.name

    def claim(self, *names: str, check: bool = True) -> "Outputs":
        """Name, before the work, the files that this command may write; `*` stands for any text.

        Raises now what writing them would raise later. Any that are there at the end, but were not
        written, are `leftovers`.
        """
        self._family += [".*".join(map(re.escape, name.split("*"))) for name in names]
        if check:
            check_output_folder(self.folder)
            for target in (*(self.path(name) for name in names if "*" not in name), *self._family_present()):
                check_target(target)
        return self

    def check(self, name: str, heading: str, location: Location | None = None) -> None:
        """For a name that a user gave. Refuse one that cannot be written, or that would replace a file
        outside the run folder, unless that file is an earlier output, which starts with `heading`."""
        if is_discarded(name):
            return
        try:
            fault = fault_in_name("\0" if "\0" in name else PureWindowsPath(name).name)
            if fault or self.path(name).is_dir():
                cause = f"the output name {name[:300]!r} {fault or 'is that of a folder'}"
                raise InputError(Problem(cause, location))
            target = self.path(name).resolve()
            is_ours = not target.exists() or target.parent == self.folder.resolve() or target in self._inputs
            if not is_ours and target.is_file():
                with target.open("rb") as existing:
                    is_ours = existing.readline(400).strip() == heading.strip().encode()
        except OSError as error:
            raise InputError(Problem(f"cannot use the output name: {error.strerror}", location)) from error
        if not is_ours:
            cause = (
                f"this would replace {target}, which is outside the run folder and is not an earlier output"
            )
            raise InputError(Problem(cause, location))
        check_target(self.path(name))

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Keep others of this `kind` from committing to the folder. Raises `OutputError` if one has it."""
        with ExitStack() as stack:
            if not os.path.lexists(self.folder):
                stack.callback(_remove_if_empty, self.folder)
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                stack.enter_context(
                    locked(self.folder / f".vpa2box-{self.kind}.lock", _SECONDS_FOR_ANOTHER_COMMIT)
                )
            except OSError as error:
                advice = "; wait for it to end, or use another folder" * isinstance(error, BlockingIOError)
                raise OutputError(f"{self.folder.absolute()}: {error.strerror}{advice}") from error
            self._has_lock = True
            stack.callback(setattr, self, "_has_lock", False)
            yield

    def _key(self, name: str | Path) -> str:
        if name not in self._keys:
            target = self.path(name)
            if not is_discarded(name) and (fault := fault_in_name(target.name)):
                raise InputError(f"the output name {target.name[:300]!r} {fault}")
            self._keys[name] = "" if is_discarded(name) else same_file_key(target)
        return self._keys[name]

    def append(self, name: str | Path, content: bytes | Iterable[str]) -> None:
        """Add bytes, or lines of text, to a staged file."""
        if not (key := self._key(name)):
            return
        if not isinstance(content, bytes):
            content = encode("".join(line + self.newline for line in content))
        if key not in self._staged:
            with reporting_failure(target := self.path(name)):
                target.parent.mkdir(parents=True, exist_ok=True)
                temporary = hidden_name(target, "part")
                self._staged[key] = _Staged(target, temporary, temporary.open("xb"))
        with reporting_failure(self._staged[key].target):
            self._staged[key].handle.write(content)

    def write(self, name: str | Path, content: bytes | Iterable[str], again: bool = False) -> None:
        """Stage a whole file. A second of one name is an error, unless it is meant `again`."""
        if self._key(name) in self._staged and not again:
            raise InputError(f"two outputs would both be named {self.path(name)}")
        self._drop(self._key(name))
        self.append(name, content)

    def open(self, name: str | Path) -> BinaryIO:
        """Stage an empty file, for what is too large to hold whole. `commit` closes it."""
        self.write(name, b"")
        return self._staged[key].handle if (key := self._key(name)) else io.BytesIO()

    def commit(self) -> None:
        """If a file cannot take its place, the folder stays as it was and the new files are kept apart."""
        if not self._staged:
            return
        for target, _, handle in self._staged.values():
            with reporting_failure(target):
                handle.close()
        files = {target: temporary for target, temporary, _ in self._staged.values()}
        try:
            with ExitStack() as stack:
                if not self._has_lock:
                    stack.enter_context(self.alone())
                self._put_in_place(files)
        except OutputError as error:
            if kept := rescue(files, self.folder):
                raise OutputError(f"{error}\nNo file was replaced. The new ones are in {kept}") from error
            raise
        self._staged.clear()

    def _put_in_place(self, files: dict[Path, Path]) -> None:
        written = list(dict.fromkeys([*self.written, *files]))
        ours = {same_file_key(path) for path in (*written, *self._inputs)}
        left = [path for path in self._family_present() if same_file_key(path) not in ours]
        note, backups = self.folder / LEFTOVERS_FILE, []
        with ExitStack() as on_failure:
            if text := revised_note(self.folder, written, left):
                files = files | {note: hidden_name(note, "part")}
                on_failure.callback(files[note].unlink, missing_ok=True)
                with reporting_failure(note):
                    files[note].write_bytes(text)
            for target in files:
                if target.resolve() in self._inputs and target not in self.written and target.is_file():
                    backups.append((target, backup := free_name(target.with_name(f"{target.name}.bak"))))
                    with reporting_failure(backup):
                        shutil.copy2(target, backup)
                    on_failure.callback(_remove_copy, backup, target)
            swap_in(files)
            on_failure.pop_all()
        if text == b"":
            with suppress(OSError):
                note.unlink()
        self.written, self.leftovers, self.backups = written, left, self.backups + backups

    def _family_present(self) -> list[Path]:
        if not self._family or not self.folder.is_dir():
            return []
        pattern = re.compile("|".join(self._family), re.IGNORECASE)
        with reporting_failure(self.folder):
            return sorted(p for p in self.folder.iterdir() if pattern.fullmatch(p.name) and p.is_file())

    def remove_unfinished(self) -> None:
        """Delete the hidden copies that a killed run left of the files now written. Call it while `alone`."""
        for path in hidden_copies(self.written):
            with suppress(OSError):
                path.unlink()

    def discard(self) -> None:
        for key in list(self._staged):
            self._drop(key)

    def _drop(self, key: str) -> None:
        if staged := self._staged.pop(key, None):
            with suppress(OSError):
                staged.handle.close()
            with suppress(OSError):
                staged.temporary.unlink()

    def __enter__(self) -> "Outputs":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        try:
            if kind is None:
                self.commit()
        finally:
            self.discard()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _remove_copy(backup: Path, original: Path) -> None:
    with suppress(OSError):
        if backup.read_bytes() == original.read_bytes():
            backup.unlink()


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
