"""Several projections of the same scenarios, weighted into one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vpa2box.model.errors import InputError
from vpa2box.model.summary import Summarised
from vpa2box.projection.defects import ProjectionDefect
from vpa2box.projection.inputs import Array
from vpa2box.projection.outcome import Outcome, Summary, summarise
from vpa2box.projection.request import Request


class Member(NamedTuple):
    name: str
    weight: float  # its share of the pool, whatever its number of replicates
    outcome: Outcome


@dataclass(frozen=True, eq=False, repr=False)
class PooledOutcome(Summarised):
    """Each chance is the weighted mean of the members' chances, each against its own reference points."""

    title: str
    members: tuple[Member, ...]
    warnings: tuple[str, ...]
    request: Request | None = None

    @property
    def defects(self) -> tuple[ProjectionDefect, ...]:
        return tuple(dict.fromkeys(defect for member in self.members for defect in member.outcome.defects))

    def summary_rows(self) -> list[tuple[str, str]]:
        from vpa2box.projection.sentences import summary_rows

        return summary_rows(self)


Projected = Outcome | PooledOutcome


def members_of(result: Projected) -> tuple[Member, ...]:
    return result.members if isinstance(result, PooledOutcome) else (Member(result.title, 1.0, result),)


def check_poolable(outcomes: Sequence[Outcome]) -> None:
    first = outcomes[0]
    for other in outcomes[1:]:
        one, two = first.projection, other.projection
        for same, what in (
            (one.last_year == two.last_year, f"last year ({one.last_year} and {two.last_year})"),
            (one.horizon == two.horizon, f"last projected year ({one.horizon} and {two.horizon})"),
            (one.two_stocks == two.two_stocks, "number of stocks"),
            (first.reference == other.reference, f"reference ({first.reference} and {other.reference})"),
            (bool(one.replicates) == bool(two.replicates), "kind of run: only one has replicates"),
        ):
            if not same:
                raise InputError(
                    f"{first.title} and {other.title} cannot be pooled: they differ in their {what}"
                )
        if not np.array_equal(_rules(first), _rules(other)):
            raise InputError(f"{first.title} and {other.title} cannot be pooled: their scenarios differ")


def _rules(outcome: Outcome) -> Array:
    fisheries = slice(1 + outcome.projection.two_stocks)
    return np.array([(s.quota[:, fisheries], s.limit[:, fisheries]) for s in outcome.projection.scenarios])


def summarise_pool(values: Sequence[Array], weights: Sequence[float], confidence: float) -> Summary:
    """Of each member's (run, ...) values, without the replicates that hold a NaN.

    Run 0 of a pool is the weighted mean of its members' point estimates.
    """
    defined = [
        own[~np.isnan(own.reshape(len(own), -1)).any(axis=1) | (np.arange(len(own)) == 0)] for own in values
    ]
    if len(defined) == 1:
        return summarise(defined[0], confidence)
    samples = [own[1:] if len(own) > 1 else own for own in defined]
    shares = np.concatenate(
        [np.full(len(own), w / len(own)) for own, w in zip(samples, weights, strict=True)]
    )
    pooled = np.concatenate(samples)
    order = pooled.argsort(axis=0)
    ranked, reached = np.take_along_axis(pooled, order, 0), shares[order].cumsum(axis=0)

    def quantile(share: float) -> Array:
        return np.take_along_axis(ranked, (reached >= share - 1e-9).argmax(axis=0)[None], 0)[0]

    tail, mean = (1 - confidence / 100) / 2, np.average(pooled, axis=0, weights=shares)
    return Summary(
        lower=quantile(tail),
        median=quantile(0.5),
        upper=quantile(1 - tail),
        mean=mean,
        run_0=np.average([own[0] for own in values], axis=0, weights=weights),
        deviation=np.sqrt(np.average((pooled - mean) ** 2, axis=0, weights=shares)),
    )
