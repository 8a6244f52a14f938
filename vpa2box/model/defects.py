"""Where VPA-2BOX 4.01 departs from its manual.

By default the same numbers are computed. Each flag, when set, corrects one defect.
"""

from enum import IntFlag, auto


class Defect(IntFlag):
    TRIANGULAR_HESSIAN = auto()
    NORMAL_CV_SQUARED = auto()
    LAPLACE_CONSTANT = auto()
    ZERO_CV = auto()
    VULNERABILITY_MAXIMUM = auto()
    RECRUITMENT_LINKS_DROPPED = auto()
    STOCK_RECRUIT_SIGMA = auto()
    STOCK_LINK_YEARS = auto()
    SINGLE_STOCK_MIXING = auto()
    COLLAPSED_FRACTIONS = auto()
    COMBINED_AREAS = auto()
    PEEL_LINKS = auto()
    PARAMETRIC_BOOTSTRAP = auto()
    TRIANGULAR_CATCH = auto()
    CENTRAL_DERIVATIVE = auto()
    PARAMETER_COUNT_WARNING = auto()
    SPREADSHEET_YEARS = auto()
    TINY_CATCH = auto()
    MISSING_YEARS = auto()
    MISSING_PARTIAL_CATCHES = auto()
    LOGNORMAL_STANDARD_ERROR = auto()
    ROUNDED_FACTORIAL = auto()
    NEGATIVE_CATCHABILITY = auto()
    ZERO_PROPORTION = auto()
    REFERENCE_YEAR = auto()
    LAGGED_REFERENCE_AGE = auto()
    FIXED_TERMINAL_NUMBERS = auto()
    STOCK_RECRUIT_PRIORS = auto()
    PEEL_LEFTOVERS = auto()
    DEVIANCE = auto()
    STINE_COUNT = auto()
    BOOTSTRAP_BIAS = auto()
    AREA_TABLE = auto()
    SMALL_F = auto()
    NEGATIVE_POISSON_MEAN = auto()


NO_CORRECTIONS = Defect(0)
ALL_CORRECTIONS = ~NO_CORRECTIONS
