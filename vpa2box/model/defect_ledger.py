"""How the defects of an original program are described, corrected and announced.

VPA-2BOX's and PRO-2BOX's are read in one sense: code asks whether a defect is corrected.
"""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Generic, NamedTuple, TypeVar

Kind = TypeVar("Kind", bound=Enum)


class Description(NamedTuple):
    """`effect` is the warning. A defect that is only in a printed side figure leaves the results alone."""

    effect: str
    correction: str
    side_figure: bool = False


@dataclass(frozen=True)
class DefectTable(Generic[Kind]):
    """One program's defects, in the words of their warnings and of the docs."""

    program: str
    descriptions: Mapping[Kind, Description]

    def messages(self, defects: Iterable[Kind]) -> tuple[str, ...]:
        """A line for each defect that changes the results, and one line for all the others."""
        present = set(defects)
        found = [text for defect, text in self.descriptions.items() if defect in present]
        lines = [f"warning: {self.announce(text.effect)}" for text in found if not text.side_figure]
        if side_figures := [text.effect for text in found if text.side_figure]:
            lines.append(f"note: {self.announce('; '.join(side_figures))}")
        return tuple(lines)

    def announce(self, effect: str) -> str:
        return f"as in {self.program}, {effect} (see --corrected)"


class DefectLedger(Generic[Kind]):
    """Says which defects one run corrects, and collects those of the rest that its numbers depend on."""

    def __init__(self, corrections: Container[Kind]) -> None:
        self.corrections = corrections
        self.defects: list[Kind] = []

    def corrects(self, defect: Kind, matters: object = True) -> bool:
        """Whether to compute rightly. If not, and the defect `matters` to this run, it is recorded."""
        corrected = defect in self.corrections
        if not corrected and matters and defect not in self.defects:
            self.defects.append(defect)
        return corrected
