"""A diagnosis: one run's results and checks as tables, and its saved form."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import Any

from pandas import DataFrame

from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.text.json_text import heading, json_text, write_json
from vpa2box.text.sources import decode, read_bytes

FORMAT_VERSION = 1
_TRENDS = "spawning_biomass recruitment apical_f"
_LIMITS = " ".join(f"{name}_lower {name}_upper" for name in _TRENDS.split())
COLUMNS = MappingProxyType(
    {
        "stocks": "stock title",
        "by_year": f"stock year {_TRENDS} expected_recruitment {_LIMITS}",
        "by_age": "stock year age fishing_mortality numbers_by_area numbers_by_stock catch mixing",
        "index_fits": "stock index title units lognormal year observed predicted residual standard_deviation",
        "selectivity": "stock index year age selectivity",
        "tag_fits": "cohort release_area area years_out at_end observed predicted",
        "residuals": "stock index title lognormal points rmse runs runs_p_value weight",
        "goodness_of_fit": "parameters data_count aic aicc aicc_subsets deviance degrees_of_freedom p_value",
        "angular_deviation": "stock year degrees suggested_sigma",
        "peels": "peel stock quantity year value problem",
        "mohn_rho": "stock quantity peels rho rho_absolute terms signed_sum absolute_sum",
        "hindcasts": "stock index title lognormal year observed predicted naive problem",
        "hindcast_skill": "stock index title points model_error naive_error mase",
        "jitter": f"start stock objective change {_TRENDS} problem",
        "leave_one_out": f"index_stock index title stock year {_TRENDS} problem",
        "profiles": "profile base_value value component objective change spawning_biomass problem",
        "surface": "stock age m_multiple natural_mortality target_f terminal_f change problem",
    }
)
_TEXTS = "title units quantity problem profile component"
_WHOLE = (
    "stock year age index cohort release_area area years_out points runs peel peels terms start index_stock"
)
_KINDS = MappingProxyType(
    dict.fromkeys(_TEXTS.split(), str)
    | dict.fromkeys(_WHOLE.split(), int)
    | {"lognormal": bool, "at_end": bool}
)


def table_of(name: str, rows: Iterable[tuple]) -> DataFrame:
    columns = COLUMNS[name].split()
    kinds: dict[str, Any] = {column: _KINDS.get(column, float) for column in columns}
    return DataFrame(list(rows), columns=columns).astype(kinds)


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """`tables` has those of `COLUMNS` that were made; `diagnosis[name]` is empty for the others.

    `converged` is None for an archived result, which does not say. `penalty_sigma` is that of the
    vulnerability penalty, if one is known to be in use.
    """

    title: str
    objective: float
    converged: bool | None
    tables: Mapping[str, DataFrame]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    penalty_sigma: float | None = None
    made_from: Mapping[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> DataFrame:
        return self.tables[name] if name in self.tables else table_of(name, ())


def _content(diagnosis: Diagnosis) -> dict[str, Any]:
    content = heading("diagnosis") | {"format_version": FORMAT_VERSION} | vars(diagnosis)
    tables = {name: table.to_dict("list") for name, table in diagnosis.tables.items()}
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


def _read_table(name: str, columns: Mapping[str, object]) -> DataFrame:
    lists = [
        _list_of(columns.get(column), _KINDS.get(column, float), f"column {column} of table {name}")
        for column in COLUMNS[name].split()
    ]
    if len(set(map(len, lists))) > 1:
        raise ValueError(f"the columns of table {name} differ in length")
    return table_of(name, zip(*lists, strict=True))


def _from_json(content: Any) -> Diagnosis:
    if not isinstance(content, dict) or content.get("format") != "vpa2box-diagnosis":
        raise ValueError("this JSON is not a diagnosis; `vpa2box diagnose` writes one")
    if (version := content.get("format_version")) != FORMAT_VERSION:
        raise ValueError(f"this diagnosis has format version {version}; this release reads {FORMAT_VERSION}")
    saved = content.get("tables")
    if not isinstance(saved, dict) or not all(isinstance(table, dict) for table in saved.values()):
        raise ValueError("its tables are missing or damaged")
    tables = {name: _read_table(name, saved[name]) for name in COLUMNS if name in saved}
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
    return Diagnosis(
        title, objective, converged, tables, warnings, notes, sigma, content.get("made_from", {})
    )


def read_diagnosis(path: str | Path) -> Diagnosis:
    text = decode(read_bytes(Path(path)), str(path))
    try:
        return _from_json(json.loads(text))
    except json.JSONDecodeError as error:
        raise InputError(
            Problem(f"this is not JSON: {error.msg}", Location(str(path), error.lineno))
        ) from error
    except (ValueError, OverflowError, RecursionError) as error:
        raise InputError(Problem(str(error), Location(str(path)))) from error
