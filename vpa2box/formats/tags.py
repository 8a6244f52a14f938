"""The tag file: cohorts of releases, then their returns."""

from dataclasses import replace

from vpa2box.formats.freeformat import Reader, Record
from vpa2box.model.data import TagCohort, TagReturns
from vpa2box.model.limits import MAX_TAG_COHORTS
from vpa2box.model.places import Places

_MISSING = -1.0
_ALL_YEARS_FORMAT = -2


def read_tags(reader: Reader, places: Places, years: range) -> tuple[TagCohort, ...]:
    reader.comment_marks += "@"
    cohorts: dict[int, TagCohort] = {}
    while True:
        record = reader.record("the -1 that ends the releases")
        number = record.integer("a cohort's number")
        if number <= 0:
            break
        if number > MAX_TAG_COHORTS:
            raise record.error(f"cohort numbers may be at most {MAX_TAG_COHORTS:,}")
        if number in cohorts:
            record.warn(f"cohort {number} is defined twice; the later line is used")
        cohorts[number] = _cohort(record, number, years)
        places["cohort", number] = record.location
    returns = _returns(reader, cohorts, years, all_years=number <= _ALL_YEARS_FORMAT)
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
            break
        if number not in cohorts:
            raise record.error(f"cohort {number} is not among the releases")
        cohort = cohorts[number]
        if cohort.released <= 0:
            continue
        area = record.integer("the recovery area")
        if area not in (1, 2):
            raise record.error(f"the recovery area must be 1 or 2, not {area}")
        if area in found[number]:
            record.warn(f"cohort {number} has two rows for area {area}; the later one is used")
        span = max(0, min(cohort.end_year, years[-1]) - cohort.release_year + 1)
        if all_years:
            counts = record.reals(len(years), f"recaptures of cohort {number}", _MISSING)
            start = cohort.release_year - years[0]
            found[number][area] = TagReturns(area, _MISSING, counts[start : start + span])
        else:
            at_end, *by_year = record.reals(span + 1, f"counts for cohort {number}", _MISSING)
            found[number][area] = TagReturns(area, at_end, tuple(by_year))
    return {number: tuple(rows[area] for area in sorted(rows)) for number, rows in found.items()}
