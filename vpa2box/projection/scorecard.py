"""One projection or a pool of them, measured against one reference: all that tables, pages and advice ask."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vpa2box.projection.inputs import THOUSAND, Array
from vpa2box.projection.kobe import (
    Probabilities,
    Status,
    kobe_probabilities,
    kobe_tests,
    share_of_runs,
    stock_status,
)
from vpa2box.projection.outcome import Outcome, Summary
from vpa2box.projection.pool import Projected, members_of, summarise_pool
from vpa2box.projection.references import FMSY, limit_label

# A quota counts as taken if this much of it is landed.
TAKEN_FRACTION = 0.99
# Below this chance in some year, a scenario's quota is reported as not taken.
USUALLY_TAKEN = 0.95
# In PRO-2BOX's files, a limit on F below this is meant as a target and not as a safeguard.
_HIGHEST_TARGET_F = 1.0


class Quadrants(NamedTuple):
    """Shares of the replicates in the Kobe plot. A run without a ratio fails its test."""

    neither: float
    only_overfishing: float
    only_overfished: float
    both: float


class Scorecard:
    """Arrays by year cover the projected years alone, unless their docstring says otherwise."""

    def __init__(self, result: Projected, reference: str | None = None) -> None:
        self.members = members_of(result)
        self.outcomes = [member.outcome for member in self.members]
        self.weights = [member.weight for member in self.members]
        self.projection = projection = self.outcomes[0].projection
        self.reference = reference or self.outcomes[0].reference
        self.statuses = [stock_status(outcome, self.reference) for outcome in self.outcomes]
        self.names = self.statuses[0].names
        self.stocks = range(len(self.names))
        self.replicates = sum(outcome.projection.replicates for outcome in self.outcomes)
        self.years = range(max(o.projection.first_year for o in self.outcomes), projection.horizon + 1)
        self.years_ahead = range(projection.last_year + 1, projection.horizon + 1)
        self.ahead = slice(-len(self.years_ahead), None)
        self.last_known = -len(self.years_ahead) - 1

    @property
    def biomass_name(self) -> str:
        return f"SSB at {'MSY' if self.reference == FMSY else self.reference}"

    def _weighted(self, shares: list[Array]) -> Array:
        return np.average(shares, axis=0, weights=self.weights)

    def summary(self, values: Callable[[Outcome, Status], Array], confidence: float | None = None) -> Summary:
        """Of the (run, ...) `values` of each member."""
        each = [values(*pair) for pair in zip(self.outcomes, self.statuses, strict=True)]
        return summarise_pool(each, self.weights, confidence or self.projection.confidence)

    def trend(self, quantity: str, scenario: int, stock: int, confidence: float | None = None) -> Summary:
        """Of one of `TRENDS`, over `years`: those that all members have, past and projected."""
        shared = slice(-len(self.years), None)
        return self.summary(
            lambda own, status: _trend(quantity, own, status, scenario)[:, shared, stock], confidence
        )

    def biomass_now(self, stock: int) -> Summary:
        return self.summary(lambda _, status: status.biomass_ratio[0, :, self.last_known, stock])

    def fishing_now(self, stock: int) -> Summary:
        return self.summary(lambda _, status: status.current_fishing_ratio[:, stock])

    def last_fishing(self, stock: int) -> Summary:
        return self.summary(lambda _, status: status.fishing_ratio[0, :, self.last_known, stock])

    @cached_property
    def chances(self) -> Probabilities:
        """Each is (scenario, year, stock)."""
        return Probabilities(
            *self._weighted([np.array(kobe_probabilities(s))[:, :, self.ahead] for s in self.statuses])
        )

    def without_biomass(self, stock: int) -> float:
        """The share of runs in which the reference F does not sustain the stock."""
        lacking = [np.isnan(status.biomass_ratio[:1, :, self.last_known, stock]) for status in self.statuses]
        return float(self._weighted([share_of_runs(own) for own in lacking])[0])

    def quadrants(self, stock: int) -> Quadrants:
        def shares(status: Status) -> Array:
            biomass = status.biomass_ratio[0, :, self.last_known, stock]
            gentle, healthy = kobe_tests(biomass, status.current_fishing_ratio[:, stock])
            return share_of_runs(
                np.array([gentle & healthy, ~gentle & healthy, gentle & ~healthy, ~gentle & ~healthy])
            )

        return Quadrants(*self._weighted([shares(status) for status in self.statuses]).tolist())

    @cached_property
    def _rules(self) -> tuple[Array, Array]:
        """Quotas and limits on F, (scenario, year, stock, fleet)."""
        scenarios, stocks = self.projection.scenarios, len(self.stocks)
        return np.array([s.quota[:, :stocks] for s in scenarios]), np.array(
            [s.limit[:, :stocks] for s in scenarios]
        )

    @cached_property
    def quotas(self) -> Array:
        """Tonnes, (scenario, year, stock). It is infinite where a scenario sets an F and not a catch.

        PRO-2BOX's files set an F by giving it as the limit under a quota too large to matter.
        """
        quota, limit = self._rules
        if self.outcomes[0].request is None:
            whole_stock = max(o.series.biomass[0, 0, self.last_known].sum() for o in self.outcomes)
            quota = np.where((quota > whole_stock) & (limit < _HIGHEST_TARGET_F), np.inf, quota)
        return quota.sum(axis=-1)

    def _is_taken(self, status: Status) -> NDArray[np.bool_]:
        return status.landings[:, :, self.ahead] >= TAKEN_FRACTION * THOUSAND * self.quotas[:, None]

    @cached_property
    def chances_with_quota_taken(self) -> Probabilities:
        """As `chances`, but a run that does not land its quota fails that year's test of F."""
        landed = (
            status._replace(
                biomass_ratio=status.biomass_ratio[:, :, self.ahead],
                fishing_ratio=np.where(
                    self._is_taken(status), status.fishing_ratio[:, :, self.ahead], np.inf
                ),
            )
            for status in self.statuses
        )
        return Probabilities(*self._weighted([np.array(kobe_probabilities(status)) for status in landed]))

    @cached_property
    def taken(self) -> Array:
        """The chance that the quota is landed, (scenario, year, stock). NaN where there is no quota."""
        shares = self._weighted([share_of_runs(self._is_taken(status)) for status in self.statuses])
        return np.where(np.isfinite(self.quotas), shares, np.nan)

    @cached_property
    def falls_short(self) -> Array:
        """Whether the quota is often not taken, (scenario, year, stock)."""
        return np.asarray(self.taken < USUALLY_TAKEN - 1e-9)

    @cached_property
    def shared_years(self) -> int:
        """How many of the first projected years are already decided: all scenarios have the same quota."""
        if request := self.outcomes[0].request:
            return len(request.interim)
        alike = np.isfinite(self.quotas) & (self.quotas == self.quotas[0])
        return int(np.argmin(alike.all(axis=(0, 2))))

    @cached_property
    def labels(self) -> list[str]:
        """A short name for each scenario. Those from files keep their numbers."""
        numbered = self.outcomes[0].request is None
        return [f"{number}: " * numbered + rule for number, rule in enumerate(self._final_rules, 1)]

    def scenario_name(self, scenario: int) -> str:
        """For a sentence."""
        return self._final_rules[scenario] + f" (scenario {scenario + 1})" * (
            self.outcomes[0].request is None
        )

    @cached_property
    def _final_rules(self) -> list[str]:
        labels = []
        for quotas, limits in zip(self.quotas, self._rules[1], strict=True):
            if np.isfinite(quotas[-1]).all():
                label = " + ".join(f"{tonnes:,.10g}" for tonnes in quotas[-1]) + " t"
            else:
                rules = [
                    f"{tonnes:,.10g} t" if tonnes < np.inf else self._limit_label(fleets)
                    for tonnes, fleets in zip(quotas[-1], limits[-1], strict=True)
                ]
                label = " + ".join(dict.fromkeys(rules))
            labels.append(label)
        return labels

    def _limit_label(self, fleets: Array) -> str:
        limits = sorted(set(fleets.tolist()) - {0}) or [0.0]
        return limit_label(limits[0], self.projection.spr_levels) if len(limits) == 1 else "F by fleet"


TRENDS = ("ssb_t", "biomass_ratio", "fishing_ratio", "landings_t", "apical_f", "recruits")


def _trend(quantity: str, outcome: Outcome, status: Status, scenario: int) -> Array:
    """(run, year, stock)."""
    series, sexes = outcome.series, outcome.projection.sexes
    match quantity:
        case "ssb_t":
            return status.spawners[scenario]
        case "landings_t":
            return status.landings[scenario] / THOUSAND
        case "apical_f":
            return series.fishing[scenario].max(axis=-1, keepdims=True) if sexes else series.fishing[scenario]
        case "recruits":
            return (
                series.recruits[scenario].sum(axis=-1, keepdims=True) if sexes else series.recruits[scenario]
            )
    return np.asarray(getattr(status, quantity)[scenario])
