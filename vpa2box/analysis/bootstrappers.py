"""Refitting to resampled data. Replicates come one at a time, so that none need be kept."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from copy import deepcopy

import numpy as np

from vpa2box.analysis.corrections import kept_among
from vpa2box.analysis.error_sizes import ErrorSizes
from vpa2box.analysis.executor import map_in_order
from vpa2box.analysis.readout.population import project_last_year, quantities
from vpa2box.analysis.refits import with_variance_floors
from vpa2box.analysis.replayed import Replay
from vpa2box.analysis.resampling import ReplayedRandom, Resampler, Scheme, own_parameter_counts, own_scheme
from vpa2box.analysis.starts import makes_no_difference
from vpa2box.core.objective import evaluate
from vpa2box.core.packing.arrays import Array, Model
from vpa2box.core.packing.assessment import pack, restore_fixed_survivors
from vpa2box.model.bootstrap import Fault, Quantities, Replicate
from vpa2box.model.defects import Defect
from vpa2box.model.fit import Fit
from vpa2box.model.options import CatchDistribution
from vpa2box.search.gradient import generator
from vpa2box.search.landscape import Landscape

_POOR_FIT_RATIO = 10
_TASK_SIZE = 10
_NUDGE = 1.1


class Bootstrapper(ABC):
    """The replicates of a `base` fit. `estimate` holds the same quantities for that fit."""

    def __init__(self, base: Fit, model: Model, scheme: Scheme | None) -> None:
        self.base, self.model, self.scheme = base, model, scheme or own_scheme(base)
        self.settings = self.scheme.settings
        self.estimate: Quantities = quantities(model, base.estimates)
        self._resampler = Resampler(base, model, self.scheme)

    @abstractmethod
    def replicates(self, finished: Iterable[Array] = ()) -> Iterator[Replicate]:
        """In order. `finished` are the checkpoints of an interrupted run, whose searches are skipped."""

    @abstractmethod
    def refit(self) -> tuple[Array, bool]:
        """Search `model` as it stands, from the base estimates. Also says whether a limit stopped it."""

    @property
    def defects(self) -> tuple[Defect, ...]:
        assessment, settings = self.base.assessment, self.settings
        counts = zip(*(own_parameter_counts(assessment, flag) for flag in (False, True)), strict=True)
        fits = [index for stock in self.base.stocks for index in stock.indices]
        miscounted = any(fit.fitted.any() and a != b for fit, (a, b) in zip(fits, counts, strict=True))
        stocks = assessment.stocks[: assessment.stock_count]
        applies = {
            Defect.PARAMETRIC_BOOTSTRAP: settings.parametric,
            Defect.STINE_COUNT: settings.stine_correction and not settings.parametric and miscounted,
            Defect.TRIANGULAR_CATCH: any(
                s.catch_distribution is CatchDistribution.TRIANGULAR for s in stocks
            ),
            Defect.BOOTSTRAP_BIAS: assessment.control.stock_recruit_penalty is not None
            or assessment.expanded_age > assessment.plus_group,
        }
        return kept_among((defect for defect, applied in applies.items() if applied), self.scheme.corrections)

    @property
    def _size_of_objective(self) -> float:
        """The original's yardstick for a poor fit. Where it chances to be near 0, sound replicates fail."""
        return abs(self.base.objective.total)

    def _finish(self, number: int, checkpoint: Array) -> Replicate:
        """A checkpoint starts with whether the search hit its limit, then the estimates."""
        estimates, bounds = checkpoint[1 : 1 + len(self.base.estimates)], self.model.parameters.bounds
        objective = evaluate(self.model, estimates)
        project_last_year(self.model)
        state = quantities(self.model, estimates)
        beyond = (estimates < bounds["lower"]) | (estimates > bounds["upper"])
        if self.base.search.name == "simplex":  # the gradient search may rest on a bound
            beyond |= (estimates == bounds["lower"]) | (estimates == bounds["upper"])
        negative, base = int((state.numbers[:, :-1] < 0).sum()), self.base.objective.total
        fault, count = None, negative
        if not np.isfinite(objective + state.numbers.sum()):
            fault = Fault.POOR_FIT
        elif beyond.any():
            fault, count = Fault.OUT_OF_BOUNDS, int(beyond.sum())
        elif negative:
            fault = Fault.NEGATIVE_NUMBERS
        elif objective > base and abs(objective) > _POOR_FIT_RATIO * self._size_of_objective:
            fault = Fault.POOR_FIT
        return Replicate(number, objective, state, bool(checkpoint[0]), fault, count, checkpoint)


