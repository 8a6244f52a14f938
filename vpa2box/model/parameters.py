"""A line of the parameter file, and what each line stands for."""

from dataclasses import dataclass
from enum import Enum

from vpa2box.model.options import Method

_ESTIMATED = (Method.FREE, Method.PRIOR, Method.RANDOM_WALK, Method.DEVIATION)

# A fixed terminal value below this is a ratio to another age's F, not an F or an abundance.
TERMINAL_RATIO_LIMIT = 10.0


@dataclass(frozen=True)
class ParameterSpec:
    """One parameter.

    `sigma` is the log-scale standard deviation of its prior; for a fixed terminal ratio it is the
    reference age. `link` is the number (from 1) of the parameter that a `Method.LINK` copies.
    """

    lower: float
    start: float
    upper: float
    method: Method = Method.FIXED
    sigma: float = 0.1
    link: int = 0

    @property
    def estimated(self) -> bool:
        return self.method in _ESTIMATED

    @property
    def has_prior(self) -> bool:
        return self.estimated and self.method is not Method.FREE and self.sigma > 0

    def is_near_bound(self, value: float) -> bool:
        """Within 1% of a bound, or past it. A bound of 0 is near at a millionth of the start."""
        lower, upper = (0.01 * abs(bound) or 1e-6 * abs(self.start) for bound in (self.lower, self.upper))
        return value <= self.lower + lower or value >= self.upper - upper


class Block(Enum):
    """The parts of the parameter file, in file order."""

    TERMINAL = "terminal year"
    F_RATIO = "F ratio"
    NATURAL_MORTALITY = "natural mortality"
    MIXING = "mixing"
    STOCK_RECRUIT = "stock-recruit"
    VARIANCE = "variance scaling"
    CATCHABILITY = "catchability"
    TAG_SURVIVAL = "tag survival"
    TAG_SHEDDING = "tag shedding"
    TAG_REPORTING = "tag reporting"
    TAG_NON_MIXING = "tag non-mixing"


STOCK_RECRUIT_NAMES = ("alpha", "beta", "unused", "autocorrelation", "sigma")


@dataclass(frozen=True)
class Slot:
    """The meaning of one parameter. `stock`, `index` and `number` count from 1; 0 is none.

    Under ADAPT's rules a terminal parameter has a year too: it is the numbers at `age` on 1 January of it.
    """

    block: Block
    stock: int = 0
    age: int | None = None
    year: int | None = None
    index: int = 0
    number: int = 0

    def describe(self, with_stock: bool = False) -> str:
        parts = ["survivors" if self.block is Block.TERMINAL and self.year is not None else self.block.value]
        if with_stock and self.stock:
            parts.append(f"stock {self.stock}")
        if self.index:
            parts.append(f"index {self.index}")
        if self.age is not None:
            parts.append(f"age {self.age}")
        if self.year is not None:
            parts.append(str(self.year))
        if self.number:
            named = self.block is Block.STOCK_RECRUIT
            parts.append(STOCK_RECRUIT_NAMES[self.number - 1] if named else f"number {self.number}")
        return ", ".join(parts)


def is_terminal_ratio(slot: Slot, spec: ParameterSpec) -> bool:
    """Whether the line fixes this age's terminal F as a multiple of another age's."""
    in_last_year = slot.block is Block.TERMINAL and slot.year is None
    return in_last_year and spec.method is Method.FIXED and spec.start < TERMINAL_RATIO_LIMIT
