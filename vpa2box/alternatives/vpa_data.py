"""A fitted VPA's data as the other estimators take them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from vpa2box.alternatives.estimates import Estimate
from vpa2box.alternatives.fleets.data import DEFAULT_INDEX_CV, AbundanceIndex, FleetData, fleet_from_catch
from vpa2box.core.packing.assessment import pack
from vpa2box.core.packing.series import index_series, pooled_sum, table
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index
from vpa2box.model.fit import Array, Fit, IndexFit
from vpa2box.model.options import Distribution, Selectivity, Units
from vpa2box.model.parameters import Block
from vpa2box.model.wording import spans


def pooled_numbers(assessment: Assessment, numbers: Array) -> Array:
    """Year x age, with an expanded plus group put back together."""
    return pooled_sum(assessment, numbers[: len(assessment.years)].T).T


def vpa_estimate(fit: Fit) -> Estimate:
    assessment, stock = fit.assessment, fit.stocks[0]
    return Estimate(
        "VPA",
        assessment.years,
        assessment.ages,
        pooled_numbers(assessment, stock.numbers),
        stock.fishing_mortality[:, : len(assessment.ages)],
        stock.spawning_biomass,
        fit.search.converged,
        {"objective": fit.objective.total, "parameters": fit.objective.parameter_count},
        intervals=fit.intervals[0] if fit.intervals else None,
        notes=fit.notes,
        warnings=fit.warnings,
    )


@dataclass(frozen=True, eq=False)
class VpaIndex:
    """`number` counts all the VPA's indices from 0. `index` has the selectivity that the VPA fitted,
    and `by_fleet` leaves that to a fleet. `partial_catch` is in numbers, if the index has one."""

    number: int
    index: AbundanceIndex
    by_fleet: AbundanceIndex
    partial_catch: Array | None


class VpaData:
    """`stock` has the whole catch as one fleet. `notes` name the data that no other estimator uses."""

    def __init__(self, fit: Fit) -> None:
        self.fit, assessment, stock = fit, fit.assessment, fit.stocks[0]
        self.notes = list(_unused(assessment))
        self._packed = pack(assessment, fit.corrections)
        self._catches = [np.maximum(table(assessment, area.catch, 0.0), 0.0) for area in assessment.stocks]
        self.catch = pooled_sum(assessment, sum(self._catches[1:], self._catches[0])).T
        self.indices = list(self._indices())

        years, plus = len(assessment.years), len(assessment.ages) - 1
        population = self._packed.population
        weights = population.spawner_weights[
            0, np.minimum(range(len(assessment.expanded_ages)), plus), :years
        ]
        self.stock = FleetData(
            assessment.control.title,
            assessment.years,
            assessment.ages,
            stock.natural_mortality[: plus + 1],
            self._per_fish(weights.T * population.fecundity[0] / 1000),
            assessment.stocks[0].spawning_month,
            (fleet_from_catch("all fleets", self.catch),),
            tuple(own.index for own in self.indices),
            (*self.notes, *_beyond_forward_models(fit)),
            weights=self._per_fish(weights.T),
        )

    def _per_fish(self, values: Array) -> Array:
        """From the expanded ages to the plus group, by the VPA's mix of ages within it."""
        assessment, numbers = self.fit.assessment, self.fit.stocks[0].numbers[:-1]
        return pooled_numbers(assessment, values * numbers) / pooled_numbers(assessment, numbers)

    def _indices(self) -> Iterator[VpaIndex]:
        assessment = self.fit.assessment
        areas = [area for area, stock in enumerate(assessment.stocks) for _ in stock.indices]
        all_series = index_series(assessment, self.fit.corrections)
        for number, (series, fitted) in enumerate(zip(all_series, self.fit.stocks[0].indices, strict=True)):
            index = series.index
            if not index.used:
                continue
            name = f"index {number + 1}" + (f" ({index.title.strip()})" if index.title.strip() else "")
            if index.units > Units.BIOMASS or index.likelihood is Distribution.STANDARD_NORMAL:
                self.notes.append(f"{name} is left out: it is not proportional to numbers or biomass")
                continue
            given = fitted.fitted & (series.given >= 0)
            usable = given & (fitted.predicted > 0)
            if lost := np.array(assessment.years)[given & ~usable].tolist():
                self.notes.append(
                    f"{name} is left out in {spans(lost)}, where the VPA predicts no fish for it"
                )
            if (series.given[usable] > 0).sum() < 2:
                self.notes.append(f"{name} is left out: it has fewer than two positive values")
                continue
            yield self._with_ages(number, name, np.where(usable, series.given, np.nan), areas[number])

    def _with_ages(self, number: int, name: str, values: Array, area: int) -> VpaIndex:
        assessment, fitted = self.fit.assessment, self.fit.stocks[0].indices[number]
        index, ages = fitted.index, np.array(assessment.expanded_ages)
        covered = (ages >= index.first_age) & (ages <= index.last_age)
        weights = self._packed.indices.weights[number].T * covered
        selectivity = np.zeros_like(weights)
        selectivity[:, covered] = np.nan_to_num(fitted.selectivity[:, -covered.sum() :])
        pooled = self._per_fish(weights)
        by_fleet = AbundanceIndex(name, values, _cv(fitted), pooled, np.ones_like(pooled), month=index.month)
        seen = self._per_fish(weights * selectivity) / np.where(pooled > 0, pooled, np.inf)
        partial = _partial_catch(assessment, index, self._catches[area])
        return VpaIndex(number, replace(by_fleet, selectivity=seen), by_fleet, partial)


def _cv(fitted: IndexFit) -> Array:
    """What the VPA used, after any scaling. The floor keeps a collapsed variance from ruling the fit."""
    with np.errstate(all="ignore"):
        if fitted.index.likelihood is Distribution.LOGNORMAL:
            cv = np.sqrt(np.expm1(fitted.variance))
        else:
            cv = np.sqrt(np.abs(fitted.variance)) / fitted.predicted
    return np.clip(np.nan_to_num(cv), DEFAULT_INDEX_CV, 1e6)


def _partial_catch(assessment: Assessment, index: Index, area_catch: Array) -> Array | None:
    if index.selectivity is Selectivity.GIVEN:
        return None
    rows = np.maximum(table(assessment, index.selectivity_rows, 0.0), 0.0)
    catch = rows * area_catch if index.selectivity is Selectivity.CATCH_FRACTIONS else rows
    return pooled_sum(assessment, catch).T if catch.any() else None


def _estimated(assessment: Assessment, block: Block) -> bool:
    pairs = zip(assessment.slots, assessment.parameters, strict=True)
    return any(slot.block is block and spec.estimated for slot, spec in pairs)


def _unused(assessment: Assessment) -> Iterator[str]:
    control = assessment.control
    if assessment.tags:
        yield "the tag returns are left out"
    penalties = (control.vulnerability_penalty, control.recruitment_penalty, control.stock_recruit_penalty)
    if any(penalties) or any(spec.has_prior for spec in assessment.parameters):
        yield "the VPA's penalties and priors are left out"
    if control.catchability_in_search:
        yield "each index has one free q; the VPA's catchability parameters are left out"
    if _estimated(assessment, Block.NATURAL_MORTALITY):
        yield "M is the VPA's estimate"


def _beyond_forward_models(fit: Fit) -> Iterator[str]:
    if fit.stocks[0].mixing.any():
        yield "the mixing rates are left out"
    if fit.assessment.expanded_age > fit.assessment.plus_group:
        yield "the mix of ages within the plus group is the VPA's"
