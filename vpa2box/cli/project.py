"""`vpa2box project`: fit, bootstrap and project in one step."""

import argparse
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from vpa2box.cli.console import announce_compilation, executor_and_progress, warn
from vpa2box.cli.flags import add_executor_flags, add_model_flags, add_quiet_flag
from vpa2box.cli.pro2box import output_folder, print_warnings, project_with_progress
from vpa2box.cli.values import within, year_range
from vpa2box.formats.vpa2box.input_set import load_beside
from vpa2box.model.data import Growth
from vpa2box.model.errors import InputError
from vpa2box.model.limits import MAX_REPLICATES, MAX_YEARS
from vpa2box.projection.defects import Ledger
from vpa2box.projection.inputs import Curve, Target
from vpa2box.projection.request import WESTERN_BLUEFIN, Request
from vpa2box.text.outputs import Outputs

_CURVES = {
    "two-line": Curve.HINGE_AT_MEAN,
    "beverton-holt": Curve.BEVERTON_HOLT,
    "ricker": Curve.RICKER,
    "resample": Curve.RESAMPLED,
}
_SEXES = {"1": (0,), "2": (1,), "both": (0, 1)}


def _catches(text: str) -> tuple[tuple[float, ...], ...]:
    words = text.split(",")
    if any(len(word) > 1 and word[0] == "0" and word[1].isdigit() for word in words):
        raise argparse.ArgumentTypeError(
            f"commas separate the catches, so write {text!r} with no thousands commas"
        )
    return tuple(tuple(map(within(0, 1e12), word.split(":"))) for word in words)


def _fishing(text: str) -> tuple[float | Target, ...]:
    named = {target.label().lower(): target for target in Target}

    def parse(word: str) -> float | Target:
        if word[:1].isalpha() and word not in named:
            raise argparse.ArgumentTypeError(f"{word!r} is not one of {', '.join(t.label() for t in Target)}")
        return named.get(word) or within(0, 10)(word)

    return tuple(parse(word.strip().lower()) for word in text.split(","))


def _weights(text: str) -> tuple[float, ...]:
    return tuple(map(within(1e-9, 1e9), text.split(",")))


