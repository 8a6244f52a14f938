"""Values that cannot be right, and data that the fit leaves out or makes up.

The original fits all of these, so they are warnings, and the numbers stay as they are.
"""

from collections.abc import Hashable, Iterator, Sequence
from statistics import median

from vpa2box.model.assessment import Assessment
from vpa2box.model.data import AgeRow, Index, Stock, Tags
from vpa2box.model.observed import years_with_values
from vpa2box.model.options import Distribution, GrowthCurve, Method, Selectivity, Units
from vpa2box.model.parameters import Block, ParameterSpec, Slot
from vpa2box.model.validation.finding import Complaint
from vpa2box.model.wording import in_words, spans

_MONTHS = 12
# One fish in place of none matters where the usual catch of all ages, or of that age, is below these.
_FEW_OF_ALL_AGES, _FEW_OF_ONE_AGE = 1000, 100
_HIGHEST_M = 5.0
_FRACTIONS = (Block.MIXING, Block.TAG_SURVIVAL, Block.TAG_REPORTING)
_WEIGHED = (Units.BIOMASS, Units.PROPORTION_BIOMASS)

# The key of a place, and a cause.
Doubts = Iterator[tuple[Hashable, str]]


def check_plausibility(assessment: Assessment) -> Iterator[Complaint]:
    return (Complaint(place, cause, fatal=False) for place, cause in _doubts(assessment))


def _doubts(a: Assessment) -> Doubts:
    for area, stock in enumerate(a.stocks, 1):
        yield from _biology(a, stock, area)
        yield from _catches(a, stock, area)
        for number, index in enumerate(stock.indices, 1):
            if index.used:
                for place, cause in (*_index(a, index, (area, number)), *_growth(index, (area, number))):
                    yield place, f"index {number} {cause}"
    if a.tags:
        yield from _tags(a, a.tags)
    penalty = a.control.vulnerability_penalty
    if penalty and max(penalty.first_age, a.first_age) > min(penalty.last_age, a.plus_group):
        yield "vulnerability penalty", "the vulnerability penalty covers none of the ages"
    if len(a.parameters) == len(a.slots):
        yield from _parameters(a)


def _negative(rows: Sequence[AgeRow]) -> list[int]:
    return [year for year, values in rows if min(values) < 0]


def _biology(a: Assessment, stock: Stock, area: int) -> Doubts:
    if area > a.stock_count:
        return
    if stock.spawning_month > _MONTHS:
        yield ("spawning month", area), f"the spawning month is {stock.spawning_month}, but a year has 12"
    if ages := [age for age, value in zip(a.expanded_ages, stock.fecundity, strict=True) if value < 0]:
        yield ("fecundities", area), f"the fecundity is negative at age {spans(ages)}"
    elif not any(stock.fecundity):
        yield ("fecundities", area), "the fecundity is 0 at every age, so spawning biomass is 0"
    if years := _negative(stock.spawner_weights):
        yield ("spawner weights", area, years[0]), f"a spawner weight is negative in {spans(years)}"
    elif years := [year for year, values in stock.spawner_weights if not any(values)]:
        yield ("spawner weights", area, years[0]), f"the spawner weights are all 0 in {spans(years)}"


def _catches(a: Assessment, stock: Stock, area: int) -> Doubts:
    if years := _negative(stock.catch):
        yield ("catches", area, years[0]), f"a catch is negative in {spans(years)}; one fish is used for it"
    if years := [year for year, values in stock.catch if not any(values)]:
        yield ("catches", area, years[0]), f"the catches are all 0 in {spans(years)}; one fish an age is used"
    zeros = [(year, n) for year, values in stock.catch if 0 in values for n, c in enumerate(values) if c == 0]
    if not zeros:
        return
    caught = [
        [c for c in by_year if c > 0] for by_year in zip(*(row.values for row in stock.catch), strict=True)
    ]
    usual = median([c for by_year in caught for c in by_year] or [1])
    few = {n for n, by_year in enumerate(caught) if by_year and median(by_year) < _FEW_OF_ONE_AGE}
    if years := [year for year, n in zeros if usual < _FEW_OF_ALL_AGES or n in few]:
        yield (
            ("catches", area, years[0]),
            f"a catch of 0 is fitted as 1 in {spans(set(years))}, which matters beside catches this small "
            f"(their median is {usual:,.4g}): if they are in thousands, give them as numbers of fish",
        )


