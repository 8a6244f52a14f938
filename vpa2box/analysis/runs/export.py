"""A run's results as JSON and as tidy CSV tables, with what made them."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vpa2box.analysis.runs.plan import RunOptions
from vpa2box.analysis.tables import bootstrap_table, fit_tables
from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.text.csv_text import TidyTable, csv_bytes
from vpa2box.text.json_text import check_json_target, heading, plain, write_json
from vpa2box.text.outputs import Outputs

if TYPE_CHECKING:
    from vpa2box.analysis.runs.files import RunResult

# No legacy output or table of `convert` has a name like these.
_CSV_NAME = "results_{}.csv"


def check_exports(
    inputs: InputSet, outputs: Outputs, json_file: Path | None, csv_folder: Path | None
) -> None:
    """Refuse, before any fit, a target that cannot be written safely."""
    if csv_folder and csv_folder.exists() and not csv_folder.is_dir():
        raise InputError(f"--csv {csv_folder} is not a folder")
    if json_file:
        files = inputs.assessment.control.files
        taken = (*inputs.paths, *map(outputs.path, (files.results, files.estimates, files.spreadsheet)))
        if str(json_file.resolve()).casefold() in {str(path.resolve()).casefold() for path in taken}:
            raise InputError(f"--json {json_file} names another file of this run")
        check_json_target(json_file)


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


def provenance(
    inputs: InputSet, options: RunOptions, result: "RunResult", advice: Sequence[str]
) -> dict[str, Any]:
    return heading("results") | {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "title": inputs.assessment.control.title,
        "options": options,
        "inputs": [{"path": path, "sha256": digest} for path, digest in inputs.sha256.items()],
        "warnings": [*map(str, inputs.warnings), *result.warnings, *advice],
        "failures": result.failures,
        "defects": sorted(result.defects),
        "notes": result.notes,
    }


def _run_record(result: "RunResult") -> dict[str, Any]:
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


def _run_tables(result: "RunResult", made_by: dict[str, Any]) -> dict[str, TidyTable]:
    by_peel = {_peel(fit, result.base): fit_tables(fit) for fit in (result.base, *result.peels)}
    tables = {
        name: TidyTable(
            ("peel", *table.columns),
            [(peel, *row) for peel, own in by_peel.items() for row in own[name].rows],
        )
        for name, table in by_peel[0].items()
    }
    # Always written, so that the table of an earlier run cannot pass for this one's.
    tables["bootstrap"] = bootstrap_table(result.bootstrap)
    return tables | {"run": TidyTable(("item", "value"), _flattened("", plain(made_by)))}


def export_run(
    made_by: dict[str, Any], result: "RunResult", json_file: Path | None, csv_folder: Path | None
) -> None:
    """`made_by` is the run's `provenance`."""
    if json_file:
        write_json(json_file, made_by | _run_record(result))
    if csv_folder:
        inputs = [entry["path"] for entry in made_by["inputs"]]
        with Outputs(csv_folder, inputs, flatten=True) as outputs:
            for name, table in _run_tables(result, made_by).items():
                outputs.write(_CSV_NAME.format(name), csv_bytes(table))
