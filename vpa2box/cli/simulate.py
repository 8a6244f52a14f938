"""`vpa2box simulate`: tests of the estimator on simulated data."""

import argparse
from collections.abc import Collection, Iterator
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from vpa2box.alternatives.collie import settings as collie
from vpa2box.api.simulation import simulate
from vpa2box.cli.console import executor_and_progress, warn
from vpa2box.cli.flags import add_corrected_flag, add_executor_flags, add_output_flags
from vpa2box.cli.jobs import (
    base_fit,
    load_and_warn,
    prepare_outputs,
    report_written,
    write_page,
    write_tables,
)
from vpa2box.cli.values import count, several, within
from vpa2box.diagnostics.checks import check_refits
from vpa2box.model.limits import MAX_AGES, MAX_REPLICATES, MAX_SEED, MAX_STARTS, MAX_YEARS
from vpa2box.simulation.choice import VPA_TESTS, penalised_ages, tests_to_run

if TYPE_CHECKING:
    from vpa2box.simulation.results import Simulation

_WIDEST, _LONGEST_PENALTY = 5.0, 100
_COLLIES_FLAGS = ("ageing_error", "ageing_ages", "index_error", "estimate_m")
_OTHER_FLAGS = ("experiment", "self_test", "methods", "replicates", "peels")
_TESTS_OF_FLAG = {
    **dict.fromkeys(("steps", "absolute", "youngest", "starts", "index_sigma"), ("experiment",)),
    **dict.fromkeys(("sigmas", "years", "penalty_ages"), ("experiment", "methods")),
}


