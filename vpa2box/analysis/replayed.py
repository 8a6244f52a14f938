"""Fits by the original's search. One random stream serves a whole run, so they come in its order."""

from dataclasses import replace
from functools import partial

import numpy as np

from vpa2box.analysis.readout.index_fits import saturated
from vpa2box.analysis.readout.population import project_last_year
from vpa2box.analysis.readout.snapshot import snapshot
from vpa2box.analysis.shortfall import with_shortfall
from vpa2box.analysis.trust import reviewed
from vpa2box.analysis.uncertainty import curvature_at, with_curvature
from vpa2box.core.objective import evaluate, evaluate_many
from vpa2box.core.packing.arrays import Array
from vpa2box.core.packing.assessment import Peel, pack
from vpa2box.core.packing.tags import released_cohorts
from vpa2box.model.assessment import Assessment
from vpa2box.model.defects import Defect
from vpa2box.model.edits import cut_years
from vpa2box.model.fit import Curvature, Fit
from vpa2box.model.options import Method
from vpa2box.model.parameters import ParameterSpec
from vpa2box.model.validation import problems
from vpa2box.search.covariance import triangular_curvature
from vpa2box.search.replay.random_stream import new_stream
from vpa2box.search.replay.restarts import replay_search
from vpa2box.search.result import SearchResult

_NOTICEABLE_DEVIANCE = 1.0


class Replay:
    """Call `fit` first. Then call `peel` for each year to remove, or hand this to the bootstrap."""

    def __init__(self, assessment: Assessment, corrections: Defect) -> None:
        self.assessment, self.corrections = assessment, corrections
        self.stream = new_stream(assessment.control.search.seed)
        self.model = pack(assessment, corrections)
        self._peeled = 0
        # The original's tables, whose ends survive when a peel writes shorter ones over them.
        self._lines = list(assessment.parameters)
        self._estimated_lines = _estimated_lines(assessment.parameters)
        self._estimates = self.model.parameters.bounds["start"].copy()
        self._variances = np.zeros(len(self._estimates))

    @classmethod
    def up_to(cls, base: Fit) -> "Replay":
        """As it stood after the simplex fit `base`, whose search is repeated."""
        replay = cls(base.assessment, base.corrections)
        replay._unchecked_fit(uncertainty=base.curvature is not None)
        return replay

    def search(self, start: Array, reporting: bool = False) -> SearchResult:
        specs = [self._lines[line] for line in self._estimated_lines]
        limits = np.array([[spec.lower for spec in specs], [spec.upper for spec in specs]], dtype=float)
        settings, report = (
            self.assessment.control.search,
            (lambda estimates: self._report(estimates)[1]) if reporting else None,
        )
        return replay_search(self.model, self.stream, start, limits, settings, report)

    def first_search(self) -> SearchResult:
        return self.search(self._estimates, reporting=self.assessment.control.covariance >= 0)

    def fit(self, uncertainty: bool = True) -> Fit:
        return with_shortfall(self._unchecked_fit(uncertainty))

    def _unchecked_fit(self, uncertainty: bool) -> Fit:
        outcome = self.first_search()
        wanted = uncertainty and self.assessment.control.covariance > 0 and outcome.history
        curvature = self._curvature(outcome.estimates) if wanted else None
        fit = with_curvature(self._snapshot(self.assessment, outcome), curvature)
        self._variances = fit.variances
        return reviewed(fit, self.model)

    def peel(self) -> Fit:
        """Refit with one more year removed."""
        self._peeled += 1
        whole, recount = self.assessment, Defect.PEEL_LINKS in self.corrections
        peeled = cut_years(whole, last=whole.last_year - self._peeled)
        peeled, misdirected = (peeled, False) if recount else _as_original(whole, peeled)
        self.model = pack(peeled, self.corrections, peel=Peel(whole, self.model))

        estimated = _estimated_lines(peeled.parameters)
        count = len(self._estimated_lines) if whole.tags and not recount else len(estimated)
        self._lines[: len(peeled.parameters)] = peeled.parameters
        self._estimated_lines = estimated + self._estimated_lines[len(estimated) : count]
        start = np.append(self.model.parameters.bounds["start"], self._estimates[len(estimated) : count])
        fit = self._snapshot(peeled, self.search(start))

        defects = set(fit.defects)
        if misdirected or count > len(estimated):
            defects.add(Defect.PEEL_LINKS)
        if self._leftover_tags():
            defects.add(Defect.PEEL_LEFTOVERS)
        variances = self._variances[: len(estimated)] * (Defect.TRIANGULAR_HESSIAN not in self.corrections)
        fit = replace(
            fit, estimates=fit.estimates[: len(estimated)], variances=variances, defects=tuple(defects)
        )
        return with_shortfall(reviewed(fit, self.model), whole)

    def _leftover_tags(self) -> bool:
        tagging = self.model.tagging
        runs_on = tagging.cohorts["year"] + tagging.cohorts["span"] > self.model.settings[0]["years"]
        miscounted = tagging.cohorts["returned"] != np.maximum(tagging.observed, 0).sum(axis=(1, 2))
        return Defect.PEEL_LEFTOVERS not in self.corrections and bool((runs_on | miscounted).any())

    def _curvature(self, estimates: Array) -> Curvature:
        if Defect.TRIANGULAR_HESSIAN in self.corrections:
            return curvature_at(self.model, estimates)
        return triangular_curvature(partial(evaluate_many, self.model), estimates)

    def _report(self, estimates: Array) -> tuple[float, float]:
        """The three evaluations of a report: a perfect fit, then the estimates with and without constants."""
        self.model.settings["evaluations"] += 1
        objectives = evaluate(self.model, estimates), evaluate(self.model, estimates)
        project_last_year(self.model)
        return objectives

    def _snapshot(self, assessment: Assessment, outcome: SearchResult) -> Fit:
        self._estimates = outcome.estimates
        # The original takes the perfect fit's variances from whatever it evaluated last.
        stale = saturated(self.model, self.corrections)
        first, second = self._report(outcome.estimates)
        current = saturated(self.model, self.corrections)
        leftovers = Defect.PEEL_LEFTOVERS not in self.corrections
        cohorts = released_cohorts(self.assessment if leftovers else assessment)
        corrected = Defect.DEVIANCE in self.corrections
        record = outcome.record("simplex", self.model)
        fit = snapshot(
            assessment, self.model, outcome.estimates, record, current if corrected else stale, cohorts
        )
        off = not corrected and 2 * abs(stale.indices.sum() - current.indices.sum()) > _NOTICEABLE_DEVIANCE
        # The two evaluations differ only where one leaves something to the next.
        objective = replace(fit.objective, with_constants=fit.objective.with_constants + (first - second))
        return replace(fit, objective=objective, defects=(Defect.DEVIANCE,) if off else ())


