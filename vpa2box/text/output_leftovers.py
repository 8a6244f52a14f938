"""The note that says which of a folder's files an earlier run left, and reading it.

Such files are neither deleted nor moved: a script may run peels, then a bootstrap, and use both.
The note exists only while there are some. After its heading, each line has a file's name, the later
output that it does not belong with, and a stamp by which a file that was replaced since is told apart.
"""

import os
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from vpa2box.model.errors import Location, Problem

LEFTOVERS_FILE = "EARLIER-RUN.TXT"
_HEADING = (
    "# vpa2box-leftovers, format 1",
    "# The files below are from an earlier run. A later run wrote to this folder and did not replace them.",
    "# file\tolder than\tstamp",
)
_STAMPED_BYTES = 1 << 20
_FILES_NAMED = 30


class Leftover(NamedTuple):
    name: str
    older_than: str
    stamp: str


def _stamp(path: Path) -> str:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return f"{path.stat().st_size}-{zlib.crc32(file.read(_STAMPED_BYTES)):08x}"
    return ""


def _listed(folder: Path) -> list[Leftover] | None:
    """None if there is no note of ours."""
    with suppress(OSError):
        if (folder / LEFTOVERS_FILE).is_file():
            lines = (folder / LEFTOVERS_FILE).read_text("utf-8-sig", errors="replace").splitlines()
            if lines and lines[0] == _HEADING[0]:
                rows = (line.split("\t") for line in lines[len(_HEADING) :])
                return [Leftover(*row) for row in rows if len(row) == 3 and Path(row[0]).name == row[0]]
    return None


def leftovers_in(folder: Path) -> list[Leftover]:
    """Those of the note's files that are still as they were."""
    return [entry for entry in _listed(folder) or () if _stamp(folder / entry.name) == entry.stamp]


def revised_note(folder: Path, written: Sequence[Path], left: Sequence[Path]) -> bytes | None:
    """The note once `written` are in place and `left` are not; empty if it must go, None if it may stay."""
    if not written or ((listed := _listed(folder)) is None and not left):
        return None
    gone = {path.name.casefold() for path in (*written, *left) if path.parent == folder}
    entries = [entry for entry in leftovers_in(folder) if entry.name.casefold() not in gone]
    entries += [Leftover(path.name, written[0].name, _stamp(path)) for path in left]
    if sorted(entries) == listed:
        return None
    lines = [*_HEADING, *map("\t".join, sorted(entries))] if entries else []
    return "".join(line + os.linesep for line in lines).encode(errors="replace")


def named(paths: Sequence[Path]) -> str:
    """As `a is`, or `a, b and c are`."""
    names = [path.name for path in paths[:_FILES_NAMED]]
    names += [f"{len(paths) - _FILES_NAMED} more"] if paths[_FILES_NAMED:] else []
    return f"{', '.join(names[:-1])} and {names[-1]} are" if names[1:] else f"{names[0]} is"


def leftover_problems(paths: Iterable[Path]) -> list[Problem]:
    """Warnings for those of these files that their folder's note lists."""
    paths, problems = list(paths), []
    for folder in dict.fromkeys(path.parent for path in paths):
        later = {entry.name.casefold(): entry.older_than for entry in leftovers_in(folder)}
        own = [path for path in paths if path.parent == folder and path.name.casefold() in later]
        for newer in dict.fromkeys(later[path.name.casefold()] for path in own):
            older = [path for path in own if later[path.name.casefold()] == newer]
            cause = f"{named(older)} from an earlier run than {newer}, and may be of another model"
            problems.append(Problem(cause, Location(str(folder / LEFTOVERS_FILE)), fatal=False))
    return problems
