"""The data file: catches, indices and weights for each area."""

from collections.abc import Iterator
from dataclasses import replace

from vpa2box.model.assessment import Assessment
from vpa2box.model.control import Control
from vpa2box.model.data import AgeRow, Index, Observation, Stock
from vpa2box.model.limits import MAX_AGES, MAX_INDEX_CELLS, MAX_INDICES, MAX_YEARS
from vpa2box.model.options import CatchDistribution, Distribution, Selectivity, Units
from vpa2box.model.places import Places
from vpa2box.text.freeformat import Reader, Record
from vpa2box.text.input_text import aligned, comments, line

UNDEFINED_INDEX = Index("", Distribution.UNUSED)
_OBSERVATION_NUMBERS = 4


def read_data(reader: Reader, places: Places, control: Control, areas: int = 1) -> Assessment:
    """An assessment that has no parameters or tags yet."""
    reader.comment_marks += "@"
    record = reader.record("the first and last year")
    places["years"] = record.location
    first_year, last_year = record.integer("the first year"), record.integer("the last year")
    record.finish("years")
    if not 0 <= last_year - first_year < MAX_YEARS or first_year < 1:
        raise record.error(f"the years must be positive and run forward, for at most {MAX_YEARS:,} years")

    record = reader.record("the ages")
    places["ages"] = record.location
    first_age, last_age = record.integer("the first age"), record.integer("the last age")
    plus_group = min(last_age, record.integer("the plus-group age"))
    # Version 3 had no expanded plus group.
    expanded = max(plus_group, record.integer("the expanded age") if record.numbers_left else 0)
    record.finish("ages")
    if not 0 <= first_age < plus_group or max(last_age, expanded) >= MAX_AGES:
        raise record.error(f"the ages must rise from the first to the plus group, within 0 to {MAX_AGES - 1}")

    frame = Assessment(control, first_year, last_year, first_age, last_age, plus_group, expanded, stocks=())
    stocks = tuple(_Section(reader, places, frame, area).read() for area in range(1, areas + 1))
    reader.finish("is there a -1 too many above, or a zone too few in the control file?")
    return replace(frame, stocks=stocks)


