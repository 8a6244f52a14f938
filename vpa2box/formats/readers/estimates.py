"""The estimates file: one table, `estimates`, with a row for each parameter."""

from collections.abc import Sequence

from vpa2box.formats.readers.tables import Draft, Drafts, Kind, Line, OutputFile

_COLUMNS = ("lower", "estimate", "upper", "method", "sigma", "number", "number among estimates", "CV")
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
