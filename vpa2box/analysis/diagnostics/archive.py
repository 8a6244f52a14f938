"""The checks that need no refit, from an archived results file."""

from dataclasses import replace
from pathlib import Path

from vpa2box.analysis.diagnostics.residuals import overall_fit, residuals_by_index
from vpa2box.analysis.diagnostics.selectivity import deviations_by_year
from vpa2box.formats.diagnosis import Diagnosis
from vpa2box.formats.diagnosis_of_archive import Archive, read_archive


def with_checks(archive: Archive) -> Diagnosis:
    run, objective, parameters, points = archive
    checks = {
        "residuals": residuals_by_index(run["index_fits"]),
        "goodness_of_fit": overall_fit(run["index_fits"], objective, parameters, points, ()),
        "angular_deviation": deviations_by_year(run["by_age"]),
    }
    return replace(run, tables={**run.tables, **checks})


def diagnose_archive(path: str | Path) -> Diagnosis:
    """The numbers have the precision with which the results file prints them."""
    return with_checks(read_archive(path))
