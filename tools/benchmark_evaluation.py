"""The time of one evaluation or gradient, and how it grows with the model. `tools.benchmark` runs this
in a process of its own, so that numba is not counted in the memory of the runs that it starts."""

import resource
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.simulated import assessment_of, project, surveys
from vpa2box.analysis.replayed import Replay
from vpa2box.core.objective import evaluate_many, gradients
from vpa2box.core.packing.arrays import Array, Model
from vpa2box.core.packing.assessment import pack
from vpa2box.formats.programs import load_beside
from vpa2box.model.assessment import Assessment
from vpa2box.model.defects import ALL_CORRECTIONS, NO_CORRECTIONS
from vpa2box.model.options import Method
from vpa2box.model.parameters import Block, ParameterSpec
from vpa2box.search.gradient import gradient_search

_REPEATS, _POINTS = 7, 300


def seconds_in_search(assessment: Assessment) -> float:
    """A whole search, divided by its evaluations."""
    times = []
    for _ in range(_REPEATS):
        replay, start = Replay(assessment, NO_CORRECTIONS), time.perf_counter()
        replay.first_search()
        times.append((time.perf_counter() - start) / replay.model.settings[0]["evaluations"])
    return float(np.median(times))


def simulated_model(years: int, indices: int, yearly_ratios: bool = False) -> Model:
    """With `yearly_ratios`, every year's F ratio is estimated, so the parameters grow with the years."""
    population = project(years, ages=10)
    pooled = replace(surveys(population, 0, 0.2, np.random.default_rng(1))[2], first_age=3, last_age=10)
    ratio = ParameterSpec(0.1, 1.0, 10.0, Method.PRIOR, 0.2) if yearly_ratios else None
    assessment = assessment_of(
        population,
        indices=[[pooled] * indices],
        parameter=lambda slot: ratio if slot.block is Block.F_RATIO else None,
    )
    return pack(assessment, ALL_CORRECTIONS if yearly_ratios else NO_CORRECTIONS, exact=yearly_ratios)


def seconds_each(work: Callable[[Model, Array], object], model: Model) -> float:
    start = model.parameters.bounds["start"]
    points = start * np.exp(0.1 * np.random.default_rng(1).standard_normal((_POINTS, len(start))))
    times = []
    for _ in range(_REPEATS):
        began = time.perf_counter()
        work(model, points)
        times.append((time.perf_counter() - began) / _POINTS)
    return float(np.median(times))


def seconds_for_size(years: int, indices: int) -> float:
    return seconds_each(evaluate_many, simulated_model(years, indices))


def print_gradient_costs() -> None:
    seconds = []
    for years in (40, 400):
        model = simulated_model(years, 5, yearly_ratios=True)
        seconds.append(seconds_each(gradients, model))
        print(
            f"  a gradient for {years} years and {len(model.parameters.bounds)} parameters: "
            f"{seconds[-1] * 1e6:.1f} us, {seconds[-1] / seconds_each(evaluate_many, model):.1f} evaluations"
        )
    print(f"  ten times the years and F ratios: a gradient takes {seconds[1] / seconds[0]:.1f} times as long")
    gradient_search(model, model.parameters.bounds["start"].copy(), 1, starts=2)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"  peak memory, after a search of the larger: {peak:.0f} MB")


def main(control: str, reference_seconds: str = "") -> None:
    ours = seconds_in_search(load_beside(Path(control)).assessment)
    theirs = float(reference_seconds or "nan")
    against = (
        f"; the original {theirs * 1e6:.0f} us, {theirs / ours:.1f} times as long"
        if reference_seconds
        else ""
    )
    print(f"  two-overlap-tags: {ours * 1e6:.1f} us an evaluation{against}")
    base = seconds_for_size(40, 5)
    print(f"  40 years, 10 ages, 5 indices: {base * 1e6:.1f} us")
    print(f"  ten times the years: {seconds_for_size(400, 5) / base:.1f} times as long")
    print(f"  ten times the indices: {seconds_for_size(40, 50) / base:.1f} times as long")
    print_gradient_costs()


if __name__ == "__main__":
    main(*sys.argv[1:])
