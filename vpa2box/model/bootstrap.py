"""The results of a bootstrap. Arrays run over stocks, then years, then ages."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from vpa2box.model.control import Bootstrap
from vpa2box.model.defect_table import defect_messages
from vpa2box.model.defects import Defect
from vpa2box.model.fit import Array, Fit, Rows, shown, warning_rows
from vpa2box.model.summary import Summarised


class Quantities(NamedTuple):
    """What a bootstrap records of one fit. Ages run to the expanded age; indices are all stocks' in turn."""

    numbers: Array  # with the year after the last, whose recruits are 0
    fishing_mortality: Array
    catch: Array
    natural_mortality: Array  # stock x age
    mixing: Array  # stock x age
    terminal_ratios: Array  # stock x age
    f_ratio: Array  # stock x year
    stock_recruit: Array  # stock x 5
    recruitment_residuals: Array  # stock x year
    index_values: Array  # index x year
    catchability: Array  # index x year
    variance_scales: Array  # by index
    estimates: Array
    spawning_biomass: Array  # stock x year

    @property
    def trends(self) -> Array:
        """Stock x `TRENDS` x year."""
        series = [self.spawning_biomass, self.numbers[:, :-1, 0], self.fishing_mortality.max(axis=2)]
        return np.stack(series, axis=1)

    def __repr__(self) -> str:
        last = " and ".join(map(shown, self.spawning_biomass[:, -1]))
        return f"<Quantities: {self.spawning_biomass.shape[1]} years, last spawning biomass {last}>"


class Fault(Enum):
    """Why a replicate is listed in BAD.OUT. Only a poor fit is left out of the summary."""

    OUT_OF_BOUNDS = "out of bounds"
    NEGATIVE_NUMBERS = "negative numbers"
    POOR_FIT = "poor fit"


@dataclass(frozen=True, eq=False, repr=False)
class Replicate:
    """`number` counts from 1. `checkpoint` is all that a resumed run needs to skip this search."""

    number: int
    objective: float
    quantities: Quantities
    hit_limit: bool
    fault: Fault | None
    fault_count: int
    checkpoint: Array

    @property
    def usable(self) -> bool:
        """Whether it is a possible population. A parameter on or past a bound does not rule it out."""
        possible = not (self.quantities.numbers[:, :-1] < 0).any()
        return possible and self.fault in (None, Fault.OUT_OF_BOUNDS)

    def __repr__(self) -> str:
        fault = f", {self.fault.value}" if self.fault else ""
        return f"<Replicate {self.number}: objective {self.objective:.4f}{fault}>"


@dataclass(frozen=True, eq=False, repr=False)
class BootstrapSummary:
    """Over the `count` usable replicates. The bias is their mean less a fit to their mean data (Efron)."""

    base: Fit
    count: int
    estimate: Quantities
    mean: Quantities
    variance: Quantities
    bias: Quantities
    covariance: Array
    hit_limit: bool  # in the fit to the mean data

    def __repr__(self) -> str:
        return f"<BootstrapSummary of {self.count} replicates>"


@dataclass(frozen=True, eq=False, repr=False)
class Replicates(Summarised):
    """The refits of `base` to resampled data. `estimate` holds the same quantities for that fit.

    `runs` has every replicate, and `usable` those that limits and projections may rest on. `summary` is
    None if none has a finite fit. `defects` and `warnings` are the bootstrap's own; `base` has the fit's.
    `variances_drawn` marks the kind whose limits have a measured coverage (docs/limits.md).
    """

    base: Fit
    settings: Bootstrap
    seed: int
    estimate: Quantities
    runs: tuple[Replicate, ...]
    summary: BootstrapSummary | None = None
    defects: tuple[Defect, ...] = ()
    warnings: tuple[str, ...] = ()
    variances_drawn: bool = False

    @property
    def usable(self) -> tuple[Replicate, ...]:
        return tuple(run for run in self.runs if run.usable)

    @property
    def notes(self) -> tuple[str, ...]:
        return defect_messages(self.defects)

    @property
    def kind(self) -> str:
        return "parametric" if self.settings.parametric else "residual"

    @property
    def trends(self) -> Array:
        """Usable replicate x stock x `TRENDS` x year."""
        return np.array([run.quantities.trends for run in self.usable]).reshape(
            -1, *self.estimate.trends.shape
        )

    def summary_rows(self) -> Rows:
        base, last = self.base, self.trends[..., -1]
        drawn = " with drawn variances" if self.variances_drawn else ""
        rows = [
            ("Title", base.assessment.control.title),
            ("Replicates", f"{len(self.runs)}, of which {len(last)} are usable"),
            ("Method", f"{self.kind} bootstrap{drawn}, {base.search.name} search, seed {self.seed}"),
        ]
        labels = base.trend_labels(f" in {base.assessment.last_year}")
        for (s, t), value in np.ndenumerate(self.estimate.trends[..., -1]):
            median = f" (the replicates' median is {shown(np.median(last[:, s, t]))})" if len(last) else ""
            rows.append((labels[s][t], shown(value) + median))
        notes = (note.removeprefix("warning: ") for note in (*base.notes, *self.notes) if note[0] == "w")
        return rows + warning_rows((*base.warnings, *self.warnings, *notes))
