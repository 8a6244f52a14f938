"""ADAPT's one input file, read into an assessment."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vpa2box.formats.adapt.blocks import KeywordBlock, read_blocks
from vpa2box.model import adapt
from vpa2box.model.adapt_rules import THOUSANDS, AdaptRules, PlusGroupRule
from vpa2box.model.assessment import Assessment
from vpa2box.model.control import Bootstrap, Control, SearchSettings
from vpa2box.model.data import Index, Observation, Stock
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.limits import MAX_AGES, MAX_INDICES, MAX_YEARS
from vpa2box.model.options import Distribution, Method, Terminal, Units
from vpa2box.model.parameters import ParameterSpec
from vpa2box.model.places import Places
from vpa2box.model.wording import spans
from vpa2box.text.tokens import parse_real

# ADAPT takes any other word for MEAN and WEIGHT, even the JAN-1 that its own report prints.
_TIMES = {"1-JAN": adapt.JANUARY, "MEAN": adapt.YEAR_MEAN}
_UNITS = {"NUMBER": Units.NUMBERS, "NUMBERS": Units.NUMBERS, "WEIGHT": Units.BIOMASS}
PLUS_GROUP_CODES = (PlusGroupRule.BACKWARD, PlusGroupRule.FORWARD, PlusGroupRule.COMBINED)
_OPTIONS = {
    "a plus group": (0, 1),
    "the plus group's method": (0, 1, 2),
    "reweighting": (0, 1),
    "Rivard weights on 1 January": (0, 1),
    "Rivard weights for spawners": (0, 1),
    "Heincke's rule": (0, 1),
    "mean recruits": (0, 1),
    "the method of estimation": (1,),
    "the oldest age's rule in the last year": (0, 1),
}
# Keyword, the key of its rows' places, and what they hold.
_TABLES = (
    ("CATCH AT AGE", "catches"),
    ("WEIGHT AT AGE", "catch weights"),
    ("BIOMASS", "start weights"),
    ("SSB", "spawner weights"),
    ("M MATRIX", "values of M"),
    ("MATURITY", "maturities"),
)
_INDEX_AGES = re.compile(r"(\d{1,4})(?::(\d{1,4}))?")
# ADAPT weights all indices alike, so no value has a CV of its own.
NO_CV = 1.0


class _Sizes(NamedTuple):
    years: int
    ages: int
    indices: int
    fitted: int
    estimated: int
    first_year: int
    first_age: int
    bootstraps: int
    seed: int


def blank_assessment(title: str, years: range, ages: range, rules: AdaptRules, stock: Stock) -> Assessment:
    """Without parameters."""
    control = Control(title=title, terminal=Terminal.NUMBERS, adapt=rules)
    return Assessment(control, years[0], years[-1], ages[0], ages[-1], ages[-1], ages[-1], (stock,))


class _Parser:
    """A fault in one block does not hide those of the others."""

    def __init__(self, blocks: dict[str, KeywordBlock], places: Places, warnings: list[Problem]) -> None:
        self.blocks, self.places, self.warnings = blocks, places, warnings
        self.errors: list[Problem] = []
        self.sizes = sizes = _Sizes(*blocks["PARAM"].integers(9, "sizes and settings"))
        for name, most in (("years", MAX_YEARS), ("ages", MAX_AGES), ("indices", MAX_INDICES)):
            if not 0 < getattr(sizes, name) <= most:
                raise self.error("PARAM", f"the number of {name} must be 1 to {most:,}")
        if not (0 < sizes.fitted <= sizes.indices and 0 < sizes.estimated <= sizes.ages):
            raise self.error("PARAM", "at least one index must be fitted and one age estimated, at most all")
        self.years = range(sizes.first_year, sizes.first_year + sizes.years)
        self.index_years = range(sizes.first_year, self.years.stop + 1)
        self.ages = range(sizes.first_age, sizes.first_age + sizes.ages)
        self.options = self._options()

    def error(self, keyword: str, cause: str) -> InputError:
        return InputError(Problem(cause, self.places[keyword]))

    def warn(self, cause: str, line: Location) -> None:
        self.warnings.append(Problem(cause, line, fatal=False))

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.errors += error.problems

    def _options(self) -> tuple[int, ...]:
        options = self.blocks["OPTIONS"].integers(10, "options")
        for place, ((name, known), value) in enumerate(zip(_OPTIONS.items(), options, strict=False), 1):
            if value not in known:
                cause = f"option {place} ({name}) is {value}, but what ADAPT then does is known only for "
                raise self.error("OPTIONS", cause + " and ".join(map(str, known)))
        return options

    def table(self, keyword: str, what: str) -> adapt.Array:
        years = self.index_years if keyword == "BIOMASS" else self.years
        rows = self.blocks[keyword].rows(years, len(self.ages), what)
        self.places.update({(what, 1, year): line for year, (_, line) in zip(years, rows, strict=True)})
        return np.array([values for values, _ in rows])

    def f_ratios(self) -> list[float]:
        """Written as value*years, the reverse of Fortran's repeat."""
        if not self.options[0]:
            return [1.0] * len(self.years)
        if not (block := self.blocks.get("F-PLUS")):
            raise self.error("OPTIONS", "there is a plus group, but no F-PLUS block with its F ratios")
        ratios: list[float] = []
        for line in block.lines:
            for word in re.findall(r"[^\s;]+", line.text.replace('"', "").rstrip(",; \t")):
                text, star, count = word.rstrip(",").partition("*")
                value = parse_real(text)
                if value is None or not star or not re.fullmatch(r"\d{1,4}", count):
                    raise block.error(
                        f"expected a ratio and its years, such as 1.0*30, found {word[:40]!r}", line
                    )
                ratios += [value] * min(int(count), MAX_YEARS + 1 - len(ratios))
        if len(ratios) != len(self.years):
            raise self.error("F-PLUS", f"expected F ratios for {len(self.years)} years, found {len(ratios)}")
        if len(block.lines) > 1:
            self.warn("these F ratios are used, but ADAPT reads one line of them only", block.lines[1])
        return ratios

    def survivors(self) -> list[ParameterSpec]:
        starts = self.blocks["STOCK ESTIMATE"].reals(self.sizes.estimated, "starting numbers")
        lower, upper = self.blocks["STOCK MIN-MAX"].reals(2, "bounds")
        if not 0 <= lower < upper:
            raise self.error("STOCK MIN-MAX", "the bounds must not be negative, and the lower comes first")
        if not all(lower <= start <= upper for start in starts):
            self.warn(
                "a starting value is outside the bounds, and is moved to them", self.places["STOCK ESTIMATE"]
            )
        return [ParameterSpec(lower, min(max(start, lower), upper), upper, Method.FREE) for start in starts]

    def _headings(self) -> list[list[str]]:
        block, rows = self.blocks["SURVEY INDEX"], []
        if len(block.words) < 4:
            raise block.error("SURVEY INDEX needs four rows of words: names, ages, times and units")
        for line, what in zip(block.words, ("names", "ages", "times", "units"), strict=True):
            words = re.findall(r'[^\s"]+' if what == "names" else r'[^\s,;"]+', line.text)
            if len(words) == 1 < self.sizes.indices:
                words = re.findall(r'[^,;"]+', words[0])
            if len(words) != self.sizes.indices:
                raise block.error(f"expected {self.sizes.indices} index {what}, found {len(words)}", line)
            rows.append(words)
        return rows

    def checked(self) -> tuple[int, ...]:
        numbers = self.blocks["CHECKED INDEX"].integers(self.sizes.fitted, "numbers of the fitted indices")
        if len(set(numbers)) < len(numbers) or not 1 <= min(numbers) <= max(numbers) <= self.sizes.indices:
            raise self.error("CHECKED INDEX", f"each number must be 1 to {self.sizes.indices}, and come once")
        return numbers

    def indices(self) -> tuple[Index, ...]:
        block, count, years = self.blocks["SURVEY INDEX"], self.sizes.indices, self.index_years
        headings, rows, checked = self._headings(), block.rows(years, count, "index values"), self.checked()
        flags, factors = (0,) * count, np.ones((len(years), count))
        if retro := self.blocks.get("CHECKED RETRO"):
            flags = retro.integers(count, "flags for the peels")
            if not set(flags) <= {0, 1}:
                raise self.error("CHECKED RETRO", "each flag must be 0 or 1")
        if weights := self.blocks.get("SURVEY FACTORS"):
            factors = np.array([row for row, _ in weights.rows(years, count, "weight factors")])
        indices = []
        for n, (name, ages, time, units) in enumerate(zip(*headings, strict=True)):
            if not (span := _INDEX_AGES.fullmatch(ages)):
                cause = f"the ages of index {n + 1} must be as 4 or 4:9, not {ages[:40]!r}"
                raise block.error(cause, block.words[1])
            for word, known, line in ((time, _TIMES, block.words[2]), (units, _UNITS, block.words[3])):
                if word.upper() not in known:
                    cause = f"index {n + 1} has {word[:40]!r}, which ADAPT would take for {list(known)[-1]}"
                    raise block.error(f"{cause}; write {next(iter(known))} or {list(known)[-1]}", line)
            pairs = list(zip(years, rows, strict=True))
            self.places["index", 1, n + 1] = block.words[1]
            self.places.update({("observation", 1, n + 1, year): line for year, (_, line) in pairs})
            if odd := [year for year, (row, _) in pairs if row[n] < 0 and row[n] != int(row[n])]:
                cause = f"index {n + 1} is negative in {spans(odd)}, which is taken as missing"
                self.warn(cause, self.places["observation", 1, n + 1, odd[0]])
            indices.append(
                Index(
                    title=name,
                    distribution=Distribution.LOGNORMAL if n + 1 in checked else Distribution.UNUSED,
                    units=_UNITS[units.upper()],
                    month=_TIMES[time.upper()],
                    first_age=int(span[1]),
                    last_age=int(span[2] or span[1]),
                    observations=tuple(Observation(y, row[n], NO_CV) for y, (row, _) in pairs if row[n] > 0),
                    factors=tuple(
                        (y, w) for y, w in zip(years, factors[:, n].tolist(), strict=True) if w != 1
                    ),
                    peels_keep_next_year=bool(flags[n]),
                )
            )
        return tuple(indices)

    def rules(self) -> AdaptRules:
        blocks, checked = self.blocks, self.checked()
        plus, method, reweight, rivard_start, rivard_spawners, heincke, recruits, _, last, years = (
            self.options
        )
        percent, production = (
            blocks["XPARM"].reals(2, "report settings") if "XPARM" in blocks else (80.0, 1.0)
        )
        return AdaptRules(
            estimated_ages=blocks["AGE ESTIMATE"].integers(self.sizes.estimated, "estimated ages"),
            selectivity=blocks["PARTIAL RECRUIT"].reals(len(self.ages) - plus, "selectivities"),
            reference_ages=blocks["AGES-F"].span("ages that give the oldest F"),
            summary_ages=blocks["AGES-SUMMARY"].span("ages of the reported mean F"),
            plus_group=PLUS_GROUP_CODES[method] if plus else PlusGroupRule.NONE,
            heincke=bool(heincke),
            rule_in_last_year=bool(last),
            mean_recruits=bool(recruits),
            recruit_years=blocks["YEAR_RANGE"].span("years of the mean") if "YEAR_RANGE" in blocks else None,
            reweight=bool(reweight),
            rivard_start_weights=bool(rivard_start),
            rivard_spawner_weights=bool(rivard_spawners),
            rivard_years=years,
            index_order=checked if list(checked) != sorted(checked) else (),
            tolerances=blocks["RPARM"].reals(5, "search settings") if "RPARM" in blocks else (),
            bootstrap_percent=percent,
            production_factor=production,
        )

    def peels(self) -> int:
        if "RETRO" not in self.blocks:
            return 0
        (year,) = self.blocks["RETRO"].integers(1, "earliest last year of the peels")
        if not self.years[0] < year <= self.years[-1]:
            raise self.error(
                "RETRO", f"the earliest last year must be {self.years[0] + 1} to {self.years[-1]}"
            )
        return self.years[-1] - year


