"""Whatever the bytes, a parser raises nothing but `InputError`. `tools/fuzz.py` does this at length."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tools import fuzz
from vpa2box.model.errors import InputError

NUMBERS = b"-1 0 2 0.5 2004 1e308 -1e308 1e-320 2147483647 999999999*1 3* NA NaN"
PIECES = (NUMBERS + b" $ * ' \" , ; / @ # = : TABLE \xff").split()
mutations = st.lists(
    st.tuples(st.integers(0, 10_000), st.sampled_from([*PIECES, b"\n", b""]) | st.binary(max_size=3)),
    min_size=1,
    max_size=3,
)


@pytest.mark.parametrize("target", fuzz.TARGETS)
def test_only_the_input_error_comes_out(target):
    seeds, outcomes = fuzz.seeds(target), set()

    @settings(max_examples=100, derandomize=True, deadline=None, database=None)
    @given(st.sampled_from(seeds), mutations)
    def attempt(seed, changes):
        words = re.split(rb"([ ,\r\n]+)", seed)
        for position, piece in changes:
            words[position % len(words)] = piece
        try:
            fuzz.TARGETS[target](b"".join(words))
            outcomes.add("read")
        except InputError as error:
            assert str(error)
            outcomes.add("refused")

    attempt()
    assert "read" in outcomes