class ReplayedBootstrap(Bootstrapper):
    """On the stream of the run that `replay` has just fitted."""

    def __init__(self, base: Fit, replay: Replay, scheme: Scheme | None = None) -> None:
        super().__init__(base, replay.model, scheme)
        self._replay = replay

    def refit(self) -> tuple[Array, bool]:
        outcome = self._replay.search(self.base.estimates)
        return outcome.estimates, outcome.hit_limit

    def _carried_over(self) -> list[Array]:
        """All that one search leaves to the next."""
        population, years = self.model.population, self.model.settings[0]["years"]
        return [self._replay.stream, *population.fishing[:, :, years - 1], *population.numbers[:, :, years]]

    def replicates(self, finished: Iterable[Array] = ()) -> Iterator[Replicate]:
        checkpoints, random = iter(finished), ReplayedRandom(self._replay.stream)
        for number in range(1, self.settings.replicates + 1):
            self._resampler.resample(self.model, random)
            restore_fixed_survivors(self.model)
            checkpoint = next(checkpoints, None)
            if checkpoint is None:
                estimates, hit_limit = self.refit()
                checkpoint = np.concatenate([[hit_limit], estimates, *self._carried_over()])
            else:
                start = 1 + len(self.base.estimates)
                for state in self._carried_over():
                    state[:], start = checkpoint[start : start + len(state)], start + len(state)
            yield self._finish(number, checkpoint)


class GradientBootstrap(Bootstrapper):
    """Each replicate has a random stream of its own, so the results do not depend on the executor."""

    def __init__(self, base: Fit, executor: Executor | None = None, scheme: Scheme | None = None) -> None:
        model = pack(with_variance_floors(base.assessment, base), base.corrections, exact=True)
        evaluate(model, base.estimates)
        project_last_year(model)
        super().__init__(base, model, scheme)
        self._executor, self._landscape = executor, Landscape(model)
        self._warm = self._landscape.warm_start(base.estimates)
        self._idle = makes_no_difference(model, base.estimates, _NUDGE * base.estimates) & (
            base.estimates != 0
        )
        heeded = model.indices.residual_weights > 0 if base.assessment.control.adapt else True
        self._sizes = ErrorSizes(base, model.indices.active & heeded) if self.scheme.variances_drawn else None

    @property
    def _size_of_objective(self) -> float:
        return max(super()._size_of_objective, self.base.objective.data_count)

    def refit(self, random: np.random.Generator | None = None) -> tuple[Array, bool]:
        if not self.base.search.restarts:
            return self.base.estimates, False
        found = self._landscape.refit(self._warm, random or generator(self.scheme.seed, 0))
        # The search's leaps would leave these anywhere.
        return np.where(self._idle, self.base.estimates, found.point), not found.converged

    def replicate(self, number: int, checkpoint: Array | None = None) -> Replicate:
        random = generator(self.scheme.seed, number)
        factors = self._sizes.draw(random, self.settings.parametric) if self._sizes else None
        self._resampler.resample(self.model, random, factors)
        # A selectivity left over from another replicate would make this one depend on it.
        self.model.indices.frozen[:] = False
        if checkpoint is None:
            estimates, hit_limit = self.refit(random)
            checkpoint = np.append(hit_limit, estimates)
        return self._finish(number, checkpoint)

    def replicates(self, finished: Iterable[Array] = ()) -> Iterator[Replicate]:
        done, stop = 0, self.settings.replicates + 1
        for done, checkpoint in enumerate(finished, 1):
            yield self.replicate(done, checkpoint)
        tasks = (range(first, min(first + _TASK_SIZE, stop)) for first in range(done + 1, stop, _TASK_SIZE))
        for replicates in map_in_order(self._task, tasks, self._executor):
            yield from replicates

    def _task(self, numbers: range) -> list[Replicate]:
        """On a model of its own, since tasks may run side by side."""
        twin = object.__new__(GradientBootstrap)
        vars(twin).update(vars(self), model=deepcopy(self.model))
        twin._landscape = Landscape(twin.model)
        return [twin.replicate(number) for number in numbers]

    def __reduce__(self) -> tuple[type, tuple[Fit, None, Scheme]]:
        # A model holds addresses of compiled code, so another process must pack its own.
        return GradientBootstrap, (self.base, None, self.scheme)
