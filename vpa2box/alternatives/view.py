"""A crosscheck, or one model's estimate, as tables, a figure and a page."""

from matplotlib.figure import Figure
from pandas import DataFrame

from vpa2box.alternatives.estimates import Crosscheck, Estimate
from vpa2box.alternatives.figures import trend_comparison
from vpa2box.alternatives.page import crosscheck_sections
from vpa2box.alternatives.tables import crosscheck_tables
from vpa2box.analysis.frames import frame
from vpa2box.report.page import Section


def _whole(result: Crosscheck | Estimate) -> Crosscheck:
    return result if isinstance(result, Crosscheck) else Crosscheck(result.model, None, None, (result,))


def result_tables(result: Crosscheck | Estimate) -> dict[str, DataFrame]:
    return {name: frame(table) for name, table in crosscheck_tables(_whole(result)).items()}


def main_figure(result: Crosscheck | Estimate) -> Figure:
    return trend_comparison(_whole(result))


def page_of(result: Crosscheck | Estimate) -> tuple[str, list[Section]]:
    whole = _whole(result)
    return f"Crosscheck: {whole.title}", crosscheck_sections(whole)
