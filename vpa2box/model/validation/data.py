"""Checks of the catches, indices and tags."""

import math
from collections.abc import Iterator

from vpa2box.model.assessment import Assessment
from vpa2box.model.data import AgeRow, Index, Stock, TagCohort
from vpa2box.model.limits import MAX_AGES, MAX_INDEX_CELLS, MAX_TAG_COHORTS, MAX_YEARS
from vpa2box.model.observed import years_with_values
from vpa2box.model.options import Distribution, GrowthCurve, Mixing, Selectivity, Units
from vpa2box.model.validation.finding import Complaint
from vpa2box.model.wording import spans

_PROPORTIONS = (Units.PROPORTION_NUMBERS, Units.PROPORTION_BIOMASS)
_MEAN_SIZES = (Units.MEAN_LENGTH, Units.MEAN_WEIGHT)
_ONLY_ADAPT = (
    *("catch_unit", "catch_weights", "start_weights", "spawning_fractions"),
    *("maturity", "natural_mortality"),
)


def check_shape(assessment: Assessment) -> Iterator[Complaint]:
    """What every other check relies on."""
    a = assessment
    if not 0 < len(a.years) <= MAX_YEARS:
        yield Complaint("years", f"there must be 1 to {MAX_YEARS:,} years")
    if not 0 <= a.first_age < a.plus_group <= min(a.last_age, a.expanded_age):
        yield Complaint(
            "ages", "the plus group must be above the first age, and at most the last and expanded ages"
        )
    oldest = max(a.last_age, a.expanded_age)
    if oldest >= MAX_AGES:
        yield Complaint("ages", f"ages may be at most {MAX_AGES - 1}")
    if len(a.stocks) not in ((2,) if a.control.mixing is Mixing.COMBINED else (1, 2)):
        yield Complaint("number of zones", "there must be one or two stocks, and two to combine")
    cells = sum(len(stock.indices) for stock in a.stocks) * len(a.years) * (oldest - a.first_age + 1)
    if cells > MAX_INDEX_CELLS:
        yield Complaint("ages", f"indices x ages x years is {cells:,}; the limit is {MAX_INDEX_CELLS:,}")
    for area, stock in enumerate(a.stocks, 1):
        if len(stock.fecundity) != len(a.expanded_ages):
            yield Complaint(("stock", area), f"expected {len(a.expanded_ages)} fecundities")
        tables = [stock.catch, stock.spawner_weights]
        tables += [rows for index in stock.indices for rows in (index.selectivity_rows, index.weights)]
        if not all(_row_fits(a, row) for rows in tables for row in rows):
            yield Complaint(
                ("stock", area), "a row at age is outside the years, of the wrong length or not finite"
            )
        observations = [o for index in stock.indices for o in index.observations]
        if not all(o.year in a.index_years and math.isfinite(o.value + o.sigma) for o in observations):
            yield Complaint(("stock", area), "an index value is outside the years or not finite")
    for cohort in a.tags.cohorts if a.tags else ():
        chosen = (cohort.survival, cohort.shedding, *cohort.reporting, *cohort.non_mixing)
        if not 0 <= min(chosen) <= max(chosen) <= MAX_TAG_COHORTS:
            yield Complaint(
                ("cohort", cohort.number), f"tag parameter numbers must be 0 to {MAX_TAG_COHORTS:,}"
            )


def _row_fits(assessment: Assessment, row: AgeRow) -> bool:
    complete = len(row.values) == assessment.last_age - assessment.first_age + 1
    return complete and row.year in assessment.years and all(map(math.isfinite, row.values))


def check_data(assessment: Assessment) -> Iterator[Complaint]:
    for area, stock in enumerate(assessment.stocks, 1):
        yield from _stock(assessment, stock, area)
        for number, index in enumerate(stock.indices, 1):
            if index.used:
                for cause, fatal in _index(assessment, index):
                    yield Complaint(("index", area, number), f"index {number} {cause}", fatal)
                yield from _observations(index, area, number)
    for cohort in assessment.tags.cohorts if assessment.tags else ():
        if cohort.released > 0:
            for cause in _cohort(assessment, cohort):
                yield Complaint(("cohort", cohort.number), f"cohort {cohort.number} {cause}")


def _stock(assessment: Assessment, stock: Stock, area: int) -> Iterator[Complaint]:
    years = set(assessment.years)
    if missing := years - {row.year for row in stock.catch}:
        yield Complaint(
            ("stock", area), f"no catches for {spans(missing)}; one fish of each age is used", False
        )
    modelled = area <= assessment.stock_count
    if modelled and (missing := years - {row.year for row in stock.spawner_weights}):
        yield Complaint(
            ("stock", area), f"no spawner weights for {spans(missing)}; spawning biomass is 0", False
        )


