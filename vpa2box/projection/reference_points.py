"""MSY and the per-recruit reference points (A.29-A.34; manual, eq. 2.14-2.20)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from vpa2box.projection.defects import Ledger, ProjectionDefect
from vpa2box.projection.fishery import Fishery
from vpa2box.projection.inputs import SPR_TARGETS, THOUSAND, Array, Curve, Target
from vpa2box.projection.outcome import Equilibrium
from vpa2box.projection.per_recruit import PerRecruit
from vpa2box.projection.recruitment import Relation, equilibrium_recruits, parents
from vpa2box.projection.references import spr_label
from vpa2box.projection.solvers import first_reached, minimise_each

_STEP = float(np.float32(0.001))  # single precision in PRO-2BOX, and it shows: 0.999999E-01
_STRIDE = 16.0
_HIGHEST_F = 3.0
_AT_THE_LIMIT = 1e-6
_SPR_MARGIN = 0.001
# On a two-line curve, F at MSY keeps this far above the spawners per recruit that just replace.
_HINGE_MARGINS = {2: 1.0, 3: 1.01}  # by release
_OLDER_SPR_REACH = 0.2
_TIE_BREAK = 1e-4

# A target, or the name of one of the projection's other SPR levels.
Point = Target | str


def _each_its_own(states: list[Equilibrium]) -> Equilibrium:
    """Each group's values from the state that was found for that group."""
    return Equilibrium(
        *(
            np.column_stack([values[:, group] for group, values in enumerate(field)])
            for field in zip(*states, strict=True)
        )
    )


