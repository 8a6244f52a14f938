"""Walter and Porch's experiment (section 2.4): which method best recovers a known population after
its selectivity changes in the last year."""

import itertools
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from vpa2box.analysis.executor import Progress, map_in_order
from vpa2box.analysis.readout.population import by_year
from vpa2box.analysis.refits import check_base
from vpa2box.core.catch_equation import baranov
from vpa2box.core.objective import evaluate
from vpa2box.core.packing.arrays import Model
from vpa2box.core.packing.assessment import pack
from vpa2box.core.packing.indices import set_observed
from vpa2box.diagnostics.selectivity import angle_between
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Array, Fit
from vpa2box.search.gradient import Landscape, generator
from vpa2box.search.quasi_newton import Minimum
from vpa2box.simulation.operating_model import perturbed_f, surveyed_ages, surveyed_assessment
from vpa2box.simulation.terminal_methods import (
    NO_PENALTY,
    PAPERS_SIGMA,
    PAPERS_YEARS,
    TerminalMethod,
    terminal_methods,
    with_method,
)

_DATA_STREAM, _SEARCH_STREAM = 2, 4
_DATA_SETS_PER_TASK = 10
_TOLERANCE, _SPREAD = 1e-5, 1.0
_CLASS_EDGES = (0, 5, 10, 15, 20, 25, 30, 40, 90)
_METHOD = ["method", "sigma", "years"]
_COLUMNS = [
    "step",
    "replicate",
    "degrees",
    "degrees_from_year_before",
    *_METHOD,
    "rmse",
    "log_rmse",
    "converged",
]


@dataclass(frozen=True)
class Design:
    """The defaults are the paper's. Each of `steps` gets `replicates` data sets; each data set is
    fitted with fixed ratios, with no penalty, and with each of `sigmas` over each number of `years`.

    A step is the most that terminal selectivity (F over apical F) moves at any age or, if `absolute`,
    the most that F itself moves; ages below `youngest` keep their F. `index_sigma` is on the log scale.
    A penalised fit is the best of `starts` descents, because its objective can have a minimum for each
    age that might be the apical one. `penalty_ages` are the first and last age that the penalties
    cover, by default all below the plus group.
    """

    replicates: int = 100
    steps: Sequence[float] = (0.01, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8)
    sigmas: Sequence[float] = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
    years: Sequence[int] = (2, 3, 4, 5)
    index_sigma: float = 0.61
    absolute: bool = False
    youngest: int = 0
    starts: int = 2
    seed: int = 1
    penalty_ages: Sequence[int] | None = None

    def __post_init__(self) -> None:
        if min(self.replicates, self.starts) < 1 or not self.steps or min(self.steps) < 0:
            raise InputError("the experiment needs a replicate, a start, and steps that are not negative")
        if min(self.index_sigma, *self.sigmas, 1) <= 0 or min(self.years, default=2) < 2:
            raise InputError("standard deviations must be positive, and a penalty must span 2 years or more")

    @property
    def methods(self) -> list[TerminalMethod]:
        return terminal_methods(self.sigmas, self.years)

    @property
    def methods_on_real_data(self) -> list[TerminalMethod]:
        """The paper compares one penalty there, so its values replace `sigmas` or `years` if not given."""
        # By identity, so that a value that was given counts even if it equals the default.
        sigmas = [PAPERS_SIGMA] if self.sigmas is Design.sigmas else self.sigmas
        return terminal_methods(sigmas, [PAPERS_YEARS] if self.years is Design.years else self.years)


def _lowest(landscape: Landscape, starts: int, random: np.random.Generator) -> Minimum:
    """Quicker than the full search, whose last digits an RMSE does not need."""
    best = landscape.descend(landscape.model.parameters.bounds["start"], None, _TOLERANCE)
    for _ in range(starts - 1):
        found = landscape.descend(landscape.jitter(best.point, random, _SPREAD), None, _TOLERANCE)
        best = found if found.value < best.value else best
    return best


