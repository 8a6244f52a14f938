"""A run's results as JSON and as tidy CSV tables, with what made them."""

from collections.abc import Collection
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from vpa2box.analysis.runs.plan import RunOptions
from vpa2box.analysis.runs.result import RunResult
from vpa2box.analysis.tables import FIT_TABLES, bootstrap_table, fit_tables, peel_tables
from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.text.csv_text import TidyTable, csv_bytes
from vpa2box.text.json_text import check_json_target, heading, json_bytes, plain
from vpa2box.text.output_targets import check_output_folder, check_target
from vpa2box.text.outputs import Outputs, same_file_key

# No legacy output or table of `convert` has a name like these.
CSV_NAME = "results_{}.csv"
CSV_FILES = tuple(map(CSV_NAME.format, (*FIT_TABLES, "bootstrap", "run")))


class Exports(NamedTuple):
    json_file: Path | None = None
    csv_folder: Path | None = None

    def check(self, inputs: InputSet, outputs: Outputs, taken: Collection[str]) -> None:
        """Refuse, before any fit, a target that cannot be written safely. `taken` is from `check_run`."""
        outputs.claim(*CSV_FILES, check=False)
        keys = set(taken)
        if self.csv_folder:
            check_output_folder(self.csv_folder, "--csv ")
            for target in (self.csv_folder / name for name in CSV_FILES):
                if {same_file_key(target), same_file_key(self.csv_folder)} & keys:
                    raise InputError(f"--csv {self.csv_folder} needs the name of another file of this run")
                check_target(target)
                keys.add(same_file_key(target))
        if self.json_file:
            folders = (outputs.folder, self.csv_folder or outputs.folder)
            if same_file_key(self.json_file) in keys | set(map(same_file_key, (*inputs.paths, *folders))):
                raise InputError(f"--json {self.json_file} names another file of this run")
            check_json_target(self.json_file)

    def stage(self, inputs: InputSet, options: RunOptions, result: RunResult, outputs: Outputs) -> None:
        made_by = provenance(inputs, options, result) if any(self) else {}
        if self.json_file:
            outputs.write(self.json_file, json_bytes(made_by | _run_record(result)))
        if self.csv_folder:
            for name, table in run_tables(result, made_by).items():
                outputs.write(self.csv_folder / CSV_NAME.format(name), csv_bytes(table))


def _records(table: TidyTable) -> list[dict[str, Any]]:
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def _peel(fit: Fit, base: Fit) -> int:
    return base.assessment.last_year - fit.assessment.last_year


def _fit_record(fit: Fit) -> dict[str, Any]:
    tables: dict[str, Any] = {name: _records(table) for name, table in fit_tables(fit).items()}
    tables["objective"] = {row["measure"]: row["value"] for row in tables["objective"]}
    slopes = fit.curvature.slopes if fit.curvature else None
    years = {"first_year": fit.assessment.first_year, "last_year": fit.assessment.last_year}
    return {**years, "search": fit.search, "warnings": fit.warnings, **tables, "first_derivatives": slopes}


def provenance(inputs: InputSet, options: RunOptions, result: RunResult) -> dict[str, Any]:
    return heading("results") | {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "title": inputs.assessment.control.title,
        "options": options,
        "inputs": [{"path": path, "sha256": digest} for path, digest in inputs.sha256.items()],
        "warnings": [*map(str, inputs.warnings), *result.warnings],
        "failures": result.failures,
        "defects": sorted(result.defects),
        "notes": result.notes,
    }


def _run_record(result: RunResult) -> dict[str, Any]:
    base, summary = result.base, result.bootstrap
    bootstrap = summary and {
        "replicates_used": summary.count,
        "statistics": _records(bootstrap_table(summary)),
        "covariance": summary.covariance,
    }
    return {
        "settings": base.assessment.control,
        "fit": _fit_record(base),
        "peels": [{"peel": _peel(fit, base), **_fit_record(fit)} for fit in result.peels],
        "bootstrap": bootstrap,
    }


def _flattened(item: str, value: Any) -> list[tuple[str, Any]]:
    if isinstance(value, dict | list):
        pairs = value.items() if isinstance(value, dict) else enumerate(value, 1)
        return [row for key, inner in pairs for row in _flattened(f"{item}.{key}".lstrip("."), inner)]
    return [(item, value)]


def run_tables(result: RunResult, made_by: dict[str, Any]) -> dict[str, TidyTable]:
    return peel_tables(result.base, result.peels) | {
        # Always written, so that the table of an earlier run cannot pass for this one's.
        "bootstrap": bootstrap_table(result.bootstrap),
        "run": TidyTable(("item", "value"), _flattened("", plain(made_by))),
    }
