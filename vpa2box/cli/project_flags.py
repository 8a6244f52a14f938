"""The flags that say what to project, for every command that projects a VPA."""

import argparse
from collections.abc import Callable
from typing import Any

from vpa2box.cli.values import count, several, within, year_range
from vpa2box.model.errors import InputError
from vpa2box.projection.options import CURVES, OPTIONS, RANGES, SEXES, growth_curve, named_recruitment
from vpa2box.projection.references import named_f


def number_for(option: str) -> Callable[[str], float]:
    low, high, _ = RANGES[option]
    return (
        count(int(high), int(low))
        if option in ("years", "replace", "replicates")
        else within(*RANGES[option])
    )


def _as_flag(read: Callable[[Any], Any]) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            return read(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse


def _catches(text: str) -> tuple[tuple[float, ...], ...]:
    words = text.replace(":", ",").split(",")
    if any(len(word) > 1 and word[0] == "0" and word[1].isdigit() for word in words):
        raise argparse.ArgumentTypeError(
            f"commas separate the catches, so write {text!r} with no thousands commas"
        )
    return several(several(number_for("catch"), ":"))(text)


def _fishing(word: str) -> float | str:
    named = any(letter in word.lower() for letter in "fm")
    return named_f(word, current=True) if named else number_for("f")(word)


def _growth(text: str) -> object:
    return growth_curve(text if text[:1].isalpha() else several(within(-1e9, 1e9))(text))


def add_reference_flag(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--reference",
        type=_as_flag(named_f),
        metavar="NAME",
        help="measure status against Fmsy (the default), Fmax, F0.1 or an SPR level such as F30%%",
    )


def add_projection_flags(parser: argparse.ArgumentParser) -> None:
    """Each destination is a keyword of `project`, and is None unless its flag is given."""
    group = parser.add_argument_group("scenarios and reference")
    add = group.add_argument
    add("--catch", type=_catches, metavar="T,T...", help="tonnes a year in each scenario; T:T for two stocks")
    add(
        "--f",
        type=several(_as_flag(_fishing)),
        metavar="F,F...",
        help="apical Fs, or Fmsy, F0.1, Fcurrent...",
    )
    add("--interim", type=_catches, metavar="T,T...", help="catches already set for the first years")
    add("--years", type=number_for("years"), metavar="N", help="years to project (default: 20)")
    add(
        "--highest-f",
        type=number_for("highest_f"),
        metavar="F",
        help="the limit on F under a quota (default: 2)",
    )
    add_reference_flag(group)
    add(
        "--confidence",
        type=number_for("confidence"),
        metavar="PERCENT",
        help="width of projected limits (default: 80)",
    )

    add = parser.add_argument_group("recruitment").add_argument
    add(
        "--recruitment",
        type=several(_as_flag(named_recruitment)),
        action="extend",
        metavar="NAME,NAME...",
        help=f"{', '.join(CURVES)}; the first is the default. Several are pooled, and each may have its own "
        "years, as in resample:1990-2004",
    )
    add(
        "--weights",
        type=several(number_for("weights")),
        metavar="W,W...",
        help="of the runs or recruitments that are pooled (default: equal)",
    )
    add(
        "--autocorrelation",
        type=number_for("autocorrelation"),
        metavar="RHO",
        help="of recruitment (default: 0.5 for Beverton-Holt, else 0)",
    )
    add("--fit-autocorrelation", action="store_true", default=None, help="estimate it in each replicate")
    add(
        "--replace",
        type=number_for("replace"),
        metavar="N",
        help="last recruitments to take from the curve (default: 3; ADAPT: 0)",
    )
    span: dict[str, Any] = {"type": year_range, "metavar": "FIRST-LAST"}
    add(
        "--recruit-years", **span, help="recruitments to fit or resample (default: all that are not replaced)"
    )
    add(
        "--hinge-years",
        **span,
        help="their mean SSB is the two-line hinge (default: the five lowest in a row)",
    )
    add(
        "--cap-years",
        **span,
        help="their mean recruitment caps a smooth curve (default: the highest recruitment)",
    )

    add = parser.add_argument_group("biology and fishery").add_argument
    add(
        "--selectivity-years",
        **span,
        help="for selectivity and current F (default: 4 to 2 years before the last; ADAPT: the last 3)",
    )
    add(
        "--growth",
        type=_as_flag(_growth),
        metavar="LINF,K,T0,A,B",
        help="for the plus group's weight; or western-bluefin",
    )
    add(
        "--catch-weights",
        type=several(number_for("catch_weights")),
        metavar="W,W...",
        help="kg at each age in the catch (default: the spawners' weights)",
    )
    add("--sexes", choices=tuple(SEXES), help="the two zones are sexes, and this one produces the recruits")


def projection_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `project` that these flags gave. The seed is each command's own flag."""
    return {
        name: value for name in OPTIONS if name != "seed" and (value := getattr(arguments, name)) is not None
    }
