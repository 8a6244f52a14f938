"""Collie's two experiments as `simulate` runs them, and their results."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure
from pandas import DataFrame

from vpa2box.alternatives.collie import page
from vpa2box.alternatives.collie.ageing_file import read_ageing_matrix
from vpa2box.alternatives.collie.experiments import KnownStock, Trial, TrueValues, ageing_matrix, confined
from vpa2box.alternatives.collie.settings import AgeingError, data_ages
from vpa2box.alternatives.tables import terminal_table
from vpa2box.analysis.executor import Progress
from vpa2box.model.fit import Fit
from vpa2box.report.page import Section
from vpa2box.simulation.results import SimulationTest

_LARGE_SHIFT = 1.1


def _trial_table(
    truth: TrueValues, heading: str, trials: Mapping[str, Trial] | Mapping[int, Trial]
) -> DataFrame:
    columns = [heading, "terminal_f", "mean_m", "ssb_over_true", "converged", "at_limit"]
    columns += [f"{name}_{n}" for name in ("q_over_true", "correlation") for n in truth.index_numbers]
    rows = [
        (label, *own[:3], own.converged, own.at_limit, *own.catchability, *own.correlation)
        for label, own in trials.items()
    ]
    return DataFrame(rows, columns=columns)


@dataclass(frozen=True, eq=False, repr=False)
class AgeingExperiment(SimulationTest):
    """`trials` has a fit of CAL for each ageing error, by its label, and `confined` one in which no fish is
    misaged into or out of the plus group. `blurs_plus_group` says that all its fish were taken to be of its
    first age."""

    truth: TrueValues
    trials: Mapping[str, Trial]
    confined: Mapping[str, Trial]
    blurs_plus_group: bool

    def tables(self) -> dict[str, DataFrame]:
        table = _trial_table(self.truth, "ageing_error", self.trials)
        table["terminal_f_confined"] = [own.terminal_f for own in self.confined.values()]
        return {"ageing_error": table}

    def lines(self) -> list[str]:
        return [*terminal_table(page.ageing_summary(self.truth, self.trials, self.confined)), page.AGEING_KEY]

    def section(self) -> Section:
        return page.ageing_section(self.truth, self.trials, self.confined)

    def figure(self) -> Figure:
        return page.ageing_figure(self.truth, self.trials)

    def warnings(self) -> list[str]:
        unsure = (label for label, own in self.trials.items() if own.at_limit or not own.converged)
        return [f"CAL found no minimum with ageing error {label}" for label in unsure] + self._crossing()

    def _crossing(self) -> list[str]:
        shifts = {
            label: abs(math.log(own.terminal_f / self.confined[label].terminal_f))
            for label, own in self.trials.items()
        }
        if shifts[worst := max(shifts, key=shifts.__getitem__)] < math.log(_LARGE_SHIFT):
            return []
        whole, within = (
            own[worst].terminal_f / self.truth.terminal_f for own in (self.trials, self.confined)
        )
        text = (
            f"with ageing error {worst}, terminal F is {whole:.2f} times the truth, but {within:.2f} times "
            "if no fish is misaged into or out of the plus group. CAL holds the ratio of the plus group's F "
            "to that of the age before it fixed, so it reads catch moved between them as a change in numbers"
        )
        if self.blurs_plus_group:
            text += (
                ". The data do not give ages within the plus group, so the test takes all its fish to be of "
                "its first age and misages too many out of it. The result is no guide to real ageing "
                "error: give a table of true and estimated ages instead"
            )
        return [text]


@dataclass(frozen=True, eq=False, repr=False)
class IndexExperiment(SimulationTest):
    """`trials` has a fit of CAL for each set of indices drawn with the log-scale error `sigma`."""

    truth: TrueValues
    trials: tuple[Trial, ...]
    sigma: float
    estimate_m: bool

    def tables(self) -> dict[str, DataFrame]:
        return {"index_error": _trial_table(self.truth, "replicate", dict(enumerate(self.trials, 1)))}

    def lines(self) -> list[str]:
        summary = page.index_error_summary(self.truth, self.trials, self.estimate_m)
        return [*terminal_table(summary), *page.index_error_remarks(self.trials, self.estimate_m)]

    def section(self) -> Section:
        return page.index_error_section(self.truth, self.trials, self.sigma, self.estimate_m)

    def figure(self) -> Figure:
        return page.index_error_figure(self.truth, self.trials, self.estimate_m)


def run_ageing_experiment(fit: Fit, error: AgeingError, ramp: Sequence[int]) -> AgeingExperiment:
    stock, ages = KnownStock(fit), data_ages(fit.assessment)
    if isinstance(error, str | os.PathLike):
        matrices = {Path(error).name: read_ageing_matrix(error, ages)}
    else:
        matrices = {f"SD {deviation:g}": ageing_matrix(ages, deviation, ramp) for deviation in error}
    plus = ages.index(fit.assessment.plus_group)
    controls = {label: confined(matrix, plus) for label, matrix in matrices.items()}
    blurs = plus == len(ages) - 1 and not isinstance(error, str | os.PathLike)
    return AgeingExperiment(
        stock.truth, stock.with_ageing_error(matrices), stock.with_ageing_error(controls), blurs
    )


def run_index_experiment(
    fit: Fit, sigma: float, count: int, seed: int, estimate_m: bool, progress: Progress | None
) -> IndexExperiment:
    stock = KnownStock(fit)
    trials = stock.with_index_error(sigma, count, seed, estimate_m, progress)
    return IndexExperiment(stock.truth, tuple(trials), sigma, estimate_m)
