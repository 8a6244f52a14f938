"""`vpa2box crosscheck`: CAL, CAGEAN and CATCHEM on a VPA's data, or on a fleet file."""

import argparse
from dataclasses import fields
from pathlib import Path

from vpa2box.alternatives.estimates import Crosscheck
from vpa2box.alternatives.fleets.file import read_fleets
from vpa2box.alternatives.settings import (
    POSITIVE_RANGE,
    WEIGHTINGS,
    Cagean,
    Cal,
    Catchem,
    Settings,
    check_crosscheck,
)
from vpa2box.cli.console import executor_and_progress, warn
from vpa2box.cli.flags import add_executor_flags, add_model_flags, add_output_flags
from vpa2box.cli.jobs import base_fit, load_and_warn, prepare_outputs, report_written, write_page
from vpa2box.cli.values import count, several, within
from vpa2box.model.errors import FitError, InputError
from vpa2box.model.limits import MAX_AGES, MAX_REPLICATES, MAX_SEED
from vpa2box.text.csv_text import csv_bytes

_MODELS: dict[str, type[Settings]] = {"cal": Cal, "cagean": Cagean, "catchem": Catchem}
_POSITIVE = within(*POSITIVE_RANGE)


def _models(text: str) -> list[str]:
    names = list(_MODELS) if text.lower() == "all" else text.lower().split(",")
    if not set(names) <= _MODELS.keys():
        raise argparse.ArgumentTypeError(f"choose from {', '.join(_MODELS)} or all, not {text!r}")
    return names


