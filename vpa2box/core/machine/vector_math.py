"""exp and log as plain arithmetic. A call to the C library would keep a loop out of vector lanes."""

import math
from typing import Any

from numba import types
from numba.extending import intrinsic

from vpa2box.core.machine.jit import inlined

_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_LOG2_E = 1 / math.log(2)
_ROUNDER = 1.5 * 2.0**52  # adding this leaves the nearest integer in the low bits
_MANTISSA_BITS = 52
_MANTISSA = (1 << _MANTISSA_BITS) - 1
_ONE_BITS = 0x3FF0000000000000
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_TWO_52_BITS = 0x4330000000000000
_LARGEST_POWER = 708.0


def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def _bits(typing: Any, value: Any) -> Any:
    return types.int64(types.float64), _reinterpret


@intrinsic
def _from_bits(typing: Any, value: Any) -> Any:
    return types.float64(types.int64), _reinterpret


@inlined
def exp(x: float) -> float:
    """e^x to about one unit in the last place. It saturates at |x| = 708, and keeps NaN."""
    x = _LARGEST_POWER if x > _LARGEST_POWER else x
    x = -_LARGEST_POWER if x < -_LARGEST_POWER else x
    shifted = x * _LOG2_E + _ROUNDER
    doublings = shifted - _ROUNDER
    r = (x - doublings * _LN2_HIGH) - doublings * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600 + r * (1 / 6227020800))
    series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))
    return series * _from_bits((_bits(shifted) << _MANTISSA_BITS) + _ONE_BITS)


@inlined
def log(x: float) -> float:
    """ln x for a positive, finite, normal x."""
    offset = _bits(x) + (_ONE_BITS - _SQRT_HALF_BITS)
    doublings = _from_bits(((offset >> _MANTISSA_BITS) & 0x7FF) | _TWO_52_BITS) - (2.0**52 + 1023)
    mantissa = _from_bits((offset & _MANTISSA) + _SQRT_HALF_BITS)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    t = s * s
    t2 = t * t
    t4 = t2 * t2
    low = (2 / 3 + t * (2 / 5)) + t2 * (2 / 7 + t * (2 / 9))
    middle = (2 / 11 + t * (2 / 13)) + t2 * (2 / 15 + t * (2 / 17))
    series = low + t4 * (middle + t4 * (2 / 19 + t * (2 / 21)))
    return doublings * _LN2_HIGH + (2.0 * s + (s * t * series + doublings * _LN2_LOW))


@inlined
def power_of_two_below(x: float) -> float:
    """The largest 2^n that is at most a positive x."""
    return _from_bits(_bits(x) & ~_MANTISSA)


@inlined
def inverse_power_of_two(x: float) -> float:
    """1 / x for x = 2^n, without a division."""
    return _from_bits(2 * _ONE_BITS - _bits(x))
