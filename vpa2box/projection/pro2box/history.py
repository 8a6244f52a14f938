"""The files that describe the assessed years."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.projection.inputs import Array, History, Projection
from vpa2box.projection.pro2box.control import (
    BINARY,
    BOOTSTRAP_TEXT,
    TEXT,
    UNUSED_AT_OR_BELOW,
    ProjectionControl,
)
from vpa2box.projection.pro2box.tables import (
    read_bad_runs,
    read_bootstrap_rows,
    read_records,
    read_row,
    text_row,
)
from vpa2box.text.freeformat import Reader
from vpa2box.text.tokens import parse_real

# PRO-2BOX puts this many fish in place of a catch of none.
_LEAST_CATCH = 0.1
_HIGHEST_M = 20


class Companions:
    """Opens the files that a control file names, and collects their paths and warnings."""

    def __init__(self, control: ProjectionControl, find: Callable[[str], Path | None]) -> None:
        self.control, self.projection, self.find = control, control.projection, find
        self.paths: list[Path] = []
        self.warnings: list[Problem] = []
        self.shape = (len(self.projection.groups), max(self.projection.age_counts))
        self.fleets = max(len(group.fleets) for group in self.projection.groups)
        self.kept_runs = list(range(self.projection.runs))
        if control.drops_bad_runs:
            reader = self._reader(self._find("BAD.OUT", "list of bad runs", control.places["replicates"]))
            bad = set(read_bad_runs(reader, self.projection.runs))
            self.kept_runs = [run for run in self.kept_runs if run not in bad]
            cause = f"{len(bad)} replicates are dropped, and the rest are renumbered"
            self.warnings.append(Problem(cause, Location(reader.name), fatal=False))

    def _find(self, name: str, role: str, place: Location | None) -> Path:
        path = self.find(name)
        if path is None:
            raise InputError(Problem(f"cannot find the {role}, {name}", place))
        self.paths.append(path)
        return path

    def _reader(self, path: Path) -> Reader:
        reader = Reader.open(path)
        reader.warnings = self.warnings
        return reader

    def form(self, role: str) -> int:
        return self.control.files[role].form

    def path(self, role: str) -> Path:
        return self._find(self.control.files[role].name, f"{role} file", self.control.files[role].location)

    def error(self, role: str, cause: str) -> InputError:
        return InputError(Problem(cause, self.control.files[role].location))

    def text(self, role: str) -> Reader:
        if self.form(role) != TEXT:
            raise self.error(role, f"the {role} file can only be of type 0 (text)")
        return self._reader(self.path(role))

    def records(self, role: str, rows: list[dict[str, int]], width: int) -> Array:
        """(run, row, value) from one of VPA-2BOX's bootstrap files."""
        path, runs = self.path(role), self.projection.runs
        if self.form(role) == BOOTSTRAP_TEXT:
            values = read_bootstrap_rows(self._reader(path), rows, width, runs, f"{role} values")
        else:
            values = read_records(path, len(rows) * width, runs, self.warnings)
        values = values[self.kept_runs].reshape(len(self.kept_runs), len(rows), width)
        if not (finite := np.isfinite(values).all(axis=(1, 2))).all():
            cause = f"record {self.kept_runs[finite.argmin()] + 1} holds a value that is not a number"
            raise InputError(Problem(f"{cause}; list it in BAD.OUT to drop it", Location(str(path))))
        return values

    def _lacks_years(self, role: str) -> bool:
        """The manual gives M and transfer one value for each age; VPA-2BOX 4 repeats it for each year."""
        if role not in ("natural mortality", "transfer") or {self.form(role), self.form("abundance")} != {
            BINARY
        }:
            return False
        return (
            self.path(role).stat().st_size * self.projection.known_years
            == self.path("abundance").stat().st_size
        )

    def bootstrapped(self, role: str) -> Array:
        """(run, year, group, age)."""
        projection = self.projection
        cells = [(group, age) for group, count in enumerate(projection.age_counts) for age in range(count)]
        rows = [{"stock": group + 1, "age": age + projection.first_age} for group, age in cells]
        records = self.records(role, rows, 1 if self._lacks_years(role) else projection.known_years)
        if negative := int((records < 0).any(axis=(1, 2)).sum()):
            cause = f"{negative} records hold negative values; list them in BAD.OUT to drop them"
            self.warnings.append(Problem(cause, Location(str(self.paths[-1])), fatal=False))
        values = np.zeros((len(records), projection.known_years, *self.shape))
        groups, ages = np.transpose(cells)
        values[:, :, groups, ages] = records.swapaxes(1, 2)
        return values

    def table(
        self, role: str, first_fleet: int | None = None, by_year: bool = True, high: float = np.inf
    ) -> Array:
        """(year, group, fleet, age) from a text file; an axis that the file lacks has length 1."""
        reader = self.text(role)
        years = self.projection.known_years if by_year else 1
        fleets = 1 if first_fleet is None else self.fleets + 1 - first_fleet
        values = np.zeros((years, self.shape[0], fleets, self.shape[1]))
        for labels, cells in table_rows(self.projection, first_fleet, by_year):
            values[cells] = read_row(reader, labels, len(values[cells]), f"{role} values", high=high)
        while (rest := reader.following_tokens()) and not any(parse_real(token.text) for token in rest):
            reader.record("its end")  # a spreadsheet's last row of zeros
        once = "the first row of each fleet serves for all years"
        reader.finish(
            once if role == "selectivity" else "the control file has no more years, stocks or fleets"
        )
        return values


