"""TOML tables whose values are checked as they are read, with errors that name the line."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.text.sources import decode, plain, read_bytes, split_lines


class TomlTable:
    """`lines` are the numbered lines from the table's header on. The parser itself keeps no places."""

    def __init__(
        self, values: dict[str, Any], file: str, lines: Sequence[tuple[int, str]], header: int = 0
    ) -> None:
        self._values, self._file, self._lines, self._header = values, file, lines, header

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def error(self, key: str, cause: str) -> InputError:
        """At the key's line, or else at the table's header."""
        pattern = re.compile(rf"""\s*\[*\s*["']?{re.escape(key)}["']?\s*[=\]]""")
        matching = (line for line in self._lines if key in self and pattern.match(line[1]))
        number, text = next(matching, self._lines[0] if self._header else (0, ""))
        return InputError(Problem(cause, Location(self._file, number, text)))

    def allow_only(self, *keys: str) -> None:
        for key in self._values:
            if key not in keys:
                raise self.error(key, f"there is no key {key[:40]!r} here; the keys are {', '.join(keys)}")

    def _get(self, key: str, default: Any = None) -> Any:
        if key not in self and default is None:
            raise self.error(key, f"the key {key} is missing")
        return self._values.get(key, default)

    def is_text(self, key: str) -> bool:
        return isinstance(self._values.get(key), str)

    def text(self, key: str, default: str | None = None, choices: Sequence[str] = ()) -> str:
        value = self._get(key, default)
        if not isinstance(value, str) or not value.strip():
            raise self.error(key, f"{key} must be text in quotes")
        if choices and value not in choices:
            raise self.error(key, f"{key} must be {' or '.join(map(repr, choices))}, not {value[:40]!r}")
        return value.strip()

    def switch(self, key: str) -> bool:
        if not isinstance(value := self._get(key, False), bool):
            raise self.error(key, f"{key} must be true or false")
        return value

    def _checked(self, key: str, value: Any, lowest: float, highest: float, whole: bool) -> Any:
        if type(value) not in ((int,) if whole else (int, float)) or not lowest <= value <= highest:
            kind = "a whole number" if whole else "a number"
            raise self.error(
                key, f"{key} needs {kind} from {lowest:g} to {highest:g}, not {repr(value)[:40]}"
            )
        return value

    def real(self, key: str, lowest: float, highest: float, default: float | None = None) -> float:
        return float(self._checked(key, self._get(key, default), lowest, highest, whole=False))

    def integer(self, key: str, allowed: range, default: int | None = None) -> int:
        return int(self._checked(key, self._get(key, default), allowed[0], allowed[-1], whole=True))

    def integers(self, key: str, allowed: range) -> list[int]:
        if not isinstance(values := self._get(key, []), list):
            raise self.error(key, f"{key} must be a list in square brackets")
        return [self._checked(key, value, allowed[0], allowed[-1], whole=True) for value in values]

    def span(self, key: str, allowed: range) -> range:
        self._get(key)
        ends = self.integers(key, allowed)
        if len(ends) != 2 or ends[0] > ends[1]:
            raise self.error(key, f"{key} must be [first, last]")
        return range(ends[0], ends[1] + 1)

    def by_age(
        self, key: str, ages: range, highest: float = 1e15, default: float | None = None
    ) -> list[float]:
        """One value for each age, or one for all."""
        values = self._get(key, default)
        values = values if isinstance(values, list) else [values] * len(ages)
        if len(values) != len(ages):
            raise self.error(
                key, f"{key} needs {len(ages)} values, for ages {ages[0]} to {ages[-1]}; found {len(values)}"
            )
        return [float(self._checked(key, value, 0, highest, whole=False)) for value in values]

    def tables(self, key: str) -> Iterator["TomlTable"]:
        entries = self._get(key, [])
        if not (isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
            raise self.error(key, f"each {key} must start with a line [[{key}]]")
        headers = (n for n, text in self._lines if re.match(rf"\s*\[\[\s*{key}\s*\]\]", text))
        for entry in entries:
            header = next(headers, 0)
            yield TomlTable(entry, self._file, self._lines[max(header - 1, 0) :], header)


def read_toml(path: Path) -> TomlTable:
    lines = split_lines(plain(decode(read_bytes(path), str(path))))
    try:
        values = tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        place = re.search(r" \(at line (\d+), column \d+\)$", str(error))
        number = int(place[1]) if place else len(lines)
        cause = str(error)[: place.start() if place else None]
        raise InputError(
            Problem(f"this is not TOML: {cause}", Location(str(path), number, lines[number - 1]))
        ) from error
    return TomlTable(values, str(path), list(enumerate(lines, 1)))
