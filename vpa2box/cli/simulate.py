"""`vpa2box simulate`: tests of the estimator on simulated data.

Each test is a function in `_TESTS`, under the name of the flag that chooses it.
"""

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from vpa2box.cli import simulate_collie
from vpa2box.cli.console import executor_and_progress, warn
from vpa2box.cli.flags import add_corrected_flag, add_executor_flags, add_output_flags
from vpa2box.cli.jobs import (
    base_fit,
    check_folder,
    check_refits,
    load_and_warn,
    report_written,
    write_page,
    write_tables,
)
from vpa2box.cli.values import numbers, positive_integer
from vpa2box.text.outputs import Outputs

if TYPE_CHECKING:
    from pandas import DataFrame

    from vpa2box.model.fit import Fit
    from vpa2box.report.page import Section

_WIDEST = 5.0


class Result(NamedTuple):
    """`tables` are written as CSV, and `lines` printed."""

    section: "Section"
    tables: "dict[str, DataFrame]"
    lines: list[str]


def _between(low: float, high: float, whole: bool = False) -> Callable[[str], tuple[float, ...]]:
    def parse(text: str) -> tuple[float, ...]:
        values = numbers(text)
        if not all(low <= value <= high and (value.is_integer() or not whole) for value in values):
            raise argparse.ArgumentTypeError(
                f"expected {'whole ' * whole}numbers from {low:g} to {high:g}, not {text!r}"
            )
        return tuple(map(int, values)) if whole else values

    return parse


def _sigma(text: str) -> float:
    if "," in text:
        raise argparse.ArgumentTypeError(f"expected one number, not {text!r}")
    return _between(0.001, _WIDEST)(text)[0]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("control", metavar="CONTROL", help="a VPA-2BOX control file")
    add = parser.add_argument_group("tests (these three, unless some are chosen)").add_argument
    add(
        "--experiment",
        action="store_true",
        help="Walter and Porch's, of terminal F after a change in selectivity",
    )
    add("--self-test", action="store_true", help="bias and interval coverage on data simulated about the fit")
    add("--methods", action="store_true", help="fixed ratios, no penalty and a penalty, retrospectively")

    add = parser.add_argument_group("the experiment (defaults are the paper's)").add_argument
    add(
        "--steps",
        type=_between(0, _WIDEST),
        metavar="X,X...",
        help="most that selectivity moves (0.01 to 0.8)",
    )
    add("--absolute", action="store_true", help="steps move F itself, not F over apical F")
    add("--youngest", type=positive_integer, metavar="AGE", help="younger ages keep their F")
    add("--sigmas", type=_between(0.001, _WIDEST), metavar="X,X...", help="of the penalty (0.1 to 0.9)")
    add(
        "--years",
        type=_between(2, 100, whole=True),
        metavar="N,N...",
        help="that the penalty spans (2,3,4,5)",
    )
    add("--starts", type=positive_integer, metavar="N", help="descents for each penalised fit (2)")
    add("--index-sigma", type=_sigma, metavar="X", help="log-scale noise of its indices (0.61)")

    add = parser.add_argument
    add(
        "--replicates",
        type=positive_integer,
        metavar="N",
        help="data sets for each step (100) and for the self-test (200)",
    )
    add("--peels", type=positive_integer, default=5, metavar="N", help="for --methods (default: 5)")
    add("--seed", type=int, default=1, metavar="N", help="of the simulated data (default: 1)")
    add_corrected_flag(parser)
    simulate_collie.add_arguments(parser)
    add_output_flags(parser, with_figures=True)
    add_executor_flags(parser)


def _experiment(base: "Fit", arguments: argparse.Namespace, **workers: Any) -> Result:
    from dataclasses import fields

    from vpa2box.simulation import Design, penalty_experiment, rmse_by_deviation
    from vpa2box.simulation.page import experiment_section

    given = {field.name: getattr(arguments, field.name) for field in fields(Design)}
    fits = penalty_experiment(base, Design(**{k: v for k, v in given.items() if v is not None}), **workers)
    summary = rmse_by_deviation(fits)
    overall = summary[summary["deviation"] == "all"].sort_values("mean_rmse").drop_duplicates("method")
    lines = [f"Mean RMSE of numbers, from {len(fits):,} fits ({(~fits['converged']).sum()} not converged):"]
    for row in overall.to_dict("records"):
        name = f"best penalty, {row['sigma']:g} over {row['years']} years" if row["years"] else row["method"]
        lines.append(f"  {name}: {row['mean_rmse']:,.0f}")
    return Result(experiment_section(summary), {"fits": fits, "rmse": summary}, lines)


def _self_test(base: "Fit", arguments: argparse.Namespace, **workers: Any) -> Result:
    from vpa2box.simulation import self_test
    from vpa2box.simulation.page import self_test_section

    table = self_test(base, arguments.replicates or 200, seed=arguments.seed, **workers)
    last = table[(table["year"] == table["year"].max()) & (table["quantity"] == "spawning_biomass")]
    lines = [
        f"Self-test, final spawning biomass of stock {row['stock']}: mean error {row['mean_error']:+.1%} in "
        f"{row['fits']} usable fits of {row['replicates']}; {row['coverage']:.0%} of intervals hold the truth"
        for row in last.to_dict("records")
    ]
    return Result(self_test_section(table), {"self_test": table}, lines)


def _methods(base: "Fit", arguments: argparse.Namespace, **workers: Any) -> Result:
    from vpa2box.simulation import compare_terminal_methods
    from vpa2box.simulation.page import methods_section

    table = compare_terminal_methods(base, arguments.peels, **workers)
    lines = [
        f"Mohn's rho for spawning biomass of stock {row['stock']} with {row['method']}: {row['rho']:+.3f}"
        + (f" ({row['problem']})" if row["problem"] else "")
        for row in table[table["quantity"] == "spawning_biomass"].to_dict("records")
    ]
    return Result(methods_section(table), {"methods": table}, lines)


_TESTS: dict[str, Callable[..., simulate_collie.Outcome]] = {
    "experiment": _experiment,
    "self_test": _self_test,
    "methods": _methods,
    "ageing_error": simulate_collie.ageing_error,
    "index_error": simulate_collie.index_error,
}
_BY_DEFAULT = ("experiment", "self_test", "methods")


def run(arguments: argparse.Namespace) -> int:
    check_folder(arguments.out)
    inputs = load_and_warn(arguments.control)
    simulate_collie.check_flags(inputs.assessment, arguments)
    chosen = [name for name in _TESTS if getattr(arguments, name)] or _BY_DEFAULT
    check_refits(inputs, arguments.peels if "methods" in chosen else 0)

    name, results = f"{inputs.paths[0].stem}-simulation", []
    with executor_and_progress(arguments) as (executor, bar):
        base = base_fit(inputs, arguments)
        warn(base.warnings)
        for test in chosen:
            results.append(Result(*_TESTS[test](base, arguments, executor=executor, progress=bar)))
            bar.close()
            # Written after each test, so that a later one cannot cost this one's results.
            with Outputs(arguments.out, inputs.paths, flatten=True) as outputs:
                sections = (result.section for result in results)
                write_page(outputs, name, inputs.assessment.control.title, sections, arguments.figures)
                write_tables(outputs, name, {key: table for r in results for key, table in r.tables.items()})
            if not arguments.quiet:
                print(*results[-1].lines, sep="\n", flush=True)
    report_written(outputs, arguments.quiet)
    return 0
