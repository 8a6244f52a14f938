"""`vpa2box verify`: rerun archived assessments, compare, and say why any differs."""

import argparse
from contextlib import closing
from pathlib import Path

from vpa2box.analysis.executor import open_executor
from vpa2box.cli.compare import STANDARD_OUTPUT, add_comparison_options, check_json_option, emit_json
from vpa2box.cli.console import ProgressBar, announce_compilation, warn
from vpa2box.cli.flags import add_model_flags
from vpa2box.cli.values import count, year_range
from vpa2box.model.errors import InputError
from vpa2box.model.limits import MAX_JOBS
from vpa2box.text.columns import table_lines
from vpa2box.text.json_text import heading
from vpa2box.text.output_targets import check_target

_OPTIONS = ("rtol", "atol", "at_estimates", "outputs", "search", "corrected", "cap_years")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "folders",
        nargs="+",
        type=Path,
        metavar="FOLDER",
        help="a folder of runs at any depth, or a control file",
    )
    add(
        "--at-estimates",
        action="store_true",
        help="pass if the model gives the archived results at the archived estimates",
    )
    add("--all-tables", action="store_true", help="list every table that differs, not only the first few")
    add("--outputs", metavar="NAME", help="the folder, within each run's, that holds the archived outputs")
    add(
        "--report",
        nargs="?",
        type=Path,
        const=Path("verification.html"),
        metavar="FILE",
        help="also write one page (default: verification.html)",
    )
    add_comparison_options(parser)
    add_model_flags(parser)
    add("--cap-years", type=year_range, metavar="FIRST-LAST", help="as PRO-2BOX was given for curve 11 or 12")
    add("--jobs", type=count(MAX_JOBS), metavar="N", help="runs at once (default: all cores)")


def run(arguments: argparse.Namespace) -> int:
    from vpa2box.api.archives import verify
    from vpa2box.api.results import write_report
    from vpa2box.archives.verdicts import verification_record
    from vpa2box.archives.wording import overview, run_lines

    check_json_option(arguments.json)
    if page := arguments.report:
        if page.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"--report needs the name of a page, ending in .html, not {page}")
        check_target(page)
    announce_compilation()
    options = {name: getattr(arguments, name) for name in _OPTIONS}
    with open_executor(arguments.jobs) as executor, closing(ProgressBar()) as bar:
        verification = verify(arguments.folders, **options, executor=executor, progress=bar)
    as_text = arguments.json != STANDARD_OUTPUT
    for found in verification.runs:
        if found.comparison is None:
            warn([f"{found.name}: {found.verdict}", *found.reasons], prefix="")
        elif as_text:
            print(*run_lines(found, arguments.all_tables), sep="\n")
    if as_text and verification.runs[1:]:
        print("", *table_lines(overview(verification), range(4)), verification.tally, sep="\n")
    emit_json(heading("verification") | verification_record(verification), arguments.json)
    if page:
        warn([f"Wrote {write_report(verification, page)}"], prefix="")
    return 2 if any(found.bad_input for found in verification.runs) else int(not verification.equal)
