"""ADAPT's report, NAME.OUT. Its headings, spelling included, are those that users' scripts look for."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from vpa2box.formats.adapt.report_indices import (
    PAGE,
    RULE,
    exponents,
    index_fit_lines,
    index_input_lines,
    labelled_column,
)
from vpa2box.model import adapt
from vpa2box.model.adapt import Array
from vpa2box.model.adapt_results import AdaptResults
from vpa2box.model.adapt_rules import DEFAULT_TOLERANCES, PlusGroupRule
from vpa2box.model.assessment import Assessment
from vpa2box.model.parameters import Block
from vpa2box.text.numbers import exponent, fixed, text_field

VERSION = "VPA Version 3.3.0"
_PAGE_LINES, _PANEL_YEARS = 55, 5
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_TOLERANCES = ("Scaled Gradient", "Scaled Step", "Relative Function", "Absolute Function")


def date_text(now: datetime) -> str:
    return f"{now.day:02d}-{_MONTHS[now.month - 1]}-{now.year}"


def _general(value: float) -> str:
    """Fortran's G15.6."""
    rounded = float(f"{value:.5e}")
    if not 0.1 <= rounded < 1e6:
        return exponent(value, 15, 6)
    return fixed(value, 11, 6 - (len(str(int(rounded))) if rounded >= 1 else 0)) + "    "


def _summary(results: AdaptResults, input_name: str, now: datetime) -> Iterator[str]:
    fit, a = results.fit, results.fit.assessment
    count, estimated = fit.objective.data_count, len(results.survivors)
    mean_square = results.sum_of_squares / max(count - estimated, 1)
    yield from (f" {VERSION}", "", f" Model ID: {text_field(a.control.title, 80)}", "", "")
    yield f" Input File: {text_field(input_name, 80)}"
    yield from (f" Date of Run: {date_text(now):<36}Time of Run: {now:%H:%M}", "", "")
    if fit.search.converged:
        yield f" Levenburg-Marquardt Algorithm Completed{len(fit.search.restarts):6d} Iterations"
    else:
        yield " *** The search did not converge ***"
    yield from (f" Residual Sum of Squares = {_general(results.sum_of_squares)}", "")
    yield f" Number of Residuals     = {count:6d}"
    yield f" Number of Parameters    = {estimated:6d}"
    yield f" Degrees of Freedom      = {count - estimated:6d}"
    yield f" Mean Squared Residual   =  {_general(mean_square)}"
    yield from (f" Standard Deviation      =  {_general(mean_square**0.5)}", "", "")
    yield from (f" Number of Years = {len(a.years):5d}", f" Number of Ages  = {len(a.ages):5d}")
    yield from (f" First Year      = {a.first_year:5d}", f" Youngest Age    = {a.first_age:5d}")
    yield from (f" Oldest True Age = {a.true_ages[-1]:5d}", "")
    yield f" Number of Survey Indices Available        = {len(a.stocks[0].indices):5d}"
    yield f" Number of Survey Indices Used in Estimate = {len(results.surveys):5d}"
    yield from ("", "", " VPA Classic Method - Auto Estimated Q's", "", "")
    yield f" Stock Numbers Predicted in Terminal Year Plus One ({a.last_year + 1})"
    yield from (" Age    Stock Predicted     Std. Error      CV", "")
    ages = adapt.rules_of(a).estimated_ages
    for age, value, error in zip(ages, results.estimates, results.standard_errors, strict=True):
        yield f"{age:4d}{fixed(value, 19, 3)}{exponents(error, error / value)}"
    yield from ("", " Catchability Values for Each Survey Used in Estimate")
    yield from (" INDEX     Catchability    Std. Error      CV", "")
    for s in results.surveys:
        yield f"{s.number:4d}    {exponents(s.catchability, s.catchability * s.cv, s.cv)}"


def _tolerances(given: Sequence[float]) -> Iterator[str]:
    yield from (PAGE, "", " -- Non-Linear Least Squares Fit --", "")
    if given:
        yield f" Maximum Marquadt Iterations    = {int(given[0]):9d}"
    else:
        yield from (" Default Tolerances Used", "")
    for name, value in zip(_TOLERANCES, given[1:] or DEFAULT_TOLERANCES, strict=True):
        yield f" {name + ' Tolerance':<31}= {value:15.6E}"
    yield from ("", f" Reported Machine Precision     = {np.finfo(float).eps:15.6E}", "", "")