def _index(assessment: Assessment, index: Index) -> Iterator[tuple[str, bool]]:
    youngest, oldest = assessment.first_age, assessment.expanded_age
    if not (index.first_age >= 0 and max(index.first_age, youngest) <= index.last_age <= oldest):
        yield f"covers ages {index.first_age} to {index.last_age}, outside {youngest} to {oldest}", True
    elif index.first_age < youngest:
        yield f"starts at age {index.first_age}, below the first age; those ages add nothing", False
    if index.selectivity is not Selectivity.GIVEN and index.first_age > assessment.plus_group:
        yield "starts above the plus group, so its selectivity method must be 1", True
    if index.likelihood is not index.distribution:
        yield "is a difference of mortality rates, which can be negative; it is fitted as normal", False
    if index.units in _PROPORTIONS and not assessment.overlap:
        yield "is a stock composition, which needs two zones and the overlap model (2)", True
    if index.units in _MEAN_SIZES:
        yield from _mean_size(assessment, index)
    if not (years := years_with_values(index)):
        yield "is switched on but has no values", False
    weighed = index.units in (Units.BIOMASS, Units.PROPORTION_BIOMASS)
    if weighed and (missing := years - {row.year for row in index.weights}):
        yield f"is in biomass but has no weights for {spans(missing)}, so 0 is predicted", False


def _mean_size(assessment: Assessment, index: Index) -> Iterator[tuple[str, bool]]:
    if index.growth is None:
        yield "is a mean size but has no curve in GROWTH.DAT", True
    elif index.growth.curve is GrowthCurve.GOMPERTZ and index.units is Units.MEAN_LENGTH:
        yield "is a mean length (units 9), but a Gompertz curve gives weights (units 10)", True
    elif index.growth.curve is GrowthCurve.CHAPMAN_RICHARDS and index.growth.skew == 0:
        yield "has a growth curve whose skew m is 0; it is 1 for von Bertalanffy", True
    if assessment.expanded_age == assessment.plus_group:
        yield "is a mean size, which says little unless the plus group is expanded", False


def _observations(index: Index, area: int, number: int) -> Iterator[Complaint]:
    for year, value, sigma in index.observations:
        place = ("observation", area, number, year)
        if value == 0 and index.likelihood is Distribution.GAMMA:
            yield Complaint(place, f"index {number} is 0 in {year}, which a gamma distribution cannot give")
        if index.units in _PROPORTIONS and value > 1 and value > sigma:
            yield Complaint(place, f"the count {value:g} is above the sample size {sigma:g}")


def _cohort(assessment: Assessment, cohort: TagCohort) -> Iterator[str]:
    if not 1 <= cohort.area <= assessment.stock_count:
        yield f"is released in area {cohort.area}, but the model has {assessment.stock_count}"
    if cohort.age < assessment.first_age:
        yield f"is released at age {cohort.age}, below the first age"
    if cohort.release_year < assessment.first_year:
        yield "is released before the first year"
    if (cohort.end_year, cohort.end_month) < (cohort.release_year, cohort.release_month):
        yield "ends before it is released"
    if not (0 <= cohort.release_month <= 12 and 0 <= cohort.end_month <= 12):
        yield "has a month outside 0 to 12"
    distribution = assessment.tags.distribution if assessment.tags else None
    if cohort.sigma == 0 and distribution is Distribution.MULTINOMIAL:
        yield "has a standard deviation of 0, which would give it infinite weight"
    rows = [row for row in cohort.returns if row.area <= assessment.stock_count]
    ended = cohort.end_year <= assessment.last_year
    counts = [count for row in rows for count in (*row.by_year, *([row.at_end] if ended else []))]
    returned = sum(count for count in counts if count > 0)
    if returned > cohort.released:
        yield f"has {returned:g} returns from {cohort.released:g} releases"
    if distribution in (Distribution.LOGNORMAL, Distribution.GAMMA) and 0 in (
        *counts,
        cohort.released - returned,
    ):
        yield "has a count of 0, which a lognormal or gamma distribution cannot give"


def check_without_adapt(assessment: Assessment) -> Iterator[Complaint]:
    """VPA-2BOX's recursion would pass over these without a word."""
    plain, plain_index = Stock("", (), ()), Index("")
    for area, stock in enumerate(assessment.stocks, 1):
        names = [name for name in _ONLY_ADAPT if getattr(stock, name) != getattr(plain, name)]
        names += ["index factors"] * any(index.factors != plain_index.factors for index in stock.indices)
        if names:
            yield Complaint(("stock", area), f"only ADAPT's rules can use the stock's {', '.join(names)}")
