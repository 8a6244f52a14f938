"""The estimates file: the parameter file again, with the fitted values and their CVs."""

import math
from collections.abc import Iterator, Sequence

from vpa2box.formats.printed import Draft, Drafts, Kind, Line, OutputFile
from vpa2box.formats.vpa2box.parameters import method_code
from vpa2box.model.fit import Fit
from vpa2box.model.options import Method
from vpa2box.model.parameters import Block
from vpa2box.text.numbers import exponent, fixed, integer

_HEADINGS = {
    Block.TERMINAL: " # terminal age structure of population",
    Block.F_RATIO: " # terminal-age f-ratios",
    Block.NATURAL_MORTALITY: " # natural mortality",
    Block.MIXING: " # transfer coefficients",
    Block.STOCK_RECRUIT: " # Stock recruitment relationship",
    Block.VARIANCE: " # Variance scaling parameters",
    Block.CATCHABILITY: " # Catchability coefficients",
    Block.TAG_SURVIVAL: " # fraction surviving the intial tagging process",
    Block.TAG_SHEDDING: " # chronic tag loss (shedding) rate",
    Block.TAG_REPORTING: " # tag reporting rate",
    Block.TAG_NON_MIXING: " # tag nonmixing factor for first year",
}
FIRST_LINE = _HEADINGS[Block.TERMINAL]


def estimates_lines(fit: Fit) -> Iterator[str]:
    assessment, blocks = fit.assessment, list(_HEADINGS)
    lines: dict[tuple[int, Block], list[str]] = {}
    own_blocks = blocks[: blocks.index(Block.CATCHABILITY) + assessment.control.catchability_in_search]
    for stock in range(1, assessment.stock_count + 1):
        lines |= {(stock, block): [] for block in own_blocks}
    if assessment.tags:
        lines |= {(0, block): [] for block in blocks[blocks.index(Block.TAG_SURVIVAL) :]}

    estimated = 0
    for position, (slot, spec) in enumerate(zip(assessment.slots, assessment.parameters, strict=True)):
        value = spec.start if spec.method is Method.FIXED else fit.values[position]
        estimated += spec.estimated
        variance = fit.variances[estimated - 1] if spec.estimated else 0.0
        precision = " " * 12
        if variance > 0:
            cv = 100 * math.sqrt(variance) / abs(value) if value else math.inf
            precision = f" {integer(estimated, 4)}  {fixed(cv, 5, 0)}"
        numbers = "  ".join(exponent(number, 11, 4, "D") for number in (spec.lower, value, spec.upper))
        near_bound = value <= 1.01 * spec.lower or value >= 0.99 * spec.upper
        bound = "BOUND" if spec.method is Method.FREE and near_bound else " " * 5
        lines[slot.stock, slot.block].append(
            f" {numbers}  {fixed(method_code(spec), 7, 1)}  {exponent(spec.sigma, 11, 4, 'D')}  "
            f"{integer(position + 1, 4)}{precision}  {bound}"
        )
    for (_, block), block_lines in lines.items():
        yield _HEADINGS[block]
        yield from block_lines
    yield f" # Number of parameters =  {len(assessment.parameters)}"


CV_COLUMNS = ("number among estimates", "CV")
_COLUMNS = ("lower", "estimate", "upper", "method", "sigma", "number", *CV_COLUMNS)
_WITHOUT_CV = 6


def read_estimates(lines: Sequence[Line]) -> OutputFile:
    drafts = Drafts()
    draft = drafts.start(Draft("estimates", ("parameter",)))
    for line in lines:
        words = line.words
        if words and words[0].startswith("#"):
            draft.note(line)
        elif words:
            on_bound = words[-1] == "BOUND"
            values = words[:-1] if on_bound else words
            columns = _COLUMNS if len(values) > _WITHOUT_CV else _COLUMNS[:_WITHOUT_CV]
            draft.add(line, (len(draft.cells) + 1,), [*values, str(int(on_bound))], (*columns, "on bound"))
    return drafts.finish(Kind.ESTIMATES)