def _options(a: Assessment) -> Iterator[str]:
    rules = adapt.rules_of(a)
    yield from (" VPA Method Options", "", " - Catchability Values Estimated as an Analytic Function of N")
    yield " - Catch Equation Used in Cohort Solution"
    method = f" - Plus Group {rules.plus_group.value.capitalize()} Calculation Method Used"
    yield method if a.has_plus_group else " - No Plus Group"
    yield from [" - Rivard Weights Used for JAN-1 Biomass"] * rules.rivard_start_weights
    yield from [" - Rivard Weights Used for SSB Biomass"] * rules.rivard_spawner_weights
    if rules.rivard_start_weights or rules.rivard_spawner_weights:
        yield f" - Rivard Weights Calculation Used {rules.rivard_years:2d} Years for Terminal Year Plus One"
        yield ""
    yield f" - {'Heincke Rule' if rules.heincke else 'Arithmetic Average'} Used in F-Oldest Calculation"
    yield " - F-Oldest Calculation in Years Prior to Terminal Year "
    first, last = rules.reference_ages
    yield f"   Uses {'Stock Sizes' if rules.heincke else 'Fishing Mortality'} in Ages {first:2d} to {last:2d}"
    yield f" - Calculation of Population of Age {a.first_age} In Year {a.last_year + 1}"
    if a.first_age in rules.estimated_ages:
        yield "   =  Stock Estimate"
    elif rules.mean_recruits:
        first, last = rules.recruit_years or (a.first_year, a.last_year)
        yield "   =  Geometric Mean of First Age Populations"
        yield f"      Year Range Applied = {first:5d} to {last:5d}"
    else:
        yield "   =  Set to Zero"
    yield from [" - Chi Weights (Reweighting Option) Were Used"] * rules.reweight
    yield from [" - Survey Weight Factors Were Used"] * any(index.factors for index in a.stocks[0].indices)
    yield from ("", " Stock Estimates ", "", *(f" Age {age:3d}" for age in rules.estimated_ages), "")


def _last_year(results: AdaptResults) -> Iterator[str]:
    a = results.fit.assessment
    rules, fishing = adapt.rules_of(a), results.fishing[-1, : len(a.true_ages)]
    yield from (f" Full F in Terminal Year               = {fixed(results.full_f, 8, 4)}", "")
    yield from (f" F in Oldest True Age in Terminal Year = {fixed(fishing[-1], 8, 4)}", "")
    yield from (" Full F Calculated Using Classic Method", "")
    if rules.rule_in_last_year:
        yield " F in Oldest True Age in Terminal Year has been"
        yield from (" Calculated in Same Manner as in All Other Years", "")
    yield " Age  Input Partial  Calc Partial   Fishing     Used In"
    yield from ("      Recruitment    Recruitment    Mortality   Full F    Comments", "")
    for age, given, f in zip(a.true_ages, rules.selectivity, fishing, strict=True):
        used, source = "YES" if age in adapt.full_ages(a) else "NO", "Input PR * Full F"
        if age == a.true_ages[-1]:
            used, source = "", "F-Oldest" if rules.rule_in_last_year else source
        elif age + 1 in rules.estimated_ages:
            source = "Stock Estimate in T+1"
        values = fixed(given, 11, 3) + fixed(f / fishing.max(), 15, 3) + fixed(f, 13, 4)
        yield f"{age:4d}{values}      {used:<8}{source:<24}"


