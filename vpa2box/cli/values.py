"""Parsers of the flags' values, for argparse."""

import argparse
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

Value = TypeVar("Value")
_LARGEST_COUNT = 10**8  # a seed may be larger


@dataclass(frozen=True)
class _Within:
    lowest: float
    highest: float
    kind: type

    def __call__(self, text: str) -> Any:
        try:
            value = self.kind(text)
        except ValueError:
            value = math.nan
        if not self.lowest <= value <= self.highest:
            noun = "a whole number" if self.kind is int else "a number"
            raise argparse.ArgumentTypeError(
                f"expected {noun} from {self.lowest:,.10g} to {self.highest:,.10g}, not {text!r}"
            )
        return value


def within(low: float, high: float, kind: type = float) -> Callable[[str], Any]:
    return _Within(low, high, kind)


def count(highest: int, lowest: int = 1) -> Callable[[str], int]:
    return within(lowest, highest, int)


def limit_of(parse: Any) -> int | None:
    """The most that a `count` allows, for `--help` to state."""
    is_count = isinstance(parse, _Within) and parse.kind is int and parse.highest <= _LARGEST_COUNT
    return int(parse.highest) if is_count else None


def several(parse: Callable[[str], Value], separator: str = ",") -> Callable[[str], tuple[Value, ...]]:
    """A list such as `0.1,0.5`, of whatever `parse` reads."""
    return lambda text: tuple(map(parse, text.split(separator)))


def year_range(text: str) -> tuple[int, int]:
    """`1990-2004` or `1990,2004`."""
    match = re.fullmatch(r"\s*(\d{1,9})\s*[-,: ]\s*(\d{1,9})\s*", text)
    if not match or int(match[1]) > int(match[2]):
        raise argparse.ArgumentTypeError(f"expected two years in order, such as 1990-2004, not {text!r}")
    return int(match[1]), int(match[2])
