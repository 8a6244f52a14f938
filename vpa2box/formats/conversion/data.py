"""A stock's data apart from any program, on their way from one format to another."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from vpa2box.model.adapt import Array


@dataclass(frozen=True)
class Choices:
    """What a Lowestoft set does not say. A list by age starts at the first age, and its last value is
    repeated. `last_f` holds the last year's F in place of estimating it. `catch_unit` is in fish."""

    natural_mortality: tuple[float, ...] = ()
    last_f: tuple[float, ...] = ()
    plus_group: int | None = None
    catch_unit: float | None = None


@dataclass(frozen=True)
class Survey:
    """`season` is its start and end, as fractions of the year. `factors` weight its log residuals."""

    name: str
    first_age: int
    last_age: int
    season: tuple[float, float]
    values: Mapping[int, float]
    biomass: bool = False
    used: bool = True
    factors: Mapping[int, float] = field(default_factory=dict)

    @property
    def midpoint(self) -> float:
        return sum(self.season) / 2

    @property
    def is_all_year(self) -> bool:
        return self.season[1] - self.season[0] >= 0.75


@dataclass(frozen=True, eq=False)
class StockData:
    """Tables run over years, then ages, and the last age is a plus group. The catch is in thousands.
    `start_weights` go on to the year after the last. `spawning_fractions` are of M, then of F."""

    title: str
    years: range
    ages: range
    catch: Array
    catch_weights: Array
    spawner_weights: Array
    start_weights: Array
    natural_mortality: Array
    maturity: Array
    spawning_fractions: tuple[float, float]
    f_ratios: Array
    surveys: tuple[Survey, ...] = ()


def by_age(values: Iterable[float], ages: range) -> Array:
    given = list(values)[: len(ages)]
    return np.pad(np.array(given, float), (0, len(ages) - len(given)), mode="edge")


def pooled(data: StockData, plus_group: int) -> StockData:
    """The ages from `plus_group` up become one, with their biology weighted by the catch."""
    plus = plus_group - data.ages[0]
    if plus_group == data.ages[-1]:
        return data
    caught = data.catch[:, plus:]
    shares = np.where(caught.any(axis=1, keepdims=True), caught, np.eye(1, caught.shape[1]))

    def mean(table: Array) -> Array:
        weights = np.vstack([shares, shares[-1]])[: len(table)]
        old = np.average(table[:, plus:], axis=1, weights=weights).round(6)
        return np.column_stack([table[:, :plus], old])

    tables = ("catch_weights", "spawner_weights", "start_weights", "natural_mortality", "maturity")
    return replace(
        data,
        ages=range(data.ages[0], plus_group + 1),
        catch=np.column_stack([data.catch[:, :plus], caught.sum(axis=1)]),
        **{name: mean(getattr(data, name)) for name in tables},  # type: ignore[arg-type]
    )


def names_of(surveys: Iterable[Survey]) -> str:
    return ", ".join(dict.fromkeys(survey.name for survey in surveys))


def rounded(values: Array | float, digits: int = 3) -> Array:
    """To significant digits, so that a first guess does not look exact."""
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(values)
