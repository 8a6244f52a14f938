"""Tidy tables as pandas data frames, and back."""

from pandas import DataFrame

from vpa2box.analysis.runs.result import RunResult
from vpa2box.analysis.tables import bootstrap_table, fit_tables, peel_tables, replicates_table
from vpa2box.model.bootstrap import Replicates
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.text.csv_text import TidyTable


def tidy(table: DataFrame) -> TidyTable:
    rows = zip(*(column.tolist() for _, column in table.items()), strict=True)
    return TidyTable(tuple(map(str, table.columns)), list(rows))


def frame(table: TidyTable) -> DataFrame:
    return DataFrame(list(table.rows), columns=list(table.columns))


def result_tables(result: object) -> dict[str, DataFrame]:
    """The tables of a `Fit`, `Replicates`, `Retrospective` or `RunResult`. docs/exports.md describes them."""
    return {name: frame(table) for name, table in _tidy_tables(result).items()}


def _tidy_tables(result: object) -> dict[str, TidyTable]:
    if isinstance(result, Fit):
        return fit_tables(result)
    # These load the compiled code, which a fit's own tables do without.
    from vpa2box.analysis.limits import bootstrap_limits, with_limits
    from vpa2box.analysis.retrospective import Retrospective

    if isinstance(result, Replicates):
        own = {"bootstrap": bootstrap_table(result.summary), "replicates": replicates_table(result)}
        return fit_tables(with_limits(result.base, bootstrap_limits(result))) | own
    if isinstance(result, Retrospective):
        return peel_tables(result.base, result.fits) | {"mohn_rho": result.rho_table()}
    if isinstance(result, RunResult):
        return peel_tables(result.base, result.peels) | {"bootstrap": bootstrap_table(result.bootstrap)}
    raise InputError(f"this {type(result).__name__} is not a result, and has no tables")
