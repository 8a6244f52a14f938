"""One self-contained HTML page, made of sections.

    section = Section("Catch", ["Text.", Chart("catch", "By year.", figure), PageTable("Totals.", table)])
    outputs.write("page.html", page_html("My stock", [section]))

Figures come from `style.panels`, in a function decorated with `style.styled`. All text is escaped.
"""

import base64
import hashlib
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import resources
from typing import TYPE_CHECKING

from vpa2box.model.verdict import Finding
from vpa2box.text.csv_text import Cell, TidyTable
from vpa2box.version import __version__

if TYPE_CHECKING:
    from jinja2 import Template
    from matplotlib.figure import Figure

_NUMBERS_AS_TEXT = re.compile(r"([-+\N{MINUS SIGN}\N{EN DASH}\d.,%() ]|to|(?<=\d)e)*")
_MATRIX_COLUMNS = 20
_BAND_STARTS = (0, 50, 60, 70, 80, 90)  # percent; page.css has a colour for each


@dataclass(frozen=True)
class Chart:
    """`name` is the stem of the figure's file, and differs from the others on the page."""

    name: str
    caption: str
    figure: "Figure"

    @cached_property
    def svg(self) -> bytes:
        from vpa2box.report.style import image

        return image(self.figure, "svg")


@dataclass(frozen=True)
class PageTable:
    """Floats are shown to `digits` significant figures, and a missing value as a dash."""

    caption: str
    table: TidyTable
    digits: int = 3


@dataclass(frozen=True)
class Verdict:
    findings: Sequence[Finding]
    caption: str = ""


@dataclass(frozen=True)
class Lead:
    """A paragraph that stands out, for what a reader must not miss. A `caution` is framed in orange."""

    text: str
    caution: bool = False


@dataclass(frozen=True)
class Matrix:
    """Percentages, each cell coloured by its band as in ICCAT's Kobe matrices, with a key below.

    Each row of `table` is a short label and then numbers from 0 to 100; a missing one is a dash.
    Columns that do not fit across an A4 page continue in a further table.
    """

    caption: str
    table: TidyTable

    @property
    def parts(self) -> list[TidyTable]:
        columns, rows = self.table
        count = max(len(columns) - 1, 1)
        width = math.ceil(count / math.ceil(count / _MATRIX_COLUMNS))
        spans = [slice(first, first + width) for first in range(1, count + 1, width)]
        return [TidyTable((columns[0], *columns[s]), [(row[0], *row[s]) for row in rows]) for s in spans]


Block = str | Lead | Chart | PageTable | Matrix | Verdict


@dataclass(frozen=True)
class Section:
    """A string is a paragraph. A section with no blocks is left out."""

    title: str
    blocks: Sequence[Block]


def cell_text(value: Cell, digits: int = 3) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "\N{EN DASH}"
    if isinstance(value, float):
        return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e15 else f"{value + 0.0:.{digits}g}"
    return str(value)


def rounded(value: float, digits: int = 3) -> str:
    """For a sentence, where 630,123 t would claim too much."""
    return cell_text(float(f"{value:.{digits}g}"), digits)


def sentence(text: str) -> str:
    """With a capital and a full stop. A first word such as `vpa2box` or `stock.dat:4` is left alone."""
    first = text.partition(" ")[0]
    opened = text[0].upper() + text[1:] if first.replace("'", "").strip(",;:").isalpha() else text
    return opened if opened.endswith((".", "?")) or not text else f"{opened}."


def _band(percent: Cell) -> str:
    """The CSS class of a matrix's cell."""
    reached = [start for start in _BAND_STARTS if isinstance(percent, int | float) and percent >= start]
    return f"from-{reached[-1]}" if reached else ""


def _numeric_columns(table: TidyTable) -> list[bool]:
    """Columns of numbers are aligned on the right, as are those of text such as `12 to 20` or `+5%`."""

    def numeric(value: Cell) -> bool:
        return not isinstance(value, str) or bool(_NUMBERS_AS_TEXT.fullmatch(value))

    return [all(numeric(row[n]) for row in table.rows) for n in range(len(table.columns))]


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _page_part(name: str) -> str:
    return (resources.files("vpa2box.report") / "templates" / name).read_text("utf-8")


@cache
def page_template() -> "Template":
    # Imported here because verdicts use this module too, and they make no page.
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "band": _band,
        "cell": cell_text,
        "numeric_columns": _numeric_columns,
        "kind": lambda block: type(block).__name__,
        "sentence": sentence,
        "base64": _base64,
    }
    return environment.from_string(_page_part("page.html"))


def page_html(title: str, sections: Iterable[Section]) -> bytes:
    """The page, in UTF-8. It loads nothing, and its policy lets only its own script run."""
    from vpa2box.report.style import printable

    script = _page_part("save_figure.js.jinja")
    html = page_template().render(
        title=printable(title),
        sections=[section for section in sections if section.blocks],
        bands=list(zip(_BAND_STARTS, (*(start - 1 for start in _BAND_STARTS[1:]), 100), strict=True)),
        styles=_page_part("page.css"),
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
        version=__version__,
    )
    return html.encode(errors="replace")


def figure_files(sections: Iterable[Section], kind: str) -> Iterator[tuple[str, bytes]]:
    """The name and contents of a `png` or `svg` file for each chart."""
    from vpa2box.report.style import image

    for section in sections:
        for block in section.blocks:
            if isinstance(block, Chart):
                yield f"{block.name}.{kind}", block.svg if kind == "svg" else image(block.figure, kind)
