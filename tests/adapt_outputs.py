"""How far two folders of ADAPT's outputs are apart."""

import re

import numpy as np

from vpa2box.formats.adapt.readers import SURVIVORS, has_invalid_errors, read_adapt_output
from vpa2box.formats.printed import Line

# The largest relative difference allowed; peels get twice as much, except in their standard errors.
LIMITS = {"N": 0.001, "F": 0.001, "SSB": 0.001, "q": 0.001, "standard errors": 0.01}


def read(path):
    texts = path.read_text("cp1252").split("\n")
    return read_adapt_output([Line(str(path), n, text) for n, text in enumerate(texts, 1)])


def _gap(ours, theirs):
    assert ours.shape == theirs.shape
    return float(
        np.abs(ours - theirs)[theirs == 0].max(initial=0)
        + np.abs(ours[theirs != 0] / theirs[theirs != 0] - 1).max()
    )


def differences(ours, theirs, stem):
    """By `LIMITS`' names, as far as `theirs` has the files. The executable's invalid errors are left out."""

    def both(suffix, table):
        return (read(folder / f"{stem}.{suffix}").table(table) for folder in (ours, theirs))

    found = {"N": _gap(*(table.values for table in both("PP2", "N")))}
    if (theirs / f"{stem}.AUX").exists():
        found["F"] = _gap(*(table.values for table in both("AUX", "F")))
        found["SSB"] = _gap(*(table.values.sum(axis=0) for table in both("AUX", "spawning biomass")))
    if (theirs / f"{stem}.OUT").exists():
        found["q"] = _gap(*(table.column("q") for table in both("OUT", "catchability")))
        survivors = list(both("OUT", SURVIVORS))
        if not has_invalid_errors(survivors[1]):
            found["standard errors"] = _gap(*(table.column("standard error") for table in survivors))
    return found


def _tolerance(stem):
    return LIMITS["N"] * (2 if "_R_" in stem else 1)


def unlike_tables(ours, theirs, stem):
    """The names of the tables that differ, in every file of a run that `theirs` has."""
    names = [f"{stem}.{suffix}" for suffix in ("OUT", "PP2", "AUX", "CV", "RSD")]
    unlike, tolerance = [], _tolerance(stem)
    for name in (name for name in names if (theirs / name).exists()):
        for own, other in zip(read(ours / name).tables, read(theirs / name).tables, strict=True):
            gaps = np.abs(own.values - other.values)
            if (gaps > tolerance * np.abs(other.values) + other.steps).any() or own.notes != other.notes:
                unlike.append(f"{other.name} in {name}")
    return unlike


def too_large(found, stem):
    return {name: gap for name, gap in found.items() if not gap <= max(LIMITS[name], _tolerance(stem))}


def layout(path):
    """The lines without their digits, signs and date, so that only words and columns are left."""
    lines = path.read_text("cp1252").split("\n")
    kept = (line for line in lines if not line.startswith(" Date of Run"))
    return [re.sub(r"[-+ ]*[\d*]+", lambda match: "9" * len(match[0]), line) for line in kept]