def _by_age(
    a: Assessment, heading: str, table: Array, decimals: int, total: bool = False, before: Sequence[str] = ()
) -> Iterator[str]:
    """Five years to a panel. `before` is above each page's heading; if it is a title, the first's only."""
    rule = " " + "_" * 68 if heading.endswith("Input Data") else RULE
    panels = max(_PAGE_LINES // (len(a.ages) + 4), 1)
    for panel, start in enumerate(range(0, len(table), _PANEL_YEARS)):
        if panel % panels == 0:
            yield from (PAGE, *(() if panel and any(before) else before), heading, "")
        part = table[start : start + _PANEL_YEARS]
        years = "".join(f"{a.first_year + start + n:12d}" for n in range(len(part)))
        yield from ("", f"   AGE{years[1:]}", rule, "")
        for age, values in zip(a.ages, part.T, strict=True):
            yield f"{age:5d} " + "".join(fixed(value, 12, decimals) for value in values)
        if total:
            yield " " + "=" * 68
            yield " Total" + "".join(fixed(value, 12, decimals) for value in part.sum(axis=1))


def _inputs(results: AdaptResults, stem: str) -> Iterator[str]:
    a = results.fit.assessment
    stock = a.stocks[0]
    yield from _by_age(a, " Catch At Age - Input Data", results.catch, 1)
    yield from _by_age(a, " Weight At Age - Input Data", adapt.dense(stock.catch_weights), 4)
    yield from _by_age(a, " JAN-1 Weights at Age - Input Data", adapt.dense(stock.start_weights), 4)
    yield from _by_age(a, " SSB Weight At Age - Input Data", adapt.dense(stock.spawner_weights), 4)
    yield from (*_by_age(a, " Natural Mortality - Input Data", results.natural, 4), "")
    for kind, fraction in zip(("Natural", "Fishing"), stock.spawning_fractions or (), strict=True):
        yield f" Proportion of {kind} Mortality Before Spawning = {fixed(fraction, 12, 4)}"
    yield from _by_age(a, " Maturity - Input Data", adapt.yearly_maturity(a), 4)
    yield from (PAGE, " Input Partial Recruitment", "", "   AGE", "")
    yield from labelled_column(a.true_ages, adapt.rules_of(a).selectivity, 5)
    if a.has_plus_group:
        yield from ("", "", " Input F-Plus Ratio", "", "   YEAR", "")
        yield from labelled_column(a.years, adapt.block_values(a, Block.F_RATIO, results.fit.values), 7)
    yield from (*index_input_lines(a), "", "     Additional Output Files ", "")
    kinds = {"Population File": "PP2", "Auxilliary File": "AUX", "Covariance File": "CV"}
    for kind, suffix in (kinds | {"Residuals File": "RSD", "Log File": "LOG"}).items():
        yield f"{kind:<16}{text_field(f'{stem}.{suffix}', 64)}"


def _estimates(results: AdaptResults) -> Iterator[str]:
    a = results.fit.assessment
    rules, title = adapt.rules_of(a), ("", " " * 29 + "Estimation Results", "")
    yield from _by_age(a, " JAN-1 Population Numbers", results.numbers, 0, True, title)
    yield from _by_age(a, "Fishing Mortality Calculated", results.fishing, 4, before=("", ""))
    yield from (PAGE, "", " Average Fishing Mortality For Ages {:3d}-{:3d}".format(*rules.summary_ages), "")
    yield from (" Year      Average F   N Weighted  Biomass Wtd  Catch Wtd", "", RULE, "")
    for year, means in zip(a.years, results.mean_f, strict=True):
        yield f"{year:5d} " + "".join(fixed(value, 12, 4) for value in means)
    yield from _by_age(a, " Back Calculated Partial Recruitment", results.selectivity, 4)
    yield from _by_age(a, " JAN-1 Biomass", results.start_biomass, 0, True)
    yield from _by_age(a, " Mean Biomass", results.mean_biomass, 0, True)
    yield from _by_age(a, " Spawning Stock Biomass", results.spawning_biomass, 0, True)
    yield from _by_age(a, " Catch Biomass", results.catch_biomass, 0, True)
    yield from _by_age(a, " Catch Numbers", results.catch, 1, True)
    yield from ("", "", " " * 15 + "Surplus Production", "")
    yield from (f"     Average Adjustment Factor (Delta) = {fixed(rules.production_factor, 8, 4)}", "")
    yield from (" Year        Biomass  Delta Biomass  Catch Biomass  Surplus Production", "")
    for year, values in zip(
        a.index_years, (*results.production, results.start_biomass[-1:].sum(1)), strict=True
    ):
        yield f"{year:5d}" + "".join(fixed(value, 15, 3) for value in values)


def _plus_group(results: AdaptResults) -> Iterator[str]:
    a, check = results.fit.assessment, results.plus_group
    if check is None:
        return
    rule = adapt.rules_of(a).plus_group
    yield from (PAGE, " Plus Group Diagnostic Report ", "")
    yield from (f" Calculation Method Selected = {rule.value.capitalize()}", "")
    yield "          Population  Population    F            F"
    yield from (" Year     Backward     Forward    Forward     Backward    Ratio", "")
    for n, year in enumerate(a.index_years):
        rates = "       N/A         N/A"
        if year in a.years:
            forward, backward = check.forward_f[n], check.backward_f[n]
            rates = "".join(fixed(value, 12, 6) for value in (forward, backward, backward / forward))
        yield f"{year:5d}{fixed(check.backward[n], 12, 0)}{fixed(check.forward[n], 12, 0)}{rates}"
    if check.infeasible and rule is PlusGroupRule.BACKWARD:
        yield from ("", "", " Warning **** Infeasible Mass Balance in Plus Group ")
        yield from (f" Year = {year:5d}" for year in check.infeasible)


def report_lines(results: AdaptResults, stem: str, now: datetime) -> Iterator[str]:
    assessment = results.fit.assessment
    yield from _summary(results, f"{stem}.DAT", now)
    yield from _tolerances(adapt.rules_of(assessment).tolerances)
    yield from _options(assessment)
    yield from _last_year(results)
    yield from _inputs(results, stem)
    yield from _estimates(results)
    yield from index_fit_lines(results)
    yield from _plus_group(results)
