from collections.abc import Hashable, Iterable
from typing import NamedTuple


class Complaint(NamedTuple):
    """A problem, with the key under which `Places` holds its line."""

    place: Hashable
    cause: str
    fatal: bool = True


def spans(numbers: Iterable[int]) -> str:
    """`1990-1993, 1997` for those five years."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
