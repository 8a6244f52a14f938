"""Next year's assessment, from this one and CSV tables."""

import os
import re
from concurrent.futures import Executor
from dataclasses import astuple, dataclass, replace
from pathlib import Path, PureWindowsPath

from vpa2box.advice.bridge import BridgeStep, bridge_sentences, bridge_steps
from vpa2box.analysis.executor import Progress
from vpa2box.formats.programs import load_beside, save_inputs
from vpa2box.formats.tables.input_tables import read_tables_for, updated_from_tables
from vpa2box.model.assessment import Assessment
from vpa2box.model.control import FileNames
from vpa2box.model.extension.account import Account
from vpa2box.model.extension.revisions import Revision, describe_revisions, revisions
from vpa2box.model.summary import Summarised
from vpa2box.model.wording import counted, spans
from vpa2box.text.csv_text import TidyTable, csv_bytes
from vpa2box.text.outputs import Outputs


@dataclass(frozen=True, eq=False, repr=False)
class Update(Summarised):
    """What `update` did. `notes` say how the model was extended; `warnings` say what may be wrong.

    `steps` are the bridge's fits, and are empty if none was asked for. `written` has the control file first.
    """

    old: Assessment
    assessment: Assessment
    revisions: tuple[Revision, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    steps: tuple[BridgeStep, ...]
    written: tuple[str, ...]

    @property
    def added_years(self) -> tuple[int, ...]:
        return tuple(year for year in self.assessment.years if year not in self.old.years)

    @property
    def heading(self) -> str:
        added = f"Added {spans(self.added_years)}" if self.added_years else "No year was added"
        revised = (
            f"{counted(len(self.revisions), 'old value')} changed"
            if self.revisions
            else "no old data changed"
        )
        return f"{added} to {self.old.first_year}-{self.old.last_year}; {revised}."

    @property
    def revised_series(self) -> tuple[str, ...]:
        return tuple(describe_revisions(self.revisions, len(self.old.stocks)))

    @property
    def effects(self) -> tuple[str, ...]:
        return tuple(bridge_sentences(self.steps))

    @property
    def defects(self) -> tuple[str, ...]:
        """In words, those of the original that the bridge's fits depend on."""
        return tuple(dict.fromkeys(note for step in self.steps if step.fit for note in step.fit.notes))

    def summary_rows(self) -> list[tuple[str, str]]:
        return [
            ("Run", self.assessment.control.title),
            ("Data", self.heading),
            *(("Bridge", sentence) for sentence in self.effects),
            ("Warnings", str(len(self.warnings))),
            ("Written", ", ".join(self.written)),
        ]


def update(
    control: str | os.PathLike[str],
    tables: str | os.PathLike[str],
    new: str | os.PathLike[str],
    *,
    title: str | None = None,
    bridge: bool = True,
    corrected: bool = False,
    overwrite: bool = False,
    newline: str = os.linesep,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Update:
    """Write next year's input files, and a page that bridges from this assessment to that one.

    The yearly parameters, links and penalties are extended as docs/update.md describes.

    Parameters
    ----------
    control
        The last assessment's control file, or its ADAPT input file. Its files are left as they are.
    tables
        A folder of the CSV tables of docs/convert.md, whole or with only the new and revised rows.
        They are in the units of the old data.
    new
        The folder for the new set, which keeps the old one's file names, and for `NAME-bridge.html`.
    title
        The new run's title. By default it is the old one, with any span of years in it brought up to date.
    bridge
        Fit the old run, the revised data and the new years by the gradient search, and write the page.
    corrected
        Correct the original's known defects in those fits.
    overwrite
        Replace input files that are in `new` already, keeping each as `NAME.bak`.
    newline
        The line end of the input files.
    executor, progress
        Where the fits run, and what is told of their progress.

    Returns
    -------
    Update
        The new `assessment`, the `revisions` of old data, and the bridge's `steps`. Read its `notes`
        and `warnings`.

    Examples
    --------
    >>> import pathlib, vpa2box
    >>> pathlib.Path("2020").mkdir()
    >>> _ = pathlib.Path("2020/catch.csv").write_text("year,1,2,3,4,5,6,7,8,9,10\\n2020" + ",30000" * 10)
    >>> _ = pathlib.Path("2020/indices.csv").write_text("index,year,value,cv\\n2,2020,1.1,0.3")
    >>> vpa2box.update("stock.ctl", "2020", "next", bridge=False).heading
    'Added 2020 to 1990-2019; no old data changed.'
    >>> vpa2box.load("next/stock.ctl").last_year
    2020
    """
    inputs, account, folder = load_beside(Path(control)), Account(), Path(new)
    old, name = inputs.assessment, inputs.paths[0]
    assessment = updated_from_tables(read_tables_for(old, Path(tables), account), old, account)
    assessment = _renamed(assessment, title or _title(old, assessment))
    revised = revisions(old, assessment)
    if not revised and assessment.years == old.years:
        account.warn("the tables add no year and revise nothing")
    page, listing = f"{name.stem}-bridge.html", f"{name.stem}-revisions.csv"
    outputs = Outputs(folder, inputs.paths, flatten=True).claim(page, listing)
    # The set is written before the fits, so that a failed or interrupted bridge does not lose it.
    written = save_inputs(assessment, folder / name.name, overwrite, newline)
    steps = bridge_steps(old, assessment, bool(revised), corrected, executor, progress) if bridge else ()
    # A doubt about the old data comes up in both sets; the first has the line.
    doubts = {problem.cause: str(problem) for problem in (*account.warnings, *inputs.warnings)}
    warnings = (*doubts.values(), *(text for step in steps for text in step.warnings))
    result = Update(old, assessment, revised, tuple(account.notes), warnings, steps, ())
    with outputs:
        if steps:
            outputs.write(page, _page(result))
        if revised:
            outputs.write(listing, csv_bytes(TidyTable(Revision._fields, revised)))
    paths = tuple(map(str, (*written, *outputs.written)))
    return replace(result, warnings=(*warnings, *map(str, outputs.warnings)), written=paths)


def _title(old: Assessment, new: Assessment) -> str:
    span = rf"(?<!\d){old.first_year}(\s*(?:-|\N{{EN DASH}}|to)\s*){old.last_year}(?!\d)"
    return re.sub(span, rf"{new.first_year}\g<1>{new.last_year}", old.control.title)


def _renamed(assessment: Assessment, title: str) -> Assessment:
    """Without folders in the names, by which the new run would write over the old one's results."""
    files = FileNames(*(PureWindowsPath(name).name for name in astuple(assessment.control.files)))
    return replace(assessment, control=replace(assessment.control, title=title, files=files))


def _page(result: Update) -> bytes:
    from vpa2box.advice.update_view import page_of
    from vpa2box.report.page import page_html

    return page_html(*page_of(result))