def _growth(text: str) -> Growth:
    if text == "western-bluefin":
        return WESTERN_BLUEFIN
    values = tuple(map(within(-1e9, 1e9), text.split(",")))
    if len(values) != 5 or min(values[:2] + values[3:]) <= 0:
        raise argparse.ArgumentTypeError("expected LINF,K,T0,A,B, all but T0 above 0; or western-bluefin")
    length, rate, origin, factor, power = values
    return replace(
        WESTERN_BLUEFIN,
        asymptote=length,
        rate=rate,
        age_at_zero=origin,
        weight_factor=factor,
        weight_exponent=power,
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Most destinations are named for the fields of `Request`, whose defaults then apply."""
    add = parser.add_argument
    add("control", metavar="CONTROL", help="a VPA-2BOX control file")
    add("--out", type=Path, metavar="DIR", help="where to write (default: the current folder)")
    add("--pro2box-files", action="store_true", help="also write PRO-2BOX's .OUT and .STA files")
    add("--confidence", type=within(1, 100), metavar="PERCENT", help="width of the limits (80)")
    add_quiet_flag(parser)

    add = parser.add_argument_group("scenarios").add_argument
    add("--catch", dest="catches", type=_catches, metavar="T,T...", help="tonnes a year; T:T for two stocks")
    add("--f", dest="fishing", type=_fishing, metavar="F,F...", help="apical Fs, or Fmsy, F0.1, Fcurrent...")
    add(
        "--interim",
        dest="interim_catches",
        type=_catches,
        metavar="T,T...",
        help="catches of the first years",
    )
    add("--years", type=within(1, MAX_YEARS, int), metavar="N", help="years to project (20)")
    add("--highest-f", type=within(0, 10), metavar="F", help="the cap on F under a quota (2)")

    add = parser.add_argument_group("fit and bootstrap").add_argument
    add(
        "--replicates",
        type=within(0, MAX_REPLICATES, int),
        metavar="N",
        help="(the control file's, else 500)",
    )
    add("--bootstrap", choices=("parametric", "residuals"), help="(the control file's, else parametric)")
    add(
        "--f-ratio-noise",
        type=within(0, 5),
        metavar="SD",
        help="on fixed F ratios (0.4 before 1975, then 0.25)",
    )
    add("--two-line-penalty", action="store_true", help="fit the VPA with a two-line stock-recruit penalty")
    add_model_flags(parser)
    add_executor_flags(parser)

    add = parser.add_argument_group("recruitment").add_argument
    add("--recruitment", choices=_CURVES, default="two-line", help="(two-line)")
    add("--autocorrelation", type=within(-0.99, 0.99), metavar="RHO", help="(0.5 for Beverton-Holt, else 0)")
    add("--fit-autocorrelation", action="store_true", help="estimate it in each replicate")
    add(
        "--replace",
        dest="replaced_recruitments",
        type=within(0, MAX_YEARS, int),
        metavar="N",
        help="last recruitments to replace (3)",
    )
    span: dict[str, Any] = {"type": year_range, "metavar": "FIRST-LAST"}
    add("--recruit-years", **span, help="recruitments to fit (all that are not replaced)")
    add("--hinge-years", **span, help="their mean SSB is the hinge (the five lowest in a row)")
    add("--cap-years", **span, help="their mean recruitment caps a smooth curve (the highest recruitment)")

    add = parser.add_argument_group("biology and fishery").add_argument
    add("--selectivity-years", **span, help="(4 to 2 years before the last)")
    add(
        "--growth",
        type=_growth,
        metavar="LINF,K,T0,A,B",
        help="for the plus group's weight; or western-bluefin",
    )
    add("--catch-weights", type=_weights, metavar="W,W...", help="kg at each age (the spawners' weights)")
    add("--sexes", choices=_SEXES, help="the two zones are sexes; this one produces the recruits")


def _request(arguments: argparse.Namespace) -> Request:
    given: dict[str, Any] = vars(arguments) | {
        "curve": _CURVES[arguments.recruitment],
        "parametric": arguments.bootstrap and arguments.bootstrap == "parametric",
        "limiting_sexes": _SEXES.get(arguments.sexes),
    }
    return Request(
        **{field.name: given[field.name] for field in fields(Request) if given[field.name] is not None}
    )


def run(arguments: argparse.Namespace) -> int:
    folder, inputs, request = (
        output_folder(arguments.out),
        load_beside(arguments.control),
        _request(arguments),
    )
    warn(inputs.warnings)
    if arguments.scheduler and arguments.search != "gradient":
        raise InputError("--scheduler needs --search gradient: the simplex's fits share one random stream")

    from vpa2box.projection.from_vpa import check_projection_request, projection_from_vpa
    from vpa2box.projection.page import PAGE, headline, write_projection_report
    from vpa2box.projection.pro2box import write_results
    from vpa2box.projection.vpa_runs import replicate_count, start_vpa, usable_runs

    count, ledger = replicate_count(inputs.assessment, request), Ledger(corrected=True)
    check_projection_request(inputs.assessment, request, count)
    announce_compilation(arguments.quiet)
    with executor_and_progress(arguments) as (executor, bar):
        vpa = start_vpa(inputs.assessment, request, arguments.search, arguments.corrected, executor)
        # Whatever is wrong with the request shows now, not after the bootstrap.
        projection_from_vpa(vpa.base, [vpa.estimate], request, Ledger())
        runs = usable_runs(vpa, count, ledger, partial(bar, "bootstraps", total=count))
    projection = projection_from_vpa(vpa.base, runs, request, ledger)
    outcome = project_with_progress(projection, ledger, arguments.quiet)
    with Outputs(folder, inputs.paths) as outputs:
        if arguments.pro2box_files:
            write_results(outcome, outputs, ledger)
        write_projection_report(outcome, ledger, inputs.assessment.control.title, outputs)
    print_warnings(ledger, outputs)
    if not arguments.quiet:
        print(*headline(outcome), f"Wrote {outputs.path(PAGE)} and its tables", sep="\n")
    return 0
