"""The page for a committee, in the order in which it reads."""

from collections.abc import Iterator, Sequence

from vpa2box.advice.result import Advice
from vpa2box.diagnostics import page as fitted
from vpa2box.diagnostics.check_sections import Diagnoses
from vpa2box.model.verdict import Finding
from vpa2box.projection import page as projected
from vpa2box.projection.sentences import other_warnings, status_and_advice
from vpa2box.report.page import Block, Lead, Section, Verdict, sentence


def _further_warnings(advice: Advice) -> Iterator[Finding]:
    """The fit's own warnings are in the diagnostics' verdict, and its defects in the closing notes."""
    yield from (Finding("flag", "Input", text) for text in advice.input_warnings)
    said = {*advice.diagnosis.warnings, *advice.replicates.base.warnings, *advice.replicates.warnings}
    notes = [note.partition(": ")[2] for note in (*advice.fit.notes, *advice.replicates.notes)]
    for text in other_warnings(advice.outcome) if advice.outcome else ():
        if text not in said and text not in notes:
            yield Finding("flag", "Projection", text)


def _opening(advice: Advice, diagnosis: Diagnoses) -> Section:
    blocks: list[Block] = [Lead(sentence(failure), caution=True) for failure in advice.failures]
    # A paragraph of estimates for each stock, and then the doubts about them.
    about_the_fit, stocks = fitted.status_blocks(diagnosis), len(advice.fit.stocks)
    blocks += about_the_fit[:stocks]
    blocks += [Lead(*said) for said in status_and_advice(advice.outcome)] if advice.outcome else []
    blocks += about_the_fit[stocks:]
    if findings := list(_further_warnings(advice)):
        blocks.append(Verdict(findings, "Read these too"))
    return Section("Status and advice", blocks)


def _notes(advice: Advice, diagnosis: Diagnoses) -> list[Section]:
    *earlier, last = fitted.program_sections(diagnosis)
    made = (
        f"Assessed on {advice.created[:10]}. The limits, the diagnostics and the projections all rest on "
        f"one fit, and the limits and projections on the same {advice.settings.replicates} replicates."
    )
    return [*earlier, Section(last.title, [*last.blocks, made])]


def advice_sections(advice: Advice, ready: Sequence[Section] = ()) -> list[Section]:
    outcome, diagnosis = advice.outcome, fitted.labelled(advice.diagnosis)
    kobe = [projected.kobe_section(outcome), projected.matrix_section(outcome)] if outcome else []
    future = (
        [*projected.projection_sections(outcome), projected.assumptions_section(outcome)] if outcome else []
    )
    return [
        _opening(advice, diagnosis),
        *kobe,
        *fitted.stock_sections(diagnosis, ready),
        *future,
        *fitted.fit_sections(diagnosis, ready),
        *fitted.check_sections(diagnosis, ready),
        *_notes(advice, diagnosis),
    ]
