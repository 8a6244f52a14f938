"""The page of one or more runs, in the order in which a committee reads it.

Each function takes a diagnosis, or several by the labels that they are to have.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import PureWindowsPath

from vpa2box.diagnostics.check_sections import ON_THE_CHECKS, Diagnoses, Shown
from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.diagnostics.findings.defects import defect_findings
from vpa2box.diagnostics.summary import concerns, final_year, not_run, with_limits
from vpa2box.model.verdict import FROM_HESSIAN
from vpa2box.report.fit_sections import ON_THE_FITS
from vpa2box.report.page import Block, Chart, Lead, PageTable, Section, Verdict, page_template, rounded
from vpa2box.report.runs import Blocks, Part, in_fish, of_stock
from vpa2box.report.stock_sections import ON_THE_STOCK
from vpa2box.text.csv_text import TidyTable

_PARTS = (*ON_THE_STOCK, *ON_THE_FITS, *ON_THE_CHECKS)
_SEARCHES = {"gradient": "the gradient search", "simplex": "a replay of VPA-2BOX's simplex search"}


def labelled(runs: Diagnosis | Diagnoses) -> dict[str, Shown]:
    """Pass the result to each part of a page, so that no run is scaled or judged twice."""
    runs = {runs.title: runs} if isinstance(runs, Diagnosis) else runs
    return {
        label: run if isinstance(run, Shown) else Shown(**vars(replace(run, tables=in_fish(run.tables))))
        for label, run in runs.items()
    }


def _openings(runs: Diagnosis | Diagnoses) -> list[tuple[str, Shown]]:
    runs = labelled(runs)
    return [(f"{label}. " if len(runs) > 1 else "", run) for label, run in runs.items()]


def _status(opening: str, run: Shown) -> Blocks:
    titles = dict(zip(run["stocks"]["stock"], run["stocks"]["title"], strict=True))
    area = " in its home area" if len(titles) > 1 else ""
    for row in final_year(run):
        name = of_stock(run, row["stock"]) and f"{of_stock(run, row['stock'])} ({titles[row['stock']]})"
        text = (
            f"In {row['year']} the spawning biomass{name} was {with_limits(row, 'spawning_biomass', ' t')}. "
        )
        text += (
            f"The highest fishing mortality at any age{area} was {with_limits(row, 'apical_f', ' a year')}."
        )
        if not math.isnan(row["catch_biomass"]):
            text += f" The catch{area} was about {rounded(row['catch_biomass'])} t."
        yield Lead(opening + text)
    if run["by_year"]["limits"].iloc[0] in (FROM_HESSIAN, ""):
        yield Lead(opening + run.about_limits, caution=True)
    findings = run.findings
    absent = f" These checks were not run: {not_run(findings)}." if not_run(findings) else ""
    if flagged := concerns(run, findings):
        text = f"Read the diagnostics' verdict before using these numbers: {flagged}.{absent}"
        yield Lead(opening + text, caution=True)
    else:
        yield f"{opening}The diagnostics' verdict flags nothing.{absent}"


def status_blocks(runs: Diagnosis | Diagnoses) -> list[Block]:
    """The last year's estimates with their limits, and the topics that the verdict flags."""
    return [block for opening, run in _openings(runs) for block in _status(opening, run)]


def _sections(
    parts: Iterable[Part], runs: Diagnosis | Diagnoses, ready: Iterable[Section] = ()
) -> list[Section]:
    runs, made = labelled(runs), {section.title: section for section in ready}
    return [made.get(title) or Section(title, list(blocks(runs))) for title, blocks, _ in parts]


def stock_sections(runs: Diagnosis | Diagnoses, ready: Iterable[Section] = ()) -> list[Section]:
    """Catch in tonnes, trends with their limits, the yearly summary, the parameters and the ages."""
    return _sections(ON_THE_STOCK, runs, ready)


def fit_sections(runs: Diagnosis | Diagnoses, ready: Iterable[Section] = ()) -> list[Section]:
    """The fits to the indices and the tags."""
    return _sections(ON_THE_FITS, runs, ready)


def check_sections(runs: Diagnosis | Diagnoses, ready: Iterable[Section] = ()) -> list[Section]:
    """The verdict, and then each check that was run."""
    return _sections(ON_THE_CHECKS, runs, ready)


def _how_made(made_from: Mapping) -> str:
    if not (program := made_from.get("program")):
        return "These numbers were read from a results file, to the digits that it prints."
    libraries = (("Python", "python"), ("NumPy", "numpy"), ("Numba", "numba"))
    text = f"Computed by vpa2box {program.get('version')} "
    text += f"under {made_from.get('rules', 'VPA-2BOX')}'s rules, with "
    text += f"{_SEARCHES.get(str(made_from.get('search')), 'an unknown search')} "
    text += (
        f"({', '.join(f'{name} {program.get(key)}' for name, key in libraries)}; {program.get('platform')})."
    )
    text += f" The bootstrap's seed is {made_from['seed']}." if "seed" in made_from else ""
    return text + (
        " The original program's known defects are corrected." if made_from.get("corrected") else ""
    )


def _notes(opening: str, run: Diagnosis) -> Blocks:
    if defects := list(defect_findings(run)):
        yield (
            f"{opening}To agree with archived assessments, vpa2box reproduces the known defects of the "
            "original program unless it is run with --corrected. These apply to this run."
        )
        yield Verdict(defects)
    if run.made_from or run.converged is None:
        yield opening + _how_made(run.made_from)
    if files := run.made_from.get("inputs"):
        rows = [(PureWindowsPath(str(file.get("path"))).name, str(file.get("sha256"))) for file in files]
        yield PageTable(f"{opening}The input files, as they were read.", TidyTable(("File", "SHA-256"), rows))


def program_sections(runs: Diagnosis | Diagnoses) -> list[Section]:
    """The defects with their effects, the versions, and the digests of the input files."""
    blocks = [block for opening, run in _openings(runs) for block in _notes(opening, run)]
    return [Section("Notes on the program", blocks)]


def draw_ahead(runs: Diagnosis | Diagnoses) -> list[Section]:
    """The sections that show no limits, with their figures drawn: work to do while a bootstrap runs."""
    sections = _sections((part for part in _PARTS if not part.needs_limits), runs)
    for block in (block for section in sections for block in section.blocks):
        if isinstance(block, Chart):
            block.svg  # noqa: B018  (the chart keeps it)
    page_template()
    return sections


def assessment_sections(runs: Diagnosis | Diagnoses, ready: Iterable[Section] = ()) -> list[Section]:
    """The whole page. Sections that are `ready`, from `draw_ahead`, are not made again."""
    runs = labelled(runs)
    return [Section("Summary", status_blocks(runs)), *_sections(_PARTS, runs, ready), *program_sections(runs)]
