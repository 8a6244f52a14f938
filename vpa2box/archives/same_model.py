"""Whether an archived fit is of the model in the input files, whatever path its search took."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from vpa2box.archives.at_estimates import Reproducer, Reproduction
from vpa2box.archives.compare_files import FileComparison, compare_outputs
from vpa2box.archives.compare_tables import TableComparison, Tolerance
from vpa2box.archives.comparison import without_cvs
from vpa2box.archives.echoes import first_other_input
from vpa2box.archives.output_files import Kind, OutputFile, Table, read_output
from vpa2box.archives.reruns import first_of
from vpa2box.archives.verdicts import Explanation, Standing
from vpa2box.model.fit import Fit
from vpa2box.model.places import Places

# Each table follows from those before it, so the first that differs points to the inputs at fault.
_SUSPECTS = {
    "fishing mortality": "M, the catches, the mixing, or the kind of terminal-year parameter",
    "abundance by": "M, the catches, the mixing, or the kind of terminal-year parameter",
    "spawners and recruits": "the fecundities, the spawners' weights, or the spawning month",
    "index selectivity": "that index's partial catches, or its method of selectivity",
    "index fit": "that index's weights at age, partial catches or CVs, or the control file's weighting",
    "index": "that index's CVs",
    "tag": "the tag file, or the control file's line for tags",
    "summary": "the control file's penalties, or the priors' centres",
}


class ModelCheck(NamedTuple):
    """`files` hold the archive against the model at its estimates. `fit` is None if it has none to use."""

    explanation: Explanation
    files: tuple[FileComparison, ...]
    fit: Fit | None


def _comparable(file: OutputFile, fit: Fit) -> OutputFile:
    """Without what only a search gives, and without the indices that are not fitted."""

    def fitted(table: Table) -> Table:
        indices = fit.assessment.modelled_indices[min(table.stock, len(fit.stocks)) - 1]
        unused = tuple(f"index {n} " for n, index in enumerate(indices, 1) if not index.used)
        return table.only({column for column in table.columns if not str(column).startswith(unused)})

    if file.kind is Kind.ESTIMATES:
        tables = [table.only(set(table.columns) - {"on bound"}) for table in without_cvs(file).tables]
    elif file.kind is Kind.SPREADSHEET:
        tables = [fitted(table) if table.name == "indices" else table for table in file.tables]
    else:
        tables = [table for table in file.tables if table.name != "search"]
    return replace(file, tables=tuple(tables))


def check_model(
    reproducer: Reproducer, paths: Mapping[Kind, Path], places: Places, tolerance: Tolerance
) -> ModelCheck:
    """Of the reproducer's next fit, whose archived results, estimates and spreadsheet are at `paths`."""
    archived = {kind: read_output(path) for kind, path in paths.items()}
    ours = reproducer.next_fit(archived.get(Kind.ESTIMATES))
    files = tuple(
        compare_outputs(
            path,
            _comparable(archived[kind], ours.fit),
            path,
            _comparable(ours.files[kind], ours.fit),
            tolerance,
        )
        for kind, path in paths.items()
    )
    if other := first_other_input(archived, ours, places, tolerance):
        reason = f"The archive was not made from these inputs. The first that differs: {other}."
        explanation = Explanation(Standing.OTHER_INPUTS, (reason,))
    elif ours.at_the_start:
        reason = (
            "The inputs that the archive repeats are these, but it has no usable estimates file, so another "
            "search path cannot be told from another model."
        )
        explanation = Explanation(Standing.DIFFERENT, (reason,))
    elif all(file.equal for file in files):
        explanation = Explanation(Standing.SAME_MODEL, (_reproduced(ours, files, tolerance),))
    else:
        explanation = Explanation(Standing.OTHER_MODEL, _not_reproduced(files))
    return ModelCheck(explanation, files, None if ours.at_the_start else ours.fit)


def _reproduced(ours: Reproduction, files: tuple[FileComparison, ...], tolerance: Tolerance) -> str:
    count = sum(table.compared for file in files for table in file.tables)
    trends = [table for table in ours.files[Kind.RESULTS].tables if table.name == "spawners and recruits"]
    shares = [table.steps[-1, 0] / 2 / table.values[-1, 0] for table in trends if table.values[-1, 0] > 0]
    allowed = f" (which allow {100 * max(shares):.2g}% in the last spawning biomass)" if shares else ""
    besides = ", and the tolerance given" if any(tolerance) else ""
    return (
        f"At the archived estimates, these inputs give the archive's {count:,} numbers, within the "
        f"estimates' printed digits{allowed}{besides}."
    )


def _not_reproduced(files: tuple[FileComparison, ...]) -> tuple[str, ...]:
    def rank(table: TableComparison) -> int:
        return next((n for n, name in enumerate(_SUSPECTS) if table.name.startswith(name)), len(_SUSPECTS))

    file = next(file for file in files if not file.equal)
    table = min((table for table in file.tables if not table.equal), key=rank)
    where = f"In {file.first.name}, {first_of(table, 'the model gives', largest=table.name != 'summary')}."
    if sum(t.differing + len(t.mismatches) for file in files for t in file.tables) == table.differing == 1:
        return (
            f"At the archived estimates, these inputs give all the archived results but one. {where}",
            "Another model would move more than one number, so the file was probably edited.",
        )
    suspects = [*_SUSPECTS.values(), ""][rank(table)] if file.kind is Kind.RESULTS else ""
    return (
        "This is not the same model: at the archived estimates, these inputs do not give the archived "
        f"results. {where}",
        (f"Look at {suspects}. Otherwise the" if suspects else "The")
        + " archive's files are of different runs, or were edited.",
    )
