"""Drawing a bootstrap's data about a fit."""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from vpa2box.core.packing.arrays import Array, Model
from vpa2box.core.packing.indices import set_observed
from vpa2box.model.assessment import Assessment
from vpa2box.model.control import Bootstrap
from vpa2box.model.data import Stock
from vpa2box.model.defects import Defect
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.model.options import CatchDistribution, Distribution, Method, Units
from vpa2box.model.parameters import Block
from vpa2box.search.replay.random_stream import Stream, normal, uniform

_POISSON_AS_NORMAL = 80


class Scheme(NamedTuple):
    """How a fit is resampled. `corrections` are the fit's, and any that apply only to the draws.
    With `variances_drawn`, each replicate of a gradient fit has errors of another size (`ErrorSizes`)."""

    settings: Bootstrap
    seed: int
    corrections: Defect
    variances_drawn: bool = False


def own_scheme(base: Fit) -> Scheme:
    """The bootstrap that the control file asks for."""
    control = base.assessment.control
    if control.bootstrap is None:
        raise InputError("the control settings ask for no bootstrap")
    return Scheme(control.bootstrap, control.search.seed, base.corrections)


class Random(Protocol):
    """The part of NumPy's `Generator` that resampling needs."""

    def random(self, size: int) -> Any: ...
    def standard_normal(self, size: int) -> Any: ...


class ReplayedRandom:
    def __init__(self, stream: Stream) -> None:
        self._stream = stream

    def random(self, size: int) -> Array:
        return np.array([uniform(self._stream) for _ in range(size)])

    def standard_normal(self, size: int) -> Array:
        return np.array([normal(self._stream) for _ in range(size)])


def _poisson(mean: float, random: Random) -> float:
    if mean > _POISSON_AS_NORMAL:
        return mean + math.sqrt(mean) * random.standard_normal(1)[0]
    count, product = 0, random.random(1)[0]
    while product >= math.exp(-mean):
        count, product = count + 1, product * random.random(1)[0]
    return count


def draw(distribution: int, means: Array, sigma: float, random: Random, corrections: Defect) -> Array:
    """Values with these means. `sigma` is a CV, or a standard deviation if negative."""
    if sigma == 0 or distribution not in list(CatchDistribution)[1:]:
        return means
    if distribution == CatchDistribution.POISSON:
        return np.array([_poisson(mean, random) for mean in means], dtype=float)
    deviations = np.abs(sigma * means) if sigma > 0 else np.full(len(means), -sigma)
    if distribution == CatchDistribution.NORMAL:
        return means + deviations * random.standard_normal(len(means))
    if distribution == CatchDistribution.LOGNORMAL:
        variance = np.log((deviations / means) ** 2 + 1)
        return means * np.exp(np.sqrt(variance) * random.standard_normal(len(means)) - variance / 2)
    chance = random.random(len(means))
    if distribution == CatchDistribution.UNIFORM:
        return means + math.sqrt(3) * deviations * (2 * chance - 1)
    # The mode belongs halfway along the range; the original puts the catch itself there.
    mode = 0.5 if Defect.TRIANGULAR_CATCH in corrections else means
    place = np.where(chance <= mode, np.sqrt(chance * mode), 1 - np.sqrt(np.abs((1 - mode) * (1 - chance))))
    return means + math.sqrt(6) * deviations * (2 * place - 1)


def own_parameter_counts(assessment: Assessment, corrected: bool) -> list[int]:
    """For each index, the parameters that the Stine correction charges to it (manual, eq. 2.31)."""
    control = assessment.control
    indices = [
        (s, n, i) for s, group in enumerate(assessment.modelled_indices, 1) for n, i in enumerate(group, 1)
    ]
    if not corrected:
        return [0 if control.catchability_in_search else assessment.stock_count] * len(indices)
    counts = {}
    for stock, number, index in indices:
        has_q = (
            index.units < Units.PROPORTION_NUMBERS and index.likelihood is not Distribution.STANDARD_NORMAL
        )
        counts[stock, number] = (
            int(has_q and not control.catchability_in_search) + control.concentrated_variance
        )
    lines = list(zip(assessment.slots, assessment.parameters, strict=True))
    for slot, spec in lines:
        if slot.block is Block.CATCHABILITY and spec.method is Method.FREE:
            counts[slot.stock, slot.index] += 1
    for stock in range(1, assessment.stock_count + 1):
        own = [
            s.index for s, spec in lines if s.block is Block.VARIANCE and s.stock == stock and spec.estimated
        ]
        for number in own if len(own) > 1 else ():  # a stock's only variance belongs to no one index
            counts[stock, number] += 1
    return list(counts.values())


