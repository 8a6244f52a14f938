"""Control files, in which only its place says what a line means: spotting one that has moved."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from vpa2box.model.wording import counted
from vpa2box.text import tokens as scan
from vpa2box.text.freeformat import Reader, Record

# A label is compared with those of this many settings on either side.
_REACH = 3


class SettingLine(NamedTuple):
    """`numbers` is the most that the line holds; None is any. `label` is a regular expression for words
    that people write after this setting, and not after its neighbours; without one,
    any words will do."""

    numbers: int | None
    label: str = ""


class SettingLines:
    """Hands out a control file's records. `settings` lists them by name, in the file's order."""

    def __init__(self, reader: Reader, settings: Mapping[str, SettingLine]) -> None:
        self._reader, self._settings = reader, settings

    def record(self, name: str) -> Record:
        """The next line, with a warning if it has too many numbers or is labelled as another setting."""
        record, most = self._reader.record(f"the {name} line"), self._settings[name].numbers
        if other := self._labelled_as(scan.remark(scan.unwrapped(record.location.text)), name):
            names = list(self._settings)
            slip = (
                "is a line missing" if names.index(other) > names.index(name) else "is there a line too many"
            )
            record.warn_once(
                SettingLines, f"this line is read as the {name}, but labelled as the {other}: {slip} above?"
            )
        with self._reader.recovering():
            if most is not None and (extra := record.surplus(taking=most)):
                record.warn(
                    f"the {name} line takes {counted(most, 'number')}, but this has "
                    f"{most + extra}: look for a split number, or a line too few or too many above"
                )
        return record

    def _labelled_as(self, remark: str, name: str) -> str | None:
        names = list(self._settings)
        here = names.index(name)
        near = sorted(
            names[max(here - _REACH, 0) : here + _REACH + 1], key=lambda n: abs(names.index(n) - here)
        )
        labels = {n: self._settings[n].label for n in near if self._settings[n].label or n == name}
        fitting = (n for n, label in labels.items() if re.search(label, remark, re.IGNORECASE))
        return None if (nearest := next(fitting, name)) == name else nearest
