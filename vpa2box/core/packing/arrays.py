"""An assessment as the arrays that the kernels read and write.

Arrays run over stocks, then ages, then years, so that loops over years use vector lanes. Ages and
years count from 0. There is always room for two stocks; an absent one is all zeros.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Real = TypeVar("Real", float, Array)
Record = Any  # one element of a structured array
Records = NDArray[Any]


def single(value: float) -> float:
    """A constant that the original holds in single precision."""
    return float(np.float32(value))


def record_type(integers: str = "", reals: str = "", flags: str = "") -> np.dtype[Any]:
    kinds = ((integers, np.int64), (reals, np.float64), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


SETTINGS = record_type(
    integers="""stocks years first_age plus expanded corrections evaluations tag_distribution
        vulnerability_years vulnerability_first vulnerability_last recruitment_years link_years
        shared_month curve_first curve_last hinge_first hinge_last
        oldest_true_age reference_first reference_last""",
    reals="""vulnerability_sigma recruitment_sigma link_sigma link_ratio last_term
        lowest_f m_before_spawning f_before_spawning catch_unit residual_variance""",
    flags="""overlap mixed terminal_numbers exact additive concentrated_variance catchability_in_search
        poisson with_spawners curve curve_lognormal curve_concentrated version_3
        adapt heincke rule_in_last_year forward_plus_group combined_plus_group""",
)
# Where each block of a stock's parameters starts in `Parameters.values`.
STOCK = record_type(
    integers="terminal f_ratio natural_mortality mixing stock_recruit spawning_month",
    reals="tag_log_likelihood",
)
BOUNDS = record_type(reals="lower start upper")
# ln(values[position] / values[reference]) is normal; a reference of -1 means `centre`.
# `floor` stands in for the logarithm of a ratio that is not positive.
PRIOR = record_type(integers="position reference term", reals="centre sigma log_sigma floor")
# `first` and `stop` span the years with data. `scale` and `catchability` are places in `values`.
# The flags after `both_areas` say which steps of the objective it takes, and are false without data.
INDEX = record_type(
    integers="""area distribution units selectivity month youngest oldest first stop scale catchability count
        reference_year""",
    reals="mean log_variance_sum log_likelihood",
    flags="both_areas composite plain_lognormal yearly_selectivity constant_selectivity",
)
# `survival` to `non_mixing_2` are places in `values`; `start` and `end` are fractions of a year.
COHORT = record_type(
    integers="""area origin year span age survival shedding reporting_end reporting_1 reporting_2
        non_mixing_1 non_mixing_2""",
    reals="start end released returned sigma movement",
)
# Under ADAPT's rules, for each age: the place in `values` of its numbers in the year after the last, or
# -1; its last-year selectivity; and its weight in the mean that is the last year's full F.
AGE_RULE = record_type(integers="estimate", reals="selectivity share_of_full_f")

# Codes in `Parameters.reference_ages` for a terminal value that is not a ratio.
TERMINAL_VARIES, TERMINAL_FIXED = -1, -2
# Places in `Model.terms`. One place for the priors of each parameter block follows them.
BOUND_PENALTY, INDEX_TERM, TAG_TERM, VULNERABILITY_TERM, RECRUITMENT_TERM, FIRST_PRIOR_TERM = range(6)
SIZE_STEPS = 10


class Parameters(NamedTuple):
    values: Array  # one for each line of the parameter file, then zeros for what is absent
    targets: Integers  # rows of (place in values, place among the estimates)
    bounds: Records
    priors: Records
    reference_ages: Integers  # stock x age
    terminal_order: Integers  # stock x age: the order in which terminal F is filled in
    stocks: Records


class Population(NamedTuple):
    catch: Array
    numbers: Array  # at the start of the year: by stock if they overlap, else by area
    present: Array  # in each area after mixing; the same array as `numbers` if nothing mixes
    fishing: Array
    mortality: Array  # Z
    survival: Array  # exp(-Z)
    mean_survival: Array  # (1 - exp(-Z)) / Z
    shared_survival: Array  # to `shared_month`, which several indices have
    spawner_weights: Array
    fecundity: Array  # stock x age
    spawning_biomass: Array  # stock x year
    recruitment_residuals: Array  # stock x year
    scratch: Array  # rows of years


class Indices(NamedTuple):
    """Index x year, or index x age x year. ADAPT's rules add the year after the last."""

    definitions: Records
    given: Array  # as in the data file; its sign decides how a year is treated
    active: Mask
    observed: Array  # `given`, or a bootstrap's draw
    log_observed: Array
    sigma: Array
    log_variance: Array  # ln(1 + CV^2)
    sample_size: Array
    predicted: Array
    catchability: Array
    has_shares: Mask  # years with a usable row of partial catches
    pooled: Array  # 1 in the years that make up a constant selectivity, else 0
    frozen: Mask  # years whose selectivity is left as it was
    catch_fractions: Array
    selectivity: Array
    weights: Array
    sizes: Array  # index x age x SIZE_STEPS through the year
    residual_weights: Array  # under ADAPT's rules; 0 in years without data


class Tagging(NamedTuple):
    """Counts are cohort x area x year from release; the last column is the end of the experiment."""

    cohorts: Records
    observed: Array
    predicted: Array
    rates_after: Array  # (M, mixing) x stock x age for the year that a peel removed


class YearlyRules(NamedTuple):
    """What only ADAPT's rules use. Tables are age x year, and empty under VPA-2BOX's."""

    ages: Records
    mortality_factors: Array  # M, as a multiple of its age's parameter
    maturity: Array


class Slopes(NamedTuple):
    """Derivatives of the log-posterior, shaped like the arrays that they are taken in."""

    by_value: Array
    by_log_numbers: Array
    by_log_fishing: Array
    by_mortality: Array
    by_log_mean_survival: Array
    by_log_selectivity: Array
    by_unscaled: Array  # index x year: in the prediction before catchability


class Model(NamedTuple):
    settings: Records  # one record
    stages: Integers  # addresses of the compiled steps of the objective
    stages_back: Integers  # and of its reverse sweep; none if it has no exact gradient
    terms: Array
    parameters: Parameters
    population: Population
    indices: Indices
    tagging: Tagging
    rules: YearlyRules
    slopes: Slopes
