"""A simulation as tables, a figure and a page."""

from matplotlib.figure import Figure
from pandas import DataFrame

from vpa2box.report.page import Section
from vpa2box.simulation.results import Simulation


def result_tables(result: Simulation) -> dict[str, DataFrame]:
    return {name: table for test in result.tests.values() for name, table in test.tables().items()}


def main_figure(result: Simulation) -> Figure:
    """That of the first test that was run."""
    return next(iter(result.tests.values())).figure()


def page_of(result: Simulation) -> tuple[str, list[Section]]:
    warnings = Section("Warnings", [f"{text[0].upper()}{text[1:]}." for text in result.warnings])
    return result.title, [warnings, *(test.section() for test in result.tests.values())]
