"""Numbers and text laid out as Fortran's edit descriptors do."""

import math
from collections.abc import Iterable
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Decimal, localcontext
from functools import lru_cache


def _fitted(text: str, width: int) -> str:
    """Right-justified. A leading zero gives way if the field is tight; overflow is asterisks."""
    if len(text) <= width:
        return text.rjust(width)
    if len(text) == width + 1 and text.startswith(("0.", "-0.")):
        return text.replace("0.", ".", 1)
    return "*" * width


def _not_finite(value: float) -> str:
    return "-NaN" if math.isnan(value) else "Inf" if value > 0 else "-Inf"


def _is_nearly_a_tie(scaled: float) -> bool:
    return not -1e9 < scaled < 1e9 or 0.499999 < scaled % 1 < 0.500001


def _rounded(value: float, layout: str) -> str:
    """As the catalogue executable rounds: it takes 18 digits, and sends a tie among them to even."""
    with localcontext(prec=18, rounding=ROUND_DOWN) as context:
        digits = +Decimal(value)
        context.rounding = ROUND_HALF_EVEN
        return format(digits, layout)


@lru_cache(maxsize=4096)  # selectivities repeat from year to year
def fixed(value: float, width: int, decimals: int) -> str:
    """`Fw.d`. A value that rounds to zero has no sign."""
    value = float(value)
    if not math.isfinite(value):
        return _fitted(_not_finite(value).ljust(width), width)
    layout = f".{decimals}f"
    text = _rounded(value, layout) if _is_nearly_a_tie(value * 10**decimals) else format(value, layout)
    if text[0] == "-" and not text.strip("-0."):
        text = text[1:]
    return _fitted(text if decimals else text + ".", width)


@lru_cache(maxsize=4096)  # the tables repeat their missing-value codes, bounds and catchabilities
def exponent(value: float, width: int, digits: int, letter: str = "E") -> str:
    """`Ew.d` or `Dw.d`: a mantissa below 1 with `digits` digits."""
    value = float(value)
    if not math.isfinite(value):
        return _fitted(_not_finite(value).ljust(width), width)
    size, layout = abs(value), f".{digits - 1}e"
    mantissa, _, power = format(size, layout).partition("e")
    if size > 1e-290 and _is_nearly_a_tie(size * 10.0 ** (digits - 1 - int(power))):
        mantissa, _, power = _rounded(size, layout).partition("e")
    scale = int(power) + 1 if value else 0
    tail = f"{letter}{scale:+03d}" if -100 < scale < 100 else f"{scale:+04d}"
    return _fitted(f"{'-' if value < 0 else ''}0.{mantissa.replace('.', '')}{tail}", width)


def integer(value: int, width: int) -> str:
    """`Iw`."""
    return _fitted(str(int(value)), width)


def text_field(text: str, width: int) -> str:
    """A character variable of this width: cut, or padded on the right."""
    return text[:width].ljust(width)


def free_real(value: float, digits: int = 16) -> str:
    """List-directed output of the catalogue executables: 16 digits for double precision, 9 for single."""
    value = float(value)
    if not math.isfinite(value):
        return _not_finite(value)
    scientific = f"{value + 0.0:.{digits - 1}E}"
    power = int(scientific.partition("E")[2])
    if value == 0 or not -1 <= power < digits:
        return scientific
    decimals = digits - 1 - power
    return f"{value:.{decimals}f}" + ("" if decimals else ".")


def row(prefix: str, fields: Iterable[str], gap: str = " ") -> str:
    """Fields after a prefix. Fortran writes no gap after the last one."""
    body = gap.join(fields)
    return prefix + body if body else prefix.rstrip()


def rows(prefix: str, fields: Iterable[str], gap: str = " ", per_line: int = 50) -> list[str]:
    """As `row`, going on to further lines, without the prefix, when the format's fields run out."""
    cells = list(fields)
    starts = range(0, max(len(cells), 1), per_line)
    return [row("" if start else prefix, cells[start : start + per_line], gap) for start in starts]
