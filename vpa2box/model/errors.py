"""The errors that the package raises, and the places in input files that they point to."""

from dataclasses import dataclass

_SHOWN_WIDTH = 160


@dataclass(frozen=True)
class Location:
    """A line of an input file. Line 0 stands for the file as a whole."""

    file: str
    line: int = 0
    text: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


@dataclass(frozen=True)
class Problem:
    """Something wrong with an input. A problem that is not `fatal` is a warning."""

    cause: str
    location: Location | None = None
    fatal: bool = True

    def __str__(self) -> str:
        if self.location is None:
            return self.cause
        heading = f"{self.location}: {self.cause}"
        line = "".join(c if c.isprintable() else " " for c in self.location.text[:_SHOWN_WIDTH]).strip()
        return f"{heading}\n    {line}" if line and self.fatal else heading


class Vpa2boxError(Exception):
    """The base of every error raised on purpose."""


class InputError(Vpa2boxError):
    """The input cannot be used. `problems` holds each cause with its place."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class FitError(Vpa2boxError):
    """The model has no finite fit."""


class OutputError(Vpa2boxError):
    """An output file cannot be written."""