class Resampler:
    """Puts new indices, catches and fixed F ratios in a model, drawn in the original's order."""

    def __init__(self, base: Fit, model: Model, scheme: Scheme) -> None:
        bootstrap = scheme.settings
        self._base, self._bootstrap, self._corrections = base, bootstrap, scheme.corrections
        fits = [index for stock in base.stocks for index in stock.indices]
        shape = model.indices.observed.shape
        self._observed = np.array([fit.observed for fit in fits]).reshape(shape)
        fitted = np.array([fit.fitted for fit in fits], dtype=bool).reshape(shape)
        number, year = np.nonzero(model.indices.active)
        order = np.lexsort((number, year, model.indices.definitions["area"][number]))
        self._cells = number[order], year[order]
        # Years that count as data but have no value are redrawn as 0, as in the original.
        self._means = (np.array([fit.predicted for fit in fits]).reshape(shape) * fitted)[self._cells]
        self._deviations = np.sqrt(np.abs(np.array([fit.variance for fit in fits]).reshape(shape)))[
            self._cells
        ]
        self._kinds = model.indices.definitions["distribution"][self._cells[0]]
        self._lognormal = self._kinds == Distribution.LOGNORMAL
        self._all_gaussian = Defect.PARAMETRIC_BOOTSTRAP in scheme.corrections and bool(
            ((self._lognormal | (self._kinds == Distribution.NORMAL)) & (self._deviations != 0)).all()
        )
        self._counts = fitted.sum(axis=1)[self._cells[0]]
        self._residuals = self._standardised_residuals()
        lines = enumerate(zip(base.assessment.slots, base.assessment.parameters, strict=True))
        self._fixed_ratios = [
            (position, spec.start, bootstrap.f_ratio_sigma[slot.year - base.assessment.first_year])
            for position, (slot, spec) in (lines if bootstrap.f_ratio_sigma else ())
            if slot.block is Block.F_RATIO and slot.year is not None and spec.method is Method.FIXED
        ]

    def _standardised_residuals(self) -> Array:
        base = self._base
        table = np.zeros(self._observed.shape)
        counts = own_parameter_counts(base.assessment, Defect.STINE_COUNT in self._corrections)
        numbered = [(n, fit) for stock in base.stocks for n, fit in enumerate(stock.indices, 1)]
        for row, (number, fit), own in zip(table, numbered, counts, strict=True):
            points = int(fit.fitted.sum())
            with np.errstate(all="ignore"):
                row[:points] = np.nan_to_num(
                    fit.residuals[fit.fitted] / np.sqrt(np.abs(fit.variance[fit.fitted]))
                )
            if points and self._bootstrap.stine_correction and not self._bootstrap.parametric:
                if own >= points:
                    raise InputError(
                        f"index {number} ({fit.index.title}) has {points} values for {own} parameters, "
                        "too few for the Stine correction; switch that correction or the index off"
                    )
                row /= math.sqrt(1 - own / points)
        return table

    def resample(self, model: Model, random: Random, factors: Array | None = None) -> None:
        """`factors` multiply each index's errors."""
        observed = self._observed.copy()
        deviations = self._deviations if factors is None else self._deviations * factors[self._cells[0]]
        redraw = self._parametric if self._bootstrap.parametric else self._residual
        observed[self._cells] = redraw(random, deviations)
        set_observed(model.indices, observed)
        self._resample_catch(model, random)
        for position, ratio, sigma in self._fixed_ratios:
            model.parameters.values[position] = ratio * math.exp(sigma * random.standard_normal(1)[0])

    def _residual(self, random: Random, deviations: Array) -> Array:
        picks = np.maximum(np.ceil(self._counts * random.random(len(self._counts))) - 1, 0).astype(int)
        return self._with_errors(self._residuals[self._cells[0], picks] * deviations)

    def _with_errors(self, errors: Array) -> Array:
        lognormal = self._lognormal
        return np.where(lognormal, self._means * np.exp(errors * lognormal), self._means + errors)

    def _parametric(self, random: Random, deviations: Array) -> Array:
        if self._all_gaussian:
            return self._with_errors(deviations * random.standard_normal(len(self._means)))
        cells = zip(self._kinds, self._means, deviations, strict=True)
        return np.array([self._draw_index(kind, mean, deviation, random) for kind, mean, deviation in cells])

    def _draw_index(self, kind: int, mean: float, deviation: float, random: Random) -> float:
        corrections = self._corrections
        if Defect.PARAMETRIC_BOOTSTRAP not in corrections or kind == Distribution.POISSON or deviation == 0:
            return draw(kind, np.array([mean]), deviation, random, corrections)[0]
        if kind == Distribution.GAMMA:
            from scipy.special import gammaincinv

            return gammaincinv((mean / deviation) ** 2, random.random(1)[0]) * deviation**2 / mean
        error = deviation * random.standard_normal(1)[0]
        return mean * math.exp(error) if kind == Distribution.LOGNORMAL else mean + error

    def _resample_catch(self, model: Model, random: Random) -> None:
        base = self._base
        stocks: tuple[Stock, ...] = base.assessment.stocks[: len(base.stocks)]
        kinds = [(stock.catch_distribution, stock.catch_sigma) for stock in stocks]
        if not any(kind for kind, _ in kinds):
            return
        catch = np.stack([stock.catch.T for stock in base.stocks], axis=-1).copy(
            order="C"
        )  # age x year x stock
        if len(set(kinds)) == 1:
            catch = draw(kinds[0][0], catch.ravel(), kinds[0][1], random, self._corrections).reshape(
                catch.shape
            )
        else:
            for cell in catch.reshape(-1, len(stocks)):
                for s, (kind, sigma) in enumerate(kinds):
                    cell[s] = draw(kind, cell[s : s + 1], sigma, random, self._corrections)[0]
        ages, years, count = catch.shape
        model.population.catch[:count, :ages, :years] = catch.transpose(2, 0, 1)
