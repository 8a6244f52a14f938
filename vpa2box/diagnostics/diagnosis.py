"""A diagnosis: one run's results and checks as tables."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any

import numpy as np
from pandas import DataFrame

from vpa2box.diagnostics.checks import BY_NAME
from vpa2box.model.summary import Summarised
from vpa2box.model.verdict import FROM_HESSIAN

FORMAT_VERSION = 2
# `variance_source` starts with one of these, names the parameter that estimates it, or is empty if unknown.
GIVEN, NOT_NORMAL, OWN_RESIDUALS = "given", "not normal", "residuals"
ALL_DEFECTS = "all"  # in the column `defect`: the refit with every defect corrected
_TRENDS = "spawning_biomass recruitment apical_f"
_LIMITS = " ".join(f"{name}_lower {name}_upper" for name in _TRENDS.split())
# Version 1 lacks the columns after a bar.
_LAYOUT = {
    "stocks": "stock title | catch_unit",
    "by_year": f"stock year {_TRENDS} expected_recruitment {_LIMITS} | limits catch_biomass",
    "by_age": "stock year age fishing_mortality numbers_by_area numbers_by_stock catch mixing "
    "| natural_mortality",
    "parameters": "parameter meaning value standard_error lower upper on_bound",
    "index_fits": "stock index title units lognormal year observed predicted residual standard_deviation "
    "| variance_source",
    "selectivity": "stock index year age selectivity",
    "tag_fits": "cohort release_area area years_out at_end observed predicted",
    "defects": "defect effect stock spawning_biomass apical_f "
    "spawning_biomass_change apical_f_change problem",
    "residuals": "stock index title lognormal points rmse runs runs_p_value weight "
    "| lowest_runs_p_value scatter scatter_p_value",
    "goodness_of_fit": "parameters data_count aic aicc aicc_subsets deviance degrees_of_freedom p_value "
    "| chi_square chi_square_freedom",
    "angular_deviation": "stock year degrees suggested_sigma",
    "peels": "peel stock quantity year value problem",
    "mohn_rho": "stock quantity peels rho rho_absolute terms signed_sum absolute_sum",
    "hindcasts": "stock index title lognormal year observed predicted naive problem",
    "hindcast_skill": "stock index title points model_error naive_error mase | p_value",
    "jitter": f"start stock objective change {_TRENDS} problem",
    "leave_one_out": f"index_stock index title stock year {_TRENDS} problem",
    "profiles": "profile base_value value component objective change spawning_biomass problem",
    "surface": "stock age m_multiple natural_mortality target_f terminal_f change problem",
}
COLUMNS = MappingProxyType({name: text.replace("|", "").split() for name, text in _LAYOUT.items()})
VERSION_1_COLUMNS = MappingProxyType({name: text.partition("|")[0].split() for name, text in _LAYOUT.items()})
_TEXTS = "title units quantity problem profile component limits meaning variance_source defect effect"
_WHOLE = (
    "stock year age index cohort release_area area years_out points runs peel peels terms start index_stock "
    "parameter"
)
_KINDS = MappingProxyType(
    dict.fromkeys(_TEXTS.split(), str)
    | dict.fromkeys(_WHOLE.split(), int)
    | dict.fromkeys(("lognormal", "at_end", "on_bound"), bool)
)
_ABOUT_HESSIAN = (
    "The 95% limits come from the Hessian alone. Such limits are too narrow: on simulated data they miss "
    "the truth far more often than 1 time in 20. Do not base advice on them; a bootstrap gives wider ones."
)
_LEFT_OUT_OF_LIMITS = (
    "They take the model and all that it fixes, such as natural mortality, as right. That is why they can "
    "shrink to nothing in the early years."
)


def kind_of_column(column: str) -> type:
    return _KINDS.get(column, float)


def table_of(name: str, rows: Iterable[tuple]) -> DataFrame:
    """Rows may stop short of the columns that version 1 lacks."""
    rows = list(rows)
    columns = COLUMNS[name][: len(rows[0])] if rows else COLUMNS[name]
    return completed(name, DataFrame(rows, columns=columns))


def completed(name: str, table: DataFrame) -> DataFrame:
    """With exactly the columns of that name. Those that it lacks are NaN, or empty text."""
    absent: dict[str, Any] = {
        column: "" if kind_of_column(column) is str else np.nan
        for column in COLUMNS[name]
        if column not in table
    }
    if name == "by_year" and "limits" in absent and table["spawning_biomass_upper"].notna().any():
        absent["limits"] = FROM_HESSIAN
    # On Windows, numpy 1 takes `int` for 32 bits.
    kinds: dict[str, Any] = {
        column: np.int64 if (kind := kind_of_column(column)) is int else kind for column in COLUMNS[name]
    }
    return table.assign(**absent)[COLUMNS[name]].astype(kinds).reset_index(drop=True)


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Summarised):
    """One run's results and checks. `vpa2box.diagnostics.verdict` judges them.

    `tables` has those of `COLUMNS` that were made; `diagnosis[name]` is empty for the others.
    `converged` is None for an archived result, which does not say. `penalty_sigma` is that of the
    vulnerability penalty, if one is known to be in use. `made_from` records the search, the program,
    the input files and the method of the limits.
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
        if name not in self.tables:
            return DataFrame({column: np.array([], kind_of_column(column)) for column in COLUMNS[name]})
        table = self.tables[name]
        return table if set(COLUMNS.get(name, ())) <= set(table.columns) else completed(name, table)

    @property
    def about_limits(self) -> str:
        """Sentences that say how the limits of the trends were found, or why there are none."""
        method = self["by_year"]["limits"].iloc[0]
        if not method:
            lack = ": a results file holds none" if self.converged is None else ""
            return f"These estimates are uncertain, but there are no limits to show by how much{lack}."
        if method == FROM_HESSIAN:
            return _ABOUT_HESSIAN
        return f"{self.made_from.get('limits', '')} {_LEFT_OUT_OF_LIMITS}".strip()

    def summary_rows(self) -> list[tuple[str, str]]:
        from vpa2box.diagnostics.summary import summary_rows

        return summary_rows(self)


def only(diagnosis: Diagnosis, checks: Collection[str]) -> Diagnosis:
    """Without the tables of the other checks."""
    unwanted = {table for name, check in BY_NAME.items() if name not in checks for table in check.tables}
    tables = {name: table for name, table in diagnosis.tables.items() if name not in unwanted}
    return diagnosis if len(tables) == len(diagnosis.tables) else replace(diagnosis, tables=tables)
