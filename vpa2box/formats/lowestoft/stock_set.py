"""Finding the files of a Lowestoft set: by its index file, or by the names that SAM gives them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vpa2box.formats.lowestoft.files import BY_YEAR, AgeTable, FleetTable, Lines, read_fleets, read_table
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.extension.account import Account
from vpa2box.text import tokens
from vpa2box.text.sources import files_in, find_file

# In an index file's order: SAM's name, and what the file holds.
QUANTITIES = {
    "la": "landed weights",
    "cn": "catch numbers",
    "cw": "catch weights",
    "sw": "stock weights",
    "nm": "values of M",
    "mo": "maturities",
    "pf": "fractions of F before spawning",
    "pm": "fractions of M before spawning",
}
FLEETS = "survey"
# FLCore's further files, where the standard ones hold the landings only.
_EXTRA_CODES = {22: "dn", 23: "dw", 25: "cn", 26: "cw"}
_LARGEST_INDEX_FILE = 10_000


class LowestoftSet(NamedTuple):
    """`tables` are by SAM's names. `source` is the folder or the index file."""

    source: Path
    tables: Mapping[str, AgeTable]
    fleets: list[FleetTable]


def _listed_names(path: Path) -> list[Location] | None:
    """The lines of an index file after its title and sex code; None for any other file."""
    try:
        if path.stat().st_size > _LARGEST_INDEX_FILE:
            return None
        lines, names = Lines(path, []), []
        if not re.fullmatch(r"\d", tokens.trimmed(lines.take("").text).strip()):
            return None
        while lines:
            names.append(lines.take(""))
    except (InputError, OSError):
        return None
    return (
        names
        if len(names) > 2 and not any(tokens.parse_real(n.text.split()[0]) is not None for n in names[:3])
        else None
    )


def _sam_files(folder: Path) -> dict[str, Path]:
    """cn.dat, cw.dat and so on, all with the catch file's prefix."""
    paths = {path.name.lower(): path for path in files_in(folder)}
    prefixes = [match[1] for name in paths if (match := re.fullmatch(r"(|.*[_-])cn\.dat", name))]
    if len(prefixes) > 1:
        names = ", ".join(paths[f"{prefix}cn.dat"].name for prefix in prefixes)
        raise InputError(
            Problem(f"there are several sets ({names}); give each a folder", Location(str(folder)))
        )
    found = {}
    for prefix in prefixes:
        for key in (*QUANTITIES, FLEETS):
            variants = [
                path
                for name, path in paths.items()
                if re.fullmatch(rf"{re.escape(prefix)}{key}_.*\.dat", name)
            ]
            if path := paths.get(f"{prefix}{key}.dat") or (variants[0] if len(variants) == 1 else None):
                found[key] = path
    return found


def is_lowestoft(source: Path) -> bool:
    if source.is_dir():
        return bool(_sam_files(source)) or any(map(_listed_names, files_in(source)))
    return _listed_names(source) is not None


def _header(path: Path) -> list[list[float]]:
    """The numbers of the four lines after the title."""
    lines = Lines(path, [])
    rows: list[list[float]] = []
    while lines and len(rows) < 4:
        values = map(tokens.parse_real, (word.text for word in tokens.split(lines.take("").text)))
        rows.append([value for value in values if value is not None])
    return rows + [[]] * (4 - len(rows))


def refuse_lowestoft(path: Path) -> None:
    """A set's index file or one of its tables, given where a program's input file belongs."""
    try:
        is_table = [len(row) for row in _header(path)] == [2, 2, 2, 1]
    except (InputError, OSError):
        return
    if is_table or _listed_names(path):
        cause = (
            "this is part of a Lowestoft set, which has no model settings; make a set that can be run with"
        )
        command = f"vpa2box convert {path.parent if is_table else path} NEW --to adapt"
        raise InputError(Problem(f"{cause} `{command}`", Location(str(path))))


def _indexed_files(index: Path, account: Account) -> dict[str, Path]:
    paths: list[Path | None] = []
    for line in _listed_names(index) or ():
        name = tokens.trimmed(line.text).strip().strip("'\"")
        path = find_file(name, [index.parent]) if name.strip("*") else None
        if path is None and name.strip("*"):
            raise InputError(Problem(f"the file {name[:200]!r} is not found", line))
        paths.append(path)
    if paths[0] and _header(paths[0])[3][:1] != [BY_YEAR] and (*paths, None).index(None) != len(QUANTITIES):
        paths.insert(0, None)  # some lists leave the landed weights out
    found = {key: path for key, path in zip(QUANTITIES, paths, strict=False) if path}
    for path in filter(None, paths[len(QUANTITIES) :]):
        codes = _header(path)[0]
        if len(codes) == 1 and FLEETS not in found:
            found[FLEETS] = path
        elif len(codes) > 1 and codes[1] in _EXTRA_CODES:
            found[_EXTRA_CODES[int(codes[1])]] = path
            found |= {"total": path} if codes[1] == 25 else {}
        else:
            account.notes.append(f"{path.name} is not used.")
    if found.pop("total", None):
        account.notes.append(f"The catch is the total in {found['cn'].name}, not the landings alone.")
        found = {key: path for key, path in found.items() if key not in ("la", "dn", "dw")}
    if FLEETS not in found and (beside := _sam_files(index.parent).get(FLEETS)):
        found[FLEETS] = beside
    return found


def _files(source: Path, account: Account) -> dict[str, Path]:
    if not source.is_dir():
        return _indexed_files(source, account)
    if found := _sam_files(source):
        for key, path in found.items():
            if not path.name.lower().endswith(f"{key}.dat"):
                account.warn(f"there is no {key}.dat, so {path.name} is read in its place")
        return found
    indices = [path for path in files_in(source) if _listed_names(path)]
    if len(indices) != 1:
        names = ", ".join(path.name for path in indices) or "none"
        raise InputError(Problem(f"name the index file to convert (found: {names})", Location(str(source))))
    return _indexed_files(indices[0], account)


def _with_discards(tables: dict[str, AgeTable], account: Account) -> None:
    landed, discarded = tables["cn"], tables.pop("dn")
    parts = [landed, discarded, tables.get("cw", landed), tables.get("dw", tables.get("cw", landed))]
    if len({(table.years, table.ages) for table in parts}) > 1:
        raise InputError(Problem("the discards must cover the landings' years and ages", discarded.location))
    total = landed.values + discarded.values
    if "cw" in tables:
        weight = np.nansum([landed.values * parts[2].values, discarded.values * parts[3].values], axis=0)
        tables["cw"] = parts[2]._replace(
            values=np.divide(weight, total, out=parts[2].values.copy(), where=total > 0)
        )
    tables["cn"] = landed._replace(values=total)
    tables.pop("la", None)
    account.notes.append("The catch is the landings and the discards together.")


def read_set(source: Path, account: Account) -> LowestoftSet:
    """Raises `InputError` with the first fault of each file."""
    paths = _files(source, account)
    tables, fleets = {}, []
    errors: list[Problem] = []
    names = {**QUANTITIES, "dn": "discard numbers", "dw": "discard weights"}
    for key, path in paths.items():
        try:
            if key == FLEETS:
                fleets = read_fleets(path, account.warnings)
            else:
                tables[key] = read_table(path, names[key], account.warnings)
        except InputError as error:
            errors += error.problems
    if errors:
        raise InputError(*errors)
    if "dn" in tables and "cn" in tables:
        _with_discards(tables, account)
    return LowestoftSet(source, tables, fleets)
