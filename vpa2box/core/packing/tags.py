"""Laying the tag cohorts out for the kernels."""

import math

import numpy as np

from vpa2box.core.likelihood import DEFAULT_CV
from vpa2box.core.packing.arrays import COHORT, Tagging
from vpa2box.core.packing.parameters import block_starts
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import TagCohort
from vpa2box.model.parameters import Block


def released_cohorts(assessment: Assessment) -> list[TagCohort]:
    return [cohort for cohort in assessment.tags.cohorts if cohort.released > 0] if assessment.tags else []


def pack_tags(assessment: Assessment, unpeeled: Assessment | None = None) -> Tagging:
    """With `unpeeled`, as the original treats a peel of it: the cohorts run one year too long, and
    returns at the end of an experiment are mostly left out of the total returned."""
    source, tags = unpeeled or assessment, assessment.tags
    cohorts = released_cohorts(source)
    last_year = assessment.last_year + (1 if unpeeled else 0)
    spans = [max(min(cohort.end_year, last_year) - cohort.release_year + 1, 0) for cohort in cohorts]
    observed = np.full((len(cohorts), 2, max(spans, default=0) + 1), -1.0)
    records = np.zeros(len(cohorts), COHORT)
    starts = block_starts(assessment) if cohorts else {}

    def place(block: Block, number: int) -> int:
        return starts[block, 0] + number - 1 if number else len(assessment.parameters)

    for cohort, span, counts, record in zip(cohorts, spans, observed, records, strict=True):
        assert tags is not None
        for row in cohort.returns:
            if row.area <= assessment.stock_count:
                counts[row.area - 1, : min(span, len(row.by_year))] = row.by_year[:span]
                counts[row.area - 1, -1] = row.at_end if cohort.end_year <= source.last_year else -1.0
        end_counts = not unpeeled or min(cohort.end_year, source.last_year) > last_year
        fields = {
            "area": cohort.area - 1,
            "origin": cohort.origin - 1 if cohort.origin in (1, 2) else -1,
            "year": cohort.release_year - assessment.first_year,
            "span": span,
            "age": cohort.age - assessment.first_age,
            "survival": place(Block.TAG_SURVIVAL, cohort.survival),
            "shedding": place(Block.TAG_SHEDDING, cohort.shedding),
            "reporting_end": place(Block.TAG_REPORTING, cohort.reporting[0]),
            "reporting_1": place(Block.TAG_REPORTING, cohort.reporting[1]),
            "reporting_2": place(Block.TAG_REPORTING, cohort.reporting[2]),
            "non_mixing_1": place(Block.TAG_NON_MIXING, cohort.non_mixing[0]),
            "non_mixing_2": place(Block.TAG_NON_MIXING, cohort.non_mixing[1]),
            "start": cohort.release_month / 12,
            "end": cohort.end_month / 12 if cohort.end_year <= last_year else 1.0,
            "released": cohort.released,
            "returned": np.maximum(counts if end_counts else counts[:, :-1], 0).sum(),
            "sigma": cohort.sigma / math.sqrt(tags.weight) or DEFAULT_CV,
            "movement": tags.movement_by_month[min(int(cohort.release_month), 11)],
        }
        for name, value in fields.items():
            record[name] = value
    return Tagging(records, observed, np.zeros_like(observed), np.zeros((2, 2, len(assessment.ages))))
