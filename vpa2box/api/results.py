"""Any result as data frames, a figure or a page. Each job's `view` module knows its own results."""

import importlib
import os
from pathlib import Path
from types import MappingProxyType, ModuleType
from typing import TYPE_CHECKING

from vpa2box.model.errors import InputError
from vpa2box.model.summary import Summarised
from vpa2box.text.output_targets import check_target
from vpa2box.text.outputs import Outputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

# A fit's page has the checks that need no refit, so `diagnostics` shows these packages' results.
_OF_A_FIT = ("model", "analysis")
_OTHER_VIEWS = MappingProxyType({"InputCheck": "api.check_view", "Update": "advice.update_view"})


def _job_of(result: object) -> str:
    if not isinstance(result, Summarised):
        raise InputError(f"expected a result, such as that of vpa2box.fit, not a {type(result).__name__}")
    return type(result).__module__.split(".")[1]


def _view_of(result: object) -> ModuleType:
    job = _job_of(result)
    view = "diagnostics.view" if job in _OF_A_FIT else _OTHER_VIEWS.get(type(result).__name__, f"{job}.view")
    return importlib.import_module(f"vpa2box.{view}")


def tables(fit: object) -> "dict[str, DataFrame]":
    """Any result as tidy tables: a row for each observation, and nothing rounded.

    Parameters
    ----------
    fit
        What `fit`, `bootstrap`, `project`, `diagnose`, `assess` or another of these functions returned.

    Returns
    -------
    dict of pandas.DataFrame
        By name, as the commands write them as CSV. docs/exports.md gives the columns and units.

    Examples
    --------
    >>> import vpa2box
    >>> by_year = vpa2box.tables(vpa2box.fit(vpa2box.load("stock.ctl")))["by_year"]
    >>> list(by_year.columns[:3])
    ['stock', 'year', 'spawning_biomass']
    """
    if _job_of(fit) in _OF_A_FIT:
        from vpa2box.analysis.frames import result_tables

        return result_tables(fit)
    return dict(_view_of(fit).result_tables(fit))


def plot(result: object) -> "Figure":
    """A result's main figure: the trends of a fit, the Kobe plot of a projection, and so on.

    Parameters
    ----------
    result
        As for `tables`.

    Returns
    -------
    matplotlib.figure.Figure
        It opens no window. Save it with `savefig`, or leave it as the last line of a notebook's cell.

    Examples
    --------
    >>> import vpa2box
    >>> vpa2box.plot(vpa2box.fit(vpa2box.load("stock.ctl"))).savefig("trends.png")
    """
    return _view_of(result).main_figure(result)


def write_report(result: object, path: str | os.PathLike[str], *, title: str | None = None) -> Path:
    """Write a result as one HTML page that needs no other file, and return its path.

    Parameters
    ----------
    result
        As for `tables`.
    path
        Where to write. An earlier page of that name is replaced.
    title
        The page's heading, instead of the run's title.

    Examples
    --------
    >>> import vpa2box
    >>> vpa2box.write_report(vpa2box.fit(vpa2box.load("stock.ctl")), "page.html").name
    'page.html'
    """
    from vpa2box.report.page import page_html

    path = Path(path)
    if path.is_file() and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path} exists and is not named as a page, so it is not replaced")
    view = _view_of(result)
    check_target(path)
    own_title, sections = view.page_of(result)
    with Outputs(path.parent) as outputs:
        outputs.write(path, page_html(title or own_title, sections))
    return path