def _deviations_or_file(text: str) -> tuple[float, ...] | Path:
    return Path(text) if text.lower().endswith(".csv") else several(within(0, MAX_AGES))(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags are named for the arguments of `simulate` and the fields of `Design`."""
    parser.add_argument(
        "control", metavar="CONTROL", help="a VPA-2BOX control file, or an ADAPT input file (self-test only)"
    )
    add = parser.add_argument_group("tests of the VPA (all three are run unless you choose)").add_argument
    add(
        "--experiment",
        action="store_true",
        help="find which way of estimating terminal F best recovers the stock after selectivity changes "
        "(Walter and Porch)",
    )
    add(
        "--self-test",
        action="store_true",
        help="refit to data simulated about the fit; report the bias, and the coverage of Hessian intervals",
    )
    add(
        "--methods",
        action="store_true",
        help="compare the retrospective patterns of fixed ratios, no penalty and a penalty on the real data",
    )
    _add_design_flags(parser)
    _add_collies_flags(parser)

    add = parser.add_argument
    add(
        "--replicates",
        type=count(MAX_REPLICATES),
        metavar="N",
        help="simulated data sets (default: 100 for each step of --experiment, 200 for --self-test, 100 for "
        "--index-error)",
    )
    add(
        "--peels",
        type=count(MAX_YEARS),
        default=5,
        metavar="N",
        help="years that --methods removes (default: 5)",
    )
    add(
        "--seed",
        type=within(-MAX_SEED, MAX_SEED, int),
        default=1,
        metavar="N",
        help="seed of the simulated data (default: 1)",
    )
    add_corrected_flag(parser)
    add_output_flags(parser, with_figures=True)
    add_executor_flags(parser)


def _add_design_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("design of --experiment").add_argument
    step, sigma, span = within(0, _WIDEST), within(0.001, _WIDEST), count(_LONGEST_PENALTY, lowest=2)
    add(
        "--steps",
        type=several(step),
        metavar="X,X...",
        help="largest changes in the last year's selectivity to try (default: ten, from 0.01 to 0.8)",
    )
    add("--absolute", action="store_true", help="apply the steps to F itself, not to F over apical F")
    add("--youngest", type=count(MAX_AGES), metavar="AGE", help="leave F unchanged below this age")
    add("--starts", type=count(MAX_STARTS), metavar="N", help="searches for each penalised fit (default: 2)")
    add(
        "--index-sigma",
        type=sigma,
        metavar="X",
        help="log-scale standard deviation of the simulated indices (default: 0.61)",
    )

    add = parser.add_argument_group(
        "vulnerability penalties that --experiment and --methods try"
    ).add_argument
    add(
        "--sigmas",
        type=several(sigma),
        metavar="X,X...",
        help="their standard deviations (default: 0.1 to 0.9; 0.5 for --methods)",
    )
    add(
        "--years",
        type=several(span),
        metavar="N,N...",
        help="the numbers of years that they span (default: 2,3,4,5; 3 for --methods)",
    )
    add(
        "--penalty-ages",
        nargs=2,
        type=count(MAX_AGES, lowest=0),
        metavar="AGE",
        help="the first and last age that they cover (default: all below the plus group)",
    )


def _add_collies_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("Collie's tests of CAL, a VPA tuned over one terminal F").add_argument
    add(
        "--ageing-error",
        nargs="?",
        const=collie.AGEING_DEVIATIONS,
        type=_deviations_or_file,
        metavar="SD,SD...|CSV",
        help="fit CAL to misaged catches; give the largest standard deviations to try, in years (default: "
        "0,1,2,3,5), or a table of true and estimated ages",
    )
    add(
        "--ageing-ages",
        nargs=2,
        type=count(MAX_AGES, lowest=0),
        metavar="AGE",
        help="the ages at which ageing error starts and is largest (default: 5 10)",
    )
    add(
        "--index-error",
        nargs="?",
        const=collie.INDEX_SIGMA,
        type=within(0, collie.LARGEST_INDEX_SIGMA),
        metavar="SD",
        help="fit CAL to indices with this log-scale error (default: 0.4)",
    )
    add("--estimate-m", action="store_true", help="with --index-error, estimate M as well")


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _unused(flags: dict[str, object], tests: Collection[str]) -> Iterator[str]:
    for name, users in _TESTS_OF_FLAG.items():
        if flags[name] and not set(users) & set(tests):
            yield f"{_flag(name)} has no effect without {' or '.join(map(_flag, users))}"


def run(arguments: argparse.Namespace) -> int:
    flags = vars(arguments)
    inputs = load_and_warn(arguments.control)
    collie.check_collie(inputs.assessment, *(flags[flag] for flag in _COLLIES_FLAGS))
    asked = [test for test in (*VPA_TESTS, "ageing_error", "index_error") if flags[test]]
    tests = tests_to_run(inputs.assessment, asked)
    penalised_ages(inputs.assessment, arguments.penalty_ages)
    check_refits(inputs, arguments.peels if "methods" in tests else 0)
    warn(_unused(flags, tests))
    if inputs.assessment.control.adapt and not asked and not arguments.quiet:
        warn(["an ADAPT input file has the self-test only"], prefix="note: ")
    name = f"{inputs.paths[0].stem}-simulation"
    outputs = prepare_outputs(
        arguments.out, inputs.paths, f"{name}.html", *(f"{name}-*.{kind}" for kind in ("csv", "png", "svg"))
    )

    from vpa2box.simulation import Design, view

    design = Design(**{f.name: flags[f.name] for f in fields(Design) if flags[f.name] is not None})

    warned: set[str] = set()

    def write_and_print(so_far: "Simulation") -> None:
        """After each test, so that a later one cannot cost this one's results."""
        bar.close()
        with outputs:
            write_page(outputs, name, *view.page_of(so_far), arguments.figures)
            write_tables(outputs, name, view.result_tables(so_far))
        *_, latest = so_far.tests.values()
        warn(text for text in latest.warnings() if text not in warned)
        warned.update(latest.warnings())
        if not arguments.quiet:
            print(*latest.lines(), sep="\n", flush=True)

    with executor_and_progress(arguments) as (executor, bar):
        base = base_fit(inputs, arguments)
        warn(base.warnings)
        options = {flag: flags[flag] for flag in (*_COLLIES_FLAGS, *_OTHER_FLAGS)}
        simulate(base, **options, design=design, executor=executor, progress=bar, after_each=write_and_print)
    report_written(outputs, arguments.quiet)
    return 0
