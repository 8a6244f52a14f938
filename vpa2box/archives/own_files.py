"""Finding the files that an archived control file names, without leaving the archive."""

import os
from pathlib import Path, PureWindowsPath

from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.text.sources import follow


def is_inside(path: Path, root: Path) -> bool:
    """Where links and `..` really lead."""
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(root))


def check_inside(path: Path, root: Path) -> Path:
    if not is_inside(path, root):
        cause = "this is a link to a file outside the archive, and verify reads only the archive's own files"
        raise InputError(Problem(cause, Location(str(path))))
    return path


class OwnFiles:
    """Names start from `folder`, and may lead anywhere within `root`.

    An archive is a copy, so a full name says where a file once was. It is never followed:
    `C:/run/data/a.dat` is looked for as `run/data/a.dat`, `data/a.dat` and `a.dat`. So is a name that
    leads out of the root.
    """

    def __init__(self, folder: Path, root: Path) -> None:
        self._folder, self._root = folder, root
        self.remarks: list[str] = []

    def find(self, name: str) -> Path | None:
        written = PureWindowsPath(name)
        parts = written.parts[bool(written.anchor) :]
        endings = ("/".join(parts[n:]) for n in range(len(parts)) if ".." not in parts[n:])
        own = next(filter(None, map(self._file, endings)), None)
        if not written.anchor and ".." in parts and (named := self._file(name)):
            if is_inside(named, self._root):
                if own and not own.samefile(named):
                    self._remark(f"{name} is read, as the control file says, and not {own}")
                return named
            if own is None:
                raise InputError(
                    f"{name} is outside {self._root}, and verify reads only the archive's own files; "
                    "give it a folder that holds both the run and this file"
                )
        if own and (written.anchor or ".." in parts):
            self._remark(f"the archive's own {own.name} is read in place of {name}")
        return own and check_inside(own, self._root)

    def _file(self, name: str) -> Path | None:
        found = follow(self._folder, name)
        return found if found and os.path.isfile(found) else None  # noqa: PTH113 (it never raises)

    def _remark(self, text: str) -> None:
        self.remarks += [text] * (text not in self.remarks)
