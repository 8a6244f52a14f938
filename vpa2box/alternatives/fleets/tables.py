"""The CSV tables of a fleet file, as arrays by year (and age)."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.fit import Array
from vpa2box.text.csv_reader import CsvRow, csv_rows
from vpa2box.text.sources import find_file, read_bytes
from vpa2box.text.toml_text import TomlTable

_LARGEST = 1e15


class CsvTable:
    """Values by the `axes` (column name to its allowed entries), with NaN where there is no row."""

    def __init__(self, axes: Mapping[str, Sequence[str] | range], columns: Sequence[str]) -> None:
        self._axes = axes
        self.values = {column: np.full([len(axis) for axis in axes.values()], np.nan) for column in columns}
        self.rows: dict[tuple[int, ...], CsvRow] = {}

    def _position(self, row: CsvRow) -> Iterator[int]:
        for column, allowed in self._axes.items():
            if isinstance(allowed, range):
                if (number := row.integer(column)) not in allowed:
                    raise row.error(f"{column} {number} is outside {allowed[0]} to {allowed[-1]}")
                yield allowed.index(number)
            elif (name := row.text(column, "")) in allowed:
                yield allowed.index(name)
            else:
                raise row.error(f"there is no [[{column}]] named {name[:40]!r}")

    def read(
        self, path: Path, may_be_empty: Sequence[str] = (), warnings: list[Problem] | None = None
    ) -> None:
        """The first of the value columns must be there; the rest may be. Without a list of `warnings`,
        a sign of an accident is an error."""
        needed, known = [*self._axes, next(iter(self.values))], [*self._axes, *self.values]
        for row in csv_rows(read_bytes(path), str(path), known, warnings):
            if not set(needed) <= row.cells.keys() <= set(known):
                cause = f"expected the columns {', '.join(known)}; found {', '.join(row.cells)[:100]}"
                raise InputError(Problem(cause, Location(str(path))))
            if (position := tuple(self._position(row))) in self.rows:
                raise row.error(f"this repeats line {self.rows[position].location.line}")
            self.rows[position] = row
            for column, values in self.values.items():
                values[position] = value = (
                    row.real(column) if row.has(column) or column not in may_be_empty else np.nan
                )
                if value < 0 or value > _LARGEST:
                    raise row.error(f"{column} must be from 0 to {_LARGEST:g}, not {value:g}")
        if not self.rows:
            raise InputError(Problem("the table has no rows", Location(str(path))))

    def error(self, start: tuple[int, ...], cause: str) -> InputError:
        """At the first row whose position begins with `start`."""
        return next(row for position, row in self.rows.items() if position[: len(start)] == start).error(
            cause
        )


class TableReader:
    """Reads the tables that the keys of a fleet file name. `paths` lists every file read."""

    def __init__(self, fleet_file: Path, years: range, ages: range) -> None:
        self.paths, self.years, self.ages = [fleet_file], years, ages
        self.warnings: list[Problem] = []

    def _path(self, table: TomlTable, key: str) -> Path:
        path = find_file(table.text(key), [self.paths[0].parent], last_part_too=False)
        if path is None:
            raise table.error(key, f"cannot find the file {table.text(key)!r}")
        self.paths.append(path)
        return path

    def catches(self, top: TomlTable, fleets: Sequence[str]) -> CsvTable:
        table = CsvTable({"fleet": fleets, "year": self.years}, ("catch", "effort"))
        table.read(self._path(top, "catches"), ("effort",), self.warnings)
        return table

    def samples(self, top: TomlTable, fleets: Sequence[str]) -> CsvTable:
        table = CsvTable({"fleet": fleets, "year": self.years, "age": self.ages}, ("number",))
        table.read(self._path(top, "age_samples"), warnings=self.warnings)
        return table

    def indices(self, top: TomlTable, indices: Sequence[str]) -> CsvTable:
        table = CsvTable({"index": indices, "year": self.years}, ("value", "cv"))
        if indices or "index_values" in top:
            table.read(self._path(top, "index_values"), ("value", "cv"), self.warnings)
        return table

    def weights(self, owner: TomlTable) -> Array:
        """Year x age, from a list by age or from a table."""
        if not owner.is_text("weights"):
            return np.tile(owner.by_age("weights", self.ages), (len(self.years), 1))
        table, path = (
            CsvTable({"year": self.years, "age": self.ages}, ("weight",)),
            self._path(owner, "weights"),
        )
        table.read(path, warnings=self.warnings)
        weights = table.values["weight"]
        for year, age in np.argwhere(np.isnan(weights)):
            cause = f"there is no weight for age {self.ages[age]} in {self.years[year]}"
            raise InputError(Problem(cause, Location(str(path))))
        return weights
