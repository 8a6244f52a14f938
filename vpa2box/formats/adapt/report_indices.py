"""The pages of ADAPT's report that are about the indices."""

from collections.abc import Iterable, Iterator

import numpy as np

from vpa2box.formats.adapt.input_lines import factor_table, index_name, index_table, units_word
from vpa2box.model import adapt
from vpa2box.model.adapt_results import AdaptResults, SurveyFit
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index
from vpa2box.model.options import Units
from vpa2box.text.numbers import exponent, fixed

PAGE, RULE = "\f", " " + "_" * 77
_PANEL_INDICES = 3
_NOT_THERE = "     N/A         "


def exponents(*values: float, width: int = 15, digits: int = 6) -> str:
    return "".join(exponent(value, width, digits) for value in values)


def _time(index: Index) -> str:
    return "JAN-1" if index.month == adapt.JANUARY else "MEAN "


def index_input_lines(a: Assessment) -> Iterator[str]:
    table, indices = index_table(a), a.stocks[0].indices
    for start in range(0, len(indices), _PANEL_INDICES):
        shown = indices[start : start + _PANEL_INDICES]
        ages = (
            f"{i.first_age:2d}-{i.last_age:2d}" if i.last_age > i.first_age else f" {i.first_age:2d}  "
            for i in shown
        )
        units = ("NUMBERS" if index.units is Units.NUMBERS else " WEIGHT" for index in shown)
        opens_page = len(shown) > 1 or not start
        yield from (PAGE, " SURVEY - INPUT DATA", "", "") if opens_page else ("",)
        yield from ("INDEX " + "".join(f"{start + n + 1:19d}" for n in range(len(shown))), "")
        yield from ("SURVEY TAG    " + "".join(f"  {index_name(index):<18}" for index in shown), "")
        yield "AGE       " + "".join(f"{'':10}{text:<10}" for text in ages)
        yield "TIME      " + "".join(f"{'':9}{_time(index):<11}" for index in shown) + " "
        yield "TYPE      " + "".join(f"{'':8}{text:<12}" for text in units) + " "
        yield "RETRO FLAG  " + "".join(f"{i.peels_keep_next_year:20d}" for i in shown)[10:]
        yield from (" " + "_" * 72, "")
        for year, values in zip(a.index_years, table[:, start : start + _PANEL_INDICES], strict=True):
            yield f"{year:8d}" + "".join(fixed(value, 20, 4) for value in values)


def labelled_column(
    labels: Iterable[int], values: Iterable[float], width: int, field: int = 13
) -> Iterator[str]:
    return (f"{label:{width}d}{fixed(value, field, 4)}" for label, value in zip(labels, values, strict=True))


def _tag(index: Index) -> str:
    ages = f"{index.first_age:3d} -{index.last_age:3d}"
    return f"{index_name(index):<18}" + (
        ages if index.last_age > index.first_age else f"{index.first_age:5d}  "
    )


def _chi_weights(surveys: Iterable[SurveyFit]) -> Iterator[str]:
    yield from ("", "     Chi Weights (Re-Weighting Option)", "")
    yield from ("  INDEX     Survey                  Chi Weight Factor", "")
    for number, index, *_ in surveys:
        ages = f"{index.first_age:5d}" + (
            f" -{index.last_age:4d}" if index.last_age > index.first_age else ""
        )
        yield f"{number:7d}  {index_name(index):<18}{ages:<11}{fixed(index.reweighting, 16, 4)}"


def _survey(results: AdaptResults, survey: SurveyFit) -> Iterator[str]:
    index = survey.series
    ages = f"{index.first_age:2d}" + (f" - {index.last_age:2d}" if index.last_age > index.first_age else "")
    yield from ("", f" Survey Index: {survey.number:4d} Tag: {index_name(index):<18} AGE = {ages}")
    yield f" Time = {_time(index):<16}Type = {units_word(index)}"
    percent = fixed(results.variance_percent(survey), 10, 4)
    yield f" Catchability = {exponents(survey.catchability)}   % Variance Contribution = {percent}"
    yield from (" Unweighted Residual = LN(Observed) - LN(Predicted)", "")
    yield from (" Year      Observed        Predicted         Residual      Unweighted Resid", RULE, "")
    columns = np.column_stack([survey.observed, survey.predicted, survey.weighted, survey.residuals])
    for year, values in zip(results.fit.assessment.index_years, columns, strict=True):
        cells = (_NOT_THERE if np.isnan(value) else exponent(value, 17, 6) for value in values)
        yield f"{year:5d}{''.join(cells)}".rstrip()


def index_fit_lines(results: AdaptResults) -> Iterator[str]:
    a = results.fit.assessment
    yield from (PAGE, "", " Summary of Survey Indices Used in the Estimate", "")
    yield from (" INDEX    Survey Tag    Age   Time  Type  Catchability Std. Error   CV", RULE, "")
    for s in results.surveys:
        values = exponents(s.catchability, s.catchability * s.cv, s.cv, width=12, digits=4)
        yield f"{s.number:4d} {_tag(s.series)} {_time(s.series)} {units_word(s.series)}{values}"
    yield PAGE
    for survey in results.surveys:
        yield from _survey(results, survey)
    if adapt.rules_of(a).reweight:
        yield from _chi_weights(results.surveys)
    yield from ("", "")
    for s in (survey for survey in results.surveys if survey.series.factors):
        yield from (f"Survey Weight Factors - Survey Index = {s.number:5d}", "")
        yield from (*labelled_column(a.index_years, factor_table(a)[:, s.number - 1], 10, 14), "", "")
