"""Collie's two experiments as `simulate` runs them, and their results."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure
from pandas import DataFrame

from vpa2box.alternatives.collie import page
from vpa2box.alternatives.collie.ageing_file import read_ageing_matrix
from vpa2box.alternatives.collie.experiments import KnownStock, Trial, TrueValues, ageing_matrix
from vpa2box.alternatives.collie.settings import AgeingError, data_ages
from vpa2box.alternatives.tables import terminal_table
from vpa2box.analysis.executor import Progress
from vpa2box.model.fit import Fit
from vpa2box.report.page import Section
from vpa2box.simulation.results import SimulationTest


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
    """`trials` has a fit of CAL for each ageing error, by its label."""

    truth: TrueValues
    trials: Mapping[str, Trial]

    def tables(self) -> dict[str, DataFrame]:
        return {"ageing_error": _trial_table(self.truth, "ageing_error", self.trials)}

    def lines(self) -> list[str]:
        return terminal_table(page.ageing_summary(self.truth, self.trials))

    def section(self) -> Section:
        return page.ageing_section(self.truth, self.trials)

    def figure(self) -> Figure:
        return page.ageing_figure(self.truth, self.trials)

    def warnings(self) -> list[str]:
        unsure = (label for label, own in self.trials.items() if own.at_limit or not own.converged)
        return [f"CAL found no minimum with ageing error {label}" for label in unsure]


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
    return AgeingExperiment(stock.truth, stock.with_ageing_error(matrices))


def run_index_experiment(
    fit: Fit, sigma: float, count: int, seed: int, estimate_m: bool, progress: Progress | None
) -> IndexExperiment:
    stock = KnownStock(fit)
    trials = stock.with_index_error(sigma, count, seed, estimate_m, progress)
    return IndexExperiment(stock.truth, tuple(trials), sigma, estimate_m)
