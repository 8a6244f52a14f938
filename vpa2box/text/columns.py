"""Tables for a terminal."""

from collections.abc import Container, Iterable, Sequence


def table_lines(rows: Iterable[Sequence[str]], to_the_left: Container[int] = (0,)) -> list[str]:
    """Aligned columns, the headings being the first row. Columns are numbered from 0."""
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = [str.ljust if column in to_the_left else str.rjust for column in range(len(widths))]
    return [
        "  ".join(side(cell, width) for side, cell, width in zip(sides, row, widths, strict=True)).rstrip()
        for row in rows
    ]
