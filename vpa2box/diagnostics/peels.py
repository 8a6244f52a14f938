"""Retrospective patterns: how the estimates change as the latest years are removed."""

from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np
from pandas import DataFrame

from vpa2box.analysis import retrospective as peeling
from vpa2box.analysis.executor import Progress
from vpa2box.analysis.refits import Refit, check_base
from vpa2box.diagnostics.diagnosis import table_of
from vpa2box.model.fit import TRENDS, Array, Fit


def check_peels(base: Fit, peels: int) -> None:
    check_base(base)
    peeling.check_peels(base, peels)


def _series(fit: Fit) -> Array:
    """Stock x (the trends, then numbers at each age) x year. Expanded ages are pooled again."""
    plus = len(fit.assessment.ages) - 1
    numbers = np.array([stock.numbers[:-1].T for stock in fit.stocks])
    return np.hstack([fit.trends, numbers[:, :plus], numbers[:, plus:].sum(axis=1, keepdims=True)])


def peel_table(result: peeling.Retrospective) -> DataFrame:
    base = result.base
    names, years = (*TRENDS, *(f"numbers_age_{age}" for age in base.assessment.ages)), base.assessment.years

    def rows() -> Iterator[tuple]:
        for peel, (fit, problem) in enumerate([Refit(base), *result.peels]):
            values = _series(fit) if fit else np.nan * _series(base)[..., :-peel]
            for (stock, quantity, y), value in np.ndenumerate(values):
                yield peel, stock + 1, names[quantity], years[y], value, problem

    return table_of("peels", rows())


def retrospective(
    base: Fit, peels: int = 5, *, executor: Executor | None = None, progress: Progress | None = None
) -> DataFrame:
    """Each peel's spawning biomass, recruitment, apical F and numbers at age, by year.

    Peel 0 is the base fit. A peel with no fit has NaN values, and its `problem` says why.
    """
    check_base(base)
    return peel_table(peeling.retrospective(base, peels, executor=executor, progress=progress))


def _differences(peels: DataFrame) -> DataFrame:
    """Each peel's `change` from the full run, as a fraction, from the last year of the deepest peel."""
    keys = ["stock", "quantity", "year"]
    full = peels[peels["peel"] == 0]
    last_year, deepest = full["year"].max(), peels["peel"].max()
    recent = peels[(peels["peel"] > 0) & (peels["year"] >= last_year - deepest)]
    both = recent.merge(full[[*keys, "value"]], on=keys, suffixes=("", "_full"))
    change = both["value"] / both["value_full"] - 1
    return both.assign(change=change, is_last=both["year"] == last_year - both["peel"])


def last_year_differences(peels: DataFrame) -> DataFrame:
    """The terms of Mohn's rho, as `change`, from `retrospective`'s table."""
    table = _differences(peels)
    return table[table["is_last"]].sort_values("peel", kind="stable")  # pandas 2.1's merge loses the order


def mohn_rho(peels: DataFrame) -> DataFrame:
    """Summaries of the relative differences (peel - full) / full, from `retrospective`'s table.

    `rho` is their mean in each peel's last year, and `rho_absolute` their mean size there.
    `signed_sum` and `absolute_sum` are Walter and Porch's eq. 4: sums, of `terms` differences, over
    the peels and over every year from the last of the deepest peel.
    """

    def rows() -> Iterator[tuple]:
        for key, own in _differences(peels).groupby(["stock", "quantity"], sort=False):
            changes = own["change"].dropna()
            last = own.loc[own["is_last"], "change"].dropna()
            sums = changes.sum(min_count=1), changes.abs().sum(min_count=1)
            yield *key, len(last), last.mean(), last.abs().mean(), len(changes), *sums

    return table_of("mohn_rho", rows())
