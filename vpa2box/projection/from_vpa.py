"""A projection made from a VPA's fit and replicates, with no further files (A.8)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from vpa2box.model.adapt import dense, mortality_factors, uninformed_ages, yearly_maturity
from vpa2box.model.assessment import Assessment
from vpa2box.model.bootstrap import Quantities
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.projection.defects import Ledger
from vpa2box.projection.dynamics import YearDynamics
from vpa2box.projection.inputs import (
    DEFAULT_SPR_LEVELS,
    THOUSAND,
    Array,
    Curve,
    Group,
    History,
    Projection,
    Recruitment,
    Scenario,
    Structure,
    TimedGrowth,
    WeightSource,
    check_projection,
)
from vpa2box.projection.options import SEXES, WESTERN_BLUEFIN
from vpa2box.projection.outcome import summarise
from vpa2box.projection.past import Past
from vpa2box.projection.references import limit_code, other_spr_levels
from vpa2box.projection.request import DEFAULT_CATCH_MULTIPLES, RECRUIT_SIGMA, Request, check_against

_MID_YEAR = 6
_RECENT_YEARS = 3
_FAR_FROM_CATCH = 10
_ENOUGH_FOR_LIMITS = 20
_SPAWNER_TOLERANCE = 0.005


def with_default_catches(request: Request, base: Fit) -> Request:
    """If `request` has no scenarios, multiples of the last years' mean catch, to two digits."""
    if request.catch or request.f:
        return request
    recent = _catch_tonnes(_history(base, (), request))[-_RECENT_YEARS:].mean(axis=0)
    recent = recent.sum(keepdims=True) if request.sexes else recent
    catches = (
        tuple(float(f"{multiple * own:.2g}") for own in recent) for multiple in DEFAULT_CATCH_MULTIPLES
    )
    return replace(request, catch=tuple(dict.fromkeys(catches)))


def _catch_tonnes(history: History) -> Array:
    """(year, group), of run 0."""
    return np.asarray((history.catch[0, :, :, 0] * history.weights[:, :, 1]).sum(axis=-1) / THOUSAND)


def _scenarios(request: Request, groups: int) -> Iterator[Scenario]:
    def scenario(name: str, catch: Sequence[float], limit: float) -> Scenario:
        quota, limits = np.empty((2, request.years, groups, 1))
        quota[:, :, 0], limits[:] = catch, limit
        for year, interim in enumerate(request.interim):
            quota[year, :, 0], limits[year] = interim, request.highest_f
        return Scenario(name, quota, limits)

    for catch in request.catch:
        tonnes = " + ".join(f"{value:,.10g}" for value in catch)
        yield scenario(f"Catch {tonnes} t", catch, request.highest_f)
    for fishing in request.f:
        if isinstance(fishing, str):
            yield scenario(fishing, [np.inf], limit_code(fishing))
        else:
            yield scenario(f"F = {fishing:g}", [np.inf], fishing)


def _next_recruits_are_assessed(assessment: Assessment) -> bool:
    rules, age = assessment.control.adapt, assessment.first_age
    return rules is not None and age in rules.estimated_ages and age not in uninformed_ages(assessment)


def _history(base: Fit, runs: Sequence[Quantities], request: Request) -> History:
    assessment = base.assessment
    years, ages = len(assessment.years), len(assessment.ages)

    def by_run(field: str) -> Array:
        """(run, stock, ...), with the fit as run 0."""
        own = np.array([getattr(stock, field) for stock in base.stocks])
        return np.array([own, *(getattr(run, field)[..., : own.shape[-1]] for run in runs)])

    def by_year(field: str) -> Array:
        return by_run(field)[:, :, :years].swapaxes(1, 2)

    first = assessment.stocks[0]
    expanded = by_year("numbers") * first.catch_unit
    numbers = expanded[..., :ages].copy()
    numbers[..., -1] = expanded[..., ages - 1 :].sum(axis=-1)
    natural = by_run("natural_mortality")[..., :ages]
    weights = np.stack([[stock.spawner_weights] * 2 for stock in base.stocks]).transpose(2, 0, 1, 3)
    if request.catch_weights or first.catch_weights:
        weights[:, :, 1] = request.catch_weights or dense(first.catch_weights)[:, None]
    known_next = _next_recruits_are_assessed(assessment) and not request.replaced(assessment)
    # An empty cell would have no share of F.
    catch = np.maximum(by_year("catch")[..., None, :ages] * first.catch_unit, 1e-10)
    return History(
        numbers=numbers,
        fishing=by_year("fishing_mortality")[..., :ages],
        natural=natural[:, None] * mortality_factors(assessment)[:, None],
        transfer=by_run("mixing")[..., :ages] * (assessment.stock_count == 2),
        catch=catch,
        discarded=np.zeros(catch.shape[1:]),
        weights=weights,
        maturity=yearly_maturity(assessment)[:, None] if first.maturity else None,
        next_recruits=by_run("numbers")[:, :, years, 0] * first.catch_unit if known_next else None,
    )


