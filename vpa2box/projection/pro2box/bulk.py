"""`E12.4` for whole arrays: a projection prints millions of numbers, too many to format one by one."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from vpa2box.projection.inputs import Array
from vpa2box.text.numbers import exponent

_WIDEST_POWER = 99
# A quota such as 23,655 t is met to the last bit or two; it must round the same way every time.
_TIE = 1e-7
_FIELD = np.dtype([("start", "S5"), ("digits", "S4"), ("power", "S4")])


@cache
def _tables() -> tuple[NDArray[np.bytes_], NDArray[np.bytes_], Array]:
    powers = range(-_WIDEST_POWER, _WIDEST_POWER + 1)
    return (
        np.array([b"%04d" % digits for digits in range(10_000)]),
        np.array([b"E%+03d" % power for power in powers]),
        np.array([float(f"1e{power - 4}") for power in powers]),
    )


def _split(values: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]] | None:
    """Four digits and the position of their power of ten; None if a power needs three digits."""
    size = np.abs(values)
    scaled = np.where(size > 0, size, 0.1)
    if not ((scaled > 1e-98) & (scaled < 1e98) & (size == size)).all():
        return None
    power = np.floor(np.log10(scaled)).astype(np.intp) + 1 + _WIDEST_POWER
    digits = (size / _tables()[2][power] + (0.5 + _TIE)).astype(np.intp)
    carried = digits >= 10_000
    digits[carried] = 1000
    return digits, power + carried


def as_printed(values: Array) -> Array:
    """`values` rounded to four digits."""
    if (parts := _split(values)) is None:
        return np.reshape([float(f"{value:.3e}") for value in values.ravel()], values.shape)
    return np.copysign(parts[0] * _tables()[2][parts[1]], values)


def exponent_rows(prefixes: list[str], values: Array, newline: str) -> bytes:
    """One line for each row of `values`, after its prefix, each number as `1X,E12.4`."""
    if (parts := _split(values)) is None:
        rows = ["".join(" " + exponent(value, 12, 4) for value in row).encode() for row in values]
    else:
        fields = np.empty(values.shape, _FIELD)
        fields["start"] = np.where(values < 0, b"  -0.", b"   0.")
        fields["digits"], fields["power"] = _tables()[0][parts[0]], _tables()[1][parts[1]]
        rows = fields.view(f"S{_FIELD.itemsize * values.shape[1]}").ravel().tolist()
    end = newline.encode()
    return b"".join([prefix.encode() + row + end for prefix, row in zip(prefixes, rows, strict=True)])
