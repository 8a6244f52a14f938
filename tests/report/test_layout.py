"""The quick layout against matplotlib's own measurements of what was drawn."""

import re
from contextlib import nullcontext
from itertools import combinations
from xml.etree import ElementTree

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from vpa2box.report import style
from vpa2box.report.style import colour_bar, image, legend, log_axis, panels, styled, year_axis

KINDS = [(1, ""), (5, ""), (2, "bar"), (2, "matplotlib's bar"), (4, "shared")]


@styled
def awkward_figure(count, extra):
    figure, grid = panels(count, **({"sharey": True} if extra == "shared" else {}))
    for number, axes in enumerate(grid):
        axes.plot([1990, 2020], [1, 1e3 * 100**number], label=f"A long name of series {number}")
        axes.set(title="Two lines\nof title" * (number % 2), ylabel="Recruitment (fish)", xlim=(1990, 2020))
        year_axis(axes, "Year" * (number != 1))
    log_axis(grid[0])
    if extra == "shared":
        figure.supylabel("Two lines\nbeside them all")
    if extra == "bar":
        for axes in grid:
            colour_bar(axes, axes.scatter([2000, 2010], [5, 5], c=[1, 123456]), "Year")
    if extra == "matplotlib's bar":
        figure.colorbar(grid[0].scatter([2000], [5], c=[1]), ax=grid[0], label="Year")
    legend(figure)
    return figure


@pytest.mark.parametrize(("count", "extra"), KINDS)
def test_nothing_overlaps_or_leaves_the_figure(count, extra):
    figure = awkward_figure(count, extra)
    FigureCanvasAgg(figure).draw()
    assert figure.get_layout_engine().labels_are_placed == (extra != "matplotlib's bar")
    boxes = [artist.get_tightbbox() for artist in (*figure.axes, *figure.legends, *figure.texts)]
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    for axes in figure.axes[:count]:
        low, high = axes.get_ylim()  # ticks beyond these have labels too, which are not drawn
        drawn = [label for label in axes.get_yticklabels() if low <= label.get_position()[1] <= high]
        widest = min((label.get_window_extent().x0 for label in drawn), default=axes.bbox.x0)
        assert axes.yaxis.label.get_window_extent().x1 <= widest


def marks_in(svg):
    """All that is drawn, without the groups that hold it."""
    lines = (line.strip() for line in svg.decode().splitlines())
    return [line for line in lines if not re.fullmatch(r'</g>|<g( id="[^"]*")?/?>', line)]


@pytest.mark.parametrize(("count", "extra"), KINDS)
def test_quick_ticks_draw_what_matplotlibs_own_do(count, extra, monkeypatch):
    quick = image(awkward_figure(count, extra), "svg")
    monkeypatch.setattr(style, "quick_ticks", lambda *_: nullcontext())
    assert marks_in(quick) == marks_in(image(awkward_figure(count, extra), "svg"))
    assert b">2020<" in quick


def test_a_figure_is_the_same_after_it_has_been_put_on_a_page():
    used = awkward_figure(2, "bar")
    image(used, "svg")
    assert image(used, "png") == image(awkward_figure(2, "bar"), "png")


@pytest.mark.parametrize("extra", ["", "matplotlib's bar"])
def test_a_control_character_in_a_ticks_label_does_not_break_the_figure(extra):
    figure = awkward_figure(2, extra)
    figure.axes[1].set_yticks([1e4, 1e5], ["Survey\x1a$x_{$", "Other"])
    assert "Survey $x_{$" in ElementTree.fromstring(image(figure, "svg")).itertext()
