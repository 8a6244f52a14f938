"""For whatever reads a run's files: noticing those that do not belong with the rest."""

from collections.abc import Iterable
from pathlib import Path

from vpa2box.analysis.runs.journal import JOURNAL_FILE
from vpa2box.formats.vpa2box.bootstrap_summary import SUMMARY_FILE
from vpa2box.formats.vpa2box.records import RECORD_FILES
from vpa2box.model.errors import Location, Problem
from vpa2box.text.output_leftovers import leftover_problems, named
from vpa2box.text.sources import child_ignoring_case

BOOTSTRAP_FILES = (SUMMARY_FILE, *RECORD_FILES)


def stale_file_warnings(paths: Iterable[Path]) -> list[Problem]:
    """Warnings for those of these files that an earlier run left, or that an unfinished one will replace."""
    paths, problems = list(dict.fromkeys(paths)), []
    for folder in dict.fromkeys(path.parent for path in paths):
        records = [path for path in paths if path.parent == folder and path.name.upper() in BOOTSTRAP_FILES]
        if records and (journal := child_ignoring_case(folder, JOURNAL_FILE)):
            cause = (
                f"a bootstrap in this folder is unfinished, so {named(records)} from an earlier run, and may "
                "be of another model; let it end, or finish it with --resume"
            )
            problems.append(Problem(cause, Location(str(journal)), fatal=False))
            paths = [path for path in paths if path not in records]
    return problems + leftover_problems(paths)
