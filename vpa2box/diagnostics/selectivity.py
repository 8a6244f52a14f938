"""How much selectivity changes from year to year, and whether a penalty on that is safe."""

from collections.abc import Iterator

import numpy as np
from pandas import DataFrame

from vpa2box.diagnostics.diagnosis import table_of
from vpa2box.diagnostics.fit_tables import tables_of_fit
from vpa2box.model.fit import Array, Fit

_BARELY_FISHED = 0.01  # of the year's highest F


def angle_between(first: Array, second: Array) -> Array:
    """Degrees between vectors along the last axis. Walter and Porch's eq. 5, without the square root
    that it prints over the dot product."""
    with np.errstate(all="ignore"):
        lengths = np.linalg.norm(first, axis=-1) * np.linalg.norm(second, axis=-1)
        return np.degrees(np.arccos(np.clip((first * second).sum(axis=-1) / lengths, -1, 1)))


def suggested_penalty(mean_degrees: float) -> float:
    """The vulnerability penalty's sigma, from Walter and Porch's discussion: 0.2 up to 5 degrees, 0.6
    above 10, and between them their general compromise of 0.5."""
    return 0.2 if mean_degrees <= 5 else 0.5 if mean_degrees <= 10 else 0.6


def deviations_by_year(by_age: DataFrame) -> DataFrame:
    def rows() -> Iterator[tuple]:
        for stock, own in by_age.groupby("stock"):
            rates = own.pivot_table("fishing_mortality", "year", "age", dropna=False)
            angles = angle_between(rates.to_numpy()[1:], rates.to_numpy()[:-1])
            known = angles[np.isfinite(angles)]
            sigma = suggested_penalty(known.mean()) if len(known) else np.nan
            yield from (
                (stock, year, angle, sigma) for year, angle in zip(rates.index[1:], angles, strict=True)
            )

    return table_of("angular_deviation", rows())


def angular_deviation(fit: Fit) -> DataFrame:
    """The angle between each year's F at age and the year before's, with the penalty that suits
    the stock's mean angle."""
    return deviations_by_year(tables_of_fit(fit)["by_age"])


def barely_fished_ages(fit: Fit) -> Iterator[str]:
    """A warning for each stock whose vulnerability penalty covers an age with almost no catch.

    The penalty works on logs, so it takes a change from 1 fish to 100 as seriously as any other, and
    explains it with the size of the year class.
    """
    assessment, penalty = fit.assessment, fit.assessment.control.vulnerability_penalty
    if not penalty or penalty.years < 2:
        return
    years = assessment.years[-penalty.years :]
    covered = [
        (a, age) for a, age in enumerate(assessment.ages) if penalty.first_age <= age <= penalty.last_age
    ]
    for number, stock in enumerate(fit.stocks, 1):
        with np.errstate(all="ignore"):
            shares = (stock.fishing_mortality / stock.apical_f[:, None])[-len(years) :]
        cases = [
            f"age {age} ({stock.catch[y - len(years), a]:,.0f} fish caught in {years[y]})"
            for a, age in covered
            if shares[(y := int(shares[:, a].argmin())), a] < _BARELY_FISHED
        ]
        if cases:
            yield (
                f"the vulnerability penalty{f' of stock {number}' if len(fit.stocks) > 1 else ''} covers "
                f"ages that are barely fished, at under {_BARELY_FISHED:.0%} of the year's highest F: "
                f"{', '.join(cases)}. There it turns small changes in catch into large changes in "
                "year-class strength. Try leaving those ages out of the penalty"
            )
