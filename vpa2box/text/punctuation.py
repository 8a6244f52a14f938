"""Numbers written for people to read: decimal commas and thousands marks."""

import re
from collections import Counter
from collections.abc import Iterable

from vpa2box.text.tokens import parse_real

POINT, COMMA = ".", ","
# Marks that no country uses for decimals.
_GROUPING = " \u00a0\u2009\u202f'\u2019_"
_FORMS = {
    decimal: re.compile(
        rf"[-+\u2212]?(?:\d*|[1-9]\d{{0,2}}(?P<group>[{other}{_GROUPING}])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?:[{decimal}]\d*)?(?:[EeDd][-+]?\d+)?",
        re.ASCII,
    )
    for decimal, other in ((POINT, COMMA), (COMMA, POINT))
}


def readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that the text allows: `15.246` has two, `0,5` one."""
    if text.isascii() and text.isdigit():
        return dict.fromkeys(_FORMS, float(text))
    found = {}
    for decimal, form in _FORMS.items():
        if match := form.fullmatch(text):
            digits = text.replace(match["group"], "") if match["group"] else text
            if (value := parse_real(digits.replace(decimal, POINT))) is not None:
                found[decimal] = value
    return found


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark of most of the cells that allow only one, or None if no cell tells."""
    told = Counter(next(iter(found)) for found in map(readings, cells) if len(found) == 1)
    return max((POINT, COMMA), key=told.__getitem__) if told else None
