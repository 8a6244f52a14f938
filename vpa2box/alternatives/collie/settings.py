"""The errors of Collie's experiments, and what can be refused before any fit."""

import os
from collections.abc import Sequence

from vpa2box.alternatives.collie.ageing_file import read_ageing_matrix
from vpa2box.alternatives.settings import require_one_stock
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError
from vpa2box.model.limits import MAX_AGES

# Collie's values.
AGEING_DEVIATIONS, AGEING_AGES = (0.0, 1.0, 2.0, 3.0, 5.0), (5, 10)
INDEX_SIGMA, INDEX_REPLICATES = 0.4, 100
LARGEST_INDEX_SIGMA = 3.0

AgeingError = Sequence[float] | str | os.PathLike[str]


def data_ages(assessment: Assessment) -> range:
    return range(assessment.first_age, assessment.last_age + 1)


def check_collie(
    assessment: Assessment,
    ageing_error: AgeingError | None,
    ageing_ages: Sequence[int] | None,
    index_error: float | None,
    estimate_m: bool,
) -> None:
    if ageing_error is not None or index_error is not None:
        require_one_stock(assessment)
    if index_error is not None and not 0 < index_error <= LARGEST_INDEX_SIGMA:
        raise InputError(
            f"the index error must be above 0 and at most {LARGEST_INDEX_SIGMA:g}, not {index_error:g}"
        )
    if estimate_m and index_error is None:
        raise InputError("estimating M goes with --index-error, which was not chosen")
    if ageing_error is not None and not isinstance(ageing_error, str | os.PathLike):
        _check_deviations(assessment, ageing_error, ageing_ages or AGEING_AGES)
    elif ageing_ages:
        raise InputError(
            "the ages at which ageing error starts and is largest apply only to ageing error that is given "
            "as standard deviations"
        )
    elif ageing_error is not None:
        read_ageing_matrix(ageing_error, data_ages(assessment))


def _check_deviations(assessment: Assessment, deviations: Sequence[float], ages: Sequence[int]) -> None:
    if not len(deviations) or not all(0 <= deviation <= MAX_AGES for deviation in deviations):
        raise InputError(f"ageing error needs one or more standard deviations, from 0 to {MAX_AGES} years")
    first, full = ages
    if not 0 <= first <= min(full, assessment.last_age - 1):
        raise InputError(
            f"ageing error from age {first} to {full} does not suit data that end at age "
            f"{assessment.last_age}; choose other ages for it to start and be largest"
        )
