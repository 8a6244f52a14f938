"""Which rows of an index are values, and which only mark a year without one."""

from vpa2box.model.data import Index
from vpa2box.model.options import Distribution

# Any other distribution can give a value a little below 0.
_MISSING_AT_OR_BELOW = -9.0


def is_value(index: Index, number: float) -> bool:
    return number > (0.0 if index.likelihood is Distribution.LOGNORMAL else _MISSING_AT_OR_BELOW)


def years_with_values(index: Index) -> set[int]:
    return {year for year, number, _ in index.observations if is_value(index, number)}