def table_rows(
    projection: Projection, first_fleet: int | None, by_year: bool
) -> Iterator[tuple[dict[str, int], tuple[int, int, int, slice]]]:
    """The labels of each row of a text table, and its cells in a (year, group, fleet, age) array."""
    for number, (group, ages) in enumerate(zip(projection.groups, projection.age_counts, strict=True)):
        fleets = (
            [{}] if first_fleet is None else [{"fleet": f} for f in range(first_fleet, len(group.fleets) + 1)]
        )
        years = [{"year": year} for year in projection.years[: projection.known_years]] if by_year else [{}]
        for column, fleet in enumerate(fleets):
            for row, year in enumerate(years):
                yield {"stock": number + 1} | fleet | year, (row, number, column, slice(ages))


def write_table(
    projection: Projection, values: Array, first_fleet: int | None, by_year: bool
) -> Iterator[str]:
    for labels, cells in table_rows(projection, first_fleet, by_year):
        yield text_row(labels.values(), values[cells])


def _by_run(files: Companions, role: str, by_year: bool = True, high: float = np.inf) -> Array:
    if files.form(role) != TEXT:
        return files.bootstrapped(role)
    values = files.table(role, by_year=by_year, high=high)[None, :, :, 0]
    return np.broadcast_to(values, (1, files.projection.known_years, *files.shape)).copy()


def _catch(files: Companions) -> Array:
    if files.form("catch") == TEXT:
        catch = files.table("catch", first_fleet=1)[None]
    elif files.fleets > 1:
        raise files.error("catch", "several fleets need their own catches, in a file of type 0 (text)")
    else:
        catch = files.bootstrapped("catch")[:, :, :, None]
    least = 1e-10 if files.form("catch") in (TEXT, BOOTSTRAP_TEXT) else _LEAST_CATCH
    for _, (_, group, fleet, ages) in table_rows(files.projection, 1, by_year=False):
        own = catch[:, :, group, fleet, ages]
        own[own < least] = _LEAST_CATCH
    return catch


def _errors(files: Companions, role: str) -> Array | None:
    """One standard error a row. A file of another type is not read, but still uses up random numbers."""
    if files.form(role) <= UNUSED_AT_OR_BELOW:
        return None
    errors = np.zeros(files.shape)
    if files.form(role) == TEXT:
        reader = files.text(role)
        for group, count in enumerate(files.projection.age_counts):
            for age in range(count):
                record = reader.record(
                    f"the row for stock {group + 1}, age {age + files.projection.first_age}"
                )
                if (found := record.integer("the stock")) != group + 1:
                    record.warn_once(
                        "stock", f"this row is read as stock {group + 1}'s, not as stock {found}'s"
                    )
                errors[group, age] = record.real("the standard error")
                record.finish("standard error")
        reader.finish("the control file has no more ages or stocks")
    return errors


def read_history(files: Companions) -> History:
    projection = files.projection
    numbers, fishing = _by_run(files, "abundance"), _by_run(files, "fishing mortality")
    weights, catch = files.table("weight", first_fleet=0), _catch(files)
    natural = _by_run(files, "natural mortality", by_year=False, high=_HIGHEST_M)
    for group, count in enumerate(projection.age_counts):
        if (natural[:, :, group, count - 1] <= 0).any():
            raise files.error("natural mortality", "the plus group's M must be above 0, or it never dies out")
    transfer = np.zeros((1, *files.shape))
    if projection.two_stocks and files.form("transfer") in (TEXT, BINARY, BOOTSTRAP_TEXT):
        transfer = _by_run(files, "transfer", by_year=False, high=1)[:, -1]
    discarded = np.zeros(catch.shape[1:])
    if files.form("discard") == TEXT:
        discarded = files.table("discard", first_fleet=1, high=1)
    errors = _errors(files, "abundance error"), _errors(files, "fishing mortality error")
    return History(numbers, fishing, natural, transfer, catch, discarded, weights, *errors)