class _Experiment:
    def __init__(self, base: Fit, design: Design) -> None:
        self._base, self._design = base, design
        self._assessment = surveyed_assessment(base, design.index_sigma)
        truth = self._model(NO_PENALTY)
        evaluate(truth, truth.parameters.bounds["start"])
        population = truth.population
        self._numbers, self._present, self._fishing = (
            by_year(truth, planes) for planes in (population.numbers, population.present, population.fishing)
        )
        self._natural = np.array([stock.natural_mortality for stock in base.stocks])
        ages = np.array(surveyed_ages(base.assessment)) - base.assessment.first_age
        surveyed = np.vstack(list(self._present[:, :, ages].transpose(0, 2, 1)))
        self._indices = surveyed / surveyed.mean(axis=1, keepdims=True)

    def _model(self, method: TerminalMethod) -> Model:
        assessment = with_method(self._assessment, self._base, method, self._design.penalty_ages)
        return pack(assessment, self._base.corrections, exact=True)

    def _draw(self, step: int, replicate: int) -> tuple[tuple, Array, Array]:
        """A data set's labels, terminal catches (stock x age) and indices (index x year)."""
        design = self._design
        random = generator(design.seed, _DATA_STREAM, step, replicate)
        fishing = perturbed_f(self._fishing[:, -1], design.steps[step], design.absolute, random)
        kept = max(design.youngest - self._assessment.first_age, 0)
        fishing[:, :kept] = self._fishing[:, -1, :kept]
        angles = (angle_between(fishing, self._fishing[:, year]).mean() for year in (-1, -2))
        indices = self._indices * np.exp(design.index_sigma * random.standard_normal(self._indices.shape))
        labels = (design.steps[step], replicate, *angles)
        return labels, baranov(self._present[:, -1], fishing, self._natural), indices

    def rows(self, cases: Sequence[tuple[int, int]]) -> Iterator[tuple]:
        data_sets = [self._draw(*case) for case in cases]
        for method in self._design.methods:
            model, starts = self._model(method), self._design.starts if method.years else 1
            for case, (labels, catch, indices) in zip(cases, data_sets, strict=True):
                yield *labels, *method, *self._errors(model, starts, case, catch, indices)

    def _errors(
        self, model: Model, starts: int, keys: tuple[int, int], catch: Array, indices: Array
    ) -> tuple[float, float, bool]:
        model.population.catch[: len(catch), :, self._numbers.shape[1] - 1] = catch
        set_observed(model.indices, indices)
        found = _lowest(Landscape(model), starts, generator(self._design.seed, _SEARCH_STREAM, *keys))
        evaluate(model, found.point)
        numbers = by_year(model, model.population.numbers)
        with np.errstate(all="ignore"):
            errors = numbers - self._numbers, np.log(numbers / self._numbers)
            rmse, log_rmse = (float(np.sqrt(np.mean(error**2))) for error in errors)
        return rmse, log_rmse, found.converged and bool(np.isfinite(rmse))


def _task(base: Fit, design: Design, cases: Sequence[tuple[int, int]]) -> list[tuple]:
    return list(_Experiment(base, design).rows(cases))


def penalty_experiment(
    base: Fit,
    design: Design | None = None,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """One row for each fit, with the RMSE of numbers (in fish, and in logs) over all ages and years.

    `degrees` is the angle between the new terminal F at age and the base fit's.
    """
    check_base(base)
    design = design or Design()
    if design.youngest >= (plus_group := base.assessment.plus_group):
        raise InputError(f"the youngest age to perturb must be below the plus group, {plus_group}")
    cases = list(itertools.product(range(len(design.steps)), range(1, design.replicates + 1)))
    tasks = (
        cases[first : first + _DATA_SETS_PER_TASK] for first in range(0, len(cases), _DATA_SETS_PER_TASK)
    )
    rows: list[tuple] = []
    for part in itertools.chain([[]], map_in_order(partial(_task, base, design), tasks, executor)):
        rows += part
        if progress:
            progress("simulation", len(rows), len(cases) * len(design.methods))
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.sort_values(["step", "replicate"], kind="stable", ignore_index=True)


def rmse_by_deviation(fits: pd.DataFrame) -> pd.DataFrame:
    """The paper's Fig. 5, from `penalty_experiment`'s table: each method's RMSE, averaged within classes
    of angular deviation and then over `all` data sets. Fits that did not converge are kept, and counted."""
    names = [f"AD {low}-{high}" for low, high in itertools.pairwise(_CLASS_EDGES)]
    classes = np.array(names)[np.searchsorted(_CLASS_EDGES[1:-1], fits["degrees"])]
    by_class = fits.assign(deviation=classes).sort_values("degrees", kind="stable")
    both = pd.concat([by_class, fits.assign(deviation="all")])
    groups = both.assign(failed=~both["converged"]).groupby(["deviation", *_METHOD], sort=False, dropna=False)
    return groups.agg(
        fits=("rmse", "size"),
        not_converged=("failed", "sum"),
        mean_rmse=("rmse", "mean"),
        standard_error=("rmse", "sem"),
        median_rmse=("rmse", "median"),
        mean_log_rmse=("log_rmse", "mean"),
    ).reset_index()
