"""Small pieces of the sentences in messages."""

from collections.abc import Collection, Iterable
from enum import Enum


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_words(option: Enum) -> str:
    return option.name.lower().replace("_", " ")


def spans(numbers: Iterable[int]) -> str:
    """`1990-1993, 1997` for those five years."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def numbered(singular: str, plural: str, numbers: Collection[int]) -> str:
    """`index 2`, or `indices 1-3, 6`."""
    return f"{singular if len(numbers) == 1 else plural} {spans(numbers)}"
