"""A CSV table of ageing error, with the columns true_age, estimated_age and proportion."""

import os
from pathlib import Path

import numpy as np

from vpa2box.alternatives.fleets.tables import CsvTable
from vpa2box.model.fit import Array

_ROUNDING = 0.02


def read_ageing_matrix(path: str | os.PathLike[str], ages: range) -> Array:
    """True age x estimated age. A true age with no row is aged without error."""
    table = CsvTable({"true_age": ages, "estimated_age": ages}, ("proportion",))
    table.read(Path(path))
    given, matrix = table.values["proportion"], np.eye(len(ages))
    for row in np.flatnonzero(np.isfinite(given).any(axis=1)).tolist():
        total = np.nansum(given[row])
        if abs(total - 1) > _ROUNDING:
            raise table.error((row,), f"the proportions of true age {ages[row]} add up to {total:g}, not 1")
        matrix[row] = np.nan_to_num(given[row]) / total
    return matrix