class ReferencePoints:
    """A *point* is (run, free F): one F, or one for each of two stocks that are not linked."""

    def __init__(
        self, per_recruit: PerRecruit, fishery: Fishery, relations: tuple[Relation, ...], ledger: Ledger
    ) -> None:
        self.per_recruit, self.relations, self.ledger = per_recruit, relations, ledger
        self.projection = projection = per_recruit.projection
        self.spread = np.ones((projection.runs, len(projection.groups)))
        self.free = 2 if projection.two_stocks and projection.effort_ratio is None else 1
        if projection.two_stocks and projection.effort_ratio is not None:
            current = fishery.current[:, 1, 0] / fishery.current[:, 0, 0]
            self.spread[:, 1] = projection.effort_ratio * (current if projection.ratio_is_relative else 1)
        self.focus = np.isin(per_recruit.population.groups, projection.reference_groups).astype(float)
        self.unfished = per_recruit(0 * self.spread)[1]
        self.stepped = not ledger.corrects(ProjectionDefect.STEPPED_F)
        self.apart = self.free == 2 and not ledger.corrects(ProjectionDefect.STOCKS_APART)

    def find(self) -> tuple[dict[Point, Equilibrium], Equilibrium]:
        """The equilibrium at each target, and without fishing."""
        start = np.full((self.projection.runs, self.free), 0.4 / self.free)
        peak = self._maximise(lambda point: self._at(point)[0], start)
        endless = int((peak >= _HIGHEST_F).any(axis=1).sum())
        self.ledger.note(
            f"in {endless} of {len(peak)} runs yield per recruit still rises at an F of {_HIGHEST_F:g}, so "
            "Fmax is only where the search stops",
            endless,
        )
        found: dict[Point, Equilibrium] = {
            Target.MAX: self._equilibrium(peak),
            Target.THREE_QUARTERS_MAX: self._equilibrium(0.75 * peak),
            **(self._stock_by_stock(peak) if self.apart else self._together(peak)),
        }
        smooth = any(relation.curve.smooth for relation in self.relations)
        found[Target.MSY] = self._smooth_msy(peak) if smooth else self._flat_msy(peak)
        return found, self._equilibrium(0 * peak)

    def _together(self, peak: Array) -> dict[Point, Equilibrium]:
        projection = self.projection
        points: dict[Point, Array] = {
            Target.TENTH_SLOPE: self._tenth_slope(peak, self.focus, np.ones(self.free)),
            Target.NINE_TENTHS_YIELD: self._nine_tenths(peak),
            **self._spr_points(
                peak, projection.limiting_sexes if projection.sexes else projection.reference_groups
            ),
        }
        return {target: self._equilibrium(point) for target, point in points.items()}

    def _stock_by_stock(self, peak: Array) -> dict[Point, Equilibrium]:
        """For F0.1 the other zone stays at Fmax; for an SPR level it has the same F."""
        points: list[dict[Point, Array]] = [
            {Target.TENTH_SLOPE: self._tenth_slope(peak, alone, alone), **self._spr_points(peak, (stock,))}
            for stock, alone in enumerate(np.eye(2))
        ]
        found = {
            target: _each_its_own([self._equilibrium(own[target]) for own in points]) for target in points[0]
        }
        return found | {Target.NINE_TENTHS_YIELD: Equilibrium(*[0 * peak] * len(Equilibrium._fields))}

    def _at(self, point: Array) -> tuple[Array, Array]:
        return self.per_recruit(point * self.spread)

    def _yield(self, point: Array) -> Array:
        return self._at(point)[0] @ self.focus

    def _below(self, point: Array, steps: Array, moving: Array | float = 1.0) -> Array:
        return np.maximum(point - _STEP * steps[:, None] * moving, 0)

    def _steps_to_zero(self, point: Array) -> Array:
        steps = point.max(axis=1) / _STEP
        return np.floor(steps) if self.stepped else steps

    def _maximise(self, gain: Callable[[Array], Array], start: Array) -> Array:
        weights = self.focus
        stays_home = not self.per_recruit.population.transfer[:, self.focus > 0].any()
        if self.free == 2 and not weights.all() and stays_home:
            weights = np.maximum(weights, _TIE_BREAK)
            self.ledger.note(
                "the stock chosen for reference points never leaves its zone, so the other zone's F is set "
                "for its own stock; PRO-2BOX leaves that F to chance"
            )

        def loss(root: Array) -> Array:
            allowed = np.minimum(root**2, _HIGHEST_F)
            return np.asarray((root**2 - allowed).sum(axis=1) - gain(allowed) @ weights)

        found = minimise_each(loss, np.sqrt(start), -0.1) ** 2
        return np.where(found > _HIGHEST_F - _AT_THE_LIMIT, _HIGHEST_F, found)

    def _tenth_slope(self, peak: Array, origin_of: Array, moving: Array) -> Array:
        """The Fs marked in `moving` fall until the slope is a tenth of that of `origin_of` unfished."""
        tiny = 1e-6 if self.stepped else 1e-9
        threshold = 0.1 * self._at(np.full_like(peak, tiny))[0] @ origin_of / tiny
        above, below = (1.0, 0.0) if self.stepped else (0.01, 0.01)

        def steep(steps: Array) -> NDArray[np.bool_]:
            upper, lower = (self._yield(self._below(peak, n, moving)) for n in (steps - above, steps + below))
            return (upper - lower) / (_STEP * (above + below)) > threshold

        steps = first_reached(steep, self._steps_to_zero(peak * moving), self.stepped, _STRIDE)
        return self._below(peak, steps, moving)

    def _nine_tenths(self, peak: Array) -> Array:
        wanted, end = 0.9 * self._yield(peak), self._steps_to_zero(peak)
        steps = first_reached(
            lambda n: self._yield(self._below(peak, n)) <= wanted, end, self.stepped, _STRIDE
        )
        return self._below(peak, steps)

    def _spr_points(self, peak: Array, groups: tuple[int, ...]) -> dict[Point, Array]:
        projection, counted = self.projection, list(groups)
        unfished = self.unfished[:, counted].sum(axis=1)
        margin = 0.0 if self.ledger.corrects(ProjectionDefect.SPR_MARGIN) else _SPR_MARGIN
        top = np.full_like(peak, _HIGHEST_F)
        if projection.release == 2 and self.stepped:
            top = peak + float(np.float32(_OLDER_SPR_REACH))

        def steps_to(level: float) -> Array:
            def reached(steps: Array) -> NDArray[np.bool_]:
                return (
                    self._at(self._below(top, steps))[1][:, counted].sum(axis=1)
                    >= (level + margin) * unfished
                )

            steps = first_reached(reached, np.round(top.max(axis=1) / _STEP), self.stepped)
            if projection.release == 2 and self.stepped:
                self.ledger.corrects(ProjectionDefect.OLDER_SPR_START, (steps <= 1).any())
            else:
                self.ledger.note(
                    f"SPR stays above {level:.0%} at an F of {_HIGHEST_F:g}, so that is the F "
                    "reported for it",
                    (steps <= 1).any(),
                )
            return steps

        points: dict[Point, Array] = {}
        previous = np.zeros(len(peak))
        for target, level in zip(SPR_TARGETS, projection.spr_levels, strict=True):
            previous = np.maximum(steps_to(level), previous + 1) if self.stepped else steps_to(level)
            points[target] = self._below(top, previous)
        return points | {
            spr_label(level): self._below(top, steps_to(level)) for level in projection.other_spr_levels
        }

    def _recruits(self, spawners_per_recruit: Array, bias_in_curve: bool) -> Array:
        """Equilibrium recruits in thousands, (run, group), from the parents' kg per recruit."""
        columns = []
        for relation, own in zip(self.relations, spawners_per_recruit.T, strict=True):
            bias = relation.bias(self.projection)
            inside = bias if bias_in_curve else 1.0
            recruits = equilibrium_recruits(
                relation.curve, relation.alpha * inside, relation.beta, own / THOUSAND
            )
            columns.append(recruits * bias / inside)
        return np.column_stack(columns) / THOUSAND

    def _state(self, point: Array, recruits: Array) -> Equilibrium:
        landed, spawning = self._at(point)
        ratio = spawning / np.where(self.unfished > 0, self.unfished, np.inf)
        return Equilibrium(
            point * self.spread, recruits * landed, landed, spawning, ratio, recruits * spawning
        )

    def _equilibrium(self, point: Array) -> Equilibrium:
        projection, ledger = self.projection, self.ledger
        own = self._at(point)[1]
        limiting = parents(projection, own).copy()
        curve = self.relations[0].curve
        mixed_up = projection.sexes and curve is not Curve.RESAMPLED
        if mixed_up and not ledger.corrects(ProjectionDefect.SEXES_EQUILIBRIUM):
            limiting[:, 1] = own[:, 1] * len(projection.limiting_sexes)
        biased = any(r.curve.smooth and (r.bias(projection) != 1).any() for r in self.relations)
        outside = not ledger.corrects(ProjectionDefect.BIAS_AT_EQUILIBRIUM, biased)
        return self._state(point, np.maximum(self._recruits(limiting, not outside), 0))

    def _smooth_msy(self, peak: Array) -> Equilibrium:
        def recruits(spawning: Array) -> Array:
            return self._recruits(parents(self.projection, spawning), bias_in_curve=True)

        def landings(point: Array) -> Array:
            landed, spawning = self._at(point)
            return landed * recruits(spawning)

        point = self._maximise(landings, np.minimum(peak, _HIGHEST_F) / 2)
        found = recruits(self._at(point)[1])
        lost = int((found <= 0).any(axis=1).sum())
        self.ledger.note(f"in {lost} of {len(point)} runs a stock cannot replace itself at MSY", lost)
        state = self._state(point, np.maximum(found, 0) if self.ledger.corrected else found)
        if self.projection.sexes and not self.ledger.corrects(ProjectionDefect.SEXES_EQUILIBRIUM):
            return state._replace(spawners=parents(self.projection, state.spawners))
        return state

    def _flat_msy(self, peak: Array) -> Equilibrium:
        """Fmax, or less if the spawners would then fall below the hinge."""
        projection, ledger = self.projection, self.ledger
        alpha = np.column_stack([relation.alpha for relation in self.relations])
        beta = np.column_stack([relation.beta for relation in self.relations])
        needed = _HINGE_MARGINS[projection.release] * THOUSAND * beta / alpha
        at_peak = self._at(peak)[1]
        resampled = np.array([relation.curve is Curve.RESAMPLED for relation in self.relations])
        if ledger.corrects(ProjectionDefect.CONSTANT_HINGE, (resampled & (at_peak <= needed)).any()):
            needed = needed * ~resampled
        each_sex = projection.sexes and not ledger.corrects(ProjectionDefect.SEXES_EQUILIBRIUM, needed.any())
        unsafe = (at_peak if each_sex else parents(projection, at_peak)) <= needed
        recruits = self._recruits(np.full_like(alpha, np.inf), bias_in_curve=True)

        def lowered(groups: list[int]) -> Equilibrium:
            def safe(steps: Array) -> NDArray[np.bool_]:
                spawning = parents(projection, self._at(self._below(peak, steps))[1])
                return np.asarray((spawning > needed)[:, groups].all(axis=1))

            end = np.ceil(peak.max(axis=1) / _STEP) * unsafe[:, groups].any(axis=1)
            steps = first_reached(safe, end, self.stepped)
            lost = int(((end > 0) & ~safe(steps)).sum())
            ledger.note(f"in {lost} of {len(peak)} runs a stock cannot replace itself even unfished", lost)
            return self._state(self._below(peak, steps), recruits)

        if not self.apart and not each_sex:
            return lowered(list(range(len(self.relations))))
        state = _each_its_own([lowered([0]), lowered([1])])
        if each_sex:
            for field in (state.fishing, state.landings):
                field[:, 1] = np.where(unsafe[:, 1], field[:, 0], field[:, 1])
        return state._replace(yield_per_recruit=self._at(state.fishing[:, : self.free])[0])
