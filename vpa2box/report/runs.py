"""What the figures and tables of one or more runs share."""

import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

import pandas as pd

from vpa2box.analysis.frames import tidy
from vpa2box.model.verdict import FROM_HESSIAN
from vpa2box.report.page import Block, Chart, PageTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class RunTables(Protocol):
    """One run's result tables, by name. A table that the run lacks is empty."""

    def __getitem__(self, name: str) -> pd.DataFrame: ...

    @property
    def about_limits(self) -> str:
        """Sentences that say how the limits of the trends were found, or why there are none."""


Runs = Mapping[str, RunTables]  # by the label that each has in legends
Blocks = Iterator[Block]
Run = TypeVar("Run", bound=RunTables)

TREND_LABELS = MappingProxyType(
    {
        "spawning_biomass": "Spawning biomass (t)",
        "recruitment": "Recruitment (fish)",
        "apical_f": "Apical F (per year)",
    }
)
_TITLE_WIDTH = 36
_COUNTS = (
    *("recruitment", "recruitment_lower", "recruitment_upper", "expected_recruitment"),
    *("numbers_by_area", "numbers_by_stock", "catch"),
)


def quantity_label(quantity: str) -> str:
    return TREND_LABELS.get(quantity, quantity.replace("_age_", " at age ").capitalize()).partition(" (")[0]


def name_of_limits(method: str) -> str:
    return "Hessian (too narrow)" if method == FROM_HESSIAN else method


def short(title: str) -> str:
    return "\n".join(textwrap.wrap(title, _TITLE_WIDTH, max_lines=2, placeholder=" ..."))


def stacked(runs: Runs, name: str) -> pd.DataFrame:
    """One table of all the runs, with each run's label as `run` and its place, from 0, as `order`."""
    tables = [run[name].assign(run=label, order=order) for order, (label, run) in enumerate(runs.items())]
    return pd.concat(tables, ignore_index=True)


def in_fish(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Result tables count in units of `catch_unit` fish, as their inputs do. Figures count single fish."""
    stocks, scaled = tables["stocks"], dict(tables)
    unit = stocks["catch_unit"].iloc[0] if "catch_unit" in stocks else 1
    if not unit > 0 or unit == 1:
        return scaled
    for name, table in tables.items():
        scaled[name] = table.assign(**{c: unit * table[c] for c in _COUNTS if c in table})
    if "peels" in tables:
        peels = tables["peels"]
        counts = ~peels["quantity"].isin(["spawning_biomass", "apical_f"])
        scaled["peels"] = peels.assign(value=peels["value"].mask(counts, unit * peels["value"]))
    return scaled | {"stocks": stocks.assign(catch_unit=1.0)}


def stock_titles(runs: Runs) -> dict[int, str]:
    """Empty text where there is only one stock."""
    stocks = stacked(runs, "stocks").drop_duplicates("stock")
    pairs = zip(stocks["stock"], stocks["title"], strict=True)
    return {number: short(f"Stock {number}: {title}") if len(stocks) > 1 else "" for number, title in pairs}


def index_title(stock: object, index: object, title: object, stock_count: int) -> str:
    return short(f"{stock}.{index} {title}" if stock_count > 1 else f"{index} {title}")


def from_zero(axes: "Axes", label: str) -> None:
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


class Part(NamedTuple):
    """What makes one section from the runs."""

    title: str
    blocks: Callable[[Any], Blocks]
    needs_limits: bool = False


class Among(NamedTuple):
    """What tells one run's figure from the others': the end of its name and the start of its caption."""

    suffix: str
    opening: str


def having(runs: Mapping[str, Run], table: str) -> Iterator[tuple[Run, Among]]:
    """Each run with rows in that table."""
    for number, (label, run) in enumerate(runs.items(), 1):
        if len(run[table].dropna(subset=run[table].columns.intersection(["observed"]))):
            yield run, Among(f"-run{number}", f"{label}. ") if len(runs) > 1 else Among("", "")


def chart_of_each(
    runs: Mapping[str, Run], table: str, name: str, draw: Callable[[Run], "Figure"], caption: str
) -> Blocks:
    for run, (suffix, opening) in having(runs, table):
        yield Chart(name + suffix, opening + caption, draw(run))


def charts_in_turn(name: str, caption: str, figures: Sequence["Figure"]) -> Blocks:
    """The parts of a figure that is too tall for one printed page."""
    for number, figure in enumerate(figures, 1):
        part = f" Part {number} of {len(figures)}." if len(figures) > 1 else ""
        yield Chart(f"{name}-{number}" if number > 1 else name, caption + part, figure)


def of_stock(run: RunTables, stock: object) -> str:
    return f" of stock {stock}" if len(run["stocks"]) > 1 else ""