def read_adapt(name: str, text: str, places: Places, warnings: list[Problem]) -> Assessment:
    """Not yet validated. Raises `InputError` with the fault of every block that has one."""
    blocks = read_blocks(name, text, warnings)
    places.update({keyword: (*block.lines, block.heading)[0] for keyword, block in blocks.items()})
    aliases = {"years": "PARAM", "ages": "PARAM", "bootstrap": "PARAM", "retrospective": "RETRO"}
    places.update({key: places[keyword] for key, keyword in aliases.items() if keyword in blocks})
    places["stock", 1] = places["title"] = blocks.get("MODEL ID", blocks["PARAM"]).heading
    parser = _Parser(blocks, places, warnings)
    parts: dict[str, Any] = {}
    for part in ("rules", "survivors", "f_ratios", "indices", "peels"):
        with parser.noting():
            parts[part] = getattr(parser, part)()
    for keyword, what in _TABLES:
        with parser.noting():
            parts[keyword] = parser.table(keyword, what)
    with parser.noting():
        of_m, of_f = blocks["MFSPAWN"].reals(2, "fractions of M and F before spawning")
    if parser.errors:
        raise InputError(*sorted(set(parser.errors), key=lambda p: p.location.line if p.location else 0))

    words = blocks["MODEL ID"].words if "MODEL ID" in blocks else []
    title, first, sizes = words[0].text.strip() if words else "", parser.years[0], parser.sizes
    stock = Stock(
        title=title,
        catch=adapt.age_rows(first, parts["CATCH AT AGE"]),
        fecundity=tuple(parts["MATURITY"][-1].tolist()),
        spawner_weights=adapt.age_rows(first, parts["SSB"]),
        indices=parts["indices"],
        catch_unit=THOUSANDS,
        catch_weights=adapt.age_rows(first, parts["WEIGHT AT AGE"]),
        start_weights=adapt.age_rows(first, parts["BIOMASS"]),
        spawning_fractions=(of_m, of_f),
        maturity=adapt.varying_rows(first, parts["MATURITY"]),
        natural_mortality=adapt.varying_rows(first, parts["M MATRIX"]),
    )
    assessment = blank_assessment(title, parser.years, parser.ages, parts["rules"], stock)
    control = replace(
        assessment.control,
        search=SearchSettings(seed=sizes.seed),
        bootstrap=Bootstrap(sizes.bootstraps) if sizes.bootstraps else None,
        peels=parts["peels"],
    )
    assessment = replace(assessment, control=control)
    return adapt.with_parameters(assessment, parts["survivors"], parts["f_ratios"], parts["M MATRIX"][-1])
