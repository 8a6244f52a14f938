"""What to project from a VPA. The defaults are those of Punt and Butterworth, A.5 to A.8."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Growth
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.projection.inputs import MAX_CELLS, Curve, Years, too_few_recruitments
from vpa2box.projection.options import CURVES, OPTIONS, READERS
from vpa2box.projection.references import FMSY

RECRUIT_SIGMA = 0.4
# Of the recent catch, for the scenarios of a request that names none.
DEFAULT_CATCH_MULTIPLES = (0, 0.5, 0.75, 1, 1.25, 1.5)
_HINGE_YEARS = 5
_FEWEST_TO_FIT = 3


@dataclass(frozen=True)
class Request:
    """The options of `project` that say what to project. None leaves a choice to its default."""

    catch: tuple[tuple[float, ...], ...] = ()  # by scenario, then stock
    f: tuple[float | str, ...] = ()
    interim: tuple[tuple[float, ...], ...] = ()  # by year, then stock
    years: int = 20
    highest_f: float = 2.0
    reference: str = FMSY
    confidence: float = 80.0
    recruitment: tuple[str, ...] = ("two-line",)
    weights: tuple[float, ...] = ()
    autocorrelation: float | None = None  # 0.5 for Beverton-Holt, else 0
    fit_autocorrelation: bool = False
    replace: int | None = None
    recruit_years: Years | None = None
    hinge_years: Years | None = None
    cap_years: Years | None = None
    selectivity_years: Years | None = None
    growth: Growth | None = None
    catch_weights: tuple[float, ...] = ()
    sexes: str | None = None
    seed: int | None = None

    def with_options(self, options: Mapping[str, Any]) -> "Request":
        """Checked, one by one. New scenarios replace all the old, and new recruitments their weights."""
        given = {name: READERS[name](value) for name, value in options.items() if value is not None}
        cleared: dict[str, Any] = {"catch": (), "f": ()} if given.keys() & {"catch", "f"} else {}
        if "recruitment" in given:
            cleared["weights"] = ()
        return replace(self, **cleared | given)

    def for_each_recruitment(self) -> list["Request"]:
        return [replace(self, recruitment=(one,), weights=()) for one in self.recruitment]

    @property
    def curve(self) -> Curve:
        return CURVES[self.recruitment[0].partition(":")[0]]

    @property
    def rho(self) -> float:
        default = 0.5 if self.curve is Curve.BEVERTON_HOLT else 0.0
        return default if self.autocorrelation is None else self.autocorrelation

    def replaced(self, assessment: Assessment) -> int:
        """Unless chosen, A.8.3's three, or as many as the ages and years allow.

        None under ADAPT's rules, where surveys of the young inform the last recruitments.
        """
        if self.replace is not None or assessment.control.adapt:
            return self.replace or 0
        spare_years = len(assessment.years) - max(assessment.first_age, 1) - _FEWEST_TO_FIT
        return max(min(3, len(assessment.ages) - 1, spare_years), 0)

    def years_for_recruits(self, assessment: Assessment) -> Years:
        """Unless chosen, all with known spawners that are not replaced."""
        if own := re.findall(r"\d+", self.recruitment[0]):
            return int(own[0]), int(own[1])
        first = assessment.first_year + assessment.first_age
        return self.recruit_years or (first, assessment.last_year - self.replaced(assessment))

    def years_for_hinge(self, fit: Fit) -> Years:
        """The five years in a row with the fewest spawners.

        The paper's 1991-1995 are of a depleted stock. Equally recent years of a rebuilt one would put
        the hinge above most of the data, and the curve's height above any recruitment seen.
        """
        penalty = fit.assessment.control.stock_recruit_penalty
        if chosen := self.hinge_years or (penalty and penalty.hinge_years):
            return chosen
        spawners = np.sum([stock.spawning_biomass for stock in fit.stocks], axis=0)
        width = min(_HINGE_YEARS, len(spawners))
        first = fit.assessment.first_year + int(np.convolve(spawners, np.ones(width), "valid").argmin())
        return first, first + width - 1

    def years_for_selectivity(self, assessment: Assessment) -> Years:
        """Three years that end two before the last (A.8.4), or with it under ADAPT's rules."""
        backs = (2, 0) if assessment.control.adapt else (4, 2)
        first, last = (max(assessment.last_year - back, assessment.first_year) for back in backs)
        return self.selectivity_years or (first, last)


