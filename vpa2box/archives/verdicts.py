"""What `verify` is asked, and what it finds."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

from vpa2box.archives.compare_tables import Difference, Tolerance
from vpa2box.archives.comparison import Comparison, comparison_record
from vpa2box.model.fit import SearchName
from vpa2box.model.summary import Summarised

_RUNS_SHOWN = 10


class Standing(Enum):
    """How an archive stands to its rerun."""

    EQUAL = "equal"
    SAME_FIT = "same model, same fit"
    SAME_MODEL = "same model, another search path"
    BOOTSTRAP_PARTS = "same fit, the bootstrap differs"
    OTHER_INPUTS = "other inputs"
    OTHER_MODEL = "not the same model"
    DIFFERENT = "different"
    NOT_VERIFIED = "not verified"


class Explanation(NamedTuple):
    standing: Standing
    reasons: tuple[str, ...] = ()


@dataclass(frozen=True)
class ArchivedRun:
    """A control file, the `folder` of its outputs, and the `root` outside which nothing is read. Where the
    folder is `shared` with other runs, the files with fixed names may belong to any of them."""

    control: Path
    folder: Path
    root: Path
    shared: bool = False
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class VerifyOptions:
    tolerance: Tolerance
    search: SearchName = "simplex"
    corrected: bool = False
    at_estimates: bool = False
    cap_years: tuple[int, int] | None = None


@dataclass(frozen=True, repr=False)
class RunVerification(Summarised):
    """One archived run. `equal` says that it passed, and `reasons` say in words why it stands as it does.

    `comparison` has the archive first. Its second side is the rerun or, if `at_estimates`, the model
    at the archived estimates. `terminal` is always the change from the archive to the rerun. A run that
    is not verified has its error in `reasons`, and no comparison.
    """

    control: Path
    outputs: Path
    program: str
    standing: Standing
    reasons: tuple[str, ...] = ()
    comparison: Comparison | None = None
    terminal: tuple[Difference, ...] = ()
    at_estimates: bool = False
    bad_input: bool = False

    @property
    def equal(self) -> bool:
        return bool(self.comparison and self.comparison.equal)

    @property
    def name(self) -> str:
        beside = self.outputs in (self.control, self.control.parent) or self.outputs.name == "expected"
        return str(self.control) if beside else f"{self.control} ({self.outputs.name})"

    @property
    def verdict(self) -> str:
        if self.comparison is None:
            return "NOT VERIFIED"
        return self.comparison.verdict("at the archived estimates" if self.at_estimates else "")

    @property
    def finding(self) -> str:
        loose = self.standing is Standing.EQUAL and self.comparison and any(self.comparison.tolerance)
        return "equal within the tolerance" if loose else self.standing.value

    def largest_change(self, quantity: str) -> float | None:
        """Of `spawning biomass` or `apical F` in the last year, over the stocks, as a fraction."""
        changes = (change.relative for change in self.terminal if change.place.startswith(quantity))
        return max(changes, key=abs, default=None)

    def summary_rows(self) -> list[tuple[str, str]]:
        remarks = self.comparison.remarks if self.comparison else ()
        rows = [("Run", self.name), ("Program", self.program), ("Verdict", self.verdict)]
        return rows + [("Why", text) for text in self.reasons] + [("Note", text) for text in remarks]


@dataclass(frozen=True, repr=False)
class Verification(Summarised):
    """Every run that was found, in the order of the folders given."""

    runs: tuple[RunVerification, ...]
    options: VerifyOptions

    @property
    def equal(self) -> bool:
        return all(run.equal for run in self.runs)

    @property
    def tally(self) -> str:
        where = " at their estimates" if any(run.at_estimates for run in self.runs) else ""
        return f"{sum(run.equal for run in self.runs)} of {len(self.runs)} runs match their archives{where}"

    def summary_rows(self) -> list[tuple[str, str]]:
        if len(self.runs) == 1:
            return self.runs[0].summary_rows()
        first = sorted(self.runs, key=lambda run: run.equal)[:_RUNS_SHOWN]
        return [("Verdict", self.tally), *((run.name, run.finding) for run in first)]


class Program(NamedTuple):
    """How to tell one program's control file, and to check a run of it."""

    name: str
    is_control: Callable[[Path], bool]
    verify: Callable[[ArchivedRun, VerifyOptions], RunVerification]


def verification_record(verification: Verification) -> dict[str, Any]:
    """The verification for JSON."""
    runs = []
    for run in verification.runs:
        own = {name: value for name, value in vars(run).items() if name not in ("comparison", "bad_input")}
        error = {"equal": False, "error": "\n".join(run.reasons)}
        runs.append(own | (comparison_record(run.comparison) if run.comparison else error))
    return {"equal": verification.equal, "options": verification.options, "runs": runs}
