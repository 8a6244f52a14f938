"""The files that `assess` writes: its page, its saved file and its CSV tables."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TYPE_CHECKING

from vpa2box.advice.saved import SUFFIX, is_saved, write_saved
from vpa2box.analysis.executor import result_of
from vpa2box.analysis.frames import tidy
from vpa2box.analysis.runs.export import CSV_FILES, CSV_NAME, run_tables
from vpa2box.analysis.runs.result import RunResult
from vpa2box.analysis.tables import replicates_table
from vpa2box.diagnostics.json_file import version_of
from vpa2box.model.errors import InputError
from vpa2box.projection.tables import TABLE_FILES, projection_tables
from vpa2box.text.csv_text import TidyTable, csv_bytes
from vpa2box.text.json_text import heading
from vpa2box.text.output_targets import reporting_failure
from vpa2box.text.outputs import Outputs, same_file_key

if TYPE_CHECKING:
    from vpa2box.advice.result import Advice
    from vpa2box.report.page import Section


def claim_files(outputs: Outputs, name: str) -> Outputs:
    """With the files of `diagnose` and `project`, which an earlier run may have left to mislead."""
    saved = outputs.path(name + SUFFIX)
    if saved.is_file() and not is_saved(saved):
        raise InputError(f"{saved} exists and is not a saved assessment; write to another folder")
    own = (
        name + SUFFIX,
        f"{name}-report.html",
        f"{name}-diagnosis-*.csv",
        *CSV_FILES,
        CSV_NAME.format("replicates"),
        *TABLE_FILES,
    )
    return outputs.claim(*own).claim(f"{name}-diagnosis.json", "projection.html", check=False)


def result_tables(advice: "Advice") -> dict[str, TidyTable]:
    """Those of a plain run's `--csv`, with the bootstrap's limits, and a row for each replicate."""
    made_by = heading("results") | {
        "program": advice.program,
        "created": advice.created,
        "title": advice.title,
        "options": {"search": "gradient", **advice.settings._asdict()},
        "inputs": [{"path": file.name, "sha256": file.sha256} for file in advice.inputs],
        "warnings": advice.warnings,
        "failures": advice.failures,
        "defects": sorted({*advice.fit.defects, *advice.replicates.defects}),
        "notes": advice.fit.notes,
    }
    run = RunResult(advice.fit, bootstrap=advice.replicates.summary)
    return run_tables(run, made_by) | {"replicates": replicates_table(advice.replicates)}


def _csv_files(advice: "Advice") -> dict[str, TidyTable]:
    files = {CSV_NAME.format(name): table for name, table in result_tables(advice).items()}
    version = version_of(advice.diagnosis)
    for name, table in advice.diagnosis.tables.items():
        files[f"{advice.name}-diagnosis-{name}.csv"] = tidy(table.assign(format_version=version))
    return files | (projection_tables(advice.outcome) if advice.outcome else {})


def _neighbours(advice: "Advice", outputs: Outputs) -> list[str]:
    own = same_file_key(outputs.path(advice.name + SUFFIX))
    others = [
        path.name
        for path in sorted(outputs.folder.glob(f"*{SUFFIX}"))
        if same_file_key(path) != own and is_saved(path)
    ]
    text = (
        f"this folder also holds {', '.join(others)}. Its results_*.csv and the Kobe tables are now those of "
        f"{advice.name}; give each assessment a folder of its own with --out"
    )
    return [text] if others else []


def write_advice(advice: "Advice", outputs: Outputs, ready: "Sequence[Section]" = ()) -> "Advice":
    """Returns `advice` with the paths written, and any warning about the folder. Sections that are
    `ready` are not drawn again."""
    from vpa2box.advice.page import advice_sections
    from vpa2box.report.page import page_html

    with outputs, ThreadPoolExecutor(1) as thread:
        page, saved = f"{advice.name}-report.html", advice.name + SUFFIX
        outputs.write(page, b"")  # so that it is listed first
        saving = thread.submit(write_saved, advice, outputs.open(saved))  # as long as several figures
        outputs.append(page, page_html(advice.title, advice_sections(advice, ready)))
        with reporting_failure(outputs.path(saved)):
            result_of(saving)
        for name, table in _csv_files(advice).items():
            outputs.write(name, csv_bytes(table))
    warnings = (*outputs.warnings, *_neighbours(advice, outputs))
    return replace(advice, written=tuple(outputs.written), folder_warnings=warnings)
