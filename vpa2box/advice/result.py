"""What `assess` finds, with all that went into it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.model.assessment import Assessment
from vpa2box.model.bootstrap import Replicates
from vpa2box.model.fit import Fit
from vpa2box.model.summary import Summarised
from vpa2box.projection.pool import Projected


class InputFile(NamedTuple):
    name: str
    sha256: str
    content: bytes


class AssessSettings(NamedTuple):
    """As they were used, with the defaults filled in. The projection's are in the outcome's `request`."""

    replicates: int
    seed: int
    peels: int
    starts: int
    corrected: bool


@dataclass(frozen=True, eq=False, repr=False)
class Advice(Summarised):
    """One fit, and the bootstrap, checks and projections that all rest on it.

    `fit` carries the bootstrap's limits. `outcome` is None if the stock could not be projected, and
    `failures` then says why. `program` has the versions, and `created` the time in UTC.
    """

    name: str
    created: str
    program: Mapping[str, Any]
    inputs: tuple[InputFile, ...]
    input_warnings: tuple[str, ...]
    settings: AssessSettings
    fit: Fit
    replicates: Replicates
    diagnosis: Diagnosis
    outcome: Projected | None
    failures: tuple[str, ...] = ()
    # Of this call only: the saved file holds neither.
    written: tuple[Path, ...] = ()
    folder_warnings: tuple[str, ...] = ()

    @property
    def assessment(self) -> Assessment:
        return self.fit.assessment

    @property
    def title(self) -> str:
        return self.assessment.control.title.strip() or self.name

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every reason for care that is not a diagnostic's verdict."""
        projected = self.outcome.warnings if self.outcome else ()
        return tuple(dict.fromkeys((*self.input_warnings, *self.diagnosis.warnings, *projected)))

    def summary_rows(self) -> list[tuple[str, str]]:
        rows = [row for row in self.diagnosis.summary_rows() if row[0] != "Details"]
        projected = self.outcome.summary_rows() if self.outcome else []
        rows += [(f"{k[0].upper()}{k[1:]}", text) for k, text in projected if k not in ("title", "warnings")]
        rows += [("Failed", failure) for failure in self.failures]
        return [*rows, ("Warnings", f"{len(self.warnings)}, in .warnings" if self.warnings else "none")]
