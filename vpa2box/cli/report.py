"""`vpa2box report`: one HTML page of fits, diagnoses or archived results."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from vpa2box.cli.console import executor_and_progress, warn
from vpa2box.cli.flags import add_executor_flags, add_model_flags, add_output_flags
from vpa2box.cli.jobs import base_fit, check_folder, load_and_warn, report_written, write_page
from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.text.outputs import Outputs
from vpa2box.text.sources import read_bytes

if TYPE_CHECKING:
    from vpa2box.diagnostics.diagnosis import Diagnosis


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="a control file, a diagnosis or a results file; several are overlaid",
    )
    parser.add_argument("--title", help="the page's heading (default: the first run's title)")
    add_output_flags(parser, with_figures=True)
    add_model_flags(parser, default_search="gradient")
    add_executor_flags(parser)


def _read(path: Path) -> "Diagnosis | InputSet":
    """A control file is not fitted until every path has been read."""
    from vpa2box.archives.output_files import kind_of

    if path.is_file() and kind_of(path):
        from vpa2box.diagnostics.archive import read_archive

        archive = read_archive(path)
        from vpa2box.diagnostics.archive import with_checks

        return with_checks(archive)
    if path.suffix.lower() == ".json" or (path.is_file() and read_bytes(path).startswith(b'{\n "format"')):
        from vpa2box.diagnostics.diagnosis import read_diagnosis

        return read_diagnosis(path)
    return load_and_warn(path)


def _fitted(inputs: InputSet, arguments: argparse.Namespace) -> "Diagnosis":
    """With the checks that need no refit, and the peels that the control file asks for."""
    from vpa2box.diagnostics import diagnose

    base, peels = base_fit(inputs, arguments, arguments.search), inputs.assessment.control.peels
    warn(base.warnings)
    peeled = peels > 0 and base.search.name == "gradient" and bool(base.search.restarts)
    checks = ["residuals", "selectivity"] + ["retrospective"] * peeled
    with executor_and_progress(arguments) as (executor, bar):
        return diagnose(base, checks, peels=peels, executor=executor, progress=bar)


def _labels(paths: Sequence[Path]) -> list[str]:
    """The shortest ends of the paths that tell them apart."""
    parts = [path.absolute().parts for path in paths]
    for length in range(1, max(map(len, parts)) + 1):
        ends = [own[-length:] for own in parts]
        if len(set(ends)) == len(ends):
            return ["/".join(end) for end in ends]
    return [f"{number} {path.name}" for number, path in enumerate(paths, 1)]


def run(arguments: argparse.Namespace) -> int:
    check_folder(arguments.out)
    sources = [_read(path) for path in arguments.paths]
    fitted = (_fitted(source, arguments) if isinstance(source, InputSet) else source for source in sources)
    runs = dict(zip(_labels(arguments.paths), fitted, strict=True))

    from vpa2box.diagnostics.page import assessment_sections

    read = [*arguments.paths, *(path for s in sources if isinstance(s, InputSet) for path in s.paths)]
    name = f"{arguments.paths[0].stem.removesuffix('-diagnosis')}-{'overlay' if len(runs) > 1 else 'report'}"
    title = arguments.title or next(iter(runs.values())).title or name
    with Outputs(arguments.out, read, flatten=True) as outputs:
        write_page(outputs, name, title, assessment_sections(runs), arguments.figures)
    report_written(outputs, arguments.quiet)
    return 0
