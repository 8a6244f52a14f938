"""The figures of ADAPT's outputs, worked out from a fit. Tables run over years, then ages."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vpa2box.model import adapt
from vpa2box.model.adapt import Array
from vpa2box.model.data import Index
from vpa2box.model.fit import Fit
from vpa2box.model.parameters import Block


class PlusGroupCheck(NamedTuple):
    """The plus group by both methods. In the `infeasible` years the backward method gives more fish
    than the two oldest groups had a year before."""

    backward: Array
    forward: Array
    forward_f: Array
    backward_f: Array
    infeasible: tuple[int, ...]


class SurveyFit(NamedTuple):
    """Arrays by index year. `observed` and the residuals are NaN where nothing is fitted."""

    number: int
    series: Index
    catchability: float
    cv: float
    observed: Array
    predicted: Array
    residuals: Array
    weighted: Array


@dataclass(frozen=True, eq=False)
class AdaptResults:
    """`mean_survival` is (1 - exp(-Z)) / Z. Biomass is in tonnes if the catch is in thousands."""

    fit: Fit
    surveys: tuple[SurveyFit, ...]
    mean_survival: Array
    plus_group: PlusGroupCheck | None

    @cached_property
    def numbers(self) -> Array:
        """Recruits in the year after the last are their estimate, even if no data bear on it, or 0.
        The plus group then is ADAPT's, even where that is a copy of another age."""
        numbers, assessment = np.nan_to_num(self.fit.stocks[0].numbers), self.fit.assessment
        if assessment.first_age in (ages := adapt.rules_of(assessment).estimated_ages):
            numbers[-1, 0] = self.survivors[ages.index(assessment.first_age)]
        if (source := adapt.plus_group_source(assessment)) is not None:
            numbers[-1, -1] = numbers[-1, source - assessment.first_age]
        return numbers

    @property
    def estimates(self) -> Array:
        """The `survivors` as ADAPT prints them: the plus group's is what the recursion made of it."""
        ages = adapt.rules_of(self.fit.assessment).estimated_ages
        return self.numbers[-1, np.array(ages) - self.fit.assessment.first_age]

    @property
    def fishing(self) -> Array:
        return self.fit.stocks[0].fishing_mortality

    @property
    def natural(self) -> Array:
        return adapt.yearly_mortality(self.fit.assessment, self.fit.stocks[0].natural_mortality)

    @property
    def catch(self) -> Array:
        return self.fit.stocks[0].catch

    @property
    def survivors(self) -> Array:
        return adapt.block_values(self.fit.assessment, Block.TERMINAL, self.fit.values)

    @cached_property
    def covariance(self) -> Array:
        """Of the `survivors`; 0 for those that are fixed, or that the data do not determine."""
        specs = self.fit.assessment.parameters[: len(self.survivors)]
        free = [n for n, spec in enumerate(specs) if spec.estimated]
        covariance = np.zeros((len(specs), len(specs)))
        if self.fit.curvature:
            covariance[np.ix_(free, free)] = self.fit.curvature.covariance[: len(free), : len(free)]
        return covariance

    @property
    def standard_errors(self) -> Array:
        return np.sqrt(np.diag(self.covariance))

    @cached_property
    def sum_of_squares(self) -> float:
        return float(sum(np.nansum(survey.weighted**2) for survey in self.surveys))

    def variance_percent(self, survey: SurveyFit) -> float:
        return float(100 * np.nansum(survey.weighted**2) / (self.sum_of_squares or 1))

    @property
    def start_biomass(self) -> Array:
        return self.numbers * adapt.dense(self.fit.assessment.stocks[0].start_weights)

    @property
    def catch_biomass(self) -> Array:
        return self.catch * adapt.dense(self.fit.assessment.stocks[0].catch_weights)

    @property
    def mean_biomass(self) -> Array:
        weights = adapt.dense(self.fit.assessment.stocks[0].catch_weights)
        return self.numbers[:-1] * self.mean_survival * weights

    @property
    def spawning_biomass(self) -> Array:
        assessment = self.fit.assessment
        of_m, of_f = assessment.stocks[0].spawning_fractions or (0, 0)
        per_fish = adapt.dense(assessment.stocks[0].spawner_weights) * adapt.yearly_maturity(assessment)
        return self.numbers[:-1] * per_fish * np.exp(-of_m * self.natural - of_f * self.fishing)

    @property
    def selectivity(self) -> Array:
        """F over the year's highest, which may be the plus group's."""
        return self.fishing / self.fishing.max(axis=1, keepdims=True)

    @property
    def full_f(self) -> float:
        assessment = self.fit.assessment
        columns = [age - assessment.first_age for age in adapt.full_ages(assessment)]
        return float(self.fishing[-1, columns].mean()) if columns else 0.0

    @property
    def mean_f(self) -> Array:
        """Over the summary ages: plain, and weighted by numbers, by biomass and by catch."""
        assessment = self.fit.assessment
        first, last = (age - assessment.first_age for age in adapt.rules_of(assessment).summary_ages)
        weights = np.array([np.ones_like(self.catch), self.numbers[:-1], self.start_biomass[:-1], self.catch])
        weights = weights[..., first : last + 1]
        totals = weights.sum(axis=2)
        return ((weights * self.fishing[:, first : last + 1]).sum(axis=2) / np.where(totals, totals, 1)).T

    @property
    def production(self) -> Array:
        """Columns of biomass, its change, the catch's weight and the surplus production."""
        biomass, caught = self.start_biomass.sum(axis=1), self.catch_biomass.sum(axis=1)
        factor = adapt.rules_of(self.fit.assessment).production_factor
        return np.column_stack([biomass[:-1], np.diff(biomass), caught, np.diff(biomass) + factor * caught])