def _groups(base: Fit, request: Request) -> Iterator[Group]:
    assessment, plus = base.assessment, len(base.assessment.ages) - 1
    # Without a curve of the stock's own, only the months of this one are used.
    growth = request.growth or WESTERN_BLUEFIN
    recruitment = Recruitment(
        request.curve,
        rho=request.rho,
        residuals=None,
        capped=request.curve.smooth,
        height_by_likelihood=request.curve is Curve.HINGE_AT_MEAN,
        least_scatter=RECRUIT_SIGMA,
    )
    for stock, fitted in zip(assessment.stocks, base.stocks, strict=False):
        pooled = np.average(stock.fecundity[plus:], weights=np.maximum(fitted.numbers[-2, plus:], 1e-300))
        spawning = TimedGrowth(growth, stock.spawning_month if stock.spawning_month >= 0 else _MID_YEAR)
        maturity = (*stock.fecundity[:plus], float(pooled))
        yield Group(
            assessment.plus_group,
            maturity,
            spawning,
            (TimedGrowth(growth, _MID_YEAR),),
            None,
            recruitment,
            stock.spawning_fractions,
        )


def projection_from_vpa(
    base: Fit, runs: Sequence[Quantities], request: Request, ledger: Ledger
) -> Projection:
    """`runs` are the replicates of `base`."""
    assessment = base.assessment
    check_against(assessment, request, len(runs))
    history = _history(base, runs, request)
    if request.sexes and history.transfer.any():
        raise InputError("two sexes cannot mix; fix the mixing rates at 0")
    if assessment.has_plus_group and (history.natural[..., -1] <= 0).any():
        raise InputError("the plus group's M must be above 0, or it never dies out")
    if (history.numbers[0] < 0).any():
        raise InputError("the fit has negative numbers of fish, so it cannot be projected")
    mixing = Structure.OVERLAP if assessment.overlap else Structure.DIFFUSION
    recruits = history.numbers[0, :, :, 0].sum(axis=0)
    projection = Projection(
        first_year=assessment.first_year,
        last_year=assessment.last_year,
        horizon=assessment.last_year + request.years,
        first_age=assessment.first_age,
        groups=tuple(_groups(base, request)),
        history=history,
        scenarios=tuple(_scenarios(request, assessment.stock_count)),
        recruit_years=request.years_for_recruits(assessment),
        hinge_years=request.years_for_hinge(base),
        selectivity_years=request.years_for_selectivity(assessment),
        replicates=len(runs),
        seed=assessment.control.search.seed if request.seed is None else request.seed,
        confidence=request.confidence,
        has_plus_group=assessment.has_plus_group,
        replaced_recruitments=request.replaced(assessment),
        structure=Structure.SEXES if request.sexes else mixing,
        reference_groups=tuple(range(assessment.stock_count)),
        limiting_sexes=SEXES[request.sexes or "1"],
        first_sex_fraction=float(recruits[0] / recruits.sum()),
        weight_source=WeightSource.CURVE_FOR_PLUS_GROUP if request.growth else WeightSource.DATA,
        fit_autocorrelation=request.fit_autocorrelation,
        cap_years=request.cap_years,
        other_spr_levels=other_spr_levels((*request.f, request.reference), DEFAULT_SPR_LEVELS),
        redraw_small_cohorts=True,
        run_0_keeps_residual=True,
    )
    for _, problem in check_projection(projection):
        if problem.fatal:
            raise InputError(problem)
        ledger.note(problem.cause)
    _note_assumptions(base, projection, request, ledger)
    return projection


def _note_assumptions(base: Fit, projection: Projection, request: Request, ledger: Ledger) -> None:
    history = projection.history
    shape = history.numbers.shape
    past = Past(YearDynamics(projection), history.numbers, history.fishing, history.natural, np.zeros(shape))
    assessed = np.column_stack([stock.spawning_biomass for stock in base.stocks])
    gap = np.abs(past.spawners()[0] / np.maximum(assessed, 1e-6) - 1).max()
    ledger.note(
        f"spawning biomass differs from the VPA's by up to {gap:.1%}: the two treat mixing, the spawning "
        "month, age 0 and an expanded plus group differently",
        gap > _SPAWNER_TOLERANCE,
    )
    last = summarise(past.spawners()[:, -1], projection.confidence)
    ledger.note(
        f"the estimated spawning biomass of {projection.last_year} lies outside its bootstrap limits, so the "
        "probabilities and the point estimate tell different stories",
        projection.replicates >= _ENOUGH_FOR_LIMITS
        and ((last.run_0 < last.lower) | (last.run_0 > last.upper)).any(),
    )
    tonnes = _catch_tonnes(history)[-1].sum()
    quotas = [sum(catch) for catch in request.catch if any(catch)]
    ledger.note(
        f"every catch that is projected is more than {_FAR_FROM_CATCH} times above or below the "
        f"{tonnes:,.0f} t of {projection.last_year}; check the units, and that commas only separate the "
        "catches",
        quotas and not any(tonnes / _FAR_FROM_CATCH <= quota <= tonnes * _FAR_FROM_CATCH for quota in quotas),
    )
    ledger.note(
        f"a VPA holds no weights of the catch, so the spawners' are used. They make the catch of "
        f"{projection.last_year} {tonnes:,.0f} t; if that is wrong, so are the quotas: give --catch-weights",
        not request.catch_weights and not base.assessment.stocks[0].catch_weights,
    )
    ledger.note(
        f"the plus group keeps its weight of {projection.last_year} at any F; give --growth to let it change",
        projection.has_plus_group and not request.growth,
    )