class _Section:
    """The part of the file that describes one area."""

    def __init__(self, reader: Reader, places: Places, frame: Assessment, area: int) -> None:
        self._reader, self._places, self._frame, self._area = reader, places, frame, area
        self._age_count = frame.last_age - frame.first_age + 1
        self._index_count = 0

    def read(self) -> Stock:
        record = self._reader.record(f"the number of indices of area {self._area}")
        self._index_count = record.integer("the number of indices")
        record.finish("the number of indices")
        if not 0 <= self._index_count <= MAX_INDICES:
            raise record.error(f"the number of indices must be 0 to {MAX_INDICES}")
        if self._index_count * self._age_count * len(self._frame.years) > MAX_INDEX_CELLS:
            raise record.error(f"indices x ages x years may be at most {MAX_INDEX_CELLS:,}")
        stock = self._heading()
        catch = self._rows_by_year("catches", blank=1.0)
        indices = self._definitions()
        observations = self._observations()
        selectivity = self._rows_by_index("selectivities")
        weights = self._rows_by_index("index weights")
        spawner_weights = self._rows_by_year("spawner weights")
        complete = tuple(
            replace(index, observations=values, selectivity_rows=rows, weights=weight_rows)
            for index, values, rows, weight_rows in zip(
                indices, observations, selectivity, weights, strict=True
            )
        )
        return replace(stock, catch=catch, spawner_weights=spawner_weights, indices=complete)

    def _heading(self) -> Stock:
        reader, count = self._reader, len(self._frame.expanded_ages)
        stock = Stock("", (), (0.0,) * count)
        record = reader.record("the spawning month")
        self._places["spawning month", self._area] = record.location
        with reader.recovering():
            stock = replace(stock, spawning_month=self._spawning_month(record))
        record = reader.record("the fecundities")
        self._places["fecundities", self._area] = record.location
        with reader.recovering():
            stock = replace(stock, fecundity=record.reals(count, "fecundities"))
            if count + record.surplus() != self._age_count:
                record.finish("fecundities", more_ages=True)
        record = reader.record("the stock's title")
        self._places["stock", self._area] = record.location
        with reader.recovering():
            title, distribution = record.text("the stock's title"), self._catch_distribution(record)
            sigma = record.real("the CV of the catch")
            record.finish("the title, distribution and CV")
            stock = replace(stock, title=title, catch_distribution=distribution, catch_sigma=sigma)
        return stock

    def _spawning_month(self, record: Record) -> int:
        month = record.real("the spawning month")
        record.finish("the spawning month")
        if abs(month) > 1000:
            raise record.error(f"the spawning month is {month:g}")
        if month != int(month):
            record.warn(f"the spawning month {month:g} is read as {int(month)}, as version 3 did")
        return int(month)

    def _catch_distribution(self, record: Record) -> CatchDistribution:
        code = record.integer("the distribution of the catch")
        if self._frame.control.bootstrap is None and code not in list(CatchDistribution):
            return CatchDistribution.NONE
        return record.as_code(max(code, 0), CatchDistribution, "the distribution of the catch")

    def _block(self, name: str) -> Iterator[tuple[Record, int]]:
        """Each row with its first number, up to the row whose first number is not positive."""
        while True:
            record = self._reader.record(f"the -1 that ends the {name}")
            key = None
            with self._reader.recovering():
                key = record.integer(f"a row of {name}, or the -1 that ends them")
            if key is not None and key <= 0:
                record.ends_block(name)
                return
            if key is not None:
                yield record, key

    def _index_block(self, name: str) -> Iterator[tuple[Record, int]]:
        for record, number in self._block(name):
            if number <= self._index_count:
                yield record, number
                continue
            cause = f"index {number} is past the {self._index_count} that are declared"
            if number in self._frame.years:
                raise record.error(f"{cause}; is the -1 that ends the {name}, or an earlier block, missing?")
            with self._reader.recovering():
                record.surplus()
                raise record.error(cause)

    def _year_is_used(self, record: Record, year: int, name: str) -> bool:
        first, last = self._frame.first_year, self._frame.last_year
        if year == first - 1 and name != "spawner weights":
            record.warn(f"{year} is before the first year, so this row of {name} is not used")
        elif not first <= year <= last:
            raise record.error(f"year {year} of the {name} is outside {first} to {last}")
        return year >= first

    def _add_row(
        self,
        rows: dict[int, AgeRow],
        record: Record,
        key: tuple[int, ...],
        name: str,
        blank: float | None = None,
    ) -> None:
        """`key` is the year, after the index's number if there is one."""
        year = key[-1]
        values = record.reals(self._age_count, f"{name} for {year}", blank)
        record.finish(name)
        if not self._year_is_used(record, year, name):
            return
        if year in rows:
            frame = self._frame
            summed = name.endswith("weights") and frame.plus_group < frame.last_age
            record.warn(
                f"{year} appears twice in the {name}; the later row is used"
                + (", but the plus group's weights are added up" if summed else "")
            )
            if summed:
                young = frame.plus_group - frame.first_age
                pooled = zip(rows[year].values[young:], values[young:], strict=True)
                values = values[:young] + tuple(earlier + later for earlier, later in pooled)
        rows[year] = AgeRow(year, values)
        self._places[name, self._area, *key] = record.location

    def _rows_by_year(self, name: str, blank: float | None = None) -> tuple[AgeRow, ...]:
        rows: dict[int, AgeRow] = {}
        for record, year in self._block(name):
            if year <= MAX_INDICES < self._frame.first_year:
                year = self._year_after_zone(record, year, name)
            with self._reader.recovering():
                self._add_row(rows, record, (year,), name, blank)
        return tuple(rows.values())

    def _year_after_zone(self, record: Record, key: int, name: str) -> int:
        """Some scripts write the zone's number before the year of each catch row."""
        if name == "catches" and key == self._area and record.numbers_left == self._age_count + 1:
            year = record.integer("the year")
            if year in self._frame.years:
                cause = "the catch rows start with the zone's number, which is skipped; 4.01 would stop"
                record.warn_once("zone", cause)
                return year
        record.surplus()
        raise record.error(f"expected a year of {name}, found {key}; is the -1 that ends the {name} missing?")

    def _rows_by_index(self, name: str) -> list[tuple[AgeRow, ...]]:
        rows: list[dict[int, AgeRow]] = [{} for _ in range(self._index_count)]
        for record, number in self._index_block(name):
            with self._reader.recovering():
                year = record.integer(f"the year of the {name}")
                self._add_row(rows[number - 1], record, (number, year), name)
        return [tuple(by_year.values()) for by_year in rows]

    def _definitions(self) -> list[Index]:
        indices = [UNDEFINED_INDEX] * self._index_count
        for record, number in self._index_block("index definitions"):
            if record.numbers_left == _OBSERVATION_NUMBERS - 1 and record.next_number in self._frame.years:
                raise record.error(
                    "this looks like an index value; is the -1 that ends the definitions missing?"
                )
            if ("index", self._area, number) in self._places:
                record.warn(f"index {number} is defined twice; the later line is used")
            self._places["index", self._area, number] = record.location
            with self._reader.recovering():
                indices[number - 1] = _definition(record)
        return indices

    def _observations(self) -> list[tuple[Observation, ...]]:
        series: list[dict[int, Observation]] = [{} for _ in range(self._index_count)]
        for record, number in self._index_block("index values"):
            by_year = series[number - 1]
            if record.numbers_left - 1 == self._age_count > 2 and record.next_number in by_year:
                raise record.error(
                    "this looks like a row at age; is the -1 that ends the index values missing?"
                )
            with self._reader.recovering():
                self._add_observation(by_year, record, number)
        return [tuple(by_year.values()) for by_year in series]

    def _add_observation(self, by_year: dict[int, Observation], record: Record, number: int) -> None:
        year = record.integer("the year of the index value")
        value, sigma = record.reals(2, f"numbers (value and CV) for index {number} in {year}")
        record.finish("index values")
        if ("index", self._area, number) not in self._places:
            record.warn_once((self._area, number), f"index {number} has no definition, so it is not used")
        if self._year_is_used(record, year, "index values"):
            if year in by_year:
                record.warn(f"index {number} has {year} twice; the later value is used")
            by_year[year] = Observation(year, value, sigma)
            self._places["observation", self._area, number, year] = record.location


