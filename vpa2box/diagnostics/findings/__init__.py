"""Each check against its limit, in a sentence.

A check is `ok` only if it could have failed. One that cannot, or that is in between, is a `note`.
"""

from vpa2box.diagnostics.checks import BY_NAME
from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.diagnostics.findings import indices, minimum, stability
from vpa2box.diagnostics.findings.defects import defect_findings
from vpa2box.model.verdict import Finding

NOT_RUN = "Not run"


def verdict(run: Diagnosis) -> list[Finding]:
    """The findings of a diagnosis: each has a `status` (ok, note or flag), a `topic` and a `text`.

    A flag is a reason to look closer, not a rejection. docs/diagnostics.md gives the limits.
    """
    parts = (
        minimum.convergence,
        defect_findings,
        stability.retrospective,
        indices.hindcast,
        minimum.jitter,
        stability.leave_one_out,
        minimum.profiles,
        minimum.surface,
        indices.residuals,
        stability.selectivity,
        stability.troubled_refits,
    )
    findings = [finding for part in parts for finding in part(run)]
    if absent := [check.topic for check in BY_NAME.values() if check.tables[-1] not in run.tables]:
        findings.append(Finding("note", NOT_RUN, f"{', '.join(absent)}; see vpa2box diagnose"))
    return findings
