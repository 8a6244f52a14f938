"""What the analyses that refit an assessment have in common."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from vpa2box.analysis.fit import gradient_fit
from vpa2box.analysis.starts import carried_over
from vpa2box.model import links
from vpa2box.model.assessment import Assessment
from vpa2box.model.edits import fix_parameter
from vpa2box.model.errors import FitError, InputError
from vpa2box.model.fit import Array, Fit
from vpa2box.model.parameters import Block

# As fractions of the base fit's: the lowest variance scaling searched, and a variance that has collapsed.
_LOWEST_SCALING, _COLLAPSED = 0.03, 1e-3


class Refit(NamedTuple):
    """`problem` is empty, or says why there is no `fit` or why it needs care."""

    fit: Fit | None
    problem: str = ""

    def __repr__(self) -> str:
        ending = (
            f"to {self.fit.assessment.last_year}, objective {self.fit.objective.total:.4f}"
            if self.fit
            else "failed"
        )
        return f"<Refit {ending}{f': {self.problem}' if self.problem else ''}>"


def check_base(base: Fit) -> None:
    if base.search.name != "gradient":
        raise InputError("refits use the gradient search, so the base fit needs search='gradient' too")
    if not base.search.restarts:
        raise InputError("nothing is estimated: the control file allows no restarts, or no parameter is free")


def source_of(assessment: Assessment, position: int) -> int:
    """The parameter that this one copies, or itself."""
    specs = assessment.parameters
    source = links.references(specs)[position] if specs[position].method in links.COPIES else None
    return position if source is None else source


def collapsed_indices(fit: Fit, base: Fit) -> Iterator[tuple[int, int]]:
    """(stock, index), from 1, of the indices that `fit` matches exactly and `base` does not."""
    for stock, (own, original) in enumerate(zip(fit.stocks, base.stocks, strict=True), 1):
        for number, (index, before) in enumerate(zip(own.indices, original.indices, strict=True), 1):
            if index.fitted.any() and index.variance.max() < _COLLAPSED * before.variance.max():
                yield stock, number


def with_variance_floors(assessment: Assessment, base: Fit) -> Assessment:
    """A collapsing variance then stops at a bound; without one the search has no end."""
    at_base = dict(zip(base.assessment.slots, base.values.tolist(), strict=True))
    specs = (
        replace(
            spec,
            lower=min(max(spec.lower, min(_LOWEST_SCALING * at_base[slot], 0.01 * spec.start)), spec.upper),
        )
        if slot.block is Block.VARIANCE and spec.estimated
        else spec
        for slot, spec in zip(assessment.slots, assessment.parameters, strict=True)
    )
    return replace(assessment, parameters=tuple(specs))


def attempt(
    assessment: Assessment,
    base: Fit,
    whole: Assessment | None = None,
    start: Array | None = None,
    starts: int | None = None,
    uncertainty: bool = False,
    warm: bool = False,
) -> Refit:
    """Fit an edited or shortened `assessment` from `start`, or from its own starting values and `base`'s
    estimates. `whole` is the assessment that it is a peel of, and `starts` fixes the number of descents.
    If only values were changed, `warm` starts from `base` and its curvature alone."""
    floored = with_variance_floors(assessment, base)
    known = carried_over(floored, base) if start is None and starts is None and not warm else None
    try:
        fit = gradient_fit(
            floored,
            base.corrections,
            start=start,
            starts=starts,
            uncertainty=uncertainty,
            whole=whole,
            known=known,
            like=base if warm else None,
        )
    except FitError as error:
        return Refit(None, str(error))
    fit = replace(fit, assessment=replace(fit.assessment, parameters=assessment.parameters))
    if collapsed := list(collapsed_indices(fit, base)):
        return Refit(fit, f"the variance of index {collapsed[0][1]} collapsed")
    if fit.objective.bound_penalty > 0:
        return Refit(fit, "abundance is negative or absurdly large")
    return Refit(fit, "" if fit.search.converged else "the search did not converge")


def refit(
    assessment: Assessment, base: Fit, whole: Assessment | None = None, uncertainty: bool = False
) -> Refit:
    """Fit less data than `base` had.

    An index left with very few values can be matched exactly, and then the objective has no minimum.
    Its variance is held at the base fit's value instead.
    """
    result, held = attempt(assessment, base, whole, uncertainty=uncertainty), []
    while positions := _variances_to_hold(assessment, base, result.fit):
        with suppress(InputError):
            for position in positions:
                slot = assessment.slots[position]
                value = base.values[base.assessment.slots.index(slot)]
                assessment = fix_parameter(assessment, position, value)
                held.append(str(slot.index))
        if any(assessment.parameters[position].estimated for position in positions):
            break
        result = attempt(assessment, base, whole, uncertainty=uncertainty)
    note = f"the variance of index {', '.join(held)} is held at its full-data value" if held else ""
    return Refit(result.fit, "; ".join(filter(None, (result.problem, note if result.fit else ""))))


def _variances_to_hold(assessment: Assessment, base: Fit, fit: Fit | None) -> list[int]:
    """A fit that is not finite does not show which has collapsed: the one with fewest values is tried."""
    sharing: dict[int, list[tuple[int, int]]] = {}
    for position, slot in enumerate(assessment.slots):
        if (
            slot.block is Block.VARIANCE
            and assessment.parameters[source := source_of(assessment, position)].estimated
        ):
            sharing.setdefault(source, []).append((slot.stock, slot.index))
    if fit:
        collapsed = set(collapsed_indices(fit, base))
        return [source for source, indices in sharing.items() if collapsed.intersection(indices)]

    def value_count(source: int) -> int:
        indices = (assessment.modelled_indices[stock - 1][number - 1] for stock, number in sharing[source])
        return sum(o.value > 0 for index in indices if index.used for o in index.observations)

    return sorted(sharing, key=value_count)[:1]
