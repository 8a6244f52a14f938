"""Everything that a set of input files says."""

from dataclasses import dataclass
from functools import cached_property

from vpa2box.model.adapt_rules import PlusGroupRule
from vpa2box.model.control import Control
from vpa2box.model.data import Index, Stock, Tags
from vpa2box.model.options import Mixing
from vpa2box.model.parameters import STOCK_RECRUIT_NAMES, Block, ParameterSpec, Slot
from vpa2box.model.summary import Summarised

_TAG_BLOCKS = (Block.TAG_SURVIVAL, Block.TAG_SHEDDING, Block.TAG_REPORTING, Block.TAG_NON_MIXING)


@dataclass(frozen=True, repr=False)
class Assessment(Summarised):
    """An immutable assessment.

    The data run from `first_age` to `last_age`. Ages from `plus_group` up are pooled for the VPA,
    and that pool is then spread over the ages up to `expanded_age`.
    """

    control: Control
    first_year: int
    last_year: int
    first_age: int
    last_age: int
    plus_group: int
    expanded_age: int
    stocks: tuple[Stock, ...]
    parameters: tuple[ParameterSpec, ...] = ()
    tags: Tags | None = None

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @property
    def index_years(self) -> range:
        """The years that an index may have: ADAPT also fits 1 January of the year after the last."""
        return range(self.first_year, self.last_year + (2 if self.control.adapt else 1))

    @property
    def has_plus_group(self) -> bool:
        """False only where ADAPT's rules make `plus_group` a true age, whose survivors are not followed."""
        return not self.control.adapt or self.control.adapt.plus_group is not PlusGroupRule.NONE

    @property
    def true_ages(self) -> range:
        return self.ages[:-1] if self.has_plus_group else self.ages

    @property
    def ages(self) -> range:
        """The ages of the VPA, ending with the plus group."""
        return range(self.first_age, self.plus_group + 1)

    @property
    def expanded_ages(self) -> range:
        return range(self.first_age, self.expanded_age + 1)

    @property
    def stock_count(self) -> int:
        """The number of stocks modelled: two combined areas are one."""
        return 1 if self.control.mixing is Mixing.COMBINED else len(self.stocks)

    @property
    def overlap(self) -> bool:
        return self.stock_count == 2 and self.control.mixing is Mixing.OVERLAP

    @property
    def modelled_indices(self) -> tuple[tuple[Index, ...], ...]:
        """The indices of each modelled stock, numbered as in the parameter and output files."""
        if self.control.mixing is Mixing.COMBINED:
            return (tuple(index for stock in self.stocks for index in stock.indices),)
        return tuple(stock.indices for stock in self.stocks)

    @cached_property
    def slots(self) -> tuple[Slot, ...]:
        """What each line of the parameter file must stand for."""
        slots: list[Slot] = []
        for stock, indices in enumerate(self.modelled_indices, 1):
            numbers = range(1, len(indices) + 1)
            if rules := self.control.adapt:
                slots += [Slot(Block.TERMINAL, stock, a, self.last_year + 1) for a in rules.estimated_ages]
            else:
                slots += [Slot(Block.TERMINAL, stock, age=age) for age in self.ages[:-1]]
            slots += [Slot(Block.F_RATIO, stock, year=year) for year in self.years]
            slots += [Slot(Block.NATURAL_MORTALITY, stock, age=age) for age in self.ages]
            slots += [Slot(Block.MIXING, stock, age=age) for age in self.ages]
            slots += [Slot(Block.STOCK_RECRUIT, stock, number=n + 1) for n in range(len(STOCK_RECRUIT_NAMES))]
            slots += [Slot(Block.VARIANCE, stock, index=n) for n in numbers]
            if self.control.catchability_in_search:
                slots += [
                    Slot(Block.CATCHABILITY, stock, index=n, year=y) for n in numbers for y in self.years
                ]
        if self.tags:
            for block, count in zip(_TAG_BLOCKS, self.tags.parameter_counts, strict=True):
                slots += [Slot(block, number=n + 1) for n in range(count)]
        return tuple(slots)

    def describe_parameter(self, position: int) -> str:
        """For example `parameter 12 (F ratio, 1994)`. `position` counts from 0."""
        return f"parameter {position + 1} ({self.slots[position].describe(self.stock_count > 1)})"

    def summary_rows(self) -> list[tuple[str, str]]:
        indices = [index for stock in self.stocks for index in stock.indices]
        model = "one stock" if len(self.stocks) == 1 else f"two areas, {self.control.mixing.name.lower()}"
        rows = [
            ("Title", self.control.title),
            ("Model", f"{'ADAPT' if self.control.adapt else 'VPA-2BOX'}, {model}"),
            ("Years", f"{self.first_year}-{self.last_year}"),
            ("Ages", f"{self.first_age}-{self.plus_group}{'+' if self.has_plus_group else ''}"),
            ("Indices", f"{sum(index.used for index in indices)} used of {len(indices)}"),
            (
                "Parameters",
                f"{sum(p.estimated for p in self.parameters)} estimated of {len(self.parameters)}",
            ),
        ]
        return rows + ([("Tag cohorts", str(len(self.tags.cohorts)))] if self.tags else [])
