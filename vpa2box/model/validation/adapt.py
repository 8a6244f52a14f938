"""Checks of an assessment under ADAPT's rules. A setting's place is the keyword of its block."""

import math
from collections.abc import Iterator

from vpa2box.model.adapt import (
    JANUARY,
    YEAR_MEAN,
    block_values,
    copies_plus_group,
    dense,
    fitted_years,
    full_ages,
    lacks_recruits,
    plus_group_source,
    predicts_next_year,
    rules_of,
    uninformed_ages,
    yearly_maturity,
    yearly_mortality,
)
from vpa2box.model.adapt_rules import SMALLEST_CATCH, PlusGroupRule
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index
from vpa2box.model.options import Distribution, Selectivity, Units
from vpa2box.model.parameters import Block
from vpa2box.model.validation.finding import Complaint
from vpa2box.model.wording import spans

_HIGHEST_M = 15.0


def check_adapt_shape(a: Assessment) -> Iterator[Complaint]:
    """What the other checks of ADAPT's rules rely on."""
    control, stock = a.control, a.stocks[0]
    foreign = {
        "two areas": len(a.stocks) > 1,
        "tags": a.tags,
        "pooled or expanded ages": not a.last_age == a.plus_group == a.expanded_age,
        "catchabilities in the search": control.catchability_in_search,
        "scaled indices": control.scale_indices,
        "a variance for each index": control.additive_variance or control.concentrated_variance,
        "a vulnerability penalty": control.vulnerability_penalty,
        "a recruitment penalty": control.recruitment_penalty or control.stock_recruit_penalty,
    }
    if names := [name for name, present in foreign.items() if present]:
        yield Complaint("OPTIONS", f"ADAPT's rules do not allow {', '.join(names)}")
        return
    tables = {
        "catches": (stock.catch, a.years),
        "catch weights": (stock.catch_weights, a.years),
        "spawner weights": (stock.spawner_weights, a.years),
        "1 January weights": (stock.start_weights, a.index_years),
        "maturities": (stock.maturity, a.years if stock.maturity else ()),
        "values of M": (stock.natural_mortality, a.years if stock.natural_mortality else ()),
    }
    for name, (rows, years) in tables.items():
        whole = all(len(values) == len(a.ages) and all(map(math.isfinite, values)) for _, values in rows)
        if not whole or sorted(row.year for row in rows) != list(years):
            yield Complaint(("stock", 1), f"the {name} need one finite row at age for each of {spans(years)}")
    if stock.spawning_fractions is None or not stock.catch_unit > 0:
        yield Complaint(("stock", 1), "ADAPT's rules need the spawning fractions and a positive catch unit")
    if len(a.years) < 2 or len(a.true_ages) < 2:
        yield Complaint("PARAM", "ADAPT's rules need at least two years and two true ages")
    if len(rules_of(a).selectivity) != len(a.true_ages):
        yield Complaint(
            "PARTIAL RECRUIT", f"expected {len(a.true_ages)} selectivities, one for each true age"
        )


def check_adapt(assessment: Assessment) -> Iterator[Complaint]:
    found = [*_rules(assessment), *_biology(assessment), *_indices(assessment)]
    yield from found
    if any(complaint.fatal for complaint in found):
        return
    if len(assessment.parameters) == len(assessment.slots):
        yield from _parameters(assessment)
    if ages := uninformed_ages(assessment):
        yield Complaint(
            "AGE ESTIMATE",
            f"no index value depends on the numbers at age {spans(ages)} in {assessment.last_year + 1}, so "
            "they stay at their starting value and are no estimate",
            fatal=False,
        )


