"""The random numbers of a projection, drawn once in PRO-2BOX's order and shared by all scenarios."""

import math
from typing import NamedTuple

import numpy as np

from vpa2box.core.machine.jit import inner, kernel
from vpa2box.projection.inputs import Array, Projection
from vpa2box.search.replay.random_stream import Stream, new_stream, normal, uniform

# The stream is laid out for two groups and for ages 0 to 100, whatever the projection holds.
_GROUPS = 2
_AGES = 101
_PRIME, _WORD = 2**31 - 1, 2**32 - 1


class Noise(NamedTuple):
    recruit_normal: Array  # (run, year, group)
    recruit_uniform: Array  # (run, year, group)
    natural_factor: Array  # (run, year, group), multiplies M
    numbers_normal: Array  # (run, group, age)
    fishing_normal: Array  # (run, group, age)


def _newer_stream(seed: int) -> Stream:
    """Release 3's state: a shift register, a congruential value, and a spare normal deviate or NaN."""
    return np.array([777755555 ^ abs(seed), (888889999 ^ abs(seed)) | 1, np.nan])


@inner
def _newer_uniform(stream: Stream) -> float:
    """Marsaglia's 32-bit xorshift (13, 17, 5) combined with Park and Miller's minimal standard."""
    register, congruential = int(stream[0]), int(stream[1]) * 16807 % _PRIME
    register ^= (register << 13) & _WORD
    register ^= register >> 17
    register ^= (register << 5) & _WORD
    stream[0], stream[1] = register, congruential
    return (((register ^ congruential) & _PRIME) | 1) / (_PRIME + 1)


@inner
def _newer_normal(stream: Stream) -> float:
    """The polar method, in the order of release 2."""
    spare, stream[2] = stream[2], np.nan
    while math.isnan(spare):
        first, second = 2 * _newer_uniform(stream) - 1, 2 * _newer_uniform(stream) - 1
        square = first * first + second * second
        if square < 1:
            factor = math.sqrt(-2 * math.log(square) / square)
            spare, stream[2] = second * factor, first * factor
    return spare


@kernel(fastmath=False, _nrt=False)
def _fill(stream: Stream, older: bool, normals: Array, uniforms: Array) -> None:
    for position in range(len(normals)):
        normals[position] = normal(stream) if older else _newer_normal(stream)
        if len(uniforms):
            uniforms[position] = uniform(stream) if older else _newer_uniform(stream)


def draw_noise(projection: Projection) -> Noise:
    older = projection.release == 2  # which has VPA-2BOX's generator
    stream = new_stream(projection.seed) if older else _newer_stream(projection.seed)
    runs, groups, history = projection.runs, len(projection.groups), projection.history

    def by_year() -> Array:
        pairs = np.empty((2, runs, len(projection.years), _GROUPS))
        _fill(stream, older, pairs[0].ravel(), pairs[1].ravel())
        return pairs[..., :groups]

    def by_age(wanted: bool) -> Array:
        end = projection.first_age + max(projection.age_counts)
        normals = np.zeros((runs, max(_AGES, end), _GROUPS))
        if wanted:
            _fill(stream, older, normals.ravel(), np.empty(0))
        return normals[:, projection.first_age : end, :groups].swapaxes(1, 2)

    recruit_normal, recruit_uniform = by_year()
    by_year()  # set aside by PRO-2BOX, and never used
    numbers_normal = by_age(history.numbers_error is not None)
    fishing_normal = by_age(history.fishing_error is not None)
    natural_factor = 1 + max(projection.natural_spread, 0) * (2 * by_year()[1] - 1)
    natural_factor[0] = 1
    return Noise(recruit_normal, recruit_uniform, natural_factor, numbers_normal, fishing_normal)
