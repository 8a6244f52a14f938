"""How a result shows itself: a few lines in a terminal, and a small table in a notebook."""

from html import escape


class Summarised:
    """A dataclass that inherits this needs `repr=False`, or it prints every array that it holds."""

    def summary_rows(self) -> list[tuple[str, str]]:
        """Labels and values, the most telling first."""
        raise NotImplementedError

    def __repr__(self) -> str:
        rows = self.summary_rows()
        width = max((len(label) for label, _ in rows), default=0)
        lines = [type(self).__name__, *(f"  {label:<{width}}  {value}" for label, value in rows)]
        return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)

    def _repr_html_(self) -> str:
        rows = (
            f'<tr><th style="text-align:left">{escape(label)}</th>'
            f'<td style="text-align:left">{escape(value)}</td></tr>'
            for label, value in self.summary_rows()
        )
        return f"<table><caption>{type(self).__name__}</caption>{''.join(rows)}</table>"