def _rules(a: Assessment) -> Iterator[Complaint]:
    rules, oldest = rules_of(a), a.true_ages[-1]
    estimated, combined = rules.estimated_ages, rules.plus_group is PlusGroupRule.COMBINED
    if len(set(estimated)) < len(estimated) or not set(estimated) <= set(a.ages):
        yield Complaint("AGE ESTIMATE", f"each estimated age must be one of {spans(a.ages)}, and come once")
    elif plus_group_source(a) == a.plus_group:
        cause = f"the plus group's estimate for {a.last_year + 1} is not tied to the years before it"
        yield Complaint("AGE ESTIMATE", cause, fatal=False)
    elif copies_plus_group(a):
        yield Complaint(
            "AGE ESTIMATE",
            f"ADAPT takes age {estimated[-1]} for the plus group, as it comes last and equals the number "
            f"of ages, and gives the plus group that age's numbers in {a.last_year + 1}. The indices and "
            "ADAPT's files follow that, but projections do not: list another age last, or use --corrected",
            fatal=False,
        )
    if combined:
        yield Complaint(
            "OPTIONS",
            "with the combined plus group, ADAPT's own search often stops short of the minimum, so its "
            "numbers can differ from these by 10% or more",
            fatal=False,
        )
    from_full_f = [age for age in a.true_ages[:-1] if age + 1 not in estimated]
    from_full_f += [oldest] if combined or not rules.rule_in_last_year else []
    if from_full_f and not full_ages(a):
        yield Complaint(
            "PARTIAL RECRUIT",
            "there is no full F: an age whose selectivity is 1 must have its survivors, one year older, "
            "among the estimated ages",
        )
    if ages := [age for age in from_full_f if rules.selectivity[age - a.first_age] <= 0]:
        cause = f"the last F at age {spans(ages)} is its selectivity x the full F, so that must be positive"
        yield Complaint("PARTIAL RECRUIT", cause)
    elif min(rules.selectivity) < 0:
        yield Complaint("PARTIAL RECRUIT", "a selectivity is negative", fatal=False)

    first, last = rules.reference_ages
    if not a.first_age <= first <= last - rules.heincke or last > oldest:
        need = "at least two ages, for Heincke's rule," if rules.heincke else "ages"
        yield Complaint(
            "AGES-F", f"the oldest F needs {need} from {a.first_age} to {oldest}, not {first}-{last}"
        )
    elif last == oldest and not rules.heincke and not combined:
        yield Complaint(
            "AGES-F",
            f"the mean F of ages {first}-{last} is to give age {last} its F, and counts that age's own as 0, "
            f"as ADAPT does. That F is then {1 / (last - first + 1):.0%} too low: "
            f"end the range at {last - 1}, or use --corrected",
            fatal=first == last,
        )
    if not a.first_age <= rules.summary_ages[0] <= rules.summary_ages[1] <= a.plus_group:
        yield Complaint("AGES-SUMMARY", f"the ages of the reported mean F must lie within {spans(a.ages)}")
    span = rules.recruit_years
    if span and rules.mean_recruits and not a.first_year <= span[0] <= span[1] <= a.last_year:
        yield Complaint("YEAR_RANGE", f"the years of the mean recruitment must lie within {spans(a.years)}")


def _biology(a: Assessment) -> Iterator[Complaint]:
    stock = a.stocks[0]
    tables = {
        "catches": (stock.catch, f"a catch is negative in {{}}; {SMALLEST_CATCH} is used for it"),
        "catch weights": (stock.catch_weights, "a catch weight is negative in {}"),
        "start weights": (stock.start_weights, "a weight on 1 January is negative in {}"),
        "spawner weights": (stock.spawner_weights, "a spawner weight is negative in {}"),
    }
    for name, (rows, cause) in tables.items():
        if years := [year for year, values in rows if min(values) < 0]:
            yield Complaint((name, 1, years[0]), cause.format(spans(years)), fatal=False)
        elif years := [year for year, values in rows if not any(values)]:
            yield Complaint((name, 1, years[0]), f"the {name} are all 0 in {spans(years)}", fatal=False)
    maturity = yearly_maturity(a)
    if tuple(maturity[-1]) != stock.fecundity:
        yield Complaint("MATURITY", "the fecundity must be the last row of the maturities by year")
    if years := [year for year, row in zip(a.years, maturity, strict=True) if row.min() < 0 or row.max() > 1]:
        yield Complaint(("maturities", 1, years[0]), f"a maturity is outside 0 to 1 in {spans(years)}", False)
    elif not maturity.any():
        yield Complaint("MATURITY", "the maturity is 0 at every age, so spawning biomass is 0", False)
    if not all(0 <= fraction <= 1 for fraction in stock.spawning_fractions or ()):
        yield Complaint("MFSPAWN", "the fractions of M and F before spawning must be 0 to 1", False)
    if stock.natural_mortality:
        table = dense(stock.natural_mortality)
        if years := [
            year for year, row in zip(a.years, table, strict=True) if (row[table.any(0)] == 0).any()
        ]:
            cause = f"M is 0 in {spans(years)} at an age where other years have some"
            yield Complaint(("values of M", 1, years[0]), cause)


