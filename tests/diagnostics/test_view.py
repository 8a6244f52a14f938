"""Figures, pages and summaries of the results that `vpa2box.plot` and `write_report` send here."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import RectBivariateSpline

import vpa2box
from tests.reference_files import ROOT, SHARED_CASES, needs_shared
from tests.simulated import assessment_of, project, surveys
from vpa2box.diagnostics import view
from vpa2box.diagnostics.figures import _refined
from vpa2box.diagnostics.page import fit_sections, status_blocks, stock_sections
from vpa2box.diagnostics.sources import by_title
from vpa2box.report.page import Chart, PageTable

POPULATION = project(12, 3, flat_from=2)


@pytest.fixture(scope="module")
def base():
    return vpa2box.fit(assessment_of(POPULATION, cv=0.2), search="gradient")


def blocks(sections, kind):
    return [block for section in sections for block in section.blocks if isinstance(block, kind)]


def legend_of(figure):
    return [text.get_text() for legend in figure.legends for text in legend.get_texts()]


def test_each_result_has_a_figure_that_names_its_limits(base):
    assert legend_of(vpa2box.plot(base)) == ["95% limits: Hessian (too narrow)"]
    assert legend_of(vpa2box.plot(vpa2box.bootstrap(base, 25))) == ["95% limits: bootstrap"]
    assert legend_of(vpa2box.plot(vpa2box.retrospective(base, 2))) == ["To 2001", "To 2000", "To 1999"]


def test_the_page_of_peels_has_them_and_a_bootstrap_of_its_own(base):
    title, sections = view.page_of(vpa2box.retrospective(base, 2))
    assert title == "Simulated" and "peels" in [chart.name for chart in blocks(sections, Chart)]
    assert any("200 replicates" in text for text in blocks(sections, str))


def test_the_page_of_a_run_has_its_peels(tmp_path):
    vpa2box.save(assessment_of(POPULATION, cv=0.2), tmp_path / "stock.ctl")
    result = vpa2box.run(tmp_path / "stock.ctl", out=tmp_path, peels=1)
    page = vpa2box.write_report(result, tmp_path / "page.html").read_text("utf-8")
    assert 'data-name="peels"' in page and "limits from the bootstrap" in page


def test_the_hessians_limits_are_called_too_narrow_at_the_top(base):
    estimates, caution, _ = status_blocks(vpa2box.diagnose(base, []))
    assert f"was {float(f'{base.trends[0, 0, -1]:.3g}'):,.0f} t (95% limits" in estimates.text
    assert caution.caution and "too narrow" in caution.text


def test_the_yearly_summary_has_the_catch_in_tonnes(base):
    summary, parameters, _ = blocks(stock_sections(vpa2box.diagnose(base, [])), PageTable)
    assert summary.table.columns[:3] == ("Year", "Catch (t)", "Spawning biomass (t)")
    tonnes = (POPULATION.catch[0] * POPULATION.weights).sum(axis=1) / 1000
    assert [row[1] for row in summary.table.rows] == pytest.approx(tonnes)
    assert [row[1] for row in parameters.table.rows] == ["F in 2001, age 1", "F in 2001, age 2"]


def test_many_indices_are_drawn_in_parts_and_none_is_lost():
    random = np.random.default_rng(0)
    indices = [index for _ in range(7) for index in surveys(POPULATION, 0, 0.2, random)]
    run = vpa2box.diagnose(vpa2box.fit(assessment_of(POPULATION, indices=[indices])), [])
    parts = [chart for chart in blocks(fit_sections(run), Chart) if chart.name.startswith("index-fits")]
    assert [chart.name for chart in parts] == ["index-fits", "index-fits-2"]
    numbers = [int(axes.get_title().split()[0]) for chart in parts for axes in chart.figure.axes]
    assert numbers == list(range(1, 15))


def test_a_diagnosis_prints_in_a_few_lines_and_gives_the_fits_own_tables(base):
    run = vpa2box.diagnose(base, ["residuals"])
    assert len(repr(run)) < 700 and re.search(r"Not run +retrospective, hindcast", repr(run))
    ours, fits = vpa2box.tables(run)["index_fits"], vpa2box.tables(base)["index_fits"]
    assert ours["predicted"].tolist() == fits["predicted"].tolist()


def test_runs_are_labelled_by_title_and_by_file_where_that_is_not_enough(base):
    run = vpa2box.diagnose(base, [])
    runs = [replace(run, title=title) for title in ("Low  M ", "Base", "Base", "")]
    labels = by_title(runs, [Path(name) for name in ("a.ctl", "b.ctl", "c.ctl", "d.ctl")])
    assert list(labels) == ["Low M", "Base (b.ctl)", "Base (c.ctl)", "d.ctl"]


@needs_shared
def test_an_adapt_run_is_diagnosed_by_survey_and_drawn_in_fish():
    fit = vpa2box.fit(vpa2box.load(SHARED_CASES / "adapt" / "ICEherring" / "input" / "RUN1NWWG.DAT"))
    run = vpa2box.diagnose(fit, ["hindcast", "leave_one_out", "surface", "residuals"], peels=1)
    assert run["leave_one_out"].empty and run["goodness_of_fit"]["p_value"].isna().all()
    # The youngest age surveyed has not been seen before, so it cannot be predicted.
    predicted = run["hindcasts"].set_index("title")["predicted"]
    assert np.isnan(predicted["Acoustic, age 4"]) and predicted["Acoustic, age 6"] > 0
    grid = run["surface"].query("m_multiple == 1")
    assert grid["terminal_f"].tolist() == pytest.approx(grid["target_f"].tolist(), rel=1e-3)
    assert grid["change"].min() == pytest.approx(0, abs=1e-4)
    (recruits,) = vpa2box.plot(run).axes[1].lines
    assert recruits.get_ydata() == pytest.approx(1000 * fit.stocks[0].recruitment)


def test_the_surface_shows_no_minimum_that_no_fit_has():
    # A wall beside a plain, as yellowfin has. A spline through it dips by over 1 at the wall's foot.
    wall = np.repeat([[76.0], [63.0], [34.0], [1.2], [0.4], [0.7], [1.0]], 9, axis=1)
    natural, fishing = np.meshgrid(np.linspace(0.15, 1.05, 7), np.geomspace(0.07, 1.2, 9), indexing="ij")
    assert _refined(natural, fishing, wall)[2].min() == wall.min()
    bowl = 20 * (natural - 0.6) ** 2 + np.log(fishing / 0.29) ** 2
    assert _refined(natural, fishing, bowl)[2].shape == (35, 45)


@pytest.mark.parametrize("shape", [(4, 5), (7, 9)])
def test_the_surface_is_smoothed_as_by_scipys_spline(shape):
    rows, columns = np.indices(shape)
    heights = np.exp(0.3 * rows) + np.exp(0.2 * columns + 0.1 * rows)
    spline = RectBivariateSpline(rows[:, 0], columns[0], heights)
    expected = spline(*(np.linspace(0, count - 1, 5 * count) for count in shape))
    assert _refined(rows + 1.0, columns + 1.0, heights)[2] == pytest.approx(expected, rel=1e-9)


def test_limits_in_doubt_are_named_at_the_top_and_claim_no_coverage(base):
    sound, rough = (vpa2box.diagnose(base, [], replicates=count) for count in (100, 30))
    assert "may not hold" in status_blocks(rough)[-1].text and "held the true" not in rough.about_limits
    assert "may not hold" not in str(status_blocks(sound)) and "held the true" in sound.about_limits


def test_limits_that_leave_out_the_tags_claim_no_coverage():
    tagged = vpa2box.load(ROOT / "legacy_inputs" / "examples" / "two-stocks" / "stock.ctl")
    run = vpa2box.diagnose(vpa2box.fit(tagged, search="gradient"), [], replicates=100)
    assert any("tag returns are not resampled" in warning for warning in run.warnings)
    assert "held the true" not in run.about_limits
