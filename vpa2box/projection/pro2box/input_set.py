"""A control file together with all the files that it names."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vpa2box.analysis.runs.leftovers import stale_file_warnings
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.projection.inputs import Array, Projection, Recruitment, check_projection
from vpa2box.projection.pro2box import control, recruitment
from vpa2box.projection.pro2box.control import BINARY, BOOTSTRAP_TEXT, TEXT, UNUSED, NamedFile
from vpa2box.projection.pro2box.history import Companions, read_history, write_table
from vpa2box.projection.pro2box.quotas import read_quotas, write_quotas
from vpa2box.projection.pro2box.tables import read_row, text_row
from vpa2box.text.freeformat import Reader
from vpa2box.text.outputs import Outputs
from vpa2box.text.sources import find_file


class ProjectionInputs(NamedTuple):
    projection: Projection
    paths: tuple[Path, ...]
    warnings: tuple[Problem, ...]


def _recruitment(files: Companions) -> list[Recruitment]:
    projection, role = files.projection, "stock-recruit"
    if files.form(role) == TEXT:
        return recruitment.read_recruitment(files.text(role), projection)
    if files.form(role) not in (BINARY, BOOTSTRAP_TEXT):
        return [Recruitment()] * len(projection.groups)
    rows = [{"stock": number + 1} for number in range(len(projection.groups))]
    records = files.records(role, rows, recruitment.PARAMETERS + projection.known_years)
    records = records[:, [0, 0]] if projection.sexes else records
    return recruitment.recruitment_from_records(records, Location(str(files.paths[-1])))


def _recruit_modifiers(files: Companions) -> Array | None:
    projection, role = files.projection, "recruitment modifier"
    named = files.control.files[role]
    if named.form != TEXT:
        return None
    if files.find(named.name) is None:
        cause = f"cannot find {named.name}, so recruitment is not modified"
        files.warnings.append(Problem(cause, named.location, fatal=False))
        return None
    reader, years = files.text(role), projection.horizon - projection.last_year
    stocks = range(1, len(projection.groups) + 1)
    rows = [read_row(reader, {"stock": n}, years, "recruitment modifiers") for n in stocks]
    reader.finish("the control file has no more stocks")
    return np.transpose(rows)


def read_projection(path: str | Path, find: Callable[[str], Path | None] | None = None) -> ProjectionInputs:
    """Files are looked for in the current folder, as PRO-2BOX does, then beside the control file.

    `find`, if given, turns each file's name into its path instead.
    """
    path = Path(path)
    reader = Reader.open(path)
    try:
        return _read_set(path, reader, find or partial(find_file, folders=[Path(), path.parent]))
    except InputError as error:
        # A control line that has moved is often the cause of an error further on.
        raise InputError(*reader.warnings, *error.problems) from None


def _read_set(path: Path, reader: Reader, find: Callable[[str], Path | None]) -> ProjectionInputs:
    settings = control.read_projection_control(reader)
    files = Companions(settings, find)
    bare = settings.projection
    scenarios = read_quotas(files.text("quota"), bare)
    history = read_history(files)
    modifiers = None
    if files.form("selectivity") in (TEXT, BINARY):
        modifiers = files.table("selectivity", first_fleet=1, by_year=False)[0]
    pairs = zip(bare.groups, _recruitment(files), strict=True)
    projection = replace(
        bare,
        groups=tuple(replace(group, recruitment=given) for group, given in pairs),
        history=history,
        scenarios=scenarios,
        selectivity_modifiers=modifiers,
        recruit_modifiers=_recruit_modifiers(files),
        replicates=len(files.kept_runs) - 1,
    )
    places = settings.places | {role: named.location for role, named in settings.files.items()}
    problems = [replace(problem, location=places.get(key)) for key, problem in check_projection(projection)]
    if fatal := [problem for problem in problems if problem.fatal]:
        raise InputError(*fatal)
    return ProjectionInputs(
        projection,
        (path, *files.paths),
        (*reader.warnings, *files.warnings, *stale_file_warnings(files.paths), *problems),
    )


def write_projection(projection: Projection, outputs: Outputs, name: str = "project.ctl") -> None:
    """Write a control file of the projection's release, and its companions.

    What differs by run goes to binary files.
    """
    history, older = projection.history, projection.release == 2
    if older and projection.selectivity_modifiers is None:  # release 2 cannot do without a file
        projection = replace(projection, selectivity_modifiers=np.ones(history.discarded.shape[1:]))
    files = dict.fromkeys(control.FILES, NamedFile(UNUSED, "none"))

    def text(role: str, file: str, lines: Iterable[str]) -> None:
        files[role] = NamedFile(TEXT, file)
        outputs.write(file, lines)

    def by_run(role: str, stem: str, values: Array, by_year: bool = True) -> None:
        if len(values) == 1 and (by_year or (values == values[:, :1]).all()):
            text(role, f"{stem.lower()}.txt", write_table(projection, values[0, :, :, None], None, by_year))
            return
        values = np.broadcast_to(values, (projection.runs, projection.known_years, *values.shape[2:]))
        own = [values[:, :, group, :ages].swapaxes(1, 2) for group, ages in enumerate(projection.age_counts)]
        files[role] = NamedFile(BINARY, f"{stem}.OUT")
        outputs.write(f"{stem}.OUT", np.concatenate(own, axis=1).astype("<f4").tobytes())

    text("quota", "quotas.txt", write_quotas(projection))
    by_run("abundance", "NAA", history.numbers)
    by_run("fishing mortality", "FAA", history.fishing)
    by_run("natural mortality", "MAA", history.natural, by_year=False)
    text("weight", "waa.txt", write_table(projection, history.weights, 0, by_year=True))
    if len(history.catch) == 1:
        text("catch", "caa.txt", write_table(projection, history.catch[0], 1, by_year=True))
    else:
        by_run("catch", "CAA", history.catch.sum(axis=3))
    text("stock-recruit", "recruit.txt", recruitment.write_recruitment(projection))
    if history.transfer.any() or (older and projection.two_stocks):
        by_run("transfer", "TAA", history.transfer[:, None], by_year=False)
    if history.discarded.any() or older:
        text("discard", "discards.txt", write_table(projection, history.discarded, 1, by_year=True))
    if projection.selectivity_modifiers is not None:
        text(
            "selectivity",
            "sel.txt",
            write_table(projection, projection.selectivity_modifiers[None], 1, False),
        )
    if projection.recruit_modifiers is not None:
        rows = enumerate(projection.recruit_modifiers.T, 1)
        text("recruitment modifier", "recmod.txt", (text_row([number], row) for number, row in rows))
    for role, file, errors in (
        ("abundance error", "nsig.txt", history.numbers_error),
        ("fishing mortality error", "fsig.txt", history.fishing_error),
    ):
        if errors is not None:
            counts = enumerate(projection.age_counts)
            text(role, file, (text_row([g + 1], [errors[g, age]]) for g, n in counts for age in range(n)))
    outputs.write(name, control.write_projection_control(projection, files))
