"""Findings on the original program's defects that this run reproduces."""

from collections.abc import Iterator

from pandas import DataFrame

from vpa2box.diagnostics.diagnosis import ALL_DEFECTS, Diagnosis
from vpa2box.diagnostics.findings.wording import percent_change
from vpa2box.model.verdict import Finding
from vpa2box.report.page import rounded
from vpa2box.report.runs import of_stock

TOPIC = "Known defect"
_MATTERS = 0.01


def _move(after: float, change: float, unit: str = "") -> str:
    return f"from {rounded(after / (1 + change))} to {rounded(after)}{unit} ({percent_change(change)})"


def _moves(run: Diagnosis, refit: DataFrame) -> str:
    return "; ".join(
        f"final spawning biomass{of_stock(run, row['stock'])} "
        f"{_move(row['spawning_biomass'], row['spawning_biomass_change'], ' t')}, "
        f"and apical F {_move(row['apical_f'], row['apical_f_change'])}"
        for row in refit.to_dict("records")
    )


def _measured(run: Diagnosis, defect: object, refit: DataFrame) -> Finding:
    changes, problem = refit[["spawning_biomass_change", "apical_f_change"]], refit["problem"].iloc[0]
    text = f"as in VPA-2BOX, {refit['effect'].iloc[0]}. Correcting that"
    if defect == ALL_DEFECTS:
        text = "correcting all of these together, as --corrected does,"
    if not (changes > -1).all(axis=None):
        return Finding("flag", TOPIC, f"{text} gives no fit: {problem}")
    text += f" moves {_moves(run, refit)}" + (f"; but in that refit {problem}" if problem else "")
    return Finding("flag" if (changes.abs() > _MATTERS).any(axis=None) else "note", TOPIC, text)


def defect_findings(run: Diagnosis) -> Iterator[Finding]:
    table = run["defects"]
    for defect, refit in table.groupby("defect", sort=False):
        yield _measured(run, defect, refit)
    for note in run.notes:
        kind, _, text = note.partition(": ")
        if kind != "warning":
            yield Finding("note", TOPIC, f"{text}. That changes no estimate" if kind == "note" else note)
        elif not any(effect and effect in text for effect in table["effect"]):
            yield Finding(
                "flag", TOPIC, f"{text}. Its effect on the estimates was not measured, and can be large"
            )
