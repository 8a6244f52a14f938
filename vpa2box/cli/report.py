"""`vpa2box report`: one HTML page of fits, diagnoses or archived results."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from vpa2box.advice.saved import is_saved, read_saved
from vpa2box.analysis.runs.leftovers import stale_file_warnings
from vpa2box.cli.console import executor_and_progress, warn
from vpa2box.cli.diagnose import add_limit_flags, refuse_refits
from vpa2box.cli.flags import add_executor_flags, add_model_flags, add_output_flags
from vpa2box.cli.jobs import (
    base_fit,
    load_and_warn,
    loading,
    prepare_outputs,
    report_written,
    write_page,
)
from vpa2box.formats.vpa2box.input_set import InputSet

if TYPE_CHECKING:
    from vpa2box.advice.result import Advice
    from vpa2box.diagnostics.diagnosis import Diagnosis
    from vpa2box.report.page import Section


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


def _fitted(inputs: InputSet, arguments: argparse.Namespace, ready: "list[Section]") -> "Diagnosis":
    """Drawing takes as long as the bootstrap, so a run on its own is drawn meanwhile, into `ready`."""
    with executor_and_progress(arguments) as (executor, bar):
        with loading("vpa2box.diagnostics.suite", "vpa2box.diagnostics.page", "jinja2"):
            fit = base_fit(inputs, arguments, arguments.search)

            from vpa2box.diagnostics.suite import diagnose_for_page

            found = diagnose_for_page(
                fit, replicates=0, inputs=inputs.sha256, executor=executor, progress=bar
            )

        from vpa2box.diagnostics.ahead import drawing_ahead
        from vpa2box.diagnostics.limits import with_bootstrap

        with drawing_ahead(found, executor if len(arguments.paths) == 1 else None) as drawn:
            found = with_bootstrap(found, fit, arguments.replicates, arguments.seed, executor, bar)
    ready += drawn
    warn(found.warnings)
    return found


def _read(path: Path, arguments: argparse.Namespace) -> "Advice | Diagnosis | InputSet":
    if is_saved(path):
        advice = read_saved(path)
        refuse_refits(arguments, path, advice)
        return advice

    from vpa2box.diagnostics.sources import stored_diagnosis

    return stored_diagnosis(path) or load_and_warn(path)


def _page(
    sources: "list[Advice | Diagnosis]", paths: list[Path], ready: "list[Section]"
) -> "tuple[str, list[Section]]":
    """A saved assessment on its own has its projections too."""
    from vpa2box.diagnostics.diagnosis import Diagnosis
    from vpa2box.diagnostics.page import assessment_sections
    from vpa2box.diagnostics.sources import by_title

    if len(sources) == 1 and not isinstance(sources[0], Diagnosis):
        from vpa2box.advice.view import page_of

        return page_of(sources[0])
    runs = [source if isinstance(source, Diagnosis) else source.diagnosis for source in sources]
    return runs[0].title, assessment_sections(by_title(runs, paths), ready)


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
    ready: list[Section] = []
    results = [
        _fitted(source, arguments, ready) if isinstance(source, InputSet) else source for source in sources
    ]
    title, sections = _page(results, paths, ready)
    with outputs:
        write_page(outputs, name, arguments.title or title or name, sections, arguments.figures)
    report_written(outputs, arguments.quiet)
    return 0
