"""The tag file: cohorts of releases, then their returns."""

from collections.abc import Sequence
from dataclasses import astuple, replace

from vpa2box.model.data import TagCohort, TagReturns
from vpa2box.model.limits import MAX_TAG_COHORTS
from vpa2box.model.places import Places
from vpa2box.text.freeformat import Reader, Record
from vpa2box.text.input_text import aligned, comments

_MISSING = -1.0
_COHORT_NUMBERS = 16
_ALL_YEARS_FORMAT = -2
# Stands in for a bad line, so that its returns are passed over.
_UNREADABLE = TagCohort(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, (0, 0, 0), (0, 0))


def read_tags(reader: Reader, places: Places, years: range) -> tuple[TagCohort, ...]:
    reader.comment_marks += "@"
    cohorts: dict[int, TagCohort] = {}
    while True:
        record = reader.record("the -1 that ends the releases")
        number = record.integer("a cohort's number")
        if number <= 0:
            record.ends_block("releases")
            break
        if number > MAX_TAG_COHORTS:
            raise record.error(f"cohort numbers may be at most {MAX_TAG_COHORTS:,}")
        if number in cohorts and record.numbers_left < _COHORT_NUMBERS:
            raise record.error("this looks like a row of returns; is the -1 that ends the releases missing?")
        if number in cohorts:
            record.warn(f"cohort {number} is defined twice; the later line is used")
        cohorts[number] = _UNREADABLE
        with reader.recovering():
            cohorts[number] = _cohort(record, number, years)
        places["cohort", number] = record.location
    returns = _returns(reader, cohorts, years, all_years=number <= _ALL_YEARS_FORMAT)
    reader.finish("is there a -1 too many above?")
    return tuple(replace(cohorts[n], returns=returns[n]) for n in sorted(cohorts))


def _cohort(record: Record, number: int, years: range) -> TagCohort:
    cohort = TagCohort(
        number=number,
        area=record.integer("the release area"),
        origin=record.integer("the stock of origin"),
        release_year=record.integer("the release year"),
        release_month=record.real("the release month"),
        end_year=record.integer("the last year"),
        end_month=record.real("the last month"),
        age=record.integer("the age at release"),
        released=record.real("the number released"),
        sigma=record.real("the cohort's standard deviation"),
        survival=record.integer("the survival parameter's number"),
        shedding=record.integer("the shedding parameter's number"),
        reporting=(
            record.integer("the reporting parameter's number for the end"),
            record.integer("the reporting parameter's number for area 1"),
            record.integer("the reporting parameter's number for area 2"),
        ),
        non_mixing=(
            record.integer("the non-mixing parameter's number for the first year"),
            record.integer("the non-mixing parameter's number for the second year"),
        ),
    )
    record.finish("releases")
    if cohort.released > 0 and cohort.release_year < years[0]:
        raise record.error(f"cohort {number} is released before the first year, {years[0]}")
    return cohort


def _returns(
    reader: Reader, cohorts: dict[int, TagCohort], years: range, all_years: bool
) -> dict[int, tuple[TagReturns, ...]]:
    found: dict[int, dict[int, TagReturns]] = {number: {} for number in cohorts}
    for record in reader.records():
        number = record.integer("a cohort's number")
        if number <= 0:
            record.ends_block("returns")
            break
        with reader.recovering():
            if number not in cohorts:
                raise record.error(f"cohort {number} is not among the releases")
            if cohorts[number].released > 0:
                row = _row(record, cohorts[number], years, all_years)
                if row.area in found[number]:
                    record.warn(f"cohort {number} has two rows for area {row.area}; the later one is used")
                found[number][row.area] = row
    return {number: tuple(rows[area] for area in sorted(rows)) for number, rows in found.items()}


def _row(record: Record, cohort: TagCohort, years: range, all_years: bool) -> TagReturns:
    area = record.integer("the recovery area")
    if area not in (1, 2):
        raise record.error(f"the recovery area must be 1 or 2, not {area}")
    span = max(0, min(cohort.end_year, years[-1]) - cohort.release_year + 1)
    if all_years:
        counts = record.reals(len(years), f"recaptures of cohort {cohort.number}", _MISSING)
        at_end, by_year = _MISSING, counts[cohort.release_year - years[0] :][:span]
    else:
        counts = record.reals(span + 1, f"counts for cohort {cohort.number}", _MISSING)
        at_end, by_year = counts[0], counts[1:]
    # A row may go on to the cohort's end, past the last year.
    later = 0 if all_years else max(cohort.end_year - years[-1], 0)
    if record.surplus() != later:
        record.finish("returns")
    return TagReturns(area, at_end, by_year)


def write_tags(cohorts: Sequence[TagCohort]) -> list[str]:
    releases = comments(
        "VPA-2BOX tag file. Releases: cohort, area, stock of origin (0 unknown), year and month of release,",
        "year and month of the end, age, number released, standard deviation; then which parameter serves",
        "for survival, shedding, reporting (at the end, in area 1, in area 2) and non-mixing (two years)",
    )
    releases += aligned((*astuple(c)[:12], *c.reporting, *c.non_mixing) for c in cohorts)
    returns = comments(
        "Returns: cohort, area, tags seen at the end, then recaptures in each year from the release",
        "(a negative count is missing)",
    )
    returns += aligned((c.number, row.area, row.at_end, *row.by_year) for c in cohorts for row in c.returns)
    return [*releases, "-1", *returns, "-1"]
