"""A stock's data to and from an assessment under ADAPT's rules."""

from dataclasses import replace

from vpa2box.formats.adapt.input_file import NO_CV, blank_assessment
from vpa2box.formats.adapt.input_lines import index_name
from vpa2box.formats.conversion.data import StockData, Survey, names_of
from vpa2box.formats.conversion.start import FirstChoice, reference_ages
from vpa2box.model import adapt
from vpa2box.model.adapt_rules import DEFAULT_TOLERANCES, THOUSANDS, AdaptRules, PlusGroupRule
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index, Observation, Stock
from vpa2box.model.edits.adapt import without_defects
from vpa2box.model.extension.account import Account
from vpa2box.model.options import Distribution, Units
from vpa2box.model.parameters import Block
from vpa2box.model.wording import spans

_JANUARY, _ALL_YEAR = (0.0, 0.0), (0.0, 1.0)
_EARLY, _LATE = 0.25, 0.75
_ITERATIONS = 1000.0  # ADAPT itself gives up after 100, which a first guess can need


def retimed(data: StockData, account: Account) -> StockData:
    """ADAPT knows only 1 January and the year's mean. A late survey becomes next January's, a year older."""
    surveys = []
    moved: dict[tuple[str, float, str], list[Survey]] = {}
    for survey in data.surveys:
        new = replace(survey, season=_JANUARY if survey.midpoint < _EARLY else _ALL_YEAR)
        how = "on 1 January" if new.season == _JANUARY else "as the year's mean"
        if survey.midpoint > _LATE and not survey.biomass and survey.last_age + 1 < data.ages[-1]:
            how = "on 1 January of the next year, one age older"
            new = replace(
                survey,
                first_age=survey.first_age + 1,
                last_age=survey.last_age + 1,
                season=_JANUARY,
                values={year + 1: value for year, value in survey.values.items()},
                factors={year + 1: factor for year, factor in survey.factors.items()},
            )
        if survey.used and new.season != survey.season:
            moved.setdefault((survey.name, survey.midpoint, how), []).append(survey)
        last = data.years[-1] + (new.season == _JANUARY)
        surveys.append(replace(new, values={y: value for y, value in new.values.items() if y <= last}))
    for (name, midpoint, how), own in moved.items():
        ages = spans({age for survey in own for age in range(survey.first_age, survey.last_age + 1)})
        account.note(f"survey timing: {name} at age {ages}, {midpoint:.0%} into the year, is fitted {how}")
    if late := [
        old for old, new in zip(data.surveys, surveys, strict=True) if len(new.values) < len(old.values)
    ]:
        cause = f"ADAPT fits nothing after 1 January {data.years[-1] + 1}"
        account.note(f"{cause}, so the later values of {names_of(late)} are left out")
    return replace(data, surveys=tuple(surveys))


def _index(survey: Survey) -> Index:
    index = Index(
        title=survey.name,
        distribution=Distribution.LOGNORMAL if survey.used and survey.values else Distribution.UNUSED,
        units=Units.BIOMASS if survey.biomass else Units.NUMBERS,
        month=adapt.JANUARY if survey.season == _JANUARY else adapt.YEAR_MEAN,
        first_age=survey.first_age,
        last_age=survey.last_age,
        observations=tuple(Observation(year, value, NO_CV) for year, value in sorted(survey.values.items())),
        factors=tuple((y, w) for y, w in sorted(survey.factors.items()) if w != 1 and y in survey.values),
    )
    return replace(index, title=index_name(index))


def to_adapt(data: StockData, start: FirstChoice, account: Account) -> Assessment:
    """The surveys must have been `retimed`."""
    first_year, first_age, next_year = data.years[0], data.ages[0], data.years[-1] + 1
    starts = {age + 1: start.parameter(age - first_age) for age in start.estimated}
    if not start.held and any(
        s.used and s.first_age == first_age and next_year in s.values for s in data.surveys
    ):
        starts = {first_age: start.parameter(0)} | starts
    stock = Stock(
        title=data.title,
        catch=adapt.age_rows(first_year, data.catch),
        fecundity=tuple(data.maturity[-1].tolist()),
        spawner_weights=adapt.age_rows(first_year, data.spawner_weights),
        indices=tuple(map(_index, data.surveys)),
        catch_unit=THOUSANDS,
        catch_weights=adapt.age_rows(first_year, data.catch_weights),
        start_weights=adapt.age_rows(first_year, data.start_weights),
        spawning_fractions=data.spawning_fractions,
        maturity=adapt.varying_rows(first_year, data.maturity),
        natural_mortality=adapt.varying_rows(first_year, data.natural_mortality),
    )
    ages = reference_ages(data.ages)
    rules = AdaptRules(
        estimated_ages=tuple(starts),
        selectivity=tuple(start.selectivity.tolist()),
        reference_ages=ages,
        summary_ages=(ages[0], ages[1] + 1),
        rule_in_last_year=not start.held,
        recruit_years=(first_year, data.years[-1]),
        tolerances=(_ITERATIONS, *DEFAULT_TOLERANCES),
    )
    account.note(f"the ages that give age {data.ages[-2]} its F, by their mean, are {ages[0]}-{ages[1]}")
    blank = blank_assessment(data.title, data.years, data.ages, rules, stock)
    whole = adapt.with_parameters(blank, starts.values(), data.f_ratios, data.natural_mortality[-1])
    return without_defects(whole)


def from_adapt(a: Assessment, account: Account) -> tuple[StockData, list[int]]:
    """The data, and the ages in the last year whose cohorts are estimated."""
    stock, rules = a.stocks[0], adapt.rules_of(a)
    surveys = (
        Survey(
            name=index.title,
            first_age=index.first_age,
            last_age=index.last_age,
            season=_JANUARY if index.month == adapt.JANUARY else _ALL_YEAR,
            values={year: value for year, value, _ in index.observations if value > 0},
            biomass=index.units is Units.BIOMASS,
            used=index.used,
            factors=dict(index.factors),
        )
        for index in stock.indices
    )
    if rules.plus_group is not PlusGroupRule.COMBINED:
        last = "" if a.has_plus_group else f"age {a.plus_group} becomes a plus group, and "
        account.note(
            f"the rules differ: {last}VPA-2BOX ties "
            f"the plus group to its survivors, where ADAPT gives age {a.true_ages[-1]} the F of younger ages"
        )
    if rules.reweight:
        account.note("ADAPT's reweighting of the indices is left out")
    if a.control.peels or a.control.bootstrap:
        account.note("the peels and bootstraps are left out: ask for them with --peels and --bootstraps")
    data = StockData(
        title=a.control.title,
        years=a.years,
        ages=a.ages,
        catch=adapt.dense(stock.catch).clip(0) * (stock.catch_unit / THOUSANDS),
        catch_weights=adapt.dense(stock.catch_weights),
        spawner_weights=adapt.dense(stock.spawner_weights),
        start_weights=adapt.dense(stock.start_weights),
        natural_mortality=adapt.yearly_mortality(a),
        maturity=adapt.yearly_maturity(a),
        spawning_fractions=stock.spawning_fractions or (0.0, 0.0),
        f_ratios=adapt.block_values(a, Block.F_RATIO),
        surveys=tuple(surveys),
    )
    return data, [age - 1 for age in rules.estimated_ages]