def _definition(record: Record) -> Index:
    distribution = record.as_code(
        max(0, record.integer("the distribution")), Distribution, "the distribution"
    )
    units, selectivity = record.integer("the units"), record.integer("the selectivity method")
    if distribution is Distribution.UNUSED:
        # These are often placeholders for an index that is switched off.
        units = units if abs(units) in list(Units) else Units.NUMBERS
        selectivity = selectivity if selectivity in list(Selectivity) else Selectivity.GIVEN
    return Index(
        distribution=distribution,
        units=record.as_code(abs(units), Units, "the units code"),
        selectivity=record.as_code(selectivity, Selectivity, "the selectivity method"),
        both_areas=units < 0,
        month=record.integer("the month"),
        first_age=record.integer("the first age"),
        last_age=record.integer("the last age"),
        title=record.text("the index's title"),
    )


_DEFINITIONS = (
    "Index definitions: number, distribution, units, selectivity, month, first age, last age, title",
    "  distribution  0 not used, 1 lognormal, 2 normal, 3 multinomial, 4 Poisson, 5 chi-square,",
    "                6 Laplace, 7 gamma, 12 standard normal",
    "  units         1 numbers, 2 biomass, 3 relative F, 4 relative Z, 5 F, 6 Z, 7 and 8 stock",
    "                composition in numbers and biomass, 9 mean length, 10 mean weight; - both areas",
    "  selectivity   1 given, 2 catch fractions, 3 partial catches, 4 partial catches, constant",
    "  month         months elapsed, or -1 for the average over the year",
)


def write_data(assessment: Assessment) -> list[str]:
    a = assessment
    lines = [
        *comments("VPA-2BOX 4.01 data file. A line of -1 ends each block."),
        line(a.first_year, a.last_year, label="first and last year"),
        line(
            a.first_age,
            a.last_age,
            a.plus_group,
            a.expanded_age,
            label="first, last, plus-group, expanded age",
        ),
    ]
    for area, stock in enumerate(a.stocks, 1):
        lines += comments("", f"Zone {area}")
        lines += [
            line(len(stock.indices), label="number of indices"),
            line(stock.spawning_month, label="months elapsed at spawning"),
            line(*stock.fecundity, label=f"fecundity at ages {a.first_age} to {a.expanded_age}"),
            line(
                stock.title,
                stock.catch_distribution,
                stock.catch_sigma,
                label="title; distribution and CV of the catch in a bootstrap",
            ),
        ]
        for heading, rows in _blocks(stock, f"ages {a.first_age} to {a.last_age}"):
            lines += [*comments("", *heading), *rows, "-1"]
    return lines


def _blocks(stock: Stock, ages: str) -> Iterator[tuple[tuple[str, ...], list[str]]]:
    indices = list(enumerate(stock.indices, 1))
    yield (f"Catch in numbers: year, {ages}",), aligned((year, *values) for year, values in stock.catch)
    yield _DEFINITIONS, [_definition_line(n, index) for n, index in indices if _is_defined(index)]
    yield (
        ("Index values: index, year, value, CV (or, if negative, standard error)",),
        aligned((n, *observation) for n, index in indices for observation in index.observations),
    )
    yield (
        (f"Selectivities or partial catches: index, year, {ages}",),
        aligned((n, year, *values) for n, index in indices for year, values in index.selectivity_rows),
    )
    yield (
        (f"Weights for indices in biomass: index, year, {ages}",),
        aligned((n, year, *values) for n, index in indices for year, values in index.weights),
    )
    yield (
        (f"Weights of spawners: year, {ages}",),
        aligned((year, *values) for year, values in stock.spawner_weights),
    )


def _is_defined(index: Index) -> bool:
    return replace(index, observations=(), selectivity_rows=(), weights=()) != UNDEFINED_INDEX


def _definition_line(number: int, index: Index) -> str:
    units = -index.units if index.both_areas else index.units
    timing = (index.month, index.first_age, index.last_age)
    return line(number, index.distribution, units, index.selectivity, *timing, index.title)
