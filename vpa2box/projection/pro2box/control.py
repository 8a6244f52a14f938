"""The control file. Release 2's form ends after the discard file; release 3 adds to it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import IntEnum
from itertools import islice
from typing import NamedTuple

import numpy as np

from vpa2box.model.data import Growth
from vpa2box.model.errors import Location
from vpa2box.model.limits import MAX_AGES, MAX_REPLICATES, MAX_YEARS
from vpa2box.model.options import GrowthCurve
from vpa2box.projection.inputs import (
    MAX_CELLS,
    Group,
    History,
    Projection,
    Structure,
    TimedGrowth,
    WeightSource,
    Years,
)
from vpa2box.projection.pro2box.control_lines import SETTINGS
from vpa2box.text.freeformat import Reader, Record
from vpa2box.text.setting_lines import SettingLines
from vpa2box.text.tokens import parse_real

REQUIRED_FILES = ("quota", "abundance", "fishing mortality", "weight", "catch", "natural mortality")
_OLDER_FILES = ("selectivity", "stock-recruit", "transfer", "discard")
_NEWER_FILES = ("recruitment modifier", "abundance error", "fishing mortality error")
FILES = REQUIRED_FILES + _OLDER_FILES + _NEWER_FILES
TEXT, BINARY, BOOTSTRAP_TEXT, UNUSED = 0, 1, -1, -9
UNUSED_AT_OR_BELOW = -8
_READ_FORMS = {
    "selectivity": (TEXT, BINARY),
    "stock-recruit": (TEXT, BINARY, BOOTSTRAP_TEXT),
    "transfer": (TEXT, BINARY, BOOTSTRAP_TEXT),
}
_NO_RATIO = -999
_MAX_FLEETS = 100
_OPENING_NUMBERS = 6


class _Errors(IntEnum):
    LOGNORMAL = 1
    NORMAL = 2


class NamedFile(NamedTuple):
    form: int
    name: str
    location: Location | None = None


@dataclass
class ProjectionControl:
    """`projection` still lacks all that the other files hold. `places` locates entries for later errors."""

    projection: Projection
    files: dict[str, NamedFile]
    drops_bad_runs: bool = False
    places: dict[str, Location] = field(default_factory=dict)


def _integer(record: Record, what: str, low: int, high: int) -> int:
    value = record.integer(what)
    if not low <= value <= high:
        raise record.error(f"{what} must be from {low} to {high}, not {value}")
    return value


def _lone_integer(lines: SettingLines, name: str) -> tuple[int, Record]:
    record = lines.record(name)
    return record.integer(f"the {name}"), record


def _lone_real(lines: SettingLines, name: str) -> tuple[float, Record]:
    record = lines.record(name)
    return record.real(f"the {name}"), record


def _growth(lines: SettingLines, whose: str, used: bool) -> TimedGrowth:
    record = lines.record("growth curve")
    code = record.integer(f"the type of the growth curve of {whose}")
    curve = record.as_code(code, GrowthCurve, "the growth curve") if used else GrowthCurve.CHAPMAN_RICHARDS
    asymptote, rate, origin, skew, factor, power, month, offset = record.reals(8, "growth parameters")
    positive = (
        (asymptote, rate) if curve is GrowthCurve.GOMPERTZ else (asymptote, rate, factor, power, abs(skew))
    )
    if used and min(positive) <= 0:
        raise record.error("the asymptote, K and the weight parameters must be above 0, and the skew not 0")
    if not 0 <= month <= 12:
        raise record.error(f"the month must be from 0 to 12, not {month:g}")
    if used and abs(offset) > 12:
        record.warn(f"the last number is an offset in months, and {offset:g} is more than a year")
    return TimedGrowth(Growth(curve, asymptote, rate, origin, skew, factor, power, offset), month)


def _group(lines: SettingLines, name: str, ages: range, curves: bool, places: dict[str, Location]) -> Group:
    record = lines.record("number of fleets")
    places[f"fleets of {name}"] = record.location
    fleets = _integer(record, "the number of fleets", 1, _MAX_FLEETS)
    plus_age, record = _lone_real(lines, "mean age of the plus group")
    places[f"plus group of {name}"] = record.location
    if 0 < plus_age < ages[-1]:
        record.warn(f"a mean age below {ages[-1]} is ignored; it is inferred from the plus group's weight")
    record = lines.record("maturities")
    maturity = record.reals(len(ages), "maturities")
    record.finish("maturities", more_ages=True)
    if min(maturity) < 0 or max(maturity) == 0:
        raise record.error("maturities cannot be negative, and some age must be mature")
    spawning = _growth(lines, "the spawners", curves)
    caught = tuple(_growth(lines, f"fleet {fleet + 1}", curves) for fleet in range(fleets))
    return Group(ages[-1], maturity, spawning, caught, plus_age if plus_age >= ages[-1] else None)


def _selectivity_years(lines: SettingLines, first_year: int, last_year: int) -> Years | None:
    record = lines.record("years for selectivity")
    if (first := record.integer("the first year for selectivity")) <= 0:
        return None
    last = record.integer("the last year for selectivity")
    if not first_year <= first <= last <= last_year:
        raise record.error(f"the years for selectivity must be in order and within {first_year}-{last_year}")
    return first, last


def _named_file(record: Record, role: str) -> NamedFile:
    form, name = record.integer(f"the type of the {role} file"), record.text(f"the name of the {role} file")
    if parse_real(name) is not None:
        record.warn(f"the {role} file is named {name}: is a number doubled here, or a line missing above?")
    elif (
        role not in REQUIRED_FILES
        and form > UNUSED_AT_OR_BELOW
        and form not in _READ_FORMS.get(role, (TEXT,))
    ):
        record.warn(f"the {role} file cannot be of type {form}, so it is not read; 0 is text, and -9 is none")
    elif (
        form == TEXT
        and role.endswith("error")
        and name.lower().startswith("fsig" if "abundance" in role else "nsig")
    ):
        record.warn(f"{name} is read as the {role} file: the abundance error file comes first")
    return NamedFile(form, name, record.location)


def _groups_meant(code: int, count: int) -> tuple[int, ...]:
    return (code - 1,) if count == 2 and code in (1, 2) else tuple(range(count))


def is_projection_control(reader: Reader) -> bool:
    """This file opens with six settings that are numbers. A VPA's opens with a title and names."""
    records = list(islice(reader.records(), _OPENING_NUMBERS))
    return len(records) == _OPENING_NUMBERS and all(record.numbers_left for record in records)


