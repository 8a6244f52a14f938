"""The sections on how well the model fits the indices and the tags."""

from vpa2box.report import fit_figures
from vpa2box.report.runs import Blocks, Part, Runs, chart_of_each, charts_in_turn


def _indices(runs: Runs) -> Blocks:
    whose = " in the first run" if len(runs) > 1 else ""
    caption = f"Fits to the indices. Bars are 95% limits from each index's standard deviation{whose}."
    yield from charts_in_turn("index-fits", caption, fit_figures.index_fit_figures(runs))
    caption = (
        "Observed less predicted, in standard deviations, and in logs for a lognormal index. Each grey band "
        "should hold 95% of them. A cross marks one that is too large to draw."
    )
    yield from charts_in_turn("index-residuals", caption, fit_figures.residual_figures(runs))
    caption = (
        "Selectivity of each index: its mean (line) and range (shading) over the years with data. "
        "Each grey band runs from 0 to that index's highest selectivity. "
        "Among many indices, those of one age are left out."
    )
    yield from charts_in_turn("index-selectivity", caption, fit_figures.index_selectivity_figures(runs))


def _tags(runs: Runs) -> Blocks:
    caption = "Tag returns summed over cohorts (left); every count, with those at the end (right)."
    yield from chart_of_each(runs, "tag_fits", "tag-fits", fit_figures.tag_figure, caption)


ON_THE_FITS = (Part("Fits to the indices", _indices), Part("Fits to the tags", _tags))