def _years(text: str) -> tuple[int, ...]:
    return () if text == "none" else several(within(0, 9999, int))(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The models' flags are named for the fields of their settings, whose defaults then apply."""
    add = parser.add_argument
    add("control", metavar="CONTROL", help="a VPA-2BOX control file, or a fleet file (.toml) on its own")
    add(
        "--model",
        type=_models,
        nargs="+",
        action="extend",
        help="cal, cagean, catchem, or several of them (default: all)",
    )
    add("--fleets", type=Path, metavar="TOML", help="fit CAGEAN and CATCHEM to this fleet file")
    add_output_flags(parser, with_figures=True)
    add_model_flags(parser, default_search="gradient")
    add_executor_flags(parser)

    add = parser.add_argument_group("CAL").add_argument
    add(
        "--partial-recruitment",
        type=several(_POSITIVE),
        metavar="P,P...",
        help="relative F at each age in the last year (default: the VPA's)",
    )
    add(
        "--weighting",
        choices=WEIGHTINGS,
        help="weight each index by 1 / its residual variance (the default), equally, by its fleet's share "
        "of the catch, or 1 or 0 by ICCAT's criteria of that year",
    )
    add(
        "--index-weights",
        type=several(within(0, POSITIVE_RANGE[1])),
        metavar="W,W...",
        help="your own weight for each index of the data file; 0 leaves one out",
    )
    add(
        "--estimate-m",
        action="store_true",
        default=None,
        help="estimate one factor on M at all ages, and map the sum of squares over M and terminal F",
    )
    add("--estimate-exponent", action="store_true", default=None, help="estimate b in index = q N^b")

    add = parser.add_argument_group("CAGEAN and CATCHEM").add_argument
    add(
        "--blocks",
        type=_years,
        metavar="YEAR,...",
        help="years in which fleets that have no index start a new selectivity, or the word none",
    )
    add(
        "--flat-from",
        type=count(MAX_AGES, lowest=0),
        metavar="AGE",
        help="give this age and all older ones the same selectivity",
    )

    add = parser.add_argument_group("CAGEAN").add_argument
    add(
        "--effort-weight",
        type=_POSITIVE,
        metavar="W",
        help="weight of an effort value, relative to one catch at age (default: 1)",
    )
    add(
        "--catchability-blocks",
        type=_years,
        metavar="YEAR,...",
        help="years in which every effort series and index starts a new catchability",
    )
    add(
        "--stock-recruit-weight",
        type=_POSITIVE,
        metavar="W",
        help="pull recruitment towards a Beverton-Holt curve, with this weight",
    )
    add(
        "--bootstraps",
        type=count(MAX_REPLICATES, lowest=0),
        metavar="N",
        help="replicates for 95%% intervals (default: none)",
    )
    add(
        "--seed",
        type=within(-MAX_SEED, MAX_SEED, int),
        metavar="N",
        help="seed of the bootstrap (default: 1)",
    )

    add = parser.add_argument_group("CATCHEM").add_argument
    add("--catch-cv", type=_POSITIVE, metavar="CV", help="CV of each fleet's average catch (default: 0.05)")
    add(
        "--estimate-catch-cv",
        action="store_true",
        default=None,
        help="estimate that CV, as one value for all fleets",
    )
    add(
        "--index-cv",
        type=_POSITIVE,
        metavar="CV",
        help="CV of every index value (default: the VPA's or the fleet file's)",
    )
    add(
        "--largest-sample",
        type=_POSITIVE,
        metavar="N",
        help="count no age sample as more than this many fish (default: 200)",
    )


def _settings(arguments: argparse.Namespace, has_vpa: bool) -> list[Settings]:
    default = [name for name in _MODELS if has_vpa or name != "cal"]
    names = {name for group in arguments.model or [default] for name in group}
    given = {
        name: {f.name: value for f in fields(kind) if (value := getattr(arguments, f.name)) is not None}
        for name, kind in _MODELS.items()
    }
    used = {flag for name in names for flag in given[name]}
    for name, flags in given.items():
        for flag in sorted(flags.keys() - used):
            raise InputError(f"--{flag.replace('_', '-')} is for {name.upper()}, which is not being fitted")
    return [kind(**given[name]) for name, kind in _MODELS.items() if name in names]


def run(arguments: argparse.Namespace) -> int:
    alone = arguments.control.lower().endswith(".toml")
    if alone and arguments.fleets:
        raise InputError("give one fleet file: --fleets goes with a control file")
    models = _settings(arguments, has_vpa=not alone)
    inputs = None if alone else load_and_warn(arguments.control)
    fleet_path = Path(arguments.control) if alone else arguments.fleets
    fleets, fleet_paths = read_fleets(fleet_path) if fleet_path else (None, ())
    check_crosscheck(inputs.assessment if inputs else None, models, fleets)
    read = (*(inputs.paths if inputs else ()), *fleet_paths)
    name = f"{read[0].stem}-crosscheck"
    outputs = prepare_outputs(
        arguments.out, read, f"{name}.html", *(f"{name}-*.{kind}" for kind in ("csv", "png", "svg"))
    )

    from vpa2box.alternatives import crosscheck
    from vpa2box.alternatives.tables import crosscheck_tables, summary, terminal_table
    from vpa2box.alternatives.view import page_of

    vpa = base_fit(inputs, arguments, arguments.search) if inputs else None
    with executor_and_progress(arguments) as (executor, bar):
        result = crosscheck(vpa, models, fleets=fleets, executor=executor, progress=bar)
    if not result.alternatives:
        raise FitError("; ".join(result.failures))
    with outputs:
        write_page(outputs, name, *page_of(result), arguments.figures)
        for key, table in crosscheck_tables(result).items():
            outputs.write(f"{name}-{key}.csv", csv_bytes(table))
    if not arguments.quiet:
        print(*terminal_table(summary(result)), sep="\n", flush=True)
    report_written(outputs, arguments.quiet)
    _print_remarks(result, arguments.quiet)
    return 0 if not result.failures and all(own.converged for own in result.alternatives) else 1


def _print_remarks(result: Crosscheck, quiet: bool) -> None:
    models_by_note: dict[str, list[str]] = {}
    for own in () if quiet else result.estimates:
        for note in own.notes:
            models_by_note.setdefault(note, []).append(own.model)
    warn((f"{', '.join(models)}: {note}" for note, models in models_by_note.items()), prefix="note: ")
    warn(f"{own.model}: {warning}" for own in result.estimates for warning in own.warnings)
    warn(result.failures, prefix="error: ")
