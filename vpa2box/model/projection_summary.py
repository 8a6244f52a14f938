"""Percentile limits over replicates, by PRO-2BOX's ranks."""

from typing import NamedTuple

import numpy as np

from vpa2box.model.projection import Array


class Summary(NamedTuple):
    """Run 0 takes no part in the other statistics, unless it is the only run."""

    lower: Array
    median: Array
    upper: Array
    mean: Array
    run_0: Array
    deviation: Array


def tail_probability(replicates: int, confidence: float) -> float:
    """The share of replicates in each tail: as asked, but never less than one of them."""
    return max((1 - confidence / 100) / 2, 1 / max(replicates, 1))


def summarise(values: Array, confidence: float) -> Summary:
    """The first axis of `values` is the run. Of 100 replicates, 80% limits are the 10th and the 91st."""
    ranked = np.sort(values[1:] if len(values) > 1 else values, axis=0)
    count = len(ranked)
    tail = tail_probability(count, confidence)
    lower, upper = int(count * tail + 0.51), int(count * (1 - tail) + 1.51)
    median = (ranked[(count - 1) // 2] + ranked[count // 2]) / 2
    # Measured from the median, equal values have a deviation of exactly 0.
    deviation = (ranked - median).std(axis=0, ddof=min(count - 1, 1))
    return Summary(ranked[lower - 1], median, ranked[upper - 1], ranked.mean(axis=0), values[0], deviation)