def _problems(assessment: Assessment, request: Request, replicates: int) -> Iterator[str]:
    ages, years = len(assessment.ages), len(assessment.years)
    stocks = 1 if request.sexes else assessment.stock_count
    if any(len(catch) != stocks for catch in request.catch + request.interim):
        yield (
            "two stocks need a catch for each zone, such as 2000:500, or (2000, 500) in Python"
            if stocks == 2
            else "one stock takes one catch a year"
        )
    if len(request.interim) >= request.years:
        yield f"the interim catches fill all {request.years} projected years"
    if request.sexes and assessment.stock_count == 1:
        yield "two sexes need an assessment with two zones"
    if request.catch_weights and len(request.catch_weights) != ages:
        yield f"expected {ages} catch weights, one for each age, found {len(request.catch_weights)}"
    if request.growth and not assessment.has_plus_group:
        yield "a growth curve only sets the plus group's weight, and this assessment has no plus group"
    most = min(ages - 1, years - max(assessment.first_age, 1))
    if request.replaced(assessment) > most:
        yield f"with these years and ages, at most {most} recruitments can be replaced"
    yield from _year_problems(assessment, request)
    scenarios = len(request.catch) + len(request.f) or len(DEFAULT_CATCH_MULTIPLES)
    if (replicates + 1) * (years + request.years) * assessment.stock_count * max(
        scenarios, 2 * ages
    ) > MAX_CELLS:
        yield "the projection is too large; ask for fewer replicates, years or scenarios"
    for stock in assessment.stocks[: assessment.stock_count]:
        if set(assessment.years) - {row.year for row in stock.spawner_weights}:
            yield "a projection needs the data file's spawner weights for every year"
        if not any(stock.fecundity[assessment.first_age == 0 :]):
            yield "a projection needs some mature age above 0"


def _year_problems(assessment: Assessment, request: Request) -> Iterator[str]:
    first, last = request.years_for_recruits(assessment)
    for what, span in (
        ("recruitment", (first, last)),
        ("the hinge", request.hinge_years),
        ("the cap", request.cap_years),
        ("selectivity", request.selectivity_years),
    ):
        if span and not assessment.first_year <= span[0] <= span[1] <= assessment.last_year:
            known = f"{assessment.first_year}-{assessment.last_year}"
            yield f"the years for {what} must be in order and within {known}, not {span[0]}-{span[1]}"
            return
    known_spawners = last - max(first, assessment.first_year + assessment.first_age) + 1
    if problem := too_few_recruitments(known_spawners, request.curve.smooth, request.fit_autocorrelation):
        yield problem


def check_against(assessment: Assessment, request: Request, replicates: int) -> None:
    """Raise `InputError` for all that can be told without a fit."""
    if not request.recruitment:
        raise InputError(f"recruitment takes at least one of {', '.join(CURVES)}")
    found = (p for one in request.for_each_recruitment() for p in _problems(assessment, one, replicates))
    if problems := list(dict.fromkeys(found)):
        raise InputError(*problems)


def check_request(assessment: Assessment, replicates: int, **options: Any) -> None:
    """Raise `InputError` now for options that `project` would refuse after the fit and its bootstrap."""
    if unknown := options.keys() - set(OPTIONS):
        raise InputError(f"a projection has no option {min(unknown)!r}; it has {', '.join(OPTIONS)}")
    request = Request().with_options(options)
    check_against(assessment, request, replicates)
    member_weights([request], request.weights)


def member_weights(requests: list[Request], given: tuple[float, ...]) -> list[float]:
    """The share of each source's each recruitment, in that order. They sum to 1."""
    counts = [len(request.recruitment) for request in requests]
    outer, inner = (
        np.ones(len(counts)),
        [r.weights or (1.0,) * n for r, n in zip(requests, counts, strict=True)],
    )
    if len(given) == sum(counts):
        return [weight / sum(given) for weight in given]
    if len(given) == len(counts) > 1:
        outer = np.array(given)
    elif {len(given)} == set(counts):
        inner = [given] * len(counts)
    elif given:
        raise InputError(
            f"expected a weight for each run or recruitment that is pooled ({sum(counts)} in all), "
            f"found {len(given)}"
        )
    return [float(a * b / sum(own)) for a, own in zip(outer / outer.sum(), inner, strict=True) for b in own]
