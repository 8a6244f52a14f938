"""The look of every figure: colours that colour-blind readers can tell apart, and text kept as text."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from vpa2box.report.layout import GridLayout, bar_beside
from vpa2box.report.ticks import quick_ticks

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Okabe and Ito's palette, without its yellow, which does not print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#666666"
SEQUENTIAL = "viridis"
_DASHES = ("-", "--", ":", "-.")
_WIDTH_INCHES, _LEGEND_ROW_INCHES = 9.0, 0.19
_MOST_STEPS = {1: 10, 2: 6}  # along x, by the number of columns
_PNG_DOTS_PER_INCH = 300
_EMBEDDED_DOTS_PER_INCH = 200  # of the pictures within an SVG
_NOT_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
_SETTINGS: Mapping[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9.5,
    "axes.titley": 1.0,  # left unset, every title is placed by measuring the whole panel
    "axes.formatter.useoffset": False,
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.07,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "svg.fonttype": "none",
    "svg.hashsalt": "vpa2box",
    "text.parse_math": False,
    "text.usetex": False,
}


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Decorates a function that draws and returns a figure. It cannot be a generator."""

    @wraps(draw)
    def wrapper(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        with matplotlib.rc_context(dict(_SETTINGS)):
            return draw(*arguments, **named)

    return wrapper


def line_style(number: int) -> dict[str, Any]:
    """For the series counted from 0. The dashes change when the colours run out."""
    rounds, colour = divmod(number, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[rounds % len(_DASHES)]}


def panels(
    count: int = 1, columns: int = 3, height: float = 2.6, *, wide: bool = False, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels in rows that are `height` inches high. It is as wide as the page
    if it has several columns or is `wide`."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    width = _WIDTH_INCHES if columns > 1 or wide else _WIDTH_INCHES * 0.75
    figure = Figure(figsize=(width, height * rows + 0.3), layout=GridLayout())
    if shared:
        grid = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
        for unused in grid[count:]:
            unused.remove()
    else:
        cells = figure.add_gridspec(rows, columns)
        grid = [figure.add_subplot(cells[number]) for number in range(count)]
    for axes in grid[:count]:
        axes.yaxis.set_major_formatter(FuncFormatter(_tick))
    return figure, grid[:count]


def _tick(value: float, _position: object = None) -> str:
    return f"{round(value, 12) + 0.0:,.10g}".replace("-", "\N{MINUS SIGN}")


def year_axis(axes: Axes, label: str = "Year") -> None:
    """Whole numbers along x."""
    cell = axes.get_subplotspec()
    steps = _MOST_STEPS.get(cell.get_geometry()[1] if cell else 0, 5)
    axes.xaxis.set_major_locator(MaxNLocator(steps, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.set_xlabel(label)


def log_axis(axes: Axes) -> None:
    """A logarithmic y axis with plain numbers. Call it after plotting."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    decades = LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5))
    axes.yaxis.set_major_locator(decades if high > 6 * low else MaxNLocator(5))
    axes.yaxis.set_major_formatter(FuncFormatter(_tick))
    axes.yaxis.set_minor_formatter(NullFormatter())


def colour_bar(axes: Axes, shown: ScalarMappable, label: str, **options: Any) -> None:
    """The key to what is `shown` in one panel."""
    axes.figure.colorbar(shown, cax=bar_beside(axes), label=label, **options)


def legend(figure: Figure, entries: Mapping[str, Artist] | None = None, columns: int = 4) -> None:
    """One legend below the panels: of the `entries`, or else of whatever has a label.

    Pass users' titles as `entries`: matplotlib hides a label that starts with an underscore.
    """
    if entries is None:
        pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes)
        entries = {label: handle for pair in pairs for handle, label in pair}
    if entries:
        labels = [f" {label}" if label.startswith("_") else label for label in entries]
        longest = max(map(len, labels))
        fitting = max(1, int(figure.get_figwidth() * 13 / (longest + 7)))
        columns = min(columns, fitting)
        figure.legend(entries.values(), labels, loc="outside lower center", ncols=columns)
        further_rows = math.ceil(len(labels) / columns) - 1
        figure.set_figheight(figure.get_figheight() + _LEGEND_ROW_INCHES * further_rows)


def printable(text: str) -> str:
    """Without the control characters that XML forbids."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def _print_svg(figure: Figure, file: io.BytesIO) -> None:
    """`savefig` would draw the figure twice: once to lay it out, and once to write it."""
    canvas, resolution = figure.canvas, figure.dpi
    try:
        figure.set_dpi(_EMBEDDED_DOTS_PER_INCH)
        with quick_ticks(figure, lambda: getattr(figure.get_layout_engine(), "labels_are_placed", False)):
            FigureCanvasSVG(figure).print_svg(file, metadata={"Date": None, "Creator": None})
    finally:
        figure.set_canvas(canvas)
        figure.set_dpi(resolution)


def _texts(artist: Artist) -> Iterator[Text]:
    """`findobj` would make every tick. Those that are made later take after the first."""
    if isinstance(artist, Text):
        yield artist
    is_axis = isinstance(artist, Axis)
    for child in (artist.label, *artist.majorTicks) if is_axis else artist.get_children():  # type: ignore[attr-defined]
        yield from _texts(child)


@styled
def image(figure: Figure, kind: str) -> bytes:
    """The figure as a `png` or `svg` file."""
    for text in _texts(figure):
        text.set_parse_math(False)
        text.set_text(printable(text.get_text()))
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if kind == "svg":
            _print_svg(figure, file)
        else:
            figure.savefig(file, format=kind, dpi=_PNG_DOTS_PER_INCH)
    # A tick's label is made while it is drawn, too late to be cleaned.
    return _NOT_XML.sub(b" ", file.getvalue()) if kind == "svg" else file.getvalue()
