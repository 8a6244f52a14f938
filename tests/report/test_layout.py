"""The quick layout against matplotlib's own measurements of what was drawn."""

from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from vpa2box.report.style import legend, log_axis, panels, styled, year_axis


@styled
def awkward_figure(count, colour_bar):
    figure, grid = panels(count)
    for number, axes in enumerate(grid):
        axes.plot([1990, 2020], [1, 1e3 * 100**number], label=f"A long name of series {number}")
        axes.set(title="Two lines\nof title" * (number % 2), ylabel="Recruitment (fish)", xlim=(1990, 2020))
        year_axis(axes, "Year" * (number != 1))
    log_axis(grid[0])
    if colour_bar:
        figure.colorbar(grid[0].scatter([2000], [5], c=[1]), ax=grid[0], label="Year")
    legend(figure)
    return figure


@pytest.mark.parametrize(("count", "colour_bar"), [(1, False), (5, False), (2, True)])
def test_nothing_overlaps_or_leaves_the_figure(count, colour_bar):
    figure = awkward_figure(count, colour_bar)
    FigureCanvasAgg(figure).draw()
    boxes = [artist.get_tightbbox() for artist in (*figure.axes, *figure.legends)]
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    for axes in figure.axes[:count]:
        low, high = axes.get_ylim()  # ticks beyond these have labels too, which are not drawn
        drawn = [label for label in axes.get_yticklabels() if low <= label.get_position()[1] <= high]
        widest = min(label.get_window_extent().x0 for label in drawn)
        assert axes.yaxis.label.get_window_extent().x1 <= widest
