"""Laying the parameter list out for the kernels."""

import math

import numpy as np

from vpa2box.core.packing.arrays import (
    BOUNDS,
    FIRST_PRIOR_TERM,
    PRIOR,
    STOCK,
    TERMINAL_FIXED,
    TERMINAL_VARIES,
    Indices,
    Integers,
    Parameters,
    Records,
)
from vpa2box.model.adapt import uninformed_ages
from vpa2box.model.assessment import Assessment
from vpa2box.model.defects import Defect
from vpa2box.model.options import Distribution, Method
from vpa2box.model.parameters import Block, is_terminal_ratio

PRIOR_TERMS = {block: FIRST_PRIOR_TERM + n for n, block in enumerate(Block)}
_LOG_RATIO_FLOOR = -20.0
_STOCK_BLOCKS = {
    "terminal": Block.TERMINAL,
    "f_ratio": Block.F_RATIO,
    "natural_mortality": Block.NATURAL_MORTALITY,
    "mixing": Block.MIXING,
    "stock_recruit": Block.STOCK_RECRUIT,
}


def block_starts(assessment: Assessment) -> dict[tuple[Block, int], int]:
    """The position of the first parameter of each (block, stock). Tag blocks have stock 0."""
    return {(slot.block, slot.stock): n for n, slot in reversed(list(enumerate(assessment.slots)))}


def years_without_catchability(indices: Indices) -> np.ndarray:
    """Index x year: where the original replaces a searched q by -1."""
    lognormal = indices.definitions["distribution"][:, None] == Distribution.LOGNORMAL
    return (indices.given < 0) | (lognormal & (indices.given == 0))


def pack_parameters(assessment: Assessment, indices: Indices, corrections: Defect) -> Parameters:
    specs = assessment.parameters
    values = np.zeros(len(specs) + len(assessment.ages) + 1)
    targets: list[tuple[int, int]] = []
    estimate_of: dict[int, int] = {}
    for position, spec in enumerate(specs):
        values[position] = specs[spec.link - 1].start if spec.method is Method.LINK else spec.start
        if spec.estimated:
            estimate_of[position] = len(estimate_of)
        if spec.estimated or spec.method is Method.PREVIOUS:
            targets.append((position, len(estimate_of) - 1))
        elif spec.method is Method.LINK and spec.link - 1 in estimate_of:
            targets.append((position, estimate_of[spec.link - 1]))

    stocks, starts = np.zeros(2, STOCK), block_starts(assessment)
    for stock in range(2):
        for name, block in _STOCK_BLOCKS.items():
            stocks[stock][name] = starts.get((block, stock + 1), len(specs))
    stocks["spawning_month"][: assessment.stock_count] = [
        stock.spawning_month for stock in assessment.stocks[: assessment.stock_count]
    ]
    if assessment.stock_count == 1 and Defect.SINGLE_STOCK_MIXING in corrections:
        stocks["mixing"] = len(specs)
    references = _reference_ages(assessment)
    return Parameters(
        values=values,
        targets=np.array(targets, dtype=np.int64).reshape(-1, 2),
        bounds=_bounds(assessment),
        priors=_priors(assessment, indices, corrections),
        reference_ages=references,
        terminal_order=_terminal_order(references, corrections),
        stocks=stocks,
    )


def _bounds(assessment: Assessment) -> Records:
    """Under ADAPT's rules, numbers that no index depends on are held at their start."""
    held = uninformed_ages(assessment) if assessment.control.adapt else []
    rows = [
        (spec.start,) * 3
        if slot.block is Block.TERMINAL and slot.age in held
        else (spec.lower, spec.start, spec.upper)
        for slot, spec in zip(assessment.slots, assessment.parameters, strict=True)
        if spec.estimated
    ]
    return np.array(rows, dtype=BOUNDS)


def _reference_ages(assessment: Assessment) -> Integers:
    references = np.full((2, len(assessment.ages)), TERMINAL_VARIES, dtype=np.int64)
    references[:, -1] = len(assessment.ages) - 2
    if assessment.control.adapt:
        return references
    for slot, spec in zip(assessment.slots, assessment.parameters, strict=True):
        if slot.block is Block.TERMINAL and slot.age is not None and spec.method is Method.FIXED:
            reference = (
                int(spec.sigma) - assessment.first_age if is_terminal_ratio(slot, spec) else TERMINAL_FIXED
            )
            references[slot.stock - 1, slot.age - assessment.first_age] = reference
    return references


def _terminal_order(references: Integers, corrections: Defect) -> Integers:
    """By age, as in the original, where a ratio to an older ratio sees the previous evaluation's F."""

    def depth(row: Integers, age: int) -> int:
        return 0 if row[age] < 0 else 1 + depth(row, row[age])

    ages = range(references.shape[1])
    if Defect.LAGGED_REFERENCE_AGE not in corrections:
        return np.array([ages, ages], dtype=np.int64)
    return np.array(
        [np.argsort([depth(row, age) for age in ages], kind="stable") for row in references], np.int64
    )


def _priors(assessment: Assessment, indices: Indices, corrections: Defect) -> Records:
    specs, slots = assessment.parameters, assessment.slots
    blank = np.zeros(len(specs), bool)  # catchabilities of years without data
    if assessment.control.catchability_in_search:
        marked = years_without_catchability(indices) | ~indices.active
        if Defect.NEGATIVE_CATCHABILITY in corrections:
            marked = ~indices.active
        blank[[slot.block is Block.CATCHABILITY for slot in slots]] = marked.ravel()
    priors, floor = [], math.nan if assessment.control.version_3 else _LOG_RATIO_FLOOR
    anchor = 0  # the latest parameter that is not a deviation
    for position, (slot, spec) in enumerate(zip(slots, specs, strict=True)):
        ignored = slot.block is Block.STOCK_RECRUIT and Defect.STOCK_RECRUIT_PRIORS not in corrections
        if spec.has_prior and not blank[position] and not ignored:
            reference = {Method.RANDOM_WALK: position - 1, Method.DEVIATION: anchor}.get(spec.method, -1)
            centre = spec.start
            overwritten = reference >= 0 and blank[reference] and specs[reference].method is Method.FIXED
            if overwritten and Defect.NEGATIVE_CATCHABILITY not in corrections:
                reference, centre = -1, -1.0
            priors.append(
                (
                    position,
                    reference,
                    PRIOR_TERMS[slot.block],
                    centre,
                    spec.sigma,
                    math.log(spec.sigma),
                    floor,
                )
            )
        if spec.method is not Method.DEVIATION:
            anchor = position
    return np.array(priors, dtype=PRIOR)
