"""One line of a verdict on a run."""

from typing import Literal, NamedTuple

Status = Literal["ok", "flag", "note"]


class Finding(NamedTuple):
    status: Status
    topic: str
    text: str
