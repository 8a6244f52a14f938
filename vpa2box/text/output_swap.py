"""Putting finished files in their places, all of them or none."""

import itertools
import os
import shutil
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from vpa2box.text.output_targets import check_replaceable, hidden_name, patiently, reporting_failure


def _move(source: Path, target: Path) -> None:
    patiently(lambda: source.replace(target))


def _keep_old(target: Path, old: Path) -> None:
    """By a second link where the drive has them, so that the name is never without a file."""
    try:
        os.link(target, old, **({"follow_symlinks": False} if target.is_symlink() else {}))  # type: ignore[arg-type]
    except (OSError, NotImplementedError):
        _move(target, old)


def _undo(target: Path, new: Path, old: Path) -> None:
    with suppress(OSError):
        if not new.exists():
            _move(target, new)
    with suppress(OSError):
        if os.path.lexists(old):
            if new.exists() and os.path.lexists(target):
                old.unlink()
            else:
                _move(old, target)


def swap_in(files: Mapping[Path, Path]) -> None:
    """Rename each new file (a value) to its target (the key). If one fails, all go back as they were."""
    for target in files:
        with reporting_failure(target):
            check_replaceable(target)
    begun: dict[Path, Path] = {}
    try:
        for target, new in files.items():
            begun[target] = hidden_name(target, "old")
            with reporting_failure(target):
                if os.path.lexists(target):
                    _keep_old(target, begun[target])
                _move(new, target)
    except BaseException:
        for target, old in begun.items():
            _undo(target, files[target], old)
        raise
    for old in begun.values():
        with suppress(OSError):
            old.unlink()


def free_name(path: Path) -> Path:
    """`path`, or else the first of `path1`, `path2`... that is not taken."""
    names = (path.with_name(f"{path.name}{n or ''}") for n in itertools.count())
    return next(name for name in names if not os.path.lexists(name))


def rescue(files: Mapping[Path, Path], parent: Path) -> Path | None:
    """Move new files that could not take their places to a folder of their own, and return it."""
    try:
        folder = free_name(parent / time.strftime("unsaved-%Y%m%d-%H%M%S"))
        folder.mkdir()
        for target, new in files.items():
            shutil.move(new, free_name(folder / target.name))
    except OSError:
        return None
    return folder
