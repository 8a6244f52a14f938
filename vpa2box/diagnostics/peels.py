"""Retrospective patterns: how the estimates change as the latest years are removed."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial

import numpy as np
from pandas import DataFrame

from vpa2box.analysis.executor import Progress, run_all
from vpa2box.analysis.refits import TRENDS, Refit, check_base, refit, trends
from vpa2box.diagnostics.diagnosis import table_of
from vpa2box.model.edits import cut_years
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Array, Fit


def check_peels(base: Fit, peels: int) -> None:
    check_base(base)
    if not 0 < peels <= (most := len(base.assessment.years) - 2):
        raise InputError(f"this assessment allows 1 to {most} peels, not {peels}")


def _series(fit: Fit) -> Array:
    """Stock x (the trends, then numbers at each age) x year. Expanded ages are pooled again."""
    plus = len(fit.assessment.ages) - 1
    numbers = np.array([stock.numbers[:-1].T for stock in fit.stocks])
    return np.hstack([trends(fit), numbers[:, :plus], numbers[:, plus:].sum(axis=1, keepdims=True)])


def _peel(base: Fit, years: int) -> Refit:
    whole = base.assessment
    try:
        return refit(cut_years(whole, last=whole.last_year - years), base, whole)
    except InputError as error:
        return Refit(None, str(error))


def retrospective(
    base: Fit, peels: int = 5, *, executor: Executor | None = None, progress: Progress | None = None
) -> DataFrame:
    """Each peel's spawning biomass, recruitment, apical F and numbers at age, by year.

    Peel 0 is the base fit. A peel with no fit has NaN values, and its `problem` says why.
    """
    check_peels(base, peels)
    results = run_all("peels", partial(_peel, base), range(1, peels + 1), executor, progress)
    names = (*TRENDS, *(f"numbers_age_{age}" for age in base.assessment.ages))

    def rows() -> Iterator[tuple]:
        for peel, (fit, problem) in enumerate([Refit(base), *results]):
            values = _series(fit) if fit else np.nan * _series(base)[..., :-peel]
            for (stock, quantity, y), value in np.ndenumerate(values):
                yield peel, stock + 1, names[quantity], base.assessment.years[y], value, problem

    return table_of("peels", rows())


def mohn_rho(peels: DataFrame) -> DataFrame:
    """Summaries of the relative differences (peel - full) / full, from `retrospective`'s table.

    `rho` is their mean in each peel's last year, and `rho_absolute` their mean size there.
    `signed_sum` and `absolute_sum` are Walter and Porch's eq. 4: sums, of `terms` differences, over
    the peels and over every year from the last of the deepest peel.
    """
    keys = ["stock", "quantity", "year"]
    full = peels[peels["peel"] == 0]
    last_year, deepest = full["year"].max(), peels["peel"].max()
    both = peels[peels["peel"] > 0].merge(full[[*keys, "value"]], on=keys, suffixes=("", "_full"))
    both = both[both["year"] >= last_year - deepest].assign(change=lambda t: t["value"] / t["value_full"] - 1)

    def rows() -> Iterator[tuple]:
        for key, own in both.groupby(["stock", "quantity"], sort=False):
            changes = own["change"].dropna()
            last = own.loc[own["year"] == last_year - own["peel"], "change"].dropna()
            sums = changes.sum(min_count=1), changes.abs().sum(min_count=1)
            yield *key, len(last), last.mean(), last.abs().mean(), len(changes), *sums

    return table_of("mohn_rho", rows())
