"""A fleet file: a TOML description of fleets and indices, with its CSV tables. See docs/fleet-files.md."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vpa2box.alternatives.fleets.data import (
    DEFAULT_CATCH_CV,
    DEFAULT_INDEX_CV,
    AbundanceIndex,
    Fleet,
    FleetData,
)
from vpa2box.alternatives.fleets.tables import CsvTable, TableReader
from vpa2box.model.fit import Array
from vpa2box.model.limits import MAX_AGES, MAX_INDEX_CELLS, MAX_YEARS
from vpa2box.model.wording import spans
from vpa2box.text.toml_text import TomlTable, read_toml

FORMAT, FORMAT_VERSION = "vpa2box-fleets", 2  # version 2 adds catchability_blocks
_STOCK_KEYS = ("title", "years", "ages", "natural_mortality", "fecundity", "weights", "spawning_month")
_TABLE_KEYS = ("catches", "age_samples", "index_values", "fleet", "index")
_ESTIMATION_KEYS = ("blocks", "flat_from", "reference_age")
_SELECTIVITY_KEYS = ("selectivity", "selectivity_of", *_ESTIMATION_KEYS)
_MONTHS = range(-1, 13)
_CV_RANGE = (1e-6, 1e6)
_HIGHEST_M = 5.0


class FleetFile(NamedTuple):
    data: FleetData
    paths: tuple[Path, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.data.warnings


def _names(entries: Sequence[TomlTable]) -> list[str]:
    names: list[str] = []
    for entry in entries:
        if entry.text("name") in names:
            raise entry.error("name", f"the name {entry.text('name')!r} is used twice")
        names.append(entry.text("name"))
    return names


def _given_selectivity(entry: TomlTable, ages: range) -> Array:
    values = np.array(entry.by_age("selectivity", ages, default=1.0))
    if not values.any():
        raise entry.error("selectivity", "the selectivity is 0 at every age")
    return values / values.max()


class _Reader:
    def __init__(self, top: TomlTable, path: Path) -> None:
        self.years, self.ages = top.span("years", range(10_000)), top.span("ages", range(MAX_AGES))
        if len(self.ages) < 2:
            raise top.error("ages", "there must be an age before the plus group")
        self.fleet_entries, self.index_entries = list(top.tables("fleet")), list(top.tables("index"))
        series = len(self.fleet_entries) + len(self.index_entries)
        if len(self.years) > MAX_YEARS or series * len(self.years) * len(self.ages) > MAX_INDEX_CELLS:
            raise top.error("years", "there are too many years, ages, fleets and indices")
        if not self.fleet_entries:
            raise top.error("fleet", "there is no [[fleet]]")
        self.fleet_names = _names(self.fleet_entries)
        self.tables = TableReader(path, self.years, self.ages)
        self.weights = self.tables.weights(top)
        self.catches = self.tables.catches(top, self.fleet_names)
        self.samples = self.tables.samples(top, self.fleet_names)
        self.index_values = self.tables.indices(top, _names(self.index_entries))

    def _weights(self, entry: TomlTable) -> Array:
        if entry.text("units", "numbers", ("numbers", "weight")) == "weight":
            return self.tables.weights(entry) if "weights" in entry else self.weights
        if "weights" in entry:
            raise entry.error("weights", 'weights are used only with units = "weight"')
        return np.ones_like(self.weights)

    def _fleet_named(self, entry: TomlTable, key: str) -> int:
        return self.fleet_names.index(entry.text(key, choices=self.fleet_names))

    def _sample_counts(self, number: int, catch: Array, survey: bool) -> Array:
        counts = np.nan_to_num(self.samples.values["number"][number])
        for year, row in enumerate(counts):
            if row.any() and not survey and not catch[year]:
                raise self.samples.error(
                    (number, year), "this fleet has age samples but no catch in this year"
                )
            if 0 < row.sum() < 1.5 and (row != row.round()).any():
                raise self.samples.error(
                    (number, year), "this year's numbers look like proportions; give numbers of fish"
                )
        return counts

    def fleet(self, number: int) -> Fleet:
        entry = self.fleet_entries[number]
        survey = entry.switch("survey")
        own_keys = ("month",) if survey else ("units", "weights", "catch_cv", "catchability_blocks")
        entry.allow_only("name", "survey", *own_keys, *_SELECTIVITY_KEYS)
        catch, effort = (
            np.nan_to_num(self.catches.values["catch"][number]),
            self.catches.values["effort"][number],
        )
        if survey == catch.any():
            cause = "a survey cannot have a catch" if survey else "this fleet has no catch; is it a survey?"
            raise entry.error("name", cause)
        for year in np.flatnonzero((effort == 0) & (catch > 0)).tolist():
            raise self.catches.error((number, year), "a catch needs some effort; leave unknown effort empty")
        counts, weights = self._sample_counts(number, catch, survey), self._weights(entry)
        if not weights[catch > 0].all():
            raise entry.error("units", "a catch in weight needs a positive weight at every age")
        sizes = counts.sum(axis=1)
        fleet = Fleet(
            self.fleet_names[number],
            catch,
            weights,
            counts / np.where(sizes > 0, sizes, 1.0)[:, None],
            sizes,
            entry.real("catch_cv", *_CV_RANGE, DEFAULT_CATCH_CV),
            effort=effort if (effort > 0).any() else None,
            month=entry.integer("month", _MONTHS, -1),
            catchability_blocks=tuple(entry.integers("catchability_blocks", self.years)),
        )
        return self._with_selectivity(entry, fleet)

    def _with_selectivity(self, entry: TomlTable, fleet: Fleet) -> Fleet:
        keys = [key for key in _SELECTIVITY_KEYS if key in entry]
        if len(keys) > 1 and keys[0] not in _ESTIMATION_KEYS:
            raise entry.error(keys[1], f"{keys[1]} cannot go with {keys[0]}")
        if "selectivity" in entry:
            given = _given_selectivity(entry, self.ages)
            if fleet.composition[:, given == 0].any():
                raise entry.error("selectivity", "the age samples hold an age whose selectivity is 0")
            return replace(fleet, selectivity=given)
        if "selectivity_of" in entry:
            source = self._fleet_named(entry, "selectivity_of")
            if any(key in self.fleet_entries[source] for key in ("selectivity", "selectivity_of")):
                raise entry.error("selectivity_of", "name a fleet whose own selectivity is estimated")
            return replace(fleet, selectivity_of=source)
        flat_from, reference = (
            entry.integer(key, self.ages) if key in entry else None for key in ("flat_from", "reference_age")
        )
        blocks = tuple(entry.integers("blocks", self.years))
        return replace(fleet, blocks=blocks, flat_from=flat_from, reference_age=reference)

    def index(self, number: int) -> AbundanceIndex:
        entry, table = self.index_entries[number], self.index_values
        entry.allow_only("name", "fleet", "selectivity", "ages", "units", "weights", "month", "cv")
        if "fleet" in entry and "selectivity" in entry:
            raise entry.error("selectivity", "selectivity cannot go with fleet")
        values, cv = table.values["value"][number], table.values["cv"][number]
        if (values > 0).sum() < 2:
            raise entry.error("name", "this index has fewer than two positive values")
        for year in np.flatnonzero((cv < _CV_RANGE[0]) & (values > 0)).tolist():
            raise table.error((number, year), "the cv must be positive; leave it empty for the index's own")
        covered = np.isin(self.ages, entry.span("ages", self.ages) if "ages" in entry else self.ages)
        return AbundanceIndex(
            entry.text("name"),
            values,
            np.where(cv > 0, cv, entry.real("cv", *_CV_RANGE, DEFAULT_INDEX_CV)),
            self._weights(entry) * covered,
            np.ones_like(self.weights) * _given_selectivity(entry, self.ages),
            self._fleet_named(entry, "fleet") if "fleet" in entry else None,
            entry.integer("month", _MONTHS, -1),
        )


def _years_without_rows(catches: CsvTable, fleets: Sequence[Fleet], years: range) -> Iterator[str]:
    for fleet, missing in zip(fleets, np.isnan(catches.values["catch"]), strict=True):
        if missing.any() and not fleet.is_survey:
            idle = spans(np.array(years)[missing].tolist())
            yield f"{fleet.name} has no row of catch in {idle}, so it is taken to have caught nothing"


def read_fleets(path: Path) -> FleetFile:
    top = read_toml(path)
    top.text("format", choices=(FORMAT,))
    if (version := top.integer("format_version", range(1, 1000))) > FORMAT_VERSION:
        raise top.error(
            "format_version", f"this program reads up to version {FORMAT_VERSION}, not {version}; upgrade it"
        )
    top.allow_only("format", "format_version", *_STOCK_KEYS, *_TABLE_KEYS)
    reader = _Reader(top, path)
    for entry in reader.fleet_entries:
        if version < 2 and "catchability_blocks" in entry:
            raise entry.error("catchability_blocks", "catchability_blocks needs format_version = 2")
    fleets = tuple(map(reader.fleet, range(len(reader.fleet_entries))))
    data = FleetData(
        top.text("title", path.stem),
        reader.years,
        reader.ages,
        np.array(top.by_age("natural_mortality", reader.ages, _HIGHEST_M)),
        reader.weights * top.by_age("fecundity", reader.ages) / 1000,
        top.integer("spawning_month", _MONTHS),
        fleets,
        tuple(map(reader.index, range(len(reader.index_entries)))),
        tuple(_years_without_rows(reader.catches, fleets, reader.years)),
        tuple(map(str, reader.tables.warnings)),
        reader.weights,
    )
    return FleetFile(data, tuple(reader.tables.paths))