def read_projection_control(reader: Reader) -> ProjectionControl:
    places: dict[str, Location] = {}
    lines = SettingLines(reader, SETTINGS)
    model, model_record = _lone_integer(lines, "model type")
    count = _integer(lines.record("number of stocks or sexes"), "the number of stocks or sexes", 1, 2)
    structure = (
        model_record.as_code(model, Structure, "the model type") if count == 2 else Structure.DIFFUSION
    )
    size_record = lines.record("number of replicates")
    places["replicates"] = size_record.location
    replicates = _integer(size_record, "the number of replicates", -MAX_REPLICATES, MAX_REPLICATES)
    confidence, record = _lone_real(lines, "confidence level")
    if not 0 < confidence <= 100:
        raise record.error(f"the confidence level is a percentage above 0, not {confidence:g}")
    if confidence < 1:
        record.warn(f"the confidence level is a percentage: this asks for {confidence:g}%")
    seed, _ = _lone_integer(lines, "seed")
    replaced, replaced_record = _lone_integer(lines, "number of recruitments to replace")
    reference, _ = _lone_integer(lines, "stock for reference points")
    limiting, limiting_record = _lone_integer(lines, "limiting sex")
    fraction, record = _lone_real(lines, "fraction of recruits of sex 1")
    if structure is Structure.SEXES and limiting < 1:
        raise limiting_record.error("with two sexes, the limiting sex must be 1, 2 or 3 (both)")
    if structure is Structure.SEXES and not 0 < fraction < 1:
        raise record.error("with two sexes, the fraction of sex 1 must be above 0 and below 1")
    source = lines.record("source of weights").code(WeightSource, "the source of weights")

    record = lines.record("years")
    first_year = record.integer("the first year")
    last_year = _integer(record, "the last year of data", first_year + 1, first_year + MAX_YEARS)
    horizon = _integer(record, "the last year to project", last_year + 1, last_year + MAX_YEARS)
    record = lines.record("ages")
    first_age = _integer(record, "the first age", 0, min(last_year - first_year, MAX_AGES))
    last_ages = [_integer(record, "the last age", first_age + 1, MAX_AGES) for _ in range(count)]
    if count == 1 and 0 < (record.next_number or 0) != last_ages[0]:
        record.warn(
            f"there is one stock, whose last age is read as {last_ages[0]}; the third number is not used"
        )
    if last_ages[0] != last_ages[-1] and structure is not Structure.SEXES:
        raise record.error("two stocks must have the same last age")
    most = min(min(last_ages) - first_age, last_year - first_year + 1 - max(first_age, 1))
    if replaced > most:
        raise replaced_record.error(f"with these years and ages, at most {most} recruitments can be replaced")

    selectivity_years = _selectivity_years(lines, first_year, last_year)
    record = lines.record("years for recruitment and spawners")
    places["recruitment years"] = record.location
    spans = [
        record.integer(f"the {end} year for {what}")
        for what in ("recruits", "spawners")
        for end in ("first", "last")
    ]
    errors = lines.record("error type").code(_Errors, "the error type")
    curves = source is not WeightSource.DATA
    groups = tuple(
        _group(lines, f"group {number}", range(first_age, last + 1), curves, places)
        for number, last in enumerate(last_ages, 1)
    )
    fleets = [len(group.fleets) for group in groups]
    if structure is Structure.SEXES and fleets[0] != fleets[1]:
        raise Record(reader, places["fleets of group 2"], []).error("both sexes must have the same fleets")
    cells = (horizon - first_year + 1) * count * (max(fleets) + 1) * (max(last_ages) - first_age + 1)
    if cells * (abs(replicates) + 1) > MAX_CELLS:
        raise size_record.error(f"replicates x years x stocks x fleets x ages is more than {MAX_CELLS:,}")

    files = dict.fromkeys(FILES, NamedFile(UNUSED, "none"))
    for role in FILES:
        if reader.at_end and role not in REQUIRED_FILES:
            break
        files[role] = _named_file(lines.record(f"{role} file"), role)
    projection = Projection(
        first_year=first_year,
        last_year=last_year,
        horizon=horizon,
        first_age=first_age,
        groups=groups,
        history=History(*[np.empty(0)] * 7),
        scenarios=(),
        recruit_years=(spans[0], spans[1]),
        hinge_years=(spans[2], spans[3]),
        selectivity_years=selectivity_years,
        replicates=abs(replicates),
        seed=seed,
        confidence=confidence,
        replaced_recruitments=max(replaced, 0),
        structure=structure,
        reference_groups=_groups_meant(reference, count),
        limiting_sexes=_groups_meant(limiting, count),
        first_sex_fraction=fraction,
        weight_source=source,
        lognormal=errors is _Errors.LOGNORMAL,
        natural_spread=-1.0,  # what M_values.OUT shows if the file ends before that line
        release=3 if files[_NEWER_FILES[0]].location else 2,
    )
    return ProjectionControl(_with_last_options(reader, lines, projection), files, replicates < 0, places)


