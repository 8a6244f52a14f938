"""The options of `vpa2box simulate` that run Collie's two experiments on CAL."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vpa2box.alternatives.collie.ageing_file import read_ageing_matrix
from vpa2box.alternatives.estimates import require_one_stock
from vpa2box.cli.console import warn
from vpa2box.cli.values import numbers
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

    from vpa2box.model.fit import Fit
    from vpa2box.report.page import Section
    from vpa2box.text.csv_text import TidyTable

Outcome = tuple["Section", dict[str, "DataFrame"], list[str]]
# Collie's values.
_DEVIATIONS, _AGES, _SIGMA, _REPLICATES = (0.0, 1.0, 2.0, 3.0, 5.0), (5, 10), 0.4, 100
_LARGEST_SIGMA = 3.0


def _deviations_or_file(text: str) -> tuple[float, ...] | Path:
    if text.lower().endswith(".csv"):
        return Path(text)
    if min(values := numbers(text)) < 0:
        raise argparse.ArgumentTypeError("a standard deviation cannot be negative")
    return values


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("Collie's tests of CAL (defaults are the paper's)").add_argument
    add(
        "--ageing-error",
        nargs="?",
        const=_DEVIATIONS,
        type=_deviations_or_file,
        metavar="SD,SD...|CSV",
        help="largest errors in years (0,1,2,3,5), or a true-by-estimated age table",
    )
    add(
        "--ageing-ages",
        nargs=2,
        type=int,
        metavar="AGE",
        help="where that error starts and is largest (5 10)",
    )
    add(
        "--index-error",
        nargs="?",
        const=_SIGMA,
        type=float,
        metavar="SD",
        help="lognormal (0.4), in 100 replicates",
    )
    add("--estimate-m", action="store_true", help="estimate M too, under --index-error")


def _data_ages(assessment: Assessment) -> range:
    return range(assessment.first_age, assessment.last_age + 1)


def check_flags(assessment: Assessment, arguments: argparse.Namespace) -> None:
    """Refuse, before any fit, what cannot be run."""
    ageing, sigma = arguments.ageing_error, arguments.index_error
    if ageing or sigma is not None:
        require_one_stock(assessment)
    if sigma is not None and not 0 < sigma <= _LARGEST_SIGMA:
        raise InputError(f"--index-error must be above 0 and at most {_LARGEST_SIGMA:g}, not {sigma:g}")
    if arguments.estimate_m and not sigma:
        raise InputError("--estimate-m goes with --index-error")
    if arguments.ageing_ages and not isinstance(ageing, tuple):
        raise InputError("--ageing-ages goes with --ageing-error and its standard deviations")
    first, full = arguments.ageing_ages or _AGES
    if isinstance(ageing, Path):
        read_ageing_matrix(ageing, _data_ages(assessment))
    elif ageing and not 0 <= first <= min(full, assessment.last_age - 1):
        raise InputError(
            f"ageing error from age {first} to {full} does not suit data that end at age "
            f"{assessment.last_age}; see --ageing-ages"
        )


def _frame(table: "TidyTable") -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(list(table.rows), columns=list(table.columns))


def ageing_error(base: "Fit", arguments: argparse.Namespace, **workers: Any) -> Outcome:
    from vpa2box.alternatives.collie.experiments import KnownStock, ageing_matrix
    from vpa2box.alternatives.collie.page import ageing_section, ageing_summary, trial_table
    from vpa2box.alternatives.tables import terminal_table

    stock, ages, given = KnownStock(base), _data_ages(base.assessment), arguments.ageing_error
    if isinstance(given, Path):
        matrices = {given.name: read_ageing_matrix(given, ages)}
    else:
        matrices = {f"SD {sd:g}": ageing_matrix(ages, sd, arguments.ageing_ages or _AGES) for sd in given}
    trials = stock.with_ageing_error(matrices)
    unsure = (label for label, own in trials.items() if own.at_limit or not own.converged)
    warn(f"CAL found no minimum with ageing error {label}" for label in unsure)
    summary, table = ageing_summary(stock, trials), trial_table(stock, "ageing_error", trials)
    return ageing_section(stock, summary), {"ageing_error": _frame(table)}, terminal_table(summary)


def index_error(base: "Fit", arguments: argparse.Namespace, **workers: Any) -> Outcome:
    from vpa2box.alternatives.collie import page as report
    from vpa2box.alternatives.collie.experiments import KnownStock
    from vpa2box.alternatives.tables import terminal_table

    stock, sigma, with_m = KnownStock(base), arguments.index_error, arguments.estimate_m
    count = arguments.replicates or _REPLICATES
    trials = stock.with_index_error(sigma, count, arguments.seed, with_m, workers["progress"])
    lines = [
        *terminal_table(report.index_error_summary(stock, trials, with_m)),
        *report.index_error_remarks(trials, with_m),
    ]
    table = report.trial_table(stock, "replicate", dict(enumerate(trials, 1)))
    return report.index_error_section(stock, trials, sigma, with_m), {"index_error": _frame(table)}, lines
