"""Comparing two PRO-2BOX output files number by number."""

import re

import numpy as np

_NUMBER = re.compile(r"-?\d*\.\d+(?:[ED][-+]\d\d|-\d{3})?(?![\w%])")


def numbers_and_layout(text):
    """The real numbers of each line, and the text with each one blanked out."""
    lines = text.splitlines()
    rows = [
        [float(re.sub(r"[DE]|(?<=\d)(?=-)", "E", word)) for word in _NUMBER.findall(line)] for line in lines
    ]
    return rows, [_NUMBER.sub(lambda match: " " * len(match[0]), line).rstrip() for line in lines]


def worst_difference(ours, theirs):
    """The largest relative difference of two files with one layout, and the line that has it.

    A standard deviation is measured against its mean, and a value printed with fixed decimals is
    allowed its last digit.
    """
    (our_rows, our_layout), (their_rows, their_layout) = (
        numbers_and_layout(p.read_text()) for p in (ours, theirs)
    )
    if ours.name == "sel.OUT":  # 16 digits, so the last bit decides between 1.0 and the wider 0.99...
        our_layout, their_layout = ([len(row) for row in rows] for rows in (our_rows, their_rows))
    assert our_layout == their_layout, f"the layout of {ours.name}"
    slack = 1.01e-4 if ours.name in ("SELECTIVITY.OUT", "SR_PARMS.OUT") else 1e-7
    worst = (0.0, 0)
    for line, (found, expected) in enumerate(zip(our_rows, their_rows, strict=True), 1):
        if expected and found != expected:
            scale = np.abs(expected)
            if ours.suffix == ".STA":
                scale[-1] = max(scale[-1], scale[-3])
            gap = np.maximum(np.abs(np.subtract(found, expected)) - slack, 0)
            worst = max(worst, ((gap / np.maximum(scale, 1e-30)).max(), line))
    return worst
