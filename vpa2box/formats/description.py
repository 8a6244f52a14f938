"""An assessment in words: its data, and what each line of its parameter file stands for."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from vpa2box.formats.vpa2box.parameters import describe_run
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index
from vpa2box.model.links import series_of
from vpa2box.model.observed import years_with_values
from vpa2box.model.options import Method
from vpa2box.model.parameters import is_terminal_ratio
from vpa2box.model.places import Places
from vpa2box.model.wording import counted, in_words, spans


def _index(index: Index) -> Iterator[str]:
    if not index.used:
        yield "not used"
        return
    kind = f"{in_words(index.likelihood)}, {in_words(index.units)}"
    yield f"{kind}, ages {index.first_age}-{index.last_age}, selectivity {in_words(index.selectivity)}"
    years = years_with_values(index)
    yield (
        f"    {counted(len(years), 'value')} ({spans(years) or 'none'}), "
        f"{counted(len(index.selectivity_rows), 'row')} of selectivity, {len(index.weights)} of weights"
    )


def describe_data(a: Assessment) -> Iterator[str]:
    yield (
        f"Years {a.first_year}-{a.last_year}; ages {a.first_age}-{a.last_age}, plus group {a.plus_group}"
        + (f", expanded to {a.expanded_age}" if a.expanded_age > a.plus_group else "")
    )
    if len(a.stocks) > 1:
        yield f"Two zones, {in_words(a.control.mixing)}"
    for area, stock in enumerate(a.stocks, 1):
        yield ""
        yield f"Zone {area}: {stock.title}"
        yield f"  catches: {len(a.years)} years expected, {len(stock.catch)} found"
        yield f"  spawner weights: {len(a.years)} years expected, {len(stock.spawner_weights)} found"
        for number, index in enumerate(stock.indices, 1):
            kind, *rest = _index(index)
            yield from (f"  index {number}, {index.title}: {kind}", *rest)
    if a.tags:
        used = sum(cohort.released > 0 for cohort in a.tags.cohorts)
        yield from ("", f"Tags: {counted(len(a.tags.cohorts), 'cohort')}, {used} used")


def describe_blocks(a: Assessment) -> Iterator[str]:
    """The file has no marks between blocks: each takes its lines in turn, so a shortfall shows last."""
    yield from ("", f"{'Parameter block':<30}expected  found  estimated")
    start = 0
    for (block, stock), count in Counter((slot.block, slot.stock) for slot in a.slots).items():
        found = a.parameters[start : start + count]
        name = block.value + (f", stock {stock}" if stock and a.stock_count > 1 else "")
        yield f"  {name:<28}{count:>8}{len(found):>7}{sum(spec.estimated for spec in found):>11}"
        start += count
    yield f"  {'in all':<28}{start:>8}{len(a.parameters):>7}{sum(s.estimated for s in a.parameters):>11}"


def _role(a: Assessment, position: int) -> str:
    spec = a.parameters[position]
    if is_terminal_ratio(a.slots[position], spec):
        return f"{spec.start:g} times the F of age {spec.sigma:g}"
    if spec.method is Method.LINK:
        return f"equal to parameter {spec.link}"
    if spec.estimated:
        how = "" if spec.method is Method.FREE else f" ({spec.method.value})"
        return f"estimated{how} from {spec.start:g}, within {spec.lower:g} to {spec.upper:g}"
    return f"fixed at {spec.start:g}" if spec.method is Method.FIXED else spec.method.value


def describe_lines(a: Assessment, places: Places) -> Iterator[str]:
    yield from ("", "Line  Parameters")
    known = range(min(len(a.parameters), len(a.slots)))
    for (line, _), run in groupby(known, key=lambda n: (places["parameter", n].line, series_of(a.slots[n]))):
        positions = list(run)
        yield f"{line:>4}  {describe_run(a, positions[0], positions[-1])}: {_role(a, positions[0])}"
