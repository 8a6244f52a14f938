"""`vpa2box report`: one HTML page of fits, diagnoses or archived results."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from vpa2box.advice.saved import is_saved, read_saved
from vpa2box.analysis.runs.leftovers import stale_file_warnings
from vpa2box.cli.console import executor_and_progress, warn
from vpa2box.cli.diagnose import add_limit_flags, refuse_refits
from vpa2box.cli.flags import add_executor_flags, add_model_flags, add_output_flags
from vpa2box.cli.jobs import (
    FITTING,
    base_fit,
    load,
    load_and_warn,
    loading,
    page_files,
    prepare_outputs,
    report_written,
)
from vpa2box.formats.vpa2box.input_set import InputSet

if TYPE_CHECKING:
    from vpa2box.advice.result import Advice
    from vpa2box.diagnostics.diagnosis import Diagnosis
    from vpa2box.report.page import Section

_CHECKS = "vpa2box.diagnostics.suite"  # which loads pandas and SciPy


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="a control or ADAPT file, a NAME.vpa, a diagnosis or a results file; several are overlaid",
    )
    parser.add_argument("--title", help="the page's heading (default: the first run's title)")
    add_limit_flags(parser)
    add_output_flags(parser, with_figures=True)
    add_model_flags(parser, default_search="gradient")
    add_executor_flags(parser)


@dataclass
class _Page:
    """It can be made in steps, of which only the last is needed."""

    name: str
    paths: list[Path]
    title: str | None
    figures: str | None
    ready: "Sequence[Section]" = ()

    def load(self) -> None:
        for library in (_CHECKS, "vpa2box.diagnostics.page", "jinja2"):
            load(library)

    def draw_ahead(self, run: "Diagnosis") -> None:
        from vpa2box.diagnostics.page import draw_ahead

        self.ready = draw_ahead(run)

    def files(self, sources: "list[Advice | Diagnosis]") -> dict[str, bytes]:
        """A saved assessment on its own has its projections too."""
        from vpa2box.diagnostics.diagnosis import Diagnosis
        from vpa2box.diagnostics.page import assessment_sections
        from vpa2box.diagnostics.sources import by_title

        if len(sources) == 1 and not isinstance(sources[0], Diagnosis):
            from vpa2box.advice.view import page_of

            title, sections = page_of(sources[0])
        else:
            runs = [source if isinstance(source, Diagnosis) else source.diagnosis for source in sources]
            title, sections = runs[0].title, assessment_sections(by_title(runs, self.paths), self.ready)
        return page_files(self.name, self.title or title or self.name, sections, self.figures)


def _fitted(
    inputs: InputSet, arguments: argparse.Namespace, before_bootstrap: Callable[["Diagnosis"], object] = id
) -> "Diagnosis":
    with executor_and_progress(arguments) as (executor, bar):
        with loading(_CHECKS):
            fit = base_fit(inputs, arguments, arguments.search)

        from vpa2box.diagnostics.limits import with_bootstrap
        from vpa2box.diagnostics.suite import diagnose_for_page

        found = diagnose_for_page(fit, replicates=0, inputs=inputs.sha256, executor=executor, progress=bar)
        before_bootstrap(found)
        found = with_bootstrap(found, fit, arguments.replicates, arguments.seed, executor, bar)
    warn(found.warnings)
    return found


def _drawn_meanwhile(page: _Page, inputs: InputSet, arguments: argparse.Namespace) -> dict[str, bytes]:
    """Loading matplotlib and drawing take as long as the bootstrap."""
    from vpa2box.analysis.executor import result_of
    from vpa2box.cli.aside import aside

    load(FITTING)
    with aside(page) as call:
        call(_Page.load)
        found = _fitted(inputs, arguments, partial(call, _Page.draw_ahead))
        return result_of(call(_Page.files, [found]))


def _read(path: Path, arguments: argparse.Namespace) -> "Advice | Diagnosis | InputSet":
    if is_saved(path):
        advice = read_saved(path)
        refuse_refits(arguments, path, advice)
        return advice

    from vpa2box.diagnostics.sources import stored_diagnosis

    return stored_diagnosis(path) or load_and_warn(path)


def run(arguments: argparse.Namespace) -> int:
    # A control file is not fitted until every path has been read.
    paths = arguments.paths
    sources = [_read(path, arguments) for path in paths]
    controls = [source for source in sources if isinstance(source, InputSet)]
    if not controls and (
        arguments.replicates is not None or arguments.seed is not None or arguments.corrected
    ):
        warn(["--replicates, --seed and --corrected change nothing here: only input files are fitted"])
    read = [*paths, *(path for inputs in controls for path in inputs.paths)]
    name = f"{paths[0].stem.removesuffix('-diagnosis')}-{'overlay' if len(paths) > 1 else 'report'}"
    outputs = prepare_outputs(arguments.out, read, f"{name}.html", f"{name}-*.png", f"{name}-*.svg")
    warn(stale_file_warnings(paths))
    page = _Page(name, paths, arguments.title, arguments.figures)
    if controls and len(sources) == 1 and arguments.jobs != 1:
        files = _drawn_meanwhile(page, controls[0], arguments)
    else:
        files = page.files([_fitted(s, arguments) if isinstance(s, InputSet) else s for s in sources])
    with outputs:
        for file, content in files.items():
            outputs.write(file, content)
    report_written(outputs, arguments.quiet)
    return 0
