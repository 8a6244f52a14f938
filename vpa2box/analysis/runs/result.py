"""What a plain run found and wrote."""

from dataclasses import dataclass
from pathlib import Path

from vpa2box.model.bootstrap import BootstrapSummary
from vpa2box.model.defect_table import defect_messages
from vpa2box.model.defects import Defect
from vpa2box.model.fit import Fit, Rows, warning_rows
from vpa2box.model.summary import Summarised

_FILES_NAMED = 8


@dataclass(frozen=True, eq=False, repr=False)
class RunResult(Summarised):
    """`peels` are those with a fit, in order. `failures` name the peels or bootstraps that have none; the
    run's other files are still `written`. `defects` are the original's that these numbers depend on."""

    base: Fit
    peels: tuple[Fit, ...] = ()
    bootstrap: BootstrapSummary | None = None
    defects: tuple[Defect, ...] = ()
    warnings: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()
    written: tuple[Path, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        return defect_messages(self.defects)

    @property
    def status(self) -> str:
        """How the base fit's search ended. Restarts can agree with each other and still stop short."""
        search = self.base.search
        if not search.restarts:
            return "no search"
        if not search.converged:
            return "not converged"
        return "stopped short" if self.base.shortfall else "converged"

    @property
    def files_written(self) -> str:
        names = [str(path) for path in self.written]
        more = f" and {len(names) - _FILES_NAMED} more" if names[_FILES_NAMED:] else ""
        return ", ".join(names[:_FILES_NAMED]) + more

    def summary_rows(self) -> Rows:
        of_the_fit = warning_rows(self.base.warnings)
        rows = [row for row in self.base.summary_rows() if row not in of_the_fit]
        rows += [("Peels", str(len(self.peels)))] if self.peels else []
        rows += [("Usable bootstraps", str(self.bootstrap.count))] if self.bootstrap else []
        rows += [("Failed", text) for text in self.failures]
        return [*rows, *warning_rows(self.warnings), ("Wrote", self.files_written)]
