"""`vpa2box simulate`: tests of the estimator on simulated data."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from vpa2box.alternatives.collie import settings as collie
from vpa2box.api.simulation import simulate
from vpa2box.cli.console import executor_and_progress, warn
from vpa2box.cli.flags import add_corrected_flag, add_executor_flags, add_output_flags
from vpa2box.cli.jobs import (
    base_fit,
    check_refits,
    load_and_warn,
    prepare_outputs,
    report_written,
    write_page,
    write_tables,
)
from vpa2box.cli.values import count, several, within
from vpa2box.model.limits import MAX_AGES, MAX_REPLICATES, MAX_SEED, MAX_STARTS, MAX_YEARS

if TYPE_CHECKING:
    from vpa2box.simulation.results import Simulation

_WIDEST, _LONGEST_PENALTY = 5.0, 100
_COLLIES_FLAGS = ("ageing_error", "ageing_ages", "index_error", "estimate_m")
_OTHER_FLAGS = ("experiment", "self_test", "methods", "replicates", "peels")


def _deviations_or_file(text: str) -> tuple[float, ...] | Path:
    return Path(text) if text.lower().endswith(".csv") else several(within(0, MAX_AGES))(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags are named for the arguments of `simulate` and the fields of `Design`."""
    parser.add_argument("control", metavar="CONTROL", help="a VPA-2BOX control file")
    add = parser.add_argument_group("tests (these three, unless some are chosen)").add_argument
    add(
        "--experiment",
        action="store_true",
        help="Walter and Porch's, of terminal F after a change in selectivity",
    )
    add("--self-test", action="store_true", help="bias and interval coverage on data simulated about the fit")
    add("--methods", action="store_true", help="fixed ratios, no penalty and a penalty, retrospectively")
    _add_design_flags(parser)
    _add_collies_flags(parser)

    add = parser.add_argument
    add(
        "--replicates",
        type=count(MAX_REPLICATES),
        metavar="N",
        help="data sets for each step (100), the self-test (200) and --index-error (100)",
    )
    add("--peels", type=count(MAX_YEARS), default=5, metavar="N", help="for --methods (default: 5)")
    add(
        "--seed",
        type=within(-MAX_SEED, MAX_SEED, int),
        default=1,
        metavar="N",
        help="of the simulated data (default: 1)",
    )
    add_corrected_flag(parser)
    add_output_flags(parser, with_figures=True)
    add_executor_flags(parser)


def _add_design_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the experiment (defaults are the paper's)").add_argument
    step, sigma, span = within(0, _WIDEST), within(0.001, _WIDEST), count(_LONGEST_PENALTY, lowest=2)
    add("--steps", type=several(step), metavar="X,X...", help="most that selectivity moves (0.01 to 0.8)")
    add("--absolute", action="store_true", help="steps move F itself, not F over apical F")
    add("--youngest", type=count(MAX_AGES), metavar="AGE", help="younger ages keep their F")
    add("--sigmas", type=several(sigma), metavar="X,X...", help="of the penalty (0.1 to 0.9)")
    add("--years", type=several(span), metavar="N,N...", help="that the penalty spans (2,3,4,5)")
    add("--starts", type=count(MAX_STARTS), metavar="N", help="descents for each penalised fit (2)")
    add("--index-sigma", type=sigma, metavar="X", help="log-scale noise of its indices (0.61)")


def _add_collies_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("Collie's tests of CAL (defaults are the paper's)").add_argument
    add(
        "--ageing-error",
        nargs="?",
        const=collie.AGEING_DEVIATIONS,
        type=_deviations_or_file,
        metavar="SD,SD...|CSV",
        help="largest errors in years (0,1,2,3,5), or a true-by-estimated age table",
    )
    add(
        "--ageing-ages",
        nargs=2,
        type=count(MAX_AGES, lowest=0),
        metavar="AGE",
        help="where that error starts and is largest (5 10)",
    )
    add(
        "--index-error",
        nargs="?",
        const=collie.INDEX_SIGMA,
        type=within(0, collie.LARGEST_INDEX_SIGMA),
        metavar="SD",
        help="lognormal (0.4)",
    )
    add("--estimate-m", action="store_true", help="estimate M too, under --index-error")


def run(arguments: argparse.Namespace) -> int:
    flags = vars(arguments)
    inputs = load_and_warn(arguments.control)
    collie.check_collie(inputs.assessment, *(flags[flag] for flag in _COLLIES_FLAGS))
    others = any(flags[test] for test in ("experiment", "self_test", "ageing_error", "index_error"))
    check_refits(inputs, arguments.peels if arguments.methods or not others else 0)
    name = f"{inputs.paths[0].stem}-simulation"
    outputs = prepare_outputs(
        arguments.out, inputs.paths, f"{name}.html", *(f"{name}-*.{kind}" for kind in ("csv", "png", "svg"))
    )

    from vpa2box.simulation import Design, view

    design = Design(**{f.name: flags[f.name] for f in fields(Design) if flags[f.name] is not None})

    def write_and_print(so_far: "Simulation") -> None:
        """After each test, so that a later one cannot cost this one's results."""
        bar.close()
        with outputs:
            write_page(outputs, name, *view.page_of(so_far), arguments.figures)
            write_tables(outputs, name, view.result_tables(so_far))
        *_, latest = so_far.tests.values()
        warn(latest.warnings())
        if not arguments.quiet:
            print(*latest.lines(), sep="\n", flush=True)

    with executor_and_progress(arguments) as (executor, bar):
        base = base_fit(inputs, arguments)
        warn(base.warnings)
        options = {flag: flags[flag] for flag in (*_COLLIES_FLAGS, *_OTHER_FLAGS)}
        simulate(base, **options, design=design, executor=executor, progress=bar, after_each=write_and_print)
    report_written(outputs, arguments.quiet)
    return 0
