"""The known population of Walter and Porch's experiment (section 2.4), taken from a fit."""

from dataclasses import replace

import numpy as np

from vpa2box.model.assessment import Assessment
from vpa2box.model.control import Control
from vpa2box.model.data import AgeRow, Index, Observation, Stock
from vpa2box.model.fit import Array, Fit
from vpa2box.model.options import Mixing
from vpa2box.model.parameters import Block, ParameterSpec, Slot


def surveyed_ages(assessment: Assessment) -> list[int]:
    """Every second age, and the plus group: 1, 3, 5, 7, 9 and 10 for the paper's stock."""
    return [*assessment.ages[:-1:2], assessment.plus_group]


def _true_value(base: Fit, slot: Slot) -> float:
    if slot.block is Block.VARIANCE:
        return 1.0
    return float(base.values[base.assessment.slots.index(slot)])


def surveyed_assessment(base: Fit, index_sigma: float) -> Assessment:
    """The fit's catches, with an index of numbers on 1 January for each surveyed age in place of its
    indices and tags. The index values are all 1 until they are drawn.

    M, mixing, the F ratios and the indices' variance are known; there are no penalties.
    """
    source, cv = base.assessment, float(np.sqrt(np.expm1(index_sigma**2)))
    observations = tuple(Observation(year, 1.0, cv) for year in source.years)
    indices = tuple(
        Index(f"Age {age}", month=0, first_age=age, last_age=age, observations=observations)
        for age in surveyed_ages(source)
    )

    def rows(table: Array) -> tuple[AgeRow, ...]:
        return tuple(AgeRow(year, tuple(row)) for year, row in zip(source.years, table.tolist(), strict=True))

    stocks = tuple(
        Stock(
            fit.title,
            rows(fit.catch),
            stock.fecundity[: len(source.ages)],
            rows(fit.spawner_weights),
            indices,
        )
        for fit, stock in zip(base.stocks, source.stocks, strict=False)
    )
    mixing = Mixing.OVERLAP if source.overlap else Mixing.DIFFUSION
    control = Control(source.control.title, mixing=mixing, index_weighting=0.0)
    plus = source.plus_group
    frame = Assessment(
        control, source.first_year, source.last_year, source.first_age, plus, plus, plus, stocks
    )
    return replace(
        frame, parameters=tuple(ParameterSpec(0, _true_value(base, slot), 0) for slot in frame.slots)
    )


def perturbed_f(fishing: Array, step: float, absolute: bool, random: np.random.Generator) -> Array:
    """New terminal F (stock x age), uniform within `step` of the old and never negative.

    The step is in units of the stock's apical F, unless it is `absolute`. The plus group keeps its F ratio.
    """
    width = step * (1.0 if absolute else fishing.max(axis=1, keepdims=True))
    drawn = random.uniform(np.maximum(fishing - width, 0), fishing + width)
    drawn[:, -1] = drawn[:, -2] * fishing[:, -1] / fishing[:, -2]
    return drawn
