"""The values that the options of `project` may take, checked for Python and the flags alike."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Real
from types import MappingProxyType
from typing import Any

from vpa2box.model.data import Growth
from vpa2box.model.errors import InputError
from vpa2box.model.limits import MAX_REPLICATES, MAX_YEARS
from vpa2box.model.options import GrowthCurve
from vpa2box.projection.inputs import Curve, Target, Years
from vpa2box.projection.references import named_f

# A.26: lengths in cm and weights in kg, with ages counted from 1 January.
WESTERN_BLUEFIN = Growth(GrowthCurve.CHAPMAN_RICHARDS, 382.0, 0.079, -0.374, 1.0, 1.520e-5, 3.05305)
CURVES = MappingProxyType(
    {
        "two-line": Curve.HINGE_AT_MEAN,
        "beverton-holt": Curve.BEVERTON_HOLT,
        "ricker": Curve.RICKER,
        "resample": Curve.RESAMPLED,
    }
)
SEXES = MappingProxyType({"1": (0,), "2": (1,), "both": (0, 1)})
# The lowest value, the highest and the type of each number.
RANGES: Mapping[str, tuple[float, float, type]] = MappingProxyType(
    {
        "catch": (0, 1e12, float),
        "f": (0, 10, float),
        "years": (1, MAX_YEARS, int),
        "highest_f": (0, 10, float),
        "confidence": (1, 100, float),
        "weights": (1e-9, 1e9, float),
        "autocorrelation": (-0.99, 0.99, float),
        "replace": (0, MAX_YEARS, int),
        "catch_weights": (1e-9, 1e9, float),
        "seed": (-(2**31 - 1), 2**31 - 1, int),
        "replicates": (0, MAX_REPLICATES, int),
        "f_ratio_noise": (0, 5, float),
    }
)


def checked_number(name: str, value: Any) -> Any:
    low, high, kind = RANGES[name]
    if not isinstance(value, Real) or not low <= float(value) <= high or kind(value) != value:
        noun = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{name} takes {noun} from {low:,.10g} to {high:,.10g}, not {value!r}")
    return kind(value)


def _each(read: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, ...]]:
    """A lone value counts as a list of one."""

    def read_all(values: Any) -> tuple[Any, ...]:
        lone = isinstance(values, str) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0
        return tuple(map(read, [values] if lone else values))

    return read_all


def _fishing(value: Any) -> float | str:
    return named_f(value, current=True) if isinstance(value, str | Target) else checked_number("f", value)


def named_recruitment(name: Any) -> str:
    """A curve's name, perhaps with years of its own, as in `resample:1990-2004`."""
    match = re.fullmatch(r"([a-z-]+)(:\d{1,9}-\d{1,9})?", str(name).strip().lower())
    if not match or match[1] not in CURVES:
        raise InputError(
            f"the recruitment {name!r} is not one of {', '.join(CURVES)}; years may follow, as in "
            "resample:1990-2004"
        )
    return match[0]


def _span(name: str, years: Any) -> Years:
    both = _each(lambda year: year)(years)
    if len(both) != 2 or not all(isinstance(year, Real) and float(year).is_integer() for year in both):
        raise InputError(f"{name} takes the first and the last year, such as (1990, 2004), not {years!r}")
    return int(both[0]), int(both[1])


def growth_curve(given: Any) -> Growth:
    if isinstance(given, Growth):
        return given
    values = _each(lambda value: value)(given)
    if values == ("western-bluefin",):
        return WESTERN_BLUEFIN
    finite = all(isinstance(value, Real) and math.isfinite(value) for value in values)
    if len(values) != 5 or not finite or min(values[:2] + values[3:]) <= 0:
        raise InputError("growth takes LINF,K,T0,A,B, all but T0 above 0; or western-bluefin")
    length, rate, origin, factor, power = map(float, values)
    return Growth(GrowthCurve.CHAPMAN_RICHARDS, length, rate, origin, 1.0, factor, power)


def _sexes(which: Any) -> str:
    if str(which) not in SEXES:
        raise InputError(f"sexes takes 1, 2 or 'both', not {which!r}")
    return str(which)


READERS: Mapping[str, Callable[[Any], Any]] = MappingProxyType(
    {
        **dict.fromkeys(("catch", "interim"), _each(_each(partial(checked_number, "catch")))),
        **{name: _each(partial(checked_number, name)) for name in ("weights", "catch_weights")},
        **{
            name: partial(checked_number, name)
            for name in ("years", "highest_f", "confidence", "autocorrelation", "replace", "seed")
        },
        **{
            name: partial(_span, name)
            for name in ("recruit_years", "hinge_years", "cap_years", "selectivity_years")
        },
        "f": _each(_fishing),
        "reference": named_f,
        "recruitment": _each(named_recruitment),
        "fit_autocorrelation": bool,
        "growth": growth_curve,
        "sexes": _sexes,
    }
)
OPTIONS = tuple(READERS)
