"""What an ADAPT input file says, in words."""

from collections.abc import Iterator

from vpa2box.model import adapt
from vpa2box.model.adapt_rules import PlusGroupRule
from vpa2box.model.assessment import Assessment
from vpa2box.model.options import Units
from vpa2box.model.wording import counted, spans

_PLUS_GROUPS = {
    PlusGroupRule.NONE: "There is no plus group: the survivors of the last age are not followed",
    PlusGroupRule.BACKWARD: "The plus group comes from its own catch each year, not from its survivors",
    PlusGroupRule.FORWARD: "The plus group is carried forward from the first year",
    PlusGroupRule.COMBINED: "The plus group is tied to its survivors, which gives the oldest true age its F",
}


def describe_rules(a: Assessment) -> Iterator[str]:
    rules, oldest = adapt.rules_of(a), a.true_ages[-1]
    yield f"Estimated: the numbers on 1 January {a.last_year + 1} at age {spans(rules.estimated_ages)}"
    if ages := [age for age in a.true_ages[:-1] if age + 1 not in rules.estimated_ages]:
        full = f"the mean F of age {spans(adapt.full_ages(a))}"
        yield f"F in {a.last_year} at age {spans(ages)} is its selectivity x {full}"
    if rules.plus_group is not PlusGroupRule.COMBINED:
        rule = "Heincke's rule over" if rules.heincke else "the mean F of"
        but = "" if rules.rule_in_last_year else f", and in {a.last_year} from its selectivity"
        yield f"Age {oldest} takes its F from {rule} ages {'-'.join(map(str, rules.reference_ages))}{but}"
    yield _PLUS_GROUPS[rules.plus_group]
    if rules.reweight:
        yield "A second fit multiplies each index's residuals by 1 / their variance in the first"


def describe_adapt(a: Assessment) -> Iterator[str]:
    stock = a.stocks[0]
    ages = f"{a.first_age}-{a.plus_group}{'+' if a.has_plus_group else ''}"
    yield f"An ADAPT file. Years {a.first_year}-{a.last_year}; ages {ages}"
    yield "Catches are taken as thousands of fish and weights as kg, so that biomass is in tonnes"
    mortality = adapt.yearly_mortality(a)
    low, high = mortality.min(), mortality.max()
    yield f"M is {low:g}{f' to {high:g}' if high > low else ''}" + (
        ", and varies by year" if stock.natural_mortality else ""
    )
    yield from describe_rules(a)
    for number, index in enumerate(stock.indices, 1):
        what = "numbers" if index.units is Units.NUMBERS else "biomass"
        when = "on 1 January" if index.month == adapt.JANUARY else "over the year"
        years = adapt.fitted_years(a, index)
        values = f"{counted(len(years), 'value')}, {spans(years)}" if index.used else "not fitted"
        covered = spans(range(index.first_age, index.last_age + 1))
        yield f"  index {number}, {index.title}: {what} at age {covered} {when}; {values}"