def _with_last_options(reader: Reader, lines: SettingLines, projection: Projection) -> Projection:
    """The file may end before any of these lines."""
    if not reader.at_end:
        spread, record = _lone_real(lines, "variation in M")
        if spread > 1:
            raise record.error(f"M cannot vary by a fraction above 1, such as {spread:g}")
        projection = replace(projection, natural_spread=spread)
    if not reader.at_end:
        bias, free = lines.record("switches").reals(2, "switches for bias correction and autocorrelation")
        projection = replace(projection, bias_correction=bias > 0, fit_autocorrelation=free > 0)
    if not reader.at_end:
        record = lines.record("SPR levels")
        levels = sorted(record.reals(3, "SPR levels"))
        if not 0 < levels[0] <= levels[-1] <= 1:
            raise record.error("SPR levels are fractions above 0 and at most 1")
        # Of two equal levels and a third, PRO-2BOX repeats the lower.
        middle = levels[1] if levels[1] < levels[2] else levels[0]
        projection = replace(projection, spr_levels=(levels[0], middle, levels[2]))
    if not reader.at_end:
        ratio, record = _lone_real(lines, "ratio of the two stocks' F")
        if ratio > _NO_RATIO and ratio != 0 and projection.two_stocks:
            record.warn("the F ratio is applied as the manual says; the executable of 2016 cannot do that")
            projection = replace(projection, effort_ratio=abs(ratio), ratio_is_relative=ratio > 0)
        elif ratio > _NO_RATIO and not ratio.is_integer():
            record.warn("this line is read as the ratio of two stocks' F, and there are not two stocks")
    reader.finish("is there a line too many above?", least=1)
    return projection


