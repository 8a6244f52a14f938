"""Whether fixed ratios of terminal F look right in hindsight (Walter and Porch, section 3.1)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from vpa2box.analysis.retrospective import Retrospective
from vpa2box.model.parameters import is_terminal_ratio

RATIO_KEYS = ["stock", "age", "reference_age", "assumed"]


def ratios_by_year(result: Retrospective) -> pd.DataFrame:
    """The `ratio` of F at `age` to F at `reference_age` in each year of the full run (peel 0) and of each
    peel, for every ratio that is `assumed` in a run's `last_year`. The peels stand for past assessments."""
    assessment = result.base.assessment
    fits = [result.base, *(fit for fit, _ in result.peels)]

    def rows() -> Iterator[tuple]:
        for slot, spec in zip(assessment.slots, assessment.parameters, strict=True):
            if slot.age is None or not is_terminal_ratio(slot, spec):
                continue
            ages = slot.age, int(spec.sigma)
            for peel, fit in enumerate(fits):
                if fit is None:
                    continue
                fishing, years = fit.stocks[slot.stock - 1].fishing_mortality, fit.assessment.years
                own, other = (fishing[:, age - assessment.first_age] for age in ages)
                ratios = own / np.where(other > 0, other, np.nan)
                for year, ratio in zip(years, ratios.tolist(), strict=True):
                    yield slot.stock, *ages, spec.start, peel, years[-1], year, ratio

    return pd.DataFrame(rows(), columns=[*RATIO_KEYS, "peel", "last_year", "year", "ratio"])


def earlier_years(ratios: pd.DataFrame) -> pd.DataFrame:
    """The rows of the paper's Fig. 1: the full run's years before its last."""
    return ratios[(ratios["peel"] == 0) & (ratios["year"] < ratios["last_year"])]


def later_estimates(ratios: pd.DataFrame) -> pd.DataFrame:
    """The rows of the paper's Fig. 2: each peel's last year, as the runs with more data estimate it."""
    return ratios[ratios["year"].isin(ratios["last_year"].unique()) & (ratios["year"] < ratios["last_year"])]


def ratio_summary(ratios: pd.DataFrame) -> pd.DataFrame:
    """For each ratio of `ratios_by_year`'s table, its median over the `earlier_years`, the share of those
    in which it is above the assumed value, and the median over years of the medians of `later_estimates`."""
    earlier = earlier_years(ratios).dropna()
    groups = earlier.assign(above=earlier["ratio"] > earlier["assumed"]).groupby(RATIO_KEYS)
    table = groups.agg(median=("ratio", "median"), share_above=("above", "mean"))
    later = later_estimates(ratios).groupby([*RATIO_KEYS, "year"])["ratio"].median()
    return table.assign(later_median=later.groupby(RATIO_KEYS).median()).reset_index()
