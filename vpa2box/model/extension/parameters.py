"""The parameter list for more years or indices. Every link goes on naming what it named."""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from statistics import fmean

from vpa2box.model import links
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index
from vpa2box.model.extension.account import Account, of_stock
from vpa2box.model.observed import years_with_values
from vpa2box.model.options import Method, Mixing
from vpa2box.model.parameters import Block, ParameterSpec, Slot
from vpa2box.model.wording import numbered, spans

# A first guess at a new index's q takes the stock to be this many catches, and may be wrong by this factor.
_STOCK_OVER_CATCH, _CATCHABILITY_RANGE = 5.0, 1e6


def renumbering(old: Assessment, new: Assessment) -> Callable[[int], int]:
    """An old index's new number. Those of a second combined area come after the first area's new ones."""
    count = len(old.stocks[0].indices)
    shift = len(new.stocks[0].indices) - count if old.control.mixing is Mixing.COMBINED else 0
    return lambda number: number + shift if number > count else number


def carried_parameters(old: Assessment, new: Assessment, account: Account) -> tuple[ParameterSpec, ...]:
    carried = _Carried(old, new, account)
    for _, series in groupby(enumerate(new.slots), key=lambda pair: links.series_of(pair[1])):
        if by_year := {slot.year: position for position, slot in series if slot.year is not None}:
            carried.extend(by_year)
    carried.add_variances()
    return carried.specs()


