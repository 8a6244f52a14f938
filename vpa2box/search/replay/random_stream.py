"""The original's random stream: three linear congruential generators and a shuffle table.

The original takes this generator, and its normal deviates, from Press et al.'s Numerical Recipes. This
code is written to reproduce its sequence.

A stream is a float array, so that compiled code can share it and a journal can store it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from vpa2box.core.machine.jit import kernel

Stream = NDArray[np.float64]

_SLOTS = 97
_A, _B, _C, _HAS_SPARE, _SPARE = range(_SLOTS, _SLOTS + 5)
STREAM_SIZE = _SLOTS + 5


def new_stream(seed: int) -> Stream:
    stream = np.zeros(STREAM_SIZE)
    a = (54773 - seed) % 259200
    a = (7141 * a + 54773) % 259200
    b = a % 134456
    a = (7141 * a + 54773) % 259200
    c = a % 243000
    for slot in range(_SLOTS):
        a = (7141 * a + 54773) % 259200
        b = (8121 * b + 28411) % 134456
        stream[slot] = (a + b * 7.4373773e-6) * 3.8580247e-6
    stream[_A], stream[_B], stream[_C] = a, b, c
    return stream


@kernel(fastmath=False, _nrt=False)
def uniform(stream: Stream) -> float:
    a = (7141 * int(stream[_A]) + 54773) % 259200
    b = (8121 * int(stream[_B]) + 28411) % 134456
    c = (4561 * int(stream[_C]) + 51349) % 243000
    stream[_A], stream[_B], stream[_C] = a, b, c
    slot = _SLOTS * c // 243000
    value = stream[slot]
    stream[slot] = (a + b * 7.4373773e-6) * 3.8580247e-6
    return value


@kernel(fastmath=False, _nrt=False)
def normal(stream: Stream) -> float:
    """A standard normal deviate by the polar method, which makes them in pairs."""
    if stream[_HAS_SPARE]:
        stream[_HAS_SPARE] = 0.0
        return stream[_SPARE]
    while True:
        first = 2.0 * uniform(stream) - 1.0
        second = 2.0 * uniform(stream) - 1.0
        square = first * first + second * second
        if square < 1.0:
            break
    factor = math.sqrt(-2.0 * math.log(square) / square)
    stream[_HAS_SPARE], stream[_SPARE] = 1.0, first * factor
    return second * factor
