"""Drawing an axis's ticks.

Matplotlib builds five artists for each tick and measures every label twice, which is a third of the cost
of a page. Where the layout has already placed the axis's label, one tick can be drawn in each place in turn.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

_SLACK = 1e-10  # of the axis's length, as matplotlib allows


def shown_ticks(axis: Axis) -> list[tuple[float, str]]:
    """The place and label of each major tick that is in view."""
    places, scale = axis.get_majorticklocs(), axis.get_transform()
    low, high = sorted(scale.transform(axis.get_view_interval()))
    slack, labels = _SLACK * (high - low), axis.get_major_formatter().format_ticks(list(places))
    ticks = zip(places, labels, scale.transform(places), strict=True)
    return [(place, label) for place, label, scaled in ticks if low - slack <= scaled <= high + slack]


def _draw(axis: Axis, label_is_placed: Callable[[], bool], renderer: RendererBase) -> None:
    ticks = shown_ticks(axis) if axis.get_visible() and label_is_placed() else []
    if not ticks or len(axis.get_minorticklocs()) or axis.get_major_formatter().get_offset():
        return type(axis).draw(axis, renderer)
    tick = axis.majorTicks[0]
    for place, label in ticks:
        tick.update_position(place)
        tick.label1.set_text(label)
        tick.draw(renderer)
    return axis.label.draw(renderer)


@contextmanager
def quick_ticks(figure: Figure, labels_are_placed: Callable[[], bool]) -> Iterator[None]:
    """All the ticks of an axis then look like its first."""
    every_axis = [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    for axis in every_axis:
        vars(axis)["draw"] = partial(_draw, axis, labels_are_placed)
    try:
        yield
    finally:
        for axis in every_axis:
            del vars(axis)["draw"]