def _index(a: Assessment, index: Index, key: tuple[int, int]) -> Doubts:
    place, years = ("index", *key), years_with_values(index)
    if index.month > _MONTHS:
        yield place, f"has month {index.month}, but a year has 12"
    zeros = [year for year, value, _ in index.observations if value == 0]
    if zeros and index.likelihood is Distribution.LOGNORMAL:
        yield ("observation", *key, zeros[0]), f"is lognormal, so its 0 in {spans(zeros)} is not fitted"
    given = index.selectivity is Selectivity.GIVEN
    kind = "selectivities" if given else "partial catches"
    if index.selectivity is Selectivity.CATCH_FRACTIONS:
        kind = "partial catch fractions"
    covered = slice(max(index.first_age - a.first_age, 0), None)
    rows = [AgeRow(year, values[covered] or values) for year, values in index.selectivity_rows]
    if negative := _negative(rows):
        yield ("selectivities", *key, negative[0]), f"has negative {kind} in {spans(negative)}"
    # One selectivity for all years needs a catch in some of them only.
    pooled = index.selectivity is Selectivity.PARTIAL_CATCHES_CONSTANT and any(any(r.values) for r in rows)
    if not pooled and (empty := [year for year, values in rows if year in years and not any(values)]):
        cause = f"has values in {spans(empty)}, but its {kind} there are all 0"
        yield ("selectivities", *key, empty[0]), cause
    if (missing := years - {row.year for row in rows}) and (rows or not given):
        if given:
            instead = "all its ages count in full there"
        else:
            instead = f"its selectivity comes from {'the other years' if pooled else 'the whole fishery'}"
        yield place, f"has values in {spans(missing)} but no {kind} for them, so {instead}"
    if index.units in _WEIGHED and (negative := _negative(index.weights)):
        yield ("index weights", *key, negative[0]), f"has a negative weight in {spans(negative)}"


def _growth(index: Index, key: tuple[int, int]) -> Doubts:
    if curve := index.growth:
        weighed = curve.curve is GrowthCurve.CHAPMAN_RICHARDS and index.units is Units.MEAN_WEIGHT
        factors = (curve.weight_factor, curve.weight_exponent) if weighed else ()
        if min(curve.asymptote, curve.rate, *factors) <= 0:
            yield ("growth", *key), "has a growth curve whose asymptote, k, a or b is not positive"


def _tags(a: Assessment, tags: Tags) -> Doubts:
    if min(tags.movement_by_month, default=0) < 0:
        yield "tag controls", "a monthly movement factor is negative"
    for cohort in tags.cohorts:
        place, name = ("cohort", cohort.number), f"cohort {cohort.number}"
        if cohort.released <= 0:
            continue
        if cohort.release_year > a.last_year:
            yield place, f"{name} is released after the last year, so it is not fitted"
        elif areas := set(range(1, a.stock_count + 1)) - {row.area for row in cohort.returns}:
            yield place, f"{name} has no row of returns for area {spans(areas)}"


def _parameters(a: Assessment) -> Doubts:
    """One doubt for each run of equal lines."""
    last = None
    for position, (slot, spec) in enumerate(zip(a.slots, a.parameters, strict=True)):
        if spec.method is Method.LINK and 0 < spec.link <= len(a.parameters):
            source = a.parameters[spec.link - 1]
        else:
            source = spec
        cause = None if spec.method is Method.PREVIOUS else _value(a, slot, source)
        if cause and cause != last:
            yield ("parameter", position), f"{a.describe_parameter(position)} {cause}"
        last = cause


def _value(a: Assessment, slot: Slot, spec: ParameterSpec) -> str | None:
    value, verb = spec.start, "starts at" if spec.estimated else "is"
    if slot.block is Block.STOCK_RECRUIT or (
        slot.block is Block.MIXING and a.stock_count == 1 and value >= 0
    ):
        return None
    if slot.index and not a.modelled_indices[slot.stock - 1][slot.index - 1].used:
        return None
    if value < 0:
        return f"{verb} {value:g}, but cannot be negative"
    if spec.estimated and spec.lower < 0:
        return f"has a lower bound of {spec.lower:g}, but cannot be negative"
    if slot.block in _FRACTIONS and value > 1:
        return f"{verb} {value:g}, but is a fraction"
    if slot.block is Block.NATURAL_MORTALITY and value > _HIGHEST_M:
        return f"{verb} {value:g} a year, which hardly a fish would survive"
    if value == 0 and not spec.estimated:
        if slot.block is Block.NATURAL_MORTALITY and slot.age == a.plus_group:
            return "is 0, so the plus group never dies but by fishing"
        if slot.block is Block.F_RATIO:
            return "is 0, so the plus group's catch cannot be taken"
    if spec.estimated and spec.method is not Method.FREE and spec.sigma < 0:
        return f"has a negative sigma, so its {in_words(spec.method)} is not applied"
    return None
