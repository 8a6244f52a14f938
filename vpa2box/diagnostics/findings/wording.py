"""Phrases that the findings share."""

from collections.abc import Iterable

_MOST_NAMED = 6


def listed(names: Iterable[str]) -> str:
    names = list(names)
    more = f"; and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else ""
    return "; ".join(names[:_MOST_NAMED]) + more


def counted(count: float, one: str, many: str = "") -> str:
    return f"{count:.0f} {one if count == 1 else many or one + 's'}"


def percent_change(fraction: float) -> str:
    """With a decimal where the whole number would be 0 or 1, which would hide its size."""
    digits = 1 if abs(fraction) < 0.02 else 0
    return f"{round(100 * fraction, digits) + 0.0:+,.{digits}f}%"
