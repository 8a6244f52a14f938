"""ADAPT's plain outputs: numbers (PP2), other tables by age (AUX), covariance (CV), residuals (RSD), log."""

from collections.abc import Iterable, Iterator
from datetime import datetime

import numpy as np

from vpa2box.formats.adapt.input_lines import factor_table, index_name
from vpa2box.formats.adapt.report import date_text
from vpa2box.model.adapt import Array, rules_of
from vpa2box.model.adapt_results import AdaptResults
from vpa2box.text.numbers import exponent
from vpa2box.version import __version__

UNWEIGHTED, WEIGHTED = "Residuals Without Weighting Factors Applied", "Residuals Including Weighting Factors"
OUR_MARK = "Fitted by vpa2box"


def _age_rows(table: Array) -> Iterator[str]:
    return ("".join(f"{value:13.6E}" for value in row) for row in table.T)


def _row(values: Iterable[float]) -> str:
    return "".join(exponent(value, 15, 6) for value in values)


def numbers_lines(results: AdaptResults) -> Iterator[str]:
    return _age_rows(results.numbers)


def auxiliary_lines(results: AdaptResults) -> Iterator[str]:
    tables = {
        "F at Age": results.fishing,
        "Jan-1 Biomass": results.start_biomass,
        "Spawning Stock Biomass": results.spawning_biomass,
        "Catch Numbers": results.catch,
        "Catch Biomass": results.catch_biomass,
        "Mean Biomass": results.mean_biomass,
        "Back Calculated Partial Recruitment": results.selectivity,
    }
    for heading, table in tables.items():
        yield from (heading, *_age_rows(table))


def covariance_lines(results: AdaptResults) -> Iterator[str]:
    return map(_row, results.covariance)


def residual_lines(results: AdaptResults) -> Iterator[str]:
    surveys, assessment = results.surveys, results.fit.assessment
    sections: dict[str, list[Array]] = {
        UNWEIGHTED: [survey.residuals for survey in surveys],
        WEIGHTED: [survey.weighted for survey in surveys],
        "Survey Weighting Factors": [factor_table(assessment)[:, survey.number - 1] for survey in surveys],
    }
    if rules_of(assessment).reweight:
        sections["Chi Weighting Factors"] = [np.array([survey.series.reweighting]) for survey in surveys]
    for heading, rows in sections.items():
        yield heading
        for survey, values in zip(surveys, rows, strict=True):
            index = survey.series
            label = f"{survey.number:5d}  {index_name(index):<18}{index.first_age:3d}{index.last_age:5d}"
            yield label + _row(np.nan_to_num(values))
        yield from () if heading.startswith("Chi") else ("", "")


def log_lines(results: AdaptResults, stem: str, now: datetime) -> Iterator[str]:
    yield from (f"Log File Opened: {date_text(now).replace('-', ' ')}     {now:%H:%M}", "")
    yield from ("OPEN INPUT FILE: ", f"{stem}.DAT", "INPUT FILE READ COMPLETED")
    yield f"{OUR_MARK} {__version__}"
    yield f"RSS Calculated = {exponent(results.sum_of_squares, 15, 6)}"
    yield from (f"Warning: {text}" for text in results.fit.warnings)
    if results.fit.search.converged:
        yield "--- VPA/ADAPT Model Execution Completed OK ---"
    yield from ("", f"Log File Closed at: {now:%H:%M}")
