"""The sections of the report on one or more runs."""

from collections.abc import Callable, Iterator, Mapping

from matplotlib.figure import Figure

from vpa2box.diagnostics import figures as diagnostic_figures
from vpa2box.diagnostics import verdict
from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.report import fit_figures, population_figures
from vpa2box.report.page import Block, Chart, Section, Verdict
from vpa2box.report.runs import TREND_LABELS, stacked, table_block

Blocks = Iterator[Block]


Runs = Mapping[str, Diagnosis]


def _having(runs: Runs, table: str) -> Iterator[tuple[Diagnosis, str, str]]:
    """Each run with rows in that table, and what to add to its figure's name and before its caption."""
    for number, (label, run) in enumerate(runs.items(), 1):
        if len(run[table].dropna(subset=run[table].columns.intersection(["observed"]))):
            yield run, *((f"-run{number}", f"{label}. ") if len(runs) > 1 else ("", ""))


def _for_each(runs: Runs, table: str, name: str, draw: Callable[[Diagnosis], Figure], caption: str) -> Blocks:
    for run, suffix, opening in _having(runs, table):
        yield Chart(name + suffix, opening + caption, draw(run))


def _overlaid(runs: Runs, table: str, name: str, draw: Callable[[Runs], Figure], caption: str) -> Blocks:
    if any(_having(runs, table)):
        yield Chart(name, caption, draw(runs))


def _verdicts(runs: Runs) -> Blocks:
    for label, run in runs.items():
        yield Verdict(verdict(run), f"{label}: {run.title}" if len(runs) > 1 else "")


def _trends(runs: Runs) -> Blocks:
    table = stacked(runs, "by_year")
    limits = "Estimates with 95% intervals from the Hessian, cut off at twice the highest estimate."
    if table["spawning_biomass_upper"].isna().all():
        limits = "Estimates, without intervals: those need a fit with a usable Hessian."
    caption = f"{limits} Tonnes assume that weights are in kg and catches in fish."
    yield Chart("trends", caption, population_figures.trend_figure(runs))
    headings = {"year": "Year"}
    for name, label in TREND_LABELS.items():
        headings |= {name: label}
        if table[f"{name}_upper"].notna().any():
            headings |= {f"{name}_lower": "from", f"{name}_upper": "to"}
    yield from table_block("The last year.", table.groupby(["order", "stock"]).tail(1), headings)


def _indices(runs: Runs) -> Blocks:
    caption = "Fits to the indices. Bars are 95% limits from the first run's variances."
    yield from _overlaid(runs, "index_fits", "index-fits", fit_figures.index_fit_figure, caption)
    yield from _overlaid(
        runs,
        "index_fits",
        "index-residuals",
        fit_figures.residual_figure,
        "Observed less predicted, by year.",
    )
    yield from table_block(
        "Residuals by index. The runs test gives the chance of so few runs of one sign. Weights average 1.",
        stacked(runs, "residuals"),
        {
            "title": "Index",
            "points": "Values",
            "rmse": "RMSE",
            "runs": "Runs",
            "runs_p_value": "p",
            "weight": "Weight",
        },
    )
    yield from table_block(
        "Overall fit. AICc by subset needs the inputs, and more values than parameters for each variance.",
        stacked(runs, "goodness_of_fit"),
        {
            "parameters": "Parameters",
            "data_count": "Data",
            "aic": "AIC",
            "aicc": "AICc",
            "aicc_subsets": "AICc by subset",
            "deviance": "Deviance",
            "degrees_of_freedom": "Degrees of freedom",
            "p_value": "p",
        },
        digits=4,
    )


def _selectivity(runs: Runs) -> Blocks:
    caption = "F at age, and the whole fishery's selectivity in the last years."
    yield from _for_each(runs, "by_age", "f-at-age", population_figures.fishing_figure, caption)
    caption = "Selectivity of each index: its mean and range over the years with data."
    yield from _overlaid(
        runs, "selectivity", "index-selectivity", fit_figures.index_selectivity_figure, caption
    )
    caption = "The angle between each year's F at age and the year before's."
    yield from _overlaid(
        runs, "angular_deviation", "angular-deviation", diagnostic_figures.angle_figure, caption
    )


