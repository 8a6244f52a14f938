import math

import pytest

from vpa2box.text.numbers import exponent, fixed, free_real, integer, rows


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (fixed(960166.4, 12, 0), "     960166."),
        (fixed(-0.0004, 6, 3), " 0.000"),
        (fixed(-0.25, 5, 3), "-.250"),
        (fixed(123456.0, 5, 0), "*****"),
        (fixed(2.5, 4, 0), "  2."),
        (fixed(math.inf, 6, 2), "Inf   "),
        (exponent(0.12006, 11, 4, "D"), " 0.1201D+00"),
        (exponent(-0.240734, 11, 5), "-.24073E+00"),
        (exponent(9.9996, 10, 3), " 0.100E+02"),
        (exponent(0.0, 10, 3), " 0.000E+00"),
        (exponent(1e-120, 11, 4), " 0.1000-119"),
        (exponent(math.nan, 10, 3), "-NaN      "),
        (integer(12345, 4), "****"),
        (free_real(-86.64275429849265), "-86.64275429849265"),
        (free_real(0.0), "0.000000000000000E+00"),
        (free_real(0.0275022127, 9), "2.75022127E-02"),
        (free_real(2228740.0, 9), "2228740.00"),
    ],
)
def test_fortran_layouts(written, expected):
    assert written == expected


def test_a_long_row_goes_on_without_its_prefix():
    assert rows("year ", "abcde", per_line=2) == ["year a b", "c d", "e"]
