"""Placing a figure's panels.

Matplotlib's constrained layout measures every tick of every panel several times, which is nearly half
the cost of a page. A plain grid needs only the size of its longest labels.
"""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from vpa2box.report.ticks import shown_ticks

# All sizes are in points.
_GAP, _TICK, _LABEL_GAP = 5.0, 7.0, 4.0
_LINE_SPACING = 1.25
_BAR_GAP, _BAR_WIDTH = 8.0, 9.0
_BAR = "colour bar"


def _height(text: Text) -> float:
    lines = len(text.get_text().splitlines())
    return lines * _LINE_SPACING * text.get_fontproperties().get_size_in_points()


def _label_room(label: Text) -> float:
    return _height(label) + _LABEL_GAP if label.get_text() else 0.0


def _tick_size(axis: Axis) -> tuple[float, float]:
    """The width of the widest tick label, and the height of the tallest."""
    tick = axis.majorTicks[0]
    first = tick.label2 if tick.label2.get_visible() else tick.label1
    font = first.get_fontproperties()
    shown = [label.splitlines() for _, label in shown_ticks(axis)] if first.get_visible() else []
    longest = sorted({line for lines in shown for line in lines}, key=len)[-3:]
    widths = (text_to_path.get_text_width_height_descent(line, font, False)[0] for line in longest)
    return max(widths, default=0.0), max(
        map(len, shown), default=0
    ) * _LINE_SPACING * font.get_size_in_points()


def bar_beside(axes: Axes) -> Axes:
    """Axes for a colour bar, which the plain grid can make room for."""
    inches = axes.figure.dpi_scale_trans + ScaledTranslation(1, 0, axes.transAxes)  # type: ignore[arg-type]
    place = blended_transform_factory(inches, axes.transAxes)
    return axes.inset_axes((_BAR_GAP / 72, 0, _BAR_WIDTH / 72, 1), transform=place, label=_BAR)


def _bar_room(axes: Axes) -> float:
    if not axes.child_axes:
        return 0.0
    bar = axes.child_axes[0]
    bar.set_position(axes.get_position())  # until it is drawn; its height decides its ticks
    return _BAR_GAP + _BAR_WIDTH + _TICK + _tick_size(bar.yaxis)[0] + _label_room(bar.yaxis.label) + _GAP


def _is_plain(axes: Axes, first: Axes) -> bool:
    """Whether it fills one cell of the grid, with nothing outside it but the usual labels."""
    cell = axes.get_subplotspec()
    if cell is None or cell.get_gridspec() is not first.get_gridspec() or cell.num1 != cell.num2:
        return False
    x, y = axes.xaxis.majorTicks[0], axes.yaxis.majorTicks[0]
    notes = any(text.get_in_layout() for text in axes.texts)
    insets = any(child.get_label() != _BAR for child in axes.child_axes)
    extras = axes.get_legend() or notes or insets or axes.get_aspect() != "auto"
    titles = axes.get_title("left") or axes.get_title("right")
    return not (
        extras or titles or x.label1.get_rotation() or x.label2.get_visible() or y.label2.get_visible()
    )


class GridLayout(ConstrainedLayoutEngine):
    """Falls back on the constrained layout for anything out of the ordinary."""

    labels_are_placed = False

    def execute(self, fig: Figure) -> Any:
        grid, self.labels_are_placed = fig.axes, False
        side_labels = [text for text in fig.texts if text.get_text() == fig.get_supylabel()]
        if (
            not grid
            or len(fig.texts) > len(side_labels[:1])
            or len(fig.legends) > 1
            or not all(_is_plain(axes, grid[0]) for axes in grid)
        ):
            return super().execute(fig)
        rows, columns = grid[0].get_gridspec().get_geometry()  # type: ignore[union-attr]
        cells = [divmod(axes.get_subplotspec().num1, columns) for axes in grid]  # type: ignore[union-attr]
        width, height = fig.get_size_inches() * 72
        floor = sum(legend.get_window_extent().y1 * 72 / fig.dpi for legend in fig.legends)

        # Heights come first, since they decide which ticks the y axes get.
        x_ticks = [_tick_size(axes.xaxis) for axes in grid]
        above, below = [_GAP] * rows, [_GAP] * rows
        for axes, (row, _), (_, ticks) in zip(grid, cells, x_ticks, strict=True):
            above[row] = max(above[row], _GAP + _label_room(axes.title) + 2)
            below[row] = max(below[row], _GAP + _TICK + ticks + _label_room(axes.xaxis.label))
        tall = (height - floor - sum(above) - sum(below)) / rows
        if tall <= 0:
            return super().execute(fig)
        bottoms = [height - sum(above[: r + 1]) - sum(below[:r]) - (r + 1) * tall for r in range(rows)]
        for axes, (row, _) in zip(grid, cells, strict=True):
            _place(axes, 0, bottoms[row] / height, 1 / columns, tall / height)

        y_ticks = [_tick_size(axes.yaxis)[0] for axes in grid]
        before, after = [_GAP] * columns, [_GAP] * columns
        for axes, (_, column), ticks, (overhang, _) in zip(grid, cells, y_ticks, x_ticks, strict=True):
            room = _GAP + _TICK + ticks + _label_room(axes.yaxis.label)
            before[column] = max(before[column], room, 1 + overhang / 2)
            after[column] = max(after[column], 1 + overhang / 2, _bar_room(axes))
        for label in side_labels:
            label.set_x(_GAP / width)
            before[0] += _label_room(label)
        wide = max(width - sum(before) - sum(after), columns) / columns
        for axes, (row, column), across, (_, down) in zip(grid, cells, y_ticks, x_ticks, strict=True):
            left = sum(before[: column + 1]) + sum(after[:column]) + column * wide
            _place(axes, left / width, bottoms[row] / height, wide / width, tall / height)
            _fix_label(axes.xaxis, (0.5, 0), (0, -(_TICK + down + 2)), fig)
            _fix_label(axes.yaxis, (0, 0.5), (-(_TICK + across + _LABEL_GAP), 0), fig)
        self.labels_are_placed = True
        return None


def _place(axes: Axes, *rectangle: float) -> None:
    axes.set_position(rectangle)  # type: ignore[arg-type]
    axes.set_in_layout(True)  # a colour bar may yet be added, and then the other layout must move it


def _fix_label(axis: Axis, anchor: tuple[float, float], offset: tuple[float, float], fig: Figure) -> None:
    shift = ScaledTranslation(offset[0] / 72, offset[1] / 72, fig.dpi_scale_trans)
    axis.set_label_coords(*anchor, transform=axis.axes.transAxes + shift)
