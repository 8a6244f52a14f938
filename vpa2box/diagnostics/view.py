"""The tables, main figure and page of a diagnosis, a fit, its replicates, its peels or a whole run."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pandas import DataFrame

from vpa2box.analysis.limits import bootstrap_limits, with_limits
from vpa2box.analysis.refits import Refit
from vpa2box.analysis.retrospective import Retrospective
from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.diagnostics.fit_tables import tables_of_fit
from vpa2box.diagnostics.peels import mohn_rho, peel_table
from vpa2box.diagnostics.suite import diagnose_for_page
from vpa2box.model.bootstrap import Replicates
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.report.page import Section
from vpa2box.report.runs import in_fish

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def result_tables(result: Diagnosis) -> dict[str, DataFrame]:
    return {name: result[name].copy() for name in result.tables}


def _fit_of(result: Any) -> Fit:
    fit = getattr(result, "base", result)
    if not isinstance(fit, Fit):
        raise InputError(f"this {type(result).__name__} is not a result, and has no figure or page")
    return fit


def _peels_of(result: Any) -> Retrospective | None:
    """A run keeps only those of its peels that have a fit."""
    if isinstance(result, Retrospective):
        return result
    base = _fit_of(result)
    fits = {base.assessment.last_year - own.assessment.last_year: own for own in getattr(result, "peels", ())}
    peels = (
        Refit(fits.get(n), "" if n in fits else "it has no fit") for n in range(1, max(fits, default=0) + 1)
    )
    return Retrospective(base, tuple(peels)) if fits else None


def main_figure(result: object) -> "Figure":
    """The peels of a retrospective; otherwise the trends, with whatever limits the result has."""
    from vpa2box.diagnostics.figures import peel_figure
    from vpa2box.report.population_figures import trend_figure

    if isinstance(result, Diagnosis):
        return trend_figure({result.title: replace(result, tables=in_fish(result.tables))})
    fit = _fit_of(result)
    if isinstance(result, Replicates):
        fit = with_limits(fit, bootstrap_limits(result))
    tables = tables_of_fit(fit)
    if isinstance(result, Retrospective):
        tables["peels"] = peel_table(result)
        tables["mohn_rho"] = mohn_rho(tables["peels"])
    run = Diagnosis(fit.assessment.control.title, fit.objective.total, fit.search.converged, in_fish(tables))
    return peel_figure(run) if isinstance(result, Retrospective) else trend_figure({run.title: run})


def page_of(result: object) -> tuple[str, list[Section]]:
    """A page must not show limits that are too narrow, so a result without replicates gets them here."""
    from vpa2box.diagnostics.page import assessment_sections

    if not isinstance(result, Diagnosis):
        replicates = result if isinstance(result, Replicates) else None
        result = diagnose_for_page(_fit_of(result), _peels_of(result), replicates=replicates)
    return result.title or "Assessment", assessment_sections(result)
