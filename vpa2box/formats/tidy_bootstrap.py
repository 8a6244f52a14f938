"""A bootstrap's summary as one tidy table."""

import math
from collections.abc import Callable

import numpy as np

from vpa2box.formats.csv_text import Cell, TidyTable
from vpa2box.model.bootstrap import BootstrapSummary

_LABELS = ("stock", "index", "year", "age", "number")
_COLUMNS = ("quantity", *_LABELS, "estimate", "mean", "bias", "standard_error")
_AXES = {
    "numbers": "stock year age",
    "fishing_mortality": "stock year age",
    "natural_mortality": "stock age",
    "mixing": "stock age",
    "f_ratio": "stock year",
    "stock_recruit": "stock number",
    "catchability": "index year",
    "variance_scales": "index",
    "estimates": "parameter",
}


def bootstrap_table(summary: BootstrapSummary | None) -> TidyTable:
    if summary is None:
        return TidyTable(_COLUMNS, [])
    assessment = summary.base.assessment
    years = range(assessment.first_year, assessment.last_year + 2)
    indices = [(s, n + 1) for s, own in enumerate(assessment.modelled_indices, 1) for n in range(len(own))]
    estimated = [n for n, spec in enumerate(assessment.parameters, 1) if spec.estimated]
    axes: dict[str, Callable[[int], dict[str, int]]] = {
        "stock": lambda n: {"stock": n + 1},
        "index": lambda n: {"stock": indices[n][0], "index": indices[n][1]},
        "year": lambda n: {"year": years[n]},
        "age": lambda n: {"age": assessment.first_age + n},
        "number": lambda n: {"number": n + 1},
        "parameter": lambda n: {"number": estimated[n]},
    }
    statistics = (summary.estimate, summary.mean, summary.bias, summary.variance)
    rows: list[tuple[Cell, ...]] = []
    for name, names in _AXES.items():
        estimate, mean, bias, variance = (getattr(part, name) for part in statistics)
        for at in np.ndindex(estimate.shape):
            place = {
                k: v for axis, n in zip(names.split(), at, strict=True) for k, v in axes[axis](n).items()
            }
            if name != "numbers" or (place["year"], place["age"]) != (years[-1], assessment.first_age):
                error = math.sqrt(max(variance[at], 0))
                rows.append(
                    (name, *map(place.get, _LABELS), *map(float, (estimate[at], mean[at], bias[at], error)))
                )
    return TidyTable(_COLUMNS, rows)
