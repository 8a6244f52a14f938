"""Option codes. Each value is the number written in the legacy files."""

from enum import Enum, IntEnum


class Mixing(IntEnum):
    """How the fish of two areas relate. One stock is `DIFFUSION` with one area."""

    COMBINED = 0
    DIFFUSION = 1
    OVERLAP = 2


class Terminal(IntEnum):
    """What the terminal-year parameters measure."""

    FISHING_MORTALITY = 1
    NUMBERS = 2


class Distribution(IntEnum):
    """The likelihood of an index or of the tag returns."""

    UNUSED = 0
    LOGNORMAL = 1
    NORMAL = 2
    MULTINOMIAL = 3
    POISSON = 4
    CHI_SQUARE = 5
    LAPLACE = 6
    GAMMA = 7
    STANDARD_NORMAL = 12


class CatchDistribution(IntEnum):
    """How a bootstrap redraws the catch at age."""

    NONE = 0
    LOGNORMAL = 1
    NORMAL = 2
    POISSON = 4
    UNIFORM = 7
    TRIANGULAR = 8


class Units(IntEnum):
    """What an index measures."""

    NUMBERS = 1
    BIOMASS = 2
    RELATIVE_F = 3
    RELATIVE_Z = 4
    FISHING_MORTALITY = 5
    TOTAL_MORTALITY = 6
    PROPORTION_NUMBERS = 7
    PROPORTION_BIOMASS = 8
    MEAN_LENGTH = 9
    MEAN_WEIGHT = 10


class Selectivity(IntEnum):
    """Where an index's selectivity comes from."""

    GIVEN = 1
    CATCH_FRACTIONS = 2
    PARTIAL_CATCHES = 3
    PARTIAL_CATCHES_CONSTANT = 4


class GrowthCurve(IntEnum):
    CHAPMAN_RICHARDS = 1
    GOMPERTZ = 2


class Method(Enum):
    """How a parameter gets its value."""

    FIXED = "fixed"
    FREE = "free"
    PRIOR = "prior"
    RANDOM_WALK = "random walk"
    DEVIATION = "deviation"
    PREVIOUS = "equal to the previous estimate"
    LINK = "linked"