def _growth_line(timed: TimedGrowth) -> str:
    g = timed.growth
    values = (g.asymptote, g.rate, g.age_at_zero, g.skew, g.weight_factor, g.weight_exponent)
    return " ".join(map(str, (g.curve.value, *values, timed.month, g.offset_months)))


def write_projection_control(projection: Projection, files: dict[str, NamedFile]) -> Iterator[str]:
    p = projection

    def entry(what: str, *values: object) -> str:
        return f"{' '.join(map(str, values)):<24} {what}"

    def code(groups: tuple[int, ...]) -> int:
        return groups[0] + 1 if len(groups) == 1 else 3

    yield "# PRO-2BOX control file"
    yield entry("model: 1 diffusion, 2 overlap, 3 two sexes", p.structure.value)
    yield entry("stocks or sexes", len(p.groups))
    yield entry("replicates; if negative, those in BAD.OUT are dropped", p.replicates)
    yield entry("confidence level, percent", p.confidence)
    yield entry("seed", p.seed)
    yield entry("last recruitments to replace", p.replaced_recruitments)
    yield entry("reference points for group 1, 2 or both (3)", code(p.reference_groups))
    yield entry("recruits depend on sex 1, 2 or both (3)", code(p.limiting_sexes))
    yield entry("fraction of recruits of sex 1", p.first_sex_fraction)
    yield entry("weights: 0 curve, 1 curve for the plus group, 2 file", p.weight_source.value)
    yield entry("first year, last year of data, last year to project", p.first_year, p.last_year, p.horizon)
    yield entry("first age, last age of each group", p.first_age, *(group.last_age for group in p.groups))
    yield entry("years for selectivity; negative: as in its file", *(p.selectivity_years or (-1, -1)))
    yield entry("years for recruitment, years for the hinge", *p.recruit_years, *p.hinge_years)
    yield entry("recruitment errors: 1 lognormal, 2 normal", 1 if p.lognormal else 2)
    for number, group in enumerate(p.groups, 1):
        yield f"# Group {number}"
        yield entry("fleets", len(group.fleets))
        yield entry("mean age of the plus group; negative: from its weight", group.plus_group_age or -1)
        yield entry("maturity", *group.maturity)
        yield "# Growth of spawners, then for each fleet: curve, Linf, K, t0, skew, a, b, month, offset"
        yield from map(_growth_line, (group.spawning, *group.fleets))
    yield "# Files: 0 text, 1 VPA-2BOX binary, -1 VPA-2BOX text, -9 none"
    for role in FILES if p.release == 3 else REQUIRED_FILES + _OLDER_FILES:
        yield entry(role, files[role].form, files[role].name)
    if p.release == 2:
        return
    yield entry("fraction by which future M varies", p.natural_spread)
    yield entry("correct bias, fit autocorrelation", int(p.bias_correction), int(p.fit_autocorrelation))
    yield entry("SPR levels", *p.spr_levels)
    if p.effort_ratio is not None:
        yield entry("F of stock 2 over stock 1", p.effort_ratio * (1 if p.ratio_is_relative else -1))
