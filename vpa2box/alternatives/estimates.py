"""The results of the other estimators. Arrays run over years first, then ages."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vpa2box.model.fit import Array, Fit, StockIntervals
from vpa2box.model.summary import Summarised

# The attributes of an `Estimate` that are compared year by year, and their names in words.
QUANTITIES = {"spawning_biomass": "spawning biomass", "recruitment": "recruitment", "apical_f": "apical F"}
CATCHABILITY = "catchability of "  # begins the names of those `measures`


class SeriesFit(NamedTuple):
    """An index, a fleet's total catch or an effort series, by year. NaN is no value."""

    kind: str
    name: str
    observed: Array
    predicted: Array


class SelectivityBlock(NamedTuple):
    """`values` are by age, with a largest of 1."""

    fleet: str
    years: range
    values: Array


class Screening(NamedTuple):
    """CAL fitted to one index alone. `failed` lists, for 1985 and 1986, the criteria that it fails.
    `weight` is the index's share of the weights in the joint fit."""

    name: str
    values: int
    terminal_f: float
    correlation: float
    probability: float
    trend_p_value: float
    residual_variance: float
    failed: Mapping[str, tuple[str, ...]]
    weight: float = 0.0

    def fails(self, group: str) -> str:
        return ", ".join(self.failed[group]) or "none"


class Surface(NamedTuple):
    """CAL's `sum_of_squares` (mean M x terminal F). The 95% confidence region is where it is at most
    `limit`. `best_f` and `least` are the terminal F and the sum at the minimum for each M."""

    mean_m: Array
    terminal_f: Array
    sum_of_squares: Array
    limit: float
    best_f: Array
    least: Array


class Production(NamedTuple):
    """Collie's Table 3, by year. Biomass is at the start of the year, in tonnes if the weights are in kg.
    The last year has no `surplus_production`."""

    total_numbers: Array
    total_biomass: Array
    catch_biomass: Array
    exploitable_biomass: Array
    surplus_production: Array


class Absurdity(NamedTuple):
    """Values that no stock could have. `quantity` is one of `QUANTITIES`, or "numbers"."""

    quantity: str
    years: tuple[int, ...]
    text: str


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Summarised):
    """One model's view of the stock. `numbers` are at the start of the year, and the last age is a
    plus group. `measures` holds the objective, its parts and the model's scalar estimates.

    `converged` says that the search ended at a minimum that fixes the size of the stock. That does
    not make its values believable: `absurd` lists those that are not.
    `notes` name what the model assumed or left out; `warnings` are reasons not to trust it.
    """

    model: str
    years: range
    ages: range
    numbers: Array
    fishing_mortality: Array
    spawning_biomass: Array
    converged: bool
    measures: Mapping[str, float] = field(default_factory=dict)
    series: tuple[SeriesFit, ...] = ()
    selectivities: tuple[SelectivityBlock, ...] = ()
    screening: tuple[Screening, ...] = ()
    intervals: StockIntervals | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    absurd: tuple[Absurdity, ...] = ()
    production: Production | None = None
    surface: Surface | None = None

    @property
    def recruitment(self) -> Array:
        return self.numbers[:, 0]

    @property
    def apical_f(self) -> Array:
        return self.fishing_mortality.max(axis=1)

    @property
    def status(self) -> str:
        if not self.converged:
            return "did not converge"
        return "converged, but to absurd values" if self.absurd else "converged"

    def absurd_in(self, year: int) -> list[str]:
        """The quantities that are absurd in that year."""
        return list(dict.fromkeys(found.quantity for found in self.absurd if year in found.years))

    def last_year_text(self) -> str:
        return (
            f"in {self.years[-1]}, spawning biomass {self.spawning_biomass[-1]:,.0f}, "
            f"recruits {self.recruitment[-1]:,.0f}, apical F {self.apical_f[-1]:.3g}"
        )

    def summary_rows(self) -> list[tuple[str, str]]:
        return [
            (self.model, self.status),
            ("estimates", self.last_year_text()),
            *(("warning", text) for text in self.warnings),
        ]

    def ratio_to(self, other: "Estimate", quantity: str) -> Array:
        """By this model's years; NaN where the other has no positive value."""
        theirs = dict(zip(other.years, getattr(other, quantity), strict=True))
        base = np.array([theirs.get(year, np.nan) for year in self.years])
        return getattr(self, quantity) / np.where(base > 0, base, np.nan)


@dataclass(frozen=True, eq=False, repr=False)
class Crosscheck(Summarised):
    """`vpa` and `fit` are None for fleet data on their own. `failures` name the models with no fit."""

    title: str
    fit: Fit | None
    vpa: Estimate | None
    alternatives: tuple[Estimate, ...]
    failures: tuple[str, ...] = ()

    @property
    def estimates(self) -> tuple[Estimate, ...]:
        return (self.vpa, *self.alternatives) if self.vpa else self.alternatives

    def summary_rows(self) -> list[tuple[str, str]]:
        warned = [f"{own.model} has {len(own.warnings)}" for own in self.estimates if own.warnings]
        return [
            ("title", self.title),
            *((own.model, f"{own.status}; {own.last_year_text()}") for own in self.estimates),
            *(("no fit", failure) for failure in self.failures),
            ("warnings", ", ".join(warned) or "none"),
        ]
