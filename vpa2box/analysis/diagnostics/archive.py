"""The checks that need no refit, from an archived results file."""

import math
from pathlib import Path

from vpa2box.analysis.diagnostics.residuals import overall_fit, residuals_by_index
from vpa2box.analysis.diagnostics.selectivity import deviations_by_year
from vpa2box.formats.diagnosis import Diagnosis
from vpa2box.formats.diagnosis_of_archive import tables_of_archive
from vpa2box.formats.readers import Kind, OutputFile, read_output
from vpa2box.model.errors import InputError, Location, Problem

_MEASURES = ("Total objective", "(with constants)", "Number of parameters", "Number of data", "Out of bounds")


def _measure(results: OutputFile, opening: str) -> float:
    summary = results.table("summary")
    label = next((label for label in summary.labels if str(label).startswith(opening)), None)
    return math.nan if label is None else summary.value(label)


def diagnose_archive(path: str | Path) -> Diagnosis:
    """The numbers have the precision with which the file prints them."""
    results = read_output(path)
    try:
        if results.kind is not Kind.RESULTS:
            raise InputError(f"this is a {results.kind.value} file; a report needs the results file")
        tables = tables_of_archive(results)
        objective, with_constants, parameters, points, penalty = (
            _measure(results, name) for name in _MEASURES
        )
        if tables["by_age"].empty:
            raise InputError("the table of fishing mortality is empty")
    except (InputError, ValueError) as error:
        cause = str(error) if isinstance(error, InputError) else f"a table is damaged: {error}"
        raise InputError(Problem(cause, Location(str(path)))) from error
    tables["residuals"] = residuals_by_index(tables["index_fits"])
    tables["goodness_of_fit"] = overall_fit(tables["index_fits"], with_constants, parameters, points, ())
    tables["angular_deviation"] = deviations_by_year(tables["by_age"])
    warnings = {
        "the objective is not finite": not math.isfinite(objective),
        f"a parameter is out of bounds, with a penalty of {penalty:g}": penalty > 0,
        "the file's last line is missing, so tables may be cut short": results.find("search") is None,
    }
    return Diagnosis(
        results.title, objective, None, tables, tuple(text for text, met in warnings.items() if met)
    )