def _parameters(a: Assessment) -> Iterator[Complaint]:
    mortality = list(zip(a.years, yearly_mortality(a), strict=True))
    if years := [year for year, row in mortality if row.min() < 0]:
        yield Complaint(("values of M", 1, years[0]), f"M is negative in {spans(years)}")
    elif years := [year for year, row in mortality if row.max() > _HIGHEST_M]:
        cause = f"M is above {_HIGHEST_M:g} a year in {spans(years)}, which no fish would survive"
        yield Complaint(("values of M", 1, years[0]), cause)
    elif years := [year for year, row in mortality if row.min() == 0]:
        yield Complaint(("values of M", 1, years[0]), f"M is 0 in {spans(years)}", fatal=False)
    if a.has_plus_group and block_values(a, Block.F_RATIO).min() <= 0:
        yield Complaint("F-PLUS", "the plus group's F ratio must be positive")
    for position, (slot, spec) in enumerate(zip(a.slots, a.parameters, strict=True)):
        if slot.block is Block.TERMINAL and not (spec.start > 0 and spec.lower >= 0):
            yield Complaint("STOCK ESTIMATE", f"the numbers at age {slot.age} must start, and stay, above 0")
        if slot.block in (Block.MIXING, Block.VARIANCE) and spec.estimated:
            yield Complaint(("parameter", position), f"{a.describe_parameter(position)} has no use in ADAPT")


def _indices(a: Assessment) -> Iterator[Complaint]:
    indices, next_year = a.stocks[0].indices, a.last_year + 1
    left_out, without_recruits = [], []
    for number, index in enumerate(indices, 1):
        if not index.used:
            continue
        if causes := list(_index_faults(a, index)):
            yield from (Complaint(("index", 1, number), f"index {number} {cause}") for cause in causes)
        elif any(year == next_year and value > 0 for year, value, _ in index.observations):
            if not predicts_next_year(a, index):
                left_out.append(number)
            elif lacks_recruits(a, index):
                without_recruits.append(number)
    if left_out:
        yield Complaint(
            ("observation", 1, left_out[0], next_year),
            f"the {next_year} value of index {spans(left_out)} is not fitted: that year has numbers on "
            f"1 January only, and none at age {a.first_age} unless that age is estimated",
            fatal=False,
        )
    if without_recruits:
        yield Complaint(
            ("observation", 1, without_recruits[0], next_year),
            f"the {next_year} value of index {spans(without_recruits)} is fitted, as in ADAPT, as if there "
            f"were no fish of age {a.first_age}, which inflates the older ages: estimate that age, "
            "or use --corrected",
            fatal=False,
        )
    used = [index for index in indices if index.used]
    spare = sum(len(fitted_years(a, index) - _unweighted(index)) - 1 for index in used)
    if not used:
        yield Complaint("CHECKED INDEX", "no index is fitted")
    elif spare <= (count := sum(spec.estimated for spec in a.parameters) - len(uninformed_ages(a))):
        cause = f"the indices have too few values to estimate {count} parameters, their own q and a variance"
        yield Complaint("CHECKED INDEX", cause)


def _unweighted(index: Index) -> set[int]:
    return {year for year, factor in index.factors if factor == 0}


def _index_faults(a: Assessment, index: Index) -> Iterator[str]:
    plain = index.distribution is Distribution.LOGNORMAL and index.selectivity is Selectivity.GIVEN
    plain &= not (index.selectivity_rows or index.weights) and index.units <= Units.BIOMASS
    if not plain or index.month not in (JANUARY, YEAR_MEAN):
        yield (
            "must be lognormal, in numbers or biomass, for 1 January or the year's mean, and have no "
            "selectivities or weights of its own: ADAPT's rules allow no other"
        )
    if not a.first_age <= index.first_age <= index.last_age <= a.plus_group:
        yield f"covers ages {index.first_age} to {index.last_age}, outside {spans(a.ages)}"
    if not all(0 <= factor < math.inf for _, factor in index.factors):
        yield "has a weight factor that is negative or not finite"
    count = len(fitted_years(a, index))
    if not count:
        yield "is switched on but has no value that can be fitted"
    elif count < 2 and rules_of(a).reweight:
        yield "has one value, and so no variance to be reweighted by"