def _catch(runs: Runs) -> Blocks:
    caption = "Catch at age, in proportion to each bubble's area. The oldest age is a plus group."
    yield from _for_each(runs, "by_age", "catch-at-age", population_figures.catch_figure, caption)


def _stock_and_recruitment(runs: Runs) -> Blocks:
    caption = "Recruits against the spawning biomass that produced them, with the curve if the run has one."
    yield Chart("stock-recruit", caption, population_figures.stock_recruit_figure(runs))


def quantity_label(quantity: str) -> str:
    return TREND_LABELS.get(quantity, quantity.replace("_age_", " at age ").capitalize()).partition(" (")[0]


def _retrospective(runs: Runs) -> Blocks:
    caption = "Estimates with the latest years removed, one at a time."
    yield from _for_each(runs, "peels", "peels", diagnostic_figures.peel_figure, caption)
    for run, suffix, opening in _having(runs, "peels"):
        ages = [name for name in run["peels"]["quantity"].unique() if name not in TREND_LABELS]
        for stock in run["stocks"]["stock"] if ages else ():
            caption = (
                f"{opening}The same for numbers at age{f', stock {stock}' if len(run['stocks']) > 1 else ''}."
            )
            yield Chart(
                f"peels-by-age-{stock}{suffix}",
                caption,
                diagnostic_figures.peels_by_age_figure(run, stock, ages),
            )
    table = stacked(runs, "mohn_rho")
    yield from table_block(
        "Mohn's rho is the mean relative difference in each peel's last year. Walter and Porch's sums "
        "run over every peel and every year from the deepest peel's last.",
        table.assign(quantity=table["quantity"].map(quantity_label)).round(3),
        {
            "quantity": "Quantity",
            "peels": "Peels",
            "rho": "Mohn's rho",
            "rho_absolute": "Mean size",
            "terms": "Terms",
            "signed_sum": "Signed sum",
            "absolute_sum": "Absolute sum",
        },
    )
    caption = "Indices predicted one year ahead. A MASE below 1 beats predicting no change."
    yield from _for_each(runs, "hindcasts", "hindcasts", diagnostic_figures.hindcast_figure, caption)


def _sensitivity(runs: Runs) -> Blocks:
    caption = "Searches from scattered starting values. Lines mark the base fit."
    yield from _for_each(runs, "jitter", "jitter", diagnostic_figures.jitter_figure, caption)
    caption = "Estimates without each index in turn."
    yield from _for_each(
        runs, "leave_one_out", "leave-one-out", diagnostic_figures.leave_one_out_figure, caption
    )


def _profiles(runs: Runs) -> Blocks:
    caption = (
        "Likelihood profiles by component, with total spawning biomass. Upright lines mark the base fit."
    )
    yield from _for_each(runs, "profiles", "profiles", diagnostic_figures.profile_figure, caption)
    caption = (
        "The objective over M and terminal F, interpolated from a grid of fits. "
        "The white line bounds the 95% region; the dot is the base fit."
    )
    yield from _for_each(runs, "surface", "mortality-surface", diagnostic_figures.surface_figure, caption)


def _mixing_and_tags(runs: Runs) -> Blocks:
    caption = (
        "Fish of all ages in each stock's home area and of each stock, and mixing by age where it is known. "
        "Under diffusion, a stock is the fish recruited in its area since the first year."
    )
    for run, suffix, opening in _having(runs, "stocks"):
        if len(run["stocks"]) > 1:
            yield Chart(f"mixing{suffix}", opening + caption, population_figures.mixing_figure(run))
    caption = "Tag returns summed over cohorts (left); every count, with those at the end (right)."
    yield from _for_each(runs, "tag_fits", "tag-fits", fit_figures.tag_figure, caption)


def assessment_sections(runs: Runs) -> list[Section]:
    """Lines of several runs are overlaid; a figure that would be unreadable so is drawn for each."""
    parts = {
        "Verdict": _verdicts,
        "Trends": _trends,
        "Indices": _indices,
        "Selectivity and F at age": _selectivity,
        "Catch": _catch,
        "Stock and recruitment": _stock_and_recruitment,
        "Retrospective": _retrospective,
        "Sensitivity": _sensitivity,
        "Profiles": _profiles,
        "Mixing and tags": _mixing_and_tags,
    }
    return [Section(title, list(blocks(runs))) for title, blocks in parts.items()]
