"""Finding the reference cases, and comparing our files with the original's."""

import re
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent
REGRESSION = ROOT / "legacy_inputs" / "regression"
SHARED_CASES = ROOT.parent / "shared" / "cases"
needs_shared = pytest.mark.skipif(
    not SHARED_CASES.is_dir(), reason="the published cases in ../shared are absent"
)

_NUMBER = re.compile(r"(-?\d*\.\d*(?:[ED][-+]\d+)?)")
_DATE = re.compile(r" ?\d+:\d\d, ")
_MATRIX_ROW = re.compile(r" +\d+ : ")
_FREE_FORMAT_DIGITS = 9


def control_of(folder):
    return next(path for path in sorted(folder.iterdir()) if path.suffix.lower() in (".ctl", ".c1"))


def _parse(token):
    """A number's value, and whether it was written without a field width."""
    mantissa, _, power = token.replace("D", "E").partition("E")
    free = len(mantissa.lstrip("-0.").replace(".", "")) >= _FREE_FORMAT_DIGITS and not mantissa.endswith(".")
    return float(f"{mantissa}e{power or 0}"), free


def _same_line(expected, ours, single_precision):
    wanted, got = _NUMBER.split(expected), _NUMBER.split(ours)
    if [text.strip() for text in wanted[::2]] != [text.strip() for text in got[::2]]:
        return False
    pairs = [(_parse(a), _parse(b)[0]) for a, b in zip(wanted[1::2], got[1::2], strict=True) if a != b]
    sizes = [abs(_parse(token)[0]) for token in wanted[1::2] if "E" in token]
    noise = 1e-7 * max(sizes, default=0) if single_precision else 1e-12
    close = all(abs(a - b) <= (1e-5 * abs(a) + 1e-7 if free else noise) for (a, free), b in pairs)
    return close and (len(expected) == len(ours) or any(free for (_, free), _ in pairs))


def first_difference(expected, ours):
    """None if every character is the same, but for the numbers that two compilers print differently.

    Those are the ones with nine or more digits, single-precision records and their statistics, and what
    should be 0 and comes out below 1e-12. `compare` checks the log's matrices.
    """
    wanted, got = expected.read_bytes(), ours.read_bytes()
    if expected.suffix == ".OUT" and b"\0" in wanted[:4096]:
        a, b = np.frombuffer(wanted, "<f4"), np.frombuffer(got, "<f4")
        return (
            None if a.shape == b.shape and np.allclose(a, b, 1e-5, 1e-7, equal_nan=True) else "records differ"
        )
    wanted, got = (
        content.decode("latin1").replace("\r", "").replace("-NaN", "NaN ").split("\n")
        for content in (wanted, got)
    )
    for number, (a, b) in enumerate(zip(wanted, got, strict=False), 1):
        # The small entries of the log's finite-difference matrices are rounding noise.
        skipped = _DATE.match(a) or (expected.suffix.upper() == ".LOG" and _MATRIX_ROW.match(a))
        if a != b and not skipped and not _same_line(a, b, expected.name == "BOOTSTRP.OUT"):
            return f"line {number}: expected {a[:150]!r}, got {b[:150]!r}"
    return None if len(wanted) == len(got) else f"{len(got)} lines, expected {len(wanted)}"


def differences(expected_folder, our_folder):
    ours = {path.name.lower(): path for path in our_folder.iterdir()}
    found = {
        path.name: first_difference(path, ours[path.name.lower()])
        if path.name.lower() in ours
        else "not written"
        for path in sorted(expected_folder.iterdir())
    }
    return {name: difference for name, difference in found.items() if difference}
