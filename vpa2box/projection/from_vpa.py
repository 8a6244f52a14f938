"""A projection made from a VPA's fit and replicates, with no further files (A.8)."""

from collections.abc import Iterator, Sequence

import numpy as np

from vpa2box.model.assessment import Assessment
from vpa2box.model.bootstrap import Quantities
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.projection.defects import Ledger
from vpa2box.projection.dynamics import YearDynamics, mean_survival
from vpa2box.projection.inputs import (
    MAX_CELLS,
    Array,
    Curve,
    Group,
    History,
    Projection,
    Recruitment,
    Scenario,
    Structure,
    Target,
    TimedGrowth,
    WeightSource,
    check_projection,
)
from vpa2box.projection.outcome import summarise
from vpa2box.projection.past import Past
from vpa2box.projection.request import RECRUIT_SIGMA, WESTERN_BLUEFIN, Request

_MID_YEAR = 6
_ENOUGH_FOR_LIMITS = 20
_SPAWNER_TOLERANCE = 0.005


def _problems(assessment: Assessment, request: Request, replicates: int) -> Iterator[str]:
    ages, years = len(assessment.ages), len(assessment.years)
    stocks = 1 if request.limiting_sexes else assessment.stock_count
    if not request.catches and not request.fishing:
        yield "there is nothing to project: give catches, fishing mortalities or both"
    if any(len(catch) != stocks for catch in request.catches + request.interim_catches):
        yield (
            "two stocks need a catch for each zone, such as 2000:500"
            if stocks == 2
            else "one stock takes one catch a year"
        )
    if len(request.interim_catches) >= request.years:
        yield f"the interim catches fill all {request.years} projected years"
    if request.limiting_sexes and assessment.stock_count == 1:
        yield "two sexes need an assessment with two zones"
    if request.catch_weights and len(request.catch_weights) != ages:
        yield f"expected {ages} catch weights, one for each age, found {len(request.catch_weights)}"
    most = min(ages - 1, years - max(assessment.first_age, 1))
    if request.replaced_recruitments > most:
        yield f"with these years and ages, at most {most} recruitments can be replaced"
    for what, span in (
        ("recruitment", request.years_for_recruits(assessment)),
        ("the hinge", request.hinge_years),
        ("the cap", request.cap_years),
        ("selectivity", request.selectivity_years),
    ):
        if span and not assessment.first_year <= span[0] <= span[1] <= assessment.last_year:
            known = f"{assessment.first_year}-{assessment.last_year}"
            yield f"the years for {what} must be in order and within {known}, not {span[0]}-{span[1]}"
    width = max(len(request.catches) + len(request.fishing), 2 * ages)
    if (replicates + 1) * (years + request.years) * assessment.stock_count * width > MAX_CELLS:
        yield "the projection is too large; ask for fewer replicates, years or scenarios"
    for stock in assessment.stocks[: assessment.stock_count]:
        if set(assessment.years) - {row.year for row in stock.spawner_weights}:
            yield "a projection needs the data file's spawner weights for every year"
        if not any(stock.fecundity[assessment.first_age == 0 :]):
            yield "a projection needs some mature age above 0"


def check_projection_request(assessment: Assessment, request: Request, replicates: int) -> None:
    """Raise `InputError` for all that can be told without a fit."""
    if problems := list(dict.fromkeys(_problems(assessment, request, replicates))):
        raise InputError(*problems)


def _scenarios(request: Request, groups: int) -> Iterator[Scenario]:
    def scenario(name: str, catch: Sequence[float], limit: float) -> Scenario:
        quota, limits = np.empty((2, request.years, groups, 1))
        quota[:, :, 0], limits[:] = catch, limit
        for year, interim in enumerate(request.interim_catches):
            quota[year, :, 0], limits[year] = interim, request.highest_f
        return Scenario(name, quota, limits)

    for catch in request.catches:
        tonnes = " + ".join(f"{value:,.10g}" for value in catch)
        yield scenario(f"Catch {tonnes} t", catch, request.highest_f)
    for fishing in request.fishing:
        if isinstance(fishing, Target):
            yield scenario(fishing.label(), [np.inf], fishing.value)
        else:
            yield scenario(f"F = {fishing:g}", [np.inf], fishing)


def _history(base: Fit, runs: Sequence[Quantities], request: Request) -> History:
    assessment = base.assessment
    years, ages = len(assessment.years), len(assessment.ages)

    def by_run(field: str) -> Array:
        return np.array([getattr(run, field)[:, :years].swapaxes(0, 1) for run in runs])

    expanded = by_run("numbers")
    numbers = expanded[..., :ages].copy()
    numbers[..., -1] = expanded[..., ages - 1 :].sum(axis=-1)
    natural = np.array([run.natural_mortality[:, :ages] for run in runs])
    weights = np.stack([[stock.spawner_weights] * 2 for stock in base.stocks]).transpose(2, 0, 1, 3)
    if request.catch_weights:
        weights[:, :, 1] = request.catch_weights
    # An empty cell would have no share of F.
    catch = np.maximum(by_run("catch")[..., None, :ages], 1e-10)
    return History(
        numbers=numbers,
        fishing=by_run("fishing_mortality")[..., :ages],
        natural=np.broadcast_to(natural[:, None], numbers.shape),
        transfer=np.array([run.mixing[:, :ages] for run in runs]) * (assessment.stock_count == 2),
        catch=catch,
        discarded=np.zeros(catch.shape[1:]),
        weights=weights,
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
            assessment.plus_group, maturity, spawning, (TimedGrowth(growth, _MID_YEAR),), None, recruitment
        )


def projection_from_vpa(
    base: Fit, runs: Sequence[Quantities], request: Request, ledger: Ledger
) -> Projection:
    """`runs` holds the quantities of `base` itself, then those of its replicates."""
    assessment = base.assessment
    check_projection_request(assessment, request, len(runs) - 1)
    history = _history(base, runs, request)
    if request.limiting_sexes and history.transfer.any():
        raise InputError("two sexes cannot mix; fix the mixing rates at 0")
    if (history.natural[..., -1] <= 0).any():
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
        replicates=len(runs) - 1,
        seed=assessment.control.search.seed,
        confidence=request.confidence,
        replaced_recruitments=request.replaced_recruitments,
        structure=Structure.SEXES if request.limiting_sexes else mixing,
        reference_groups=tuple(range(assessment.stock_count)),
        limiting_sexes=request.limiting_sexes or (0,),
        first_sex_fraction=float(recruits[0] / recruits.sum()),
        weight_source=WeightSource.CURVE_FOR_PLUS_GROUP if request.growth else WeightSource.DATA,
        fit_autocorrelation=request.fit_autocorrelation,
        cap_years=request.cap_years,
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
    fishing = history.fishing[0, -1]
    caught = (
        past.population.in_zone(history.numbers[:, -1])[0]
        * fishing
        * mean_survival(fishing + history.natural[0, -1])
    )
    tonnes = (caught * history.weights[-1, :, 1]).sum() / 1000
    ledger.note(
        f"a VPA holds no weights of the catch, so the spawners' are used. They make the catch of "
        f"{projection.last_year} {tonnes:,.0f} t; if that is wrong, so are the quotas: give --catch-weights",
        not request.catch_weights,
    )
    ledger.note(
        f"the plus group keeps its weight of {projection.last_year} at any F; give --growth to let it change",
        not request.growth,
    )
