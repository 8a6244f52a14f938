"""A diagnosis as a JSON file, with each table as a list for each column."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pandas import DataFrame

from vpa2box.diagnostics.diagnosis import (
    COLUMNS,
    FORMAT_VERSION,
    VERSION_1_COLUMNS,
    Diagnosis,
    kind_of_column,
    table_of,
)
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.text.json_text import heading, json_text, write_json
from vpa2box.text.sources import decode, read_bytes


def version_of(diagnosis: Diagnosis) -> int:
    """One that was read from version 1 keeps that version's meanings: its `p_value` is the deviance's,
    and a scaled index that is not lognormal is in scaled units."""
    return 1 if diagnosis.made_from.get("format_version") == 1 else FORMAT_VERSION


def _content(diagnosis: Diagnosis) -> dict[str, Any]:
    content = heading("diagnosis") | {"format_version": version_of(diagnosis)} | vars(diagnosis)
    tables = {name: diagnosis[name].to_dict("list") for name in diagnosis.tables}
    del content["tables"]
    return content | {"tables": tables}


def diagnosis_bytes(diagnosis: Diagnosis) -> bytes:
    return (json_text(_content(diagnosis)) + "\n").encode()


def write_diagnosis(diagnosis: Diagnosis, path: str | Path) -> None:
    """As JSON, which `vpa2box report` reads."""
    write_json(Path(path), _content(diagnosis))


def _is_kind(value: object, kind: type) -> bool:
    return (value is None or type(value) in (int, float)) if kind is float else type(value) is kind


def _list_of(values: object, kind: type, what: str) -> list:
    if not isinstance(values, list) or not all(_is_kind(value, kind) for value in values):
        raise ValueError(f"{what} is missing, or holds something other than {kind.__name__} values")
    return values


def _read_table(name: str, columns: Mapping[str, object], version: int) -> DataFrame:
    lists = [
        _list_of(columns.get(column), kind_of_column(column), f"column {column} of table {name}")
        for column in (VERSION_1_COLUMNS if version == 1 else COLUMNS)[name]
    ]
    if len(set(map(len, lists))) > 1:
        raise ValueError(f"the columns of table {name} differ in length")
    return table_of(name, zip(*lists, strict=True))


def _made_from(content: dict) -> dict[str, Any]:
    made_from = content.get("made_from", {})
    if not isinstance(made_from, dict):
        raise ValueError("made_from is damaged")
    _list_of(made_from.get("inputs", []), dict, "the list of input files")
    if content["format_version"] == 1:
        made_from = {"program": content.get("program", {}), "format_version": 1, **made_from}
    _list_of([made_from.get("program", {})], dict, "the program's description")
    return made_from


def _from_json(content: Any) -> Diagnosis:
    if not isinstance(content, dict) or content.get("format") != "vpa2box-diagnosis":
        raise ValueError("this JSON is not a diagnosis; `vpa2box diagnose` writes one")
    if (version := content.get("format_version")) not in (1, FORMAT_VERSION):
        raise ValueError(
            f"this diagnosis has format version {version}; this release reads 1 and {FORMAT_VERSION}"
        )
    saved = content.get("tables")
    if not isinstance(saved, dict) or not all(isinstance(table, dict) for table in saved.values()):
        raise ValueError("its tables are missing or damaged")
    tables = {name: _read_table(name, saved[name], version) for name in COLUMNS if name in saved}
    for name in ("stocks", "by_year", "by_age"):
        if name not in tables or tables[name].empty:
            raise ValueError(f"table {name} is missing or empty")
    for name, table in tables.items():
        if "stock" in table and not table["stock"].isin(tables["stocks"]["stock"]).all():
            raise ValueError(f"table {name} has a stock that is not in table stocks")
    (title,) = _list_of([content.get("title")], str, "the title")
    objective, sigma = (_list_of([content.get(key)], float, key)[0] for key in ("objective", "penalty_sigma"))
    warnings, notes = (tuple(_list_of(content.get(key), str, key)) for key in ("warnings", "notes"))
    converged = content.get("converged") if type(content.get("converged")) is bool else None
    objective = float("nan" if objective is None else objective)
    return Diagnosis(title, objective, converged, tables, warnings, notes, sigma, _made_from(content))


def read_diagnosis(path: str | Path) -> Diagnosis:
    """What `write_diagnosis` or `vpa2box diagnose` wrote, in this release or an earlier one."""
    text = decode(read_bytes(Path(path)), str(path))
    try:
        return _from_json(json.loads(text))
    except json.JSONDecodeError as error:
        raise InputError(
            Problem(f"this is not JSON: {error.msg}", Location(str(path), error.lineno))
        ) from error
    except (ValueError, OverflowError, RecursionError) as error:
        raise InputError(Problem(str(error), Location(str(path)))) from error
