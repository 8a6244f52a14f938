"""What was decided on the user's behalf while an assessment was extended."""

from dataclasses import dataclass, field

from vpa2box.model.errors import Problem


@dataclass
class Account:
    """`notes` say what was done; `warnings` say what may be wrong."""

    notes: list[str] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.notes.append(text[0].upper() + text[1:] + ".")

    def warn(self, cause: str) -> None:
        self.warnings.append(Problem(cause, fatal=False))


def of_stock(name: str, stock: int, stock_count: int) -> str:
    return f"{name} of stock {stock}" if stock_count > 1 else name