def _estimated_lines(specs: tuple[ParameterSpec, ...]) -> list[int]:
    return [line for line, spec in enumerate(specs) if spec.estimated]


def _as_original(whole: Assessment, peeled: Assessment) -> tuple[Assessment, bool]:
    """The peel as the original makes it, which only drops lines, and whether a link now misses its target."""
    stocks = tuple(
        replace(
            stock,
            indices=tuple(
                replace(index, distribution=before.distribution, growth=before.growth)
                for index, before in zip(stock.indices, unpeeled.indices, strict=True)
            ),
        )
        for stock, unpeeled in zip(peeled.stocks, whole.stocks, strict=True)
    )
    kept = [line for line, slot in enumerate(whole.slots) if (slot.year or 0) <= peeled.last_year]
    dropped = replace(peeled, stocks=stocks, parameters=tuple(whole.parameters[line] for line in kept))
    if dropped != peeled and any(problem.fatal for problem in problems(dropped)):
        return replace(peeled, stocks=stocks), False  # the original stops here
    links = [spec.link - 1 for spec in dropped.parameters if spec.method is Method.LINK]
    return dropped, any(_differ(whole, kept[link], link) for link in links)


def _differ(assessment: Assessment, first: int, second: int) -> bool:
    one, other = assessment.parameters[first], assessment.parameters[second]
    return first != second and (one.estimated or other.estimated or one.start != other.start)
