"""The inputs that VPA-2BOX's outputs repeat, held against the input files."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vpa2box.archives.at_estimates import TIES, Reproduction
from vpa2box.archives.compare_tables import Tolerance, compare_tables, differing_rows, full_name
from vpa2box.archives.output_files import Kind, OutputFile, Table
from vpa2box.archives.reruns import first_of
from vpa2box.formats.vpa2box.results import DATA_COUNT, PARAMETER_COUNT
from vpa2box.model.options import Method, Selectivity
from vpa2box.model.places import Places


class _Echo(NamedTuple):
    """Part of a table. A change to one value of a scaled index moves them all, so its `largest` is named."""

    kind: Kind
    ours: Table
    name: str
    place: tuple[str | int, ...] = ()  # the key in `Places`, before a row's label
    largest: bool = False


def _echoes(reproduction: Reproduction) -> Iterator[_Echo]:
    """Causes come before their effects: an index that is dropped also changes the counts."""
    assessment, results = reproduction.fit.assessment, reproduction.files[Kind.RESULTS]

    def of_results(table: Table, name: str, *place: str | int, largest: bool = False) -> _Echo:
        name = f"{name} of index {table.index}" if table.index else name
        label = full_name(replace(table, name=name, index=0), assessment.stock_count)
        return _Echo(Kind.RESULTS, table, label, place, largest)

    for table in results.tables:
        if table.name == "catch":
            yield of_results(table, "catch", "catches", table.stock)
        elif table.name == "index":
            yield of_results(table.only(rows=()), "the definition")
        elif table.name == "index fit":
            seen = "untransformed observed" if "untransformed observed" in table.columns else "observed"
            place = ("observation", table.stock, table.index)
            yield of_results(table.only([seen]), "the value", *place, largest=True)
            yield of_results(
                table.only(["observed"]), "the scaled value (a logarithm, if lognormal)", *place, largest=True
            )
            if not _moves(spread := table.only(["standard deviation"])):
                yield of_results(spread, "the CVs or weighting", *place)
        elif table.name == "index selectivity":
            if assessment.modelled_indices[table.stock - 1][table.index - 1].selectivity is Selectivity.GIVEN:
                yield of_results(table, "the selectivities")
        elif table.name == "tag fit":
            yield of_results(table.only(rows={row for row in table.rows if row[-1] == "obsd"}), "tag returns")
    lines = reproduction.files[Kind.ESTIMATES].table("estimates")
    fixed = {(n,) for n, spec in enumerate(assessment.parameters, 1) if spec.method is Method.FIXED}
    yield _Echo(Kind.ESTIMATES, lines.only(["method", "sigma", "lower", "upper"]), "parameter file")
    yield _Echo(Kind.ESTIMATES, lines.only(["estimate"], fixed), "fixed value")
    counts = {(PARAMETER_COUNT,), (DATA_COUNT,)}
    yield _Echo(Kind.RESULTS, results.table("summary").only(["value"], counts), "counts")
    for table in reproduction.files[Kind.SPREADSHEET].tables:
        if table.name == "spawner weights":
            yield _Echo(Kind.SPREADSHEET, table, full_name(table, assessment.stock_count))


def _moves(table: Table) -> bool:
    return bool((table.steps > 3 * TIES * np.abs(table.values)).any())


def first_other_input(
    archived: Mapping[Kind, OutputFile], reproduction: Reproduction, places: Places, tolerance: Tolerance
) -> str | None:
    """The first input that the archive repeats otherwise than the input files give it, in words."""
    for kind, ours, name, place, largest in _echoes(reproduction):
        if kind not in archived:
            continue
        if (theirs := archived[kind].find(*ours.key)) is None:
            return f"{name}: the archive has no such table"
        whole = reproduction.files[kind].table(*ours.key)
        theirs = theirs.only(
            None if ours.columns == whole.columns else ours.columns,
            None if ours.rows == whole.rows else ours.rows,
        )
        found = compare_tables(name, kind, theirs, ours, tolerance)
        if not found.equal:
            text = first_of(found, "the inputs give", largest)
            if len(ours.columns) == 1:
                text = text.replace(f", {ours.columns[0]}:", ":")
            rows = differing_rows(kind, theirs, ours, tolerance)
            if kind is Kind.ESTIMATES and rows and isinstance(number := rows[0][0], int):
                described = reproduction.fit.assessment.describe_parameter(number - 1)
                text = text.replace(f"parameter {number}", described, 1)
                line = places.get(("parameter", number - 1))
            else:
                named = found.largest if largest else found.earliest
                years = (row[0] for row in rows if named and named.place.startswith(f"{row[0]},"))
                line = places.get((*place, next(years, 0))) if place else None
            return text + (f"; see {line}" if line else "")
    return None
