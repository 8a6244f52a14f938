"""The time of one evaluation, and how it grows with the model. `tools.benchmark` runs this in a
process of its own, so that numba is not counted in the memory of the runs that it starts."""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.simulated import assessment_of, project, surveys
from vpa2box.analysis.replayed import Replay
from vpa2box.core.objective import evaluate_many
from vpa2box.core.packing.assessment import pack
from vpa2box.formats.vpa2box.input_set import load_beside
from vpa2box.model.assessment import Assessment
from vpa2box.model.defects import NO_CORRECTIONS

_REPEATS, _POINTS = 7, 300


def seconds_in_search(assessment: Assessment) -> float:
    """A whole search, divided by its evaluations."""
    times = []
    for _ in range(_REPEATS):
        replay, start = Replay(assessment, NO_CORRECTIONS), time.perf_counter()
        replay.first_search()
        times.append((time.perf_counter() - start) / replay.model.settings[0]["evaluations"])
    return float(np.median(times))


def seconds_for_size(years: int, indices: int) -> float:
    population = project(years, ages=10)
    pooled = replace(surveys(population, 0)[2], first_age=3, last_age=10)
    model = pack(assessment_of(population, indices=[[pooled] * indices]), NO_CORRECTIONS)
    start = model.parameters.bounds["start"]
    points = start * np.exp(0.1 * np.random.default_rng(1).standard_normal((_POINTS, len(start))))
    times = []
    for _ in range(_REPEATS):
        began = time.perf_counter()
        evaluate_many(model, points)
        times.append((time.perf_counter() - began) / _POINTS)
    return float(np.median(times))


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


if __name__ == "__main__":
    main(*sys.argv[1:])
