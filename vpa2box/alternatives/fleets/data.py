"""Fleets and indices for the forward models. Arrays run over years first, then ages."""

from dataclasses import dataclass

import numpy as np

from vpa2box.model.fit import Array, Mask

DEFAULT_INDEX_CV, LARGEST_SAMPLE = 0.1, 200.0  # Porch and Turner's values
DEFAULT_CATCH_CV = 0.05


@dataclass(frozen=True, eq=False)
class Fleet:
    """A fishery or, with no catch in any year, a survey that is known by its age samples.

    `catch` is the total by year in units of `weights` (1 for numbers), and `catch_cv` its CV in a
    year of average catch. `composition` holds proportions by number, and is 0 where `sample_size` is.
    A new selectivity starts in each year of `blocks`, and is one value from the age `flat_from` up.
    It is estimated unless it is given by age in `selectivity`, or is that of the fleet numbered
    (from 0) `selectivity_of`. `effort` is NaN where unknown. `month` is when a survey is taken.
    In CAGEAN, its effort and its indices start a new catchability in each year of `catchability_blocks`.
    """

    name: str
    catch: Array
    weights: Array
    composition: Array
    sample_size: Array
    catch_cv: float = DEFAULT_CATCH_CV
    blocks: tuple[int, ...] = ()
    flat_from: int | None = None
    reference_age: int | None = None
    selectivity: Array | None = None
    selectivity_of: int | None = None
    effort: Array | None = None
    month: int = -1
    catchability_blocks: tuple[int, ...] = ()

    @property
    def is_survey(self) -> bool:
        return not self.catch.any()

    @property
    def aged(self) -> Mask:
        return self.sample_size > 0

    @property
    def catch_at_age(self) -> Array:
        """In numbers; 0 in the years without age data."""
        mean_weight = (self.composition * self.weights).sum(axis=1)
        return self.composition * (self.catch / np.where(mean_weight > 0, mean_weight, np.inf))[:, None]


@dataclass(frozen=True, eq=False)
class AbundanceIndex:
    """`values` and `cv` are by year, with NaN for no value. `weights` is what one fish adds: 1 or its
    weight, and 0 outside the index's ages. The selectivity is that of the `fleet` (numbered from 0),
    times `selectivity`. A negative `month` means the average over the year."""

    name: str
    values: Array
    cv: Array
    weights: Array
    selectivity: Array
    fleet: int | None = None
    month: int = -1


@dataclass(frozen=True, eq=False)
class FleetData:
    """One stock. The last age is a plus group, and `natural_mortality` is by age, per year.

    `spawning_output` is the spawning biomass of one fish: fecundity x weight / 1000, as in the VPA.
    `notes` name what was assumed or left out in putting the data in this form, and `warnings` the
    signs of an accident in its tables. `weights` are those of one fish, by year and age.
    """

    title: str
    years: range
    ages: range
    natural_mortality: Array
    spawning_output: Array
    spawning_month: int
    fleets: tuple[Fleet, ...]
    indices: tuple[AbundanceIndex, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    weights: Array | None = None

    def years_where(self, chosen: Mask) -> list[int]:
        return [year for year, is_chosen in zip(self.years, chosen, strict=True) if is_chosen]


def fleet_from_catch(name: str, catch_at_age: Array) -> Fleet:
    """A fleet whose every fish was aged."""
    total = catch_at_age.sum(axis=1)
    composition = catch_at_age / np.where(total > 0, total, 1.0)[:, None]
    return Fleet(name, total, np.ones_like(catch_at_age), composition, total)
