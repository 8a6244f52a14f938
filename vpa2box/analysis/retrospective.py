"""Refitting with the latest years removed, one at a time."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from vpa2box.analysis.bootstrap import whole_number
from vpa2box.analysis.executor import Progress, map_in_order
from vpa2box.analysis.refits import Refit, refit
from vpa2box.analysis.replayed import Replay
from vpa2box.model.edits import cut_years
from vpa2box.model.errors import FitError, InputError
from vpa2box.model.fit import TRENDS, Array, Fit, Rows, warning_rows
from vpa2box.model.summary import Summarised
from vpa2box.text.csv_text import Cell, TidyTable


@dataclass(frozen=True, eq=False, repr=False)
class Retrospective(Summarised):
    """`peels[n - 1]` is the refit without the last n years: its `fit`, or None, and any `problem`."""

    base: Fit
    peels: tuple[Refit, ...]

    @property
    def fits(self) -> tuple[Fit, ...]:
        """Those of the peels that have one."""
        return tuple(fit for fit, _ in self.peels if fit)

    @property
    def errors(self) -> Array:
        """Peel x stock x `TRENDS`: peel / base - 1 in the peel's last year. NaN for a peel with no fit."""
        full = self.base.trends
        last = [fit.trends[..., -1] if fit else np.nan * full[..., -1] for fit, _ in self.peels]
        with np.errstate(all="ignore"):
            return np.array([values / full[..., -1 - n] - 1 for n, values in enumerate(last, 1)])

    @property
    def warnings(self) -> tuple[str, ...]:
        """The peels' own: `base` has the full fit's."""
        return tuple(
            f"peel {number}: {text}"
            for number, (fit, problem) in enumerate(self.peels, 1)
            for text in (problem, *(fit.warnings if fit else ()))
            if text and text not in self.base.warnings
        )

    def rho_table(self) -> TidyTable:
        """Mohn's rho, the mean of the `errors`, and their mean size."""
        errors = self.errors
        rows: list[tuple[Cell, ...]] = []
        for stock, trend in np.ndindex(errors.shape[1:]):
            known = errors[:, stock, trend][np.isfinite(errors[:, stock, trend])]
            means = [float(values.mean()) if len(known) else None for values in (known, np.abs(known))]
            rows.append((stock + 1, TRENDS[trend], len(known), *means))
        return TidyTable(("stock", "quantity", "peels", "rho", "rho_absolute"), rows)

    def summary_rows(self) -> Rows:
        rows = [
            ("Title", self.base.assessment.control.title),
            ("Peels", f"{len(self.peels)}, of which {len(self.fits)} have a fit"),
        ]
        labels = (label for stock in self.base.trend_labels() for label in stock)
        for label, (*_, rho, size) in zip(labels, self.rho_table().rows, strict=True):
            if rho is not None:
                rows.append((label, f"Mohn's rho {rho:+z.2f}; the peels miss by {size:.0%} on average"))
        return rows + warning_rows((*self.base.warnings, *self.warnings))


def retrospective(
    fit: Fit, peels: int = 5, *, executor: Executor | None = None, progress: Progress | None = None
) -> Retrospective:
    """Refit without the last year of data, then without the last two, and so on.

    The peels use the fit's own search. Those of a simplex fit are the original's. In those of a gradient
    fit, an index left with so few values that it is matched exactly keeps its full-data variance.

    Parameters
    ----------
    fit
        From `vpa2box.fit`.
    peels
        The most years to remove. At least two must be left.
    executor
        A `concurrent.futures.Executor` that shares out the peels of a gradient fit.
    progress
        Called with "peels", the number done and the number in all.

    Returns
    -------
    Retrospective
        `peels` has each refit, and `errors` how far its last year's spawning biomass, recruitment and
        apical F are from the full fit's, as fractions. Their mean over the peels is Mohn's rho.

    Examples
    --------
    >>> import vpa2box
    >>> fit = vpa2box.fit(vpa2box.load("stock.ctl"), search="gradient")
    >>> result = vpa2box.retrospective(fit, peels=3)
    >>> [peel.assessment.last_year for peel in result.fits]
    [2018, 2017, 2016]
    >>> list(vpa2box.tables(result)["mohn_rho"]["quantity"])
    ['spawning_biomass', 'recruitment', 'apical_f']
    """
    if not isinstance(fit, Fit):
        raise InputError(f"peels need the result of vpa2box.fit, not a {type(fit).__name__}")
    check_peels(fit, peels)
    refits = []
    if progress:
        progress("peels", 0, peels)
    for peel in peels_of(fit, peels, executor=executor, uncertainty=False):
        refits.append(peel)
        if progress:
            progress("peels", len(refits), peels)
    return Retrospective(fit, tuple(refits))


def check_peels(base: Fit, peels: int) -> None:
    most = len(base.assessment.years) - 2
    if not 0 < whole_number(peels, "number of peels") <= most:
        raise InputError(f"this assessment allows 1 to {most} peels, not {peels}")


def peels_of(
    base: Fit,
    count: int,
    replay: Replay | None = None,
    executor: Executor | None = None,
    uncertainty: bool = True,
) -> Iterator[Refit]:
    """In order. `replay` is that of a simplex fit, if it is still at hand."""
    if base.search.name == "gradient":
        return map_in_order(partial(_gradient_peel, base, uncertainty), range(1, count + 1), executor)
    stream = replay or Replay.up_to(base)
    return (_replayed_peel(stream) for _ in range(count))


def _replayed_peel(replay: Replay) -> Refit:
    try:
        return Refit(replay.peel())
    except FitError as error:
        return Refit(None, str(error))


def _gradient_peel(base: Fit, uncertainty: bool, years: int) -> Refit:
    whole = base.assessment
    try:
        return refit(cut_years(whole, last=whole.last_year - years), base, whole, uncertainty)
    except InputError as error:
        return Refit(None, str(error))
