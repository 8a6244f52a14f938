"""The choices made in an input file of NOAA's VPA/ADAPT."""

from dataclasses import dataclass
from enum import Enum

# ADAPT keeps each F that it solves for within these, and takes a smaller catch than this as this.
LOWEST_F, HIGHEST_F = 1e-4, 5.0
SMALLEST_CATCH = 1e-3
THOUSANDS = 1000.0
# Those of ADAPT's own search: gradient, step, relative and absolute function.
DEFAULT_TOLERANCES = (6.055454e-06, 3.666853e-11, 3.666853e-11, 4.930381e-32)


class PlusGroupRule(Enum):
    """Where the numbers of the last age come from."""

    NONE = "none"  # it is a true age, whose survivors are not followed
    BACKWARD = "backward"  # its own catch, and the F ratio x the F of the oldest true age
    FORWARD = "forward"  # so in the first year; afterwards, the survivors of the two oldest groups
    COMBINED = "combined"  # both at once, as in VPA-2BOX, which settles the F of the oldest true age


@dataclass(frozen=True)
class AdaptRules:
    """ADAPT's recursion, in place of VPA-2BOX's. Ages and years are real ones, and ranges hold both ends.

    `estimated_ages` are those whose numbers on 1 January of the year after the last are parameters.
    `selectivity` has one value for each true age. The mean last-year F of the estimated cohorts whose
    value is 1 is the full F; a cohort that is not estimated gets its value x the full F.

    The oldest true age takes its F from `reference_ages`: their mean F, or with `heincke` their total
    survival. Without `rule_in_last_year` it gets its selectivity x the full F in the last year.

    With `mean_recruits`, the first age in the year after the last, unless it is estimated, is the
    geometric mean over `recruit_years`, or over all years. No index is fitted to that mean.

    With `reweight`, a second fit multiplies each index's residuals by 1 / their variance in the first.

    The other fields change no estimate, and are kept for the files.
    """

    estimated_ages: tuple[int, ...]
    selectivity: tuple[float, ...]
    reference_ages: tuple[int, int]
    summary_ages: tuple[int, int]
    plus_group: PlusGroupRule = PlusGroupRule.BACKWARD
    heincke: bool = False
    rule_in_last_year: bool = True
    mean_recruits: bool = True
    recruit_years: tuple[int, int] | None = None
    reweight: bool = False
    rivard_start_weights: bool = False
    rivard_spawner_weights: bool = False
    rivard_years: int = 0
    index_order: tuple[int, ...] = ()  # of the fitted indices in the outputs, if not by number
    tolerances: tuple[float, ...] = ()  # those of ADAPT's own search
    bootstrap_percent: float = 80.0
    production_factor: float = 1.0  # surplus production = change of biomass + this x the catch
