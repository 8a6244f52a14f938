"""Checking, loading and saving an ADAPT input file."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from vpa2box.formats.adapt.input_file import read_adapt
from vpa2box.formats.adapt.input_lines import index_name
from vpa2box.model.adapt import rules_of
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError, Problem
from vpa2box.model.options import Method
from vpa2box.model.parameters import Block
from vpa2box.model.places import Places
from vpa2box.model.validation import problems
from vpa2box.text.sources import decode, read_bytes


class AdaptInspection:
    """An ADAPT file with every problem found in it. `assessment` is None if a block could not be read."""

    def __init__(self, path: Path) -> None:
        self.assessment: Assessment | None = None
        self.places: Places = {}
        self.sha256: dict[Path, str] = {}
        self.problems: list[Problem] = []
        try:
            content = read_bytes(path)
            self.sha256[path] = hashlib.sha256(content).hexdigest()
            self.assessment = read_adapt(str(path), decode(content, str(path)), self.places, self.problems)
        except InputError as error:
            self.problems += error.problems
        else:
            self.problems += problems(self.assessment, self.places)
        self.is_whole = self.assessment is not None and not self.errors

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.fatal]


def adapt_losses(assessment: Assessment) -> Iterator[str]:
    """What an assessment under ADAPT's rules can hold, and its file cannot."""
    survivors = assessment.parameters[: len(rules_of(assessment).estimated_ages)]
    for position, (slot, spec) in enumerate(zip(assessment.slots, assessment.parameters, strict=True)):
        name = assessment.describe_parameter(position)
        if slot.block is Block.TERMINAL and spec.method is not Method.FREE:
            yield f"ADAPT estimates {name} freely, starting from {spec.start:g}"
        elif slot.block is not Block.TERMINAL and spec.estimated:
            yield f"ADAPT cannot estimate {name}, so it is fixed at {spec.start:g}"
    if len({(spec.lower, spec.upper) for spec in survivors}) > 1:
        yield "ADAPT has one pair of bounds for all estimated ages, so the widest are written"
    stock, bootstrap = assessment.stocks[0], assessment.control.bootstrap
    if stock.catch_unit != 1000:
        yield "the catches and numbers are written in thousands"
    if stock.catch_distribution or (bootstrap and (bootstrap.parametric or bootstrap.f_ratio_sigma)):
        yield "ADAPT's bootstrap resamples the indices' residuals only, so its other settings are not written"
    if any(index_name(index) != index.title for index in stock.indices):
        yield "the indices' names are cut to one short word each"