class _Carried:
    """`lines` are by position in the new list, with every copy an explicit link."""

    def __init__(self, old: Assessment, new: Assessment, account: Account) -> None:
        self._old, self._new, self._account = old, new, account
        self._position = {slot: n for n, slot in enumerate(new.slots)}
        number = renumbering(old, new)
        moved = [self._position[replace(slot, index=number(slot.index))] for slot in old.slots]
        self.lines = {
            moved[n]: links.copy_of(moved[spec.link - 1], spec) if spec.method is Method.LINK else spec
            for n, spec in links.explicit_lines(old.parameters).items()
        }
        self._absolute = {moved[n] for n, spec in enumerate(old.parameters) if spec.method is Method.LINK}
        self._fitted_years = {
            (stock, number(n)): years_with_values(index)
            for stock, indices in enumerate(old.modelled_indices, 1)
            for n, index in enumerate(indices, 1)
            if index.used
        }
        self._ways: dict[tuple[Block, int, str], list[int]] = {}

    def specs(self) -> tuple[ParameterSpec, ...]:
        for (block, stock, way), indices in self._ways.items():
            name = f"the {block.value}" + (
                f" of {numbered('index', 'indices', indices)}" if any(indices) else ""
            )
            self._account.note(f"{of_stock(name, stock, self._new.stock_count)} {way}")
        written = tuple(
            replace(spec, method=Method.PREVIOUS) if spec.link and n not in self._absolute else spec
            for n, spec in sorted(self.lines.items())
        )
        return links.renumbered(replace(self._new, parameters=written), self.lines)

    def _index(self, slot: Slot) -> Index:
        return self._new.modelled_indices[slot.stock - 1][slot.index - 1]

    def _is_new(self, slot: Slot) -> bool:
        """An index that is fitted now, and was not."""
        return self._index(slot).used and (slot.stock, slot.index) not in self._fitted_years

    def _name(self, slot: Slot) -> str:
        return of_stock(f"index {slot.index}", slot.stock, self._new.stock_count)

    def _source(self, position: int) -> int:
        return (self.lines[position].link or position + 1) - 1

    def _same_as(self, position: int) -> ParameterSpec:
        spec = self.lines[position]
        return links.copy_of(position, spec) if spec.estimated else spec

    def extend(self, by_year: dict[int, int]) -> None:
        """Fill in one yearly series, given its positions."""
        old, slot = self._old, self._new.slots[min(by_year.values())]
        known = [self.lines[position] for position in by_year.values() if position in self.lines]
        if slot.index and (
            not known or (self._is_new(slot) and all(s.method is Method.FIXED for s in known))
        ):
            self._start_catchability(slot, list(by_year.values()))
            return
        fitted = self._fitted_years.get((slot.stock, slot.index), set())
        informed = (
            (years_with_values(self._index(slot)) if self._index(slot).used else set())
            if slot.index
            else set(by_year)
        )
        if later := [year for year in by_year if year > old.last_year]:
            # After an index's last value its lines are often mere placeholders.
            resumes = slot.index and fitted and informed.intersection(later)
            model = max(fitted) if resumes else old.last_year
            way = self._continue(by_year, model, informed)
            if informed.intersection(later):
                self._ways.setdefault((slot.block, slot.stock, f"for {spans(later)} {way}"), []).append(
                    slot.index
                )
        if earlier := [year for year in by_year if year < old.first_year]:
            way = self._start_earlier(by_year, informed)
            if informed.intersection(earlier):
                self._ways.setdefault((slot.block, slot.stock, f"for {spans(earlier)} {way}"), []).append(
                    slot.index
                )
        if fitted:
            self._check_placeholders(slot, by_year, informed - fitted, fitted)

    def _follows(self, position: int) -> Slot | None:
        """The line of another series that this one copies year by year, if it does."""
        slot, source = self._new.slots[position], self._new.slots[self._source(position)]
        return source if source != slot and source.year == slot.year else None

    def _is_yearly(self, position: int, neighbour: int | None) -> bool:
        """Whether each year has an estimate of its own here, and not the first of a block."""
        spec = self.lines[position]
        like_neighbour = neighbour is not None and self.lines[neighbour].method is spec.method
        return spec.method in links.WALKS or (spec.estimated and like_neighbour)

    def _continue(self, by_year: dict[int, int], model: int, informed: set[int]) -> str:
        """Give the years after `model` lines like that year's, and say how."""
        position, spec = by_year[model], self.lines[by_year[model]]
        leader, yearly = self._follows(position), self._is_yearly(position, by_year.get(model - 1))
        last_informed = max(informed, default=model)
        for year, here in by_year.items():
            if year <= model:
                continue
            if leader:
                self.lines[here] = links.copy_of(self._position[replace(leader, year=year)], spec)
            elif yearly and year <= last_informed and (spec.method in links.WALKS or year in informed):
                self.lines[here] = spec
            else:
                self.lines[here] = self._same_as(here - 1 if yearly else position)
            if position in self._absolute:
                self._absolute.add(here)
        if leader:
            return f"is linked year by year to the {replace(leader, year=None).describe(with_stock=True)}"
        return _in_words(spec, yearly) or self._shared(position, model)

    def _shared(self, position: int, year: int) -> str:
        source = self.lines[self._source(position)]
        if source.estimated:
            return f"shares the estimate of {year}, so its last block grows"
        return f"is fixed at {source.start:g}, as in {year}"

    def _start_earlier(self, by_year: dict[int, int], informed: set[int]) -> str:
        """The first line of a series has to open it, so it moves to the new first year."""
        first = self._old.first_year
        position, head = by_year[first], min(by_year.values())
        spec, leader = self.lines[position], self._follows(position)
        step = self.lines[by_year[first + 1]] if first + 1 in by_year else spec
        yearly = (
            spec.estimated
            and min(informed, default=first) < first
            and self._is_yearly(by_year.get(first + 1, position), position)
        )
        self.lines[head] = spec
        for here in range(head, position + 1):
            if leader:
                source = self._position[replace(leader, year=self._new.slots[here].year)]
                self.lines[here] = links.copy_of(source, spec)
            elif here > head:
                self.lines[here] = step if yearly else self._same_as(head)
        return (_in_words(step, yearly) if yearly else None) or f"is the same as in {first}"

    def _check_placeholders(
        self, slot: Slot, by_year: dict[int, int], gained: set[int], fitted: set[int]
    ) -> None:
        def estimated(year: int) -> bool:
            source = self.lines.get(self._source(by_year[year]))
            return source is None or source.estimated

        if any(map(estimated, fitted)) and (held := [year for year in gained if not estimated(year)]):
            self._account.warn(
                f"{self._name(slot)} gains values in {spans(held)}, where its catchability is fixed though "
                "it is estimated in other years: change those lines of the new parameter file"
            )

    def _start_catchability(self, slot: Slot, positions: list[int]) -> None:
        index = self._index(slot)
        self.lines[positions[0]] = _first_catchability(self._new, slot.stock, index)
        self.lines |= dict.fromkeys(positions[1:], self._same_as(positions[0]))
        if index.used:
            self._account.note(
                f"{self._name(slot)} is new to the fit, and has one estimated catchability for all years"
            )

    def add_variances(self) -> None:
        """A new index has too few values for a variance of its own: it shares that of the index before."""
        model = None
        for position, slot in enumerate(self._new.slots):
            if slot.block is not Block.VARIANCE:
                continue
            if not self._is_new(slot):
                self.lines.setdefault(position, self._neutral_variance())
                model = position if self._index(slot).used else model
                continue
            own = self.lines.get(position)
            shares_estimate = model is not None and self.lines[self._source(model)].estimated
            if own and not (own.method is Method.FIXED and shares_estimate):
                how = "as its line had it"
            elif model is None:
                self.lines[position] = self._neutral_variance()
                how = f"fixed at {self.lines[position].start:g}"
            else:
                self.lines[position] = self._same_as(model)
                how = f"that of {self._name(self._new.slots[model])}"
            self._account.note(f"{self._name(slot)} is new to the fit; its variance scaling is {how}")

    def _neutral_variance(self) -> ParameterSpec:
        return ParameterSpec(0, 0.0 if self._new.control.additive_variance else 1.0, 5)


def _in_words(spec: ParameterSpec, yearly: bool) -> str | None:
    if spec.method is Method.RANDOM_WALK:
        return f"continues its random walk, with sigma {spec.sigma:g}"
    if spec.method is Method.DEVIATION:
        return f"is a further deviation, with sigma {spec.sigma:g}"
    prior = f", with a prior about {spec.start:g}" if spec.has_prior else ""
    return f"is estimated year by year, as before{prior}" if yearly else None


def _first_catchability(a: Assessment, stock: int, index: Index) -> ParameterSpec:
    values = [o.value for o in index.observations if o.value > 0]
    level = fmean(values) if values and not a.control.scale_indices else 1.0
    catch = fmean(sum(row.values) for row in a.stocks[stock - 1].catch)
    guess = level / (_STOCK_OVER_CATCH * max(catch, 1.0))
    lower, start, upper = (float(f"{guess * _CATCHABILITY_RANGE**power:.1g}") for power in (-1, 0, 1))
    return ParameterSpec(lower, start, upper, Method.FREE if index.used else Method.FIXED)
