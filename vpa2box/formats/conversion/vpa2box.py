"""A stock's data to and from an assessment under VPA-2BOX's rules."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vpa2box.formats.conversion.data import StockData, Survey, by_age, names_of, pooled, rounded
from vpa2box.formats.conversion.start import FirstChoice, largest_cohort
from vpa2box.model import adapt
from vpa2box.model.adapt import Array
from vpa2box.model.adapt_rules import THOUSANDS
from vpa2box.model.assessment import Assessment
from vpa2box.model.control import Control, FileNames
from vpa2box.model.data import AgeRow, Index, Observation, Stock
from vpa2box.model.errors import InputError
from vpa2box.model.extension.account import Account
from vpa2box.model.options import Distribution, Method, Selectivity, Terminal, Units
from vpa2box.model.parameters import TERMINAL_RATIO_LIMIT, Block, ParameterSpec, Slot
from vpa2box.model.starting_parameters import fixed_parameter
from vpa2box.model.wording import counted, spans

_MONTHS, _CV, _LARGEST_LOG_VARIANCE = 12, 0.3, 100.0
_NOTABLE, _NOTABLE_WEIGHT = 0.005, 0.02
_ROOMY_COHORT = 2e10  # a fifth of the numbers at which VPA-2BOX's penalty starts
_LEAST_CATCH = 1e-5  # of the largest
_ORIGINAL_INDICES = 50


def within_catch_years(data: StockData, account: Account) -> StockData:
    """VPA-2BOX fits no value after the last year of catches, nor one that has no weight."""
    last = data.years[-1]
    if late := [survey for survey in data.surveys if survey.used and max(survey.values, default=0) > last]:
        account.note(
            f"VPA-2BOX fits nothing after {last}, so the later values of {names_of(late)} are left out"
        )
    surveys = (
        replace(s, values={y: value for y, value in s.values.items() if y <= last and s.factors.get(y) != 0})
        for s in data.surveys
    )
    return replace(data, surveys=tuple(surveys))


def _month(survey: Survey) -> int:
    return -1 if survey.is_all_year else round(_MONTHS * survey.midpoint)


def _fish_per_unit(data: StockData, start: FirstChoice, account: Account) -> float:
    """VPA-2BOX counts single fish, but its penalty on over 1e11 of them would distort a pelagic stock."""
    unit, largest = 1.0, largest_cohort(data, start) * THOUSANDS
    while largest / unit > _ROOMY_COHORT:
        unit *= THOUSANDS
    if unit == 1:
        account.note("the catches are written as numbers of fish")
    else:
        account.warn(
            f"VPA-2BOX allows no cohort over 100 billion, so the catches are written in units of {unit:,.0f} "
            "fish, and the weights in kg per unit. Biomass is still in tonnes, but where results say "
            "fish, read units"
        )
    return unit


def _catch(data: StockData, account: Account) -> Array:
    """VPA-2BOX gives F = 5 to a catch that is tiny beside its survivors, as a 0 at the youngest ages is."""
    least = float(rounded(_LEAST_CATCH * data.catch.max(), 1))
    heaviest = int((data.catch * data.catch_weights).sum(axis=0).argmax())
    young = np.arange(len(data.ages)) <= min(heaviest, len(data.ages) - 3)
    if (tiny := young & (data.catch < least)).any():
        ages = spans(np.array(data.ages)[tiny.any(axis=0)].tolist())
        account.note(
            f"catches under {least * THOUSANDS:,.10g} fish at age {ages} are raised to that "
            f"({tiny.sum()} of them), since VPA-2BOX could give them an F of 5"
        )
    return np.where(tiny, least, data.catch)


def _index(data: StockData, survey: Survey, unit: float) -> Index:
    def cv(year: int) -> float:
        variance = min(math.log1p(_CV**2) / survey.factors.get(year, 1.0) ** 2, _LARGEST_LOG_VARIANCE)
        return float(rounded(math.sqrt(math.expm1(variance)), 6))

    weights = data.catch_weights if survey.is_all_year else data.start_weights[:-1]
    ages = spans(range(survey.first_age, survey.last_age + 1))
    return Index(
        title=f"{survey.name[:36]} age {ages}",
        distribution=Distribution.LOGNORMAL if survey.used and survey.values else Distribution.UNUSED,
        units=Units.BIOMASS if survey.biomass else Units.NUMBERS,
        month=_month(survey),
        first_age=survey.first_age,
        last_age=survey.last_age,
        observations=tuple(
            Observation(year, value, cv(year)) for year, value in sorted(survey.values.items())
        ),
        weights=adapt.age_rows(data.years[0], rounded(weights * unit, 12)) if survey.biomass else (),
    )


def _averaged(data: StockData, table: Array, name: str, account: Account) -> Array:
    if (table == table[0]).all():
        return table[0]
    mean = rounded(table.mean(axis=0), 4)
    year, age = np.unravel_index(np.abs(table - mean).argmax(), table.shape)
    account.warn(
        f"VPA-2BOX has one {name} for each age, so the mean of the yearly {name} is used; at age "
        f"{data.ages[age]} in {data.years[year]} that is {mean[age]:g} in place of {table[year, age]:.3g}. "
        "An ADAPT file keeps every year"
    )
    return mean


def _terminal(data: StockData, start: FirstChoice, age: int, unit: float) -> ParameterSpec:
    if age in start.estimated:
        return start.parameter(age - data.ages[0], THOUSANDS / unit)
    reference = min(start.full, key=lambda full: abs(full - age))
    ratio = min(float(start.selectivity[age - data.ages[0]]), 0.99 * TERMINAL_RATIO_LIMIT)
    return ParameterSpec(0, ratio, TERMINAL_RATIO_LIMIT, sigma=reference)


def _parameters(
    a: Assessment, data: StockData, start: FirstChoice, mortality: Array, unit: float
) -> Iterator[ParameterSpec]:
    used = [number for number, index in enumerate(a.stocks[0].indices, 1) if index.used]

    def given(slot: Slot, value: float) -> ParameterSpec:
        spec = fixed_parameter(slot)
        return replace(spec, lower=min(spec.lower, value), start=float(value), upper=max(spec.upper, value))

    for slot in a.slots:
        if slot.block is Block.TERMINAL and slot.age is not None:
            yield _terminal(data, start, slot.age, unit)
        elif slot.block is Block.F_RATIO and slot.year is not None:
            yield given(slot, data.f_ratios[slot.year - a.first_year])
        elif slot.block is Block.NATURAL_MORTALITY and slot.age is not None:
            yield given(slot, mortality[slot.age - a.first_age])
        elif slot.block is Block.VARIANCE and slot.index in used:
            yield ParameterSpec(0.05, 2, 20, Method.FREE if slot.index == used[0] else Method.PREVIOUS)
        else:
            yield fixed_parameter(slot)


def to_vpa2box(data: StockData, start: FirstChoice, stem: str, account: Account) -> Assessment:
    """The surveys must be `within_catch_years`."""
    month = round(_MONTHS * sum(data.spawning_fractions) / 2)
    if any(abs(fraction - month / _MONTHS) > _NOTABLE for fraction in data.spawning_fractions):
        fractions = "{:.3g} of M and {:.3g} of F".format(*data.spawning_fractions)
        account.note(f"spawning is put after {counted(month, 'month')}, in place of after {fractions}")
    timed = {(s.name, s.midpoint, _month(s)) for s in data.surveys if s.used and s.season != (0, 1)}
    for name, midpoint, own in sorted(timed):
        if own < 0 or abs(midpoint - own / _MONTHS) > _NOTABLE:
            how = "as the year's mean" if own < 0 else f"after {counted(own, 'month')}"
            account.note(f"survey timing: {name}, {midpoint:.0%} into the year, is fitted {how}")
    if not np.array_equal(data.catch_weights, data.spawner_weights):
        ratio = (data.catch * data.spawner_weights).sum() / (
            (data.catch * data.catch_weights).sum() or math.nan
        )
        (account.note if abs(ratio - 1) < _NOTABLE_WEIGHT else account.warn)(
            "VPA-2BOX has no catch weights, so catches in tonnes, quotas too, are worked out with the stock "
            f"weights: over all years that gives {ratio:.0%} of the catch's real weight"
        )
    unit = _fish_per_unit(data, start, account)
    account.note("the indices share one estimated variance")
    if len(data.surveys) > _ORIGINAL_INDICES:
        account.warn(
            f"vpa2box runs these {len(data.surveys)} indices, but the 4.01 executable takes at most "
            f"{_ORIGINAL_INDICES}: for that, convert fewer fleets"
        )
    stock = Stock(
        title=data.title[:50],
        catch=adapt.age_rows(data.years[0], rounded(_catch(data, account) * THOUSANDS / unit, 12)),
        fecundity=tuple(_averaged(data, data.maturity, "maturity", account).tolist()),
        spawner_weights=adapt.age_rows(data.years[0], rounded(data.spawner_weights * unit, 12)),
        indices=tuple(_index(data, survey, unit) for survey in data.surveys),
        spawning_month=month,
    )
    files = FileNames(*(f"{stem}.{suffix}" for suffix in ("dat", "par", "rep", "est", "spd")))
    control = Control(title=data.title[:50], files=files, index_weighting=0, terminal=Terminal.NUMBERS)
    years, (first, last) = data.years, (data.ages[0], data.ages[-1])
    a = Assessment(control, years[0], years[-1], first, last, last, last, (stock,))
    mortality = _averaged(data, data.natural_mortality, "M", account)
    return replace(a, parameters=tuple(_parameters(a, data, start, mortality, unit)))


def _log_deviations(a: Assessment, index: Index, scale: float) -> dict[int, float]:
    """As the parameter file starts them."""
    control, deviations = a.control, {}
    for year, value, own in (o for o in index.observations if o.value > 0):
        sigma = (1.0 if control.concentrated_variance else control.index_weighting or own) or 0.1
        variance = math.log1p((sigma if sigma > 0 else sigma / value) ** 2)
        deviations[year] = math.sqrt(
            variance + scale**2 if control.additive_variance else variance * (scale or 1) ** 2
        )
    return deviations


def _surveys(a: Assessment, account: Account) -> Iterator[Survey]:
    indices, scales = a.stocks[0].indices, adapt.block_values(a, Block.VARIANCE)
    deviations = [_log_deviations(a, index, scale) for index, scale in zip(indices, scales, strict=True)]
    usual = np.median(
        [d for index, own in zip(indices, deviations, strict=True) if index.used for d in own.values()] or [1]
    )
    losses: dict[str, list[int]] = {}
    for number, (index, own) in enumerate(zip(indices, deviations, strict=True), 1):
        fits = index.units <= Units.BIOMASS and index.likelihood is not Distribution.STANDARD_NORMAL
        flat = index.selectivity is Selectivity.GIVEN and not index.selectivity_rows
        found = {
            "is switched off: ADAPT fits only numbers and biomass": not fits,
            "is fitted as lognormal": fits and index.distribution is not Distribution.LOGNORMAL,
            "counts all its ages in full: its selectivities or partial catches are lost": fits
            and not flat
            and index.first_age < index.last_age,
            "is weighed with the spawner weights, not its own": index.units is Units.BIOMASS,
        }
        for loss in (loss for loss, applies in found.items() if applies and index.used):
            losses.setdefault(loss, []).append(number)
        first, last = (min(max(age, a.first_age), a.plus_group) for age in (index.first_age, index.last_age))
        yield Survey(
            name=index.title,
            first_age=first,
            last_age=last,
            season=(0.0, 1.0) if index.month < 0 else (index.month / _MONTHS,) * 2,
            values={year: value for year, value, _ in index.observations if value > 0},
            biomass=index.units is Units.BIOMASS,
            used=index.used and fits,
            factors={year: float(rounded(usual / deviation)) for year, deviation in own.items()},
        )
    for loss, numbers in losses.items():
        account.warn(f"index {spans(numbers)} {loss}")


def _losses(a: Assessment) -> Iterator[str]:
    control, pairs = a.control, list(zip(a.slots, a.parameters, strict=True))
    varied = {slot.block for slot, spec in pairs if spec.estimated and slot.block is not Block.TERMINAL}
    penalties = (control.vulnerability_penalty, control.recruitment_penalty, control.stock_recruit_penalty)
    yield from (f"the estimation of the {block.value} parameters" for block in Block if block in varied)
    found = {
        "the tags": a.tags,
        "the penalties": any(penalties),
        "the priors": any(spec.has_prior for spec in a.parameters),
        "a variance for each index": control.concentrated_variance,
        "the ratios between terminal Fs": any(
            s.block is Block.TERMINAL and not p.estimated for s, p in pairs
        ),
        "the ages within the plus group": a.expanded_age > a.plus_group,
        "the peels and bootstraps": control.peels or control.bootstrap,
    }
    yield from (name for name, present in found.items() if present)


def _every_year(a: Assessment, rows: tuple[AgeRow, ...], name: str) -> Array:
    given = dict(rows)
    if missing := [year for year in a.years if year not in given]:
        raise InputError(f"an ADAPT file needs {name} in every year; give those of {spans(missing)}")
    return np.array([given[year] for year in a.years]).clip(0)


def from_vpa2box(a: Assessment, account: Account) -> tuple[StockData, list[int]]:
    """The data, and the ages in the last year whose cohorts are estimated."""
    if len(a.stocks) > 1:
        raise InputError("an ADAPT file holds one stock in one area, and this set has two")
    stock, ages = a.stocks[0], range(a.first_age, a.last_age + 1)
    weights, years = _every_year(a, stock.spawner_weights, "spawner weights"), (len(a.years), 1)
    fraction = stock.spawning_month / _MONTHS if stock.spawning_month >= 0 else 0.5
    account.note(
        "the rules differ: ADAPT gives the oldest true age the F of younger ages, and "
        "weights each residual by a fixed factor, here from the CVs and the starting variances"
    )
    if losses := list(_losses(a)):
        account.warn(f"an ADAPT file cannot hold these, which are left out: {'; '.join(losses)}")
    account.note("the catches are written in thousands, and the spawner weights stand for all weights")
    if stock.spawning_month < 0:
        account.note("spawning biomass is taken at mid-year, in place of the year's mean")
    data = StockData(
        title=a.control.title,
        years=a.years,
        ages=ages,
        catch=_every_year(a, stock.catch, "catches") / THOUSANDS,
        catch_weights=weights,
        spawner_weights=weights,
        start_weights=np.vstack([weights, weights[-1]]),
        natural_mortality=np.tile(by_age(adapt.block_values(a, Block.NATURAL_MORTALITY), ages), years),
        maturity=np.tile(by_age(stock.fecundity[: len(a.ages)], ages), years),
        spawning_fractions=(fraction, fraction),
        f_ratios=adapt.block_values(a, Block.F_RATIO),
        surveys=tuple(_surveys(a, account)),
    )
    estimated = [
        s.age or 0
        for s, p in zip(a.slots, a.parameters, strict=True)
        if s.block is Block.TERMINAL and p.estimated
    ]
    return pooled(data, a.plus_group), estimated
