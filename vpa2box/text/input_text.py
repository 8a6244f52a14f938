"""Lines of an input file, written so that the original reads the same values."""

from collections.abc import Iterable

_LABEL_COLUMN = 34


def number(value: float) -> str:
    """The shortest text that reads back as exactly this value."""
    return repr(float(value)).removesuffix(".0")


def quoted(text: str) -> str:
    return "'" + " ".join(text.splitlines()).replace("'", "''") + "'"


def line(*values: float | str, label: str = "") -> str:
    """Numbers, and text in quotes, with a comment after them."""
    text = " ".join(quoted(value) if isinstance(value, str) else number(value) for value in values)
    if any(mark in text[:3] for mark in "#!_@"):
        # The original stops at a comment mark in the second or third column.
        text = "   " + text
    return labelled(text, label)


def labelled(text: str, label: str) -> str:
    return f"{text:<{_LABEL_COLUMN}} # {label}" if label else text


def comments(*texts: str) -> list[str]:
    return [f"# {text}".rstrip() for text in texts]


def aligned(rows: Iterable[Iterable[float]]) -> list[str]:
    """Rows of numbers in right-justified columns."""
    cells = [[number(value) for value in row] for row in rows]
    widths: dict[int, int] = {}
    for row in cells:
        widths |= {n: max(len(cell), widths.get(n, 0)) for n, cell in enumerate(row)}
    return [" ".join(cell.rjust(widths[n]) for n, cell in enumerate(row)) for row in cells]
