"""The sections on the stock: its catch, its trends, and the estimates behind them.

Lines of several runs are overlaid; a figure that would be unreadable so is drawn for each.
"""

import numpy as np
from pandas import DataFrame

from vpa2box.model.verdict import FROM_HESSIAN
from vpa2box.report import population_figures
from vpa2box.report.page import Chart, cell_text
from vpa2box.report.runs import (
    TREND_LABELS,
    Blocks,
    Part,
    Runs,
    chart_of_each,
    having,
    name_of_limits,
    of_stock,
    stacked,
    stock_titles,
    table_block,
)

_RECRUIT_UNITS = ((1e6, "millions"), (1e3, "thousands"))
_GLOSSARY = (
    ("F ratio", " An F ratio is the plus group's F over that of the age below, from the year shown."),
    ("variance", " A variance scaling sets an index's standard deviation, and may be shared by others."),
)


def _catch(runs: Runs) -> Blocks:
    in_tonnes = all(run["by_year"]["catch_biomass"].notna().any() for run in runs.values())
    caption = (
        "Catch in numbers. Tonnes need weights at age, which a results file or an older diagnosis lacks."
    )
    if in_tonnes:
        caption = (
            "Catch in tonnes: the numbers caught times the weights at age in the input files. It can differ "
            "from the reported landings, above all where the only weights given are those of spawners."
        )
    if len(stock_titles(runs)) > 1:
        caption += " Catch and F are those of each stock's home area."
    yield Chart("catch", caption, population_figures.total_catch_figure(runs, in_tonnes))


def _decimals(values: np.ndarray) -> int:
    """One number of decimals for a column, which gives its typical value three digits."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return int(np.clip(2 - np.floor(np.log10(np.median(sizes))), 0, 8)) if len(sizes) else 0


def _fixed(value: float, decimals: int) -> str:
    """A limit that ran away must not push its table off the page."""
    if np.isnan(value):
        return cell_text(None)
    return f"{value:,.{decimals}f}" if abs(value) < 1e8 else f"{value:.2g}"


def _yearly_table(caption: str, table: DataFrame) -> Blocks:
    headings = {"year": "Year"}
    if table["catch_biomass"].notna().any():
        headings["catch_biomass"] = "Catch (t)"
    for name, label in TREND_LABELS.items():
        headings[name] = label
        values = table[[name, f"{name}_lower", f"{name}_upper"]].to_numpy()
        if name == "recruitment":
            fitting = (unit for unit in _RECRUIT_UNITS if np.median(values[:, 0]) >= 10 * unit[0])
            size, words = next(fitting, (1.0, "fish"))
            values, headings[name] = values / size, f"Recruitment ({words})"
        decimals = _decimals(values[:, 0])
        texts = [[_fixed(x, decimals) for x in row] for row in values]
        spans = [f"{low} to {high}" if high != cell_text(None) else high for _, low, high in texts]
        table = table.assign(**{name: [row[0] for row in texts], f"{name}_limits": spans})
        if not np.isnan(values[:, 2]).all():
            headings[f"{name}_limits"] = "95% limits"
    yield from table_block(caption, table, headings)


def _trends(runs: Runs) -> Blocks:
    table = stacked(runs, "by_year")
    caption = (
        "Spawning biomass, recruitment at the youngest age, and apical F: the highest fishing mortality at "
        "any age. Tonnes assume that weights are in kg, and catches in fish (ADAPT: in thousands)."
    )
    if table["spawning_biomass_upper"].notna().any():
        caption += " The bands are cut off at twice the highest estimate."
    yield Chart("trends", caption, population_figures.trend_figure(runs))
    if len({run.about_limits for run in runs.values()}) == 1:
        yield next(iter(runs.values())).about_limits
    else:
        yield from (f"{label}. {run.about_limits}" for label, run in runs.items())
    if len(runs) > 1:
        yield from _yearly_table("The last year of each run.", table.groupby(["order", "stock"]).tail(1))


def _yearly_summary(runs: Runs) -> Blocks:
    for run, among in having(runs, "by_year"):
        for stock, own in run["by_year"].groupby("stock"):
            method = own["limits"].iloc[0]
            limits = f", with limits from the {name_of_limits(method)}" if method else ""
            yield from _yearly_table(f"{among.opening}Estimates{of_stock(run, stock)} by year{limits}.", own)


def _parameters(runs: Runs) -> Blocks:
    for run, among in having(runs, "parameters"):
        table, method = run["parameters"], run["by_year"]["limits"].iloc[0]
        table = table.assign(
            cv=100 * table["standard_error"] / table["value"].abs(),
            remark=np.where(table["on_bound"], "on a bound", ""),
        )
        headings = {"parameter": "Number", "meaning": "Parameter", "value": "Estimate"}
        caption = f"{among.opening}The parameters that the search estimates."
        if table["cv"].notna().any():
            headings["cv"] = "CV (%)"
            caption += f" The CVs are from the {name_of_limits(method or FROM_HESSIAN)}."
        caption += "".join(text for word, text in _GLOSSARY if table["meaning"].str.startswith(word).any())
        headings |= {"lower": "Lower bound", "upper": "Upper bound"}
        headings |= {"remark": "Remark"} if table["on_bound"].any() else {}
        yield from table_block(caption, table.round({"cv": 0}), headings)
    for run, among in having(runs, "by_age"):
        last = run["by_age"][run["by_age"]["year"] == run["by_age"]["year"].max()]
        headings = {
            "age": "Age",
            "numbers_by_area": "Abundance (fish)",
            "catch": "Catch (fish)",
            "fishing_mortality": "F (per year)",
            "natural_mortality": "M (per year)",
        }
        caption = f"{among.opening}By age in {last['year'].iloc[0]}. Abundance is at the start of the year."
        known = {column: heading for column, heading in headings.items() if last[column].notna().any()}
        yield from table_block(caption, last, known)


def _by_age(runs: Runs) -> Blocks:
    caption = "Catch at age, in proportion to each bubble's area."
    yield from chart_of_each(runs, "by_age", "catch-at-age", population_figures.catch_figure, caption)
    caption = "F at age, and the whole fishery's selectivity in the last years."
    yield from chart_of_each(runs, "by_age", "f-at-age", population_figures.fishing_figure, caption)
    caption = "Recruits against the spawning biomass that produced them, with the curve if the run has one."
    yield Chart("stock-recruit", caption, population_figures.stock_recruit_figure(runs))
    caption = (
        "Fish of all ages in each stock's home area and of each stock, and mixing by age where it is known. "
        "Under diffusion, a stock is the fish recruited in its area since the first year."
    )
    for run, (suffix, opening) in having(runs, "stocks"):
        if len(run["stocks"]) > 1:
            yield Chart(f"mixing{suffix}", opening + caption, population_figures.mixing_figure(run))


ON_THE_STOCK = (
    Part("Catch", _catch),
    Part("Trends", _trends, needs_limits=True),
    Part("Yearly summary", _yearly_summary, needs_limits=True),
    Part("Parameters", _parameters, needs_limits=True),
    Part("Age structure and recruitment", _by_age),
)
