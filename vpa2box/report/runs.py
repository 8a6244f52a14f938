"""What the figures and tables of one or more runs share."""

import textwrap
from collections.abc import Mapping
from types import MappingProxyType
from typing import Protocol

import pandas as pd
from matplotlib.axes import Axes

from vpa2box.analysis.frames import tidy
from vpa2box.report.page import PageTable


class RunTables(Protocol):
    """One run's result tables, by name. A table that the run lacks is empty."""

    def __getitem__(self, name: str) -> pd.DataFrame: ...


Runs = Mapping[str, RunTables]  # by the label that each has in legends

TREND_LABELS = MappingProxyType(
    {
        "spawning_biomass": "Spawning biomass (t)",
        "recruitment": "Recruitment (fish)",
        "apical_f": "Apical F (per year)",
    }
)
_TITLE_WIDTH = 36


def short(title: str) -> str:
    return "\n".join(textwrap.wrap(title, _TITLE_WIDTH, max_lines=2, placeholder=" ..."))


def stacked(runs: Runs, name: str) -> pd.DataFrame:
    """One table of all the runs, with each run's label as `run` and its place, from 0, as `order`."""
    tables = [run[name].assign(run=label, order=order) for order, (label, run) in enumerate(runs.items())]
    return pd.concat(tables, ignore_index=True)


def stock_titles(runs: Runs) -> dict[int, str]:
    """Empty text where there is only one stock."""
    stocks = stacked(runs, "stocks").drop_duplicates("stock")
    pairs = zip(stocks["stock"], stocks["title"], strict=True)
    return {number: short(f"Stock {number}: {title}") if len(stocks) > 1 else "" for number, title in pairs}


def index_title(stock: object, index: object, title: object, stock_count: int) -> str:
    return short(f"{stock}.{index} {title}" if stock_count > 1 else f"{index} {title}")


def from_zero(axes: Axes, label: str) -> None:
    """Label the y axis and stretch it to 0. Call it after plotting."""
    axes.set_ylim(bottom=min(0.0, axes.dataLim.y0), top=max(axes.dataLim.y1, 0.0) * 1.05 or None)
    axes.set_ylabel(label)


def table_block(
    caption: str, table: pd.DataFrame, headings: Mapping[str, str], digits: int = 3
) -> list[PageTable]:
    """The columns in `headings`, after the run and the stock if there are several. Empty without rows."""
    leading = {key: key.title() for key in ("run", "stock") if key in table and table[key].nunique() > 1}
    shown = {**leading, **headings}
    return [PageTable(caption, tidy(table[list(shown)].rename(columns=shown)), digits)] if len(table) else []
