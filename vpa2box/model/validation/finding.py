from collections.abc import Hashable
from typing import NamedTuple


class Complaint(NamedTuple):
    """A problem, with the key under which `Places` holds its line."""

    place: Hashable
    cause: str
    fatal: bool = True
