"""Refitting with the latest years removed, one at a time."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial

from vpa2box.analysis.executor import map_in_order
from vpa2box.analysis.fit import gradient_fit
from vpa2box.analysis.replayed import Replay
from vpa2box.model.assessment import Assessment
from vpa2box.model.defects import Defect
from vpa2box.model.edits import cut_years
from vpa2box.model.errors import FitError
from vpa2box.model.fit import Fit


def replayed_peels(replay: Replay, count: int) -> Iterator[Fit | FitError]:
    """A peel with no finite fit gives its error, so that the others are not lost."""
    for _ in range(count):
        try:
            yield replay.peel()
        except FitError as error:
            yield error


def _gradient_peel(whole: Assessment, corrections: Defect, years: int) -> Fit | FitError:
    try:
        return gradient_fit(cut_years(whole, last=whole.last_year - years), corrections, whole=whole)
    except FitError as error:
        return error


def gradient_peels(base: Fit, count: int, executor: Executor | None = None) -> Iterator[Fit | FitError]:
    """Peels of a gradient fit. Each is independent of the others."""
    return map_in_order(
        partial(_gradient_peel, base.assessment, base.corrections), range(1, count + 1), executor
    )
