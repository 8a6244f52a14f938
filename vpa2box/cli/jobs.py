"""What the commands that fit a model and write pages share."""

import argparse
import gc
import importlib
import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from vpa2box.cli.console import announce_compilation, warn
from vpa2box.formats.programs import load_beside
from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.text.csv_text import csv_bytes
from vpa2box.text.output_targets import check_output_folder
from vpa2box.text.outputs import Outputs

if TYPE_CHECKING:
    from pandas import DataFrame

    from vpa2box.model.fit import Fit, SearchName
    from vpa2box.report.page import Section

FITTING = "vpa2box.analysis.fit"  # which loads numba
STYLE = "vpa2box.report.style"  # which loads matplotlib


def load(library: str) -> None:
    importlib.import_module(library)
    # Its objects live to the end. This moves them to the oldest generation without a sweep.
    gc.freeze()
    gc.unfreeze()


@contextmanager
def loading(*libraries: str) -> Iterator[None]:
    """Import these on another thread, while the fits run in compiled code.

    They are loaded in turn and after what a fit needs, so that no two threads import one library's parts.
    """
    load(FITTING)
    with ThreadPoolExecutor(1) as thread:
        for name in libraries:
            thread.submit(load, name)
        yield


def check_folder(folder: Path) -> None:
    check_output_folder(folder, "--out ")


def prepare_outputs(
    folder: Path | None, inputs: Iterable[Path], *names: str, newline: str = os.linesep
) -> Outputs:
    """Call it before the work, with `--out`, the files read, and `Outputs.claim`'s names or patterns."""
    check_folder(folder or Path())
    return Outputs(folder or Path(), inputs, newline, flatten=True).claim(*names)


def load_and_warn(control: str | Path) -> InputSet:
    inputs = load_beside(control)
    warn(inputs.warnings)
    return inputs


def base_fit(inputs: InputSet, arguments: argparse.Namespace, search: "SearchName" = "gradient") -> "Fit":
    """With intervals, whether or not the control file asks for a covariance."""
    from vpa2box.analysis.fit import fit

    announce_compilation(arguments.quiet)
    assessment = replace(inputs.assessment, control=replace(inputs.assessment.control, covariance=1))
    return fit(assessment, search=search, corrected=arguments.corrected)


def write_tables(outputs: Outputs, stem: str, tables: Mapping[str, "DataFrame"], version: int = 1) -> None:
    from vpa2box.analysis.frames import tidy

    for name, table in tables.items():
        outputs.write(f"{stem}-{name}.csv", csv_bytes(tidy(table.assign(format_version=version))))


def page_files(name: str, title: str, sections: Iterable["Section"], figures: str | None) -> dict[str, bytes]:
    """Figure files are named after the page."""
    from vpa2box.report.page import figure_files, page_html

    sections = list(sections)
    page, pictures = page_html(title, sections), figure_files(sections, figures) if figures else ()
    return {f"{name}.html": page} | {f"{name}-{file}": content for file, content in pictures}


def write_page(
    outputs: Outputs, name: str, title: str, sections: Iterable["Section"], figures: str | None
) -> None:
    for file, content in page_files(name, title, sections, figures).items():
        outputs.write(file, content)


def report_written(outputs: Outputs, quiet: bool) -> None:
    warn(outputs.warnings)
    if outputs.written and not quiet:
        first, *others = outputs.written
        print(f"Wrote {first}" + (f" and {len(others)} more beside it" if others else ""))
